//! A trace midway between two planes.

use super::{Geometry, Line, results, traces};
use crate::api::engine::{Calculation, Input, Model, Results};
use crate::api::fields::lines::{
    CIRCUIT, COPLANAR_GAP, ER_ABOVE, ETCH_BIAS, ETCH_TAPER, LOSS, LOSS_TANGENT_ABOVE, TRACE_LOSS,
};
use crate::api::fields::{ER, THICKNESS, WIDTH, board_length};
use crate::api::request::{Failure, Field, Warning};
use crate::formulas::stripline::Strip;
use crate::line::Builder;

pub const PLANE_SPACING: Field = board_length("plane_spacing", "The distance between the two planes.");

pub static LINE: Line = Line {
    geometry: Geometry::Traces(describe),
    calculation: Calculation {
        name: "stripline",
        title: "Stripline",
        description: "A trace midway between two planes. The precise method adds a second dielectric, etch taper, coplanar pours and loss.",
        example: r#"{"unit": "mil", "plane_spacing": 20, "width": 6, "thickness": "1 oz", "er": 4.5, "length": "11 in"}"#,
        fields: &[
            &[PLANE_SPACING, WIDTH, THICKNESS, ER, ETCH_BIAS, ETCH_TAPER, ER_ABOVE, COPLANAR_GAP],
            &CIRCUIT,
            &LOSS,
            &TRACE_LOSS,
            &[LOSS_TANGENT_ABOVE],
        ],
        outputs: results::SINGLE,
        handbook: Model::formula("Cohn, 1955", handbook),
        warn,
        ..traces::USUAL
    },
};

fn describe(input: &Input) -> Builder {
    traces::between_planes(input, [(input.get(&PLANE_SPACING) - input.get(&THICKNESS)) / 2.0; 2])
}

fn handbook(input: &Input, results: &mut Results) -> Result<(), Failure> {
    traces::set_handbook(traces::strip(input).centred(input.get(&PLANE_SPACING)), input, results)
}

fn warn(input: &Input, warnings: &mut Vec<Warning>) {
    super::warn(input, warnings);
    let (spacing, Strip { width, thickness, .. }) = (input.get(&PLANE_SPACING), traces::strip(input));
    traces::warn_outside(input, &THICKNESS, ("thickness / plane_spacing", thickness / spacing), (0.0, 0.25), warnings);
    traces::warn_outside(input, &THICKNESS, ("thickness / width", thickness / width), (0.0, 0.11), warnings);
}
