//! A pair whose halves part for longer than they need to.

use super::Found;
use crate::check::finding::{Fault, Finding};
use crate::check::run::Run;
use crate::check::stretch::Measured;
use crate::check::survey::Surveyed;
use crate::host::Worker;
use crate::stackup::MM;

/// A pair may part for this long, at a breakout, a via or a skew meander.
pub const LONGEST_PARTING: f64 = 6.0 * MM;
/// It has parted where its gap is this many times the usual one,
const PARTED: f64 = 1.5;
/// and this much more, which is what a bend adds to a fine gap.
const SLACK: f64 = 0.03 * MM;

pub fn find(signal: &Surveyed, _: Worker) -> Found {
    let finding = |run: &Run<&Measured>| {
        let (middle, length) = (run.middle(), Some(run.length()));
        Some(Finding {
            place: Some(signal.scene.place(middle.item.layer, middle.middle)),
            length,
            value: length,
            limit: Some(LONGEST_PARTING),
            ..Finding::warning(Fault::Uncoupled { partner: signal.name(signal.partner?.chosen.name) }, middle.item.net)
        })
    };
    Ok(partings(signal).iter().filter(|run| run.length() > LONGEST_PARTING).filter_map(finding).collect())
}

/// Where a pair's halves are further apart than they mostly are.
pub fn partings<'a>(signal: &Surveyed<'a>) -> Vec<Run<&'a Measured>> {
    let on_layer = |layer: usize| {
        let widest = signal.traced.typical(layer, Measured::gap).map(|usual| PARTED * usual + SLACK);
        super::runs(signal.traced.stretches.iter().filter(|stretch| {
            stretch.layer == layer
                && stretch.impedance.is_some()
                && stretch.gap().zip(widest).is_none_or(|(gap, widest)| gap > widest)
        }))
    };
    (0..signal.scene.coppers.len()).filter(|_| signal.chosen.is_differential).flat_map(on_layer).collect()
}
