//! The reply to a yield study.

use crate::api::request::Warning;
use crate::numeric::statistics::Sorted;
use serde::Serialize;
use std::collections::BTreeMap;
use utoipa::ToSchema;

const BINS: usize = 40;

/// How many boards pass, and how their results spread.
#[serde_with::skip_serializing_none]
#[derive(Serialize, ToSchema)]
pub struct YieldReply {
    /// The share of samples that meet every limit, from 0 to 1. One that cannot be built fails.
    pub r#yield: f64,
    /// The low and high end of the 95% confidence interval. It is that of independent samples, so it errs on the wide side.
    #[schema(min_items = 2, max_items = 2)]
    pub yield_interval: [f64; 2],
    /// Where a fitted surface stood in for the field solver: its largest relative error at true solves that it had not seen.
    pub surface_error: Option<f64>,
    /// The number of boards drawn.
    pub samples: usize,
    /// The seed that they were drawn with.
    pub seed: u64,
    /// The unit of length, if the calculation has lengths.
    pub unit: Option<&'static str>,
    /// Each result that has a limit.
    pub results: BTreeMap<&'static str, Spread>,
    /// What to know about the answer.
    pub warnings: Vec<Warning>,
}

/// One result over the samples that could be built.
#[derive(Serialize, ToSchema)]
pub struct Spread {
    /// The unit of this result, such as `ohm`.
    unit: String,
    /// In `unit`.
    mean: f64,
    /// In `unit`.
    standard_deviation: f64,
    /// `p1`, `p5`, `p25`, `p50`, `p75`, `p95` and `p99`.
    percentiles: BTreeMap<String, f64>,
    /// Equal bins from the least value to the greatest.
    histogram: Histogram,
    /// Each toleranced field's share of the variance. They sum to 1, unless the result does not vary.
    contributions: BTreeMap<&'static str, f64>,
}

/// Counts of samples.
#[derive(Serialize, ToSchema)]
struct Histogram {
    /// One more than there are bins.
    edges: Vec<f64>,
    /// The number of samples in each bin.
    counts: Vec<usize>,
}

impl Spread {
    pub fn of(sorted: &Sorted, contributions: BTreeMap<&'static str, f64>, unit: String) -> Self {
        let ((mean, standard_deviation), (edges, counts)) = (sorted.moments(), sorted.histogram(BINS));
        let percentiles =
            [1, 5, 25, 50, 75, 95, 99].map(|percent| (format!("p{percent}"), sorted.percentile(percent.into())));
        Self {
            unit,
            mean,
            standard_deviation,
            percentiles: percentiles.into(),
            histogram: Histogram { edges, counts },
            contributions,
        }
    }
}
