//! Round lines at a frequency, by their closed forms.

use super::dielectric::Dielectric;
use super::metal::Metal;
use super::{Modes, Rlgc};
use crate::formulas::constants::SPEED_OF_LIGHT;
use crate::formulas::round_lines::{ReturnPath, RoundLine};
use std::f64::consts::PI;

pub fn lossless(line: &RoundLine) -> Modes {
    Modes { modes: vec![Rlgc::lossless(line.inductance(), line.er)], imbalance: 0.0, dc_resistance: 0.0 }
}

pub fn lossy(line: &RoundLine, dielectric: Dielectric, metal: &Metal, frequency: f64) -> Modes {
    let perimeter = PI * line.diameter;
    let crowding = |ratio: f64| ratio / (ratio * ratio - 1.0).sqrt();
    let wire = |crowding| {
        metal.wire(frequency, line.diameter, crowding) + metal.roughness_impedance(frequency, crowding / perimeter)
    };
    let (internal, wires) = match line.return_path {
        ReturnPath::Shield { diameter } => (
            wire(1.0) + metal.shield(frequency, diameter) + metal.roughness_impedance(frequency, 1.0 / (PI * diameter)),
            1.0,
        ),
        ReturnPath::Plane { height } => {
            let ratio = 2.0 * height / line.diameter;
            let wall = crowding(ratio) / ratio / perimeter;
            (wire(crowding(ratio)) + metal.ground(frequency, wall) + metal.roughness_impedance(frequency, wall), 1.0)
        }
        ReturnPath::Twin { spacing } => (wire(crowding(spacing / line.diameter)) * 2.0, 2.0),
    };
    let er = dielectric.permittivity(frequency);
    Modes {
        modes: vec![Rlgc::lossy(line.inductance(), er, internal, frequency)],
        imbalance: 0.0,
        dc_resistance: wires * metal.wire_dc_resistance(line.diameter),
    }
}

/// Where coax starts to carry TE₁₁, or an open line's conductors are a tenth of a wavelength apart and radiate.
pub fn single_mode_limit(line: &RoundLine) -> f64 {
    let wavelength = match line.return_path {
        ReturnPath::Shield { diameter } => PI * (diameter + line.diameter) / 2.0,
        ReturnPath::Plane { height } => 20.0 * height,
        ReturnPath::Twin { spacing } => 10.0 * spacing,
    };
    SPEED_OF_LIGHT / line.er.sqrt() / wavelength
}
