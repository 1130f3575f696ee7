//! A TDR from S₁₁, by a Fourier series.

use super::cascade::Tdr;
use crate::loss::crosstalk::RISE;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// Past this many standard deviations an edge is over, and its spectrum is gone, to a part in 3,000.
const TAILS: f64 = 4.0;
/// An edge that would need more harmonics is made slower, to bound the work.
const MOST_HARMONICS: f64 = 2000.0;
/// A trace has this many samples to a standard deviation, and no more than this many in all.
const SAMPLES: f64 = 6.0;
const MOST_SAMPLES: f64 = 2000.0;

/// A Gaussian edge, sent into a network for as long as its echoes are wanted.
pub struct Step {
    pub rise_time: f64,
    /// Of the echoes.
    duration: f64,
    period: f64,
}

impl Step {
    /// Echoes that come after three times `duration` fold back onto those that are shown.
    pub fn new(rise_time: f64, duration: f64) -> Self {
        let sigma = (rise_time / RISE).max(TAILS * 3.0 * duration / (TAU * MOST_HARMONICS));
        Self { rise_time: rise_time.max(sigma * RISE), duration, period: 3.0 * duration + 8.0 * TAILS * sigma }
    }

    fn sigma(&self) -> f64 {
        self.rise_time / RISE
    }

    /// At which S₁₁ is needed. They lie between the period's harmonics, so none is at DC.
    pub fn frequencies(&self) -> Vec<f64> {
        let count = (TAILS / (TAU * self.sigma()) * self.period).ceil() as u32;
        (0..count).map(|harmonic| (f64::from(harmonic) + 0.5) / self.period).collect()
    }

    pub fn tdr(&self, reflections: &[Complex64], reference: f64) -> Tdr {
        let (start, span) = (-TAILS * self.sigma(), self.duration + 2.0 * TAILS * self.sigma());
        let count = (span / self.sigma() * SAMPLES).ceil().min(MOST_SAMPLES);
        let mut levels = vec![0.0; count as usize + 1];
        for (frequency, reflection) in self.frequencies().into_iter().zip(reflections) {
            let omega = TAU * frequency;
            let edge = Complex64::new(-0.5 * (omega * self.sigma()).powi(2), omega * start).exp();
            let (first, turn) = (
                reflection * edge * Complex64::new(0.0, -2.0 / (omega * self.period)),
                Complex64::cis(omega * span / count),
            );
            levels.iter_mut().fold(first, |wave, level| {
                *level += wave.re - first.re;
                wave * turn
            });
        }
        let sample = |(level, index): (f64, u32)| {
            let level = level.clamp(-0.99, 0.99);
            ((start + span * f64::from(index) / count) / 2.0, reference * (1.0 + level) / (1.0 - level))
        };
        Tdr { samples: levels.into_iter().zip(0..).map(sample).collect() }
    }
}
