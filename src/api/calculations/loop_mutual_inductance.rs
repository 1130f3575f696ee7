//! The mutual inductance of two small loops.

use crate::api::engine::{Calculation, Input, Method, Model, Results};
use crate::api::fields::MUTUAL_INDUCTANCE;
use crate::api::request::{Failure, Field, Range, Warning};
use crate::formulas::loops;
use crate::numeric::rounding::reaches;
use crate::quantity::Quantity;

const AREAS: Range = Range::new(1e-20, 1e14);
const DISTANCE: Field = Field::length("distance", "The distance between the loops.");
const AREA_1: Field = Field::number("area_1", Quantity::Area, AREAS, "The area of one loop.");
const AREA_2: Field = Field::number("area_2", Quantity::Area, AREAS, "The area of the other loop.");

pub static CALCULATION: Calculation = Calculation {
    name: "loop-mutual-inductance",
    title: "Mutual inductance of two loops",
    description: "The mutual inductance of two loops, turned for the strongest coupling. The handbook takes them to be far apart, and the precise method to be round.",
    example: r#"{"unit": "in", "distance": 2, "area_1": 1, "area_2": 0.5}"#,
    fields: &[&[DISTANCE, AREA_1, AREA_2]],
    outputs: &[&[MUTUAL_INDUCTANCE]],
    handbook: Model::handbook(evaluate),
    precise: Model::formula("Maxwell, for round loops on one axis", evaluate),
    warn,
    ..Calculation::BLANK
};

fn evaluate(input: &Input, results: &mut Results) -> Result<(), Failure> {
    let areas = [input.get(&AREA_1), input.get(&AREA_2)];
    let form =
        if input.method == Method::Precise { loops::coaxial_mutual_inductance } else { loops::mutual_inductance };
    results.set(&MUTUAL_INDUCTANCE, form(input.get(&DISTANCE), areas));
    Ok(())
}

fn warn(input: &Input, warnings: &mut Vec<Warning>) {
    let size = input.get(&AREA_1).max(input.get(&AREA_2)).sqrt();
    if input.method == Method::Handbook && reaches(size, input.get(&DISTANCE)) {
        let message = format!(
            "The formula holds beyond {}, the root of the larger area. Nearer than that, take the result as an upper bound.",
            input.show_length(size)
        );
        warnings.push(Warning::outside_accuracy(DISTANCE.name, message));
    }
}
