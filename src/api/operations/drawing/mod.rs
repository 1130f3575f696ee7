//! A line's cross-section as a standalone SVG, to scale and dimensioned.

mod round;
mod sheet;
mod traces;

use super::subject::{self, CALCULATION, INPUT};
use crate::api::calculations::lines::Geometry;
use crate::api::request::{Failure, Field, Json, Reader, Record, Shape};
use crate::api::task::{Cost, Format, Reply, Task};

const EQUIPOTENTIALS: Field = Field::new(
    "equipotentials",
    Shape::Flag,
    "Whether to draw lines of equal potential, a tenth of the signal apart. A pair is driven differentially.",
)
.default(0.0);
pub const REQUEST: Record = Record { name: "DrawingRequest", fields: &[CALCULATION, INPUT, EQUIPOTENTIALS] };

pub fn plan(json: &Json) -> Result<Task, Failure> {
    let mut reader = Reader::default();
    let read = reader.object(json, String::new(), REQUEST.fields).and_then(|body| {
        let with_field = reader.flag(&body, &EQUIPOTENTIALS);
        let (calculation, geometry) = subject::line(&mut reader, &body)?;
        Some((subject::input(&mut reader, &body, calculation, &[])?, geometry, with_field?))
    });
    let (input, geometry, with_field) = reader.finish(read)?;
    Ok(Task::new(
        Cost {
            solves: f64::from(with_field),
            formulas: 5000.0 * f64::from(with_field),
            ..Cost::bytes(if with_field { 1 << 20 } else { 0 })
        },
        move |worker| {
            let sheet = match geometry {
                Geometry::Traces(_) => traces::draw(&input, with_field, worker),
                Geometry::Round(describe) => round::draw(&input, &describe(&input), with_field, worker),
            };
            Ok(Reply::new(Format::Svg, sheet.map_err(|failure| failure.under(INPUT.name))?.finish(&input)))
        },
    ))
}
