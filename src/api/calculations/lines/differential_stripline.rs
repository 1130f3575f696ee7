//! Two traces side by side between two planes.

use super::{Geometry, Line, offset_stripline, results, traces};
use crate::api::engine::Calculation;
use crate::api::fields::lines::{
    CIRCUIT, COPLANAR_GAP, ER_ABOVE, ETCH_BIAS, ETCH_TAPER, GAP, HEIGHT_ABOVE, HEIGHT_BELOW, LOSS, LOSS_TANGENT_ABOVE,
    RISE_TIME, TRACE_LOSS,
};
use crate::api::fields::{ER, THICKNESS, WIDTH};

pub static LINE: Line = Line {
    geometry: Geometry::Traces(offset_stripline::describe),
    calculation: Calculation {
        name: "differential-stripline",
        title: "Differential stripline",
        description: "Two like traces side by side between two planes: their odd and even modes, and their crosstalk.",
        example: r#"{"unit": "mm", "height_below": 0.2, "height_above": 0.25, "width": 0.125, "gap": 0.18, "thickness": 0.018, "er": 4.2}"#,
        fields: &[
            &[HEIGHT_BELOW, HEIGHT_ABOVE, WIDTH, GAP, THICKNESS, ER, ETCH_BIAS, ETCH_TAPER, ER_ABOVE, COPLANAR_GAP],
            &CIRCUIT,
            &[RISE_TIME],
            &LOSS,
            &TRACE_LOSS,
            &[LOSS_TANGENT_ABOVE],
        ],
        outputs: results::PAIR,
        ..traces::USUAL
    },
};
