//! The matrices and modes of any number of signal conductors.

use super::assembly::{self, Images, Parity};
use super::section::Section;
use super::{Density, Unresolved, mesh, room, system};
use faer::{Mat, Side};

/// Densities tried in turn until the mesh fits in memory. The last is still good to 0.1%.
pub(super) const THINNING: [f64; 3] = [1.0, 0.87, 0.75];

pub struct Bus {
    /// Maxwell's, in units of ε₀.
    pub capacitance: Mat<f64>,
    /// In units of μ₀.
    pub inductance: Mat<f64>,
    /// In units of the impedance of free space.
    pub impedance: Mat<f64>,
    /// The effective permittivity of each mode, fastest first.
    pub effective_ers: Vec<f64>,
}

pub fn solve(section: &Section, density: Density) -> Result<Bus, Unresolved> {
    let meshes = THINNING.into_iter().map(|share| mesh::panels(section, Density(share * density.0)));
    let fitting = meshes.into_iter().find(|mesh| !matches!(mesh, Err(Unresolved::TooManyPanels)));
    let panels = fitting.unwrap_or(Err(Unresolved::TooManyPanels))?;
    let _room = room::reserve(panels.len(), 1)?;
    let matrices = assembly::assemble(&panels, Images::of(section), &[Parity::Even]).remove(0);
    let solution = system::solve(section, &panels, matrices);
    let capacitance = maxwell(&solution.capacitance)?;
    let vacuum = maxwell(&solution.vacuum_capacitance)?;

    // L½ C L½ is symmetric and has the eigenvalues of LC; then Z = L½ (L½ C L½)^-½ L½.
    let (root, _) = power(&vacuum, -0.5)?;
    let (admittance, mut effective_ers) = power(&(&root * &capacitance * &root), -0.5)?;
    for er in &mut effective_ers {
        let bounded = er.clamp(1.0, section.highest_permittivity());
        if (*er / bounded - 1.0).abs() > 2e-3 {
            return Err(Unresolved::Inconsistent);
        }
        *er = bounded;
    }
    let positive = |matrix: Mat<f64>| symmetric(&matrix, |_, value| value.max(0.0));
    Ok(Bus {
        capacitance,
        inductance: positive(&root * &root),
        impedance: positive(&root * admittance * &root),
        effective_ers,
    })
}

/// Reciprocity is not built into the equations, so how well it holds is a check on the solution.
fn maxwell(c: &Mat<f64>) -> Result<Mat<f64>, Unresolved> {
    let reciprocal = |i: usize, j: usize| (c[(i, j)] - c[(j, i)]).abs() <= 2e-3 * (c[(i, i)] * c[(j, j)]).sqrt();
    if !(0..c.nrows()).all(|i| (0..=i).all(|j| reciprocal(i, j))) {
        return Err(Unresolved::Inconsistent);
    }
    // Between screened conductors, rounding can leave a trace of the impossible sign.
    Ok(symmetric(c, |is_diagonal, value| if is_diagonal { value } else { value.min(0.0) }))
}

fn symmetric(matrix: &Mat<f64>, bound: impl Fn(bool, f64) -> f64) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| bound(i == j, (matrix[(i, j)] + matrix[(j, i)]) / 2.0))
}

/// A power of a symmetric positive-definite matrix, and the matrix's eigenvalues in rising order.
fn power(matrix: &Mat<f64>, exponent: f64) -> Result<(Mat<f64>, Vec<f64>), Unresolved> {
    let eigen = matrix.self_adjoint_eigen(Side::Lower).map_err(|_| Unresolved::Inconsistent)?;
    let values: Vec<f64> = eigen.S().column_vector().iter().copied().collect();
    if !values.iter().all(|&value| value > 0.0) {
        return Err(Unresolved::Inconsistent);
    }
    let vectors = eigen.U();
    let scaled = Mat::from_fn(values.len(), values.len(), |i, j| vectors[(i, j)] * values[j].powf(exponent));
    Ok((scaled * vectors.transpose(), values))
}
