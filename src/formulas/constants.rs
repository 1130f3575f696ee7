//! Physical constants: CODATA 2018 in SI, and the handbook's rounded ones.

pub const SPEED_OF_LIGHT: f64 = 299_792_458.0;
pub const PERMEABILITY: f64 = 1.256_637_062_12e-6;
pub const PERMITTIVITY: f64 = 1.0 / (PERMEABILITY * SPEED_OF_LIGHT * SPEED_OF_LIGHT);
pub const FREE_SPACE_IMPEDANCE: f64 = PERMEABILITY * SPEED_OF_LIGHT;

pub mod handbook {
    /// F/m.
    pub const PERMITTIVITY: f64 = 8.854e-12;
    /// H/m.
    pub const PERMEABILITY: f64 = 4e-7 * std::f64::consts::PI;
    /// m/s.
    pub const SPEED_OF_LIGHT: f64 = 2.998e8;
    /// The delay of light as the formulas round it, in s/in.
    pub const DELAY_PER_INCH: f64 = 84.72e-12;
    /// Ω·in at 20 °C.
    pub const COPPER_RESISTIVITY: f64 = 6.787e-7;
    /// Per °C.
    pub const COPPER_TEMPERATURE_COEFFICIENT: f64 = 0.0039;
}
