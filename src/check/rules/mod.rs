//! What a signal is held to. A rule is a file, and a line in [`RULES`]; or for the whole board, in [`BOARD_RULES`].

mod crosstalk;
mod impedance;
mod loss;
mod open;
mod reference_gap;
mod return_via;
mod short;
mod skew;
mod stackup;
mod uncoupled;
mod unjudged;
mod via;

use super::Finding;
use super::run::{Leg, Run, gather};
use super::scene::Scene;
use super::stretch::Measured;
use super::survey::Surveyed;
use crate::host::{Stopped, Worker};
use crate::stackup::MM;
use std::collections::HashSet;

type Found = Result<Vec<Finding>, Stopped>;
type BoardRule = fn(&Scene, &[Surveyed]) -> Vec<Finding>;

const RULES: &[fn(&Surveyed, Worker) -> Found] = &[
    open::find,
    short::find,
    impedance::find,
    reference_gap::find,
    skew::find,
    loss::find,
    crosstalk::find,
    uncoupled::find,
    return_via::find,
    via::find,
];
pub const BOARD_RULES: &[BoardRule] = &[stackup::find, unjudged::find];

/// Stretches whose ends are this near are one run. It bridges one step of the survey.
const TOUCHING: f64 = 0.15 * MM;

/// A plane is no transmission line, and is held to nothing.
pub fn judge(signal: &Surveyed, worker: Worker) -> Found {
    let found = RULES.iter().filter(|_| !signal.chosen.is_plane).map(|rule| rule(signal, worker));
    Ok(found.collect::<Result<Vec<_>, _>>()?.concat())
}

/// Copies of a track are one piece of copper, and count once.
fn runs<'a>(stretches: impl Iterator<Item = &'a Measured>) -> Vec<Run<&'a Measured>> {
    let (mut seen, leg) = (HashSet::new(), |item: &'a Measured| Leg {
        ends: item.ends(),
        middle: item.middle(),
        length: item.length(),
        item,
    });
    let is_first = |leg: &Leg<&Measured>| {
        seen.insert((
            leg.item.layer,
            [leg.middle.x, leg.middle.y, leg.length].map(|metres| (metres * 1e7).round() as i64),
        ))
    };
    gather(stretches.map(leg).filter(is_first).collect(), TOUCHING)
}
