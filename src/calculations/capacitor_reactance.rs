//! The reactance of a capacitor.

use super::fields::{FREQUENCY, REACTANCE, RISE_TIME, angular_frequency};
use super::{Calculation, Input, Model, Results};
use crate::quantity::Quantity;
use crate::request::{Failure, Field, Range};
use crate::work::Worker;

const CAPACITANCE: Field =
    Field::number("capacitance", Quantity::Capacitance, Range::new(1e-21, 1e6), "The capacitance.");

pub static CALCULATION: Calculation = Calculation {
    name: "capacitor-reactance",
    title: "Capacitor reactance",
    description: "The reactance of a capacitor to a sine wave, or to an edge.",
    example: r#"{"capacitance": "100 pF", "frequency": "100 MHz"}"#,
    fields: &[&[CAPACITANCE, FREQUENCY, RISE_TIME]],
    outputs: &[&[REACTANCE]],
    handbook: Model::handbook(evaluate),
    one_of: Some([&FREQUENCY, &RISE_TIME]),
    ..Calculation::BLANK
};

fn evaluate(input: &Input, _: &Worker, results: &mut Results) -> Result<(), Failure> {
    results.set(&REACTANCE, 1.0 / (angular_frequency(input) * input.get(&CAPACITANCE)));
    Ok(())
}
