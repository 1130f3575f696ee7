//! A finding's code, its unit, and the sentences that say what is wrong, where, why, and what would mend it.

use crate::check::finding::{Fault, Finding, Reason};
use crate::numeric::rounding::rounded;
use crate::stackup::MM;
use crate::text::{listed, number, quoted};

/// A width within this share of the net's usual one is the usual one.
const ALIKE: f64 = 0.05;

pub fn code(fault: &Fault) -> &'static str {
    match fault {
        Fault::Impedance { .. } => "impedance",
        Fault::ReferenceGap { .. } | Fault::HatchedReference => "reference_gap",
        Fault::Skew { .. } => "skew",
        Fault::Attenuation => "attenuation",
        Fault::Uncoupled { .. } => "uncoupled",
        Fault::ReturnVia { .. } => "return_via",
    }
}

/// Of its value and its limit.
pub fn unit(fault: &Fault) -> Option<&'static str> {
    match fault {
        Fault::Impedance { .. } => Some("ohm"),
        Fault::ReferenceGap { .. } | Fault::HatchedReference => None,
        Fault::Skew { .. } => Some("s"),
        Fault::Attenuation => Some("dB"),
        Fault::Uncoupled { .. } | Fault::ReturnVia { .. } => Some("m"),
    }
}

/// "0.15 mm".
fn millimetres(metres: f64) -> String {
    format!("{} mm", number(rounded(metres / MM, 3)))
}

pub fn message(finding: &Finding) -> String {
    let [value, limit, length] = [finding.value, finding.limit, finding.length].map(Option::unwrap_or_default);
    let (length, place) = (millimetres(length), finding.place.as_ref().map(ToString::to_string).unwrap_or_default());
    match &finding.fault {
        Fault::Impedance { is_differential, target, within, reason } => format!(
            "The {}impedance is {value:.1} Ω for {length}, {place}, against {} ± {} Ω. {}",
            if *is_differential { "differential " } else { "" },
            number(*target),
            number(*within),
            why(reason, value > *target)
        ),
        Fault::ReferenceGap { references } => format!(
            "The track crosses a gap in {} for {length}, {place}, so its return current must go round. Route it over unbroken copper, or close the gap.",
            listed(references)
        ),
        Fault::HatchedReference => format!(
            "The track runs over a hatched zone for {length}, {place}, so its impedance is higher than is given here. Make the zone solid under it."
        ),
        Fault::Skew { late, early, lengthen_by } => {
            let [value, limit] = [value, limit].map(|seconds| number(rounded(seconds * 1e12, 3)));
            let (late, early, more) = (quoted(late), quoted(early), millimetres(*lengthen_by));
            format!(
                "{late} arrives {value} ps after {early}, and the limit is {limit} ps. Lengthen {early} by {more}, near where they differ."
            )
        }
        Fault::Attenuation => format!(
            "The net loses {} dB, and the limit is {} dB. Shorten or widen it, or use a laminate of lower loss.",
            number(rounded(value, 3)),
            number(limit)
        ),
        Fault::Uncoupled { partner } => format!(
            "The track is apart from {} for {length}, {place}, which changes the pair's impedance and lets noise in. Route them side by side.",
            quoted(partner)
        ),
        Fault::ReturnVia { references: [one, other], shared_net } => {
            let advice = match shared_net {
                Some(net) => &format!("Add a via of {} beside it.", quoted(net)),
                None => {
                    "They are not of one net there, so put a capacitor between them beside it, or change layers elsewhere."
                }
            };
            let limit = millimetres(limit);
            format!(
                "The reference changes from {one} to {other} at the via {place}, and no via joins them within {limit}. {advice}"
            )
        }
    }
}

fn why(reason: &Reason, is_high: bool) -> String {
    match *reason {
        Reason::NoPlane { ref references } => format!(
            "There is no plane under it on {}, or it runs along the plane's edge. Move it over solid copper.",
            references.join(" or ")
        ),
        Reason::NearCopper { clearance, alone } => {
            let near = clearance.map_or("on the next layer".into(), |gap| format!("at {}", millimetres(gap)));
            format!("A pour or other copper {near} lowers it from {alone:.1} Ω. Keep that further off.")
        }
        Reason::HalvesApart => "The pair's halves are apart there. Route them side by side.".into(),
        Reason::Width { width, usual, gap, mended } => {
            let compared = match width / usual - 1.0 {
                change if change.abs() < ALIKE => format!("which is too {}", if is_high { "narrow" } else { "wide" }),
                ..0.0 => format!("narrower than its usual {}", millimetres(usual)),
                _ => format!("wider than its usual {}", millimetres(usual)),
            };
            let apart = gap.map_or(String::new(), |gap| format!(" at a gap of {}", millimetres(gap)));
            let mend = mended.map_or("No width would meet the target on this layer.".into(), |width| {
                format!("A width of about {} would meet the target.", millimetres(rounded(width, 2)))
            });
            format!("The track is {} wide{apart}, {compared}. {mend}", millimetres(width))
        }
    }
}
