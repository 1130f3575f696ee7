//! Seeded draws of the toleranced variables. A deviate is −1 at the low end of its interval and 1 at the high end.
//!
//! The draws are Sobol points with Burley's scrambling. They cover the distribution more evenly than independent ones,
//! so a yield is several times nearer the truth. Each depends only on its index, so cores can share them in any way.

use super::Interval;
use distrs::Normal;

/// The length of one scrambled sequence.
const SEQUENCE: usize = 1 << 16;
/// The first two sequences are for fitting a surface and for checking it.
const FIRST_BOARD: usize = 2 * SEQUENCE;

pub struct Sampler<V> {
    pub intervals: Vec<Interval<V>>,
    pub is_uniform: bool,
    pub seed: u64,
}

impl<V: Copy> Sampler<V> {
    pub fn board(&self, index: usize) -> Vec<f64> {
        self.draw(FIRST_BOARD + index)
    }

    /// Points to fit a surface to. They reach further out than the boards, because a fit is worst at its edges.
    pub fn design(&self) -> impl Iterator<Item = Vec<f64>> {
        let spread =
            |deviate: f64| if self.is_uniform { (deviate * std::f64::consts::FRAC_PI_2).sin() } else { 1.5 * deviate };
        (0..SEQUENCE).map(move |index| self.draw(index).into_iter().map(spread).collect())
    }

    /// Boards to check a surface against.
    pub fn checks(&self) -> impl Iterator<Item = Vec<f64>> {
        (SEQUENCE..FIRST_BOARD).map(|index| self.draw(index))
    }

    fn draw(&self, index: usize) -> Vec<f64> {
        // Fibonacci hashing folds the seed and the sequence's number into the 32 bits that the scrambler takes.
        let scramble = ((self.seed << 8 | (index / SEQUENCE) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32;
        let deviate = |share: f32| {
            // Half a step of the 23 bits keeps it off zero.
            let share = f64::from(share) + 0.5f64.powi(24);
            if self.is_uniform { 2.0 * share - 1.0 } else { Normal::ppf(share, 0.0, 1.0 / 3.0) }
        };
        let mut deviates = Vec::with_capacity(self.intervals.len());
        for (set, intervals) in (0..).zip(self.intervals.chunks(4)) {
            let shares = sobol_burley::sample_4d((index % SEQUENCE) as u32, set, scramble);
            deviates.extend(shares[..intervals.len()].iter().copied().map(deviate));
        }
        deviates
    }

    /// Each variable's value at these deviates.
    pub fn place(&self, deviates: &[f64]) -> impl Iterator<Item = (V, f64)> {
        let value = |(&(variable, [low, high]), deviate): (&Interval<V>, &f64)| {
            (variable, (low + high) / 2.0 + deviate * (high - low) / 2.0)
        };
        self.intervals.iter().zip(deviates).map(value)
    }
}
