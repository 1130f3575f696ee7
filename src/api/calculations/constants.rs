//! The handbook's physical constants, in any unit of length.

use crate::formulas::constants::handbook;
use crate::quantity::LengthUnit;
use serde::Serialize;
use utoipa::ToSchema;

/// A constant and its unit.
#[derive(Serialize, ToSchema)]
pub struct Constant {
    /// In `unit`.
    value: f64,
    /// Such as `F/in`.
    unit: String,
}

/// The handbook's rounded constants.
#[derive(Serialize, ToSchema)]
pub struct Constants {
    /// Of free space.
    permittivity: Constant,
    /// Of free space.
    permeability: Constant,
    /// In free space.
    speed_of_light: Constant,
    /// The reciprocal of the speed of light.
    light_delay_per_length: Constant,
    /// At 20 °C.
    copper_resistivity: Constant,
    /// The fractional rise of copper's resistance for each degree.
    copper_temperature_coefficient: Constant,
}

impl Constants {
    pub fn in_unit(unit: LengthUnit) -> Self {
        let (metres, length) = (unit.metres(), unit.symbol());
        let constant = |value, unit| Constant { value, unit };
        Self {
            permittivity: constant(handbook::PERMITTIVITY * metres, format!("F/{length}")),
            permeability: constant(handbook::PERMEABILITY * metres, format!("H/{length}")),
            speed_of_light: constant(handbook::SPEED_OF_LIGHT / metres, format!("{length}/s")),
            light_delay_per_length: constant(metres / handbook::SPEED_OF_LIGHT, format!("s/{length}")),
            copper_resistivity: constant(handbook::COPPER_RESISTIVITY / metres, format!("ohm·{length}")),
            copper_temperature_coefficient: constant(handbook::COPPER_TEMPERATURE_COEFFICIENT, "1/°C".into()),
        }
    }
}
