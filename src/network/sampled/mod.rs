//! A part that is known by its S-parameters at some frequencies, as a vendor's Touchstone file gives them.

mod file;

pub use file::File;

use super::ports::{Block, Ports};
use crate::numeric::matrix::Matrix;
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// A gain of less than this share is the noise of a measurement.
const NOISE: f64 = 1e-3;

pub struct Sampled {
    frequencies: Vec<f64>,
    /// At each, every entry's size and its unwrapped phase. Ports are the first line's near and far ends, and then the second's.
    entries: Vec<[[f64; 2]; 16]>,
    references: [f64; 4],
}

impl File {
    /// The order of its ports that has the strongest through paths: a line's near and far ends, and then any other's.
    pub fn likely_order(&self) -> &'static [usize] {
        // At the higher frequencies crosstalk can outgrow what gets through.
        let lower = &self.points[..self.points.len().div_ceil(2)];
        let through =
            |order: &[usize]| lower.iter().map(|(_, matrix)| matrix[(order[1], order[0])].norm()).sum::<f64>();
        let orders: [&[usize]; 3] = [&[0, 3, 1, 2], &[0, 2, 1, 3], &[0, 1, 2, 3]];
        match self.references.len() {
            2 => &[0, 1],
            _ => orders.into_iter().max_by(|a, b| through(a).total_cmp(&through(b))).unwrap_or(orders[2]),
        }
    }

    /// The first frequency at which more power can come out than goes in.
    pub fn active_at(&self) -> Option<f64> {
        let is_passive = |s: &Matrix<Complex64>| {
            let (n, adjoint) = (s.size(), Matrix::from_fn(s.size(), |i, j| -s[(j, i)].conj()));
            // 1 − SᴴS, as a real matrix of twice the size.
            let lost = adjoint.product(s).shifted((1.0 + NOISE).powi(2).into());
            let part = |i: usize, j: usize| match (i / n, j / n, lost[(i % n, j % n)]) {
                (0, 1, entry) => -entry.im,
                (1, 0, entry) => entry.im,
                (.., entry) => entry.re,
            };
            Matrix::from_fn(2 * n, part).is_positive_definite()
        };
        self.points.iter().find(|(_, matrix)| !is_passive(matrix)).map(|&(frequency, _)| frequency)
    }

    /// A two-port stands for each of two lines that are not coupled.
    pub fn sampled(&self, order: &[usize]) -> Sampled {
        let (port, mut last) = (|index: usize| order[index % order.len()], [[0.0; 2]; 16]);
        let unwrapped = |(_, matrix): &(f64, Matrix<Complex64>)| {
            for (index, [size, phase]) in last.iter_mut().enumerate() {
                let (to, from) = (index / 4, index % 4);
                let entry = if to / order.len() == from / order.len() {
                    matrix[(port(to), port(from))]
                } else {
                    Complex64::ZERO
                };
                (*size, *phase) = (entry.norm(), entry.arg() + TAU * ((*phase - entry.arg()) / TAU).round());
            }
            last
        };
        Sampled {
            frequencies: self.points.iter().map(|&(frequency, _)| frequency).collect(),
            entries: self.points.iter().map(unwrapped).collect(),
            references: std::array::from_fn(|index| self.references[port(index)]),
        }
    }
}

impl Sampled {
    pub fn span(&self) -> [f64; 2] {
        [self.frequencies[0], self.frequencies[self.frequencies.len() - 1]]
    }

    /// The mean group delay of its first line.
    pub fn delay(&self) -> f64 {
        let ([first, last], turned) = (self.span(), self.entries[0][4][1] - self.entries[self.entries.len() - 1][4][1]);
        (turned / TAU / (last - first)).max(0.0)
    }

    /// Sizes and phases are interpolated. Beyond its ends sizes are held and phases go on turning, to be real at DC.
    pub fn ports(&self, frequency: f64, reference: f64) -> Ports {
        let next = self.frequencies.partition_point(|&own| own < frequency).clamp(1, self.frequencies.len() - 1);
        let [low, high] = [self.frequencies[next - 1], self.frequencies[next]];
        let entry = |to: usize, from: usize| {
            let [one, other] = [next - 1, next].map(|point| self.entries[point][4 * to + from]);
            let between = |part: usize, at: f64| one[part] + (other[part] - one[part]) * (at - low) / (high - low);
            let at_dc = between(1, 0.0);
            let turn =
                if frequency < low { (PI * (at_dc / PI).round() - at_dc) * (1.0 - frequency / low) } else { 0.0 };
            Complex64::from_polar(between(0, frequency.clamp(low, high)), between(1, frequency) + turn)
        };
        let own =
            Ports([0, 1].map(|to| [0, 1].map(|from| Block::of(|row, column| entry(2 * row + to, 2 * column + from)))));
        // From the reference impedance into the file's own, at one end.
        let step = |end: usize| {
            let each = |part: fn(f64) -> f64| {
                let joint = |own: f64| (own - reference) / (own + reference);
                Block::of(|row, column| {
                    if row == column { part(joint(self.references[2 * row + end])) } else { 0.0 }.into()
                })
            };
            let passed = each(|joint| (1.0 - joint * joint).sqrt());
            Ports([[each(|joint| joint), passed], [passed, each(|joint| -joint)]])
        };
        step(0).then(own).then(step(1).reversed())
    }
}
