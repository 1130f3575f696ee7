//! The causal wideband dielectric of Djordjevic, Biljic, Likar-Smiljanic and Sarkar, IEEE Trans. EMC 43, 2001.

use num_complex::Complex64;

/// The loss tangent is nearly flat between these frequencies.
const CORNERS: (f64, f64) = (1e3, 1e12);

/// An insulating material. A plain number converts to a lossless one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dielectric {
    /// The relative permittivity.
    pub er: f64,
    /// The dissipation factor.
    pub loss_tangent: f64,
    /// Where the two were measured, in hertz.
    pub er_frequency: f64,
}

impl From<f64> for Dielectric {
    fn from(er: f64) -> Self {
        Self::new(er, 0.0, Self::USUAL_FREQUENCY)
    }
}

impl Dielectric {
    pub(crate) const USUAL_FREQUENCY: f64 = 1e9;

    /// A material whose `er` and `loss_tangent` hold at `er_frequency`.
    pub fn new(er: f64, loss_tangent: f64, er_frequency: f64) -> Self {
        Self { er, loss_tangent, er_frequency }
    }

    /// The same at every frequency.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        self == other || (self.er == other.er && self.loss_tangent == 0.0 && other.loss_tangent == 0.0)
    }

    pub(crate) fn permittivity(&self, frequency: f64) -> Complex64 {
        if self.loss_tangent == 0.0 {
            return self.er.into();
        }
        let relaxation = |f: f64| (Complex64::new(CORNERS.1, f) / Complex64::new(CORNERS.0, f)).ln();
        let measured = relaxation(self.er_frequency);
        let strength = -self.er * self.loss_tangent / measured.im;
        (relaxation(frequency) - measured.re) * strength + self.er
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn permittivity_falls_as_causality_requires() {
        let fr4 = Dielectric::new(4.3, 0.02, 1e8);
        let at = |frequency| fr4.permittivity(frequency);
        assert!((at(1e8) - Complex64::new(4.3, -0.086)).norm() < 1e-12);
        // Kramers and Kronig: a flat loss ε″ goes with a fall of (2/π) ε″ for each factor of e.
        let fall = (at(1e8).re - at(1e9).re) / std::f64::consts::LN_10;
        assert!((fall / (0.086 * std::f64::consts::FRAC_2_PI) - 1.0).abs() < 1e-3);
    }
}
