//! A target that could judge none of its nets, and so would pass in silence.

use crate::check::Target;
use crate::check::finding::{Fault, Finding, Kin, Unjudged};
use crate::check::scene::Scene;
use crate::check::survey::Surveyed;

pub fn find(scene: &Scene, signals: &[Surveyed]) -> Vec<Finding> {
    let finding = |target: &Target| {
        let own = signals.iter().filter(|signal| signal.chosen.target.is_some_and(|own| own.name == target.name));
        let whys =
            own.map(|signal| Some((why_not(signal, target)?, signal.chosen.name))).collect::<Option<Vec<_>>>()?;
        let &(why, net) = whys.iter().min_by_key(|(why, _)| matches!(why, Unjudged::Planes))?;
        let (topic, fault) = (target.name.clone(), Fault::Unjudged { target: target.name.clone(), why });
        Some(Finding { kin: Kin::Named(topic.clone()), topic, ..Finding::error(fault, net) })
    };
    let asks = |target: &&Target| target.has_impedance() || target.has_other_limit() || target.max_skew.is_some();
    scene.options.targets.iter().filter(asks).filter_map(finding).collect()
}

fn why_not(signal: &Surveyed, target: &Target) -> Option<Unjudged> {
    let needs_line = target.has_impedance() || target.max_insertion_loss.or(target.max_crosstalk).is_some();
    let is_blind = !signal.traced.has_impedance() && signal.ways.iter().flatten().all(|way| way.reference.is_none());
    match signal.chosen {
        chosen if chosen.is_plane => Some(Unjudged::Planes),
        chosen if !chosen.has_limits() || (target.has_impedance() && chosen.aim.is_none()) => Some(Unjudged::NoPartner),
        // One that is open has its error.
        _ => (needs_line && is_blind && !signal.traced.is_open()).then_some(Unjudged::NoImpedance),
    }
}
