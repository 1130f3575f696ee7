//! What a part is to a signal, from its reference, its value and its pads.

use super::names::pattern;
use super::target::IN_SI;
use crate::layout::{Layout, Part};
use crate::quantity::{Quantity, parse};
use crate::stackup::MM;
use kurbo::{Point, Vec2};
use regex_lite::Regex;
use std::sync::LazyLock;

/// A resistor of over ten times a line's impedance passes no edge. It pulls, or it biases.
const MOST_OHMS: f64 = 500.0;
/// A capacitor of this much is under 2 Ω from 100 MHz up, and so grounds its net for every edge.
const DECOUPLING: f64 = 1e-9;
/// No array or protection part has more pads, and a magnetic part with more than the second is a transformer.
const MOST_PADS: [usize; 2] = [16, 10];
/// Pads are in line if they are this near to it.
const IN_LINE: f64 = 0.06 * MM;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// A resistor, a capacitor, a ferrite, a choke, a net tie or an array of them.
    Passive,
    /// Diodes, and whatever else clamps a line.
    Protection,
    /// A test point, an open jumper, or a resistor that only pulls.
    Aside,
    /// A chip, a connector or an antenna.
    Terminal,
}

/// The letters that its reference starts with.
fn prefix(part: &Part) -> String {
    part.reference.chars().take_while(char::is_ascii_alphabetic).collect::<String>().to_ascii_uppercase()
}

/// Its value, which may be one word among others, as in `C_100n_0402` or `27R/R0402`.
fn amount(part: &Part, quantity: Quantity) -> Option<f64> {
    let words = part.value.split([' ', '/', '_', ';']);
    let with_unit = words.clone().filter(|word| word.contains(|c: char| c.is_alphabetic()));
    let mut tried = [&*part.value].into_iter().chain(with_unit).chain(words.take(1));
    tried.find_map(|word| parse::value(word, quantity, IN_SI).ok())
}

pub fn is_fitted(part: &Part) -> bool {
    static LEFT_OFF: LazyLock<Regex> = LazyLock::new(|| {
        pattern(
            r"(?i)(?:^|[^A-Z\d])(?:DN[PFIM]|NO.?(?:FIT|POP|STUFF)|NOT.(?:FITTED|MOUNTED))(?:$|[^A-Z\d])|^N[ACFP](?:$|[(/ ])",
        )
    });
    !part.is_left_off && !LEFT_OFF.is_match(&part.value)
}

pub fn farads(part: &Part) -> Option<f64> {
    // A bare number is a code, or has lost its unit.
    amount(part, Quantity::Capacitance).filter(|farads| prefix(part) == "C" && (1e-15..0.01).contains(farads))
}

pub fn decouples(part: &Part) -> bool {
    farads(part) >= Some(DECOUPLING)
}

pub fn ohms(part: &Part) -> Option<f64> {
    amount(part, Quantity::Resistance).filter(|_| prefix(part).starts_with('R'))
}

/// `pins` has one pad for each of its numbers.
pub fn kind(layout: &Layout, part: &Part, pins: &[usize], is_spare: impl Fn(usize) -> bool) -> Kind {
    static CLAMP: LazyLock<Regex> = LazyLock::new(|| {
        pattern(r"(?i)ESD|TVS|TPD\d|USBLC|CLAMP|PRTR|PUSB|SRV05|^SP\d{4}|^IP42|^CDSOT|^NUP\d|^SMF05|^D3V3|^DT1\d{3}")
    });
    let (prefix, says) = (prefix(part), |word: &str| part.footprint.to_ascii_lowercase().contains(word));
    let is_small = pins.len() <= MOST_PADS[0];
    // A line runs under a flow-through clamp, and so meets two of its pins.
    let passes =
        |&pin: &usize| pins.iter().filter(|&&other| layout.pads[other].net == layout.pads[pin].net).count() == 2;
    let is_flow_through =
        || pins.len() <= MOST_PADS[1] && pins.iter().filter(|pin| passes(pin)).count() * 2 > pins.len();
    match &*prefix {
        _ if part.is_net_tie => Kind::Passive,
        "TP" | "TEST" => Kind::Aside,
        _ if says("testpoint") || says("test_point") || says("solderjumper") => Kind::Aside,
        "R" | "RA" | "RB" | "RM" | "RN" | "RP" | "RR" | "RS" if is_small => {
            if ohms(part).is_some_and(|ohms| ohms > MOST_OHMS) { Kind::Aside } else { Kind::Passive }
        }
        "C" | "CA" | "NT" if is_small => Kind::Passive,
        "L" | "F" | "FB" | "FER" | "FL" | "FIL" | "FLT" | "CH" | "CM" | "CMC" | "CMF" | "EMI"
            if pins.len() <= 2
                || (pins.len() <= MOST_PADS[1] && !facing(layout, pins, &is_spare, |_| false).is_empty()) =>
        {
            Kind::Passive
        }
        "D" | "CR" | "DZ" | "ZD" | "LED" | "TVS" | "ESD" | "VR" | "RV" if is_small => Kind::Protection,
        _ if is_small && CLAMP.is_match(&part.value) => Kind::Protection,
        "U" | "IC" if is_flow_through() => Kind::Protection,
        _ => Kind::Terminal,
    }
}

/// Each pad with the one that faces it: of two pads, or of two rows. Four pads make rows either way, and then those that
/// do not join `are_halves` count, or else those that are further apart. Pads that `is_spare` need not be in the rows.
pub fn facing(
    layout: &Layout,
    pins: &[usize],
    is_spare: impl Fn(usize) -> bool,
    are_halves: impl Fn([usize; 2]) -> bool,
) -> Vec<[usize; 2]> {
    let at = |pad: usize| -> Point { layout.pads[pad].at };
    let rows = |pins: &[usize]| {
        let across = |step: Vec2| {
            let row = pins.iter().filter(|&&pad| (at(pad) - at(pins[0])).dot(step).abs() < IN_LINE * step.hypot());
            let opposite =
                |&pad: &usize| Some([pad, *pins.iter().find(|&&to| at(to).distance(at(pad) + step) < IN_LINE)?]);
            row.map(opposite).collect::<Option<Vec<_>>>().filter(|links| 2 * links.len() == pins.len())
        };
        let merit = |links: &Vec<[usize; 2]>| {
            (!links.iter().any(|&link| are_halves(link)), (at(links[0][0]).distance(at(links[0][1])) / IN_LINE) as u64)
        };
        pins.iter().skip(1).filter_map(|&pad| across(at(pad) - at(pins[0]))).max_by_key(merit)
    };
    match *pins {
        [one, other] => vec![[one, other]],
        _ => {
            let used = Vec::from_iter(pins.iter().copied().filter(|&pad| !is_spare(pad)));
            rows(pins).or_else(|| rows(&used).filter(|links| links.len() > 1)).unwrap_or_default()
        }
    }
}
