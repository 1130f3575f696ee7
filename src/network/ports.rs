//! The scattering parameters of two lines that run from a near end to a far one. A lone line is two that are not coupled.

use crate::loss::DECIBELS_PER_NEPER;
use num_complex::Complex64;
use std::ops::{Add, Mul, Sub};

/// No loss is given as more than this, in decibels.
const MOST_LOSS: f64 = 200.0;

/// A matrix over the two lines.
#[derive(Clone, Copy, Default)]
pub struct Block(pub [[Complex64; 2]; 2]);

/// By the end that a wave leaves, and then the end that it came in at.
#[derive(Clone, Copy)]
pub struct Ports(pub [[Block; 2]; 2]);

impl Add for Block {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::of(|row, column| self.0[row][column] + other.0[row][column])
    }
}

impl Sub for Block {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::of(|row, column| self.0[row][column] - other.0[row][column])
    }
}

impl Mul for Block {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::of(|row, column| self.0[row][0] * other.0[0][column] + self.0[row][1] * other.0[1][column])
    }
}

impl Block {
    pub fn of(entry: impl Fn(usize, usize) -> Complex64) -> Self {
        Self([[entry(0, 0), entry(0, 1)], [entry(1, 0), entry(1, 1)]])
    }

    /// For two lines that are alike.
    pub fn alike(own: impl Into<Complex64>, mutual: impl Into<Complex64>) -> Self {
        let (own, mutual) = (own.into(), mutual.into());
        Self([[own, mutual], [mutual, own]])
    }

    pub fn each(value: impl Into<Complex64>) -> Self {
        Self::alike(value, 0.0)
    }

    pub fn of_modes(odd: Complex64, even: Complex64) -> Self {
        Self::alike((even + odd) / 2.0, (even - odd) / 2.0)
    }

    pub fn scaled(self, factor: impl Into<Complex64>) -> Self {
        let factor = factor.into();
        Self::of(|row, column| self.0[row][column] * factor)
    }

    pub fn inverse(self) -> Self {
        let [[a, b], [c, d]] = self.0;
        Self([[d, -b], [-c, a]]).scaled((a * d - b * c).inv())
    }

    /// What the odd mode gives of itself. For a lone line, it is that line's.
    pub fn odd(self) -> Complex64 {
        (self.0[0][0] + self.0[1][1] - self.0[0][1] - self.0[1][0]) / 2.0
    }
}

impl Ports {
    pub fn through() -> Self {
        Self::symmetric(Block::each(0.0), Block::each(1.0))
    }

    /// For one that is the same from both ends.
    pub fn symmetric(reflected: Block, passed: Block) -> Self {
        Self([[reflected, passed], [passed, reflected]])
    }

    /// In series with each line, as a multiple of the ports' impedance.
    pub fn series(impedance: Complex64) -> Self {
        Self::symmetric(Block::each(impedance / (impedance + 2.0)), Block::each(2.0 / (impedance + 2.0)))
    }

    /// With another at its far end.
    pub fn then(self, next: Self) -> Self {
        let ([[a11, a12], [a21, a22]], [[b11, b12], [b21, b22]], one) = (self.0, next.0, Block::each(1.0));
        let (onward, back) = ((one - a22 * b11).inverse() * a21, (one - b11 * a22).inverse() * b12);
        Self([[a11 + a12 * b11 * onward, a12 * back], [b21 * onward, b22 + b21 * a22 * back]])
    }

    pub fn reversed(self) -> Self {
        Self([[self.0[1][1], self.0[1][0]], [self.0[0][1], self.0[0][0]]])
    }

    /// Of a lone line, or of a pair's differential mode.
    pub fn s11(&self) -> Complex64 {
        self.0[0][0].odd()
    }

    pub fn s21(&self) -> Complex64 {
        self.0[1][0].odd()
    }

    /// The common mode at the far end, for a differential one at the near.
    pub fn converted(&self) -> Complex64 {
        let [[a, b], [c, d]] = self.0[1][0].0;
        (a + c - b - d) / 2.0
    }

    /// In Touchstone's order: near and far of the first line, and then of the second.
    pub fn matrix(&self, is_pair: bool) -> Vec<Vec<Complex64>> {
        let ports = if is_pair { 0..4 } else { 0..2 };
        ports
            .clone()
            .map(|to| ports.clone().map(|from| self.0[to % 2][from % 2].0[to / 2][from / 2]).collect())
            .collect()
    }
}

/// In decibels.
pub fn loss(wave: Complex64) -> f64 {
    (-DECIBELS_PER_NEPER * wave.norm().ln()).clamp(0.0, MOST_LOSS) + 0.0
}
