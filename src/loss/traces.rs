//! Traces at a frequency, from their solved field.

use super::dielectric::Dielectric;
use super::{Conditions, Modes, Rlgc, dispersion};
use crate::field::Section;
use crate::field::line::{LineField, Mode};
use crate::field::section::{Material, Trapezoid};
use crate::formulas::constants::SPEED_OF_LIGHT;
use num_complex::Complex64;
use std::f64::consts::FRAC_PI_2;

/// A line's cross-section, with the loss of each of its materials.
pub struct Traces {
    pub section: Section,
    dielectrics: Vec<Dielectric>,
}

impl Default for Traces {
    fn default() -> Self {
        Self { section: Section { mirrored: true, ..Section::default() }, dielectrics: vec![Dielectric::AIR] }
    }
}

impl Traces {
    /// Dielectrics share a material only if their loss is the same too, since each is weighed by its own field.
    pub fn material(&mut self, dielectric: Dielectric) -> Material {
        self.dielectrics.iter().position(|&known| known == dielectric).unwrap_or_else(|| {
            self.dielectrics.push(dielectric);
            self.section.permittivities.push(dielectric.er);
            self.dielectrics.len() - 1
        })
    }

    pub fn modes(&self, field: &LineField, conditions: Option<Conditions>) -> Modes {
        let Some(Conditions { frequency, er_frequency, metal }) = conditions else {
            let modes = field.modes.iter().map(|mode| Rlgc::lossless(mode.inductance, mode.effective_er));
            return Modes { modes: modes.collect(), imbalance: field.imbalance, dc_resistance: 0.0 };
        };
        let permittivities: Vec<_> = self.dielectrics.iter().map(|d| d.permittivity(frequency, er_frequency)).collect();
        let trace = self.trace();
        let dc_resistance =
            1.0 / (metal.conductivity * (trace.right - trace.left - trace.taper / 2.0) * trace.thickness);
        let growth = self.growth(frequency);

        let modes = field.modes.iter().enumerate().map(|(index, mode)| {
            let (quasi_static, limit) =
                (self.quasi_static_er(mode, &permittivities), self.limiting_er(mode, &permittivities));
            let growth = growth.get(index).copied().filter(|_| limit.re > quasi_static.re).unwrap_or(0.0);
            let dispersed = quasi_static + (limit - quasi_static) * (growth / (1.0 + growth));
            // Hammerstad and Jensen's impedance: the inductance grows with the substrate's share of the field.
            let drawn_in =
                if quasi_static.re > 1.0 + 1e-9 { (dispersed.re - 1.0) / (quasi_static.re - 1.0) } else { 1.0 };
            let internal = mode.walls.map_or(Complex64::ZERO, |walls| {
                let is_even = index == 1;
                let unevenness = if is_even { 1.0 + field.imbalance.powi(2) } else { 1.0 };
                metal.trace(frequency, dc_resistance * unevenness, walls.signal)
                    + metal.ground(frequency, walls.ground, walls.ground_limit)
                    + metal.roughness_impedance(frequency, walls.signal + walls.ground)
            });
            Rlgc::lossy(mode.inductance * drawn_in, dispersed, internal, frequency)
        });
        Modes { modes: modes.collect(), imbalance: field.imbalance, dc_resistance }
    }

    /// Each dielectric's change from its static value counts by its filling factor.
    fn quasi_static_er(&self, mode: &Mode, permittivities: &[Complex64]) -> Complex64 {
        let changes = permittivities.iter().zip(&self.dielectrics).map(|(er, dielectric)| er - dielectric.er);
        changes.zip(&mode.filling).map(|(change, filling)| change * filling).sum::<Complex64>() + mode.effective_er
    }

    /// What dispersion tends to: the substrate has drawn in the field of every lighter dielectric.
    fn limiting_er(&self, mode: &Mode, permittivities: &[Complex64]) -> Complex64 {
        let substrate = permittivities[self.section.layers[0].material];
        let densest = permittivities.iter().map(|&er| if er.re < substrate.re { substrate } else { er });
        densest.zip(&mode.filling).map(|(er, filling)| er * filling).sum::<Complex64>()
            / mode.filling.iter().sum::<f64>()
    }

    /// The right-hand or upper trace.
    fn trace(&self) -> Trapezoid {
        self.section.signals().last().copied().unwrap_or(Trapezoid::slab(0.0, 0.0))
    }

    /// The distance between the two pours; infinite without them.
    fn slot(&self) -> f64 {
        let pours = self.section.conductors.iter().filter(|pour| pour.ground && pour.shape.left > 0.0);
        pours.map(|pour| 2.0 * pour.shape.left).fold(f64::INFINITY, f64::min)
    }

    /// Kirschning and Jansen's P for each mode; none between two planes. Pours keep the field within about the
    /// distance between them, which stands for the height when it is the smaller.
    fn growth(&self, frequency: f64) -> Vec<f64> {
        if self.section.top_plane {
            return Vec::new();
        }
        let (trace, substrate) = (self.trace(), self.section.layers[0]);
        let height = (substrate.thickness.powi(-4) + self.slot().powi(-4)).powf(-0.25);
        let gap = (trace.left > 0.0).then_some(2.0 * trace.left);
        let er = self.dielectrics[substrate.material].er;
        dispersion::Microstrip { height, width: trace.right - trace.left, gap, er }.growth(frequency)
    }

    /// Whether dispersion matters here, by about 1% of `effective_er`, on a shape that its model was not made for.
    pub fn dispersion_is_estimated(&self, frequency: f64) -> bool {
        let section = &self.section;
        let trace = self.trace();
        let near_pours = self.slot() / 2.0 - trace.right < 3.0 * trace.base;
        let is_unusual = near_pours || !section.bottom_plane || section.cover.is_some();
        is_unusual && self.growth(frequency).iter().any(|&growth| growth > 0.03)
    }

    /// The lowest frequency at which a second mode travels: across the width of a trace, between two planes, or as a
    /// surface wave on the laminate.
    pub fn single_mode_limit(&self) -> f64 {
        let (trace, height, er) = (self.trace(), self.section.surface(), self.section.highest_permittivity());
        let width = trace.right - trace.left;
        let longest_wavelength = if self.section.top_plane {
            er.sqrt() * (2.0 * width + FRAC_PI_2 * height).max(2.0 * height)
        } else {
            // The last term is the limit of the dispersion model.
            (er.sqrt() * (2.0 * width + 0.8 * height)).max(4.0 * height * (er - 1.0).sqrt()).max(height / 0.13)
        };
        SPEED_OF_LIGHT / longest_wavelength
    }
}
