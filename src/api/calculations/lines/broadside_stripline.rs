//! Two traces, one above the other, between two planes.

use super::{Geometry, Line, results, traces};
use crate::api::engine::{Calculation, Input};
use crate::api::fields::lines::{CIRCUIT, ETCH_BIAS, HEIGHT_ABOVE, HEIGHT_BELOW, LOSS, RISE_TIME, TRACE_LOSS};
use crate::api::fields::{ER, THICKNESS, WIDTH, board_length};
use crate::api::request::Field;
use crate::line::Builder;

pub const SEPARATION: Field = board_length("separation", "The dielectric between the two traces, face to face.");

pub static LINE: Line = Line {
    geometry: Geometry::Traces(describe),
    calculation: Calculation {
        name: "broadside-stripline",
        title: "Broadside stripline",
        description: "Two like traces, one above the other, between two planes. With unequal heights, odd means opposite currents and even means equal voltages.",
        example: r#"{"unit": "mm", "height_below": 0.3, "separation": 0.25, "height_above": 0.3, "width": 0.15, "thickness": 0.018, "er": 4.2}"#,
        fields: &[
            &[HEIGHT_BELOW, SEPARATION, HEIGHT_ABOVE, WIDTH, THICKNESS, ER, ETCH_BIAS],
            &CIRCUIT,
            &[RISE_TIME],
            &LOSS,
            &TRACE_LOSS,
        ],
        outputs: results::PAIR,
        ..traces::USUAL
    },
};

fn describe(input: &Input) -> Builder {
    let (below, pitch) = (input.get(&HEIGHT_BELOW), input.get(&THICKNESS) + input.get(&SEPARATION));
    let lower = traces::between_planes(input, [below, pitch + input.get(&HEIGHT_ABOVE)]);
    lower.conductors(traces::row(input).conductors(below + pitch))
}
