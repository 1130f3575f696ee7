//! Whether the signals of a group arrive together.

use super::finding::{Fault, Finding, Kin};
use super::reach::{Reach, precedence};
use super::report::{Matched, Member};
use super::scene::Scene;
use super::survey::Traced;
use super::wiring::SignalId;
use super::{Group, Spread, Status};
use crate::layout::Net;
use crate::numeric::rounding::exceeds;
use crate::stackup::{Error, Subject, Warning};
use crate::text::quoted;
use std::collections::{BTreeSet, HashMap};

/// What a group compares, as far as the circuit tells.
pub struct Plan<'a> {
    group: &'a Group,
    /// Each is one signal or a pair's two, with the one that was named first. Any reference comes first.
    pub members: Vec<Vec<SignalId>>,
    /// The net by which each of those was named, or its other half.
    pub names: Vec<(SignalId, Net)>,
    /// Parts. With none, each member is taken between its own ends.
    from: Option<usize>,
    to: Vec<usize>,
}

/// A member's delay to one part.
struct Arrival<'a> {
    signal: &'a Traced<'a>,
    delay: f64,
    /// That on which most of it runs.
    layer: usize,
}

impl<'a> Plan<'a> {
    pub fn new(scene: &Scene, group: &'a Group, index: usize, warnings: &mut Vec<Warning>) -> Result<Self, Error> {
        let (layout, wiring) = (scene.layout, &scene.wiring);
        let fault = |member: &str, why: String| Error::Member(format!("groups.{index}.{member}"), why);
        let signals = |nets: Vec<usize>, seen: &mut BTreeSet<SignalId>| {
            let mut nets = Vec::from_iter(
                nets.into_iter().filter(|&net| !wiring.is_plane[net] && scene.is_wired(wiring.signal_of[net])),
            );
            nets.sort_by_key(|&net| &layout.nets[net]);
            let halves = |net: usize| {
                [wiring.signal_of[net]]
                    .into_iter()
                    .chain(wiring.signal(net).partner.filter(|&other| scene.is_wired(other)))
            };
            let fresh = nets.into_iter().map(|net| Vec::from_iter(halves(net).filter(|&half| seen.insert(half))));
            Vec::from_iter(fresh.filter(|halves| !halves.is_empty()))
        };
        let mut seen = BTreeSet::new();
        let mut members = signals(scene.matching(group.reference.as_slice(), &[]), &mut seen);
        if let Some(name) = group.reference.as_ref().filter(|_| members.len() != 1) {
            return Err(fault(
                "reference",
                format!("{} matches {} routed signals, but must match one.", quoted(name), members.len()),
            ));
        }
        members.extend(signals(scene.matching(&group.nets, &group.classes), &mut seen));
        if members.len() < 2 {
            let (member, name) = (if group.nets.is_empty() { "classes" } else { "nets" }, quoted(&group.name));
            let count = if members.is_empty() { "no routed signal" } else { "one signal" };
            return Err(fault(
                member,
                format!("The group {name} has {count}, and needs two to compare. A pair counts once."),
            ));
        }
        warnings.extend(scene.idle_names(&group.nets, &group.classes, Subject::Item("groups", index)));

        let named =
            [scene.matching(group.reference.as_slice(), &[]), scene.matching(&group.nets, &group.classes)].concat();
        let named = named.iter().copied().chain(named.iter().filter_map(|&net| wiring.partners[net]));
        let names = Vec::from_iter(named.map(|net| (wiring.signal_of[net], net)).filter(|(id, _)| seen.contains(id)));

        let name = |halves: &[SignalId]| quoted(&layout.nets[wiring.signals[halves[0]].nets[0]]);
        let out_of_reach =
            |what: String| fault("reference", format!("The reference {} does not reach {what}.", name(&members[0])));
        let given = |member: &str, reference: &Option<String>| {
            let Some(reference) = reference else { return Ok(None) };
            let part = layout.parts.iter().position(|part| part.reference.eq_ignore_ascii_case(reference.trim()));
            let part = part.ok_or_else(|| fault(member, format!("The board has no part {}.", quoted(reference))))?;
            let misses = |halves: &Vec<SignalId>| halves.iter().all(|&half| pads_on(scene, half, part).is_empty());
            match members.iter().rposition(misses) {
                Some(0) if group.reference.is_some() => Err(out_of_reach(quoted(reference))),
                Some(stray) => {
                    Err(fault(member, format!("{} does not reach {}.", name(&members[stray]), quoted(reference))))
                }
                None => Ok(Some(part)),
            }
        };
        let (from, to) = (given("from", &group.from)?, given("to", &group.to)?);
        if from.is_some() && from == to {
            return Err(fault("to", "from and to are the same part. Name the two ends.".into()));
        }
        let common = |members: &[Vec<SignalId>]| {
            let parts = members
                .iter()
                .map(|halves| BTreeSet::from_iter(halves.iter().flat_map(|&half| wiring.parts_of(layout, half))));
            let mut common = parts.reduce(|all, own| &all & &own).unwrap_or_default();
            common.extend(from.into_iter().chain(to));
            common
        };
        let (mut parts, others) = (common(&members), common(&members[1..]));
        if group.reference.is_some() && parts.len() < others.len().min(2) {
            let missed = Vec::from_iter(others.difference(&parts).map(|&part| quoted(&layout.parts[part].reference)));
            return Err(out_of_reach(format!("{}, where the group's signals end", missed.join(" or "))));
        }
        let pins = &wiring.signals[members[0][0]].pins;
        let from = from.or(parts
            .iter()
            .copied()
            .filter(|&part| Some(part) != to)
            .min_by_key(|&part| precedence(scene, pins, part)));
        parts.retain(|&part| Some(part) != from && to.is_none_or(|to| part == to));
        if parts.is_empty() {
            let message = format!(
                "The signals of {} do not all end at one part, so each is taken to its furthest end.",
                quoted(&group.name)
            );
            warnings.push(Warning::assumed(Subject::Item("groups", index), message));
        }
        Ok(Self { group, members, names, from, to: parts.into_iter().collect() })
    }

    /// One for each of the parts that it is compared at; none, if a half is open.
    fn arrivals<'b>(&self, scene: &Scene, halves: &[&'b Traced<'b>]) -> Option<Vec<Arrival<'b>>> {
        let mut delays = vec![Vec::new(); self.to.len().max(1)];
        for half in halves {
            let (id, route) = (half.chosen.id, &half.route);
            let from = self.from.and_then(|part| pads_on(scene, id, part).first().copied()).or(half.reach.from);
            let reach = Reach::new(scene, id, route, &half.islands, from);
            for (delays, &part) in delays.iter_mut().zip(&self.to) {
                let ends = pads_on(scene, id, part).into_iter().filter_map(|pad| reach.end_at(scene, route, pad));
                delays.extend(ends.map(|end| end.toll.delay).reduce(f64::min));
            }
            delays[0].extend(self.to.is_empty().then(|| reach.furthest().toll.delay));
        }
        let (signal, is_whole) =
            (halves[0], halves.iter().all(|half| !half.is_open()) && delays.iter().all(|delays| !delays.is_empty()));
        let arrival = |delays: Vec<f64>| Arrival {
            signal,
            delay: delays.iter().sum::<f64>() / delays.len() as f64,
            layer: signal.main_layer(),
        };
        is_whole.then(|| delays.into_iter().map(arrival).collect())
    }

    pub fn judge(&self, scene: &Scene, traced: &HashMap<SignalId, &Traced>) -> (Matched, Vec<Finding>) {
        let arrivals =
            |halves: &Vec<SignalId>| self.arrivals(scene, &Vec::from_iter(halves.iter().map(|half| traced[half])));
        let all = Vec::from_iter(self.members.iter().map(arrivals));
        // A member that is open has its own error, and leaves the group unproven.
        let status = if all.iter().all(Option::is_some) { Status::Pass } else { Status::Fail };
        let (mut matched, mut findings) =
            (Matched { name: self.group.name.clone(), status, spread: 0.0, members: Vec::new() }, Vec::new());
        for index in 0..self.to.len().max(1) {
            let there = Vec::from_iter(all.iter().flatten().map(|arrivals| &arrivals[index]));
            let Some(&latest) = there.iter().max_by(|a, b| a.delay.total_cmp(&b.delay)) else { continue };
            let reference = all[0].as_ref().filter(|_| self.group.reference.is_some()).map(|arrivals| &arrivals[index]);
            let (datum, rate) = (reference.unwrap_or(latest), |one: &Arrival| one.signal.route.rates[one.layer][0]);
            let [earliest, last] = match self.group.limit {
                _ if reference.is_none() && self.group.reference.is_some() => [f64::NEG_INFINITY, f64::INFINITY],
                Spread::Within(most) => [-1.0, 1.0].map(|way| way * most.seconds(rate(datum))),
                Spread::Window(ends) => ends.map(|end| end.seconds(rate(datum))),
            };
            let to = self.to.get(index).map(|&part| scene.layout.parts[part].reference.clone());
            for one in there {
                let (offset, name) =
                    (one.delay - datum.delay, |one: &Arrival| scene.layout.nets[one.signal.chosen.name].clone());
                let is_out = !std::ptr::eq(one, datum) && (exceeds(earliest, offset) || exceeds(offset, last));
                let (add_length, layer) =
                    (is_out.then(|| ((earliest + last) / 2.0 - offset) / rate(one)), scene.name(one.layer).to_owned());
                findings.extend(add_length.map(|add_length| Finding {
                    value: Some(offset),
                    limit: Some(if offset < earliest { earliest } else { last }),
                    topic: format!("{} {}", self.group.name, to.as_deref().unwrap_or_default()),
                    // With no reference, one long member puts all the others out.
                    kin: Kin::Named(format!("{} {}", self.group.name, reference.map_or(String::new(), |_| name(one)))),
                    ..Finding::error(
                        Fault::Group {
                            group: self.group.name.clone(),
                            datum: name(datum),
                            to: to.clone(),
                            add_length,
                            layer: layer.clone(),
                        },
                        one.signal.chosen.name,
                    )
                }));
                matched.spread = matched.spread.max(latest.delay - one.delay);
                let to = to.clone().or(one
                    .signal
                    .reach
                    .furthest()
                    .pad
                    .map(|pad| scene.layout.part_of(pad).reference.clone()));
                matched.members.push(Member {
                    signal: name(one),
                    to: to.unwrap_or_default(),
                    delay: one.delay,
                    offset,
                    window: earliest.is_finite().then_some([earliest, last]),
                    add_length,
                    layer,
                });
            }
        }
        (matched, findings)
    }
}

fn pads_on(scene: &Scene, signal: SignalId, part: usize) -> Vec<usize> {
    let pads = scene.wiring.pins[part].iter().copied();
    pads.filter(|&pad| scene.wiring.signal_of[scene.layout.pads[pad].net] == signal).collect()
}
