//! The potential around a line, for drawings: one volt on a single trace, or ±1 volt on a pair.

use super::assembly::{self, Images, Parity};
use super::kernel::{self, Influence, LANES, Sources};
use super::section::Section;
use super::{Density, Point, Unresolved, mesh, room, system};

pub struct Potential {
    /// Every panel and image, in blocks, with their charges and slopes.
    blocks: Vec<(Sources, [kernel::Lanes; 2])>,
    /// The potential at infinity, which is not zero when there is no plane.
    offset: f64,
    /// The half-length of the panel that stands for a point.
    probe: f64,
}

impl Potential {
    pub fn of(section: &Section) -> Result<Self, Unresolved> {
        let panels = mesh::panels(section, Density::DEFAULT)?;
        let parity = if section.signals().all(|signal| signal.centre() == 0.0) { Parity::Even } else { Parity::Odd };
        let images = Images::of(section);
        let _room = room::reserve(panels.len(), 1)?;
        let matrices = assembly::assemble(&panels, images, &[parity]).remove(0);
        let charges = system::solve(section, &panels, matrices).charges;
        // The last signal is at one volt. A broadside pair's other trace is at minus one.
        let last = charges.ncols() - 1;
        let charge = |row: usize| charges[(row, last)] - if last > 0 { charges[(row, 0)] } else { 0.0 };

        let mut blocks = Vec::new();
        for reflection in images.reflections() {
            for (block, block_panels) in panels.chunks(LANES).enumerate() {
                let mut weights = [[0.0; LANES]; 2];
                for (moment, weights) in weights.iter_mut().enumerate() {
                    for (lane, weight) in weights.iter_mut().enumerate().take(block_panels.len()) {
                        *weight = parity.sign(reflection) * charge(2 * (block * LANES + lane) + moment);
                    }
                }
                blocks.push((assembly::reflected(block_panels, reflection), weights));
            }
        }
        let mut potential = Self { blocks, offset: 0.0, probe: 1e-4 * section.finest_feature() };
        if let (false, Some(signal)) = (section.bottom_plane, section.signals().last()) {
            let inside = Point::new(signal.centre(), signal.base + signal.thickness / 2.0 + potential.probe);
            potential.offset = 1.0 - potential.at(&[inside])[0];
        }
        Ok(potential)
    }

    pub fn at(&self, points: &[Point]) -> Vec<f64> {
        pulp::Arch::new().dispatch(Sample { potential: self, points })
    }
}

struct Sample<'a> {
    potential: &'a Potential,
    points: &'a [Point],
}

impl pulp::WithSimd for Sample<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Vec<f64> {
        let mut influence = Influence::default();
        let mut volts = vec![self.potential.offset; self.points.len()];
        for (volts, &point) in volts.iter_mut().zip(self.points) {
            for (sources, [charges, slopes]) in &self.potential.blocks {
                kernel::influence::<false>(point, Point::new(self.potential.probe, 0.0), sources, &mut influence);
                for lane in 0..LANES {
                    *volts +=
                        influence.potential[0][lane] * charges[lane] + influence.potential[2][lane] * slopes[lane];
                }
            }
        }
        volts
    }
}
