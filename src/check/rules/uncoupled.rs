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

pub fn find(net: &Surveyed, _: Worker) -> Found {
    let finding = |run: &Run<&Measured>| {
        let (middle, length) = (run.middle(), Some(run.length()));
        Some(Finding {
            place: Some(net.scene.place(middle.item.layer, middle.middle)),
            length,
            value: length,
            limit: Some(LONGEST_PARTING),
            ..net.warning(Fault::Uncoupled { partner: net.name(net.chosen.partner?) })
        })
    };
    Ok(partings(net).iter().filter(|run| run.length() > LONGEST_PARTING).filter_map(finding).collect())
}

/// Where a pair's halves are further apart than they mostly are.
pub fn partings<'a>(net: &Surveyed<'a>) -> Vec<Run<&'a Measured>> {
    let on_layer = |layer: usize| {
        let widest = net.typical(layer, Measured::gap).map(|usual| PARTED * usual + SLACK);
        super::runs(net.stretches.iter().filter(|stretch| {
            stretch.layer == layer
                && stretch.impedance.is_some()
                && stretch.gap().zip(widest).is_none_or(|(gap, widest)| gap > widest)
        }))
    };
    (0..net.scene.coppers.len()).filter(|_| net.chosen.is_differential).flat_map(on_layer).collect()
}
