//! Copper weight to thickness, and back.

use crate::api::engine::{Calculation, Input, Model, Output, Results};
use crate::api::fields::REAL_THICKNESS;
use crate::api::request::{Failure, Field, Range};
use crate::formulas::copper;
use crate::quantity::Quantity;

const WEIGHT: Field = Field::number(
    "weight",
    Quantity::CopperWeight,
    Range::new(1e-6, 1e6),
    "The weight of the foil. Give this or `thickness`.",
)
.optional();
const FOIL: Field = REAL_THICKNESS.described("The thickness of the foil. Give this or `weight`.").optional();
const OUTPUTS: [Output; 2] = [
    Output::new("weight", Quantity::CopperWeight, "The weight of the foil."),
    Output::new("thickness", Quantity::Length, "The thickness of the foil."),
];

pub static CALCULATION: Calculation = Calculation {
    name: "copper-weight",
    title: "Copper weight",
    description: "Converts between the weight of copper foil and its thickness.",
    example: r#"{"unit": "um", "weight": 1}"#,
    fields: &[&[WEIGHT, FOIL]],
    outputs: &[&OUTPUTS],
    handbook: Model::handbook(evaluate),
    one_of: Some([&WEIGHT, &FOIL]),
    ..Calculation::BLANK
};

fn evaluate(input: &Input, results: &mut Results) -> Result<(), Failure> {
    let thickness = input.optional(&WEIGHT).map_or_else(|| input.get(&FOIL), copper::thickness);
    results.set(&OUTPUTS[0], input.optional(&WEIGHT).unwrap_or_else(|| copper::weight(thickness)));
    results.set(&OUTPUTS[1], thickness);
    Ok(())
}
