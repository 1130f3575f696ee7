//! The width for each target on each signal layer.

mod fab;
mod request;
mod row;
mod rules;
mod site;

pub use request::REQUEST;

use crate::calculations::tolerance;
use crate::request::{Failure, Json, Reader, Warning, join};
use crate::work::{Cost, Format, Reply, Task};
use request::{Request, TARGETS};
use row::{ImpedanceRow, Job};
use serde::Serialize;
use utoipa::ToSchema;

/// What the search for one width is counted as.
const SOLVES_PER_ROW: usize = 12;

/// A board's controlled-impedance widths.
#[derive(Serialize, ToSchema)]
pub struct ImpedanceTable {
    /// The unit of length, which is the stackup's.
    unit: &'static str,
    /// Layer by layer, with the targets in the order given.
    rows: Vec<ImpedanceRow>,
    /// What to know about the answer.
    warnings: Vec<Warning>,
}

pub fn plan(json: &Json, format: Format) -> Result<Task, Failure> {
    let mut reader = Reader::default();
    let request = Request::read(&mut reader, json);
    let request = reader.finish(request)?;
    let on_one_layer = (0..request.targets.len())
        .map(|row| SOLVES_PER_ROW - 1 + tolerance::point_count(job(&request, row).tolerances().len()));
    let cost = Cost { solves: on_one_layer.sum::<usize>() as f64, ..Cost::default() }.times(request.routings.len());
    Ok(Task::new(cost.within_limits(TARGETS.name, "targets or layers")?, move |worker| {
        let solved =
            worker.map(request.routings.len() * request.targets.len(), |worker, row| job(&request, row).run(worker))?;
        let (rows, on_rows): (Vec<_>, Vec<_>) = solved.into_iter().unzip();
        let of_zero = request
            .tolerances
            .iter()
            .filter(|tolerance| tolerance.field.name == "etch_bias")
            .filter_map(|bias| bias.warning(0.0));
        let warnings = request.stackup.implausible().chain(of_zero).chain(on_rows.into_iter().flatten()).collect();
        let table = ImpedanceTable { unit: request.stackup.unit.symbol(), rows, warnings };
        Ok(match format {
            Format::Csv => Reply::new(format, fab::csv(&table.rows, request.stackup.unit)).named("impedance-table.csv"),
            Format::Text => Reply::new(format, rules::kicad_dru(&table, &request)).named("impedance.kicad_dru"),
            _ => Reply::json(&table),
        })
    }))
}

fn job(request: &Request, row: usize) -> Job<'_> {
    let (layer, target) = (row / request.targets.len(), row % request.targets.len());
    Job {
        request,
        routing: &request.routings[layer],
        target: &request.targets[target],
        path: join(TARGETS.name, &target.to_string()),
    }
}
