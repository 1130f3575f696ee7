//! A response surface that stands in for the field solver, so that a sample does not cost a solve.

use super::{Sampler, Study, too_loose};
use crate::calculations::{Input, Sign};
use crate::numeric::surface::{Basis, Surface};
use crate::request::{Failure, Field};
use crate::work::{Stopped, Worker};

/// True solves that the fit has not seen.
const CHECKS: usize = 32;

pub struct StandIn {
    variables: Vec<Variable>,
    surface: Surface,
    signs: Vec<Sign>,
    /// The largest relative error at the checks.
    pub error: f64,
}

/// Maps the values that a field has in the fit onto −1 to 1; by logarithm, if it is one that must be positive.
struct Variable {
    field: &'static Field,
    low: f64,
    high: f64,
}

fn straightened(field: &Field, point: &Input) -> f64 {
    if field.range().min > 0.0 { point.bare(field).ln() } else { point.bare(field) }
}

impl Variable {
    fn at(&self, point: &Input) -> f64 {
        let share = (straightened(self.field, point) - self.low) / (self.high - self.low);
        // A polynomial runs wild far outside its data.
        if share.is_finite() { (2.0 * share - 1.0).clamp(-1.5, 1.5) } else { 0.0 }
    }
}

impl StandIn {
    fn fitted_points(basis: &Basis) -> usize {
        basis.size() * 19 / 10 + 8
    }

    pub fn solves(sampler: &Sampler) -> usize {
        Self::fitted_points(&Basis::new(sampler.intervals.len())) + CHECKS
    }

    pub fn fit(study: &Study, worker: &Worker) -> Result<Self, Failure> {
        let basis = Basis::new(study.sampler.intervals.len());
        let solved = solve(study, study.sampler.design(), Self::fitted_points(&basis), worker)?;
        let checks = solve(study, study.sampler.checks(), CHECKS, worker)?;
        if solved.len() < basis.size() * 3 / 2 || checks.is_empty() {
            return Err(too_loose());
        }
        let variable = |&(field, _): &(&'static Field, _)| {
            let values = solved.iter().map(|(point, _)| straightened(field, point));
            Variable { field, low: values.clone().fold(f64::MAX, f64::min), high: values.fold(f64::MIN, f64::max) }
        };
        let variables: Vec<_> = study.sampler.intervals.iter().map(variable).collect();
        let signs: Vec<Sign> = study.limits.iter().map(|limit| study.input.outputs[limit.result].sign).collect();
        let data = solved.iter().map(|(point, results)| {
            let results = results
                .iter()
                .zip(&signs)
                .map(|(&value, &sign)| if sign == Sign::Positive { value.ln() } else { value });
            (variables.iter().map(|variable| variable.at(point)).collect(), results.collect())
        });
        let surface = Surface::fit(basis, &data.collect::<Vec<_>>());
        let mut stand_in = Self { variables, surface, signs, error: 0.0 };
        stand_in.error = stand_in.error_at(&checks);
        if stand_in.error < 1.0 { Ok(stand_in) } else { Err(too_loose()) }
    }

    /// A result that can be zero is judged against its largest size.
    fn error_at(&self, checks: &[(Input, Vec<f64>)]) -> f64 {
        let largest =
            |result: usize| checks.iter().map(|(_, results)| results[result].abs()).fold(f64::MIN_POSITIVE, f64::max);
        let errors = checks.iter().flat_map(|(point, results)| {
            self.at(point).into_iter().zip(results).enumerate().map(move |(result, (fitted, &solved))| {
                (fitted - solved).abs() / if self.signs[result] == Sign::Positive { solved } else { largest(result) }
            })
        });
        errors.max_by(f64::total_cmp).unwrap_or(0.0)
    }

    pub fn at(&self, point: &Input) -> Vec<f64> {
        let mut results =
            self.surface.at(&self.variables.iter().map(|variable| variable.at(point)).collect::<Vec<_>>());
        for (value, sign) in results.iter_mut().zip(&self.signs) {
            *value = match sign {
                Sign::Positive => value.clamp(-200.0, 200.0).exp(),
                Sign::NotNegative => value.max(0.0),
                Sign::Any => *value,
            };
        }
        results
    }
}

/// Solves the first `count` draws that can be built.
fn solve(
    study: &Study,
    draws: impl Iterator<Item = Vec<f64>>,
    count: usize,
    worker: &Worker,
) -> Result<Vec<(Input, Vec<f64>)>, Stopped> {
    let points = draws.take(50 * count).map(|deviates| {
        let mut point = study.input.clone();
        study.sampler.place(&deviates, &mut point);
        point
    });
    let points: Vec<Input> = points.filter(|point| point.check().is_ok()).take(count).collect();
    let results = worker.map(points.len(), |worker, index| study.evaluate(&points[index], worker))?;
    Ok(points.into_iter().zip(results).filter_map(|(point, results)| Some((point, results?))).collect())
}
