//! The table as KiCad's custom design rules: one net class for each target.

use super::ImpedanceTable;
use super::request::Request;
use std::fmt::Write;

/// A track may be this far from its width, which moves its impedance by about half as much.
const LEEWAY: f64 = 0.02;

/// A name as it can stand between either kind of quote. KiCad reads `?` as any one character, so a rule still finds
/// a net class whose name holds a quote, a backslash, a wildcard or a `${variable}`.
fn inert(name: &str) -> String {
    name.replace(|c: char| c.is_control() || "\"'\\*$\u{2028}\u{2029}".contains(c), "?")
}

pub fn kicad_dru(table: &ImpedanceTable, request: &Request) -> String {
    let mm = |length: f64| format!("{}mm", (length * request.stackup.unit.nanometres() / 100.0).round() / 1e4);
    let mut text = String::from("(version 1)\n");
    for row in &table.rows {
        let (class, layer, references) = (inert(&row.target), inert(&row.layer), inert(&row.references.join(" and ")));
        let impedance = row.impedance.nominal;
        if row.status != "ok" {
            let _ =
                writeln!(text, "\n# No rule for {class} on {layer}: unreachable. The nearest is {impedance:.1} ohm.");
            continue;
        }
        let _ = writeln!(text, "\n# {impedance:.1} ohm, against {references}");
        let opening = |suffix: &str, condition: &str| {
            format!(
                "(rule \"{class} on {layer}{suffix}\"\n  (layer \"{layer}\")\n  (condition \"A.NetClass == '{class}'{condition}\")"
            )
        };
        let [min, opt, max] =
            [(row.width * (1.0 - LEEWAY)).max(request.min_width), row.width, row.width * (1.0 + LEEWAY)].map(mm);
        let _ = write!(text, "{}\n  (constraint track_width (min {min}) (opt {opt}) (max {max}))", opening("", ""));
        if let Some(gap) = row.gap {
            let _ = write!(text, "\n  (constraint diff_pair_gap (min {}) (opt {}))", mm(gap * (1.0 - LEEWAY)), mm(gap));
        }
        text += ")\n";
        if let Some(gap) = row.coplanar_gap {
            let _ = writeln!(
                text,
                "{}\n  (constraint clearance (min {})))",
                opening(" to pours", " && B.Type == 'Zone'"),
                mm(gap)
            );
        }
    }
    text
}
