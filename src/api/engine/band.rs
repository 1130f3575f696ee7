//! The extremes of an input's results over the corners of its tolerances.

use super::tolerance::{self, Interval};
use super::{Evaluation, Input};
use crate::api::request::Failure;
use crate::host::Worker;
use crate::numeric::corners;
use std::time::{Duration, Instant};

/// With fewer tolerances on the shape than this, every corner is solved.
const SCREENED_FROM: usize = 5;
/// With more than this many on other fields, most corners share a solve, and there is little to save.
const MOST_UNSHAPING: usize = 2;
/// A round of the search starts on one thread for this long. Most end sooner, and more threads would add a tenth to their cost.
const ALONE: Duration = Duration::from_millis(5);

/// Each result's nominal, least and greatest value, and the nominal point's evaluation.
pub fn bands(input: &Input, worker: Worker) -> Result<(Vec<[f64; 3]>, Evaluation), Failure> {
    let (nominal, intervals) = (input.assess(worker)?, tolerance::intervals(input));
    let mut bands: Vec<[f64; 3]> = nominal.values.iter().map(|&value| [value; 3]).collect();
    let mut include = |values: Vec<f64>| {
        for ([_, min, max], value) in bands.iter_mut().zip(values) {
            (*min, *max) = (min.min(value), max.max(value));
        }
    };
    let count = tolerance::point_count(intervals.len()) - 1;
    if count == 0 {
        return Ok((bands, nominal));
    }
    let mut point = input.clone();
    if !input.uses_field_solver() {
        for corner in 0..count {
            include(at_corner(input, &intervals, corner, &mut point, |point| point.evaluate(worker))?);
        }
        return Ok((bands, nominal));
    }
    for corner in 0..count {
        at_corner(input, &intervals, corner, &mut point, Input::check)?;
    }
    let solve = |corners: &[usize]| {
        worker.map(corners.len(), |worker, index| {
            at_corner(input, &intervals, corners[index], &mut input.clone(), |point| point.evaluate(worker))
        })
    };
    let solve_round = |corners: &[usize]| {
        let (started, mut values) = (Instant::now(), Vec::with_capacity(corners.len()));
        while values.len() < corners.len() && started.elapsed() < ALONE {
            values.extend(solve(&corners[values.len()..][..1])?);
        }
        values.extend(solve(&corners[values.len()..])?);
        Ok(values)
    };
    let shaping = intervals.iter().filter(|(field, _)| field.shapes_section).count();
    let solved = if shaping >= SCREENED_FROM && intervals.len() - shaping <= MOST_UNSHAPING {
        corners::search(intervals.len(), solve_round)
    } else {
        solve(&(0..count).collect::<Vec<_>>())
    };
    solved?.into_iter().for_each(include);
    Ok((bands, nominal))
}

/// Moves `point` to a corner and tries something there. A failure is blamed on the tolerances.
fn at_corner<T>(
    input: &Input,
    intervals: &[Interval],
    corner: usize,
    point: &mut Input,
    attempt: impl Fn(&Input) -> Result<T, Failure>,
) -> Result<T, Failure> {
    tolerance::corner(intervals, corner).for_each(|(field, value)| point.set(field, value));
    attempt(point).map_err(|failure| tolerance::blame(input, intervals, corner, failure))
}
