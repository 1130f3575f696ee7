//! Two like round wires, each the other's return.

use super::fields::{CIRCUIT, LOSS};
use super::{EXACT_FORM, Geometry, ROUND_HANDBOOK, results};
use crate::calculations::fields::{DIAMETER, ER};
use crate::calculations::{Calculation, Input};
use crate::formulas::round_lines::{ReturnPath, RoundLine};
use crate::request::Field;

pub const SPACING: Field = Field::length("spacing", "The distance between the wires, centre to centre.");

pub static CALCULATION: Calculation = Calculation {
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
    handbook: ROUND_HANDBOOK,
    precise: EXACT_FORM,
    line: Some(Geometry::Round(describe)),
    check: |input, faults| input.require_above(&SPACING, input.get(&DIAMETER), "where the wires touch", faults),
    ..Calculation::BLANK
};

fn describe(input: &Input) -> RoundLine {
    RoundLine {
        diameter: input.get(&DIAMETER),
        er: input.get(&ER),
        return_path: ReturnPath::Twin { spacing: input.get(&SPACING) },
    }
}
