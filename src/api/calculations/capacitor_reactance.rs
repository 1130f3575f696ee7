//! The reactance of a capacitor.

use crate::api::engine::{Calculation, Input, Model, Results};
use crate::api::fields::{FREQUENCY, REACTANCE, RISE_TIME, angular_frequency};
use crate::api::request::{Failure, Field, Range};
use crate::quantity::Quantity;

const CAPACITANCE: Field =
    Field::number("capacitance", Quantity::Capacitance, Range::new(1e-21, 1e6), "The capacitance.").plausibly(0.0, 0.5);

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

fn evaluate(input: &Input, results: &mut Results) -> Result<(), Failure> {
    results.set(&REACTANCE, 1.0 / (angular_frequency(input) * input.get(&CAPACITANCE)));
    Ok(())
}
