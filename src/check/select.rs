//! Which signals are checked, and against what.

use super::group::Plan;
use super::scene::Scene;
use super::wiring::SignalId;
use super::{Target, names};
use crate::layout::{Class, Net};
use crate::layout::{Source, Track};
use crate::stackup::{Error, Subject, Warning};
use crate::text::{fits, listed, quoted, shortened};
use kurbo::Point;
use std::collections::{BTreeSet, HashMap};

/// With no edge, a signal is judged at this rise time for each metre of `min_length`: by default, a fab's TDR.
const EDGE_PER_LENGTH: f64 = 35e-9;
/// A target picks a track whose width is this near to one of its own, or whose edge is this near to one of its points.
const SAME_WIDTH: f64 = 2e-6;
const NEAR_TRACK: f64 = 0.1e-3;
/// Names that are less alike than this, from 0 to 1, are no slip of one another.
const ALIKE: f64 = 0.6;

pub struct Chosen<'a> {
    pub id: SignalId,
    pub nets: &'a [Net],
    /// The net that it is called by.
    pub name: Net,
    /// A position among the chosen.
    pub partner: Option<usize>,
    pub target: Option<&'a Target>,
    /// The impedance that it should have, and how far from that it may be.
    pub aim: Option<(f64, f64)>,
    /// Whether it is the pair's impedance that counts.
    pub is_differential: bool,
    pub edge: f64,
    /// Its target was not given, and comes from names alone.
    is_guess: bool,
    pub is_grouped: bool,
    pub is_plane: bool,
}

impl Chosen<'_> {
    /// Whether its target holds it to anything.
    pub fn has_limits(&self) -> bool {
        let limits =
            |target: &Target| target.has_other_limit() || (target.max_skew.is_some() && self.partner.is_some());
        // A pair's protocol says nothing of a net that is no pair.
        let applies = self.aim.is_some() || self.target.is_some_and(|target| !target.has_impedance() && limits(target));
        let stated = self
            .target
            .and_then(|target| target.max_attenuation.or(target.max_insertion_loss).or(target.max_crosstalk));
        !self.is_plane && (applies || stated.is_some())
    }

    /// Whether breaking those limits is an error.
    pub fn is_bound(&self) -> bool {
        self.has_limits() && !self.is_guess
    }

    pub fn stated_edge(&self) -> Option<f64> {
        self.target?.edge()
    }
}

impl Scene<'_> {
    /// A net's classes, with the one that prevails first.
    pub fn classes(&self, net: Net) -> Vec<&Class> {
        static UNNAMED: std::sync::LazyLock<Class> =
            std::sync::LazyLock::new(|| Class { name: Class::DEFAULT.into(), impedance: None });
        let classes = &self.layout.classes;
        let default = || vec![classes.iter().find(|class| class.name == Class::DEFAULT).unwrap_or(&UNNAMED)];
        self.layout.memberships.get(&net).map_or_else(default, |own| own.iter().map(|&class| &classes[class]).collect())
    }

    /// The nets that have one of these names, or are in one of these classes.
    pub fn matching(&self, names: &[String], classes: &[String]) -> Vec<Net> {
        let any_fits = |patterns: &[String], name: &str| patterns.iter().any(|pattern| fits(pattern, name));
        let is_in =
            |net: Net| !classes.is_empty() && self.classes(net).iter().any(|class| any_fits(classes, &class.name));
        (1..self.layout.nets.len())
            .filter(|&net| self.layout.names(net).any(|name| any_fits(names, name)) || is_in(net))
            .collect()
    }

    /// The nets that a target picks by their widths or their places.
    fn picked(&self, target: &Target, index: usize) -> Result<Vec<Net>, Error> {
        let is_of_width = |&net: &Net| {
            let is_it = |track: &&Track| target.widths.iter().any(|width| (track.width - width).abs() <= SAME_WIDTH);
            let length = |track: &Track| track.path.length();
            2.0 * self.tracks_of(net).filter(is_it).map(length).sum::<f64>() > self.tracks_of(net).map(length).sum()
        };
        let lines = (1..self.layout.nets.len()).filter(|&net| !target.widths.is_empty() && !self.wiring.is_plane[net]);
        let at = |(number, (name, [x, y])): (usize, &(String, [f64; 2]))| {
            let fault = |member: &str, why: String| Error::Member(format!("targets.{index}.at.{number}.{member}"), why);
            let layer = self.stackup.copper_named(name).and_then(|position| self.coppers.binary_search(&position).ok());
            let (layer, at) = (
                layer.ok_or_else(|| fault("layer", Error::NoSuchLayer(name.clone()).to_string()))?,
                Point::new(*x, *y),
            );
            let tracks = self.around(at, NEAR_TRACK).filter_map(|piece| {
                if let Source::Track(track) = piece.source { Some(&self.layout.tracks[track]) } else { None }
            });
            let apart = |track: &Track| track.path.distance(at) - track.width / 2.0;
            let nearest = tracks
                .filter(|track| track.layer == layer && apart(track) <= NEAR_TRACK)
                .min_by(|a, b| apart(a).total_cmp(&apart(b)));
            nearest
                .map(|track| track.net)
                .ok_or_else(|| fault("at", format!("There is no track {}.", self.place(layer, at))))
        };
        lines.filter(is_of_width).map(Ok).chain(target.at.iter().enumerate().map(at)).collect()
    }

    pub fn is_routed(&self, signal: SignalId) -> bool {
        self.wiring.signals[signal].nets.iter().any(|&net| !self.items[net].tracks.is_empty())
    }

    /// Whether it is routed, or should have been.
    pub fn is_wired(&self, signal: SignalId) -> bool {
        let has_pads = |&net: &Net| self.items[net].pads.len() > 1 && !self.wiring.is_supply[net];
        self.wiring.signals[signal].nets != [0]
            && (self.is_routed(signal) || self.wiring.signals[signal].nets.iter().any(has_pads))
    }

    /// Warns of each name that matches nothing, since one mistyped among several would leave its net unchecked.
    pub fn idle_names(&self, nets: &[String], classes: &[String], subject: Subject) -> Vec<Warning> {
        // One that is given as both need be only one.
        let is_idle = |pattern: &&String| {
            let [nets, classes] =
                [nets, classes].map(|all| if all.contains(pattern) { std::slice::from_ref(*pattern) } else { &[] });
            self.matching(nets, classes).is_empty()
        };
        let only_classes = Vec::from_iter(classes.iter().filter(|class| !nets.contains(class)).cloned());
        let warning = |(patterns, what): (&[String], &str)| {
            let mut warning = ignored(subject, what, patterns.iter().filter(is_idle))?;
            warning.message += &self.likest(patterns.iter().find(is_idle)?).unwrap_or_default();
            Some(warning)
        };
        let lists = [(nets, "No net has these names"), (&only_classes, "No net is in these classes")];
        lists.into_iter().filter_map(warning).collect()
    }

    /// A sentence, after a space, that offers the net or the class that a pattern may have been meant for.
    fn likest(&self, pattern: &str) -> Option<String> {
        let bare = |name: &str| shortened(name.rsplit('/').next().unwrap_or(name), 60).replace('*', "").to_lowercase();
        let (wanted, classes) = (bare(pattern), self.layout.classes.iter().map(|class| &class.name));
        let nets = (1..self.layout.nets.len()).filter(|&net| self.is_wired(self.wiring.signal_of[net]));
        let names = classes.chain(nets.map(|net| &self.layout.nets[net]));
        let scored = names.map(|name| (strsim::normalized_damerau_levenshtein(&wanted, &bare(name)), name));
        let (_, name) = scored.filter(|(score, _)| *score >= ALIKE).min_by(|a, b| b.0.total_cmp(&a.0))?;
        Some(format!(" The nearest to {} is {}.", quoted(pattern), quoted(name)))
    }
}

/// A warning that lists the first few names, if there are any.
pub fn ignored<'a>(subject: Subject, what: &str, names: impl Iterator<Item = &'a String>) -> Option<Warning> {
    const SHOWN: usize = 5;
    let names = Vec::from_iter(names.map(|name| quoted(name)));
    let more = if names.len() > SHOWN { format!(" ({} in all)", names.len()) } else { String::new() };
    let message = format!("{what}: {}{more}.", listed(&names[..names.len().min(SHOWN)]));
    (!names.is_empty()).then(|| Warning::new("ignored", subject, message))
}

/// For each signal that has a target: its position, and the net by which it was matched.
fn assign(
    scene: &Scene,
    targets: &[Target],
    warnings: &mut Vec<Warning>,
) -> Result<HashMap<SignalId, (usize, Net)>, Error> {
    let (wiring, mut taken) = (&scene.wiring, HashMap::new());
    for (index, target) in targets.iter().enumerate() {
        let mut nets = [scene.matching(&target.nets, &target.classes), scene.picked(target, index)?].concat();
        nets.retain(|&net| scene.is_wired(wiring.signal_of[net]));
        if nets.is_empty() {
            let advice = if target.nets.is_empty() && !target.widths.is_empty() {
                "A net is picked if over half of its track is within 0.002 mm of a width."
            } else if !target.classes.is_empty() && scene.layout.classes.is_empty() {
                "If it names a net class, send the project too. If a net, try a * in front, for its sheet's name."
            } else {
                "A net's name may start with its sheet's, as in /USB/D+, so try a * in front."
            };
            let likest = target.nets.iter().chain(&target.classes).next().and_then(|name| scene.likest(name));
            let advice = likest.map_or(format!(" {advice}"), |likest| format!("{likest} {advice}"));
            return Err(Error::Target(
                index,
                format!("The target {} matches no routed net.{advice}", quoted(&target.name)),
            ));
        }
        nets.sort_by_key(|&net| (names::is_made_up(&scene.layout.nets[net]), &scene.layout.nets[net]));
        nets.dedup();
        for &net in &nets {
            taken.entry(wiring.signal_of[net]).or_insert((index, net));
            let Some(other) = wiring.signal(net).partner else { continue };
            let half = wiring.partners[net].filter(|&half| wiring.signal_of[half] == other);
            taken.entry(other).or_insert((index, half.unwrap_or(wiring.signals[other].nets[0])));
        }
        let is_lost = |net: &&Net| taken[&wiring.signal_of[**net]].0 != index;
        let is_all_lost = nets.iter().all(|net| is_lost(&net));
        let lost = nets.iter().filter(is_lost).map(|&net| &scene.layout.nets[net]);
        let what = format!("An earlier target holds these nets' signals, so {} does not", quoted(&target.name));
        if !scene.options.targets.is_empty() {
            warnings.extend(ignored(
                Subject::Target(index),
                &what,
                lost.filter(|name| is_all_lost || target.nets.contains(name)),
            ));
            warnings.extend(scene.idle_names(&target.nets, &target.classes, Subject::Targets));
        }
    }
    Ok(taken)
}

/// In order of name, with a pair's halves together.
pub fn choose<'a>(
    scene: &'a Scene,
    targets: &'a [Target],
    plans: &[Plan],
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Chosen<'a>>, Error> {
    let (wiring, names, taken) = (&scene.wiring, &scene.layout.nets, assign(scene, targets, warnings)?);
    let grouped = BTreeSet::from_iter(plans.iter().flat_map(|plan| plan.members.concat()));
    let in_groups: HashMap<SignalId, Net> = plans.iter().flat_map(|plan| &plan.names).copied().rev().collect();
    let partner = |id: SignalId| wiring.signals[id].partner.filter(|&other| scene.is_wired(other));
    let is_measured = |id: SignalId| {
        scene.options.targets.is_empty()
            && scene.is_routed(id)
            && partner(id).is_some_and(|other| scene.is_routed(other))
    };
    let name = |id: SignalId| {
        let best = wiring.signals[id].nets.iter().min_by_key(|&&net| (names::is_made_up(&names[net]), &names[net]));
        taken.get(&id).map(|&(_, net)| net).or(in_groups.get(&id).or(best).copied()).unwrap_or_default()
    };
    let mut ids = Vec::from_iter((0..wiring.signals.len()).filter(|&id| scene.is_wired(id)));
    ids.retain(|&id| taken.contains_key(&id) || grouped.contains(&id) || is_measured(id));
    ids.sort_by_cached_key(|&id| {
        (partner(id).into_iter().chain([id]).map(|id| &names[name(id)]).min(), &names[name(id)])
    });
    let positions: HashMap<SignalId, usize> = ids.iter().copied().zip(0..).collect();
    let chosen = |id: SignalId| {
        let (target, is_plane) = (taken.get(&id).map(|&(index, _)| &targets[index]), wiring.is_plane[name(id)]);
        let partner = partner(id).and_then(|other| positions.get(&other).copied());
        let differential = target.and_then(|target| target.differential_impedance).filter(|_| partner.is_some());
        let ohms = differential.or(target.and_then(|target| target.impedance)).filter(|_| !is_plane);
        let usual_edge =
            (EDGE_PER_LENGTH * scene.options.min_length).clamp(*Target::RISE_TIMES.start(), *Target::RISE_TIMES.end());
        Chosen {
            id,
            nets: &wiring.signals[id].nets,
            name: name(id),
            partner,
            target,
            aim: ohms.zip(target).map(|(ohms, target)| (ohms, target.within.ohms(ohms))),
            is_differential: partner.is_some() && (differential.is_some() || ohms.is_none()),
            edge: target.and_then(Target::edge).unwrap_or(usual_edge),
            is_guess: scene.options.targets.is_empty() && target.is_some_and(|target| target.is_guess),
            is_grouped: grouped.contains(&id),
            is_plane,
        }
    };
    let chosen = Vec::from_iter(ids.iter().copied().map(chosen));

    let mut warn = |what: &str, is_so: &dyn Fn(&Chosen, &Target) -> bool| {
        let found = chosen.iter().filter(|one| !one.is_plane && one.target.is_some_and(|target| is_so(one, target)));
        warnings.extend(ignored(Subject::Targets, what, found.map(|one| &names[one.name])));
    };
    warn(
        "These nets have a differential target but no routed partner, so their impedance is only measured",
        &|one, target| target.has_impedance() && one.aim.is_none(),
    );
    warn(
        "max_skew is between a pair's halves. To match single nets, put them in a group. It does not hold these",
        &|one, target| target.max_skew.is_some() && one.partner.is_none(),
    );
    if chosen.is_empty() {
        let message = "The board has no pair, and no net or class whose name says what it should be. Name the nets to check in a target.";
        warnings.push(Warning::new("ignored", Subject::Targets, message));
    }
    Ok(chosen)
}
