//! The share of boards whose results fall within limits, by Monte Carlo. (`yield` is a word that Rust keeps.)

mod reply;
mod sampler;
mod stand_in;

pub use reply::YieldReply;

use super::subject::{self, CALCULATION, INPUT};
use crate::calculations::{Input, TOLERANCE, answer, tolerance};
use crate::numeric::statistics::{Regression, Sorted, proportion_interval};
use crate::quantity::format;
use crate::request::{Code, Failure, Fault, Field, Json, Reader, Record, Shape, Warning, join};
use crate::work::{Cost, Reply, Stopped, Task, Worker};
use reply::Spread;
use sampler::Sampler;
use stand_in::StandIn;

/// Samples are summed in blocks of a fixed size, so the answer is the same to the last bit on any number of cores.
const BLOCK: usize = 1024;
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
    /// A position among the input's results.
    result: usize,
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
        let (limits, input) = (subject::by_result(reader, &body, &LIMITS, input.as_ref())?, input?);
        let limits = limits.into_iter().filter_map(|(result, path, json)| {
            let limit = reader.object(json, path, LIMIT.fields)?;
            if !limit.has(&MIN) && !limit.has(&MAX) {
                reader.fault(&limit.path, Code::Missing, format!("{} needs min, max or both.", limit.path));
            }
            let mut end =
                |end: &Field| subject::amount(reader, limit.get(end)?, &limit.path_of(end), input.outputs[result]);
            let (min, max) = (end(&MIN).unwrap_or(f64::MIN), end(&MAX).unwrap_or(f64::MAX));
            if min > max {
                let message =
                    format!("max is {}, but must be at least min, {}.", format::number(max), format::number(min));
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

    fn needs_stand_in(&self) -> bool {
        self.reshapes() && self.samples > StandIn::solves(&self.sampler)
    }

    fn cost(&self) -> Result<Cost, Failure> {
        if self.samples * self.limits.len() > MAX_VALUES {
            let most = format::count((MAX_VALUES / self.limits.len()) as u64);
            let message = format!(
                "With {} limits there may be {most} samples. Split them between requests with different seeds.",
                self.limits.len()
            );
            return Err(Failure::TooMuchWork(Fault::new(SAMPLES.name, Code::OutOfRange, message)));
        }
        let shapes = if self.reshapes() { self.samples.min(StandIn::solves(&self.sampler)) } else { 0 };
        subject::cost(&self.input, self.samples + 1, shapes + 1).within_limits(SAMPLES.name, "samples")
    }

    /// The limited results at a point, or `None` if it cannot be built.
    fn evaluate(&self, point: &Input, worker: &Worker) -> Result<Option<Vec<f64>>, Stopped> {
        let limited = |results: Vec<f64>| Some(self.limits.iter().map(|limit| results[limit.result]).collect());
        point.evaluate(worker).map(limited).or_else(|failure| failure.reason().map(|_| None))
    }

    fn run(&self, worker: &Worker) -> Result<YieldReply, Failure> {
        let nominal = self.input.evaluate(worker).map_err(|failure| failure.under(INPUT.name))?;
        let stand_in = self.needs_stand_in().then(|| StandIn::fit(self, worker)).transpose()?;
        let blocks = worker.map(self.samples.div_ceil(BLOCK), |worker, block| {
            self.draw_block(block, &nominal, stand_in.as_ref(), worker)
        })?;

        let mut regression = Regression::new(self.sampler.intervals.len(), self.limits.len());
        blocks.iter().for_each(|block| regression.merge(&block.regression));
        let mut results = Vec::new();
        for (index, limit) in self.limits.iter().enumerate() {
            worker.checkpoint()?;
            let values = blocks.iter().flat_map(|block| block.values.iter().skip(index).step_by(self.limits.len()));
            let sorted = Sorted::new(values.copied().collect()).ok_or_else(too_loose)?;
            let shares = self.sampler.intervals.iter().map(|(field, _)| field.name).zip(regression.shares(index));
            let output = self.input.outputs[limit.result];
            results.push((output.name, Spread::of(&sorted, shares.collect(), output.unit(self.input.unit))));
        }
        let passes = blocks.iter().map(|block| block.passes).sum();
        let built = blocks.iter().map(|block| block.values.len()).sum::<usize>() / self.limits.len();
        let surface_error = stand_in.map(|stand_in| stand_in.error);
        Ok(YieldReply {
            r#yield: passes as f64 / self.samples as f64,
            yield_interval: proportion_interval(passes, self.samples),
            surface_error,
            samples: self.samples,
            seed: self.sampler.seed,
            unit: subject::unit(&self.input),
            results: results.into_iter().collect(),
            warnings: self.warnings(self.samples - built, surface_error),
        })
    }

    fn draw_block(
        &self,
        index: usize,
        nominal: &[f64],
        stand_in: Option<&StandIn>,
        worker: &Worker,
    ) -> Result<Block, Stopped> {
        let count = BLOCK.min(self.samples - index * BLOCK);
        let regression = Regression::new(self.sampler.intervals.len(), self.limits.len());
        let mut block = Block { values: Vec::with_capacity(count * self.limits.len()), passes: 0, regression };
        let mut point = self.input.clone();
        for deviates in (index * BLOCK..).take(count).map(|board| self.sampler.board(board)) {
            self.sampler.place(&deviates, &mut point);
            let values = match stand_in {
                Some(stand_in) => point.check().is_ok().then(|| stand_in.at(&point)),
                None => self.evaluate(&point, worker)?,
            };
            let Some(values) = values else { continue };
            block.passes +=
                usize::from(self.limits.iter().zip(&values).all(|(limit, value)| limit.allowed.contains(value)));
            block
                .regression
                .add(&deviates, self.limits.iter().zip(&values).map(|(limit, value)| value - nominal[limit.result]));
            block.values.extend(values);
        }
        Ok(block)
    }

    fn warnings(&self, unbuildable: usize, surface_error: Option<f64>) -> Vec<Warning> {
        let mut warnings: Vec<_> =
            answer::warnings(&self.input).into_iter().map(|warning| warning.under(INPUT.name)).collect();
        let mut warn =
            |code, message: String| warnings.push(Warning::new(code, join(INPUT.name, TOLERANCE.name), message));
        if self.sampler.intervals.is_empty() {
            warn("no_tolerance", "Nothing varies, so every board is the same. Add tolerances to input.".into());
        }
        if unbuildable > 0 {
            let count = format::count(unbuildable as u64);
            warn(
                "unbuildable_samples",
                format!("{count} samples cannot be built. They count as failures, and are left out of results."),
            );
        }
        if let Some(error) = surface_error.filter(|&error| error > 0.005) {
            let percent = 100.0 * error;
            warn(
                "outside_accuracy",
                format!(
                    "Over tolerances this wide the fitted surface is up to {percent:.1}% from true solves. Tighten them, or take the yield as an estimate."
                ),
            );
        }
        warnings
    }
}

fn too_loose() -> Failure {
    let message = "The tolerances are so wide that almost no sample can be built. Tighten them.";
    Failure::on(join(INPUT.name, TOLERANCE.name), Code::Impossible, message)
}
