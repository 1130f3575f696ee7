//! Two traces side by side between two planes.

use super::fields::{
    CIRCUIT, COPLANAR_GAP, ER_ABOVE, ETCH_BIAS, ETCH_TAPER, GAP, HEIGHT_ABOVE, HEIGHT_BELOW, LOSS, LOSS_TANGENT_ABOVE,
    RISE_TIME,
};
use super::{FIELD_SOLVER, Geometry, offset_stripline, results};
use crate::calculations::Calculation;
use crate::calculations::fields::{ER, THICKNESS, WIDTH};

pub static CALCULATION: Calculation = Calculation {
    name: "differential-stripline",
    title: "Differential stripline",
    description: "Two like traces side by side between two planes: their odd and even modes, and their crosstalk.",
    example: r#"{"unit": "mm", "height_below": 0.2, "height_above": 0.25, "width": 0.125, "gap": 0.18, "thickness": 0.018, "er": 4.2}"#,
    fields: &[
        &[HEIGHT_BELOW, HEIGHT_ABOVE, WIDTH, GAP, THICKNESS, ER, ETCH_BIAS, ETCH_TAPER, ER_ABOVE, COPLANAR_GAP],
        &CIRCUIT,
        &[RISE_TIME],
        &LOSS,
        &[LOSS_TANGENT_ABOVE],
    ],
    outputs: results::PAIR,
    precise: FIELD_SOLVER,
    line: Some(Geometry::Traces(offset_stripline::describe)),
    ..Calculation::BLANK
};
