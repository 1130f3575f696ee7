//! Two traces side by side on the surface of a board.

use super::fields::{
    CIRCUIT, COPLANAR_GAP, COVER, ETCH_BIAS, ETCH_TAPER, GAP, GROUND_PLANE, HEIGHT, LOSS, PAIR_SOLDER_MASK, RISE_TIME,
};
use super::{FIELD_SOLVER, Geometry, results, traces};
use crate::calculations::Calculation;
use crate::calculations::fields::{ER, THICKNESS, WIDTH};

pub static CALCULATION: Calculation = Calculation {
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
    ],
    outputs: results::PAIR,
    precise: FIELD_SOLVER,
    line: Some(Geometry::Traces(traces::on_surface)),
    ..Calculation::BLANK
};
