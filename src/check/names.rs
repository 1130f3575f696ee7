//! What designers' names for their nets say: which are halves of a pair, and which are supplies.

use regex_lite::Regex;
use std::collections::HashMap;
use std::sync::LazyLock;

pub fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is sound")
}

/// Without the sheets that it is in.
pub fn leaf(name: &str) -> &str {
    if is_made_up(name) { name } else { name.rsplit('/').next().unwrap_or(name) }
}

/// Whether the design tool named it, after one of its pins.
pub fn is_made_up(name: &str) -> bool {
    name.starts_with("Net-(") || name.starts_with("unconnected-(")
}

pub fn is_supply(name: &str) -> bool {
    static SUPPLY: LazyLock<Regex> = LazyLock::new(|| {
        pattern(
            r"(?i)^[+-]?(?:[A-Z]{0,2}GND|GROUND|EARTH|[AD]?V(?:CC|DD|SS|EE|TT|BUS|BAT|SYS)|P?\d+(?:\.\d+)?V)|GND\d*$",
        )
    });
    SUPPLY.is_match(leaf(name))
}

/// The marks that the other half would have, where this half has the one at `at`.
fn opposites(name: &[u8], at: usize) -> &'static [u8] {
    let (before, after) = (name[..at].last().map(u8::to_ascii_uppercase), name.get(at + 1));
    let is_apart = matches!(before, Some(b'_' | b'.'));
    match name[at].to_ascii_uppercase() {
        b'+' => b"-",
        b'-' => b"+",
        // A mark ends a word, and is no row of a ball grid.
        _ if after.is_some_and(u8::is_ascii_alphabetic) || name[..at].ends_with(b"-Pad") => b"",
        b'P' if is_apart || before == Some(b'D') => b"NM",
        b'M' if is_apart || before == Some(b'D') => b"P",
        b'P' => b"N",
        b'N' => b"P",
        b'T' if is_apart => b"C",
        b'C' if is_apart => b"T",
        _ => b"",
    }
}

/// Each net's other half: that whose name has the opposite mark, at the last place where there is one.
pub fn partners(names: &[String]) -> Vec<Option<usize>> {
    /// `Net-(J1-D+-PadA6)` is known by its pin's name, whatever its number.
    fn key(name: &str) -> &[u8] {
        let stem = name.rsplit_once("-Pad").map(|(stem, _)| stem);
        stem.filter(|stem| is_made_up(name) && stem.matches('-').count() > 1).unwrap_or(name).as_bytes()
    }
    let by_key: HashMap<&[u8], usize> = names.iter().map(|name| key(name)).zip(0..).collect();
    let other = |name: &String| {
        let name = key(name);
        let mut marks = (0..name.len()).rev().flat_map(|at| opposites(name, at).iter().map(move |&mark| (at, mark)));
        marks.find_map(|(at, mark)| {
            let mark = if name[at].is_ascii_lowercase() { mark.to_ascii_lowercase() } else { mark };
            by_key.get(&*[&name[..at], &[mark], &name[at + 1..]].concat()).copied()
        })
    };
    let others: Vec<Option<usize>> = names.iter().map(other).collect();
    (0..names.len()).map(|net| others[net].filter(|&other| others[other] == Some(net))).collect()
}
