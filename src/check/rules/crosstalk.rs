//! A signal that picks up too much from its neighbours.

use super::Found;
use crate::check::finding::{Fault, Finding};
use crate::check::survey::Surveyed;
use crate::host::Worker;
use crate::numeric::rounding::rounded;
use crate::stackup::MM;

/// The usual budget for it, of a signal's swing.
const USUAL: f64 = 0.05;
/// Spacings are tried from this up, each this many times the last, this many in all.
const LEAST_SPACING: f64 = 0.1 * MM;
const WIDER: f64 = 1.25;
const TRIES: i32 = 18;

pub fn find(signal: &Surveyed, worker: Worker) -> Found {
    let (found, given) = (&signal.crosstalk, signal.chosen.target.and_then(|target| target.max_crosstalk));
    let limit = given.unwrap_or(USUAL);
    let Some(&(aggressor, layer, at, spacing)) =
        found.aggressors.first().filter(|_| found.worst() > limit && signal.chosen.has_limits())
    else {
        return Ok(Vec::new());
    };
    let mut mended = None;
    for tried in (0..TRIES).map(|step| rounded(LEAST_SPACING * WIDER.powi(step), 2)).filter(|&tried| tried > spacing) {
        if signal.crosstalk_at(tried, worker)?.worst() <= limit / WIDER.sqrt() {
            mended = Some(tried);
            break;
        }
    }
    let (is_far_end, others) = (found.far_end > found.near_end, found.aggressors.len() - 1);
    let fault = Fault::Crosstalk { is_far_end, aggressor: signal.name(aggressor), others, spacing, mended };
    let finding = if given.is_some() {
        signal.breach(fault, signal.chosen.name)
    } else {
        Finding::warning(fault, signal.chosen.name)
    };
    let lanes = [signal.chosen.name, aggressor].map(|net| {
        let id = signal.scene.wiring.signal_of[net];
        id.min(signal.scene.wiring.signal(net).partner.unwrap_or(id))
    });
    Ok(vec![Finding {
        place: Some(signal.scene.place(layer, at)),
        value: Some(found.worst()),
        limit: Some(limit),
        kin: crate::check::finding::Kin::Named(format!("{} {}", lanes[0].min(lanes[1]), lanes[0].max(lanes[1]))),
        ..finding
    }])
}
