//! A response surface that stands in for the field solver, so that a sample does not cost a solve.
//!
//! Its degree rises until it meets true solves that it has not seen, so narrow tolerances take few.

use super::{Sampler, Study};
use crate::api::engine::{Input, Sign, tolerance};
use crate::api::request::Field;
use crate::host::{Stopped, Worker};
use crate::numeric::surface::{Basis, Surface};

/// True solves that the fit has not seen.
const CHECKS: usize = 32;
/// A fit is good enough when its worst error is this share of its result's spread, which moves a yield by under 0.1%,
const OF_SPREAD: f64 = 0.01;
/// or is down to the steps that a changing mesh makes.
const MESH_NOISE: f64 = 2e-5;
/// The highest degree may be this many times as far out, which still moves a yield by well under half a point.
const LAST_RESORT: f64 = 4.0;

type Solved = Vec<(Input, Vec<f64>)>;

pub struct StandIn {
    variables: Vec<Variable>,
    surface: Surface,
    signs: Vec<Sign>,
    /// Every corner of the tolerances can be built, and so can whatever lies among them.
    is_box_buildable: bool,
    /// The largest relative error at the checks.
    pub error: f64,
}

/// Maps the values that a field has in the fit onto −1 to 1; by logarithm, if it is one that must be positive.
struct Variable {
    field: &'static Field,
    is_log: bool,
    low: f64,
    high: f64,
}

impl Variable {
    fn over(field: &'static Field, solved: &Solved) -> Self {
        let is_log = field.range().min > 0.0 && solved.iter().all(|(point, _)| !point.calculation.is_deviate(field));
        let unscaled = Self { field, is_log, low: -1.0, high: 1.0 };
        let values = solved.iter().map(|(point, _)| unscaled.straightened(point));
        Self { low: values.clone().fold(f64::MAX, f64::min), high: values.fold(f64::MIN, f64::max), ..unscaled }
    }

    fn straightened(&self, point: &Input) -> f64 {
        if self.is_log { point.bare(self.field).ln() } else { point.bare(self.field) }
    }

    fn at(&self, point: &Input) -> f64 {
        let share = (self.straightened(point) - self.low) / (self.high - self.low);
        // A polynomial runs wild far outside its data.
        if share.is_finite() { (2.0 * share - 1.0).clamp(-1.5, 1.5) } else { 0.0 }
    }
}

fn fitted_points(basis: &Basis) -> usize {
    basis.size() * 3 / 2 + 6
}

impl StandIn {
    pub fn most_solves(sampler: &Sampler) -> usize {
        Basis::rising(sampler.intervals.len()).last().map_or(0, fitted_points) + CHECKS
    }

    /// `None` where no surface passes its check, or one would cost more than the samples themselves.
    pub fn fit(study: &Study, worker: Worker) -> Result<Option<Self>, Stopped> {
        let (sampler, mut solved, mut checks, mut found) = (&study.sampler, Solved::new(), Solved::new(), None);
        let bases = Basis::rising(sampler.intervals.len());
        let (mut design, highest) = (sampler.design(), bases.len() - 1);
        for (degree, basis) in
            bases.into_iter().enumerate().take_while(|(_, basis)| fitted_points(basis) + CHECKS < study.samples)
        {
            if checks.is_empty() {
                checks = solve(study, &mut sampler.checks(), CHECKS, worker)?;
            }
            solved.extend(solve(study, &mut design, fitted_points(&basis) - solved.len(), worker)?);
            if solved.len() < basis.size() * 5 / 4 || checks.is_empty() {
                break;
            }
            let mut stand_in = Self::through(study, basis, &solved);
            if stand_in.judge(&checks) <= if degree == highest { LAST_RESORT } else { 1.0 } {
                found = Some(stand_in);
                break;
            }
        }
        let can_build = |corner| {
            let moves = tolerance::corner(&sampler.intervals, corner);
            moves.fold(study.input.clone(), |point, (field, value)| point.with(field, value)).check().is_ok()
        };
        let is_box_buildable = (0..1 << sampler.intervals.len()).all(can_build);
        Ok(found.map(|found| Self { is_box_buildable, ..found }))
    }

    fn through(study: &Study, basis: Basis, solved: &Solved) -> Self {
        let variables: Vec<_> =
            study.sampler.intervals.iter().map(|&(field, _)| Variable::over(field, solved)).collect();
        let signs: Vec<Sign> = study.limits.iter().map(|limit| limit.result.sign).collect();
        let data = solved.iter().map(|(point, results)| {
            let results = results
                .iter()
                .zip(&signs)
                .map(|(&value, &sign)| if sign == Sign::Positive { value.ln() } else { value });
            (variables.iter().map(|variable| variable.at(point)).collect(), results.collect())
        });
        let surface = Surface::fit(basis, &data.collect::<Vec<_>>());
        Self { variables, surface, signs, is_box_buildable: false, error: 0.0 }
    }

    /// Sets the error, and gives it as a multiple of what is good enough. A result that can be zero is judged against its largest size.
    fn judge(&mut self, checks: &Solved) -> f64 {
        let fitted: Vec<Vec<f64>> = checks.iter().map(|(point, _)| self.at(point)).collect();
        let mut worst = 0.0f64;
        for (result, &sign) in self.signs.iter().enumerate() {
            let solved = checks.iter().map(|(_, results)| results[result]);
            let largest = solved.clone().map(f64::abs).fold(f64::MIN_POSITIVE, f64::max);
            let mean = solved.clone().sum::<f64>() / checks.len() as f64;
            let spread = (solved.clone().map(|value| (value - mean).powi(2)).sum::<f64>() / checks.len() as f64).sqrt();
            for (fitted, solved) in fitted.iter().zip(solved) {
                let miss = (fitted[result] - solved).abs();
                self.error = self.error.max(miss / if sign == Sign::Positive { solved } else { largest });
                worst = worst.max(miss / (OF_SPREAD * spread).max(MESH_NOISE * largest));
            }
        }
        worst
    }

    /// `None` if the point cannot be built.
    pub fn sample(&self, deviates: &[f64], point: &Input) -> Option<Vec<f64>> {
        let is_in_box = self.is_box_buildable && deviates.iter().all(|deviate| deviate.abs() <= 1.0);
        (is_in_box || point.check().is_ok()).then(|| self.at(point))
    }

    fn at(&self, point: &Input) -> Vec<f64> {
        let mut results =
            self.surface.at(&self.variables.iter().map(|variable| variable.at(point)).collect::<Vec<_>>());
        for (value, sign) in results.iter_mut().zip(&self.signs) {
            *value = match *sign {
                Sign::Positive => value.clamp(-200.0, 200.0).exp(),
                Sign::NotNegative => value.max(0.0),
                Sign::Within(most) => value.clamp(-most, most),
                Sign::Any => *value,
            };
        }
        results
    }
}

/// Solves the next `count` draws that can be built.
fn solve(
    study: &Study,
    draws: &mut impl Iterator<Item = Vec<f64>>,
    count: usize,
    worker: Worker,
) -> Result<Solved, Stopped> {
    let points = draws.take(50 * count).map(|deviates| {
        let mut point = study.input.clone();
        study.sampler.place(&deviates, &mut point);
        point
    });
    let points: Vec<Input> = points.filter(|point| point.check().is_ok()).take(count).collect();
    let results = worker.map(points.len(), |worker, index| study.evaluate(&points[index], worker))?;
    Ok(points.into_iter().zip(results).filter_map(|(point, results)| Some((point, results?))).collect())
}
