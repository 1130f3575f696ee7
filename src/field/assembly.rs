//! Fills the matrices that give every panel's potential and flux from every panel's charge.
//!
//! Unknown 2i is panel i's total charge, and 2i + 1 its slope. The bottom plane and the mirror are images. One pass
//! serves the dielectric and vacuum problems, and the even and odd ones.
//!
//! Each panel is met by all that follow it, eight at a time, through the kernel's series. The few that are too near
//! for it are gathered as they turn up, so that the costly closed form also runs with every lane full.

use super::Point;
use super::kernel::{self, Influence, LANES, Lanes, Pairs, Sources};
use super::mesh::Panel;
use super::outline::Surface;
use super::symmetry::Parity;
use faer::Mat;

/// With no bottom plane, the charges must sum to zero. This much potential for each unit of net charge stands for a
/// shield too distant to matter, and makes them do so to a part in 10⁶ while costing the matrix seven of its digits.
const NET_CHARGE_PENALTY: f64 = 1e7;

pub struct Matrices {
    /// It is symmetric, and only its lower triangle is filled.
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
    /// The factors on x and y of each copy of the charges, the charges themselves first.
    pub fn reflections(self) -> Vec<(f64, f64)> {
        let all = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)].into_iter();
        all.filter(|&(x, y)| (self.mirror || x > 0.0) && (self.bottom_plane || y > 0.0)).collect()
    }
}

/// One pair of matrices for each parity.
pub fn assemble(panels: &[Panel], images: Images, parities: &[Parity]) -> Vec<Matrices> {
    let unknowns = 2 * panels.len();
    let with_flux = panels.iter().any(|panel| panel.sides.surface == Surface::Interface);
    let square = |size| Mat::zeros(size, size);
    let empty = |_| Matrices { potential: square(unknowns), flux: square(if with_flux { unknowns } else { 0 }) };
    let mut matrices: Vec<Matrices> = parities.iter().map(empty).collect();
    let segments: Vec<_> = panels.iter().map(|panel| (panel.centre, panel.half)).collect();
    for_each_row(
        &segments,
        images,
        with_flux,
        #[inline(always)]
        |test, row| {
            let panel = &panels[test];
            let [mean, slope] = kernel::self_potential(panel.half);
            let stiffness = if panel.sides.surface == Surface::Interface { 0.0 } else { panel.stiffness };
            row[0][0].potential[0][0] += mean + stiffness;
            row[0][0].potential[3][0] += slope + stiffness;
            for (&parity, matrices) in parities.iter().zip(&mut matrices) {
                let penalty = if !images.bottom_plane && parity == Parity::Even { NET_CHARGE_PENALTY } else { 0.0 };
                matrices.write(test, row, parity.sign(), penalty);
            }
        },
    );
    matrices
}

/// The lower triangle of the mean potentials between segments of even charge, for each parity. `own` is each segment's
/// on itself.
pub fn mean_potentials(segments: &[(Point, Point)], own: &[f64], images: Images, parities: &[Parity]) -> Vec<Mat<f64>> {
    let mut matrices = vec![Mat::zeros(segments.len(), segments.len()); parities.len()];
    for_each_row(segments, images, false, |test, row| {
        row[0][0].potential[0][0] += own[test];
        for (parity, matrix) in parities.iter().zip(&mut matrices) {
            for (entries, [direct, mirrored]) in matrix.col_as_slice_mut(test)[test..].chunks_mut(LANES).zip(&*row) {
                let sums = combined(&direct.potential[0], &mirrored.potential[0], parity.sign());
                entries.copy_from_slice(&sums[..entries.len()]);
            }
        }
    });
    matrices
}

impl Parity {
    /// Of the charge on the mirrored half.
    pub fn sign(self) -> f64 {
        if self == Self::Odd { -1.0 } else { 1.0 }
    }
}

/// What one segment and those from it onwards do to each other, in blocks: directly, and through the mirror.
type Row = [[Influence; 2]];

/// Gives `take` each segment's row, in which the segment's direct effect on itself is left out.
fn for_each_row(segments: &[(Point, Point)], images: Images, with_flux: bool, take: impl FnMut(usize, &mut Row)) {
    // The widest instructions that this processor has are chosen here, at run time.
    pulp::Arch::new().dispatch(Rows { segments, reflections: images.reflections(), with_flux, take });
}

struct Rows<'a, F> {
    segments: &'a [(Point, Point)],
    reflections: Vec<(f64, f64)>,
    with_flux: bool,
    take: F,
}

impl<F: FnMut(usize, &mut Row)> pulp::WithSimd for Rows<'_, F> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        if self.with_flux { self.run::<S, true>() } else { self.run::<S, false>() }
    }
}

impl<F: FnMut(usize, &mut Row)> Rows<'_, F> {
    #[inline(always)]
    fn run<S: pulp::Simd, const FLUX: bool>(mut self) {
        let (count, sources) = (self.segments.len(), Sources::new(self.segments));
        let mut blocks = vec![[Influence::default(); 2]; count.div_ceil(LANES)];
        // Each is a place in the row and a reflection.
        let mut near = vec![(0u32, 0u32); self.reflections.len() * (count + LANES)];
        for (test, &(centre, half)) in self.segments.iter().enumerate() {
            let (row, mut found) = (&mut blocks[..(count - test).div_ceil(LANES)], 0);
            for (block, sums) in row.iter_mut().enumerate() {
                *sums = [Influence::default(); 2];
                let others = sources.block(test + block * LANES);
                // Reflecting the one test segment comes to the same as reflecting every source.
                for (copy, &(x, y)) in self.reflections.iter().enumerate() {
                    let mut pairs = Pairs::between::<S>(reflected(centre, (x, y)), reflected(half, (x, y)), &others);
                    if block == 0 && copy == 0 {
                        pairs.leave_out_first();
                    }
                    let is_near = pairs.add_far::<S, FLUX>(&mut sums[usize::from(x < 0.0)], y, x * y);
                    let mut lanes = (0..LANES).fold(0u32, |bits, lane| bits | u32::from(is_near[lane]) << lane);
                    while lanes != 0 {
                        near[found] = ((block * LANES) as u32 + lanes.trailing_zeros(), copy as u32);
                        (found, lanes) = (found + 1, lanes & (lanes - 1));
                    }
                }
            }
            for batch in near[..found].chunks(LANES) {
                self.add_near::<S, FLUX>(test, batch, row);
            }
            (self.take)(test, row);
        }
    }

    #[inline(always)]
    fn add_near<S: pulp::Simd, const FLUX: bool>(&self, test: usize, batch: &[(u32, u32)], row: &mut Row) {
        let (centre, half) = self.segments[test];
        let mut gathered = [[0.0; LANES]; 6];
        for lane in 0..LANES {
            let (place, copy) = batch[lane.min(batch.len() - 1)];
            let (by, (source, source_half)) = (self.reflections[copy as usize], self.segments[test + place as usize]);
            let (between, half) = (reflected(centre, by) - source, reflected(half, by));
            let values = [between.re, between.im, half.re, half.im, source_half.re, source_half.im];
            for (lanes, value) in gathered.iter_mut().zip(values) {
                lanes[lane] = value;
            }
        }
        let exact = Pairs::new::<S>(&gathered).near::<S, FLUX>();
        for (lane, &(place, copy)) in batch.iter().enumerate() {
            let (x, y) = self.reflections[copy as usize];
            let (sum, to) = (&mut row[place as usize / LANES][usize::from(x < 0.0)], place as usize % LANES);
            for k in 0..4 {
                sum.potential[k][to] += y * exact.potential[k][lane];
                if FLUX {
                    // A single reflection swaps the test segment's left and right.
                    sum.flux[k][to] += x * exact.flux[k][lane];
                    sum.back_flux[k][to] += y * exact.back_flux[k][lane];
                }
            }
        }
    }
}

#[inline(always)]
pub fn reflected(point: Point, (x, y): (f64, f64)) -> Point {
    Point::new(x * point.re, y * point.im)
}

#[inline(always)]
fn combined(direct: &Lanes, mirrored: &Lanes, sign: f64) -> Lanes {
    let mut sums = *direct;
    for (sum, mirrored) in sums.iter_mut().zip(mirrored) {
        *sum += sign * mirrored;
    }
    sums
}

impl Matrices {
    #[inline(always)]
    fn write(&mut self, test: usize, row: &Row, sign: f64, penalty: f64) {
        for s in 0..2 {
            let column = &mut self.potential.col_as_slice_mut(2 * test + s)[2 * test..];
            interleave(column, row, sign, if s == 0 { penalty } else { 0.0 }, |sum| {
                [&sum.potential[s], &sum.potential[s + 2]]
            });
        }
        if self.flux.nrows() == 0 {
            return;
        }
        for s in 0..2 {
            let column = &mut self.flux.col_as_slice_mut(2 * test + s)[2 * test..];
            interleave(column, row, sign, 0.0, |sum| [&sum.back_flux[s], &sum.back_flux[s + 2]]);
        }
        let count = self.flux.ncols() / 2;
        for (block, [direct, mirrored]) in row.iter().enumerate() {
            let flux: [Lanes; 4] = std::array::from_fn(|k| combined(&direct.flux[k], &mirrored.flux[k], sign));
            for (lane, source) in (test + block * LANES..count).take(LANES).enumerate() {
                for t in 0..2 {
                    let entries = &mut self.flux.col_as_slice_mut(2 * source + t)[2 * test..][..2];
                    entries.copy_from_slice(&[flux[2 * t][lane], flux[2 * t + 1][lane]]);
                }
            }
        }
    }
}

/// Writes the two moments that `pick` chooses, for one source after another, adding `offset` to the first.
#[inline(always)]
fn interleave(column: &mut [f64], row: &Row, sign: f64, offset: f64, pick: impl Fn(&Influence) -> [&Lanes; 2]) {
    for (entries, [direct, mirrored]) in column.chunks_mut(2 * LANES).zip(row) {
        let ([a, b], [c, d]) = (pick(direct), pick(mirrored));
        let (means, slopes) = (combined(a, c, sign), combined(b, d, sign));
        let mut both = [0.0; 2 * LANES];
        for lane in 0..LANES {
            (both[2 * lane], both[2 * lane + 1]) = (means[lane] + offset, slopes[lane]);
        }
        // A copy of known length is a few vector moves.
        match entries.first_chunk_mut() {
            Some(whole) => *whole = both,
            None => entries.copy_from_slice(&both[..entries.len()]),
        }
    }
}
