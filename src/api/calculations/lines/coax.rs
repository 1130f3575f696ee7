//! A wire inside a round shield.

use super::{Geometry, Line, results, round};
use crate::api::engine::{Calculation, Input};
use crate::api::fields::lines::{CIRCUIT, LOSS};
use crate::api::fields::{ER, wire_diameter};
use crate::api::request::Field;
use crate::formulas::round_lines::{ReturnPath, RoundLine};

pub const INNER_DIAMETER: Field = wire_diameter("inner_diameter", "The diameter of the inner conductor.");
pub const SHIELD_DIAMETER: Field = Field::length("shield_diameter", "The inside diameter of the shield.");

pub static LINE: Line = Line {
    geometry: Geometry::Round(describe),
    calculation: Calculation {
        name: "coax",
        title: "Coax",
        description: "A round wire centred in a round shield.",
        example: r#"{"unit": "mm", "inner_diameter": 0.9, "shield_diameter": 2.95, "er": 2.1, "length": "1 m"}"#,
        fields: &[&[INNER_DIAMETER, SHIELD_DIAMETER, ER], &CIRCUIT, &LOSS],
        outputs: results::SINGLE,
        check: |input, faults| {
            input.require_above(&SHIELD_DIAMETER, input.known(&INNER_DIAMETER), "the inner diameter", faults);
            round::check(input, faults);
        },
        ..round::USUAL
    },
};

fn describe(input: &Input) -> RoundLine {
    let return_path = ReturnPath::Shield { diameter: input.get(&SHIELD_DIAMETER) };
    RoundLine { diameter: input.get(&INNER_DIAMETER), er: input.get(&ER), return_path }
}
