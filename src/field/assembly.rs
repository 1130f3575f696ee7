//! Fills the matrices that give every panel's potential and flux from every panel's charge.
//!
//! Unknown 2i is panel i's total charge, and 2i + 1 its slope. The bottom plane and the mirror are images. One pass
//! serves the dielectric and vacuum problems, and the even and odd ones.

use super::kernel::{self, Influence, LANES, Sources};
use super::mesh::Panel;
use super::outline::Surface;
use super::section::Section;
use faer::Mat;

/// With no bottom plane, the charges must sum to zero. This much potential for each unit of net charge stands for a
/// shield too distant to matter, and makes them do so to a part in 10⁶ while costing the matrix seven of its digits.
const NET_CHARGE_PENALTY: f64 = 1e7;

/// The sign of the charge on the mirrored half.
#[derive(Clone, Copy, PartialEq)]
pub enum Parity {
    Even,
    Odd,
}

pub struct Matrices {
    pub potential: Mat<f64>,
    /// Towards each panel's right, leaving out the half that its own charge sends each way. Empty without interfaces.
    pub flux: Mat<f64>,
}

/// Which planes reflect the charges.
#[derive(Clone, Copy)]
pub struct Images {
    pub bottom_plane: bool,
    pub mirror: bool,
}

impl Images {
    pub fn of(section: &Section) -> Self {
        Self { bottom_plane: section.bottom_plane, mirror: section.mirrored }
    }

    /// The factors on x and y of each copy of the charges, the charges themselves first.
    #[inline(always)]
    pub fn reflections(self) -> impl Iterator<Item = (f64, f64)> {
        [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)]
            .into_iter()
            .filter(move |&(x, y)| (self.mirror || x > 0.0) && (self.bottom_plane || y > 0.0))
    }
}

impl Parity {
    /// The sign of the charge on one reflection.
    #[inline(always)]
    pub fn sign(self, (x, y): (f64, f64)) -> f64 {
        if self == Self::Odd { x * y } else { y }
    }
}

/// One pair of matrices for each parity.
pub fn assemble(panels: &[Panel], images: Images, parities: &[Parity]) -> Vec<Matrices> {
    let unknowns = 2 * panels.len();
    let with_flux = panels.iter().any(|panel| panel.sides.surface == Surface::Interface);
    let square = |size| Mat::zeros(size, size);
    let empty = |_| Matrices { potential: square(unknowns), flux: square(if with_flux { unknowns } else { 0 }) };
    let mut matrices: Vec<Matrices> = parities.iter().map(empty).collect();
    // The widest instructions that this processor has are chosen here, at run time.
    pulp::Arch::new().dispatch(Fill { panels, images, parities, with_flux, matrices: &mut matrices });
    matrices
}

struct Fill<'a> {
    panels: &'a [Panel],
    images: Images,
    parities: &'a [Parity],
    with_flux: bool,
    matrices: &'a mut [Matrices],
}

impl pulp::WithSimd for Fill<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        if self.with_flux { self.run::<true>() } else { self.run::<false>() }
    }
}

impl Fill<'_> {
    #[inline(always)]
    fn run<const FLUX: bool>(self) {
        let mut one = Influence::default();
        for (block, block_panels) in self.panels.chunks(LANES).enumerate() {
            let first = block * LANES;
            let copies: Vec<_> = self.images.reflections().map(|by| (by, reflected(block_panels, by))).collect();
            // Each pair is met once, with the test panel no later than the source.
            for (test, panel) in self.panels[..first + block_panels.len()].iter().enumerate() {
                let mut totals = [Influence::default(); 2];
                for (copy, (reflection, sources)) in copies.iter().enumerate() {
                    kernel::influence::<FLUX>(panel.centre, panel.half, sources, &mut one);
                    if copy == 0 && test >= first {
                        set_self(&mut one, test - first, panel);
                    }
                    for (total, parity) in totals.iter_mut().zip(self.parities) {
                        // A single reflection swaps a panel's left and right.
                        add::<FLUX>(total, &one, parity.sign(*reflection), reflection.0 * reflection.1);
                    }
                }
                for ((total, parity), matrices) in totals.iter_mut().zip(self.parities).zip(&mut *self.matrices) {
                    if !self.images.bottom_plane && *parity == Parity::Even {
                        total.potential[0] = total.potential[0].map(|value| value + NET_CHARGE_PENALTY);
                    }
                    let lanes = test.saturating_sub(first)..block_panels.len();
                    scatter(&mut matrices.potential, &total.potential, &total.potential, test, first, lanes.clone());
                    if FLUX {
                        scatter(&mut matrices.flux, &total.flux, &total.back_flux, test, first, lanes);
                    }
                }
            }
        }
    }
}

/// Spare lanes hold a point far away, which never calls for the closed form.
pub fn reflected(panels: &[Panel], (x, y): (f64, f64)) -> Sources {
    let mut sources = Sources { y: [1e100; LANES], ..Sources::default() };
    for (lane, panel) in panels.iter().enumerate() {
        (sources.x[lane], sources.y[lane]) = (x * panel.centre.re, y * panel.centre.im);
        (sources.half_x[lane], sources.half_y[lane]) = (x * panel.half.re, y * panel.half.im);
    }
    sources
}

fn set_self(influence: &mut Influence, lane: usize, panel: &Panel) {
    let stiffness = [panel.stiffness, 0.0, 0.0, panel.stiffness];
    for (k, potential) in kernel::self_potential(panel.half).into_iter().enumerate() {
        let is_conductor = panel.sides.surface != Surface::Interface;
        influence.potential[k][lane] = potential + if is_conductor { stiffness[k] } else { 0.0 };
        influence.flux[k][lane] = 0.0;
        influence.back_flux[k][lane] = 0.0;
    }
}

#[inline(always)]
fn add<const FLUX: bool>(total: &mut Influence, one: &Influence, sign: f64, handedness: f64) {
    for k in 0..4 {
        for lane in 0..LANES {
            total.potential[k][lane] += sign * one.potential[k][lane];
            if FLUX {
                total.flux[k][lane] += sign * one.flux[k][lane];
                total.back_flux[k][lane] += sign * handedness * one.back_flux[k][lane];
            }
        }
    }
}

/// Writes `forward` into the test panel's rows, and `back` into its columns.
#[inline(always)]
fn scatter(
    matrix: &mut Mat<f64>,
    forward: &[kernel::Lanes; 4],
    back: &[kernel::Lanes; 4],
    test: usize,
    first: usize,
    lanes: std::ops::Range<usize>,
) {
    for s in 0..2 {
        let column = matrix.col_as_slice_mut(2 * test + s);
        for lane in lanes.clone() {
            column[2 * (first + lane)..][..2].copy_from_slice(&[back[s][lane], back[s + 2][lane]]);
        }
    }
    for lane in lanes {
        for t in 0..2 {
            let column = matrix.col_as_slice_mut(2 * (first + lane) + t);
            column[2 * test..][..2].copy_from_slice(&[forward[2 * t][lane], forward[2 * t + 1][lane]]);
        }
    }
}
