//! The DC resistance of a copper trace.

use crate::api::engine::{Calculation, Input, Model, Results};
use crate::api::fields::{DC_RESISTANCE, LENGTH, REAL_THICKNESS, TEMPERATURE, WIDTH, set_dc_resistance};
use crate::api::request::Failure;
use crate::formulas::copper;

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

fn evaluate(input: &Input, results: &mut Results) -> Result<(), Failure> {
    let area = input.get(&WIDTH) * input.get(&REAL_THICKNESS);
    set_dc_resistance(copper::trace_resistance(area, input.get(&TEMPERATURE)), input, results);
    Ok(())
}
