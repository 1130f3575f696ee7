//! Meets each segment with all that follow it and with their images, eight at a time.
//!
//! Most pairs take the kernel's series. Those that are too near for it are gathered, so that the costly closed form
//! also runs with every lane full. Blocks are copied before they are worked on, or the loops do not vectorise.

use super::Point;
use super::elementary::fma;
use super::kernel::{Influence, LANES, Pairs, Sources};
use super::symmetry::{Images, reflected};
use std::ops::Range;

/// What one segment and those from it onwards do to each other, in blocks: directly, and through the mirror.
pub type Row = [[Influence; 2]];

/// Gives `take` each segment's row, in which the segment's direct effect on itself is left out. Only the first
/// `with_potential` rows have potentials.
pub fn for_each_row(
    segments: &[(Point, Point)],
    images: Images,
    (with_potential, with_flux): (usize, bool),
    take: impl FnMut(usize, &mut Row),
) {
    // The widest instructions that this processor has are chosen here, at run time.
    pulp::Arch::new().dispatch(Rows { segments, reflections: images.reflections(), with_potential, with_flux, take });
}

struct Rows<'a, F> {
    segments: &'a [(Point, Point)],
    reflections: Vec<(f64, f64)>,
    with_potential: usize,
    with_flux: bool,
    take: F,
}

impl<F: FnMut(usize, &mut Row)> pulp::WithSimd for Rows<'_, F> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(mut self, _: S) {
        let (sources, count) = (Sources::new(self.segments), self.segments.len());
        if self.with_flux {
            self.run::<S, true, true>(&sources, 0..self.with_potential);
            self.run::<S, false, true>(&sources, self.with_potential..count);
        } else {
            self.run::<S, true, false>(&sources, 0..count);
        }
    }
}

impl<F: FnMut(usize, &mut Row)> Rows<'_, F> {
    #[inline(always)]
    fn run<S: pulp::Simd, const POTENTIAL: bool, const FLUX: bool>(&mut self, sources: &Sources, tests: Range<usize>) {
        let (count, copies) = (self.segments.len(), self.reflections.len());
        let each_side = self.reflections.partition_point(|&(x, _)| x > 0.0);
        let mut sums = vec![[Influence::default(); 2]; (count - tests.start).div_ceil(LANES)];
        let mut pairs = vec![Pairs::default(); sums.len() * copies];
        let mut near = Near::new(pairs.len());
        for test in tests {
            let (centre, half) = self.segments[test];
            let row = &mut sums[..(count - test).div_ceil(LANES)];
            // Each step is a loop of its own, short enough for the processor to overlap its turns.
            for (block, pairs) in pairs.chunks_exact_mut(copies).enumerate().take(row.len()) {
                let others = sources.block(test + block * LANES);
                // Reflecting the one test segment comes to the same as reflecting every source.
                for (pairs, &by) in pairs.iter_mut().zip(&self.reflections) {
                    *pairs = Pairs::between::<S>(reflected(centre, by), reflected(half, by), &others);
                }
            }
            pairs[0].leave_out_first();
            near.count = 0;
            for (block, pairs) in pairs.chunks_exact(copies).enumerate().take(row.len()) {
                for (pairs, &by) in pairs.iter().zip(&self.reflections) {
                    near.gather::<S>(pairs, block, by);
                }
            }
            for (sums, pairs) in row.iter_mut().zip(pairs.chunks_exact(copies)) {
                let sides = pairs.chunks(each_side).zip(self.reflections.chunks(each_side));
                for (side, (pairs, reflections)) in sums.iter_mut().zip(sides) {
                    let mut sum = Influence::default();
                    for (&pairs, &(x, y)) in pairs.iter().zip(reflections) {
                        pairs.add_far::<S, POTENTIAL, FLUX>(&mut sum, y, x * y);
                    }
                    *side = sum;
                }
            }
            near.add_to::<S, POTENTIAL, FLUX>(row);
            (self.take)(test, row);
        }
    }
}

/// The pairs of one row that need the closed form, packed into full blocks.
struct Near {
    pairs: Vec<Pairs>,
    /// Each one's block and lane in the row, and its reflection.
    places: Vec<(usize, usize, (f64, f64))>,
    count: usize,
}

impl Near {
    fn new(blocks: usize) -> Self {
        Self { pairs: vec![Pairs::default(); blocks], places: vec![(0, 0, (0.0, 0.0)); blocks * LANES], count: 0 }
    }

    #[inline(always)]
    fn gather<S: pulp::Simd>(&mut self, pairs: &Pairs, block: usize, by: (f64, f64)) {
        let mut lanes = pairs.near_lanes::<S>();
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize;
            self.pairs[self.count / LANES].gather(self.count % LANES, pairs, lane);
            self.places[self.count] = (block, lane, by);
            (self.count, lanes) = (self.count + 1, lanes & (lanes - 1));
        }
    }

    #[inline(always)]
    fn add_to<S: pulp::Simd, const POTENTIAL: bool, const FLUX: bool>(&self, row: &mut Row) {
        for (&pairs, places) in self.pairs.iter().zip(self.places[..self.count].chunks(LANES)) {
            let exact = pairs.near::<S, POTENTIAL, FLUX>();
            for (lane, &(block, to, (x, y))) in places.iter().enumerate() {
                let (sum, to) = (&mut row[block][usize::from(x < 0.0)], to % LANES);
                for k in 0..4 {
                    if POTENTIAL {
                        sum.potential[k][to] = fma::<S>(y, exact.potential[k][lane], sum.potential[k][to]);
                    }
                    if FLUX {
                        // A single reflection swaps the test segment's left and right.
                        sum.flux[k][to] = fma::<S>(x, exact.flux[k][lane], sum.flux[k][to]);
                        sum.back_flux[k][to] = fma::<S>(y, exact.back_flux[k][lane], sum.back_flux[k][to]);
                    }
                }
            }
        }
    }
}
