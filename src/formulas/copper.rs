//! Gauge, weight and DC resistance of copper. Inches, ounces per square foot, and °C.

use super::constants::handbook::{COPPER_RESISTIVITY, COPPER_TEMPERATURE_COEFFICIENT};
use std::f64::consts::{PI, TAU};

const INCHES_PER_OUNCE: f64 = 0.00137;

/// The handbook's approximation, 2.7% under the standard at 0 AWG and exact near 27 AWG.
pub fn handbook_diameter(awg: f64) -> f64 {
    10f64.powf(-(awg + 10.0) / 20.0)
}

pub fn handbook_gauge(diameter: f64) -> f64 {
    -10.0 - 20.0 * diameter.log10()
}

/// ASTM B258.
pub fn standard_diameter(awg: f64) -> f64 {
    0.005 * 92f64.powf((36.0 - awg) / 39.0)
}

pub fn standard_gauge(diameter: f64) -> f64 {
    36.0 - 39.0 * (diameter / 0.005).log(92.0)
}

pub fn thickness(weight: f64) -> f64 {
    weight * INCHES_PER_OUNCE
}

pub fn weight(thickness: f64) -> f64 {
    thickness / INCHES_PER_OUNCE
}

fn resistivity(temperature: f64) -> f64 {
    COPPER_RESISTIVITY * (1.0 + COPPER_TEMPERATURE_COEFFICIENT * (temperature - 20.0))
}

pub fn wire_resistance_per_inch(diameter: f64, temperature: f64) -> f64 {
    4.0 * resistivity(temperature) / (PI * diameter * diameter)
}

pub fn trace_resistance_per_inch(area: f64, temperature: f64) -> f64 {
    resistivity(temperature) / area
}

/// Between two round contacts far from the plane's edges. Near an edge it can double.
pub fn plane_resistance(diameters: [f64; 2], spacing: f64, thickness: f64, temperature: f64) -> f64 {
    let spreading: f64 = diameters.iter().map(|diameter| (2.0 * spacing / diameter).ln()).sum();
    resistivity(temperature) / (TAU * thickness) * spreading
}
