//! An impedance that is asked of a board whose stackup nobody entered.

use crate::check::finding::{Fault, Finding};
use crate::check::scene::Scene;
use crate::check::survey::Surveyed;
use crate::check::way::Way;
use crate::network::cascade::Tdr;

/// From the thinnest prepreg to the thickest core, a track's impedance is within this factor of what it was drawn for.
const ANY_STACKUP: f64 = 2.0;

pub fn find(scene: &Scene, signals: &[Surveyed]) -> Vec<Finding> {
    let asked =
        Vec::from_iter(signals.iter().filter(|signal| signal.chosen.aim.is_some() && signal.traced.has_impedance()));
    if !scene.is_guessed || asked.is_empty() {
        return Vec::new();
    }
    let is_at_risk = |signal: &&Surveyed| signal.ways.iter().any(|ways| could_fail(signal, &ways[0]));
    let is_error = asked.iter().any(|signal| signal.chosen.is_bound() && is_at_risk(signal));
    let (presets, matters) = (scene.presets().unwrap_or_default(), is_error || asked.iter().any(is_at_risk));
    vec![Finding { is_error, is_breach: matters, ..Finding::warning(Fault::Stackup { presets, matters }, 0) }]
}

fn could_fail(signal: &Surveyed, way: &Way) -> bool {
    let Some((ohms, within)) = signal.chosen.aim else { return false };
    let sections = way.sections(|leg| leg.impedance.map_or(ohms, |_| ohms * ANY_STACKUP));
    Tdr::of(&sections, ohms, signal.chosen.edge).extremes().is_some_and(|[_, most]| most > ohms + within)
}
