//! Two like round wires, each the other's return.

use super::{Geometry, Line, results, round};
use crate::api::engine::{Calculation, Input};
use crate::api::fields::lines::{CIRCUIT, LOSS};
use crate::api::fields::{DIAMETER, ER};
use crate::api::request::Field;
use crate::formulas::round_lines::{ReturnPath, RoundLine};

pub const SPACING: Field = Field::length("spacing", "The distance between the wires, centre to centre.");

pub static LINE: Line = Line {
    geometry: Geometry::Round(describe),
    calculation: Calculation {
        name: "twisted-pair",
        title: "Twisted pair",
        description: "Two like round wires, each the other's return. Lengths are along the wires.",
        example: r#"{"unit": "mm", "method": "precise", "diameter": "24 AWG", "spacing": 0.93, "er": 2.1, "length": "1 m"}"#,
        fields: &[
            &[
                DIAMETER,
                SPACING,
                ER.described("The effective relative permittivity of the insulation and the air together."),
            ],
            &CIRCUIT,
            &LOSS,
        ],
        outputs: results::SINGLE,
        check: |input, faults| {
            input.require_above(&SPACING, input.known(&DIAMETER), "where the wires touch", faults);
            round::check(input, faults);
        },
        ..round::USUAL
    },
};

fn describe(input: &Input) -> RoundLine {
    RoundLine {
        diameter: input.get(&DIAMETER),
        er: input.get(&ER),
        return_path: ReturnPath::Twin { spacing: input.get(&SPACING) },
    }
}
