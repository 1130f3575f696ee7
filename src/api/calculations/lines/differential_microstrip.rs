//! Two traces side by side on the surface of a board.

use super::{Geometry, Line, results, traces};
use crate::api::engine::Calculation;
use crate::api::fields::lines::{
    CIRCUIT, COPLANAR_GAP, COVER, ETCH_BIAS, ETCH_TAPER, GAP, GROUND_PLANE, HEIGHT, LOSS, PAIR_SOLDER_MASK, RISE_TIME,
    TRACE_LOSS,
};
use crate::api::fields::{ER, THICKNESS, WIDTH};

pub static LINE: Line = Line {
    geometry: Geometry::Traces(traces::on_surface),
    calculation: Calculation {
        name: "differential-microstrip",
        title: "Differential microstrip",
        description: "Two like traces side by side on the surface of a board: their odd and even modes, and their crosstalk.",
        example: r#"{"unit": "mm", "height": 0.2, "width": 0.19, "gap": 0.15, "thickness": 0.035, "er": 4.4, "etch_taper": 0.015, "solder_mask": {"thickness": 0.025, "over_trace": 0.015, "er": 3.8}}"#,
        fields: &[
            &[
                HEIGHT,
                WIDTH,
                GAP,
                THICKNESS,
                ER,
                ETCH_BIAS,
                ETCH_TAPER,
                PAIR_SOLDER_MASK,
                COVER,
                COPLANAR_GAP,
                GROUND_PLANE,
            ],
            &CIRCUIT,
            &[RISE_TIME],
            &LOSS,
            &TRACE_LOSS,
        ],
        outputs: results::PAIR,
        ..traces::USUAL
    },
};
