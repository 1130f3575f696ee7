//! The width for each target on each signal layer.

mod fab;
mod request;
mod row;
mod rules;

pub use fab::{HEADINGS, cells};
pub use request::REQUEST;

use crate::api::request::{Failure, Json, Reader, Warning};
use crate::api::task::{Cost, Format, Reply, Task};
use request::{Request, TARGETS};
use row::{ImpedanceRow, Job};
use serde::Serialize;
use std::collections::HashSet;
use utoipa::ToSchema;

/// A board's controlled-impedance widths.
#[derive(Serialize, ToSchema)]
pub struct ImpedanceTable {
    /// The unit of length.
    pub unit: &'static str,
    /// Layer by layer, with the targets in the order given.
    pub rows: Vec<ImpedanceRow>,
    /// What to know about the answer, and every guess that a width rests on.
    pub warnings: Vec<Warning>,
    #[serde(skip)]
    pub request: Request,
}

pub fn plan(json: &Json, format: Format) -> Result<Task, Failure> {
    Ok(plan_rows(json, format)?.map(move |table| table.reply(format)))
}

pub fn plan_rows(json: &Json, format: Format) -> Result<Task<ImpedanceTable>, Failure> {
    let mut reader = Reader::default();
    let request = Request::read(&mut reader, json);
    let request = reader.finish(request)?;
    let of_target = |target: &request::Target| {
        let layers = target.layers.as_ref().unwrap_or(&request.layers);
        Job { request: &request, layer: layers[0], target }.cost().times(layers.len())
    };
    let cost = request
        .targets
        .iter()
        .map(of_target)
        .fold(Cost::default(), Cost::plus)
        .within_limits(TARGETS.name, "targets or layers")?;
    let (rows, is_rules) = (request.rows(), format == Format::Text);
    if is_rules {
        rules::check(&request, &rows)?;
    }
    Ok(Task::new(cost, move |worker| {
        let job = |(layer, target): (_, usize)| Job { request: &request, layer, target: &request.targets[target] };
        let mut rows = worker.map(rows.len(), |worker, row| job(rows[row]).run(is_rules, worker))?;
        // No width could mend such a tolerance, so it is a fault in the request, as it is on any line.
        if rows.iter().all(|row| !row.stackup_faults.is_empty()) {
            return Err(Failure::Invalid(rows.swap_remove(0).stackup_faults));
        }
        let mut seen = HashSet::new();
        let warnings =
            rows.iter().flat_map(|row| &row.warnings).filter(|warning| seen.insert((&warning.field, &warning.message)));
        Ok(ImpedanceTable { unit: request.unit.symbol(), warnings: warnings.cloned().collect(), rows, request })
    }))
}

impl ImpedanceTable {
    pub fn falls_short(&self) -> bool {
        self.rows.iter().any(|row| row.reason.is_some())
    }

    pub fn reply(self, format: Format) -> Reply {
        let reply = match format {
            Format::Csv => Reply::new(format, fab::csv(&self)).named("impedance-table.csv"),
            Format::Text => Reply::new(format, rules::kicad_dru(&self)).named("impedance.kicad_dru"),
            Format::Html => Reply::new(format, fab::note(&self)),
            _ => Reply::json(&self),
        };
        Reply { falls_short: self.falls_short(), ..reply.warning_of(self.warnings) }
    }
}
