//! The results of one line and of a pair.

use super::Geometry;
use super::fields::{FREQUENCY, RISE_TIME, TERMINATION};
use crate::calculations::fields::{LENGTH, REFLECTION};
use crate::calculations::{Input, Output, Results, Sign};
use crate::formulas::{INCH, LineConstants, lumped};
use crate::loss::{DECIBELS_PER_NEPER, Modes, Rlgc};
use crate::quantity::Quantity::{
    Angle, Attenuation, Capacitance, Conductance, Inductance, Length, Ratio, Resistance, Time,
};
use crate::request::Failure;
use crate::work::Worker;
use std::f64::consts::TAU;

/// The results that each mode has, under its prefix: those of `set_wave`, and those of `set_loss`.
macro_rules! mode_outputs {
    ($prefix:literal, $of:literal) => {{
        const fn lossy(output: Output) -> Output {
            output.only_with(&[&FREQUENCY])
        }
        const fn whole(output: Output) -> Output {
            output.only_with(&[&FREQUENCY, &LENGTH])
        }
        let wave = [
            Output::new(
                concat!($prefix, "impedance"),
                Resistance,
                concat!("The characteristic impedance", $of, "; with `frequency`, its real part."),
            ),
            Output::new(
                concat!($prefix, "effective_er"),
                Ratio,
                concat!("The permittivity of a uniform medium with the same delay", $of, "."),
            ),
            Output::new(
                concat!($prefix, "delay_per_length"),
                Time,
                concat!("The delay", $of, "; with `frequency`, the phase delay."),
            )
            .per_length(),
            Output::new(concat!($prefix, "delay"), Time, concat!("The delay", $of, " over the whole length."))
                .only_with(&[&LENGTH]),
        ];
        let loss = [
            lossy(Output::new(
                concat!($prefix, "attenuation_per_length"),
                Attenuation,
                concat!("The loss", $of, ", in conductors and dielectrics together."),
            ))
            .per_length(),
            lossy(Output::new(
                concat!($prefix, "conductor_attenuation_per_length"),
                Attenuation,
                concat!("The loss", $of, " in the conductors."),
            ))
            .per_length(),
            lossy(Output::new(
                concat!($prefix, "dielectric_attenuation_per_length"),
                Attenuation,
                concat!("The loss", $of, " in the dielectrics."),
            ))
            .per_length()
            .signed(Sign::NotNegative),
            lossy(Output::new(
                concat!($prefix, "resistance_per_length"),
                Resistance,
                concat!("The series resistance", $of, ", return path included."),
            ))
            .per_length(),
            lossy(Output::new(
                concat!($prefix, "conductance_per_length"),
                Conductance,
                concat!("The shunt conductance", $of, "."),
            ))
            .per_length()
            .signed(Sign::NotNegative),
            lossy(Output::new(concat!($prefix, "wavelength"), Length, concat!("The wavelength", $of, " on the line."))),
            whole(Output::new(
                concat!($prefix, "attenuation"),
                Attenuation,
                concat!("The loss", $of, " over the whole length."),
            )),
            whole(Output::new(
                concat!($prefix, "electrical_length"),
                Angle,
                concat!("The phase shift", $of, " over the whole length."),
            )),
        ];
        ModeOutputs { wave, loss }
    }};
}

struct ModeOutputs {
    wave: [Output; 4],
    loss: [Output; 8],
}

const ONLY: ModeOutputs = mode_outputs!("", "");
const ODD: ModeOutputs = mode_outputs!("odd_", " of each trace in the odd mode");
const EVEN: ModeOutputs = mode_outputs!("even_", " of each trace in the even mode");

const INDUCTANCE_PER_LENGTH: Output = Output::new(
    "inductance_per_length",
    Inductance,
    "The self inductance; with `frequency`, the internal inductance too.",
)
.per_length();
const CAPACITANCE_PER_LENGTH: Output = Output::new(
    "capacitance_per_length",
    Capacitance,
    "The capacitance; for a pair, the diagonal of Maxwell's matrix.",
)
.per_length();
const INDUCTANCE: Output =
    Output::new("inductance", Inductance, "The inductance of the whole length.").only_with(&[&LENGTH]);
const CAPACITANCE: Output =
    Output::new("capacitance", Capacitance, "The capacitance of the whole length.").only_with(&[&LENGTH]);
const SKIN_DEPTH: Output =
    Output::new("skin_depth", Length, "The skin depth in the conductors.").only_with(&[&FREQUENCY]);

const DIFFERENTIAL_IMPEDANCE: Output = Output::new("differential_impedance", Resistance, "Twice the odd impedance.");
const COMMON_IMPEDANCE: Output = Output::new("common_impedance", Resistance, "Half the even impedance.");
const MUTUAL_INDUCTANCE: Output = Output::new("mutual_inductance_per_length", Inductance, "The mutual inductance.")
    .per_length()
    .signed(Sign::NotNegative);
const MUTUAL_CAPACITANCE: Output =
    Output::new("mutual_capacitance_per_length", Capacitance, "The capacitance between the traces.")
        .per_length()
        .signed(Sign::NotNegative);
const NEAR_END: Output = Output::new(
    "near_end_crosstalk",
    Ratio,
    "Victim volts per volt launched, saturated, with every end terminated in √(Z_even Z_odd).",
)
.signed(Sign::NotNegative);
const FAR_END: Output = Output::new("far_end_crosstalk", Ratio, "Victim volts per volt launched, limited to ±0.5.")
    .signed(Sign::Any)
    .only_with(&[&LENGTH, &RISE_TIME]);

pub const SINGLE: &[&[Output]] = &[
    &ONLY.wave,
    &[INDUCTANCE_PER_LENGTH, CAPACITANCE_PER_LENGTH, INDUCTANCE, CAPACITANCE, REFLECTION],
    &ONLY.loss,
    &[SKIN_DEPTH],
];
pub const PAIR: &[&[Output]] = &[
    &[DIFFERENTIAL_IMPEDANCE, COMMON_IMPEDANCE],
    &ODD.wave,
    &EVEN.wave,
    &[
        INDUCTANCE_PER_LENGTH,
        MUTUAL_INDUCTANCE,
        CAPACITANCE_PER_LENGTH,
        MUTUAL_CAPACITANCE,
        NEAR_END,
        FAR_END,
        REFLECTION,
    ],
    &ODD.loss,
    &EVEN.loss,
    &[SKIN_DEPTH],
];

/// From the handbook's values per inch.
pub fn set_handbook(line: LineConstants, input: &Input, results: &mut Results) {
    let LineConstants { delay, inductance, capacitance, .. } = line;
    set_single(
        LineConstants { delay: delay / INCH, inductance: inductance / INCH, capacitance: capacitance / INCH, ..line },
        input,
        results,
    );
}

pub fn round_handbook(input: &Input, _: &Worker, results: &mut Results) -> Result<(), Failure> {
    if let Some(Geometry::Round(describe)) = input.calculation.line {
        set_handbook(describe(input).handbook(), input, results);
    }
    Ok(())
}

pub fn precise(input: &Input, worker: &Worker, results: &mut Results) -> Result<(), Failure> {
    let Some(geometry) = input.calculation.line else { return Ok(()) };
    let line = super::modes(input, geometry, worker)?;
    let outputs: &[&ModeOutputs] = if let [odd, even] = &line.modes[..] {
        set_pair(&line, odd.constants(), even.constants(), input, results);
        &[&ODD, &EVEN]
    } else {
        set_single(line.modes[0].constants(), input, results);
        &[&ONLY]
    };
    if let Some(conditions) = super::conditions(input) {
        results.set(&SKIN_DEPTH, conditions.metal.skin_depth(conditions.frequency));
        for (outputs, mode) in outputs.iter().zip(&line.modes) {
            set_loss(outputs, mode, input.get(&LENGTH), results);
        }
    }
    Ok(())
}

fn set_wave(outputs: &ModeOutputs, line: LineConstants, length: f64, results: &mut Results) {
    for (output, value) in outputs.wave.iter().zip([line.impedance, line.effective_er, line.delay, line.delay * length])
    {
        results.set(output, value);
    }
}

fn set_loss(outputs: &ModeOutputs, mode: &Rlgc, length: f64, results: &mut Results) {
    let [conductor, dielectric] = mode.attenuation().map(|nepers| nepers * DECIBELS_PER_NEPER);
    let (total, phase) = (conductor + dielectric, mode.propagation().im);
    let values = [
        total,
        conductor,
        dielectric,
        mode.resistance,
        mode.conductance,
        TAU / phase,
        total * length,
        (phase * length).to_degrees(),
    ];
    for (output, value) in outputs.loss.iter().zip(values) {
        results.set(output, value);
    }
}

fn set_single(line: LineConstants, input: &Input, results: &mut Results) {
    let length = input.get(&LENGTH);
    set_wave(&ONLY, line, length, results);
    results.set(&INDUCTANCE_PER_LENGTH, line.inductance);
    results.set(&CAPACITANCE_PER_LENGTH, line.capacitance);
    results.set(&INDUCTANCE, line.inductance * length);
    results.set(&CAPACITANCE, line.capacitance * length);
    results.set(&REFLECTION, lumped::reflection(line.impedance, input.get(&TERMINATION)));
}

fn set_pair(line: &Modes, odd: LineConstants, even: LineConstants, input: &Input, results: &mut Results) {
    let length = input.get(&LENGTH);
    set_wave(&ODD, odd, length, results);
    set_wave(&EVEN, even, length, results);
    results.set(&DIFFERENTIAL_IMPEDANCE, 2.0 * odd.impedance);
    results.set(&COMMON_IMPEDANCE, even.impedance / 2.0);
    results.set(&REFLECTION, lumped::reflection(2.0 * odd.impedance, input.get(&TERMINATION)));

    // Capacitance is the dual of inductance: the modes change places.
    let [first_l, second_l, mutual_l] = line.series_matrix(odd.inductance, even.inductance);
    let [first_c, second_c, mutual_c] = line.series_matrix(even.capacitance, odd.capacitance);
    results.set(&INDUCTANCE_PER_LENGTH, (first_l + second_l) / 2.0);
    results.set(&CAPACITANCE_PER_LENGTH, (first_c + second_c) / 2.0);
    // Between distant traces these are differences of near equals, and rounding can leave the impossible sign.
    results.set(&MUTUAL_INDUCTANCE, mutual_l.max(0.0));
    results.set(&MUTUAL_CAPACITANCE, mutual_c.max(0.0));
    results.set(&NEAR_END, lumped::near_end_crosstalk(odd.impedance, even.impedance).max(0.0));
    results.set(&FAR_END, lumped::far_end_crosstalk(odd.delay * length, even.delay * length, input.get(&RISE_TIME)));
}
