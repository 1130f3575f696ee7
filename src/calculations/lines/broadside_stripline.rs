//! Two traces, one above the other, between two planes.

use super::fields::{CIRCUIT, ETCH_BIAS, HEIGHT_ABOVE, HEIGHT_BELOW, LOSS, RISE_TIME};
use super::{FIELD_SOLVER, Geometry, results, traces};
use crate::calculations::fields::{ER, THICKNESS, WIDTH, board_length};
use crate::calculations::{Calculation, Input};
use crate::loss::traces::Traces;
use crate::request::Field;

pub const SEPARATION: Field = board_length("separation", "The dielectric between the two traces, face to face.");

pub static CALCULATION: Calculation = Calculation {
    name: "broadside-stripline",
    title: "Broadside stripline",
    description: "Two like traces, one above the other, between two planes. With unequal heights, odd means opposite currents and even means equal voltages.",
    example: r#"{"unit": "mm", "height_below": 0.3, "separation": 0.25, "height_above": 0.3, "width": 0.15, "thickness": 0.018, "er": 4.2}"#,
    fields: &[
        &[HEIGHT_BELOW, SEPARATION, HEIGHT_ABOVE, WIDTH, THICKNESS, ER, ETCH_BIAS],
        &CIRCUIT,
        &[RISE_TIME],
        &LOSS,
    ],
    outputs: results::PAIR,
    precise: FIELD_SOLVER,
    line: Some(Geometry::Traces(describe)),
    ..Calculation::BLANK
};

fn describe(input: &Input) -> Traces {
    let (below, pitch) = (input.get(&HEIGHT_BELOW), input.get(&THICKNESS) + input.get(&SEPARATION));
    let mut traces = traces::between_planes(input, [below, pitch + input.get(&HEIGHT_ABOVE)]);
    traces.section.conductors.extend(traces::row(input).conductors(below + pitch));
    traces
}
