//! The reflection at a load.

use crate::api::engine::{Calculation, Input, Model, Results};
use crate::api::fields::{REFLECTION, TERMINATION};
use crate::api::request::{Failure, Field, Range};
use crate::formulas::lumped;
use crate::quantity::Quantity;

const IMPEDANCE: Field =
    Field::number("impedance", Quantity::Resistance, Range::new(1e-9, 1e15), "The impedance of the line.");

pub static CALCULATION: Calculation = Calculation {
    name: "reflection",
    title: "Reflection",
    description: "The share of a wave that a resistive load sends back along a line.",
    example: r#"{"impedance": 56, "termination": 50, "tolerance": {"impedance": "10%"}}"#,
    fields: &[&[IMPEDANCE, TERMINATION]],
    outputs: &[&[REFLECTION.only_with(&[])]],
    handbook: Model::handbook(evaluate),
    ..Calculation::BLANK
};

fn evaluate(input: &Input, results: &mut Results) -> Result<(), Failure> {
    results.set(&REFLECTION, lumped::reflection(input.get(&IMPEDANCE), input.get(&TERMINATION)));
    Ok(())
}
