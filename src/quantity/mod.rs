//! Kinds of quantity and their units: reading what people type, and writing what they read.

pub mod format;
mod number;
pub mod parse;

/// The unit of every length in one request and its reply.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LengthUnit {
    Millimetre,
    Mil,
    Inch,
    Micrometre,
    Metre,
}

impl LengthUnit {
    pub const ALL: [Self; 5] = [Self::Millimetre, Self::Mil, Self::Inch, Self::Micrometre, Self::Metre];

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Millimetre => "mm",
            Self::Mil => "mil",
            Self::Inch => "in",
            Self::Micrometre => "um",
            Self::Metre => "m",
        }
    }

    /// Whole numbers, so that conversions between units round once.
    pub fn nanometres(self) -> f64 {
        match self {
            Self::Millimetre => 1e6,
            Self::Mil => 25_400.0,
            Self::Inch => 25_400_000.0,
            Self::Micrometre => 1e3,
            Self::Metre => 1e9,
        }
    }

    #[inline]
    pub fn metres(self) -> f64 {
        [1e-3, 25.4e-6, 0.0254, 1e-6, 1.0][self as usize]
    }

    /// A length in metres as a bare number, without the last-place noise of the conversion.
    pub fn bare(self, metres: f64) -> f64 {
        crate::numeric::rounding::rounded(metres / self.metres(), 14)
    }

    /// The unit that people quote per-length figures in.
    pub fn customary(self) -> Self {
        match self {
            Self::Mil | Self::Inch => Self::Inch,
            Self::Millimetre | Self::Micrometre => Self::Millimetre,
            Self::Metre => Self::Metre,
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|unit| unit.symbol() == name).or_else(|| {
            let nanometres = parse::nanometres_in(&name.trim().to_lowercase())?;
            Self::ALL.into_iter().find(|unit| unit.nanometres() == nanometres)
        })
    }
}

impl serde::Serialize for LengthUnit {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.symbol())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    Length,
    /// A length that may be typed in ounces.
    CopperThickness,
    /// A length that may be typed as a gauge.
    WireDiameter,
    Area,
    Ratio,
    Resistance,
    Conductance,
    Capacitance,
    Inductance,
    Time,
    Frequency,
    DataRate,
    Conductivity,
    Temperature,
    CopperWeight,
    Gauge,
    Attenuation,
    Angle,
    Current,
    Voltage,
    Power,
    TemperatureRise,
}

impl Quantity {
    /// The power of length in a bare number of this kind.
    pub fn length_power(self) -> i32 {
        match self {
            Self::Length | Self::CopperThickness | Self::WireDiameter => 1,
            Self::Area => 2,
            _ => 0,
        }
    }

    /// What a bare 1 is in SI.
    pub fn scale(self, unit: LengthUnit) -> f64 {
        match self.length_power() {
            0 => 1.0,
            1 => unit.metres(),
            _ => unit.metres() * unit.metres(),
        }
    }

    /// The unit of a bare number, as replies name it.
    pub fn unit(self, length: LengthUnit) -> &'static str {
        match self {
            Self::Length | Self::CopperThickness | Self::WireDiameter => length.symbol(),
            Self::Area => ["mm²", "mil²", "in²", "um²", "m²"][length as usize],
            Self::Ratio => "1",
            Self::Resistance => "ohm",
            Self::Conductance => "S",
            Self::Capacitance => "F",
            Self::Inductance => "H",
            Self::Time => "s",
            Self::Frequency => "Hz",
            Self::DataRate => "b/s",
            Self::Conductivity => "S/m",
            Self::Temperature => "°C",
            Self::CopperWeight => "oz/ft²",
            Self::Gauge => "AWG",
            Self::Attenuation => "dB",
            Self::Angle => "deg",
            Self::Current => "A",
            Self::Voltage => "V",
            Self::Power => "W",
            Self::TemperatureRise => "K",
        }
    }

    /// The unit as people write it after a number.
    pub fn symbol(self, length: LengthUnit) -> &'static str {
        match self.unit(length) {
            "1" => "",
            "ohm" => "Ω",
            "um" => "µm",
            "deg" => "°",
            unit => unit,
        }
    }

    pub fn takes_prefix(self) -> bool {
        matches!(self.unit(LengthUnit::Metre), "ohm" | "S" | "F" | "H" | "s" | "Hz" | "b/s" | "S/m" | "A" | "V" | "W")
    }
}
