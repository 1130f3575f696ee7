//! How fine a mesh a caller's accuracy needs, and how far out its answer is.

use super::Error;
use crate::field::Density;
use crate::field::statics::Statics;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The error falls as about this power of the mesh's density.
const ORDER: f64 = 4.0;
/// The estimate that the usual mesh has on most everyday shapes.
const AT_USUAL_DENSITY: f64 = 4e-4;
/// The mesh that an answer is compared with has this share of its density.
const COARSER: f64 = 0.62;
/// The estimate is this multiple of what extrapolation gives, since convergence is not quite regular.
const SAFETY: f64 = 2.7;
/// Two meshes can agree by chance, so the estimate is never under this at the usual density.
const LEAST_AT_USUAL_DENSITY: f64 = 1.6e-4;
/// What the kernel's series and the window's edges leave, however fine the mesh.
const FLOOR: f64 = 3e-6;
/// A mesh that does not fit in memory is thinned by this share at a time, as far as the least density.
const THINNING: f64 = 0.87;
const QUICK_DENSITY: f64 = 0.65;
const LEAST_DENSITY: f64 = 0.42;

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

    /// `solve` gives the field on a mesh of some density, and is told whether that may be the answer.
    pub(super) fn refine(self, solve: impl Fn(Density, bool) -> Result<Arc<Statics>, Error>) -> Result<Refined, Error> {
        let fitting = |mut density: f64, least: f64| loop {
            match solve(Density(density), true) {
                Err(Error::TooLarge) if density * THINNING >= least => density *= THINNING,
                outcome => return outcome.map(|statics| (density, statics)),
            }
        };
        let wanted = self.error.map_or(if self.is_quick { QUICK_DENSITY } else { 1.0 }, |error| {
            (AT_USUAL_DENSITY / error).powf(1.0 / ORDER).max(LEAST_DENSITY)
        });
        let (mut density, mut statics) = fitting(wanted, LEAST_DENSITY)?;
        if self.error.is_none() && density == wanted {
            return Ok(Refined { statics, error: None });
        }
        let coarse = solve(Density(COARSER * density), false)?;
        let mut error = estimate(&statics, density, &coarse);
        let mut can_refine = density == wanted;
        for _ in 0..4 {
            if error <= self.limit() || !can_refine {
                break;
            }
            let wanted = density * 1.1 * (error / self.limit()).powf(1.0 / ORDER);
            (density, statics) = fitting(wanted, THINNING * density)?;
            error = estimate(&statics, density, &*solve(Density(COARSER * density), false)?);
            can_refine = density == wanted;
        }
        Ok(Refined { statics, error: Some(error) })
    }
}

/// The errors of L and of C are added by size, since they may cancel on one mesh and not on another.
fn estimate(fine: &Statics, density: f64, coarse: &Statics) -> f64 {
    let count = fine.capacitance.size();
    let unit = |signal: usize, next: f64| {
        (0..count).map(|i| f64::from(i == signal) + next * f64::from(i == signal + 1)).collect()
    };
    // Each signal alone, and each with the next in the odd and the even mode.
    let drives = (0..count).flat_map(|signal| [0.0, -1.0, 1.0].map(|next| unit(signal, next)));
    let change = |drive: Vec<f64>| {
        let parts = [(&fine.capacitance, &coarse.capacitance), (&fine.inductance, &coarse.inductance)];
        parts.iter().map(|(fine, coarse)| (coarse.form(&drive) / fine.form(&drive) - 1.0).abs()).sum::<f64>() / 2.0
    };
    let extrapolated = drives.map(change).fold(0.0, f64::max) / (COARSER.powf(-ORDER) - 1.0);
    (SAFETY * extrapolated).max(LEAST_AT_USUAL_DENSITY / density.powf(ORDER)) + FLOOR
}
