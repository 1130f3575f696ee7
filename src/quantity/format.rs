//! Numbers as people read them.

use super::{LengthUnit, Quantity, rounded};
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
            thousands = decade(size * factor).div_euclid(3).clamp(-UNPREFIXED, 4);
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
    let mut text = String::new();
    write_band(&mut text, values, quantity, per_length, unit);
    text
}

pub fn write_band(
    text: &mut String,
    [nominal, min, max]: [f64; 3],
    quantity: Quantity,
    per_length: bool,
    unit: LengthUnit,
) {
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

/// Up to six significant digits, with no trailing zeros.
pub fn number(value: f64) -> String {
    let value = rounded(value, 6);
    if value == 0.0 || (1e-5..1e7).contains(&value.abs()) { (value + 0.0).to_string() } else { format!("{value:e}") }
}

/// A bare number with its unit, for a message: "8 mil", "2.5 GHz".
pub fn amount(value: f64, quantity: Quantity, unit: LengthUnit) -> String {
    let display = Display::for_size(value, quantity, false, unit);
    let mut text = number(value * display.factor) + " ";
    display.write_unit(&mut text);
    text.trim_end().to_owned()
}

/// "10,000".
pub fn count(count: u64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", self::count(count / 1000), count % 1000) }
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
