//! One target on one layer, which is one solve of `stackup-trace` or `stackup-pair`.

use super::request::{Layer, Request, Target};
use crate::api::calculations::lines::on_stackup::{DEVIATES, PAIR, Place, TRACE};
use crate::api::calculations::lines::results::{DIFFERENTIAL_IMPEDANCE, ModeOutputs, ODD, ONLY};
use crate::api::engine::{Band, Input, Method, Output, band};
use crate::api::fields::WIDTH;
use crate::api::fields::lines::{ACCURACY, COPLANAR_GAP, ETCH_TAPER, FREQUENCY, GAP};
use crate::api::operations::{goal::Goal, subject};
use crate::api::quantity::{Quantity, format};
use crate::api::request::{Code, Failure, Fault, Field, Warning};
use crate::api::task::Cost;
use crate::board::MM;
use crate::host::Worker;
use crate::numeric::rounding::{exceeds, rounded};
use crate::text::{number, quoted};
use serde::Serialize;
use std::sync::Arc;
use utoipa::ToSchema;

/// Few fabs etch a narrower trace, or a narrower gap, as standard.
const NARROWEST_USUAL: f64 = 0.075 * MM;
/// A pour is kept far enough from a plain trace to lower its impedance by no more than this.
const POUR_EFFECT: f64 = 0.01;

/// One target on one layer.
#[derive(Serialize, ToSchema)]
pub struct ImpedanceRow {
    /// The signal layer's name.
    pub layer: String,
    /// The target's name.
    pub target: String,
    /// The names of the reference layers, top first.
    pub references: Vec<String>,
    /// `ok`; `unreachable`, and the row holds the nearest that can be made; `off_target`, and its impedance is outside
    /// `within`; or `unbuildable`, and its tolerances reach a shape that cannot be made. More may be added.
    pub status: &'static str,
    /// Why a row is not `ok`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub reason: Option<String>,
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
    /// How far from that it may be, in ohms.
    pub within: f64,
    /// At that width; differential for a pair.
    pub impedance: Band,
    /// In seconds per `unit`; of the odd mode for a pair.
    pub delay_per_length: f64,
    /// In decibels per `unit`, with `frequency`; of the odd mode for a pair.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub attenuation_per_length: Option<f64>,
    /// With `accuracy`: a bound on the mesh's relative error in impedance.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub estimated_error: Option<f64>,
    /// Whatever it rests on that was a guess, and anything else to check.
    #[serde(skip)]
    pub warnings: Vec<Warning>,
    /// The layer's position in the stackup.
    #[serde(skip)]
    pub signal: usize,
    /// How far a pour must keep from a plain trace. It is found only for rules.
    #[serde(skip)]
    pub keep_away: Option<f64>,
    /// The faults in tolerances that belong to the stackup, and so to no row in particular.
    #[serde(skip)]
    pub stackup_faults: Vec<Fault>,
}

pub struct Job<'a> {
    pub request: &'a Request,
    pub layer: Layer,
    pub target: &'a Target,
}

impl Job<'_> {
    fn input(&self) -> Input {
        let (request, target, (routing, is_usual)) = (self.request, self.target, self.layer);
        let line = if target.is_pair { &PAIR } else { &TRACE };
        let mut input =
            Input::new(&line.calculation, Method::Precise, request.unit).expect("a line on a stackup is precise");
        input.attachment = Some(Arc::new(Place { stackup: request.stackup.clone(), routing, is_usual }));
        let given = [
            (&WIDTH, target.width),
            (&GAP, target.gap),
            (&COPLANAR_GAP, target.coplanar_gap),
            (&ETCH_TAPER, request.taper),
            (&ACCURACY, request.accuracy),
        ];
        for (field, value) in given {
            if let Some(value) = value {
                input.set(field, value);
            }
        }
        if let Some(field) = self.unknown() {
            input.free(field);
        }
        input.tolerances = request
            .tolerances
            .iter()
            .filter(|tolerance| target.is_pair || tolerance.field.key != GAP.key)
            .copied()
            .collect();
        input.choose_outputs();
        input
    }

    fn unknown(&self) -> Option<&'static Field> {
        match self.target {
            Target { width: None, .. } => Some(&WIDTH),
            Target { is_pair: true, gap: None, .. } => Some(&GAP),
            Target { .. } => None,
        }
    }

    fn outputs(&self) -> (&'static Output, &'static ModeOutputs) {
        if self.target.is_pair { (&DIFFERENTIAL_IMPEDANCE, &ODD) } else { (ONLY.impedance(), &ONLY) }
    }

    fn goal(&self, field: &'static Field, target: f64) -> Goal {
        Goal {
            field,
            result: self.outputs().0,
            target,
            min: None,
            max: None,
            grid: None,
            path: String::new(),
            is_monotonic: true,
        }
    }

    pub fn cost(&self) -> Cost {
        let input = self.input();
        let search =
            self.unknown().map_or(Cost::default(), |field| self.goal(field, self.target.impedance).cost(&input));
        // The search's last solve is the band's nominal one.
        let cost = search.plus(subject::band_cost(&input));
        Cost { solves: cost.solves - f64::from(self.unknown().is_some()), bytes: 16e3, ..cost }
    }

    fn name(&self) -> String {
        format!("{} on {}", quoted(&self.target.name), quoted(&self.request.stackup.layers()[self.layer.0.signal].name))
    }

    fn show(&self, length: f64) -> String {
        format::amount(rounded(length, 4), Quantity::Length, self.request.unit)
    }

    pub fn run(&self, finds_keep_away: bool, worker: Worker) -> Result<ImpedanceRow, Failure> {
        let (mut input, mut warnings, (impedance, mode)) =
            (self.input(), Vec::from_iter(self.target.assumption()), self.outputs());
        let is_reached = self.solve(&mut input, &mut warnings, worker).map_err(|failure| self.blame(failure))?;
        let (bands, nominal, faults) = match band::bands(&input, worker) {
            Ok((bands, nominal)) => (bands, nominal, Vec::new()),
            Err(Failure::Invalid(faults)) => {
                input.tolerances.clear();
                let (bands, nominal) = band::bands(&input, worker).map_err(|failure| self.blame(failure))?;
                (bands, nominal, faults)
            }
            Err(other) => return Err(other),
        };
        let band = bands[input.position(impedance)];
        let (status, reason) = self.verdict(&input, band[0], is_reached, faults.first());
        warnings.extend(
            reason.iter().map(|reason| Warning::new(status, &self.target.path, format!("{} {reason}", self.name()))),
        );
        warnings.extend(self.narrow(&input).filter(|_| is_reached));
        warnings.extend(
            nominal
                .warnings
                .into_iter()
                .filter(|warning| is_reached || warning.field != WIDTH.name)
                .map(|warning| self.placed(warning)),
        );
        let wants_keep_away = finds_keep_away && reason.is_none() && self.target.coplanar_gap.is_none();
        let is_of_stackup =
            |fault: &Fault| DEVIATES.iter().any(|field| fault.field.ends_with(&format!(".{}", field.name)));
        Ok(ImpedanceRow {
            layer: self.request.stackup.layers()[self.layer.0.signal].name.clone(),
            target: self.target.name.clone(),
            references: self.layer.0.reference_names(&self.request.stackup),
            status,
            reason: reason.map(|reason| format!("It {reason}")),
            width: input.bare(&WIDTH),
            gap: input.known_bare(&GAP),
            coplanar_gap: self.target.coplanar_gap,
            target_impedance: self.target.impedance,
            within: self.target.within,
            impedance: Band::new(band, impedance, self.request.unit),
            delay_per_length: nominal.values[input.position(mode.delay_per_length())],
            attenuation_per_length: self
                .request
                .frequency
                .map(|at| self.attenuation(&input, at, &mut warnings, worker))
                .transpose()?,
            estimated_error: nominal.estimated_error,
            keep_away: if wants_keep_away { self.keep_away(&input, band[0], worker)? } else { None },
            warnings,
            signal: self.layer.0.signal,
            stackup_faults: faults.into_iter().filter(is_of_stackup).collect(),
        })
    }

    /// Sets the unknown field, and says whether the target was reached.
    fn solve(&self, input: &mut Input, warnings: &mut Vec<Warning>, worker: Worker) -> Result<bool, Failure> {
        let Some(field) = self.unknown() else { return Ok(true) };
        let min = Some(self.request.min_width).filter(|&least| least > 0.0);
        let (value, is_reached) =
            match (Goal { min, grid: self.request.grid, ..self.goal(field, self.target.impedance) })
                .solve(input, worker)
            {
                Ok(solution) => {
                    let on_grid = solution.warnings.into_iter().filter(|warning| warning.code == "off_target");
                    warnings.extend(on_grid.map(|warning| Warning {
                        message: format!("For {}: {}", self.name(), warning.message),
                        ..warning
                    }));
                    (solution.value, true)
                }
                Err(Failure::Unreachable(_, nearest)) => (nearest.value, false),
                Err(failure) => return Err(failure),
            };
        input.set(field, value);
        Ok(is_reached)
    }

    /// The status, and what a sentence about the row goes on to say.
    fn verdict(
        &self,
        input: &Input,
        impedance: f64,
        is_reached: bool,
        fault: Option<&Fault>,
    ) -> (&'static str, Option<String>) {
        let field = self.unknown().unwrap_or(&WIDTH);
        let found = format!("{impedance:.2} Ω, at a {} of {}", field.name, self.show(input.bare(field)));
        if !is_reached {
            let caveat = if fault.is_some() { " The tolerances cannot be built there, so it has no band." } else { "" };
            (
                "unreachable",
                Some(format!(
                    "cannot be reached. The nearest is {found}.{caveat} Change the references, the gap or the stackup."
                )),
            )
        } else if exceeds((impedance - self.target.impedance).abs(), self.target.within) {
            let [target, within] = [self.target.impedance, self.target.within].map(number);
            ("off_target", Some(format!("is {found}, which is outside {target} ± {within} Ω.")))
        } else if let Some(fault) = fault {
            ("unbuildable", Some(format!("is {found}, but has no band. {}", fault.message)))
        } else {
            ("ok", None)
        }
    }

    fn narrow(&self, input: &Input) -> Option<Warning> {
        let copper = self.request.stackup.layers()[self.layer.0.signal].thickness;
        let field = [&WIDTH]
            .into_iter()
            .chain(self.unknown())
            .find(|field| exceeds(NARROWEST_USUAL.max(copper), input.get(field)))?;
        let limit = if exceeds(NARROWEST_USUAL, input.get(field)) { "0.075 mm" } else { "its copper's thickness" };
        let message = format!(
            "For {}, the {} of {} is under {limit}. Ask whether the fab can etch it.",
            self.name(),
            field.name,
            self.show(input.bare(field))
        );
        Some(Warning::new("narrow", &self.target.path, message))
    }

    fn attenuation(
        &self,
        input: &Input,
        frequency: f64,
        warnings: &mut Vec<Warning>,
        worker: Worker,
    ) -> Result<f64, Failure> {
        let mut lossy = input.with(&FREQUENCY, frequency);
        lossy.choose_outputs();
        let evaluation = lossy.assess(worker).map_err(|failure| self.blame(failure))?;
        let new: Vec<_> = evaluation
            .warnings
            .into_iter()
            .map(|warning| self.placed(warning))
            .filter(|warning| !warnings.contains(warning))
            .collect();
        warnings.extend(new);
        Ok(evaluation.values[lossy.position(self.outputs().1.attenuation_per_length())])
    }

    fn keep_away(&self, input: &Input, impedance: f64, worker: Worker) -> Result<Option<f64>, Failure> {
        let mut poured = input.clone();
        poured.free(&COPLANAR_GAP);
        match self.goal(&COPLANAR_GAP, (1.0 - POUR_EFFECT) * impedance).solve(&poured, worker) {
            Ok(solution) => Ok(Some(solution.value)),
            Err(failure) => Ok(failure.reason().map(|_| None)?),
        }
    }

    /// Moves a warning on the line's input to where that is in the table's request.
    fn placed(&self, warning: Warning) -> Warning {
        match &*warning.field {
            "width" | "gap" | "coplanar_gap" => {
                Warning::new(warning.code, &self.target.path, format!("For {}, {}", self.name(), warning.message))
            }
            "foil" => Warning { field: format!("stackup.layers.{}.foil", self.layer.0.signal), ..warning },
            _ => warning,
        }
    }

    /// As `placed`, for a row that has no nominal line at all.
    fn blame(&self, failure: Failure) -> Failure {
        match failure.reason() {
            Ok(Fault { field, code, message }) => {
                let field = field.trim_start_matches("input.");
                let is_shared = ["etch_taper", "grid", "stackup"].contains(&field);
                let code = if code == Code::Missing { Code::Impossible } else { code };
                Failure::on(
                    if is_shared { field } else { &self.target.path },
                    code,
                    format!("For {}: {message}", self.name()),
                )
            }
            Err(stopped) => stopped.into(),
        }
    }
}
