//! What is known of a solved line.

use super::accuracy::Refined;
use crate::formulas::LineConstants;
use crate::formulas::constants::{PERMEABILITY, PERMITTIVITY};
use crate::loss::{DECIBELS_PER_NEPER, Modes, Pattern, Rlgc};
use crate::numeric::matrix::Matrix;
use num_complex::Complex64;

/// Coupling weaker than this is lost in the error of the mesh, and may come out with the wrong sign.
const NOISE: f64 = 1e-4;

/// A solved line. Its matrices have a row for each signal, in the order given, and are per metre.
#[derive(Clone, Debug)]
pub struct Solution {
    /// L − jR/ω.
    pub(super) series: Matrix<Complex64>,
    /// C − jG/ω.
    pub(super) shunt: Matrix<Complex64>,
    /// Zero for the lossless line.
    pub(super) angular_frequency: f64,
    /// Of a pair; see [`Modes`].
    pub(super) imbalance: f64,
    pub(super) dc_resistance: f64,
    pub(super) error: Option<f64>,
}

/// A pattern of voltages that travels unchanged.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mode {
    /// On each signal, scaled so that their squares sum to 1.
    pub volts: Vec<f64>,
    /// The permittivity of a uniform medium with the same delay.
    pub effective_er: f64,
    /// The phase delay, in seconds per metre.
    pub delay: f64,
    /// In decibels per metre.
    pub attenuation: f64,
    /// Its part of the impedance matrix is this times the outer product of `volts`.
    impedance: f64,
}

impl Solution {
    pub(super) fn lossless(field: &Refined) -> Self {
        Self { error: field.error, ..Self::of(&field.statics.capacitance, &field.statics.inductance) }
    }

    /// From the inverse of its capacitance over ε₀, with its dielectrics and in vacuum.
    pub(crate) fn of_elastances([dielectric, vacuum]: &[Matrix; 2]) -> Self {
        Self::of(&dielectric.inverse(), vacuum)
    }

    pub(crate) fn elastances(&self) -> [Matrix; 2] {
        [self.shunt.map(|c| c.re / PERMITTIVITY).inverse(), self.series.map(|l| l.re / PERMEABILITY)]
    }

    fn of(c: &Matrix, inductance: &Matrix) -> Self {
        Self {
            series: inductance.map(|entry| (PERMEABILITY * entry).into()),
            shunt: c.map(|entry| (PERMITTIVITY * entry).into()),
            angular_frequency: 0.0,
            imbalance: if c.size() == 2 { (c[(0, 0)] - c[(1, 1)]) / c.form(&[1.0, 1.0]) } else { 0.0 },
            dc_resistance: 0.0,
            error: None,
        }
    }

    /// In ohms: the impedance of a lone signal, or the differential impedance of the first two.
    pub fn impedance(&self) -> f64 {
        let z = impedances(&self.modes());
        if z.size() == 1 { z[(0, 0)] } else { z[(0, 0)] + z[(1, 1)] - 2.0 * z[(0, 1)] }
    }

    /// In seconds per metre: the delay of a lone signal, or of the mode that most drives the first two apart.
    pub fn delay(&self) -> f64 {
        main_mode(self.modes()).delay
    }

    /// In decibels per metre, of the same mode as [`Self::delay`].
    pub fn attenuation(&self) -> f64 {
        main_mode(self.modes()).attenuation
    }

    /// A bound on the mesh's relative error in impedance. There is one if an accuracy was asked for, or if the usual
    /// mesh did not fit in memory.
    pub fn estimated_error(&self) -> Option<f64> {
        self.error
    }

    /// Maxwell's, in farads.
    pub fn capacitance_matrix(&self) -> Vec<Vec<f64>> {
        without_noise(&self.shunt.map(|entry| entry.re), -1.0).rows()
    }

    /// In henries. At a frequency it has the internal inductance too.
    pub fn inductance_matrix(&self) -> Vec<Vec<f64>> {
        without_noise(&self.series.map(|entry| entry.re), 1.0).rows()
    }

    /// In ohms.
    pub fn resistance_matrix(&self) -> Vec<Vec<f64>> {
        self.series.map(|entry| 0.0 - self.angular_frequency * entry.im).rows()
    }

    /// In siemens.
    pub fn conductance_matrix(&self) -> Vec<Vec<f64>> {
        self.shunt.map(|entry| 0.0 - self.angular_frequency * entry.im).rows()
    }

    /// The characteristic impedance matrix, in ohms. At a frequency it is the real part.
    pub fn impedance_matrix(&self) -> Vec<Vec<f64>> {
        without_noise(&impedances(&self.modes()), 1.0).rows()
    }

    /// One for each signal, fastest first. Their patterns are those of L and C, so loss is counted to first order
    /// unless the line is one trace or a like pair.
    pub fn modes(&self) -> Vec<Mode> {
        let count = self.series.size();
        let patterns = match count {
            // A like pair's modes are known, even where they travel alike and so any mix of them is a mode too.
            1 | 2 if self.imbalance == 0.0 => Pattern::of(count, 0.0),
            _ => self.eigenpatterns(),
        };
        let mode = |Pattern { volts, currents }: Pattern| {
            let square: f64 = volts.iter().map(|volts| volts * volts).sum();
            let rlgc = self.rlgc(&Pattern { volts: volts.clone(), currents });
            let LineConstants { impedance, effective_er, delay, .. } = rlgc.constants();
            Mode {
                volts: volts.iter().map(|volts| volts / square.sqrt()).collect(),
                effective_er,
                delay,
                attenuation: rlgc.propagation().re * DECIBELS_PER_NEPER,
                impedance: impedance * square / count as f64,
            }
        };
        let mut modes: Vec<Mode> = patterns.into_iter().map(mode).collect();
        modes.sort_by(|a, b| a.delay.total_cmp(&b.delay));
        modes
    }

    /// A trace's one mode, or a pair's odd and even modes.
    pub(crate) fn line_modes(&self) -> Modes {
        let modes = Pattern::of(self.series.size(), self.imbalance).iter().map(|pattern| self.rlgc(pattern)).collect();
        Modes { modes, imbalance: self.imbalance, dc_resistance: self.dc_resistance }
    }

    /// The modes of any number of signals, each with its voltages, whose squares sum to that number. Loss is counted to first order.
    pub(crate) fn modes_like(&self, pattern_of: &Self) -> (Modes, Vec<Vec<f64>>) {
        let scaled = |Pattern { volts, currents }| {
            let size = (volts.iter().map(|volts| volts * volts).sum::<f64>() / volts.len() as f64).sqrt();
            let times = |parts: Vec<f64>, factor: f64| parts.into_iter().map(|part| part * factor).collect();
            Pattern { volts: times(volts, size.recip()), currents: times(currents, size) }
        };
        let patterns = Vec::from_iter(pattern_of.eigenpatterns().into_iter().map(scaled));
        let modes = patterns.iter().map(|pattern| self.rlgc(pattern)).collect();
        let volts = patterns.into_iter().map(|pattern| pattern.volts).collect();
        (Modes { modes, imbalance: 0.0, dc_resistance: self.dc_resistance }, volts)
    }

    /// L − jR/ω, and C − jG/ω.
    pub(crate) fn matrices(&self) -> [&Matrix<Complex64>; 2] {
        [&self.series, &self.shunt]
    }

    /// The first signal's own entries of the matrices, as if it were alone.
    pub(crate) fn first_signal(&self) -> Rlgc {
        Rlgc::new(self.series[(0, 0)], self.shunt[(0, 0)], self.angular_frequency)
    }

    fn rlgc(&self, pattern: &Pattern) -> Rlgc {
        let count = self.series.size() as f64;
        Rlgc::new(
            self.series.form(&pattern.currents) / count,
            self.shunt.form(&pattern.volts) / count,
            self.angular_frequency,
        )
    }

    /// C½ L C½ is symmetric and has the eigenvalues of LC. Its vectors, times C^∓½, are the voltages and currents.
    fn eigenpatterns(&self) -> Vec<Pattern> {
        let count = self.series.size();
        let (inductance, capacitance) =
            (self.series.map(|l| l.re / PERMEABILITY), self.shunt.map(|c| c.re / PERMITTIVITY));
        let mut root = Matrix::zeros(count);
        for (value, vector) in capacitance.eigen() {
            root.add_outer(&vector, value.sqrt());
        }
        let columns: Vec<Vec<f64>> = root.rows().iter().map(|column| root.times(&inductance.times(column))).collect();
        let (inverse, scale) = (root.inverse(), (count as f64).sqrt());
        let pattern = |(_, vector): (f64, Vec<f64>)| {
            let vector: Vec<f64> = vector.iter().map(|part| part * scale).collect();
            Pattern { volts: inverse.times(&vector), currents: root.times(&vector) }
        };
        Matrix::from_fn(count, |i, j| columns[j][i]).eigen().into_iter().map(pattern).collect()
    }

    /// Both from one search for the modes.
    pub(crate) fn impedances_and_delay(&self) -> (Matrix, f64) {
        let modes = self.modes();
        (impedances(&modes), main_mode(modes).delay)
    }
}

fn impedances(modes: &[Mode]) -> Matrix {
    let mut impedances = Matrix::zeros(modes.len());
    modes.iter().for_each(|mode| impedances.add_outer(&mode.volts, mode.impedance));
    impedances
}

fn main_mode(modes: Vec<Mode>) -> Mode {
    let apart = |mode: &Mode| mode.impedance * (mode.volts[0] - mode.volts.get(1).unwrap_or(&0.0)).powi(2);
    modes.into_iter().max_by(|a, b| apart(a).total_cmp(&apart(b))).expect("a line has a mode")
}

/// Zeroes the couplings that lack the usual `sign` and are no more than noise. A larger one is real, and stands.
fn without_noise(matrix: &Matrix, sign: f64) -> Matrix {
    Matrix::from_fn(matrix.size(), |i, j| {
        let (entry, noise) =
            ((matrix[(i, j)] + matrix[(j, i)]) / 2.0, NOISE * (matrix[(i, i)] * matrix[(j, j)]).sqrt());
        if (-noise..=0.0).contains(&(sign * entry)) { 0.0 } else { entry }
    })
}
