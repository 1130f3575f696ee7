//! The DC resistance of a copper plane between two contacts.

use crate::api::engine::{Calculation, Input, Method, Model, Output, Results};
use crate::api::fields::{REAL_THICKNESS, TEMPERATURE, wire_diameter};
use crate::api::request::{Failure, Fault, Field};
use crate::formulas::copper;
use crate::quantity::Quantity;

const DIAMETER_1: Field = wire_diameter("diameter_1", "The diameter of one contact.");
const DIAMETER_2: Field = wire_diameter("diameter_2", "The diameter of the other contact.");
const SPACING: Field = Field::length("spacing", "The distance between the contacts, centre to centre.");
const RESISTANCE: Output = Output::new("resistance", Quantity::Resistance, "The DC resistance between the contacts.");

pub static CALCULATION: Calculation = Calculation {
    name: "plane-resistance",
    title: "Plane resistance",
    description: "The DC resistance between two round contacts on a wide copper plane. Near the plane's edge it can double, and near a corner rise further.",
    example: r#"{"unit": "in", "diameter_1": 0.02, "diameter_2": 0.04, "spacing": 5, "thickness": "1 oz"}"#,
    fields: &[&[DIAMETER_1, DIAMETER_2, SPACING, REAL_THICKNESS, TEMPERATURE]],
    outputs: &[&[RESISTANCE]],
    handbook: Model::handbook(evaluate),
    precise: Model::formula("Exact closed form", evaluate),
    check,
    ..Calculation::BLANK
};

fn evaluate(input: &Input, results: &mut Results) -> Result<(), Failure> {
    let diameters = [input.get(&DIAMETER_1), input.get(&DIAMETER_2)];
    let (spacing, thickness) = (input.get(&SPACING), input.get(&REAL_THICKNESS));
    let form = if input.method == Method::Precise { copper::exact_plane_resistance } else { copper::plane_resistance };
    results.set(&RESISTANCE, form(diameters, spacing, thickness, input.get(&TEMPERATURE)));
    Ok(())
}

fn check(input: &Input, faults: &mut Vec<Fault>) {
    let touching = input.known(&DIAMETER_1).zip(input.known(&DIAMETER_2)).map(|(one, other)| (one + other) / 2.0);
    input.require_above(&SPACING, touching, "where the contacts touch", faults);
}
