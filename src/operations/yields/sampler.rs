//! Seeded draws of the toleranced fields. A deviate is −1 at the low end of its interval and 1 at the high end.

use crate::calculations::Input;
use crate::calculations::tolerance::Interval;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

pub struct Sampler {
    pub intervals: Vec<Interval>,
    pub is_uniform: bool,
    pub seed: u64,
}

impl Sampler {
    /// The boards of one block.
    pub fn block(&self, index: usize) -> impl Iterator<Item = Vec<f64>> {
        self.stream(2 + index as u64)
    }

    /// Points to fit a surface to. They reach further out than the boards, because a fit is worst at its edges.
    pub fn design(&self) -> impl Iterator<Item = Vec<f64>> {
        let spread =
            |deviate: f64| if self.is_uniform { (deviate * std::f64::consts::FRAC_PI_2).sin() } else { 1.5 * deviate };
        self.stream(0).map(move |deviates| deviates.into_iter().map(spread).collect())
    }

    /// Boards to check a surface against.
    pub fn checks(&self) -> impl Iterator<Item = Vec<f64>> {
        self.stream(1)
    }

    fn stream(&self, stream: u64) -> impl Iterator<Item = Vec<f64>> {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(stream);
        let mut deviate = move || {
            if self.is_uniform { random.random_range(-1.0..1.0) } else { random.sample::<f64, _>(StandardNormal) / 3.0 }
        };
        std::iter::repeat_with(move || self.intervals.iter().map(|_| deviate()).collect())
    }

    pub fn place(&self, deviates: &[f64], point: &mut Input) {
        for (&(field, [low, high]), deviate) in self.intervals.iter().zip(deviates) {
            point.set(field, (low + high) / 2.0 + deviate * (high - low) / 2.0);
        }
    }
}
