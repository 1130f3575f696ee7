//! The DC resistance of round copper wire.

use crate::api::engine::{Calculation, Input, Model, Results};
use crate::api::fields::{DC_RESISTANCE, DIAMETER, LENGTH, TEMPERATURE, set_dc_resistance};
use crate::api::request::Failure;
use crate::formulas::copper;

pub static CALCULATION: Calculation = Calculation {
    name: "wire-resistance",
    title: "Wire resistance",
    description: "The DC resistance of a round copper wire. The methods differ only in the diameter that a gauge stands for.",
    example: r#"{"unit": "in", "diameter": "24 AWG", "length": "10 ft", "temperature": 70}"#,
    fields: &[&[DIAMETER, LENGTH, TEMPERATURE]],
    outputs: &[&DC_RESISTANCE],
    handbook: Model::handbook(evaluate),
    precise: Model::formula("Ohm's law, with ASTM B258 gauges", evaluate),
    ..Calculation::BLANK
};

fn evaluate(input: &Input, results: &mut Results) -> Result<(), Failure> {
    set_dc_resistance(copper::wire_resistance(input.get(&DIAMETER), input.get(&TEMPERATURE)), input, results);
    Ok(())
}
