//! The inductance of a circle of wire.

use crate::api::engine::{Calculation, Input, Method, Model, Results};
use crate::api::fields::{LOOP_INDUCTANCE, warn_of_thick_wire, wire_diameter};
use crate::api::request::{Failure, Field};
use crate::formulas::loops;

const WIRE: Field = wire_diameter("wire_diameter", "The diameter of the wire's bare copper.");
const LOOP: Field = Field::length("loop_diameter", "The diameter of the loop, to the wire's centre.");

pub static CALCULATION: Calculation = Calculation {
    name: "circular-loop-inductance",
    title: "Circular loop inductance",
    description: "The inductance of one circular turn of round wire.",
    example: r#"{"unit": "in", "wire_diameter": 0.01, "loop_diameter": 1.3}"#,
    fields: &[&[WIRE, LOOP]],
    outputs: &[&[LOOP_INDUCTANCE]],
    handbook: Model::handbook(evaluate),
    precise: Model::formula("Kirchhoff's thin ring", evaluate),
    check: |input, faults| input.require_above(&LOOP, input.known(&WIRE), "the diameter of the wire", faults),
    warn: |input, warnings| warn_of_thick_wire(input, &WIRE, input.get(&LOOP), warnings),
    ..Calculation::BLANK
};

fn evaluate(input: &Input, results: &mut Results) -> Result<(), Failure> {
    let inductance = match input.method {
        Method::Handbook => loops::handbook_circle(input.get(&WIRE), input.get(&LOOP)),
        Method::Precise => loops::circle(input.get(&WIRE), input.get(&LOOP)),
    };
    results.set(&LOOP_INDUCTANCE, inductance);
    Ok(())
}
