//! A pair whose halves do not arrive together.

use super::Found;
use crate::check::finding::{Fault, Finding};
use crate::check::survey::Surveyed;
use crate::host::Worker;
use crate::numeric::rounding::exceeds;

/// Skew of this much of the edge turns about as much of the signal into common mode.
const OF_EDGE: f64 = 0.1;

pub fn find(signal: &Surveyed, _: Worker) -> Found {
    Ok(Vec::from_iter(over_limit(signal)))
}

fn over_limit(signal: &Surveyed) -> Option<Finding> {
    let (chosen, partner, (skew, end)) = (signal.chosen, signal.partner?, signal.skew()?);
    let (target, (late, early)) =
        (chosen.target?, if skew > 0.0 { (signal.traced, partner) } else { (partner, signal.traced) });
    let rate = early.route.rates[early.main_layer()][0];
    let (given, usual) =
        (target.max_skew.map(|most| most.seconds(rate)), target.protocol_skew().map(|most| most.seconds(rate)));
    let is_differential = (chosen.is_differential && chosen.aim.is_some()) || chosen.stated_edge().is_some();
    let limit = given.or(is_differential.then(|| (OF_EDGE * chosen.edge).max(usual.unwrap_or(0.0))))?;
    let fault = Fault::Skew {
        late: signal.name(late.chosen.name),
        early: signal.name(early.chosen.name),
        pin: signal.traced.reach.ends[end].pad.map(|pad| signal.scene.layout.part_of(pad).reference.clone()),
        lengthen_by: skew.abs() / rate,
    };
    let (limit, found) = match usual.filter(|_| given.is_none()) {
        Some(usual) if !exceeds(skew.abs(), limit) => (usual, Finding::warning(fault, chosen.name)),
        _ => (limit, signal.breach(fault, chosen.name)),
    };
    // A class states ohms, and no skew.
    let is_error = found.is_error && !signal.scene.options.targets.is_empty();
    exceeds(skew.abs(), limit).then_some(Finding { value: Some(skew.abs()), limit: Some(limit), is_error, ..found })
}
