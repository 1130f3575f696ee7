//! Reads a typed value, with or without its own unit, into a bare number.

use super::{LengthUnit, Quantity, number};
use crate::formulas::copper;
use crate::numeric::rounding::tidy;

/// Longer text is no number, and is refused before any work is spent on it.
const MAX_TEXT: usize = 100;

#[derive(Clone, Copy)]
pub struct Context {
    pub unit: LengthUnit,
    /// A gauge's diameter in metres.
    pub gauge: fn(f64) -> f64,
    /// The value is a tolerance or a step, so temperature scales have no offset and a gauge has no meaning.
    pub is_difference: bool,
}

/// An error completes the sentence "It …".
pub fn value(text: &str, quantity: Quantity, context: Context) -> Result<f64, String> {
    if text.len() > MAX_TEXT {
        return Err("is too long to be a number".into());
    }
    let text = number::normalised(text);
    let in_unit = |nanometres: f64| nanometres / context.unit.nanometres();
    if quantity == Quantity::Gauge && !context.is_difference {
        return gauge(without_gauge_mark(&text).as_deref().unwrap_or(&text));
    }
    if let (Quantity::WireDiameter, false, Some(numeral)) = (quantity, context.is_difference, without_gauge_mark(&text))
    {
        return Ok(tidy(in_unit((context.gauge)(gauge(&numeral)?) * 1e9)));
    }
    let text = match quantity {
        Quantity::CopperThickness | Quantity::CopperWeight => without_foil_letter(&text),
        _ => number::without_letter_point(&text).filter(|_| quantity.takes_prefix()),
    }
    .unwrap_or(text);
    let (number, suffix) = number::split(&text)?;
    if suffix.is_empty() {
        return Ok(number);
    }
    let lower = suffix.to_lowercase();
    let is_ounces = is_ounces(&lower);
    let converted = match quantity {
        Quantity::CopperThickness if is_ounces => Some(in_unit(copper::thickness(number) * 1e9)),
        Quantity::Length | Quantity::CopperThickness | Quantity::WireDiameter => {
            nanometres_in(&lower).map(|nanometres| in_unit(number * nanometres))
        }
        Quantity::Area => area_side(&lower).map(|nanometres| number * in_unit(nanometres).powi(2)),
        Quantity::Temperature => celsius(number, &lower, context.is_difference),
        Quantity::TemperatureRise => celsius(number, &lower, true),
        Quantity::CopperWeight => is_ounces.then_some(number),
        Quantity::Gauge => (lower == "awg").then_some(number),
        Quantity::Attenuation => (lower == "db").then_some(number),
        Quantity::Angle => matches!(lower.as_str(), "°" | "deg" | "degree" | "degrees").then_some(number),
        Quantity::Ratio => (lower == "%").then_some(number / 100.0),
        _ => prefixed(suffix, quantity)?.map(|factor| number * factor),
    };
    converted.map(tidy).ok_or_else(|| format!("has a unit that does not fit here; write {}", examples(quantity)))
}

/// A value per length such as "170 ps/in", per `context.unit`.
pub fn per_length(text: &str, quantity: Quantity, context: Context) -> Result<f64, String> {
    let over =
        text.rsplit_once('/').and_then(|(top, length)| Some((top, nanometres_in(&length.trim().to_lowercase())?)));
    match over {
        Some((top, nanometres)) => Ok(tidy(value(top, quantity, context)? * context.unit.nanometres() / nanometres)),
        None => match number::split(&number::normalised(text))? {
            (bare, "") => Ok(bare),
            _ => Err(format!(
                "is not per length; write a bare number, or a unit such as {}/in",
                quantity.unit(context.unit)
            )),
        },
    }
}

/// The number of a value such as "10%", or `None` if it is not a percentage.
pub fn percentage(text: &str) -> Option<Result<f64, String>> {
    let text = number::normalised(text);
    let numeral = text.strip_suffix('%').or_else(|| text.strip_suffix("percent"))?;
    Some(number::split(numeral).and_then(|(number, rest)| {
        if rest.is_empty() { Ok(number) } else { Err("has both a unit and a percent sign".into()) }
    }))
}

/// What the way that a value was typed says about it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Typed {
    Gauge,
    /// A fraction of a unit that nobody takes fractions of, as in "5/7" for a pair's width and gap.
    OddFraction,
    WithUnit,
}

pub fn how_typed(text: &str, quantity: Quantity, unit: LengthUnit) -> Option<Typed> {
    if quantity == Quantity::WireDiameter && without_gauge_mark(&number::normalised(text)).is_some() {
        return Some(Typed::Gauge);
    }
    let plain = number::normalised(text);
    let suffix = number::split(&plain).ok()?.1.to_lowercase();
    let nanometres = if suffix.is_empty() { Some(unit.nanometres()) } else { nanometres_in(&suffix) };
    let is_small_unit = quantity.length_power() == 1 && nanometres.is_some_and(|size| size <= 1e6);
    if is_small_unit && text.contains('/') {
        Some(Typed::OddFraction)
    } else {
        (!suffix.is_empty()).then_some(Typed::WithUnit)
    }
}

/// Laminate makers write half, a third and a quarter of an ounce as H, T and Q.
fn without_foil_letter(text: &str) -> Option<String> {
    let lower = text.to_lowercase();
    let (letter, rest) = lower.split_at_checked(1)?;
    let (_, weight) = [("h", "1/2"), ("t", "1/3"), ("q", "1/4")].into_iter().find(|(known, _)| *known == letter)?;
    is_ounces(rest).then(|| format!("{weight} oz"))
}

/// How values of this kind may be typed.
pub fn examples(quantity: Quantity) -> &'static str {
    match quantity {
        Quantity::Length => r#"a length such as "0.2 mm" or "8 mil""#,
        Quantity::CopperThickness => r#"a thickness such as "35 µm" or "1 oz""#,
        Quantity::WireDiameter => r#"a diameter such as "0.5 mm" or "24 AWG""#,
        Quantity::Area => r#"an area such as "2 cm²""#,
        Quantity::Ratio => "a plain number",
        Quantity::Resistance => r#"a resistance such as "50 Ω""#,
        Quantity::Conductance => r#"a conductance such as "2 mS""#,
        Quantity::Capacitance => r#"a capacitance such as "100 pF""#,
        Quantity::Inductance => r#"an inductance such as "10 nH""#,
        Quantity::Time => r#"a time such as "100 ps""#,
        Quantity::Frequency => r#"a frequency such as "2.5 GHz""#,
        Quantity::DataRate => r#"a rate such as "5 Gb/s""#,
        Quantity::Conductivity => r#"a conductivity such as "58 MS/m""#,
        Quantity::Temperature => r#"a temperature such as "70 °C""#,
        Quantity::CopperWeight => r#"a weight such as "1 oz""#,
        Quantity::Gauge => r#"a gauge such as "24 AWG" or "2/0""#,
        Quantity::Attenuation => r#"a loss such as "3 dB""#,
        Quantity::Angle => r#"an angle such as "90°""#,
        Quantity::Current => r#"a current such as "500 mA""#,
        Quantity::Voltage => r#"a voltage such as "50 mV""#,
        Quantity::Power => r#"a power such as "250 mW""#,
        Quantity::TemperatureRise => r#"a rise such as "10 K""#,
    }
}

/// The size of a unit of length, named in lower case.
pub(super) fn nanometres_in(name: &str) -> Option<f64> {
    let name = name.replace(['µ', 'μ'], "u").replace("meter", "metre");
    Some(match name.trim_end_matches('.') {
        "nm" | "nanometre" | "nanometres" => 1.0,
        "uin" | "u\"" | "uinch" | "microinch" | "microinches" => 25.4,
        "um" | "micron" | "microns" | "micrometre" | "micrometres" => 1e3,
        "mil" | "mils" | "thou" | "thous" | "th" => 25_400.0,
        "mm" | "millimetre" | "millimetres" => 1e6,
        "cm" | "centimetre" | "centimetres" => 1e7,
        "in" | "ins" | "inch" | "inches" | "\"" | "''" => 25_400_000.0,
        "ft" | "foot" | "feet" | "'" => 304_800_000.0,
        "m" | "metre" | "metres" => 1e9,
        "km" | "kilometre" | "kilometres" => 1e12,
        _ => return None,
    })
}

fn area_side(name: &str) -> Option<f64> {
    let front = ["square", "sq.", "sq"].iter().find_map(|word| name.strip_prefix(word));
    nanometres_in(front.or_else(|| name.strip_suffix('2'))?.trim_end_matches('^').trim())
}

fn is_ounces(name: &str) -> bool {
    let name = name.replace([' ', '^', '.'], "");
    let rest = ["ounces", "ounce", "oz"].iter().find_map(|word| name.strip_prefix(word));
    matches!(rest, Some("" | "/ft2" | "/sqft" | "cu" | "copper"))
}

fn celsius(number: f64, name: &str, is_difference: bool) -> Option<f64> {
    let scale = ["°", "degrees", "deg"].iter().find_map(|word| name.strip_prefix(word)).unwrap_or(name);
    let (zero, degree) = match scale.trim() {
        "c" | "℃" | "celsius" => (0.0, 1.0),
        "f" | "℉" | "fahrenheit" => (32.0, 1.8),
        "k" | "kelvin" => (273.15, 1.0),
        _ => return None,
    };
    Some((number - if is_difference { 0.0 } else { zero }) / degree)
}

fn without_gauge_mark(text: &str) -> Option<String> {
    let lower = text.to_lowercase();
    let marks = ["awg", "gauge", "ga", "#"];
    let bare = marks.iter().find_map(|mark| lower.strip_suffix(mark).or_else(|| lower.strip_prefix(mark)))?;
    Some(bare.trim_matches([' ', '#']).to_owned())
}

fn gauge(numeral: &str) -> Result<f64, String> {
    match numeral {
        "1/0" => Ok(0.0),
        "00" | "2/0" => Ok(-1.0),
        "000" | "3/0" => Ok(-2.0),
        "0000" | "4/0" => Ok(-3.0),
        // "18/2" is a cable of two 18 AWG wires, and "00000" is not 0.
        _ => match number::split(numeral) {
            Ok((awg, "")) if !numeral.contains('/') && !numeral.starts_with("00") => Ok(awg),
            _ => Err(format!("is not {}", examples(Quantity::Gauge))),
        },
    }
}

/// The factor of an SI unit with a prefix. The unit itself may be left out, as in "100p".
fn prefixed(suffix: &str, quantity: Quantity) -> Result<Option<f64>, String> {
    let names: &[&str] = match quantity {
        Quantity::Resistance => &["ohms", "ohm", "Ω", "r"],
        Quantity::Conductance => &["siemens", "s"],
        Quantity::Capacitance => &["farads", "farad", "f"],
        Quantity::Inductance => &["henries", "henrys", "henry", "h"],
        Quantity::Time => &["seconds", "second", "secs", "sec", "s"],
        Quantity::Frequency => &["hertz", "hz"],
        Quantity::DataRate if suffix.contains("B/s") || suffix.contains("Bps") => {
            return Err("could mean bytes or bits, so write b/s for the bits on one lane".into());
        }
        Quantity::DataRate => &["bits/s", "bit/s", "b/s", "bps", "t/s", "baud", "bd"],
        Quantity::Current => &["amperes", "ampere", "amps", "amp", "a"],
        Quantity::Voltage => &["volts", "volt", "v"],
        Quantity::Power => &["watts", "watt", "w"],
        Quantity::Conductivity => &["s/m"],
        _ => return Ok(None),
    };
    let lower = suffix.to_ascii_lowercase();
    let prefix = names.iter().find_map(|name| lower.strip_suffix(name)).unwrap_or(&lower).trim_end();
    let is_capital = suffix.starts_with('M');
    let is_one_case = suffix == lower || suffix == suffix.to_ascii_uppercase();
    let either = |one: &str, other: &str| Err(format!("could mean {one} or {other}, so spell the prefix out"));
    Ok(Some(match prefix {
        "" => 1.0,
        "f" | "femto" => 1e-15,
        "p" | "pico" => 1e-12,
        "n" | "nano" => 1e-9,
        "u" | "micro" => 1e-6,
        "milli" => 1e-3,
        "k" | "kilo" | "kil" => 1e3,
        "meg" | "mega" => 1e6,
        "g" | "giga" => 1e9,
        "t" | "tera" => 1e12,
        "m" => match quantity {
            Quantity::DataRate => 1e6,
            Quantity::Frequency if is_capital || lower == suffix && suffix != "m" => 1e6,
            Quantity::Frequency => return either("millihertz", "megahertz"),
            // Old parts mark microfarads MF.
            Quantity::Capacitance if is_capital => return either("millifarads", "microfarads"),
            Quantity::Resistance if is_capital && is_one_case && lower.contains("ohm") => {
                return either("milliohms", "megohms");
            }
            Quantity::Conductivity if lower == suffix => return either("mS/m", "MS/m"),
            Quantity::Resistance | Quantity::Conductivity if is_capital => 1e6,
            _ => 1e-3,
        },
        _ => return Ok(None),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use Quantity::*;

    fn read(text: &str, quantity: Quantity) -> Result<f64, String> {
        value(text, quantity, Context { unit: LengthUnit::Mil, gauge: copper::handbook_diameter, is_difference: false })
    }

    #[test]
    fn reads_what_people_type() {
        #[rustfmt::skip]
        let cases = [
            ("8 mil", Length, 8.0), ("0.1524mm", Length, 6.0), ("0,254 MM", Length, 10.0), (".5", Length, 0.5),
            ("11 inches", Length, 11_000.0), ("1/16\"", Length, 62.5), ("1 1/2 in.", Length, 1500.0), ("1'", Length, 12_000.0),
            ("1,234.5", Length, 1234.5), ("1.234,5", Length, 1234.5), ("1\u{202f}000", Length, 1000.0), ("1'000", Length, 1000.0),
            ("1,000,000", Length, 1e6), ("0,035", Length, 0.035), ("1,500E+00", Length, 1.5), ("−2", Length, -2.0),
            ("\u{feff}８\u{a0}", Length, 8.0), ("25.4 μm", Length, 1.0), ("25.4 Micrometers", Length, 1.0),
            ("½ oz", CopperThickness, 0.685), ("1½oz", CopperThickness, 2.055), ("2 oz/ft²", CopperThickness, 2.74),
            ("30 AWG", WireDiameter, 10.0), ("awg30", WireDiameter, 10.0), ("#10", WireDiameter, 100.0),
            ("00", Gauge, -1.0), ("4/0 AWG", Gauge, -3.0), ("24,5", Gauge, 24.5), ("0", Gauge, 0.0),
            ("1 in²", Area, 1e6), ("2 sq in", Area, 2e6), ("1 in^2", Area, 1e6), ("2%", Ratio, 0.02),
            ("2.5 ghz", Frequency, 2.5e9), ("100 mhz", Frequency, 1e8), ("100 MHZ", Frequency, 1e8), ("1G", Frequency, 1e9),
            ("100 PF", Capacitance, 1e-10), ("100p", Capacitance, 1e-10), ("3 fF", Capacitance, 3e-15), ("1 F", Capacitance, 1.0),
            ("50 \u{2126}", Resistance, 50.0), ("50R", Resistance, 50.0), ("1 MΩ", Resistance, 1e6), ("5 mohm", Resistance, 5e-3),
            ("1 nS", Time, 1e-9), ("1 MS", Time, 1e-3), ("58 MS/m", Conductivity, 5.8e7), ("10 µH", Inductance, 1e-5),
            ("4k7", Resistance, 4700.0), ("R22", Resistance, 0.22), ("49R9 Ω", Resistance, 49.9), ("4n7F", Capacitance, 4.7e-9),
            ("2G4", Frequency, 2.4e9), ("H oz", CopperThickness, 0.685), ("1-1/2 oz", CopperThickness, 2.055),
            ("1×10^-7", Inductance, 1e-7), ("5.8 x 10⁷ S/m", Conductivity, 5.8e7), ("2·10⁻¹²", Time, 2e-12), ("500 mA", Current, 0.5),
            ("212 °F", Temperature, 100.0), ("70C", Temperature, 70.0), ("373.15 K", Temperature, 100.0),
        ];
        for (text, quantity, want) in cases {
            assert_eq!(read(text, quantity), Ok(want), "{text}");
        }
    }

    #[test]
    fn refuses_what_could_mean_two_things() {
        for (text, quantity) in [
            ("1,500", Length),
            ("12,345 mm", Length),
            ("1 mHz", Frequency),
            ("1 MOHM", Resistance),
            ("1 MF", Capacitance),
        ] {
            assert!(read(text, quantity).is_err_and(|why| why.contains("could mean")), "{text}");
        }
    }

    #[test]
    fn refuses_what_is_no_value_of_the_kind() {
        for text in [
            "", "mm", "NaN", "inf", "1e999", "1.2.3", "1,2,3", "8 9", "1/0", "8 pF", "1 oz", "24 AWG", "3-4", "0x10",
            "1e",
        ] {
            assert!(read(text, Length).is_err(), "{text}");
        }
        for text in ["18/2", "00000", "24 mm"] {
            assert!(read(text, Gauge).is_err(), "{text}");
        }
    }
}
