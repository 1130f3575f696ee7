//! How fine a mesh a caller's accuracy needs, and how far out its answer is.

use super::Error;
use crate::field::Density;
use crate::field::statics::Statics;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The error falls as about this power of the mesh's density.
const ORDER: f64 = 4.0;
/// The usual mesh has some margin, which a looser accuracy spends by thinning it as if the power were this.
const LOOSE_ORDER: f64 = 3.3;
/// On the usual mesh, the error is at most this multiple of the share of the field's energy that is in the panels'
/// slopes, plus this much that the slopes do not show. docs/field-solver.md says how often that fails.
const PER_SLOPE: f64 = 0.032;
const UNSEEN: f64 = 0.8e-4;
/// The error falls faster than the slopes' energy, by this power of the density.
const SLOPE_ORDER: f64 = 1.5;
/// What the kernel's series and the window's edges leave, however fine the mesh.
const FLOOR: f64 = 3e-6;
/// A mesh that does not fit in memory is thinned by this share at a time, as far as the least density.
const THINNING: f64 = 0.87;
const QUICK_DENSITY: f64 = 0.65;
const LEAST_DENSITY: f64 = 0.4;

/// The relative error in impedance that a caller will accept.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Accuracy {
    error: Option<f64>,
    /// With no error given, the mesh is coarser than the usual one.
    is_quick: bool,
}

/// A static field, and a bound on its error if one was worked out.
pub(super) struct Refined {
    pub statics: Arc<Statics>,
    pub error: Option<f64>,
}

impl Accuracy {
    /// One solve on the usual mesh, which is within 5 × 10⁻⁴ on everyday boards. No error is estimated.
    pub const DEFAULT: Self = Self { error: None, is_quick: false };
    /// One solve on a mesh that is within about 2 × 10⁻³.
    pub(crate) const QUICK: Self = Self { error: None, is_quick: true };
    pub(crate) const USUAL: f64 = 5e-4;
    pub(crate) const RANGE: RangeInclusive<f64> = 1e-5..=1e-2;

    /// From 10⁻⁵ to 10⁻². The mesh is refined until its estimated error is within this, or it can be no finer.
    pub fn within(error: f64) -> Result<Self, Error> {
        if Self::RANGE.contains(&error) {
            Ok(Self { error: Some(error), is_quick: false })
        } else {
            Err(Error::Accuracy)
        }
    }

    pub(crate) fn limit(self) -> f64 {
        self.error.unwrap_or(Self::USUAL)
    }

    /// `solve` gives the field on a mesh of some density.
    pub(super) fn refine(self, solve: impl Fn(Density) -> Result<Arc<Statics>, Error>) -> Result<Refined, Error> {
        let fitting = |mut density: f64, least: f64| loop {
            match solve(Density(density)) {
                Err(Error::TooLarge) if density * THINNING >= least => density *= THINNING,
                outcome => return outcome.map(|statics| (density, statics)),
            }
        };
        let order = if self.limit() > Self::USUAL { LOOSE_ORDER } else { ORDER };
        let wanted = if self.is_quick { QUICK_DENSITY } else { (Self::USUAL / self.limit()).powf(1.0 / order) };
        let (mut density, mut statics) = fitting(wanted, LEAST_DENSITY)?;
        if self.error.is_none() && density == wanted {
            return Ok(Refined { statics, error: None });
        }
        let (mut error, mut can_refine) = (estimate(&statics, density), density == wanted);
        for _ in 0..4 {
            if error <= self.limit() || !can_refine {
                break;
            }
            let wanted = density * 1.1 * (error / self.limit()).powf(1.0 / ORDER);
            (density, statics) = fitting(wanted, THINNING * density)?;
            (error, can_refine) = (estimate(&statics, density), density == wanted);
        }
        Ok(Refined { statics, error: Some(error) })
    }
}

/// The slopes' energy is what panels of even charge would miss. Where that is large, so is what linear ones miss.
fn estimate(statics: &Statics, density: f64) -> f64 {
    let count = statics.capacitance.size();
    let unit = |signal: usize, next: f64| {
        (0..count).map(|i| f64::from(i == signal) + next * f64::from(i == signal + 1)).collect()
    };
    // Each signal alone, and each with the next in the odd and the even mode.
    let drives = (0..count).flat_map(|signal| [0.0, -1.0, 1.0].map(|next| unit(signal, next)));
    let share = |drive: Vec<f64>| statics.slopes.form(&drive) / statics.capacitance.form(&drive);
    PER_SLOPE * drives.map(share).fold(0.0, f64::max) / density.powf(SLOPE_ORDER) + UNSEEN / density.powf(ORDER) + FLOOR
}
