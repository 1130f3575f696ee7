//! A `.kicad_pro` file: the board's net classes, and its least track width.

use crate::board::{Error, MM};
use regex_lite::{Regex, RegexBuilder};
use serde::Deserialize;
use std::collections::HashMap;

/// Real projects have some tens of patterns, and are under 100 kB.
const MOST_PATTERNS: usize = 2000;
pub const LARGEST: usize = 4 << 20;

pub struct Project {
    /// Each class's name and clearance.
    pub classes: Vec<(String, Option<f64>)>,
    pub min_track_width: Option<f64>,
    /// By a net's name.
    assigned: HashMap<String, Vec<String>>,
    /// KiCad tries each as a wildcard and as a regular expression.
    patterns: Vec<(Pattern, Option<Regex>)>,
}

#[derive(Deserialize)]
struct File {
    board: Option<BoardSettings>,
    net_settings: Option<NetSettings>,
}

#[derive(Deserialize)]
struct BoardSettings {
    design_settings: Option<DesignSettings>,
}

#[derive(Deserialize)]
struct DesignSettings {
    rules: Option<Rules>,
}

#[derive(Deserialize)]
struct Rules {
    min_track_width: Option<f64>,
}

#[derive(Default, Deserialize)]
struct NetSettings {
    classes: Option<Vec<Class>>,
    netclass_patterns: Option<Vec<Pattern>>,
    netclass_assignments: Option<HashMap<String, Assignment>>,
}

#[derive(Deserialize)]
struct Class {
    name: String,
    clearance: Option<f64>,
    /// KiCad 6 lists them here.
    nets: Option<Vec<String>>,
}

#[derive(Deserialize)]
struct Pattern {
    netclass: String,
    pattern: String,
}

/// From KiCad 9, a net may be in several classes.
#[derive(Deserialize)]
#[serde(untagged)]
enum Assignment {
    One(String),
    Several(Vec<String>),
}

/// Whether a text fits a pattern, in which `*` is any run of characters and `?` any one.
pub fn fits(pattern: &str, text: &str) -> bool {
    let (pattern, text): (Vec<char>, Vec<char>) = (pattern.chars().collect(), text.chars().collect());
    let (mut at, mut read, mut star) = (0, 0, None);
    while read < text.len() {
        match (pattern.get(at), star) {
            (Some('*'), _) => (at, star) = (at + 1, Some((at + 1, read))),
            (Some(&wanted), _) if wanted == '?' || wanted == text[read] => (at, read) = (at + 1, read + 1),
            (_, Some((after, from))) => (at, read, star) = (after, from + 1, Some((after, from + 1))),
            (_, None) => return false,
        }
    }
    pattern[at..].iter().all(|&wanted| wanted == '*')
}

impl Project {
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        let too_large = || Error::TooLarge("The project file is far larger than any real one.".into());
        if bytes.len() > LARGEST {
            return Err(too_large());
        }
        let file: File =
            serde_json::from_slice(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes)).map_err(|why| {
                Error::Damaged(format!(
                    "The project cannot be read at line {} column {}. Send the .kicad_pro file, as KiCad saved it.",
                    why.line(),
                    why.column()
                ))
            })?;
        let settings = file.net_settings.unwrap_or_default();
        let (classes, patterns) =
            (settings.classes.unwrap_or_default(), settings.netclass_patterns.unwrap_or_default());
        if patterns.len() + classes.len() > MOST_PATTERNS {
            return Err(too_large());
        }
        let mut assigned: HashMap<String, Vec<String>> = HashMap::new();
        for class in &classes {
            class
                .nets
                .iter()
                .flatten()
                .for_each(|net| assigned.entry(net.clone()).or_default().push(class.name.clone()));
        }
        for (net, assignment) in settings.netclass_assignments.into_iter().flatten() {
            assigned.entry(net).or_default().extend(match assignment {
                Assignment::One(class) => vec![class],
                Assignment::Several(classes) => classes,
            });
        }
        let expression = |pattern: &Pattern| {
            RegexBuilder::new(&format!("^(?:{})$", pattern.pattern)).size_limit(8 << 10).build().ok()
        };
        let rules = file.board.and_then(|board| board.design_settings?.rules);
        Ok(Self {
            classes: classes
                .into_iter()
                .map(|class| (class.name, class.clearance.map(|clearance| clearance * MM)))
                .collect(),
            min_track_width: rules.and_then(|rules| rules.min_track_width).map(|width| width * MM),
            assigned,
            patterns: patterns
                .into_iter()
                .map(|pattern| (expression(&pattern), pattern))
                .map(|(regex, pattern)| (pattern, regex))
                .collect(),
        })
    }

    pub fn classes_of(&self, net: &str) -> Vec<&str> {
        let matching = self.patterns.iter().filter(|(pattern, regex)| {
            fits(&pattern.pattern, net) || regex.as_ref().is_some_and(|regex| regex.is_match(net))
        });
        let assigned = self.assigned.get(net).into_iter().flatten();
        assigned.chain(matching.map(|(pattern, _)| &pattern.netclass)).map(String::as_str).collect()
    }
}
