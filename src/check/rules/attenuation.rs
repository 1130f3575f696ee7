//! A net that loses more than its target allows.

use super::Found;
use crate::check::finding::{Fault, Finding};
use crate::check::survey::Surveyed;
use crate::host::Worker;

pub fn find(net: &Surveyed, _: Worker) -> Found {
    let (value, limit) = (net.attenuation(), net.chosen.max_attenuation);
    let is_over = value.zip(limit).is_some_and(|(loss, most)| loss > most);
    Ok(Vec::from_iter(is_over.then(|| Finding { value, limit, ..net.error(Fault::Attenuation) })))
}
