//! A trace on the surface of a board.

use super::fields::{CIRCUIT, COPLANAR_GAP, COVER, ETCH_BIAS, ETCH_TAPER, GROUND_PLANE, HEIGHT, LOSS, SOLDER_MASK};
use super::{FIELD_SOLVER, Geometry, results, traces};
use crate::calculations::fields::{ER, THICKNESS, WIDTH};
use crate::calculations::{Calculation, Input, Model, Results};
use crate::formulas::microstrip::Microstrip;
use crate::formulas::stripline::Strip;
use crate::request::{Failure, Warning};
use crate::work::Worker;

pub static CALCULATION: Calculation = Calculation {
    name: "microstrip",
    title: "Microstrip",
    description: "A trace on the surface of a board, over a plane. The precise method adds solder mask, a cover, etch taper, coplanar pours and loss.",
    example: r#"{"unit": "mil", "height": 7, "width": 11, "thickness": 2.2, "er": 4.5, "length": "11 in", "termination": 50, "tolerance": {"height": 2, "width": 2, "er": 0.1}}"#,
    fields: &[
        &[HEIGHT, WIDTH, THICKNESS, ER, ETCH_BIAS, ETCH_TAPER, SOLDER_MASK, COVER, COPLANAR_GAP, GROUND_PLANE],
        &CIRCUIT,
        &LOSS,
    ],
    outputs: results::SINGLE,
    handbook: Some(Model { source: "Bahl and Garg, 1977", evaluate: handbook }),
    precise: FIELD_SOLVER,
    line: Some(Geometry::Traces(traces::on_surface)),
    warn,
    ..Calculation::BLANK
};

fn handbook(input: &Input, _: &Worker, results: &mut Results) -> Result<(), Failure> {
    let Strip { width, thickness, er } = traces::strip(input);
    traces::set_handbook(Microstrip { height: input.get(&HEIGHT), width, thickness, er }.constants(), input, results)
}

fn warn(input: &Input, warnings: &mut Vec<Warning>) {
    let (height, Strip { width, thickness, er }) = (input.get(&HEIGHT), traces::strip(input));
    traces::warn_outside(input, &THICKNESS, ("thickness / height", thickness / height), (0.0, 0.2), warnings);
    traces::warn_outside(input, &WIDTH, ("width / height", width / height), (0.1, 20.0), warnings);
    traces::warn_outside(input, &ER, ("er", er), (0.0, 16.0), warnings);
}
