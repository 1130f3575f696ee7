//! The one signal or pair that a channel is of, followed between two of its parts.

use super::channel::Request;
use super::reach::{End, matched, origin};
use super::scene::Scene;
use super::select::{self, Chosen};
use super::survey::Traced;
use super::way::Way;
use super::wiring::{SignalId, net_named};
use super::{Failure, Target, stretch, suggest};
use crate::host::Worker;
use crate::stackup::Error;
use crate::text::{listed, quoted};
use std::collections::BTreeSet;

/// The named signal is first, and any partner second.
pub struct Link<'a> {
    pub halves: &'a [Traced<'a>],
    pub ways: Vec<Way<'a>>,
}

fn refusal(member: &str, why: String) -> Error {
    Error::Member(member.into(), why)
}

/// With no name, it is the board's only pair, or else its only signal.
fn named(scene: &Scene, name: Option<&String>) -> Result<SignalId, Error> {
    let (wiring, is_line) = (&scene.wiring, |&net: &usize| !scene.wiring.is_plane[net]);
    let nets = match name {
        Some(name) => net_named(scene.layout, name)
            .map_or_else(|| scene.matching(std::slice::from_ref(name), &[]), |net| vec![net]),
        None => Vec::from_iter(1..scene.layout.nets.len()),
    };
    let mut ids = Vec::from_iter(
        nets.into_iter().filter(is_line).map(|net| wiring.signal_of[net]).filter(|&id| scene.is_routed(id)),
    );
    if name.is_none() && ids.iter().any(|&id| wiring.signals[id].partner.is_some()) {
        ids.retain(|&id| wiring.signals[id].partner.is_some());
    }
    let distinct = BTreeSet::from_iter(ids.iter().map(|&id| wiring.signals[id].partner.unwrap_or(id).min(id)));
    let some = || {
        listed(&Vec::from_iter(
            distinct.iter().take(5).map(|&id| quoted(&scene.layout.nets[wiring.signals[id].nets[0]])),
        ))
    };
    match (distinct.len(), name) {
        (1, _) => Ok(ids[0]),
        (0, Some(name)) => {
            Err(refusal("signal", format!("The board has no routed signal with a net {}.", quoted(name))))
        }
        (0, None) => Err(refusal("signal", "The board has no routed signal.".into())),
        (count, _) => {
            Err(refusal("signal", format!("There are {count} to choose from, such as {}. Name one net.", some())))
        }
    }
}

/// Those of some pads that are on a part.
fn on_part(scene: &Scene, pads: &[usize], member: &str, part: &str) -> Result<Vec<usize>, Error> {
    let reference = |pad: usize| &scene.layout.part_of(pad).reference;
    let is_it =
        |&pad: &usize| [reference(pad), &scene.layout.pin(pad)].iter().any(|own| own.eq_ignore_ascii_case(part.trim()));
    let (found, all) = (
        Vec::from_iter(pads.iter().copied().filter(is_it)),
        BTreeSet::from_iter(pads.iter().map(|&pad| quoted(reference(pad)))),
    );
    let others = if all.is_empty() {
        String::new()
    } else {
        format!(" It may be {}.", Vec::from_iter(all.into_iter().take(20)).join(" or "))
    };
    if found.is_empty() {
        Err(refusal(member, format!("The signal's copper has no such end at {}.{others}", quoted(part))))
    } else {
        Ok(found)
    }
}

/// Of a partner's pads, the one that goes with one of a signal's.
fn mate(scene: &Scene, own: &[usize], its: &[usize], pad: usize) -> Option<usize> {
    let apart = |other: &usize| scene.layout.pads[*other].at.distance(scene.layout.pads[pad].at);
    let paired = matched(scene.layout, own, its).into_iter().find(|pair| own[pair[0]] == pad).map(|pair| its[pair[1]]);
    paired.or_else(|| its.iter().copied().min_by(|a, b| apart(a).total_cmp(&apart(b))))
}

impl Link<'_> {
    pub fn follow<T>(
        scene: &Scene,
        request: &Request,
        worker: Worker,
        then: impl FnOnce(&Link) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let (id, signals) = (named(scene, request.signal.as_ref())?, &scene.wiring.signals);
        let ids = Vec::from_iter([id].into_iter().chain(signals[id].partner.filter(|&other| scene.is_routed(other))));
        // Any target that it has gives it its edge.
        let mut targets = scene.options.targets.clone();
        if targets.is_empty() {
            targets = suggest::targets(scene, &mut Vec::new());
        }
        targets.push(Target::new("channel", ids.iter().map(|&id| &scene.layout.nets[signals[id].nets[0]])));
        let mut chosen = select::choose(scene, &targets, &[], &mut Vec::new())?;
        chosen.retain(|one| ids.contains(&one.id));
        chosen.sort_by_key(|one| one.id != id);
        let is_pair = chosen.len() == 2;
        for (index, one) in chosen.iter_mut().enumerate() {
            (one.partner, one.is_differential) = (is_pair.then(|| 1 - index), is_pair);
        }
        chosen.first().ok_or_else(|| refusal("signal", "The signal cannot be followed.".into()))?;
        super::within_limit(scene, &chosen)?;

        let (pins, [from, to]) = (&signals[id].pins, &request.parts);
        let is_last = |pad: &usize| to.as_ref().is_some_and(|to| on_part(scene, &[*pad], "to", to).is_ok());
        let start = match from {
            Some(part) => on_part(scene, pins, "from", part)?.first().copied(),
            None => origin(scene, id).into_iter().chain(pins.iter().copied()).find(|pad| !is_last(pad)),
        };
        let stretches = stretch::survey(scene, &chosen, worker)?;
        let trace = |(one, stretches): (_, _)| {
            let one: &Chosen = one;
            let start =
                if one.id == id { start } else { start.and_then(|pad| mate(scene, pins, &signals[one.id].pins, pad)) };
            Traced::starting_at(scene, one, stretches, start)
        };
        let halves = Vec::from_iter(chosen.iter().zip(stretches.iter().map(|own| &own[..])).map(trace));
        if to.is_none() && halves.iter().any(Traced::is_open) {
            return Err(refusal(
                "signal",
                "Some of its pads are not joined. Finish the route, or give from and to.".into(),
            )
            .into());
        }

        let pads = |half: &Traced| Vec::from_iter(half.reach.ends.iter().filter_map(|end| end.pad));
        let (reach, by_delay) = (&halves[0].reach, |a: &End, b: &End| a.toll.delay.total_cmp(&b.toll.delay));
        let wanted = to.as_ref().map(|part| on_part(scene, &pads(&halves[0]), "to", part)).transpose()?;
        let is_wanted = |end: &End| wanted.as_ref().is_none_or(|pads| end.pad.is_some_and(|pad| pads.contains(&pad)));
        let nearest = |ends: Vec<usize>| ends.into_iter().map(|end| reach.ends[end]).filter(is_wanted).min_by(by_delay);
        let mut ends = vec![
            reach.by_part(scene.layout).into_iter().filter_map(nearest).max_by(by_delay).unwrap_or(reach.furthest()),
        ];
        if let Some(other) = halves.get(1) {
            let pad = ends[0].pad.and_then(|pad| mate(scene, &pads(&halves[0]), &signals[other.chosen.id].pins, pad));
            let end = pad
                .filter(|&pad| Some(pad) != other.reach.from)
                .map_or(Some(other.reach.furthest()), |pad| other.reach.end_at(scene, &other.route, pad));
            ends.push(end.ok_or_else(|| {
                refusal("signal", "Its partner's copper does not get there. Finish the route.".into())
            })?);
        }
        let mut ways = Vec::new();
        for (half, end) in halves.iter().zip(ends) {
            ways.push(Way::new(scene, half.chosen, &half.route, &half.reach, end, worker)?);
        }
        then(&Link { halves: &halves, ways })
    }
}
