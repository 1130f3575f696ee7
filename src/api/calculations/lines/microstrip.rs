//! A trace on the surface of a board.

use super::{Geometry, Line, results, traces};
use crate::api::engine::{Calculation, Input, Method, Model, Results};
use crate::api::fields::lines::{
    CIRCUIT, COPLANAR_GAP, COVER, ETCH_BIAS, ETCH_TAPER, GROUND_PLANE, HEIGHT, LOSS, SOLDER_MASK, TRACE_LOSS,
};
use crate::api::fields::{ER, THICKNESS, WIDTH};
use crate::api::request::{Failure, Warning};
use crate::formulas::microstrip::Microstrip;
use crate::formulas::stripline::Strip;

/// The thickness over the width at which a narrow trace's formula can be 3% out. A high permittivity lowers it, since
/// the air beside the copper then counts for more. A property test holds it to the field solver.
fn thickest(er: f64) -> f64 {
    (0.9 / er.powf(0.85)).min(0.4)
}

pub static LINE: Line = Line {
    geometry: Geometry::Traces(traces::on_surface),
    calculation: Calculation {
        name: "microstrip",
        title: "Microstrip",
        description: "A trace on the surface of a board, over a plane. The precise method adds solder mask, a cover, etch taper, coplanar pours and loss.",
        example: r#"{"unit": "mil", "height": 7, "width": 11, "thickness": 2.2, "er": 4.5, "length": "11 in", "termination": 50, "tolerance": {"height": 2, "width": 2, "er": 0.1}}"#,
        fields: &[
            &[HEIGHT, WIDTH, THICKNESS, ER, ETCH_BIAS, ETCH_TAPER, SOLDER_MASK, COVER, COPLANAR_GAP, GROUND_PLANE],
            &CIRCUIT,
            &LOSS,
            &TRACE_LOSS,
        ],
        outputs: results::SINGLE,
        handbook: Model::formula("Bahl and Garg, 1977", handbook),
        warn,
        ..traces::USUAL
    },
};

fn handbook(input: &Input, results: &mut Results) -> Result<(), Failure> {
    let Strip { width, thickness, er } = traces::strip(input);
    traces::set_handbook(Microstrip { height: input.get(&HEIGHT), width, thickness, er }.constants(), input, results)
}

fn warn(input: &Input, warnings: &mut Vec<Warning>) {
    super::warn(input, warnings);
    let known = warnings.len();
    let (height, Strip { width, thickness, er }) = (input.get(&HEIGHT), traces::strip(input));
    traces::warn_outside(input, &THICKNESS, ("thickness / height", thickness / height), (0.0, 0.2), warnings);
    traces::warn_outside(input, &WIDTH, ("width / height", width / height), (0.1, 20.0), warnings);
    traces::warn_outside(input, &ER, ("er", er), (0.0, 16.0), warnings);
    if input.method == Method::Handbook
        && warnings.len() == known
        && width < 0.7 * height
        && thickness > thickest(er) * width
    {
        let message = r#"The copper is so thick for its width that the formula can be over 3% out, though it is within its stated range. Use "method": "precise"."#;
        warnings.push(Warning::outside_accuracy(THICKNESS.name, message));
    }
}
