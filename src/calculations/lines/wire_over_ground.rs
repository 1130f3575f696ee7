//! A round wire in air, above a plane.

use super::fields::{CIRCUIT, CONDUCTIVITY, FREQUENCY, ROUGHNESS};
use super::{EXACT_FORM, Geometry, ROUND_HANDBOOK, results};
use crate::calculations::fields::DIAMETER;
use crate::calculations::{Calculation, Input};
use crate::formulas::round_lines::{ReturnPath, RoundLine};
use crate::request::Field;

const HEIGHT: Field = Field::length("height", "From the plane to the wire's centre.");

pub static CALCULATION: Calculation = Calculation {
    name: "wire-over-ground",
    title: "Wire over ground",
    description: "A round wire in air, above a ground plane.",
    example: r#"{"unit": "mm", "diameter": "24 AWG", "height": 1.5, "length": 50}"#,
    fields: &[&[DIAMETER, HEIGHT], &CIRCUIT, &[FREQUENCY, CONDUCTIVITY, ROUGHNESS]],
    outputs: results::SINGLE,
    handbook: ROUND_HANDBOOK,
    precise: EXACT_FORM,
    line: Some(Geometry::Round(describe)),
    check: |input, faults| {
        input.require_above(&HEIGHT, input.get(&DIAMETER) / 2.0, "where the wire touches the plane", faults)
    },
    ..Calculation::BLANK
};

fn describe(input: &Input) -> RoundLine {
    RoundLine { diameter: input.get(&DIAMETER), er: 1.0, return_path: ReturnPath::Plane { height: input.get(&HEIGHT) } }
}
