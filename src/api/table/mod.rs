//! The impedance table's route.

pub mod request;

use super::calculations::lines::results::ONLY;
use super::engine::Band;
use super::fields::lines::FREQUENCY;
use super::request::{Code, Failure, Fault, Json, Reader, Warning};
use super::task::{Cost, Format, Reply, Task};
use crate::render::table::{fab, rules, rules::Pours};
use crate::stackup::table::{self, Request, Row, Table};
use crate::stackup::{self, Subject};
use serde::Serialize;
use utoipa::ToSchema;

/// What a row holds, with its warnings.
const ROW_BYTES: f64 = 16e3;

/// A board's controlled-impedance widths.
#[derive(Serialize, ToSchema)]
pub struct ImpedanceTable {
    /// The unit of length.
    unit: &'static str,
    /// Layer by layer, with the targets in the order given.
    rows: Vec<ImpedanceRow>,
    /// What to know about the answer, and every guess that a width rests on.
    warnings: Vec<Warning>,
}

/// One target on one layer.
#[serde_with::skip_serializing_none]
#[derive(Serialize, ToSchema)]
struct ImpedanceRow {
    /// The signal layer's name.
    layer: String,
    /// The target's name.
    target: String,
    /// The names of the reference layers, top first.
    references: Vec<String>,
    /// `ok`; `unreachable`, and the row holds the nearest that can be made; `off_target`, and its impedance is outside
    /// `within`; or `unbuildable`, and its tolerances reach a shape that cannot be made. More may be added.
    status: &'static str,
    /// Why a row is not `ok`.
    reason: Option<String>,
    /// At the trace's base.
    width: f64,
    /// For a pair.
    gap: Option<f64>,
    /// For a target with pours.
    coplanar_gap: Option<f64>,
    /// What was asked for, in ohms.
    target_impedance: f64,
    /// How far from that it may be, in ohms.
    within: f64,
    /// At that width; differential for a pair.
    impedance: Band,
    /// Where that band leaves `within`, in a table of up to 40 rows: the share of boards that do not, as /v1/yield has it.
    r#yield: Option<f64>,
    /// In seconds per `unit`; of the odd mode for a pair.
    delay_per_length: f64,
    /// In decibels per `unit`, with `frequency`; of the odd mode for a pair.
    attenuation_per_length: Option<f64>,
    /// With `accuracy`: a bound on the mesh's relative error in impedance.
    estimated_error: Option<f64>,
}

pub fn plan(json: &Json, format: Format) -> Result<Task, Failure> {
    let mut reader = Reader::default();
    let read = request::read(&mut reader, json);
    let (request, pours) = reader.finish(read)?;
    Ok(price(request, &pours, format)?.map(move |table| reply(&table, &pours, format)))
}

/// Refuses a table that is too large, or that cannot be written in this format.
pub fn price(mut request: Request, pours: &Pours, format: Format) -> Result<Task<Table>, Failure> {
    let of_target = |(rows, solves): (usize, usize)| {
        Cost { formulas: 0.0, precise: solves as f64, solves: solves as f64, bytes: ROW_BYTES }.times(rows)
    };
    let cost = request.targets.iter().map(|target| of_target(request.work(target))).fold(Cost::default(), Cost::plus);
    let cost = cost.within_limits(request::TARGETS.name, "targets or layers")?;
    request.finds_keep_away = format == Format::Text;
    if let Some((subject, why)) = request.finds_keep_away.then(|| rules::clash(&request, pours)).flatten() {
        let code = if subject == rules::POUR_NET { Code::Unsupported } else { Code::Invalid };
        return Err(Failure::on(subject.path(), code, why));
    }
    let slip = request.frequency.and_then(|frequency| FREQUENCY.implausible(frequency, request.unit));
    Ok(Task::new(cost, move |worker| {
        let mut table = request.run(worker)?;
        if let Some(warning) =
            slip.map(|why| stackup::Warning::new("implausible", Subject::Option(FREQUENCY.name), why))
        {
            table.rows.iter_mut().for_each(|row| row.warnings.push(warning.clone()));
            table.warnings.insert(0, warning);
        }
        Ok(table)
    }))
}

impl From<table::Failure> for Failure {
    fn from(failure: table::Failure) -> Self {
        let fault = |(subject, why): (Subject, String)| Fault::new(subject.path(), Code::Impossible, why);
        match failure {
            table::Failure::Impossible(faults) => Self::Invalid(faults.into_iter().map(fault).collect()),
            table::Failure::Unresolved(subject, why) => Self::on(subject.path(), Code::OutOfRange, why),
            table::Failure::Stopped(why) => why.into(),
        }
    }
}

pub fn reply(table: &Table, pours: &Pours, format: Format) -> Reply {
    let (Request { stackup, unit, .. }, warnings) =
        (&table.request, Vec::from_iter(table.warnings.iter().cloned().map(Warning::from)));
    let row = |row: &Row| ImpedanceRow {
        layer: stackup.layers()[row.routing.signal].name.clone(),
        target: row.target.clone(),
        references: row.routing.reference_names(stackup),
        status: row.status.name(),
        reason: row.reason.as_ref().map(|reason| format!("It {reason}")),
        width: unit.bare(row.width),
        gap: row.gap.map(|gap| unit.bare(gap)),
        coplanar_gap: row.coplanar_gap.map(|gap| unit.bare(gap)),
        target_impedance: row.target_impedance,
        within: row.within,
        impedance: Band::new(row.impedance, ONLY.impedance(), *unit),
        r#yield: row.share_within,
        delay_per_length: row.delay * unit.metres(),
        attenuation_per_length: row.attenuation.map(|loss| loss * unit.metres()),
        estimated_error: row.estimated_error,
    };
    let reply = match format {
        Format::Csv => Reply::new(format, fab::csv(table)).named("impedance-table.csv"),
        Format::Text => Reply::new(format, rules::kicad_dru(table, pours)).named("impedance.kicad_dru"),
        Format::Html => Reply::new(format, fab::note(table)),
        _ => Reply::json(&ImpedanceTable {
            unit: unit.symbol(),
            rows: table.rows.iter().map(row).collect(),
            warnings: warnings.clone(),
        }),
    };
    Reply { falls_short: table.falls_short(), ..reply.warning_of(warnings) }
}
