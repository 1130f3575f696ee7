//! The share of boards whose results fall within limits, by Monte Carlo. (`yield` is a word that Rust keeps.)

pub use super::sampler::Sampler;

use super::stand_in::StandIn;
use super::{Model, Sign};
use crate::host::{Stopped, Worker};
use crate::numeric::statistics::{Regression, Sorted};
use std::ops::{Range, RangeInclusive};

/// Samples are summed in blocks of a fixed size, so the answer is the same to the last bit on any number of cores.
const BLOCK: usize = 1024;
/// The same, where each sample is a field solve.
const SOLVED_BLOCK: usize = 16;

pub struct Study<M: Model> {
    pub model: M,
    pub limits: Vec<Limit>,
    pub samples: usize,
    pub sampler: Sampler<M::Variable>,
    /// For each of the sampler's variables, whether it must be more than 0.
    pub are_positive: Vec<bool>,
}

pub struct Limit {
    /// A position among the model's results.
    pub result: usize,
    pub sign: Sign,
    pub allowed: RangeInclusive<f64>,
}

pub struct Yield {
    /// Fewer than were asked for, if each took a solve and the solver has a limit.
    pub samples: usize,
    pub passes: usize,
    pub unbuildable: usize,
    /// Where a surface stood in for the solver.
    pub surface_error: Option<f64>,
    /// For each limit: its result's values, and each variable's share of their variance.
    pub results: Vec<(Sorted, Vec<f64>)>,
}

struct Block {
    /// The limited results of each sample that could be built.
    values: Vec<f64>,
    passes: usize,
    regression: Regression,
}

impl<M: Model> Study<M> {
    /// Whether each sample has a cross-section of its own.
    pub fn reshapes(&self) -> bool {
        self.model.uses_field_solver() && self.sampler.intervals.iter().any(|&(variable, _)| M::reshapes(variable))
    }

    /// A surface takes the place of the samples' evaluations as well as of their solves.
    pub fn evaluations(&self) -> usize {
        if self.reshapes() {
            self.samples.min(StandIn::most_solves(self.sampler.intervals.len()))
        } else {
            self.samples
        }
    }

    fn limited(&self, results: &[f64]) -> Vec<f64> {
        self.limits.iter().map(|limit| results[limit.result]).collect()
    }

    /// The limited results at a point, or `None` if it cannot be built.
    pub(super) fn evaluate(&self, point: &M, worker: Worker) -> Result<Option<Vec<f64>>, Stopped> {
        Ok(point.results(worker)?.ok().map(|results| self.limited(&results)))
    }

    /// `nominal` are the model's own results. `None` if no sample can be built.
    pub fn run(&self, nominal: &[f64], worker: Worker) -> Result<Option<Yield>, Stopped> {
        let (nominal, width) = (self.limited(nominal), self.limits.len());
        let stand_in = if self.reshapes() { StandIn::fit(self, worker)? } else { None };
        let (size, samples) = match self.reshapes() && stand_in.is_none() {
            true => (SOLVED_BLOCK, worker.solver.affordable().map_or(self.samples, |most| most.clamp(1, self.samples))),
            false => (BLOCK, self.samples),
        };
        let blocks = worker.map(samples.div_ceil(size), |worker, block| {
            self.draw_block(block * size..samples.min((block + 1) * size), &nominal, stand_in.as_ref(), worker)
        })?;
        let (mut regression, mut results) =
            (Regression::of(self.sampler.intervals.len(), &[], &[], &nominal), Vec::new());
        blocks.iter().for_each(|block| regression.merge(&block.regression));
        for index in 0..width {
            worker.host.checkpoint()?;
            let values = blocks.iter().flat_map(|block| block.values.iter().skip(index).step_by(width));
            let Some(sorted) = Sorted::new(values.copied().collect()) else { return Ok(None) };
            results.push((sorted, regression.shares(index)));
        }
        Ok(Some(Yield {
            samples,
            passes: blocks.iter().map(|block| block.passes).sum(),
            unbuildable: samples - blocks.iter().map(|block| block.values.len()).sum::<usize>() / width,
            surface_error: stand_in.map(|stand_in| stand_in.error),
            results,
        }))
    }

    fn draw_block(
        &self,
        boards: Range<usize>,
        nominal: &[f64],
        stand_in: Option<&StandIn>,
        worker: Worker,
    ) -> Result<Block, Stopped> {
        let mut boards = Vec::from_iter(boards.map(|board| self.sampler.board(board)));
        let values = match stand_in {
            Some(stand_in) => stand_in.sample(self, &mut boards),
            None => self.solve_each(&mut boards, worker)?,
        };
        let passes =
            |values: &&[f64]| self.limits.iter().zip(*values).all(|(limit, value)| limit.allowed.contains(value));
        let regression = Regression::of(self.sampler.intervals.len(), &boards, &values, nominal);
        Ok(Block { passes: values.chunks(self.limits.len()).filter(passes).count(), values, regression })
    }

    /// As [`StandIn::sample`].
    fn solve_each(&self, boards: &mut Vec<Vec<f64>>, worker: Worker) -> Result<Vec<f64>, Stopped> {
        let (mut point, mut values) = (self.model.clone(), Vec::with_capacity(boards.len() * self.limits.len()));
        for deviates in std::mem::take(boards) {
            self.sampler.place(&deviates).for_each(|(variable, value)| point.set(variable, value));
            if let Some(results) = self.evaluate(&point, worker)? {
                values.extend(results);
                boards.push(deviates);
            }
        }
        Ok(values)
    }
}
