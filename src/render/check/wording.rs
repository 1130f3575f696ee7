//! A finding's unit, the sentences that say what is wrong, where and why, and the change that would mend it.

use crate::check::finding::{Doubt, Fault, Finding, Gap, Mended, Reason, Remedy, Unjudged};
use crate::numeric::rounding::rounded;
use crate::quantity::{LengthUnit, Quantity, format};
use crate::stackup::MM;
use crate::text::{number, quoted};

/// A width within this share of the net's usual one is the usual one.
const ALIKE: f64 = 0.05;

/// The change that would mend a finding.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Advice {
    /// For people.
    pub text: String,
    /// What to change: `width`, `gap`, `spacing`, `add_length`, `detour`, `return_via_distance`, `antipad`,
    /// `backdrill` or `preset`.
    pub field: Option<&'static str>,
    /// What it should be, in metres.
    pub value: Option<f64>,
}

/// Of its value and its limit.
pub fn unit(fault: &Fault) -> Option<&'static str> {
    match fault {
        Fault::Impedance { .. } => Some("ohm"),
        Fault::Stackup { .. } | Fault::Short { .. } | Fault::Unjudged { .. } | Fault::HatchedReference => None,
        Fault::ReferenceGap { .. } | Fault::Skew { .. } | Fault::Group { .. } => Some("s"),
        Fault::InsertionLoss { .. } | Fault::Attenuation => Some("dB"),
        Fault::Via { rings: true, .. } => Some("Hz"),
        Fault::Crosstalk { .. } | Fault::Via { .. } => Some("1"),
        Fault::Open { .. } | Fault::Uncoupled { .. } | Fault::ReturnVia { .. } => Some("m"),
    }
}

/// "0.15 mm".
fn millimetres(metres: f64) -> String {
    format!("{} mm", number(rounded(metres / MM, 3)))
}

/// "35 ps", or "4 ns".
pub fn time(seconds: f64) -> String {
    let (scale, unit) = if seconds.abs() < 1e-9 { (1e12, "ps") } else { (1e9, "ns") };
    format!("{} {unit}", number(rounded(seconds * scale, 3)))
}

pub fn percent(share: f64) -> String {
    format!("{}%", number(rounded(100.0 * share, 2)))
}

pub fn message(finding: &Finding) -> String {
    format!("{} {}", problem(finding), advice(finding).text)
}

fn problem(finding: &Finding) -> String {
    let [value, limit, length] = [finding.value, finding.limit, finding.length].map(Option::unwrap_or_default);
    let (length, place) = (millimetres(length), finding.place.as_ref().map(ToString::to_string).unwrap_or_default());
    let at = |part: &Option<String>| {
        part.as_ref().filter(|part| !part.is_empty()).map_or(String::new(), |part| format!(" at {}", quoted(part)))
    };
    match &finding.fault {
        Fault::Stackup { matters, .. } => format!(
            "The board has no stackup, or only its tool's default, so no impedance is judged.{}",
            if *matters { "" } else { " Its signals are too short for any stackup to fail them." }
        ),
        Fault::Short { other, is_zone } => {
            format!("{} of {} touches the net {place}.", if *is_zone { "A zone" } else { "Copper" }, quoted(other))
        }
        Fault::Open { pins: [one, other] } => {
            let gap = if value < MM / 100.0 {
                "is on different layers".into()
            } else {
                format!("stops {} short", millimetres(value))
            };
            format!("Nothing joins {} to {}: their copper {gap}, {place}.", quoted(one), quoted(other))
        }
        Fault::Unjudged { target, why } => format!(
            "The target {} could judge none of its nets: {}.",
            quoted(target),
            match why {
                Unjudged::NoPartner => "it is for pairs, and none of them has a partner",
                Unjudged::Planes => "they are planes",
                Unjudged::NoImpedance => "none has a track that a cut can measure",
            }
        ),
        Fault::Impedance { is_differential, target, within, plain, edge, reason, .. } => {
            let (kind, band) = (
                if *is_differential { "differential " } else { "" },
                format!("{} ± {} Ω", number(*target), number(rounded(*within, 3))),
            );
            let found = match edge {
                Some(edge) => format!(
                    "The {kind}TDR at {} reaches {value:.1} Ω, against {band}. It is {plain:.1} Ω for {length}, {place}.",
                    time(*edge)
                ),
                None => format!(
                    "The {kind}impedance is {plain:.1} Ω for {length}, {place}, against {band}, though no error shows on the way from pin to pin."
                ),
            };
            format!("{found} {}", why(reason, plain > target))
        }
        Fault::ReferenceGap { reference, gap, edge, doubt } => {
            let takes = format!("takes {}, against a quarter of its {} edge", time(value), time(*edge));
            let found = match gap {
                Gap::Split([one, other]) if one == other => {
                    format!(
                        "The track crosses a split in {reference} {place}, with no way between the two parts of {}.",
                        quoted(one)
                    )
                }
                Gap::Split([one, other]) => format!(
                    "The track crosses from {} to {} in {reference}, {place}, so its return current cannot follow.",
                    quoted(one),
                    quoted(other)
                ),
                Gap::Void(round) => format!(
                    "The track crosses a void in {reference} for {length}, {place}. The way round is {}, and {takes}.",
                    millimetres(*round)
                ),
                Gap::Edge(bare) => format!(
                    "The track has no copper in {reference} for {}, {place}, which {takes}.",
                    millimetres(*bare)
                ),
            };
            match doubt {
                None => found,
                Some(Doubt::Share(share)) => format!("{found} Only {} of that current is there.", percent(*share)),
                Some(Doubt::Stackup) => format!(
                    "{found} There is copper on its other side too, and only a real stackup can say which is nearer."
                ),
                Some(Doubt::Edge) => format!("{found} An edge of {} is too slow to mind.", time(*edge)),
            }
        }
        Fault::HatchedReference => format!(
            "The track runs over a hatched zone for {length}, {place}, so its impedance is higher than is given here."
        ),
        Fault::Skew { late, early, pin, .. } => {
            format!(
                "{} arrives {} after {}{}, and the limit is {}.",
                quoted(late),
                time(value),
                quoted(early),
                at(pin),
                time(limit)
            )
        }
        Fault::Group { group, datum, to, .. } => {
            let when =
                |offset: f64| format!("{} {}", time(offset.abs()), if offset < 0.0 { "before" } else { "after" });
            format!(
                "The signal arrives{} {} {}, and the limit of {} is {}.",
                at(to),
                when(value),
                quoted(datum),
                quoted(group),
                when(limit)
            )
        }
        Fault::InsertionLoss { frequency, .. } => {
            let frequency = format::amount(*frequency, Quantity::Frequency, LengthUnit::Metre);
            format!(
                "The signal loses {} dB at {frequency}, and the limit is {} dB.",
                number(rounded(value, 3)),
                number(limit)
            )
        }
        Fault::Attenuation => {
            format!("The net loses {} dB, and the limit is {} dB.", number(rounded(value, 3)), number(limit))
        }
        Fault::Crosstalk { is_far_end, aggressor, others, spacing, .. } => format!(
            "The {}-end crosstalk is {}, against {}. {} from {}, which runs {} {place}.",
            if *is_far_end { "far" } else { "near" },
            percent(value),
            percent(limit),
            if *others == 0 { "It is" } else { "The most is" },
            quoted(aggressor),
            if *spacing > 0.0 {
                format!("{} away", millimetres(rounded(*spacing, 2)))
            } else {
                "along it on the next layer".into()
            }
        ),
        Fault::Uncoupled { partner } => {
            format!(
                "The track is apart from {} for {length}, {place}, which changes the pair's impedance and lets noise in.",
                quoted(partner)
            )
        }
        Fault::Via { layers: [from, to], rings: true, .. } => {
            let [found, least] =
                [value, limit].map(|hertz| format::amount(rounded(hertz, 3), Quantity::Frequency, LengthUnit::Metre));
            format!(
                "The via from {from} to {to}, {place}, has a stub that resonates at {found}. The data needs it above {least}."
            )
        }
        Fault::Via { layers: [from, to], edge, reflection, is_unsure, .. } => format!(
            "The via from {from} to {to}, {place}, reflects {} of a {} edge, against {}: it has too much {}.{}",
            percent(value),
            time(*edge),
            percent(limit),
            if *reflection < 0.0 { "capacitance" } else { "inductance" },
            if *is_unsure { " That edge is past the range of its model." } else { "" }
        ),
        Fault::ReturnVia { references: [one, other], .. } => {
            format!(
                "The reference changes from {one} to {other} at the via {place}, and no via joins them within {}.",
                millimetres(limit)
            )
        }
    }
}

fn why(reason: &Reason, is_high: bool) -> String {
    match *reason {
        Reason::NoPlane { ref references } => {
            format!("There is no plane under it on {}, or it runs along the plane's edge.", references.join(" or "))
        }
        Reason::NearCopper { clearance, alone } => {
            let near = clearance.map_or("on the next layer".into(), |gap| format!("at {}", millimetres(gap)));
            format!("A pour or other copper {near} lowers it from {alone:.1} Ω.")
        }
        Reason::HalvesApart { .. } => "The pair's halves are apart there.".into(),
        Reason::Zone { width } => format!("A zone of its own makes it {} wide.", millimetres(width)),
        Reason::Width { width, usual, gap } => {
            let compared = match width / usual - 1.0 {
                change if change.abs() < ALIKE => format!("which is too {}", if is_high { "narrow" } else { "wide" }),
                ..0.0 => format!("narrower than its usual {}", millimetres(usual)),
                _ => format!("wider than its usual {}", millimetres(usual)),
            };
            let apart = gap.map_or(String::new(), |gap| format!(" at a gap of {}", millimetres(gap)));
            format!("The track is {} wide{apart}, {compared}.", millimetres(width))
        }
    }
}

pub fn advice(finding: &Finding) -> Advice {
    let plain = |text: &str| Advice { text: text.into(), field: None, value: None };
    let figure =
        |field, metres: f64, text: String| Advice { text, field: Some(field), value: Some(rounded(metres, 3)) };
    let lengthen = |metres: f64, text: String| figure("add_length", metres, text);
    match &finding.fault {
        Fault::Stackup { presets, .. } => {
            let example = presets.first().map_or(String::new(), |id| format!(", such as --preset {id}"));
            let text = format!(
                "Give your fab's stackup or preset{example}, or enter it in the design tool. If the file's is right, give trust_stackup."
            );
            Advice { text, field: Some("preset"), value: None }
        }
        Fault::Short { is_zone: true, .. } => plain("Fill the zones again, and save."),
        Fault::Short { .. } => plain("Move them apart."),
        Fault::Open { .. } => plain("Finish the route."),
        Fault::Unjudged { why: Unjudged::NoPartner, .. } => {
            plain("Name the two halves in pairs, or give a single-ended impedance.")
        }
        Fault::Unjudged { .. } => plain("Name other nets, or remove the target."),
        Fault::Impedance { target, mended: Some(Mended { width, gap }), .. } => {
            let gap = gap.map_or(String::new(), |gap| format!(", at a gap of {},", millimetres(gap)));
            figure(
                "width",
                *width,
                format!("A width of {} here{gap} gives {} Ω.", millimetres(*width), number(*target)),
            )
        }
        Fault::Impedance { reason, .. } => match *reason {
            Reason::NoPlane { .. } => plain("Move it over solid copper."),
            Reason::NearCopper { .. } => plain("Keep that further off."),
            Reason::HalvesApart { usual: Some(gap) } => {
                figure("gap", gap, format!("Route them at their usual gap of {}.", millimetres(gap)))
            }
            Reason::HalvesApart { .. } => plain("Route them side by side."),
            Reason::Zone { .. } => plain("Draw it as a track."),
            Reason::Width { .. } => plain("No width would meet the target on this layer."),
        },
        Fault::ReferenceGap { gap: Gap::Split(_), .. } => plain("Route it over one unbroken plane, or move the split."),
        Fault::ReferenceGap { doubt: Some(Doubt::Edge), .. } => {
            plain("Route it over unbroken copper, if there is room.")
        }
        Fault::ReferenceGap { gap: Gap::Void(length) | Gap::Edge(length), .. } => {
            let most = length * finding.limit.unwrap_or(0.0) / finding.value.unwrap_or(1.0);
            figure("detour", most, format!("Route it over unbroken copper, or bring that under {}.", millimetres(most)))
        }
        Fault::HatchedReference => plain("Make the zone solid under it."),
        Fault::Skew { early, lengthen_by, .. } => lengthen(
            *lengthen_by,
            format!("Lengthen {} by {}, near where they differ.", quoted(early), millimetres(*lengthen_by)),
        ),
        Fault::Group { add_length, layer, .. } => {
            let verb = if *add_length < 0.0 { "Shorten" } else { "Lengthen" };
            lengthen(*add_length, format!("{verb} it by {} on {layer}.", millimetres(add_length.abs())))
        }
        Fault::InsertionLoss { shorten_by: Some(less), .. } => lengthen(
            -less,
            format!("Shorten it by {}, or widen it, or use a laminate of lower loss.", millimetres(*less)),
        ),
        Fault::InsertionLoss { .. } => plain("It reflects more than that, so mend its impedance first."),
        Fault::Attenuation => plain("Shorten or widen it, or use a laminate of lower loss."),
        Fault::Crosstalk { mended: Some(spacing), .. } => {
            figure("spacing", *spacing, format!("Keep its neighbours {} away.", millimetres(*spacing)))
        }
        Fault::Crosstalk { .. } => plain("Route its neighbours elsewhere."),
        Fault::Uncoupled { .. } => plain("Route them side by side."),
        Fault::Via { remedy: Some(Remedy::Backdrill { from, depth }), .. } => {
            figure("backdrill", *depth, format!("Backdrill it from {from}, {} deep.", millimetres(*depth)))
        }
        Fault::Via { remedy: Some(Remedy::Antipad(diameter)), .. } => {
            figure("antipad", *diameter, format!("Clear the planes round it to {} across.", millimetres(*diameter)))
        }
        Fault::Via { remedy: Some(Remedy::ReturnVias { count, distance }), .. } => {
            let vias =
                if *count == 1 { "a via that joins its planes" } else { "a via that joins its planes on each side" };
            figure("return_via_distance", *distance, format!("Add {vias}, {} from its centre.", millimetres(*distance)))
        }
        Fault::Via { .. } => plain(
            "No one change to its antipads, its stub or its return vias mends it. Try another drill, pad or pair of layers.",
        ),
        Fault::ReturnVia { shared_net: Some(net), .. } => figure(
            "return_via_distance",
            finding.limit.unwrap_or(0.0),
            format!("Add a via of {} beside it.", quoted(net)),
        ),
        Fault::ReturnVia { .. } => plain(
            "They are not of one net there, so put a capacitor between them beside it, or change layers elsewhere.",
        ),
    }
}
