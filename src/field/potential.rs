//! The potential around a line, for drawings. A pair is driven differentially, and of several lanes the aggressors.

use super::kernel::{Influence, LANES, Pairs, Sources};
use super::statics::Mesh;
use super::symmetry::reflected;
use super::{Point, Unresolved};

pub struct Potential {
    /// Every panel and image.
    sources: Sources,
    /// Their charges and slopes.
    charges: Vec<[f64; 2]>,
    /// The potential at infinity, which is not zero when there is no plane.
    offset: f64,
    /// The half-length of the panel that stands for a point.
    probe: f64,
}

impl Potential {
    /// Points are in the frame that has the signals centred on x = 0.
    pub fn of(mesh: &Mesh) -> Result<Self, Unresolved> {
        let (section, solutions) = (&mesh.folded.section, mesh.solve_halves(&mesh.panels, false)?);
        let volts: &[f64] = match section.signals().count() {
            1 => &[1.0],
            3 => &[1.0, 0.0, 1.0],
            4 => &[0.0, 0.0, -1.0, 1.0],
            _ => &[-1.0, 1.0, 0.0, 0.0, -1.0, 1.0],
        };
        let (mut segments, mut charges) = (Vec::new(), Vec::new());
        for by in mesh.images().reflections() {
            let charge = |row: usize| {
                let parts = mesh.folded.halves.iter().zip(&solutions).map(|(half, solution)| {
                    let gains = half.by_signal(&solution.charges.row(row).iter().copied().collect::<Vec<_>>());
                    let charge = gains.iter().zip(volts).map(|(gain, volts)| gain * volts).sum::<f64>();
                    charge * by.1 * if by.0 < 0.0 { half.parity.sign() } else { 1.0 }
                });
                parts.sum::<f64>()
            };
            for (index, panel) in mesh.panels.iter().enumerate() {
                segments.push((reflected(panel.centre, by), reflected(panel.half, by)));
                charges.push([charge(2 * index), charge(2 * index + 1)]);
            }
        }
        let probe = 1e-4 * section.finest_feature();
        let mut potential = Self { sources: Sources::new(&segments), charges, offset: 0.0, probe };
        if let (false, Some(signal)) = (section.bottom_plane, section.signals().last()) {
            let inside = Point::new(signal.centre(), signal.base + signal.thickness / 2.0 + probe);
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
        let Potential { sources, charges, offset, probe } = self.potential;
        let mut volts = vec![*offset; self.points.len()];
        for (volts, &point) in volts.iter_mut().zip(self.points) {
            for (block, charges) in charges.chunks(LANES).enumerate() {
                let pairs = Pairs::between::<S>(point, Point::from(*probe), &sources.block(block * LANES));
                let Influence { potential, .. } = pairs.influence::<S, false>();
                for (lane, [charge, slope]) in charges.iter().enumerate() {
                    *volts += potential[0][lane] * charge + potential[2][lane] * slope;
                }
            }
        }
        volts
    }
}
