//! The causal wideband dielectric of Djordjevic, Biljic, Likar-Smiljanic and Sarkar, IEEE Trans. EMC 43, 2001.

use num_complex::Complex64;

/// The loss tangent is nearly flat between these frequencies.
const CORNERS: (f64, f64) = (1e3, 1e12);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dielectric {
    pub er: f64,
    pub loss_tangent: f64,
}

impl Dielectric {
    pub const AIR: Self = Self { er: 1.0, loss_tangent: 0.0 };

    /// The complex permittivity at `frequency`, of a material whose `er` and `loss_tangent` hold at `measured_at`.
    pub fn permittivity(&self, frequency: f64, measured_at: f64) -> Complex64 {
        let relaxation = |f: f64| (Complex64::new(CORNERS.1, f) / Complex64::new(CORNERS.0, f)).ln();
        let measured = relaxation(measured_at);
        let strength = -self.er * self.loss_tangent / measured.im;
        (relaxation(frequency) - measured.re) * strength + self.er
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn permittivity_falls_as_causality_requires() {
        let fr4 = Dielectric { er: 4.3, loss_tangent: 0.02 };
        let at = |frequency| fr4.permittivity(frequency, 1e8);
        assert!((at(1e8) - Complex64::new(4.3, -0.086)).norm() < 1e-12);
        // Kramers and Kronig: a flat loss ε″ goes with a fall of (2/π) ε″ for each factor of e.
        let fall = (at(1e8).re - at(1e9).re) / std::f64::consts::LN_10;
        assert!((fall / (0.086 * std::f64::consts::FRAC_2_PI) - 1.0).abs() < 1e-3);
    }
}
