//! American wire gauge to diameter, and back.

use crate::api::engine::{Calculation, Input, Method, Model, Output, Results, Sign};
use crate::api::fields::DIAMETER;
use crate::api::request::{Failure, Field, Range};
use crate::formulas::copper;
use crate::quantity::Quantity;

const AWG: Field = Field::number("awg", Quantity::Gauge, Range::new(-20.0, 100.0), "The gauge, which may be fractional. As text, `00` to `0000` or `2/0` to `4/0` are −1 to −3. Give this or `diameter`.").optional();
const WIRE: Field = DIAMETER.described("The diameter of the wire's bare copper. Give this or `awg`.").optional();
const OUTPUTS: [Output; 2] = [
    Output::new("awg", Quantity::Gauge, "The gauge; −1 to −3 are 2/0 to 4/0.").signed(Sign::Any),
    Output::new("diameter", Quantity::Length, "The diameter of the bare copper."),
];

pub static CALCULATION: Calculation = Calculation {
    name: "wire-gauge",
    title: "Wire gauge",
    description: "Converts between American wire gauge and diameter.",
    example: r#"{"unit": "mm", "awg": 24}"#,
    fields: &[&[AWG, WIRE]],
    outputs: &[&OUTPUTS],
    handbook: Model::handbook(evaluate),
    precise: Model::formula("ASTM B258", evaluate),
    one_of: Some([&AWG, &WIRE]),
    ..Calculation::BLANK
};

fn evaluate(input: &Input, results: &mut Results) -> Result<(), Failure> {
    type Conversion = fn(f64) -> f64;
    let (to_diameter, to_gauge): (Conversion, Conversion) = match input.method {
        Method::Handbook => (copper::handbook_diameter, copper::handbook_gauge),
        Method::Precise => (copper::standard_diameter, copper::standard_gauge),
    };
    let diameter = input.optional(&AWG).map_or_else(|| input.get(&WIRE), to_diameter);
    results.set(&OUTPUTS[0], input.optional(&AWG).unwrap_or_else(|| to_gauge(diameter)));
    results.set(&OUTPUTS[1], diameter);
    Ok(())
}
