//! Gauge, weight and DC resistance of copper. Weights are in ounces per square foot, and temperatures in °C.

use super::constants::handbook::{COPPER_RESISTIVITY, COPPER_TEMPERATURE_COEFFICIENT};
use super::{INCH, MIL};
use std::f64::consts::{PI, TAU};

const OUNCE: f64 = 1.37 * MIL;

/// The handbook's approximation, 2.7% under the standard at 0 AWG and exact near 27 AWG.
pub fn handbook_diameter(awg: f64) -> f64 {
    INCH * 10f64.powf(-(awg + 10.0) / 20.0)
}

/// The inverse of [`handbook_diameter`].
pub fn handbook_gauge(diameter: f64) -> f64 {
    -10.0 - 20.0 * (diameter / INCH).log10()
}

/// ASTM B258.
pub fn standard_diameter(awg: f64) -> f64 {
    5.0 * MIL * 92f64.powf((36.0 - awg) / 39.0)
}

/// The inverse of [`standard_diameter`].
pub fn standard_gauge(diameter: f64) -> f64 {
    36.0 - 39.0 * (diameter / (5.0 * MIL)).log(92.0)
}

/// Of a foil of this weight.
pub fn thickness(weight: f64) -> f64 {
    weight * OUNCE
}

/// Of a foil of this thickness.
pub fn weight(thickness: f64) -> f64 {
    thickness / OUNCE
}

/// The resistance at a temperature, over that at 20 °C.
pub fn temperature_factor(temperature: f64) -> f64 {
    1.0 + COPPER_TEMPERATURE_COEFFICIENT * (temperature - 20.0)
}

/// What a wire may be made of.
#[derive(Clone, Copy)]
pub(crate) struct Alloy {
    /// At 20 °C, as a share of annealed copper's (IACS).
    conductivity: f64,
    /// Of its resistance, for each kelvin.
    temperature_coefficient: f64,
}

impl Alloy {
    pub const COPPER: Self = Self { conductivity: 1.0, temperature_coefficient: COPPER_TEMPERATURE_COEFFICIENT };
    /// Of electrical grade, 1350.
    pub const ALUMINIUM: Self = Self { conductivity: 0.61, temperature_coefficient: 0.0039 };
    pub const SILVER: Self = Self { conductivity: 1.084, temperature_coefficient: 0.0038 };
    pub const GOLD: Self = Self { conductivity: 0.707, temperature_coefficient: 0.0034 };
    /// With 30% zinc.
    pub const BRASS: Self = Self { conductivity: 0.28, temperature_coefficient: 0.0015 };

    /// Its resistance over copper's, both at one temperature.
    pub fn against_copper(self, temperature: f64) -> f64 {
        (1.0 + self.temperature_coefficient * (temperature - 20.0))
            / self.conductivity
            / temperature_factor(temperature)
    }
}

/// In ohms per metre.
pub fn wire_resistance(diameter: f64, temperature: f64) -> f64 {
    trace_resistance(PI / 4.0 * diameter * diameter, temperature)
}

/// In ohms per metre, of a conductor with this area of section.
pub fn trace_resistance(area: f64, temperature: f64) -> f64 {
    COPPER_RESISTIVITY * temperature_factor(temperature) / area
}

/// Between two round contacts far from the plane's edges. Near an edge it can double.
pub fn plane_resistance(diameters: [f64; 2], spacing: f64, thickness: f64, temperature: f64) -> f64 {
    let spreading: f64 = diameters.iter().map(|diameter| (2.0 * spacing / diameter).ln()).sum();
    trace_resistance(TAU * thickness, temperature) * spreading
}

/// The same, exact however near the contacts are.
pub fn exact_plane_resistance([one, other]: [f64; 2], spacing: f64, thickness: f64, temperature: f64) -> f64 {
    // The argument of acosh, less 1, in a form that keeps its digits as the contacts meet.
    let excess = (2.0 * spacing - one - other) * (2.0 * spacing + one + other) / (2.0 * one * other);
    trace_resistance(TAU * thickness, temperature) * 2.0 * (excess / 2.0).sqrt().asinh()
}
