//! The reactance of an inductor.

use crate::api::engine::{Calculation, Input, Model, Results};
use crate::api::fields::{FREQUENCY, INDUCTANCE, REACTANCE, RISE_TIME, angular_frequency};
use crate::api::request::Failure;

pub static CALCULATION: Calculation = Calculation {
    name: "inductor-reactance",
    title: "Inductor reactance",
    description: "The reactance of an inductor to a sine wave, or to an edge.",
    example: r#"{"inductance": "100 nH", "rise_time": "5 ns"}"#,
    fields: &[&[INDUCTANCE, FREQUENCY, RISE_TIME]],
    outputs: &[&[REACTANCE]],
    handbook: Model::handbook(evaluate),
    one_of: Some([&FREQUENCY, &RISE_TIME]),
    ..Calculation::BLANK
};

fn evaluate(input: &Input, results: &mut Results) -> Result<(), Failure> {
    results.set(&REACTANCE, angular_frequency(input) * input.get(&INDUCTANCE));
    Ok(())
}
