//! The capacitance of two parallel plates.

use super::fields::ER;
use super::{Calculation, Input, Model, Output, Results};
use crate::formulas::lumped;
use crate::quantity::Quantity;
use crate::request::{Failure, Field};
use crate::work::Worker;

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
    ..Calculation::BLANK
};

fn evaluate(input: &Input, _: &Worker, results: &mut Results) -> Result<(), Failure> {
    let area = input.inches(&WIDTH) * input.inches(&LENGTH);
    results.set(&CAPACITANCE, lumped::plate_capacitance(area, input.inches(&SEPARATION), input.get(&ER)));
    Ok(())
}
