//! A signal, or one of its nets, that loses more than its target allows.

use super::Found;
use crate::check::finding::{Fault, Finding};
use crate::check::survey::Surveyed;
use crate::host::Worker;

pub fn find(signal: &Surveyed, _: Worker) -> Found {
    let Some(target) = signal.chosen.target else { return Ok(Vec::new()) };
    let over = |fault, net, value: Option<f64>, limit: Option<f64>| {
        (value? > limit?).then(|| Finding { value, limit, ..signal.breach(fault, net) })
    };
    let nets = signal
        .chosen
        .nets
        .iter()
        .filter_map(|&net| over(Fault::Attenuation, net, signal.attenuation(net), target.max_attenuation));
    let whole = signal.losses.zip(target.max_insertion_loss).and_then(|([frequency, loss, back], limit)| {
        // What is reflected stays, however short the track.
        let (mismatch, length) =
            (-10.0 * (1.0 - 10f64.powf(-back / 10.0)).log10(), signal.traced.reach.furthest().toll.length);
        let shorten_by = (mismatch < limit).then(|| length * (loss - limit) / (loss - mismatch));
        over(Fault::InsertionLoss { frequency, shorten_by }, signal.chosen.name, Some(loss), Some(limit))
    });
    Ok(nets.chain(whole).collect())
}
