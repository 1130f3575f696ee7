//! A round wire in air, above a plane.

use super::{Geometry, Line, results, round};
use crate::api::engine::{Calculation, Input};
use crate::api::fields::DIAMETER;
use crate::api::fields::lines::{CIRCUIT, CONDUCTIVITY, FREQUENCY, ROUGHNESS, TEMPERATURE};
use crate::api::request::Field;
use crate::formulas::round_lines::{ReturnPath, RoundLine};

const HEIGHT: Field = Field::length("height", "From the plane to the wire's centre.");

pub static LINE: Line = Line {
    geometry: Geometry::Round(describe),
    calculation: Calculation {
        name: "wire-over-ground",
        title: "Wire over ground",
        description: "A round wire in air, above a ground plane.",
        example: r#"{"unit": "mm", "diameter": "24 AWG", "height": 1.5, "length": 50}"#,
        fields: &[&[DIAMETER, HEIGHT], &CIRCUIT, &[FREQUENCY, CONDUCTIVITY, ROUGHNESS, TEMPERATURE]],
        names: &[],
        outputs: results::SINGLE,
        check: |input, faults| {
            input.require_above(
                &HEIGHT,
                input.known(&DIAMETER).map(|diameter| diameter / 2.0),
                "where the wire touches the plane",
                faults,
            )
        },
        ..round::USUAL
    },
};

fn describe(input: &Input) -> RoundLine {
    RoundLine { diameter: input.get(&DIAMETER), er: 1.0, return_path: ReturnPath::Plane { height: input.get(&HEIGHT) } }
}
