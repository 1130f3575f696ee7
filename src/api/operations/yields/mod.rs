//! The share of boards whose results fall within limits, by Monte Carlo. (`yield` is a word that Rust keeps.)

mod reply;
mod sampler;
mod stand_in;

pub use reply::YieldReply;

use super::subject::{self, CALCULATION, INPUT};
use crate::api::engine::{Input, Output, TOLERANCE, tolerance};
use crate::api::request::{Code, Failure, Fault, Field, Json, Reader, Record, Shape, Warning, join};
use crate::api::task::{Cost, Reply, Task};
use crate::host::{Stopped, Worker};
use crate::numeric::statistics::{Regression, Sorted, proportion_interval};
use crate::text;
use reply::Spread;
use sampler::Sampler;
use stand_in::StandIn;

/// Samples are summed in blocks of a fixed size, so the answer is the same to the last bit on any number of cores.
const BLOCK: usize = 1024;
/// The same, where each sample is a field solve.
const SOLVED_BLOCK: usize = 16;
/// Samples times limited results: 64 MB.
const MAX_VALUES: usize = 8_000_000;

const MIN: Field = Field::new("min", Shape::AnyNumber, "The least value that passes.").optional();
const MAX: Field = MIN.named("max").described("The greatest value that passes.");
const LIMIT: Record = Record { name: "Limit", fields: &[MIN, MAX] };
const LIMITS: Field = Field::new(
    "limits",
    Shape::ByResult { of: &Shape::Object(&LIMIT), most: 64 },
    "Results, each with `min`, `max` or both. A board passes if it meets them all.",
);
const SAMPLES: Field =
    Field::new("samples", Shape::Count { min: 1, max: 1_000_000 }, "The number of boards to draw.").default(10_000.0);
const SEED: Field =
    Field::new("seed", Shape::Count { min: 0, max: (1 << 53) - 1 }, "The same seed gives the same answer.")
        .default(0.0);
const DISTRIBUTION: Field = Field::new(
    "distribution",
    Shape::Choice(&["normal", "uniform"]),
    "Of each field over its tolerance interval. `normal`, the default, is centred on it, with 3σ to each end.",
)
.optional();
pub const REQUEST: Record =
    Record { name: "YieldRequest", fields: &[CALCULATION, INPUT, LIMITS, SAMPLES, SEED, DISTRIBUTION] };

struct Limit {
    result: &'static Output,
    allowed: std::ops::RangeInclusive<f64>,
}

struct Study {
    input: Input,
    limits: Vec<Limit>,
    samples: usize,
    sampler: Sampler,
}

struct Block {
    /// The limited results of each sample that could be built.
    values: Vec<f64>,
    passes: usize,
    regression: Regression,
}

pub fn plan(json: &Json) -> Result<Task, Failure> {
    let mut reader = Reader::default();
    let study = Study::read(&mut reader, json);
    let study = reader.finish(study)?;
    Ok(Task::new(study.cost()?, move |worker| Ok(Reply::json(&study.run(worker)?))))
}

impl Study {
    fn read(reader: &mut Reader, json: &Json) -> Option<Self> {
        let body = reader.object(json, String::new(), REQUEST.fields)?;
        let calculation = subject::calculation(reader, &body);
        let input = calculation.and_then(|calculation| subject::input(reader, &body, calculation, &[]));
        let (samples, seed) = (reader.count(&body, &SAMPLES), reader.count(&body, &SEED));
        let is_uniform = reader.choice(&body, &DISTRIBUTION) == Some("uniform");
        let (limits, mut input) = (subject::by_result(reader, &body, &LIMITS, input.as_ref())?, input?);
        input.keep_usual_outputs_and(&limits.iter().map(|&(result, ..)| result).collect::<Vec<_>>());
        let limits = limits.into_iter().filter_map(|(result, path, json)| {
            let limit = reader.object(json, path, LIMIT.fields)?;
            if !limit.has(&MIN) && !limit.has(&MAX) {
                reader.fault(&limit.path, Code::Missing, format!("{} needs min, max or both.", limit.path));
            }
            let mut end = |end: &Field| subject::amount(reader, limit.get(end)?, &limit.path_of(end), result);
            let (min, max) = (end(&MIN).unwrap_or(f64::MIN), end(&MAX).unwrap_or(f64::MAX));
            if min > max {
                let message = format!("max is {}, but must be at least min, {}.", text::number(max), text::number(min));
                reader.fault(limit.path_of(&MAX), Code::Impossible, message);
            }
            Some(Limit { result, allowed: min..=max })
        });
        let limits = limits.collect();
        let sampler = Sampler { intervals: tolerance::intervals(&input), is_uniform, seed: seed? };
        Some(Self { input, limits, samples: samples? as usize, sampler })
    }

    /// Whether each sample has a cross-section of its own.
    fn reshapes(&self) -> bool {
        self.input.uses_field_solver() && self.sampler.intervals.iter().any(|(field, _)| field.shapes_section)
    }

    fn cost(&self) -> Result<Cost, Failure> {
        if self.samples * self.limits.len() > MAX_VALUES {
            let most = text::count((MAX_VALUES / self.limits.len()) as u64);
            let message = format!(
                "With {} limits there may be {most} samples. Split them between requests with different seeds.",
                self.limits.len()
            );
            return Err(Failure::TooMuchWork(Fault::new(SAMPLES.name, Code::OutOfRange, message)));
        }
        // A surface takes the place of the samples' evaluations as well as of their solves.
        let solved = if self.reshapes() { self.samples.min(StandIn::most_solves(&self.sampler)) } else { self.samples };
        let held = Cost {
            precise: self.samples as f64,
            ..Cost::bytes(self.samples * (self.limits.len() + 2) * size_of::<f64>())
        };
        let cost = subject::cost(&self.input, solved + 1, if self.reshapes() { solved + 1 } else { 1 });
        let cost = cost.within_limits(SAMPLES.name, "samples")?;
        Ok(cost.plus(if solved < self.samples { held } else { Cost { precise: 0.0, ..held } }))
    }

    fn limited(&self, results: &[f64]) -> Vec<f64> {
        self.limits.iter().map(|limit| results[self.input.position(limit.result)]).collect()
    }

    /// The limited results at a point, or `None` if it cannot be built.
    fn evaluate(&self, point: &Input, worker: Worker) -> Result<Option<Vec<f64>>, Stopped> {
        point
            .evaluate(worker)
            .map(|results| Some(self.limited(&results)))
            .or_else(|failure| failure.reason().map(|_| None))
    }

    fn run(&self, worker: Worker) -> Result<YieldReply, Failure> {
        let assessed = self.input.assess(worker).map_err(|failure| failure.under(INPUT.name))?;
        let nominal = self.limited(&assessed.values);
        let stand_in = if self.reshapes() { StandIn::fit(self, worker)? } else { None };
        let (size, samples) = match self.reshapes() && stand_in.is_none() {
            true => (SOLVED_BLOCK, worker.solver.affordable().map_or(self.samples, |most| most.clamp(1, self.samples))),
            false => (BLOCK, self.samples),
        };
        let blocks = worker.map(samples.div_ceil(size), |worker, block| {
            self.draw_block(block * size..samples.min((block + 1) * size), &nominal, stand_in.as_ref(), worker)
        })?;

        let mut regression = Regression::new(self.sampler.intervals.len(), self.limits.len());
        blocks.iter().for_each(|block| regression.merge(&block.regression));
        let mut results = Vec::new();
        for (index, limit) in self.limits.iter().enumerate() {
            worker.host.checkpoint()?;
            let values = blocks.iter().flat_map(|block| block.values.iter().skip(index).step_by(self.limits.len()));
            let sorted = Sorted::new(values.copied().collect()).ok_or_else(too_loose)?;
            let shares = self.sampler.intervals.iter().map(|(field, _)| field.name).zip(regression.shares(index));
            let output = limit.result;
            results.push((output.name, Spread::of(&sorted, shares.collect(), output.unit(self.input.unit))));
        }
        let passes = blocks.iter().map(|block| block.passes).sum();
        let built = blocks.iter().map(|block| block.values.len()).sum::<usize>() / self.limits.len();
        let surface_error = stand_in.map(|stand_in| stand_in.error);
        Ok(YieldReply {
            r#yield: passes as f64 / samples as f64,
            yield_interval: proportion_interval(passes, samples),
            surface_error,
            samples,
            seed: self.sampler.seed,
            unit: subject::unit(&self.input),
            results: results.into_iter().collect(),
            warnings: self.warnings(assessed.warnings, samples, samples - built),
        })
    }

    fn draw_block(
        &self,
        boards: std::ops::Range<usize>,
        nominal: &[f64],
        stand_in: Option<&StandIn>,
        worker: Worker,
    ) -> Result<Block, Stopped> {
        let count = boards.len();
        let regression = Regression::new(self.sampler.intervals.len(), self.limits.len());
        let mut block = Block { values: Vec::with_capacity(count * self.limits.len()), passes: 0, regression };
        let mut point = self.input.clone();
        for deviates in boards.map(|board| self.sampler.board(board)) {
            self.sampler.place(&deviates, &mut point);
            let values = match stand_in {
                Some(stand_in) => stand_in.sample(&deviates, &point),
                None => self.evaluate(&point, worker)?,
            };
            let Some(values) = values else { continue };
            block.passes +=
                usize::from(self.limits.iter().zip(&values).all(|(limit, value)| limit.allowed.contains(value)));
            block.regression.add(&deviates, values.iter().zip(nominal).map(|(value, nominal)| value - nominal));
            block.values.extend(values);
        }
        Ok(block)
    }

    fn warnings(&self, on_input: Vec<Warning>, drawn: usize, unbuildable: usize) -> Vec<Warning> {
        let mut warnings: Vec<_> = on_input.into_iter().map(|warning| warning.under(INPUT.name)).collect();
        let mut warn =
            |code, message: String| warnings.push(Warning::new(code, join(INPUT.name, TOLERANCE.name), message));
        if self.sampler.intervals.is_empty() {
            warn("no_tolerance", "Nothing varies, so every board is the same. Add tolerances to input.".into());
        }
        if unbuildable > 0 {
            let count = text::count(unbuildable as u64);
            warn(
                "unbuildable_samples",
                format!("{count} samples cannot be built. They count as failures, and are left out of results."),
            );
        }
        if drawn < self.samples {
            let count = text::count(drawn as u64);
            let why = "No smooth surface fits these results, so each sample was solved";
            warn("outside_accuracy", format!("{why}, and the limit on solves allowed {count}. See yield_interval."));
        }
        warnings
    }
}

fn too_loose() -> Failure {
    let message = "The tolerances are so wide that almost no sample can be built. Tighten them.";
    Failure::on(join(INPUT.name, TOLERANCE.name), Code::Impossible, message)
}
