//! Fills the matrices that give every panel's potential and flux from every panel's charge.
//!
//! Unknown 2i is panel i's total charge, and 2i + 1 its slope. The bottom plane and the mirror are images. One pass
//! serves the dielectric and vacuum problems, and the even and odd ones.

use super::Point;
use super::kernel::{self, Influence, LANES, Lanes};
use super::mesh::{Panel, metal_count};
use super::outline::Surface;
use super::rows::for_each_row;
use super::symmetry::{Images, Parity};
use faer::Mat;

/// With no bottom plane, the charges must sum to zero. This much potential for each unit of net charge stands for a
/// shield too distant to matter, and makes them do so to a part in 10⁶ while costing the matrix seven of its digits.
const NET_CHARGE_PENALTY: f64 = 1e7;

pub struct Matrices {
    /// It is symmetric, and only its lower triangle is filled. The interfaces have columns only `with_fillings`.
    pub potential: Mat<f64>,
    /// Towards each panel's right, leaving out the half that its own charge sends each way. Empty without interfaces.
    pub flux: Mat<f64>,
}

/// One pair of matrices for each parity.
pub fn assemble(panels: &[Panel], images: Images, parities: &[Parity], with_fillings: bool) -> Vec<Matrices> {
    let metal = metal_count(panels);
    let (count, with_flux) = (panels.len(), metal < panels.len());
    let with_potential = if with_fillings { count } else { metal };
    // Spare rows let the last block of a column be written whole.
    let padded = |columns: usize| Mat::zeros(2 * (count + LANES), 2 * columns);
    let empty = |_| Matrices { potential: padded(with_potential), flux: padded(if with_flux { count } else { 0 }) };
    let mut matrices: Vec<Matrices> = parities.iter().map(empty).collect();
    let segments: Vec<_> = panels.iter().map(|panel| (panel.centre, panel.half)).collect();
    for_each_row(
        &segments,
        images,
        (with_potential, with_flux),
        #[inline(always)]
        |test, row| {
            let panel = &panels[test];
            let [mean, slope] = kernel::self_potential(panel.half);
            let stiffness = if panel.sides.surface == Surface::Interface { 0.0 } else { panel.stiffness };
            row[0][0].potential[0][0] += mean + stiffness;
            row[0][0].potential[3][0] += slope + stiffness;
            for (&parity, matrices) in parities.iter().zip(&mut matrices) {
                let penalty = if !images.bottom_plane && parity == Parity::Even { NET_CHARGE_PENALTY } else { 0.0 };
                for (block, [direct, mirrored]) in row.iter().enumerate() {
                    let mut sum = direct.plus(mirrored, parity.sign());
                    sum.potential[0].iter_mut().for_each(|mean| *mean += penalty);
                    matrices.write(test, test + block * LANES, &sum);
                }
            }
        },
    );
    for matrix in matrices.iter_mut().flat_map(|both| [&mut both.potential, &mut both.flux]) {
        matrix.truncate(2 * count, matrix.ncols());
    }
    matrices
}

/// The lower triangle of the mean potentials between segments of even charge, for each parity. `own` is each segment's
/// on itself.
pub fn mean_potentials(segments: &[(Point, Point)], own: &[f64], images: Images, parities: &[Parity]) -> Vec<Mat<f64>> {
    let mut matrices = vec![Mat::zeros(segments.len(), segments.len()); parities.len()];
    for_each_row(segments, images, (segments.len(), false), |test, row| {
        row[0][0].potential[0][0] += own[test];
        for (parity, matrix) in parities.iter().zip(&mut matrices) {
            for (entries, [direct, mirrored]) in matrix.col_as_slice_mut(test)[test..].chunks_mut(LANES).zip(&*row) {
                entries.copy_from_slice(&direct.plus(mirrored, parity.sign()).potential[0][..entries.len()]);
            }
        }
    });
    matrices
}

impl Matrices {
    /// What a test panel and the block of sources from `first` do to each other.
    #[inline(always)]
    fn write(&mut self, test: usize, first: usize, Influence { potential, flux, back_flux }: &Influence) {
        for (matrix, moments) in [(&mut self.potential, potential), (&mut self.flux, back_flux)] {
            if 2 * test < matrix.ncols() {
                interleave(&mut matrix.col_as_slice_mut(2 * test)[2 * first..], &moments[0], &moments[2]);
                interleave(&mut matrix.col_as_slice_mut(2 * test + 1)[2 * first..], &moments[1], &moments[3]);
            }
        }
        let count = self.flux.ncols() / 2;
        let mut entries = self.flux.as_mut().subrows_mut(2 * test, 2);
        for (lane, source) in (first..count).take(LANES).enumerate() {
            for t in 0..2 {
                entries[(0, 2 * source + t)] = flux[2 * t][lane];
                entries[(1, 2 * source + t)] = flux[2 * t + 1][lane];
            }
        }
    }
}

#[inline(always)]
fn interleave(column: &mut [f64], means: &Lanes, slopes: &Lanes) {
    let mut both = [0.0; 2 * LANES];
    for lane in 0..LANES {
        (both[2 * lane], both[2 * lane + 1]) = (means[lane], slopes[lane]);
    }
    column[..2 * LANES].copy_from_slice(&both);
}
