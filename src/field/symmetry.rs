//! Finds that a section is its own mirror image, so that only its right half need be solved.
//!
//! The half is solved twice, with like and with opposite charges on the left, and the results are put together.

use super::{Point, Section};
use crate::numeric::matrix::Matrix;
use num_complex::ComplexFloat;

/// Sides this near, as a share of the copper's extent, are in the same place. It covers rounding alone.
const ROUNDING: f64 = 1e-13;

/// The sign of the charge on the mirrored half.
#[derive(Clone, Copy, PartialEq)]
pub enum Parity {
    Even,
    Odd,
}

impl Parity {
    /// Of the charge on the mirrored half.
    pub fn sign(self) -> f64 {
        if self == Self::Odd { -1.0 } else { 1.0 }
    }
}

/// Which planes reflect the charges.
#[derive(Clone, Copy)]
pub struct Images {
    pub bottom_plane: bool,
    pub mirror: bool,
}

impl Images {
    /// The factors on x and y of each copy of the charges, the charges themselves first.
    pub fn reflections(self) -> Vec<(f64, f64)> {
        let all = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)].into_iter();
        all.filter(|&(x, y)| (self.mirror || x > 0.0) && (self.bottom_plane || y > 0.0)).collect()
    }
}

#[inline(always)]
pub fn reflected(point: Point, (x, y): (f64, f64)) -> Point {
    Point::new(x * point.re, y * point.im)
}

/// One of the problems that a section splits into. A section with no symmetry has one.
pub struct Half {
    pub parity: Parity,
    /// The conductors that are driven, as positions in the section.
    pub driven: Vec<usize>,
    /// For each of those, its currents in the whole section, by signal, for a unit of current in the half.
    spreads: Vec<Vec<f64>>,
    /// How many such halves make the whole.
    copies: f64,
}

/// A section with its signals centred on x = 0, where differences in x are most precise.
pub struct Folded {
    pub section: Section,
    pub is_mirrored: bool,
    pub halves: Vec<Half>,
}

impl Folded {
    pub fn new(section: &Section) -> Self {
        let section = section.centred();
        let images = mirror_images(&section);
        let signals: Vec<usize> = (0..section.conductors.len()).filter(|&i| !section.conductors[i].ground).collect();
        let half = |parity: Parity| {
            let is_driven = |&index: &usize| match &images {
                None => true,
                Some(images) if images[index] == index => parity == Parity::Even,
                Some(_) => section.conductors[index].shape.centre() > 0.0,
            };
            let driven: Vec<usize> = signals.iter().copied().filter(is_driven).collect();
            let spread = |&index: &usize| {
                let image = images.as_ref().map(|images| images[index]);
                let sign = parity.sign();
                signals.iter().map(|&to| f64::from(to == index) + sign * f64::from(Some(to) == image)).collect()
            };
            let copies = if images.is_some() { 2.0 } else { 1.0 };
            Half { parity, spreads: driven.iter().map(spread).collect(), driven, copies }
        };
        let parities: &[Parity] = if images.is_some() { &[Parity::Even, Parity::Odd] } else { &[Parity::Even] };
        let halves = parities.iter().copied().map(half).filter(|half| !half.driven.is_empty()).collect();
        Self { is_mirrored: images.is_some(), halves, section }
    }

    pub fn signal_count(&self) -> usize {
        self.section.signals().count()
    }

    pub fn parities(&self) -> Vec<Parity> {
        self.halves.iter().map(|half| half.parity).collect()
    }

    /// The whole section's capacitance or admittance matrix, from that of each half.
    pub fn unfold<T: ComplexFloat<Real = f64> + From<f64>>(
        &self,
        parts: impl IntoIterator<Item = Matrix<T>>,
    ) -> Matrix<T> {
        unfold(&self.halves, self.signal_count(), parts)
    }
}

/// As [`Folded::unfold`], for what outlives the section.
pub fn unfold<T: ComplexFloat<Real = f64> + From<f64>>(
    halves: &[Half],
    signals: usize,
    parts: impl IntoIterator<Item = Matrix<T>>,
) -> Matrix<T> {
    let mut whole = Matrix::zeros(signals);
    for (half, part) in halves.iter().zip(parts) {
        let reached = |driven: usize| half.spreads[driven].iter().enumerate().filter(|(_, share)| **share != 0.0);
        for (i, j) in (0..part.size()).flat_map(|i| (0..part.size()).map(move |j| (i, j))) {
            for ((row, first), (column, second)) in reached(i).flat_map(|one| reached(j).map(move |two| (one, two))) {
                whole[(row, column)] = whole[(row, column)] + part[(i, j)] * (first * second / half.copies).into();
            }
        }
    }
    whole
}

impl Half {
    /// What a charge gains from a volt on each signal of the whole section, given its gain from each driven conductor.
    pub fn by_signal(&self, by_driven: &[f64]) -> Vec<f64> {
        let gain = |signal: usize| self.spreads.iter().zip(by_driven).map(|(s, gain)| s[signal] * gain).sum::<f64>();
        (0..self.spreads[0].len()).map(|signal| gain(signal) / self.copies).collect()
    }

    pub fn copies(&self) -> f64 {
        self.copies
    }
}

/// Each conductor's mirror image about x = 0, if every one has its own.
fn mirror_images(section: &Section) -> Option<Vec<usize>> {
    let (left, right) = section.extent();
    let faces = |a: f64, b: f64| a == -b || (a + b).abs() <= ROUNDING * (right - left);
    let images = section.conductors.iter().map(|one| {
        section.conductors.iter().position(|other| {
            let (a, b) = (one.shape, other.shape);
            (one.ground, a.base, a.thickness, a.taper) == (other.ground, b.base, b.thickness, b.taper)
                && faces(a.left, b.right)
                && faces(a.right, b.left)
        })
    });
    images.collect()
}
