//! Like traces or pairs side by side on a stackup, and the crosstalk into the middle one.

use super::results::{DIFFERENTIAL_IMPEDANCE, ONLY, PEAKS};
use super::{Geometry, Line, on_stackup, traces};
use crate::api::engine::{Calculation, Evaluate, Input, Model, Output, Results, Sign};
use crate::api::fields::lines::{ACCURACY, CIRCUIT, FREQUENCY, GAP, RISE_TIME, SPACING, TERMINATION, TRACE_LOSS};
use crate::api::fields::{LENGTH, REFLECTION, WIDTH};
use crate::api::request::{Failure, Field, Shape};
use crate::api::stackup::{LAMINATE, LAYER, PLANES, PRESET, REFERENCES, STACKUP};
use crate::formulas::lumped;
use crate::host::Worker;
use crate::loss::crosstalk::Spectrum;
use crate::network::lanes::{Coupled, Lanes};
use crate::quantity::Quantity;

/// Lanes are matched but for their coupling, so their echoes are gone after this many crossings.
const CROSSINGS: f64 = 8.0;

pub const AGGRESSORS: Field = Field::new(
    "aggressors",
    Shape::Count { min: 1, max: 2 },
    "The lanes beside the victim: one on each side, or only one.",
)
.default(2.0);
const PAIRED: Field = GAP.described("Makes each lane a pair: the space between its two traces.").optional();

const OUTPUTS: [Output; 4] = [
    ONLY.impedance().described("The victim's, with its neighbours there and terminated. Without `gap`.")
        .only_without(&GAP),
    DIFFERENTIAL_IMPEDANCE.described("The same, of a pair.").only_with(&[&GAP]),
    Output::new(
        "near_end_crosstalk",
        Quantity::Ratio,
        "Victim volts per volt launched on every aggressor together, saturated, with every end in the victim's impedance. Between pairs it is differential.",
    )
    .signed(Sign::Any),
    REFLECTION,
];

pub static LINE: Line = Line {
    geometry: Geometry::Traces(on_stackup::describe),
    calculation: Calculation {
        name: "lanes",
        title: "Lanes on a stackup",
        description: "The crosstalk between like traces, or like pairs, that run side by side on one layer of a board. Solve for `spacing` to meet a limit.",
        example: r#"{"unit": "mm", "preset": "JLC04161H-3313", "planes": ["In1.Cu", "In2.Cu"], "layer": "F.Cu", "width": 0.15, "gap": 0.15, "spacing": 0.4, "length": 100, "rise_time": "30 ps"}"#,
        fields: &[
            &[WIDTH, SPACING, PAIRED],
            &on_stackup::COPPER,
            &CIRCUIT,
            &[RISE_TIME],
            &on_stackup::LOSS,
            &TRACE_LOSS,
        ],
        names: &[STACKUP, PRESET, LAMINATE, PLANES, LAYER, REFERENCES, AGGRESSORS],
        read_names: |reader, members| {
            let aggressors = reader.count(members, &AGGRESSORS).unwrap_or(1);
            on_stackup::read_place(reader, members, aggressors as u8)
        },
        outputs: &[&OUTPUTS, &PEAKS],
        precise: Some(Model { source: traces::SOLVER, evaluate: Evaluate::FieldSolver(evaluate) }),
        ..on_stackup::USUAL
    },
};

pub fn is(calculation: &Calculation) -> bool {
    std::ptr::eq(calculation, &LINE.calculation)
}

fn evaluate(input: &Input, worker: Worker, results: &mut Results) -> Result<(), Failure> {
    let (section, frequency, are_pairs) = (traces::section(input)?, input.optional(&FREQUENCY), input.has(&GAP));
    let solution = traces::solve(input, &section, frequency, worker)?;
    let (line, lanes) = (Coupled::of(&solution), Lanes::new(section.shape.signals().count(), are_pairs));
    let termination = lanes.termination(&line);
    let impedance = if are_pairs { 2.0 * termination } else { termination };
    results.set(&OUTPUTS[usize::from(are_pairs)], impedance);
    results.set(&OUTPUTS[2], lanes.near_end(&line));
    results.set(&REFLECTION, input.optional(&TERMINATION).map(|load| lumped::reflection(impedance, load)));
    if PEAKS.iter().any(|peak| results.wants(peak)) {
        let length = input.get(&LENGTH);
        let spectrum = Spectrum::new(input.get(&RISE_TIME), line.delay() * length, CROSSINGS);
        let knots = spectrum.knots().filter(|_| frequency.is_some());
        let knots = knots.map(|knot| traces::solve_near(input, &section, knot, worker).map(|line| Coupled::of(&line)));
        let knots = knots.collect::<Result<Vec<_>, _>>()?;
        let peaks = spectrum.peaks(|place, omega| {
            let lossy = knots.get(place as usize).map(|knot| knot.towards(&knots[place as usize + 1], place.fract()));
            worker
                .host
                .checkpoint()
                .map(|()| lanes.crosstalk(lossy.as_ref().unwrap_or(&line), omega, length, termination))
        })?;
        PEAKS.iter().zip(peaks).for_each(|(output, peak)| results.set(output, peak));
        traces::warn_if_softened(input, line.delay() * length, results);
    }
    results.estimated_error = solution.estimated_error().filter(|_| input.has(&ACCURACY));
    traces::doubt(input, &section, &solution, || solution.first_signal().attenuation(), results);
    Ok(())
}
