//! The capacitance of two parallel plates.

use crate::api::engine::{Calculation, Input, Model, Output, Results};
use crate::api::fields::ER;
use crate::api::request::{Failure, Field, Warning};
use crate::formulas::lumped;
use crate::quantity::Quantity;

const WIDTH: Field = Field::length("width", "The width of the plates' overlap.");
const LENGTH: Field = Field::length("length", "The length of the plates' overlap.");
const SEPARATION: Field = Field::length("separation", "The thickness of the dielectric between the plates.");
const CAPACITANCE: Output = Output::new("capacitance", Quantity::Capacitance, "The capacitance, without fringing.");

pub static CALCULATION: Calculation = Calculation {
    name: "plate-capacitance",
    title: "Plate capacitance",
    description: "The capacitance of two parallel plates, such as a power and a ground plane. Fringing at the edges is left out.",
    example: r#"{"unit": "in", "width": 1, "length": 1, "separation": 0.01, "er": 4.5}"#,
    fields: &[&[WIDTH, LENGTH, SEPARATION, ER]],
    outputs: &[&[CAPACITANCE]],
    handbook: Model::handbook(evaluate),
    warn,
    ..Calculation::BLANK
};

fn evaluate(input: &Input, results: &mut Results) -> Result<(), Failure> {
    let area = input.get(&WIDTH) * input.get(&LENGTH);
    results.set(&CAPACITANCE, lumped::plate_capacitance(area, input.get(&SEPARATION), input.get(&ER)));
    Ok(())
}

fn warn(input: &Input, warnings: &mut Vec<Warning>) {
    let fringing = lumped::plate_fringing([&WIDTH, &LENGTH].map(|side| input.get(side)), input.get(&SEPARATION));
    // The field beside the plates is in air, at the least.
    if fringing / input.get(&ER) > 0.05 {
        let message = "The plates are so far apart that the field at their edges, which is left out, adds over 5%. Take the result as a lower bound.";
        warnings.push(Warning::outside_accuracy(SEPARATION.name, message));
    }
}
