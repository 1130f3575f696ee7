//! The inductance of a rectangle of wire.

use crate::api::engine::{Calculation, Input, Method, Model, Results};
use crate::api::fields::{LOOP_INDUCTANCE, warn_of_thick_wire, wire_diameter};
use crate::api::request::{Failure, Fault, Field};
use crate::formulas::loops;

const WIRE: Field =
    wire_diameter("wire_diameter", "The diameter of the wire's bare copper. For mixed conductors, the smallest.");
const LENGTH: Field = Field::length("length", "The length of the loop, to the wire's centre.");
const WIDTH: Field = Field::length("width", "The width of the loop, to the wire's centre.");

pub static CALCULATION: Calculation = Calculation {
    name: "rectangular-loop-inductance",
    title: "Rectangular loop inductance",
    description: "The inductance of one rectangular turn of round wire.",
    example: r#"{"unit": "in", "wire_diameter": 0.02, "length": 2, "width": 0.5}"#,
    fields: &[&[WIRE, LENGTH, WIDTH]],
    outputs: &[&[LOOP_INDUCTANCE]],
    handbook: Model::handbook(evaluate),
    precise: Model::formula("Grover's rectangle", evaluate),
    check,
    warn: |input, warnings| warn_of_thick_wire(input, &WIRE, input.get(&LENGTH).min(input.get(&WIDTH)), warnings),
    ..Calculation::BLANK
};

fn evaluate(input: &Input, results: &mut Results) -> Result<(), Failure> {
    let inductance = match input.method {
        Method::Handbook => loops::handbook_rectangle(input.get(&WIRE), [input.get(&LENGTH), input.get(&WIDTH)]),
        Method::Precise => loops::rectangle(input.get(&WIRE), [input.get(&LENGTH), input.get(&WIDTH)]),
    };
    if inductance <= 0.0 {
        return Err(Failure::Invalid(vec![input.impossible(&WIRE, "much less than the sides of the loop")]));
    }
    results.set(&LOOP_INDUCTANCE, inductance);
    Ok(())
}

fn check(input: &Input, faults: &mut Vec<Fault>) {
    for side in [&LENGTH, &WIDTH] {
        input.require_above(side, input.known(&WIRE), "the diameter of the wire", faults);
    }
}
