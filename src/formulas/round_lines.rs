//! Coax, a wire over ground and a twisted pair. Only ratios of lengths matter to their impedance.

use super::LineConstants;
use super::constants::handbook::DELAY_PER_INCH;
use std::f64::consts::{PI, TAU};

#[derive(Clone, Copy, Debug)]
pub struct RoundLine {
    /// Of the wire, or the inner conductor.
    pub diameter: f64,
    pub er: f64,
    pub return_path: ReturnPath,
}

#[derive(Clone, Copy, Debug)]
pub enum ReturnPath {
    Shield {
        diameter: f64,
    },
    /// The height is that of the wire's centre.
    Plane {
        height: f64,
    },
    Twin {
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
            delay: DELAY_PER_INCH * self.er.sqrt(),
            inductance: wires * 5.08e-9 * ratio.ln(),
            capacitance: capacitance * self.er / ratio.ln(),
        }
    }

    /// The exact external inductance per length, in units of μ₀.
    pub fn inductance(&self) -> f64 {
        match self.return_path {
            ReturnPath::Shield { diameter } => (diameter / self.diameter).ln() / TAU,
            ReturnPath::Plane { height } => (2.0 * height / self.diameter).acosh() / TAU,
            ReturnPath::Twin { spacing } => (spacing / self.diameter).acosh() / PI,
        }
    }
}
