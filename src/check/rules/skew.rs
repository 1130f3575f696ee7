//! A pair whose halves do not arrive together.

use super::Found;
use crate::check::Skew;
use crate::check::finding::{Fault, Finding};
use crate::check::stretch::median;
use crate::check::survey::Surveyed;
use crate::host::Worker;
use crate::numeric::rounding::exceeds;

pub fn find(net: &Surveyed, _: Worker) -> Found {
    Ok(Vec::from_iter(over_limit(net)))
}

fn over_limit(net: &Surveyed) -> Option<Finding> {
    let (max_skew, skew) = (net.chosen.max_skew?, net.skew()?);
    let rate = median(net.stretches.iter().map(|stretch| (stretch.rates[0], stretch.length())))?;
    let limit = match max_skew {
        Skew::Time(seconds) => seconds,
        Skew::Length(metres) => metres * rate,
    };
    let (own, partner) = (net.name(net.chosen.net), net.name(net.chosen.partner?));
    let (late, early) = if skew > 0.0 { (own, partner) } else { (partner, own) };
    let fault = Fault::Skew { late, early, lengthen_by: skew.abs() / rate };
    exceeds(skew.abs(), limit).then(|| Finding { value: Some(skew.abs()), limit: Some(limit), ..net.error(fault) })
}
