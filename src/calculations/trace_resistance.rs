//! The DC resistance of a copper trace.

use super::fields::{DC_RESISTANCE, LENGTH, REAL_THICKNESS, TEMPERATURE, WIDTH, set_dc_resistance};
use super::{Calculation, Input, Model, Results};
use crate::formulas::copper;
use crate::request::Failure;
use crate::work::Worker;

pub static CALCULATION: Calculation = Calculation {
    name: "trace-resistance",
    title: "Trace resistance",
    description: "The DC resistance of a copper trace of rectangular section.",
    example: r#"{"unit": "mil", "width": 8, "thickness": "1 oz", "length": "11 in"}"#,
    fields: &[&[WIDTH, REAL_THICKNESS, LENGTH, TEMPERATURE]],
    outputs: &[&DC_RESISTANCE],
    handbook: Model::handbook(evaluate),
    ..Calculation::BLANK
};

fn evaluate(input: &Input, _: &Worker, results: &mut Results) -> Result<(), Failure> {
    let area = input.inches(&WIDTH) * input.inches(&REAL_THICKNESS);
    set_dc_resistance(copper::trace_resistance_per_inch(area, input.get(&TEMPERATURE)), input, results);
    Ok(())
}
