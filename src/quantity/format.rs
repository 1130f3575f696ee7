//! Numbers as people read them.

use super::{LengthUnit, Quantity};
use crate::text::number;
use std::fmt::Write;

const PREFIXES: [&str; 11] = ["a", "f", "p", "n", "µ", "m", "", "k", "M", "G", "T"];
const UNPREFIXED: i32 = 6;

/// The unit that people would use for values of some size: "ps/in" for a delay near 1.5e-13 s/mil.
pub struct Display {
    /// Multiplies a bare number to give one in this unit.
    pub factor: f64,
    prefix: &'static str,
    symbol: &'static str,
    per: Option<LengthUnit>,
}

impl Display {
    pub fn for_size(size: f64, quantity: Quantity, per_length: bool, unit: LengthUnit) -> Self {
        let per = per_length.then(|| unit.customary());
        let mut factor = per.map_or(1.0, |per| per.nanometres() / unit.nanometres());
        let mut thousands = 0;
        if quantity.takes_prefix() && size != 0.0 {
            // Beyond the prefixes, a power of ten reads better alone.
            thousands = Some(decade(size * factor).div_euclid(3))
                .filter(|power| (-UNPREFIXED..=4).contains(power))
                .unwrap_or(0);
            factor *= 1000f64.powi(-thousands);
        }
        Self { factor, prefix: PREFIXES[(thousands + UNPREFIXED) as usize], symbol: quantity.symbol(unit), per }
    }

    pub fn write_unit(&self, text: &mut String) {
        text.extend([self.prefix, self.symbol]);
        text.extend(self.per.into_iter().flat_map(|per| ["/", per.symbol()]));
    }
}

/// The power of ten of the leading digit, once the value is rounded to four digits.
fn decade(value: f64) -> i32 {
    (value.abs() * 1.000_05).log10().floor() as i32
}

/// "51.37 Ω (37.93 to 64.79)", or "51.37 Ω" when the three are equal.
pub fn band(values: [f64; 3], quantity: Quantity, per_length: bool, unit: LengthUnit) -> String {
    let ([nominal, min, max], mut whole) = (values, String::with_capacity(48));
    let text = &mut whole;
    let size = if nominal == 0.0 { min.abs().max(max.abs()) } else { nominal };
    let display = Display::for_size(size, quantity, per_length, unit);
    let decimals = match size * display.factor {
        0.0 => 0,
        // Coefficients are read against 1, not against their own size.
        size if quantity == Quantity::Ratio && size.abs().max(max - min) >= 1e-3 => (3 - decade(size)).min(4),
        size => 3 - decade(size),
    };
    write_fixed(text, nominal * display.factor, decimals);
    if !matches!(display.symbol, "" | "°") {
        text.push(' ');
    }
    display.write_unit(text);
    if min != max {
        text.push_str(" (");
        write_fixed(text, min * display.factor, decimals);
        text.push_str(" to ");
        write_fixed(text, max * display.factor, decimals);
        text.push(')');
    }
    whole
}

/// Goes through an integer, which is several times quicker than formatting a float to a precision.
fn write_fixed(text: &mut String, value: f64, decimals: i32) {
    if decimals > 9 || value.abs() >= 1e9 {
        let _ = write!(text, "{value:.3e}");
        return;
    }
    let decimals = decimals.max(0) as usize;
    let mut digits = (value.abs() * 10u64.pow(decimals as u32) as f64 + 0.5) as u64;
    if value < 0.0 && digits > 0 {
        text.push('-');
    }
    let (mut reversed, mut count) = ([0u8; 20], 0);
    while digits > 0 || count <= decimals {
        (reversed[count], digits, count) = (b'0' + (digits % 10) as u8, digits / 10, count + 1);
    }
    for place in (0..count).rev() {
        text.push(char::from(reversed[place]));
        if place == decimals && place > 0 {
            text.push('.');
        }
    }
}

/// A bare number with its unit, for a message: "8 mil", "2.5 GHz".
pub fn amount(value: f64, quantity: Quantity, unit: LengthUnit) -> String {
    let display = Display::for_size(value, quantity, false, unit);
    let mut text = number(value * display.factor) + " ";
    display.write_unit(&mut text);
    text.trim_end().to_owned()
}

/// A limit in SI, in the unit that suits its size: "0.1 nm", "10,000 km", "1e30 S/m".
pub fn limit(value: f64, quantity: Quantity) -> String {
    let units = [(1e3, "km"), (1.0, "m"), (1e-3, "mm"), (1e-6, "µm"), (0.0, "nm")];
    let (size, symbol) = units.into_iter().find(|(size, _)| value.abs() >= *size).unwrap_or(units[4]);
    match quantity.length_power() {
        1 => format!("{} {symbol}", number(value / size.max(1e-9))),
        _ => amount(value, quantity, LengthUnit::Metre),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bands_read_as_the_contract_prints_them() {
        let text = |values, quantity, per_length| band(values, quantity, per_length, LengthUnit::Mil);
        assert_eq!(text([51.3724, 37.9267, 64.7868], Quantity::Resistance, false), "51.37 Ω (37.93 to 64.79)");
        assert_eq!(text([-0.01354, -0.12882, 0.13731], Quantity::Ratio, false), "-0.0135 (-0.1288 to 0.1373)");
        assert_eq!(text([1.5043e-13; 3], Quantity::Time, true), "150.4 ps/in");
        assert_eq!(text([999.96; 3], Quantity::Resistance, false), "1.000 kΩ");
        assert_eq!(text([3.3034; 3], Quantity::Ratio, false), "3.303");
        assert_eq!(text([0.0; 3], Quantity::Attenuation, true), "0 dB/in");
        assert_eq!(text([2.5e-12; 3], Quantity::Ratio, false), "2.500e-12");
    }
}
