//! The current inside the copper, at every frequency from one solution of the geometry.
//!
//! With x = jωμσ, the filaments' currents obey (1 + xM) i = b, where M holds their inductances. That is solved at a few
//! real x, and projected onto those solutions. One small eigenproblem then gives the admittance as a sum of R-L
//! branches, which is passive and causal by its form.

use super::assembly;
use super::filaments::{self, Filament};
use super::symmetry::{self, Folded, Half, Images, Parity};
use super::{Load, MAX_BYTES, Section, Unresolved, system};
use crate::numeric::matrix::Matrix;
use faer::{Col, Mat, MatRef, Side};
use num_complex::Complex64;
use std::f64::consts::TAU;

/// The real x that are solved at, as shares of the greatest that is needed.
const SHIFTS: [f64; 5] = [0.5, 2e-2, 5e-4, 4e-6, 1e-8];
/// Solutions taken at each: the currents, and their derivatives.
const MOMENTS: usize = 3;
/// The x by which the basis is weighed. In the middle of the range, it leaves every branch enough digits.
const PIVOT: f64 = 1e-5;

/// A section that is ready to solve.
pub struct Filaments {
    folded: Folded,
    filaments: Vec<Filament>,
    skin: f64,
}

pub struct Eddies {
    halves: Vec<Half>,
    /// For each half.
    branches: Vec<Vec<Branch>>,
    signals: usize,
    pivot: f64,
}

/// An admittance of σ b bᵀ / (1 − lag + lag · x / pivot).
struct Branch {
    lag: f64,
    /// b: for each driven conductor, and then for the grounds if they float.
    gains: Vec<f64>,
}

impl Filaments {
    /// Good for any skin depth from `skin` up.
    pub fn new(section: &Section, plane_thickness: [Option<f64>; 2], skin: f64) -> Result<Self, Unresolved> {
        let folded = Folded::new(section);
        let filaments = filaments::cut(&folded.section, folded.is_mirrored, plane_thickness, skin);
        let cut = Self { folded, filaments, skin };
        if cut.load().bytes > MAX_BYTES { Err(Unresolved::TooLarge) } else { Ok(cut) }
    }

    pub fn load(&self) -> Load {
        let halves = self.folded.halves.len();
        Load::of(self.filaments.len(), halves * SHIFTS.len() / 2, halves + 2)
    }

    pub fn solve(self) -> Result<Eddies, Unresolved> {
        let segments: Vec<_> = self.filaments.iter().map(Filament::segment).collect();
        let own: Vec<_> = self.filaments.iter().map(Filament::own_potential).collect();
        let images = Images { bottom_plane: false, mirror: self.folded.is_mirrored };
        let potentials = assembly::mean_potentials(&segments, &own, images, &self.folded.parities());
        let greatest = 2.0 / (self.skin * self.skin);
        let branches = self.folded.halves.iter().zip(potentials).map(|(half, m)| self.branches(half, m, greatest));
        let branches = branches.collect::<Result<_, _>>()?;
        Ok(Eddies {
            branches,
            signals: self.folded.signal_count(),
            halves: self.folded.halves,
            pivot: PIVOT * greatest,
        })
    }

    fn branches(&self, half: &Half, mut m: Mat<f64>, greatest: f64) -> Result<Vec<Branch>, Unresolved> {
        let count = self.filaments.len();
        let roots: Vec<f64> = self.filaments.iter().map(|filament| filament.area().sqrt()).collect();
        // The potential is taken as zero beyond all the copper, which keeps M positive. The currents sum to zero, so
        // the choice has no other effect. Odd currents cancel by themselves.
        let reach = self.filaments.iter().map(|f| f.centre.norm()).fold(0.0, f64::max);
        let grounds_float = half.parity == Parity::Even;
        let offset = if grounds_float { half.copies() * (8.0 * reach).ln() } else { 0.0 };
        for (i, j) in (0..count).flat_map(|j| (j..count).map(move |i| (i, j))) {
            m[(i, j)] = (m[(i, j)] + offset) * roots[i] * roots[j] / TAU;
            m[(j, i)] = m[(i, j)];
        }
        let ports: Mat<f64> = Mat::from_fn(count, half.driven.len() + usize::from(grounds_float), |row, port| {
            let owner = half.driven.iter().position(|&index| Some(index) == self.filaments[row].conductor);
            if owner.unwrap_or(half.driven.len()) == port { roots[row] } else { 0.0 }
        });

        let mut candidates = vec![ports.clone()];
        let mut factors = Mat::zeros(count, count);
        for shift in SHIFTS {
            for column in 0..count {
                let entries = factors.col_as_slice_mut(column).iter_mut().zip(m.col_as_slice(column));
                entries.skip(column).for_each(|(entry, inductance)| *entry = shift * greatest * inductance);
                factors[(column, column)] += 1.0;
            }
            system::factor_symmetric(factors.as_mut())?;
            let mut currents = ports.clone();
            for _ in 0..MOMENTS {
                system::solve_factored(factors.as_ref(), currents.as_mut());
                candidates.push(currents.clone());
            }
        }
        let (basis, weighted) = orthonormal(&candidates, m.as_ref(), PIVOT * greatest);
        let lags: Mat<f64> = basis.transpose() * (weighted - &basis);
        let eigen = lags.self_adjoint_eigen(Side::Lower).map_err(|_| Unresolved::Inconsistent)?;
        let gains = eigen.U().transpose() * (basis.transpose() * &ports);
        let branches = eigen.S().column_vector().iter().zip(gains.row_iter());
        // Rounding can take a lag a hair outside its range, where the branch would not be passive.
        Ok(branches.map(|(&lag, b)| Branch { lag: lag.clamp(0.0, 1.0), gains: b.iter().copied().collect() }).collect())
    }
}

/// A basis V for the candidates' columns with Vᵀ(1 + xM)V = 1, and (1 + xM)V.
fn orthonormal(candidates: &[Mat<f64>], m: MatRef<f64>, x: f64) -> (Mat<f64>, Mat<f64>) {
    /// A candidate with less than this share of itself left is in the basis already.
    const NEW: f64 = 1e-9;
    let most: usize = candidates.iter().map(Mat::ncols).sum();
    let (mut basis, mut weighted, mut count) = (Mat::zeros(m.nrows(), most), Mat::zeros(m.nrows(), most), 0);
    for candidate in candidates.iter().flat_map(|block| block.col_iter()) {
        let mut vector: Col<f64> = candidate.to_owned();
        let mut taken = 0.0;
        for _ in 0..2 {
            let shares = weighted.subcols(0, count).transpose() * &vector;
            vector -= basis.subcols(0, count) * &shares;
            taken += shares.norm_l2();
        }
        let image = &vector + m * &vector * x;
        let square: f64 = vector.transpose() * &image;
        if square > (NEW * taken).powi(2) {
            basis.col_mut(count).copy_from(vector / square.sqrt());
            weighted.col_mut(count).copy_from(image / square.sqrt());
            count += 1;
        }
    }
    (basis.subcols(0, count).to_owned(), weighted.subcols(0, count).to_owned())
}

impl Eddies {
    /// The series impedance matrix per metre, times the conductivity, for x = jωμσ.
    pub fn impedance(&self, x: Complex64) -> Matrix<Complex64> {
        let admittances = self.halves.iter().zip(&self.branches).map(|(half, branches)| {
            let (driven, ports) = (half.driven.len(), branches[0].gains.len());
            let mut y = Matrix::<Complex64>::zeros(ports);
            for Branch { lag, gains } in branches {
                y.add_outer(gains, 1.0 / (1.0 - lag + x * (lag / self.pivot)));
            }
            if ports == driven {
                return y;
            }
            // The grounds take whatever voltage makes the currents sum to zero.
            let sums: Vec<Complex64> = (0..ports).map(|i| (0..ports).map(|j| y[(i, j)]).sum()).collect();
            let total: Complex64 = sums.iter().sum();
            Matrix::from_fn(driven, |i, j| y[(i, j)] - sums[i] * sums[j] / total)
        });
        symmetry::unfold(&self.halves, self.signals, admittances).inverse()
    }
}
