//! A request that has been read and priced, but not yet run.

use super::Worker;
use crate::quantity::format;
use crate::request::{Code, Failure, Fault};
use serde::Serialize;

/// What one request may ask for. On everyday shapes, each limit is some seconds of one core.
pub const LIMITS: Cost = Cost { formulas: 12e6, precise: 1.1e6, solves: 10e3 };

/// Counts of evaluations. They are floats so that no product overflows.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub formulas: f64,
    /// Evaluations of a line by the precise method, each of which may reuse a field solve.
    pub precise: f64,
    pub solves: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Json,
    Csv,
    Svg,
    Text,
}

pub struct Reply {
    pub format: Format,
    pub body: Vec<u8>,
    /// For a download. It holds only letters, digits, `_`, `-` and `.`.
    pub file_name: Option<String>,
}

type Run = Box<dyn FnOnce(&Worker) -> Result<Reply, Failure> + Send>;

pub struct Task {
    pub cost: Cost,
    pub run: Run,
}

impl Cost {
    pub fn times(self, count: usize) -> Self {
        let count = count as f64;
        Self { formulas: self.formulas * count, precise: self.precise * count, solves: self.solves * count }
    }

    pub fn plus(self, other: Self) -> Self {
        let Self { formulas, precise, solves } = other;
        Self { formulas: self.formulas + formulas, precise: self.precise + precise, solves: self.solves + solves }
    }

    /// Whether it is short enough for an async thread. Any one handbook calculation is, so none waits for the solver.
    pub fn is_slight(&self) -> bool {
        self.solves == 0.0 && self.formulas + 10.0 * self.precise <= 1100.0
    }

    /// Refuses work that is over a limit, blaming `field`. `parts` names what to share between requests.
    pub fn within_limits(self, field: &str, parts: &str) -> Result<Self, Failure> {
        let kinds = [
            (self.solves, LIMITS.solves, "field solves"),
            (self.precise, LIMITS.precise, "precise evaluations"),
            (self.formulas, LIMITS.formulas, "evaluations"),
        ];
        let worst = kinds.into_iter().max_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1)));
        let Some((needed, limit, kind)) = worst.filter(|(needed, limit, _)| needed > limit) else { return Ok(self) };
        let [requests, needed, limit] =
            [(needed / limit).ceil(), needed, limit].map(|count| format::count(count as u64));
        let message = format!(
            "This needs {needed} {kind}, but a request may make {limit}. Split the {parts} between {requests} \
             requests, or use fewer tolerances: a band of n fields costs 2ⁿ + 1, and a solve 12."
        );
        Err(Failure::TooMuchWork(Fault::new(field, Code::OutOfRange, message)))
    }
}

impl Format {
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Json => "application/json",
            Self::Csv => "text/csv; charset=utf-8",
            Self::Svg => "image/svg+xml",
            Self::Text => "text/plain; charset=utf-8",
        }
    }

    /// The media type without its parameters.
    pub fn essence(self) -> &'static str {
        self.media_type().trim_end_matches("; charset=utf-8")
    }
}

impl Reply {
    pub fn json(value: &impl Serialize) -> Self {
        let mut body = Vec::with_capacity(2048);
        serde_json::to_writer(&mut body, value).expect("replies have only text keys");
        Self::new(Format::Json, body)
    }

    pub fn new(format: Format, body: impl Into<Vec<u8>>) -> Self {
        Self { format, body: body.into(), file_name: None }
    }

    pub fn named(self, file_name: impl Into<String>) -> Self {
        Self { file_name: Some(file_name.into()), ..self }
    }
}

impl Task {
    pub fn new(cost: Cost, run: impl FnOnce(&Worker) -> Result<Reply, Failure> + Send + 'static) -> Self {
        Self { cost, run: Box::new(run) }
    }
}
