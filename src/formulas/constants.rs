//! Physical constants: CODATA 2018, and the handbook's rounded ones.

/// In metres per second.
pub const SPEED_OF_LIGHT: f64 = 299_792_458.0;
/// Of free space, in henries per metre.
pub const PERMEABILITY: f64 = 1.256_637_062_12e-6;
/// Of free space, in farads per metre.
pub const PERMITTIVITY: f64 = 1.0 / (PERMEABILITY * SPEED_OF_LIGHT * SPEED_OF_LIGHT);

pub(crate) mod handbook {
    use crate::formulas::INCH;

    pub const PERMITTIVITY: f64 = 8.854e-12;
    pub const PERMEABILITY: f64 = 4e-7 * std::f64::consts::PI;
    pub const SPEED_OF_LIGHT: f64 = 2.998e8;
    /// As the formulas round it.
    pub const LIGHT_DELAY: f64 = 84.72e-12 / INCH;
    /// At 20 °C.
    pub const COPPER_RESISTIVITY: f64 = 6.787e-7 * INCH;
    /// Per °C.
    pub const COPPER_TEMPERATURE_COEFFICIENT: f64 = 0.0039;
}
