//! Transmission lines. Each describes its shape; the results, loss and checks are the same for all.

mod broadside_stripline;
mod coax;
mod differential_microstrip;
mod differential_stripline;
pub mod flaws;
pub mod lanes;
pub mod loss;
mod microstrip;
mod offset_stripline;
pub mod on_stackup;
pub mod results;
mod round;
mod stripline;
pub mod traces;
mod twisted_pair;
mod wire_over_ground;

use crate::api::engine::{Calculation, Input, Named};
use crate::api::fields::lines::{COATINGS, ER_FREQUENCY, FREQUENCY, LOSS_TANGENT, MATERIAL, RISE_TIME};
use crate::api::fields::{ER, LENGTH};
use crate::api::request::{Failure, Members, Reader, Warning, entry};
use crate::formulas::round_lines::RoundLine;
use crate::host::Worker;
use crate::line::Builder;
use crate::loss::Modes;
use crate::stackup::catalog::MATERIALS;

pub static ALL: &[&Line] = &[
    &microstrip::LINE,
    &differential_microstrip::LINE,
    &stripline::LINE,
    &offset_stripline::LINE,
    &differential_stripline::LINE,
    &broadside_stripline::LINE,
    &coax::LINE,
    &wire_over_ground::LINE,
    &twisted_pair::LINE,
    &on_stackup::TRACE,
    &on_stackup::PAIR,
    &lanes::LINE,
];

pub struct Line {
    pub geometry: Geometry,
    pub calculation: Calculation,
}

/// A line's shape, in metres.
#[derive(Clone, Copy)]
pub enum Geometry {
    Traces(fn(&Input) -> Builder),
    Round(fn(&Input) -> RoundLine),
}

/// `None` for a calculation that is not a line.
pub fn geometry(calculation: &Calculation) -> Option<Geometry> {
    ALL.iter().find(|line| std::ptr::eq(&line.calculation, calculation)).map(|line| line.geometry)
}

/// The line by the precise method: at its frequency if it has one, and otherwise lossless.
pub fn modes(input: &Input, geometry: Geometry, worker: Worker) -> Result<Modes, Failure> {
    match geometry {
        Geometry::Round(describe) => Ok(round::modes(input, &describe(input))),
        Geometry::Traces(_) => {
            Ok(traces::solve(input, &traces::section(input)?, input.optional(&FREQUENCY), worker)?.line_modes())
        }
    }
}

fn read_material(reader: &mut Reader, members: &Members) -> Named {
    let defaults = match entry(reader, members, &MATERIAL, &MATERIALS) {
        Some(entry) => {
            let figures = &entry.figures;
            let lossy = [(&LOSS_TANGENT, figures.loss_tangent), (&ER_FREQUENCY, figures.er_frequency)];
            lossy.into_iter().filter(|(_, value)| value.is_some()).chain([(&ER, Some(figures.er))]).collect()
        }
        None if members.has(&MATERIAL) => vec![(&ER, None), (&LOSS_TANGENT, None)],
        None => Vec::new(),
    };
    Named { defaults, ..Named::default() }
}

/// The warnings that any line can have before it is solved.
fn warn(input: &Input, warnings: &mut Vec<Warning>) {
    if input.has(&RISE_TIME) && !input.has(&LENGTH) {
        warnings.push(Warning::new(
            "unused",
            RISE_TIME.name,
            "Far-end crosstalk grows with the coupled length. Add length to get it.",
        ));
    }
    for (er, loss_tangent) in COATINGS.iter().filter(|_| input.has(&FREQUENCY)) {
        if input.has(er) && !input.has(loss_tangent) {
            let (er, name) = (input.show(er), loss_tangent.name);
            let message = format!("The coating of er {er} is taken to be lossless. Give {name} to count its loss.");
            warnings.push(Warning::new("assumed", name, message));
        }
    }
}
