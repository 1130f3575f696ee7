//! Coax, a wire over ground and a twisted pair. Only ratios of lengths matter to their impedance.

use super::constants::handbook::LIGHT_DELAY;
use super::constants::{PERMEABILITY, SPEED_OF_LIGHT};
use super::{INCH, LineConstants};
use std::f64::consts::{PI, TAU};

/// A round wire and its return path.
#[derive(Clone, Copy, Debug)]
pub struct RoundLine {
    /// Of the wire, or the inner conductor.
    pub diameter: f64,
    /// The relative permittivity around it.
    pub er: f64,
    /// What carries its current back.
    pub return_path: ReturnPath,
}

/// What carries a round wire's current back.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum ReturnPath {
    /// Coax.
    Shield {
        /// On the inside.
        diameter: f64,
    },
    /// A ground plane.
    Plane {
        /// Of the wire's centre.
        height: f64,
    },
    /// A second, like wire.
    Twin {
        /// Centre to centre.
        spacing: f64,
    },
}

impl RoundLine {
    /// The logarithms stand for acosh, and so run high when the conductors are close.
    pub fn handbook(&self) -> LineConstants {
        let (ratio, wires, capacitance) = match self.return_path {
            ReturnPath::Shield { diameter } => (diameter / self.diameter, 1.0, 1.41e-12),
            ReturnPath::Plane { height } => (4.0 * height / self.diameter, 1.0, 1.413e-12),
            ReturnPath::Twin { spacing } => (2.0 * spacing / self.diameter, 2.0, 0.7065e-12),
        };
        LineConstants {
            impedance: wires * 60.0 * ratio.ln() / self.er.sqrt(),
            effective_er: self.er,
            delay: LIGHT_DELAY * self.er.sqrt(),
            inductance: wires * 5.08e-9 / INCH * ratio.ln(),
            capacitance: capacitance / INCH * self.er / ratio.ln(),
        }
    }

    /// The exact lossless line.
    pub fn exact(&self) -> LineConstants {
        let (inductance, delay) = (PERMEABILITY * self.inductance(), self.er.sqrt() / SPEED_OF_LIGHT);
        let (impedance, capacitance) = (inductance / delay, delay * delay / inductance);
        LineConstants { impedance, effective_er: self.er, delay, inductance, capacitance }
    }

    /// The potential at (x, y) with one volt on the wire, or ±1 volt on the right and left of a pair. The origin is
    /// the centre of a coax or a pair, or on the plane under a wire. Inside copper the value runs on past its own.
    pub(crate) fn potential(&self, x: f64, y: f64) -> f64 {
        let radius = self.diameter / 2.0;
        // A round wire has the field of a line charge a little off its centre.
        let dipole = |along: f64, across: f64, centre: f64| {
            let charge = (centre * centre - radius * radius).sqrt();
            ((along + charge).hypot(across) / (along - charge).hypot(across)).ln() / (centre / radius).acosh()
        };
        match self.return_path {
            ReturnPath::Shield { diameter } => {
                (diameter / 2.0 / x.hypot(y)).ln().max(0.0) / (diameter / self.diameter).ln()
            }
            ReturnPath::Plane { height } => dipole(y, x, height),
            ReturnPath::Twin { spacing } => dipole(x, y, spacing / 2.0),
        }
    }

    /// The exact external inductance per length, in units of μ₀.
    pub(crate) fn inductance(&self) -> f64 {
        match self.return_path {
            ReturnPath::Shield { diameter } => (diameter / self.diameter).ln() / TAU,
            ReturnPath::Plane { height } => (2.0 * height / self.diameter).acosh() / TAU,
            ReturnPath::Twin { spacing } => (spacing / self.diameter).acosh() / PI,
        }
    }
}
