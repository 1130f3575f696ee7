//! A sweep's numbers, as JSON and as CSV.

use super::Sweep;
use crate::api::engine::Output;
use crate::api::operations::subject;
use crate::api::request::{Field, Warning};
use crate::api::spreadsheet;
use serde::Serialize;
use utoipa::ToSchema;

pub(super) struct Table<'a> {
    pub sweep: &'a Sweep,
    /// Row by row. `None` where a point has no answer.
    pub cells: Vec<Option<f64>>,
    pub warnings: Vec<Warning>,
}

/// A table of results.
#[derive(Serialize, ToSchema)]
pub struct SweepReply<'a> {
    /// The unit of length, if the calculation has lengths.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    unit: Option<&'static str>,
    /// The axes, the solved field, the results, and then each result's `…_min` and `…_max` if there are tolerances.
    columns: Vec<SweepColumn>,
    /// One for each point, in the order of `columns`. A point with no answer has null after its axes.
    #[schema(value_type = Vec<Vec<Option<f64>>>)]
    rows: Vec<&'a [Option<f64>]>,
    /// Each kind of warning once, with the first point that gave it.
    #[schema(value_type = Vec<Warning>)]
    warnings: &'a [Warning],
}

/// A column's heading.
#[derive(Serialize, ToSchema)]
struct SweepColumn {
    /// A field or a result.
    name: String,
    /// Such as `mm`, `ohm`, or `1` for a ratio.
    unit: String,
}

impl Table<'_> {
    /// The number of columns.
    pub fn width(sweep: &Sweep) -> usize {
        let per_result = if sweep.input.tolerances.is_empty() { 1 } else { 3 };
        sweep.axes.len() + usize::from(sweep.goal.is_some()) + per_result * sweep.results.len()
    }

    pub fn rows(&self) -> std::slice::Chunks<'_, Option<f64>> {
        self.cells.chunks(Self::width(self.sweep))
    }

    fn columns(&self) -> Vec<SweepColumn> {
        let Sweep { input, axes, goal, results } = self.sweep;
        let fields = axes.iter().map(|(field, _)| *field).chain(goal.as_ref().map(|goal| goal.field));
        let of_field =
            |field: &Field| SweepColumn { name: field.name.into(), unit: field.quantity().unit(input.unit).into() };
        let of_result = |output: &Output, end: &str| SweepColumn {
            name: [output.name, end].concat(),
            unit: output.unit(input.unit),
        };
        let banded = results.iter().filter(|_| !input.tolerances.is_empty());
        let ends = banded.flat_map(|&result| ["_min", "_max"].map(|end| of_result(result, end)));
        fields.map(of_field).chain(results.iter().map(|&result| of_result(result, ""))).chain(ends).collect()
    }

    pub fn reply(&self) -> SweepReply<'_> {
        let unit = subject::unit(&self.sweep.input);
        SweepReply { unit, columns: self.columns(), rows: self.rows().collect(), warnings: &self.warnings }
    }

    pub fn csv(&self) -> Vec<u8> {
        let heading = |SweepColumn { name, unit }| if unit == "1" { name } else { format!("{name} ({unit})") };
        let rows = self
            .rows()
            .map(|row| row.iter().copied().map(|cell| cell.map_or(String::new(), spreadsheet::number)).collect());
        spreadsheet::csv(std::iter::once(self.columns().into_iter().map(heading).collect()).chain(rows))
    }
}
