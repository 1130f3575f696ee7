//! The table as KiCad's custom design rules: one net class for each target.
//!
//! A clearance rule replaces the net class's and the zone's own, even where those are larger. So the only ones here
//! are between a pair's own halves, and to zones of `pour_net`.

use crate::formats::kicad::standard_name;
use crate::stackup::table::{Request, Row, Table};
use crate::stackup::{Stackup, Subject};
use crate::text::{fits, printable, quoted};
use std::collections::HashMap;
use std::fmt::Write;

/// A track may be this far from its width, which moves its impedance by about half as much.
const LEEWAY: f64 = 0.02;
/// A gap may be this much too wide, which moves the impedance by about a fifth as much.
const GAP_LEEWAY: f64 = 0.1;
/// How much of a pair may be off its gap: two breakouts and a skew meander.
const UNCOUPLED: &str = "10mm";

/// A name as it can stand between either kind of quote. KiCad reads `?` as any one character, so a rule still finds
/// a net class whose name holds a quote, a backslash, a wildcard or a `${variable}`.
fn inert(name: &str) -> String {
    printable(name).replace(|c: char| "\"'\\*$".contains(c), "?")
}

/// What a rule's clearance to zones rests on.
pub struct Pours {
    /// The only net whose zones a rule may draw closer.
    pub net: String,
    /// The board's own clearance to it.
    pub min_clearance: f64,
}

pub const POUR_NET: Subject = Subject::Option("pour_net");

/// Why the rules would override each other, if they would.
pub fn clash(request: &Request, pours: &Pours) -> Option<(Subject, String)> {
    if inert(&pours.net).contains('?') {
        return Some((POUR_NET, "A KiCad rule cannot name this net exactly. Rename it.".into()));
    }
    let names: Vec<String> = request.targets.iter().map(|target| inert(&target.name).to_lowercase()).collect();
    for (index, target) in request.targets.iter().enumerate() {
        let is_alike = |&other: &usize| {
            request.targets[other].name != target.name
                && (fits(&names[other], &names[index]) || fits(&names[index], &names[other]))
        };
        if let Some(other) = (0..index).find(is_alike) {
            let [one, other] = [index, other].map(|at| quoted(&request.targets[at].name));
            let message =
                format!("KiCad's rules cannot tell {one} from {other}, so one would override the other. Rename it.");
            return Some((Subject::TargetMember(target.position, "name"), message));
        }
    }
    let mut routings = HashMap::new();
    for ((routing, _), target) in request.rows() {
        if routings.insert((routing.signal, target), routing).is_some_and(|other| other != routing) {
            let name = quoted(&request.stackup.layers()[routing.signal].name);
            let message = format!("{name} is listed twice, and a layer can have only one rule for a class. Keep one.");
            let target = &request.targets[target];
            let own = target.layers.as_ref().map(|_| Subject::TargetMember(target.position, "layers"));
            return Some((own.unwrap_or(Subject::Option("layers")), message));
        }
    }
    None
}

/// KiCad ignores the whole file for one layer that it does not know. So other names go by their place in the stackup, and
/// so do its own if they are out of their order.
fn kicad_layer(stackup: &Stackup, signal: usize) -> String {
    let place = |layer: usize| (0..32).find(|&position| standard_name(position, 32) == stackup.layers()[layer].name);
    if stackup.coppers().map(place).collect::<Option<Vec<_>>>().is_some_and(|places| places.is_sorted()) {
        return stackup.layers()[signal].name.clone();
    }
    standard_name(stackup.coppers().take_while(|&layer| layer < signal).count(), stackup.coppers().count())
}

pub fn kicad_dru(table: &Table, pours: &Pours) -> String {
    let (mut text, mut written) = (String::from("(version 1)\n"), Vec::new());
    for warning in &table.warnings {
        let _ = writeln!(text, "# Note: {}", inert(&warning.message.replace('"', "")));
    }
    for row in &table.rows {
        let rules = of_row(row, &table.request, pours);
        if !written.contains(&rules) {
            text += &rules;
            written.push(rules);
        }
    }
    text
}

fn of_row(row: &Row, request: &Request, pours: &Pours) -> String {
    let (own, references) =
        (&request.stackup.layers()[row.routing.signal].name, row.routing.reference_names(&request.stackup));
    let mm = |length: f64| format!("{}mm", (length * 1e7).round() / 1e4);
    let (class, layer, impedance) =
        (inert(&row.target), kicad_layer(&request.stackup, row.routing.signal), row.impedance[0]);
    if row.reason.is_some() {
        return format!(
            "\n# No rule for {class} on {layer}: {}. The nearest is {impedance:.1} ohm.\n",
            row.status.name()
        );
    }
    if !(0..32).any(|position| standard_name(position, 32) == layer) {
        return format!("\n# No rule for {class} on {layer}: KiCad has only 32 copper layers.\n");
    }
    // A protocol's class may hold both single tracks and pairs.
    let is_mixed = request.targets.iter().filter(|target| target.name == row.target).count() > 1;
    let (kind, among) = match row.gap {
        _ if !is_mixed => ("", ""),
        Some(_) => (" pairs", " && A.inDiffPair('*')"),
        None => (" singles", " && !A.inDiffPair('*')"),
    };
    let rule = |suffix: &str, condition: &str, constraints: &[String]| {
        let constraints: String =
            constraints.iter().map(|constraint| format!("\n  (constraint {constraint})")).collect();
        format!(
            "(rule \"{class}{kind} on {layer}{suffix}\"\n  (layer \"{layer}\")\n  (condition \"A.NetClass == '{class}'{among}{condition}\"){constraints})\n"
        )
    };
    let range = |least: f64, best: f64, most: f64| format!("(min {}) (opt {}) (max {})", mm(least), mm(best), mm(most));
    let narrowest = (row.width * (1.0 - LEEWAY)).max(request.min_width.min(row.width));
    let mut constraints = vec![format!("track_width {}", range(narrowest, row.width, row.width * (1.0 + LEEWAY)))];
    if let Some(gap) = row.gap {
        constraints.push(format!("diff_pair_gap {}", range(gap * (1.0 - LEEWAY), gap, gap * (1.0 + GAP_LEEWAY))));
        constraints.push(format!("diff_pair_uncoupled (max {UNCOUPLED})"));
    }
    let named = if layer == *own { String::new() } else { format!(", on the layer {}", inert(own)) };
    let mut text = format!("\n# {impedance:.1} ohm, against {}{named}\n", inert(&references.join(" and ")));
    if row.gap.is_some() {
        text += "# KiCad couples each P segment to one N segment. If it finds too much uncoupled, split P beside N's meander.\n";
        text += "# KiCad 9 marks the top of each skew meander as out of gap. Exclude those markers.\n";
    }
    text += &rule("", "", &constraints);
    let clearance = |least: f64| [format!("clearance (min {})", mm(least))];
    if let Some(gap) = row.gap {
        text += &rule(" within a pair", " && AB.isCoupledDiffPair()", &clearance(gap * (1.0 - LEEWAY)));
    }
    let (net, to_pours) = (&pours.net, format!(" && B.Type == 'Zone' && B.NetName == '{}'", pours.net));
    if let Some(gap) = row.coplanar_gap {
        let _ = writeln!(text, "# This holds only with a pour of {net} on both sides, which no rule can promise.");
        text += &rule(" to pours", &to_pours, &clearance(gap));
    } else if let Some(distance) = row.keep_away {
        let _ = writeln!(
            text,
            "# Copper nearer than {} lowers the impedance by over 1%. Keep other nets as far off yourself:",
            mm(distance)
        );
        let _ = writeln!(
            text,
            "# a rule for them could loosen their clearance. If {net} has a larger one, raise this to it."
        );
        text += &rule(" from pours", &to_pours, &clearance(distance.max(pours.min_clearance)));
    }
    text
}
