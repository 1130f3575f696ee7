//! Which nets are checked, and against what.

use super::scene::Scene;
use super::{Skew, Target};
use crate::layout::{Class, Layout, Net};
use crate::stackup::{Error, MM, Subject, Warning};
use crate::text::{fits, listed, number, quoted};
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

/// By the last `P` or `N`, or `+` or `-`, which only digits and underscores may follow.
pub fn partner(scene: &Scene, net: Net) -> Option<Net> {
    let name = &scene.layout.nets[net];
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
    let (_, other) =
        [('P', 'N'), ('N', 'P'), ('+', '-'), ('-', '+')].into_iter().find(|&(own, _)| stem.ends_with(own))?;
    scene.by_name.get(&*format!("{}{other}{}", &stem[..stem.len() - 1], &name[stem.len()..])).copied()
}

fn is_named(scene: &Scene, net: Net, pattern: &str) -> bool {
    scene.layout.names(net).any(|name| fits(pattern, name))
}

/// Each net's classes, with the one that prevails first.
fn classes<'a>(layout: &'a Layout, unnamed: &'a Class) -> Vec<Vec<&'a Class>> {
    let default = layout.classes.iter().find(|class| class.name == Class::DEFAULT).unwrap_or(unnamed);
    let of = |net| layout.memberships.get(&net).map(|own| own.iter().map(|&class| &layout.classes[class]).collect());
    (0..layout.nets.len()).map(|net| of(net).unwrap_or_else(|| vec![default])).collect()
}

/// A target for each class that the design tool holds to an impedance, or whose name states ohms, such as
/// `85Ohm-diff_PCIE` or `50R`. A net takes the first of its classes that has one.
fn stated(scene: &Scene, classes: &mut [Vec<&Class>], routed: &[Net], warnings: &mut Vec<Warning>) -> Vec<Target> {
    let ohms = Regex::new(r"(?:^|[^\d.])(\d{2,3}(?:\.\d+)?)[ _-]?(?:[Oo][Hh][Mm]|Ω|Ω|[Rr](?:$|[^A-Za-z\d]))")
        .expect("the pattern is sound");
    let in_name = |name: &str| ohms.captures(name)?[1].parse::<f64>().ok().filter(|ohms| (20.0..=200.0).contains(ohms));
    let mut stating: BTreeMap<&str, (&Class, bool)> = BTreeMap::new();
    for &net in routed {
        let first =
            classes[net].iter().copied().find(|class| class.impedance.is_some() || in_name(&class.name).is_some());
        classes[net] = Vec::from_iter(first);
        if let Some(class) = first {
            stating.entry(&class.name).or_insert((class, false)).1 |= partner(scene, net).is_some();
        }
    }
    let target = |(Class { name, impedance }, has_pairs): (&Class, bool)| {
        let means_pairs = |ohms| name.to_lowercase().contains("diff") || (has_pairs && ohms >= LEAST_DIFFERENTIAL);
        let (ohms, is_differential) = impedance.or(in_name(name).map(|ohms| (ohms, means_pairs(ohms))))?;
        let kind = if is_differential { "differential" } else { "single-ended" };
        let how = if impedance.is_some() { "has a tuning profile of" } else { "is taken to mean" };
        let message = format!(
            "The class {} {how} {} Ω {kind}, within 10%. Give targets to say otherwise.",
            quoted(name),
            number(ohms)
        );
        warnings.push(Warning::assumed(Subject::Targets, message));
        let target = Target { classes: vec![name.clone()], ..Target::new(name, [""; 0]) };
        Some(if is_differential { target.differential(ohms) } else { target.single(ohms) })
    };
    stating.into_values().filter_map(target).collect()
}

fn plane_owners(scene: &Scene) -> Vec<bool> {
    let (mut areas, mut owners) = (HashMap::new(), vec![false; scene.layout.nets.len()]);
    for piece in scene.layout.pieces.iter().filter(|piece| piece.source.is_zone()) {
        let area: &mut f64 = areas.entry((piece.net, piece.layers.iter().next())).or_default();
        *area += piece.shape.area();
        owners[piece.net] |= *area >= PLANE_AREA;
    }
    owners
}

/// In order of name.
pub fn choose(scene: &Scene, warnings: &mut Vec<Warning>) -> Result<Vec<Chosen>, Error> {
    let (names, given) = (&scene.layout.nets, &scene.options.targets);
    let unnamed = Class { name: Class::DEFAULT.into(), impedance: None };
    let mut classes = classes(scene.layout, &unnamed);
    let routed: Vec<Net> = (1..names.len()).filter(|&net| !scene.items[net].tracks.is_empty()).collect();
    let targets = if given.is_empty() { &stated(scene, &mut classes, &routed, warnings) } else { given };
    let is_in = |net: Net, pattern: &str| classes[net].iter().any(|class| fits(pattern, &class.name));
    let takes = |target: &Target, net: Net| {
        target.nets.iter().any(|pattern| is_named(scene, net, pattern))
            || target.classes.iter().any(|pattern| is_in(net, pattern))
    };
    if let Some(index) = targets.iter().position(|target| !routed.iter().any(|&net| takes(target, net))) {
        let advice = if !targets[index].classes.is_empty() && scene.layout.classes.is_empty() {
            "If it names a net class, send the project too. If a net, try a * in front, for its sheet's name."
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
            unrouted.extend(target.filter(|_| scene.items[net].pads.len() > 1 && !owners[net]).map(|_| quoted(name)));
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
    // One name mistyped among several would leave its net unchecked. One that is given as both need be only one.
    let is_idle = |target: &Target, pattern: &String| {
        let [as_net, as_class] = [&target.nets, &target.classes].map(|patterns| patterns.contains(pattern));
        !(1..names.len()).any(|net| (as_net && is_named(scene, net, pattern)) || (as_class && is_in(net, pattern)))
    };
    let idle = |patterns: fn(&Target) -> &Vec<String>| {
        let all = given.iter().flat_map(|target| patterns(target).iter().filter(|pattern| is_idle(target, pattern)));
        all.map(|pattern| quoted(pattern)).collect::<Vec<_>>()
    };
    warn(&idle(|target| &target.nets), "No net has these names");
    warn(&idle(|target| &target.classes), "No net is in these classes");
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
