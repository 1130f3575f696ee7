//! One target on one layer: its width, and its band.

use super::request::{GRID, Request, TOLERANCE, Target};
use super::site::{Routing, Site};
use crate::calculations::{Band, Output, Tolerance, tolerance};
use crate::field::section::Row;
use crate::formulas::LineConstants;
use crate::loss::Rlgc;
use crate::numeric::root::{Outcome, Search, Span};
use crate::quantity::{Quantity, format};
use crate::request::{Code, Failure, Fault, Warning, join, quoted};
use crate::work::{Stopped, Worker};
use serde::Serialize;
use utoipa::ToSchema;

/// Widths are sought within this factor of the height above the reference.
const REACH: f64 = 1000.0;
const IMPEDANCE: Output = Output::new("impedance", Quantity::Resistance, "");

/// One target on one layer.
#[derive(Serialize, ToSchema)]
pub struct ImpedanceRow {
    /// The signal layer's name.
    pub layer: String,
    /// The target's name.
    pub target: String,
    /// The names of the reference layers, top first.
    pub references: Vec<String>,
    /// `ok`, or `unreachable`: then the row holds the nearest that can be made.
    pub status: &'static str,
    /// At the trace's base.
    pub width: f64,
    /// For a pair.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub gap: Option<f64>,
    /// For a target with pours.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub coplanar_gap: Option<f64>,
    /// What was asked for, in ohms.
    pub target_impedance: f64,
    /// At that width; differential for a pair.
    pub impedance: Band,
    /// In seconds per `unit`; of the odd mode for a pair.
    pub delay_per_length: f64,
}

pub struct Job<'a> {
    pub request: &'a Request,
    pub routing: &'a Routing,
    pub target: &'a Target,
    /// The target's path, for faults and warnings.
    pub path: String,
}

/// The traces in their place.
#[derive(Clone)]
struct Line {
    site: Site,
    row: Row,
}

impl Line {
    fn can_be_built(&self) -> bool {
        let Row { width, thickness, taper, gap, coplanar_gap } = self.row;
        let mut sheets = self.site.below.iter().chain(&self.site.beside).chain(&self.site.above);
        width > taper.max(0.0)
            && (thickness > 0.0 || (thickness == 0.0 && taper == 0.0))
            && gap.into_iter().chain(coplanar_gap).all(|gap| gap > (-taper).max(0.0))
            && sheets.all(|sheet| sheet.er >= 1.0 && (sheet.is_fill || sheet.thickness > 0.0))
    }

    /// Of the one mode or the odd mode, with a pair's impedance differential. `None` if it has no answer.
    fn solve(&self, worker: &Worker) -> Result<Option<LineConstants>, Stopped> {
        let field = self.can_be_built().then(|| worker.line_field(&self.site.section(&self.row), false)).transpose()?;
        Ok(field.and_then(Result::ok).map(|field| {
            let mode = Rlgc::lossless(field.modes[0].inductance, field.modes[0].effective_er).constants();
            LineConstants { impedance: mode.impedance * field.modes.len() as f64, ..mode }
        }))
    }

    /// With each tolerance at its low end (0) or its high end (1).
    fn moved<'t>(&self, ends: impl Iterator<Item = (&'t Tolerance, usize)>) -> Self {
        let (mut line, mut bias) = (self.clone(), 0.0);
        for (tolerance, end) in ends {
            let shift = |value: &mut f64| *value = tolerance.ends(*value)[end];
            match tolerance.field.name {
                "etch_bias" => shift(&mut bias),
                "width" => shift(&mut line.row.width),
                "gap" => line.row.gap.iter_mut().for_each(shift),
                "thickness" => shift(&mut line.row.thickness),
                "height" => {
                    line.site.sheets().filter(|sheet| !sheet.is_fill).for_each(|sheet| shift(&mut sheet.thickness))
                }
                _ => line.site.sheets().for_each(|sheet| shift(&mut sheet.er)),
            }
        }
        Self { row: line.row.etched(bias), ..line }
    }
}

impl Job<'_> {
    /// Those that move this target.
    pub fn tolerances(&self) -> Vec<&Tolerance> {
        self.request
            .tolerances
            .iter()
            .filter(|tolerance| tolerance.field.name != "gap" || self.target.gap.is_some())
            .collect()
    }

    fn name(&self) -> String {
        format!("{} on {}", quoted(&self.target.name), quoted(&self.request.stackup.layers[self.routing.signal].name))
    }

    fn show(&self, length: f64) -> String {
        format::amount(length, Quantity::Length, self.request.stackup.unit)
    }

    pub fn run(&self, worker: &Worker) -> Result<(ImpedanceRow, Option<Warning>), Failure> {
        let (stackup, &Target { gap, coplanar_gap, .. }) = (&self.request.stackup, self.target);
        let site = Site::of(stackup, self.routing);
        let mut line = Line {
            row: Row { width: 0.0, thickness: site.copper, taper: self.request.taper, gap, coplanar_gap },
            site,
        };
        let is_reached = self.find_width(&mut line, worker)?;
        let (width, nominal) = (line.row.width, line.solve(worker)?.ok_or_else(|| self.unresolved())?);
        let (band, caveat) = match self.band(&line, nominal.impedance, worker) {
            // A row that nobody will build should not fail the others.
            Err(Failure::Invalid(_)) if !is_reached => {
                ([nominal.impedance; 3], " The tolerances cannot be built there, so it has no band.")
            }
            band => (band?, ""),
        };
        let warning = if is_reached {
            let message = crate::calculations::fields::WIDTH.implausible(width, stackup.unit);
            message.map(|message| Warning::new("implausible", &self.path, format!("For {}, {message}", self.name())))
        } else {
            let nearest = format::band([nominal.impedance; 3], Quantity::Resistance, false, stackup.unit);
            let message = format!(
                "{} cannot be reached. The nearest is {nearest}, at a width of {}.{caveat} Change the references, the gap or the stackup.",
                self.name(),
                self.show(width)
            );
            Some(Warning::new("unreachable", &self.path, message))
        };
        let row = ImpedanceRow {
            layer: stackup.layers[self.routing.signal].name.clone(),
            target: self.target.name.clone(),
            references: self.routing.references().map(|layer| stackup.layers[layer].name.clone()).collect(),
            status: if is_reached { "ok" } else { "unreachable" },
            width,
            gap,
            coplanar_gap,
            target_impedance: self.target.impedance,
            impedance: Band::new(band, &IMPEDANCE, stackup.unit),
            delay_per_length: nominal.delay * stackup.unit.metres(),
        };
        Ok((row, warning))
    }

    /// Sets the line's width, and says whether it meets the target. Impedance falls as width grows, so a hunt is enough.
    fn find_width(&self, line: &mut Line, worker: &Worker) -> Result<bool, Failure> {
        let height = line.site.height();
        let low = self.request.min_width.max(line.row.taper.max(0.0) + height / REACH);
        let span = Span { low, high: REACH * height.max(low), scale: height };
        let mut trial = line.clone();
        let impedance = |width| {
            trial.row.width = width;
            Ok::<_, Stopped>(trial.solve(worker)?.map_or(f64::NAN, |line| line.impedance))
        };
        let mut search = Search::new(impedance, span, self.target.impedance, 1e-6);
        let (found, is_reached) = match search.hunt(height.max(1.5 * low))? {
            Outcome::Root(found) | Outcome::Jump(found, _) => (found, true),
            Outcome::Nearest(nearest) if nearest.y.is_nan() => return Err(self.unresolved()),
            Outcome::Nearest(nearest) => (nearest, false),
        };
        let on_grid =
            self.request.grid.map_or(Ok(Some(found)), |step| search.on_grid(found.x, step))?.ok_or_else(|| {
                let message = format!(
                    "For {}, no multiple of grid next to {} can be built. Use a finer grid.",
                    self.name(),
                    self.show(found.x)
                );
                Failure::on(GRID.name, Code::Impossible, message)
            })?;
        line.row.width = on_grid.x;
        Ok(is_reached)
    }

    fn band(&self, line: &Line, nominal: f64, worker: &Worker) -> Result<[f64; 3], Failure> {
        let tolerances = self.tolerances();
        let impedances = worker.map(tolerance::point_count(tolerances.len()) - 1, |worker, corner| {
            let moved =
                line.moved(tolerances.iter().enumerate().map(|(bit, &tolerance)| (tolerance, corner >> bit & 1)));
            moved.solve(worker)?.map(|line| line.impedance).ok_or_else(|| self.unbuildable(line, &tolerances))
        })?;
        Ok(impedances
            .into_iter()
            .fold([nominal; 3], |[nominal, min, max], value| [nominal, min.min(value), max.max(value)]))
    }

    /// Blames the tolerances that break the line by themselves, or else all of them.
    fn unbuildable(&self, line: &Line, tolerances: &[&Tolerance]) -> Failure {
        let breaks = |tolerance: &&&Tolerance| {
            [0, 1].iter().any(|&end| !line.moved([(**tolerance, end)].into_iter()).can_be_built())
        };
        let any_alone = tolerances.iter().any(|tolerance| breaks(&tolerance));
        let message = format!(
            "For {}, at a width of {}, the tolerances reach a shape that cannot be built. Tighten them, or set min_width.",
            self.name(),
            self.show(line.row.width)
        );
        let blamed = tolerances.iter().filter(|tolerance| !any_alone || breaks(tolerance));
        Failure::Invalid(
            blamed
                .map(|tolerance| Fault::new(join(TOLERANCE.name, tolerance.field.name), Code::Impossible, &message))
                .collect(),
        )
    }

    fn unresolved(&self) -> Failure {
        let message = format!(
            "For {}, the sizes are too far apart, or the sheets too many, for the field solver to resolve.",
            self.name()
        );
        Failure::on(&self.path, Code::OutOfRange, message)
    }
}
