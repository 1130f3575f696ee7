//! Internal impedance of conductors, per metre, from DC to the skin-effect limit.
//!
//! `wall` is Wheeler's geometric factor, per metre: in the limit, the resistance is the surface resistance times it.

use crate::formulas::constants::PERMEABILITY;
use complex_bessel::{besseli_scaled, besselk_scaled};
use num_complex::Complex64;
use std::f64::consts::{FRAC_2_PI, PI, TAU};

/// Past this argument, two terms of a Bessel ratio's asymptotic series are good to a part in 10⁸.
const LARGE_ARGUMENT: f64 = 1e4;

#[derive(Clone, Copy)]
pub struct Metal {
    pub conductivity: f64,
    /// RMS.
    pub roughness: f64,
}

impl Metal {
    pub fn skin_depth(&self, frequency: f64) -> f64 {
        1.0 / (PI * frequency * PERMEABILITY * self.conductivity).sqrt()
    }

    /// Of a smooth surface, in ohms per square.
    fn surface_impedance(&self, frequency: f64) -> Complex64 {
        Complex64::new(1.0, 1.0) / (self.conductivity * self.skin_depth(frequency))
    }

    /// What roughness adds. The loss is Hammerstad and Jensen's, at most doubling that of smooth copper, and the
    /// reactance is the one that makes it causal.
    pub fn roughness_impedance(&self, frequency: f64, wall: f64) -> Complex64 {
        let s = Complex64::new(0.0, 1.4 * (self.roughness / self.skin_depth(frequency)).powi(2));
        let root = s.sqrt();
        let excess = ((root + 1.0).ln() - (s + 1.0).ln() / 2.0 + root.atan()) * FRAC_2_PI;
        self.surface_impedance(frequency) * excess * wall
    }

    /// A trace: a causal bridge between its DC resistance and Wheeler's limit.
    pub fn trace(&self, frequency: f64, dc_resistance: f64, wall: f64) -> Complex64 {
        ((self.surface_impedance(frequency) * wall).powi(2) + dc_resistance * dc_resistance).sqrt()
    }

    /// A round wire, by Bessel functions. `crowding` is how much a neighbour raises its skin-effect resistance; the
    /// result is exact at 1, and otherwise in both limits.
    pub fn wire(&self, frequency: f64, diameter: f64, crowding: f64) -> Complex64 {
        let x = Complex64::new(1.0, 1.0) * (crowding * diameter / 2.0 / self.skin_depth(frequency));
        let ratio = match (besseli_scaled(0.0, x), besseli_scaled(1.0, x)) {
            (Ok(i0), Ok(i1)) if x.norm() < LARGE_ARGUMENT => i0 / i1,
            _ => 1.0 + 0.5 / x,
        };
        // Near DC the reactance is lost in the rounding of the ratio, so the series stands in.
        let relative = if x.norm() < 1e-2 { 1.0 + x * x / 8.0 - x.powi(4) / 192.0 } else { x / 2.0 * ratio };
        relative * self.wire_dc_resistance(diameter)
    }

    pub fn wire_dc_resistance(&self, diameter: f64) -> f64 {
        4.0 / (self.conductivity * PI * diameter * diameter)
    }

    /// An infinitely thick shield of this inside diameter. Exact.
    pub fn shield(&self, frequency: f64, diameter: f64) -> Complex64 {
        let x = Complex64::new(1.0, 1.0) * (diameter / 2.0 / self.skin_depth(frequency));
        let ratio = match (besselk_scaled(0.0, x), besselk_scaled(1.0, x)) {
            (Ok(k0), Ok(k1)) if x.norm() < LARGE_ARGUMENT => k0 / k1,
            _ => 1.0 - 0.5 / x,
        };
        self.surface_impedance(frequency) * ratio / (PI * diameter)
    }

    /// Infinitely thick planes, as a perfect plane at a complex depth (Deri, Tevan, Semlyen and Castanheira, 1981).
    /// That is Wheeler's rule at high frequency, and Carson's earth return at low. `limit` is the most inductance, in
    /// units of μ₀, that the planes can add by receding.
    pub fn ground(&self, frequency: f64, wall: f64, limit: f64) -> Complex64 {
        let depth = Complex64::new(0.5, -0.5) * self.skin_depth(frequency);
        let inductance = (depth * (TAU * wall) + 1.0).ln() / TAU;
        Complex64::new(0.0, TAU * frequency * PERMEABILITY) * inductance / (inductance / limit.max(1e-30) + 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const COPPER: Metal = Metal { conductivity: 5.8e7, roughness: 1e-6 };

    #[test]
    fn roughness_adds_the_loss_of_hammerstad_and_jensen() {
        for frequency in [1e6, 1e9, 5e9, 1e11] {
            let want = FRAC_2_PI * (1.4 * (1e-6 / COPPER.skin_depth(frequency)).powi(2)).atan();
            let got = COPPER.roughness_impedance(frequency, 1.0).re / COPPER.surface_impedance(frequency).re;
            assert!((got - want).abs() < 1e-12, "{got} against {want} at {frequency}");
        }
    }

    #[test]
    fn a_wire_has_its_textbook_limits() {
        let dc = COPPER.wire_dc_resistance(1e-3);
        for frequency in [1e-2, 10.0] {
            let slow = COPPER.wire(frequency, 1e-3, 1.0);
            assert!((slow.re / dc - 1.0).abs() < 1e-7);
            assert!((slow.im / (TAU * frequency) / (PERMEABILITY / (8.0 * PI)) - 1.0).abs() < 1e-7);
        }
        let ratio = COPPER.wire(1e9, 1e-3, 1.0).re / dc;
        assert!((ratio - (0.25e-3 / COPPER.skin_depth(1e9) + 0.25)).abs() < 1e-3);
    }
}
