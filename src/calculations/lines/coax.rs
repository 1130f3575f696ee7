//! A wire inside a round shield.

use super::fields::{CIRCUIT, LOSS};
use super::{EXACT_FORM, Geometry, ROUND_HANDBOOK, results};
use crate::calculations::fields::{ER, wire_diameter};
use crate::calculations::{Calculation, Input};
use crate::formulas::round_lines::{ReturnPath, RoundLine};
use crate::request::Field;

pub const INNER_DIAMETER: Field = wire_diameter("inner_diameter", "The diameter of the inner conductor.");
pub const SHIELD_DIAMETER: Field = Field::length("shield_diameter", "The inside diameter of the shield.");

pub static CALCULATION: Calculation = Calculation {
    name: "coax",
    title: "Coax",
    description: "A round wire centred in a round shield.",
    example: r#"{"unit": "mm", "inner_diameter": 0.9, "shield_diameter": 2.95, "er": 2.1, "length": "1 m"}"#,
    fields: &[&[INNER_DIAMETER, SHIELD_DIAMETER, ER], &CIRCUIT, &LOSS],
    outputs: results::SINGLE,
    handbook: ROUND_HANDBOOK,
    precise: EXACT_FORM,
    line: Some(Geometry::Round(describe)),
    check: |input, faults| {
        input.require_above(&SHIELD_DIAMETER, input.get(&INNER_DIAMETER), "the inner diameter", faults)
    },
    ..Calculation::BLANK
};

fn describe(input: &Input) -> RoundLine {
    let return_path = ReturnPath::Shield { diameter: input.get(&SHIELD_DIAMETER) };
    RoundLine { diameter: input.get(&INNER_DIAMETER), er: input.get(&ER), return_path }
}
