//! What a net is held to. A rule is a file, and a line in [`RULES`].

mod attenuation;
mod impedance;
mod reference_gap;
mod return_via;
mod skew;
mod uncoupled;

use super::Finding;
use super::run::{Leg, Run, gather};
use super::stretch::Measured;
use super::survey::Surveyed;
use crate::host::{Stopped, Worker};
use crate::stackup::MM;

type Found = Result<Vec<Finding>, Stopped>;

const RULES: &[fn(&Surveyed, Worker) -> Found] =
    &[impedance::find, reference_gap::find, skew::find, attenuation::find, uncoupled::find, return_via::find];

/// Stretches whose ends are this near are one run. It bridges one step of the survey.
const TOUCHING: f64 = 0.15 * MM;

/// A plane is no transmission line, and is held to nothing.
pub fn judge(net: &Surveyed, worker: Worker) -> Found {
    let found = RULES.iter().filter(|_| !net.chosen.is_plane).map(|rule| rule(net, worker));
    Ok(found.collect::<Result<Vec<_>, _>>()?.concat())
}

fn runs<'a>(stretches: impl Iterator<Item = &'a Measured>) -> Vec<Run<&'a Measured>> {
    let leg = |item: &'a Measured| Leg { ends: item.ends(), middle: item.middle(), length: item.length(), item };
    gather(stretches.map(leg).collect(), TOUCHING)
}
