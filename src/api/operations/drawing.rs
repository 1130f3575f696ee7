//! A request for a drawing of a line's cross-section, or of a via.

use super::subject::{self, CALCULATION, INPUT};
use crate::api::calculations::lines::{Geometry, flaws, traces};
use crate::api::calculations::via;
use crate::api::engine::Input;
use crate::api::request::{Failure, Field, Json, Reader, Record, Shape};
use crate::api::task::{Cost, Format, Reply, Task};
use crate::host::Worker;
use crate::numeric::rounding::rounded;
use crate::quantity::format;
use crate::render::drawing::{self, Dimension};

const EQUIPOTENTIALS: Field = Field::new(
    "equipotentials",
    Shape::Flag,
    "Whether to draw lines of equal potential, a tenth of the signal apart. A pair is driven differentially. A via has none.",
)
.default(0.0);
pub const REQUEST: Record = Record { name: "DrawingRequest", fields: &[CALCULATION, INPUT, EQUIPOTENTIALS] };

pub fn plan(json: &Json) -> Result<Task, Failure> {
    let mut reader = Reader::default();
    let read = reader.object(json, String::new(), REQUEST.fields).and_then(|body| {
        let with_field = reader.flag(&body, &EQUIPOTENTIALS);
        let (calculation, geometry) = subject::line_or_via(&mut reader, &body)?;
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
            let svg = draw(&input, geometry, with_field, worker).map_err(|failure| failure.under(INPUT.name))?;
            Ok(Reply::new(Format::Svg, svg))
        },
    ))
}

fn draw(input: &Input, geometry: Option<Geometry>, with_field: bool, worker: Worker) -> Result<String, Failure> {
    let is_shown = |(field, value): &(&Field, f64)| {
        field.is_number()
            && field.shapes_section
            && field.with.iter().all(|with| !with.is_number())
            && (*value != 0.0 || field.range().min == 0.0)
    };
    let dimension = |(field, bare): (&Field, f64)| {
        let text = format::amount(rounded(bare, 5), field.quantity(), input.unit);
        Dimension { name: field.name, value: input.get(field), text }
    };
    let dimensions: Vec<_> = input.values().filter(is_shown).map(dimension).collect();
    let sheet = match geometry {
        None => drawing::via::draw(&via::describe(input), &dimensions),
        Some(Geometry::Round(describe)) => drawing::round::draw(&describe(input), &dimensions, with_field, worker)?,
        Some(Geometry::Traces(_)) => {
            let line = traces::section(input)?;
            let potential = with_field.then(|| worker.potential(&line)).transpose()?.transpose();
            let potential = potential.map_err(|flaw| flaws::blame(input, flaw))?;
            drawing::traces::draw(&line.shape, &dimensions, potential, worker)?
        }
    };
    Ok(sheet.finish(input.calculation.title, input.unit))
}
