//! The mutual inductance of two parallel lines over a plane.

use crate::api::engine::{Calculation, Input, Model, Output, Results};
use crate::api::fields::{INDUCTANCE, MUTUAL_INDUCTANCE};
use crate::api::request::{Failure, Field, Warning};
use crate::formulas::loops;
use crate::quantity::Quantity;

const OWN: Field = INDUCTANCE.described("The inductance of one of the two like lines, over their parallel run.");
const SPACING: Field = Field::length("spacing", "The distance between the lines, centre to centre.");
const HEIGHT: Field = Field::length("height", "The height of the lines above the plane.");
const COUPLING: Output = Output::new("coupling", Quantity::Ratio, "The mutual inductance over `inductance`.");

pub static CALCULATION: Calculation = Calculation {
    name: "line-mutual-inductance",
    title: "Mutual inductance of two lines",
    description: "The mutual inductance of two like lines that run side by side above a ground plane.",
    example: r#"{"unit": "mil", "inductance": "93.4 nH", "spacing": 16, "height": 6}"#,
    fields: &[&[OWN, SPACING, HEIGHT]],
    outputs: &[&[MUTUAL_INDUCTANCE, COUPLING]],
    handbook: Model::handbook(evaluate),
    warn,
    ..Calculation::BLANK
};

fn evaluate(input: &Input, results: &mut Results) -> Result<(), Failure> {
    let coupling = loops::line_coupling(input.get(&SPACING), input.get(&HEIGHT));
    results.set(&MUTUAL_INDUCTANCE, coupling * input.get(&OWN));
    results.set(&COUPLING, coupling);
    Ok(())
}

fn warn(input: &Input, warnings: &mut Vec<Warning>) {
    if input.get(&SPACING) < input.get(&HEIGHT) {
        let message = "The lines are nearer to each other than to the plane, where the formula runs high and their widths decide. Use differential-microstrip.";
        warnings.push(Warning::outside_accuracy(SPACING.name, message));
    }
}
