//! How far a current warms a trace, and what it then loses.

use crate::api::engine::{Calculation, Input, Model, Output, Results, Sign};
use crate::api::fields::{LENGTH, REAL_THICKNESS, TEMPERATURE, WIDTH};
use crate::api::request::{Failure, Field, Range, Shape, Warning};
use crate::formulas::{MIL, copper, heating};
use crate::quantity::Quantity;

const CURRENT: Field = Field::number("current", Quantity::Current, Range::new(0.0, 1e6), "The DC or RMS current.");
const AMBIENT: Field = TEMPERATURE.described("The temperature of the board without this current.");
const INNER: Field =
    Field::new("inner", Shape::Flag, "Whether the trace is on an inner layer, which matters only to IPC-2221.")
        .default(0.0);

const fn output(name: &'static str, quantity: Quantity, description: &'static str) -> Output {
    Output::new(name, quantity, description).signed(Sign::NotNegative)
}

const RISE: Output = output("temperature_rise", Quantity::TemperatureRise, "By Brooks and Adam's fit to IPC-2152.");
const OLD_RISE: Output =
    output("ipc_2221_temperature_rise", Quantity::TemperatureRise, "By the older chart, which many fabs still quote.");
const PER_LENGTH: Output =
    output("resistance_per_length", Quantity::Resistance, "At the ambient temperature plus `temperature_rise`.")
        .per_length();
const RESISTANCE: Output =
    output("resistance", Quantity::Resistance, "The same, of the whole length.").only_with(&[&LENGTH]);
const DROP: Output =
    output("voltage_drop", Quantity::Voltage, "Along the whole length, when hot.").only_with(&[&LENGTH]);
const POWER: Output = output("power", Quantity::Power, "What the whole length turns to heat.").only_with(&[&LENGTH]);

pub static CALCULATION: Calculation = Calculation {
    name: "trace-current",
    title: "Trace current",
    description: "How far a current warms a trace in still air, with its resistance and voltage drop when hot. Solve for `width` or `current` to meet a rise.",
    example: r#"{"unit": "mm", "width": 1, "thickness": "1 oz", "current": 2, "length": 50}"#,
    fields: &[&[WIDTH, REAL_THICKNESS, CURRENT, LENGTH, AMBIENT, INNER]],
    outputs: &[&[RISE, OLD_RISE, PER_LENGTH, RESISTANCE, DROP, POWER]],
    handbook: Model::formula("Brooks and Adam's fit to IPC-2152, and IPC-2221", evaluate),
    warn,
    ..Calculation::BLANK
};

fn rises(input: &Input) -> [f64; 2] {
    let [current, width, thickness] = [&CURRENT, &WIDTH, &REAL_THICKNESS].map(|field| input.get(field));
    [
        heating::temperature_rise(current, width, thickness),
        heating::ipc_2221_temperature_rise(current, width, thickness, input.get(&INNER) != 0.0),
    ]
}

fn evaluate(input: &Input, results: &mut Results) -> Result<(), Failure> {
    let ([rise, old_rise], current) = (rises(input), input.get(&CURRENT));
    let per_length =
        copper::trace_resistance(input.get(&WIDTH) * input.get(&REAL_THICKNESS), input.get(&AMBIENT) + rise);
    let resistance = input.optional(&LENGTH).map(|length| per_length * length);
    results.set(&RISE, rise);
    results.set(&OLD_RISE, old_rise);
    results.set(&PER_LENGTH, per_length);
    results.set(&RESISTANCE, resistance);
    results.set(&DROP, resistance.map(|resistance| resistance * current));
    results.set(&POWER, resistance.map(|resistance| resistance * current * current));
    Ok(())
}

fn warn(input: &Input, warnings: &mut Vec<Warning>) {
    let ([rise, old_rise], mils) = (rises(input), (input.get(&WIDTH) / MIL * 1e6).round() / 1e6);
    let limits = [
        (
            !(5.0..=200.0).contains(&mils),
            &WIDTH,
            "temperature_rise was fitted to widths of 5 to 200 mil, and IPC-2221's to 400",
        ),
        (input.get(&CURRENT) > 20.0, &CURRENT, "temperature_rise was fitted up to 20 A, and IPC-2221's to 35"),
        (
            rise.max(old_rise) > 100.0,
            &CURRENT,
            "The charts end at a rise of 100 K, and a trace much hotter harms the board",
        ),
    ];
    for (_, field, why) in limits.into_iter().filter(|(is_past, ..)| *is_past) {
        warnings.push(Warning::outside_accuracy(field.name, format!("{why}. Take the result as an estimate.")));
    }
}
