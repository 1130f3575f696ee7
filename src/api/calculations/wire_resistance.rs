//! The DC resistance of round wire.

use crate::api::engine::{Calculation, Input, Model, Named, Results};
use crate::api::fields::metal::{METAL, Wire};
use crate::api::fields::{DC_RESISTANCE, DIAMETER, LENGTH, TEMPERATURE, set_dc_resistance};
use crate::api::request::Failure;
use crate::formulas::copper;

pub static CALCULATION: Calculation = Calculation {
    name: "wire-resistance",
    title: "Wire resistance",
    description: "The DC resistance of a round wire. The methods differ only in the diameter that a gauge stands for.",
    example: r#"{"unit": "in", "diameter": "24 AWG", "length": "10 ft", "temperature": 70}"#,
    fields: &[&[DIAMETER, LENGTH, TEMPERATURE]],
    names: &[METAL],
    read_names: |reader, members| Named { attachment: Wire::read(reader, members), ..Named::default() },
    outputs: &[&DC_RESISTANCE],
    handbook: Model::handbook(evaluate),
    precise: Model::formula("Ohm's law, with ASTM B258 gauges", evaluate),
    ..Calculation::BLANK
};

fn evaluate(input: &Input, results: &mut Results) -> Result<(), Failure> {
    let in_copper = copper::wire_resistance(input.get(&DIAMETER), input.get(&TEMPERATURE));
    set_dc_resistance(in_copper * Wire::against_copper(input), input, results);
    Ok(())
}
