//! Which nets are checked, and against what.

use super::scene::Scene;
use super::{Skew, Target};
use crate::board::kicad::project::fits;
use crate::board::routed::{Net, Source};
use crate::board::{Error, MM, Subject, Warning};
use crate::text::{listed, number, quoted};
use regex_lite::Regex;
use std::collections::{BTreeMap, HashMap};

/// A net with this much of a zone on one layer is a plane or a supply, and no transmission line.
const PLANE_AREA: f64 = 50.0 * MM * MM;
/// A class that does not say so means a differential impedance from this many ohms, where its nets are pairs.
const LEAST_DIFFERENTIAL: f64 = 70.0;

pub struct Chosen {
    pub net: Net,
    pub partner: Option<Net>,
    pub target: Option<String>,
    /// The impedance that it should have, and how far from that it may be.
    pub aim: Option<(f64, f64)>,
    /// Whether it is the pair's impedance that counts.
    pub is_differential: bool,
    pub max_skew: Option<Skew>,
    pub max_attenuation: Option<f64>,
    pub is_plane: bool,
}

impl Chosen {
    pub fn is_judged(&self) -> bool {
        !self.is_plane && (self.aim.is_some() || self.max_skew.is_some() || self.max_attenuation.is_some())
    }
}

/// By KiCad's rule: the last `P` or `N`, or `+` or `-`, which only digits and underscores may follow.
pub fn partner(scene: &Scene, net: Net) -> Option<Net> {
    let name = &scene.layout.nets[net];
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
    let (_, other) =
        [('P', 'N'), ('N', 'P'), ('+', '-'), ('-', '+')].into_iter().find(|&(own, _)| stem.ends_with(own))?;
    scene.by_name.get(&*format!("{}{other}{}", &stem[..stem.len() - 1], &name[stem.len()..])).copied()
}

fn matches(pattern: &str, name: &str) -> bool {
    pattern == name || (pattern.contains(['*', '?']) && fits(pattern, name))
}

/// The patterns that match none of the names. One mistyped among several would leave its net unchecked.
fn idle<'a>(patterns: impl Iterator<Item = &'a String>, names: &[impl AsRef<str>]) -> Vec<String> {
    let is_idle = |pattern: &&String| !names.iter().any(|name| matches(pattern, name.as_ref()));
    patterns.filter(is_idle).map(|pattern| quoted(pattern)).collect()
}

/// Each net's classes.
fn classes<'a>(scene: &Scene<'a>) -> Vec<Vec<&'a str>> {
    let of_project =
        |name: &'a String| scene.board.project.as_ref().map_or(Vec::new(), |project| project.classes_of(name));
    let mut classes: Vec<_> = scene.layout.nets.iter().map(of_project).collect();
    for (class, name) in &scene.layout.classes {
        if let Some(&net) = scene.by_name.get(&**name) {
            classes[net].push(class);
        }
    }
    classes.iter_mut().filter(|classes| classes.is_empty()).for_each(|classes| classes.push("Default"));
    classes
}

/// A target for each class whose name states ohms, such as `85Ohm-diff_PCIE` or `50R`.
fn stated(scene: &Scene, classes: &[Vec<&str>], routed: &[Net], warnings: &mut Vec<Warning>) -> Vec<Target> {
    let ohms = Regex::new(r"(?:^|[^\d.])(\d{2,3}(?:\.\d+)?)[ _-]?(?:[Oo][Hh][Mm]|Ω|Ω|[Rr](?:$|[^A-Za-z\d]))")
        .expect("the pattern is sound");
    let mut has_pairs: BTreeMap<&str, bool> = BTreeMap::new();
    for &net in routed {
        classes[net].iter().for_each(|class| *has_pairs.entry(class).or_default() |= partner(scene, net).is_some());
    }
    let target = |(class, has_pairs): (&str, bool)| {
        let ohms = ohms.captures(class)?[1].parse::<f64>().ok().filter(|ohms| (20.0..=200.0).contains(ohms))?;
        let is_differential = class.to_lowercase().contains("diff") || (has_pairs && ohms >= LEAST_DIFFERENTIAL);
        let kind = if is_differential { "differential" } else { "single-ended" };
        let message = format!(
            "The class {} is taken to mean {} Ω {kind}, within 10%. Give targets to say otherwise.",
            quoted(class),
            number(ohms)
        );
        warnings.push(Warning::assumed(Subject::Targets, message));
        let target = Target { classes: vec![class.into()], ..Target::new(class, [""; 0]) };
        Some(if is_differential { target.differential(ohms) } else { target.single(ohms) })
    };
    has_pairs.into_iter().filter_map(target).collect()
}

fn plane_owners(scene: &Scene) -> Vec<bool> {
    let (mut areas, mut owners) = (HashMap::new(), vec![false; scene.layout.nets.len()]);
    for piece in scene.layout.pieces.iter().filter(|piece| matches!(piece.source, Source::Zone | Source::Hatch(_))) {
        let points = piece.shape.points();
        let twice: f64 = points.windows(2).map(|edge| (edge[0] - points[0]).cross(edge[1] - points[0])).sum();
        let area: &mut f64 = areas.entry((piece.net, piece.layers.iter().next())).or_default();
        *area += twice.abs() / 2.0;
        owners[piece.net] |= *area >= PLANE_AREA;
    }
    owners
}

/// In order of name.
pub fn choose(scene: &Scene, warnings: &mut Vec<Warning>) -> Result<Vec<Chosen>, Error> {
    let (names, classes, given) = (&scene.layout.nets, classes(scene), &scene.options.targets);
    let routed: Vec<Net> = (1..names.len()).filter(|&net| !scene.parts[net].tracks.is_empty()).collect();
    let targets = if given.is_empty() { &stated(scene, &classes, &routed, warnings) } else { given };
    let takes = |target: &Target, net: Net| {
        target.nets.iter().any(|pattern| matches(pattern, &names[net]))
            || target.classes.iter().any(|pattern| classes[net].iter().any(|class| matches(pattern, class)))
    };
    if let Some(index) = targets.iter().position(|target| !routed.iter().any(|&net| takes(target, net))) {
        let lacks_project =
            !targets[index].classes.is_empty() && scene.board.project.is_none() && scene.layout.classes.is_empty();
        let advice = if lacks_project {
            "Net classes are in the .kicad_pro, so send that too."
        } else {
            "A net's name may start with its sheet's, as in /USB/D+, so try a * in front."
        };
        return Err(Error::Target(
            index,
            format!("The target {} matches no routed net. {advice}", quoted(&targets[index].name)),
        ));
    }
    let (owners, mut chosen, mut unpaired, mut unrouted) = (plane_owners(scene), Vec::new(), Vec::new(), Vec::new());
    for (net, name) in names.iter().enumerate().skip(1) {
        // A supply such as V+ is no half of a pair.
        let partner = partner(scene, net).filter(|&partner| !owners[partner] && !owners[net]);
        let target =
            targets.iter().find(|target| takes(target, net) || partner.is_some_and(|partner| takes(target, partner)));
        if routed.binary_search(&net).is_err() {
            unrouted.extend(target.filter(|_| scene.parts[net].pads.len() > 1 && !owners[net]).map(|_| quoted(name)));
            continue;
        }
        let partner = partner.filter(|partner| routed.binary_search(partner).is_ok());
        if target.is_none() && !(given.is_empty() && partner.is_some()) {
            continue;
        }
        let differential = target.and_then(|target| target.differential_impedance);
        let ohms = differential
            .filter(|_| partner.is_some())
            .or(target.and_then(|target| target.impedance))
            .filter(|_| !owners[net]);
        unpaired.extend((differential.is_some() && ohms.is_none() && !owners[net]).then(|| quoted(name)));
        chosen.push(Chosen {
            net,
            partner,
            target: target.map(|target| target.name.clone()),
            aim: ohms.zip(target).map(|(ohms, target)| (ohms, target.within.ohms(ohms))),
            is_differential: partner.is_some() && (differential.is_some() || ohms.is_none()),
            max_skew: target.and_then(|target| target.max_skew).filter(|_| partner.is_some()),
            max_attenuation: target.and_then(|target| target.max_attenuation),
            is_plane: owners[net],
        });
    }
    let mut warn = |names: &[String], what: &str| {
        let more = if names.len() > 5 { format!(" ({} in all)", names.len()) } else { String::new() };
        warnings.extend((!names.is_empty()).then(|| {
            Warning::new(
                "ignored",
                Subject::Targets,
                format!("{what}: {}{more}.", listed(&names[..names.len().min(5)])),
            )
        }));
    };
    warn(&unpaired, "These nets have a differential target but no routed partner, so their impedance is only measured");
    warn(&unrouted, "These nets have a target but no track, so they are left out");
    warn(&idle(given.iter().flat_map(|target| &target.nets), names), "No net has these names");
    warn(&idle(given.iter().flat_map(|target| &target.classes), &classes.concat()), "No net is in these classes");
    if chosen.is_empty() {
        warnings.push(Warning::new(
            "ignored",
            Subject::Targets,
            "The board has no pair, and no class whose name states ohms. Name the nets to check in a target.",
        ));
    }
    chosen.sort_by_key(|one| {
        (one.partner.map_or(&names[one.net], |partner| (&names[partner]).min(&names[one.net])), &names[one.net])
    });
    Ok(chosen)
}
