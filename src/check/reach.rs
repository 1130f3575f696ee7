//! Where a signal starts, where it ends, and how much later than its partner.

use super::island::Island;
use super::route::{Route, Spot, Toll, Tree};
use super::scene::Scene;
use super::wiring::SignalId;
use crate::layout::Layout;
use std::cmp::Reverse;

/// With no pin to end at, a signal ends at a pad that is this much of the way to its furthest copper.
const NEARLY: f64 = 0.9;

#[derive(Clone, Copy)]
pub struct End {
    pub pad: Option<usize>,
    pub node: usize,
    /// With the dies at both ends.
    pub toll: Toll,
}

pub struct Reach {
    pub from: Option<usize>,
    pub tree: Tree,
    /// Never empty. In order of part and pin.
    pub ends: Vec<End>,
}

/// The pads of a pair's two halves that go together, as positions in these lists, which are in order of part and pin.
/// On one part they go in that order, as A6 with A7 and B6 with B7. The rest go with the nearest part of their kind.
pub fn matched(layout: &Layout, own: &[usize], its: &[usize]) -> Vec<[usize; 2]> {
    let part = |pad: usize| layout.pads[pad].pin.0;
    let on = |pads: &[usize], wanted: usize| {
        pads.partition_point(|&pad| part(pad) < wanted)..pads.partition_point(|&pad| part(pad) <= wanted)
    };
    let nearest = |pad: usize, pads: &[usize], others: &[usize]| {
        let is_alike = |&index: &usize| {
            on(pads, part(others[index])).is_empty()
                && layout.part_of(others[index]).footprint == layout.part_of(pad).footprint
        };
        let apart = |index: &usize| layout.pads[others[*index]].at.distance(layout.pads[pad].at);
        let by_distance = |a: &usize, b: &usize| apart(a).total_cmp(&apart(b));
        on(others, part(pad)).min_by(by_distance).or_else(|| (0..others.len()).filter(is_alike).min_by(by_distance))
    };
    let partner = |(index, &pad): (usize, &usize)| {
        let (mine, theirs) = (on(own, part(pad)), on(its, part(pad)));
        let mutual = || nearest(pad, own, its).filter(|&other| nearest(its[other], its, own) == Some(index));
        Some([index, if mine.len() == theirs.len() { theirs.start + index - mine.start } else { mutual()? }])
    };
    own.iter().enumerate().filter_map(partner).collect()
}

/// A board does not say which part drives. It is taken to be that with the most pins, of those that meet the signal once.
pub fn precedence<'a>(scene: &Scene<'a>, pins: &[usize], part: usize) -> impl Ord + use<'a> {
    let meetings = pins.iter().filter(|&&pad| scene.layout.pads[pad].pin.0 == part).take(2).count();
    (meetings, Reverse(scene.wiring.pins[part].len()), Reverse(&scene.layout.parts[part].reference))
}

/// The pad that a signal is followed from. A pair's halves start together.
pub fn origin(scene: &Scene, id: SignalId) -> Option<usize> {
    let (signals, part) = (&scene.wiring.signals, |pad: usize| scene.layout.pads[pad].pin.0);
    let other = signals[id].partner.unwrap_or(id);
    let [first, second] = [id.min(other), id.max(other)].map(|id| &signals[id].pins);
    let pairs = matched(scene.layout, first, second).into_iter().map(|[a, b]| [first[a], second[b]]);
    let both = pairs.min_by_key(|&[pad, _]| precedence(scene, first, part(pad)));
    let alone = || signals[id].pins.iter().copied().min_by_key(|&pad| precedence(scene, &signals[id].pins, part(pad)));
    both.map(|pads| pads[usize::from(id > other)]).or_else(alone)
}

impl Reach {
    pub fn new(scene: &Scene, id: SignalId, route: &Route, islands: &[Island], from: Option<usize>) -> Self {
        let pad_at = |node: usize| if let Spot::Pin(pad) = route.nodes[node].spot { Some(pad) } else { None };
        let furthest = |tree: &Tree| {
            let (node, toll) = route.furthest(tree, |_| true).unwrap_or_default();
            let pin = route.furthest(tree, |spot| matches!(spot, Spot::Pin(_)));
            pin.filter(|(_, own)| own.delay >= NEARLY * toll.delay).map_or(node, |(node, _)| node)
        };
        let start = from.and_then(|pad| route.find(Spot::Pin(pad))).unwrap_or_else(|| {
            let largest = islands.iter().max_by(|a, b| a.longest.delay.total_cmp(&b.longest.delay));
            furthest(&route.tree(largest.map_or(0, |island| island.start), true))
        });
        let mut reach = Self { from: pad_at(start), tree: route.tree(start, true), ends: Vec::new() };
        let part = |pad: usize| scene.layout.pads[pad].pin.0;
        let others = scene.wiring.signals[id].pins.iter().filter(|&&pad| Some(part(pad)) != reach.from.map(part));
        reach.ends = others.filter_map(|&pad| reach.end_at(scene, route, pad)).collect();
        if reach.ends.is_empty() {
            let node = furthest(&reach.tree);
            let bare = End { pad: None, node, toll: reach.tree[&node].0 + die(scene, route, reach.from) };
            reach.ends.push(
                pad_at(node).filter(|_| node != start).and_then(|pad| reach.end_at(scene, route, pad)).unwrap_or(bare),
            );
        }
        reach
    }

    /// If the copper gets there.
    pub fn end_at(&self, scene: &Scene, route: &Route, pad: usize) -> Option<End> {
        let node = route.find(Spot::Pin(pad))?;
        let toll = self.tree.get(&node)?.0 + die(scene, route, self.from) + die(scene, route, Some(pad));
        Some(End { pad: Some(pad), node, toll })
    }

    pub fn furthest(&self) -> End {
        *self.ends.iter().max_by(|a, b| a.toll.delay.total_cmp(&b.toll.delay)).expect("there is an end")
    }

    /// Each end's delay less that of the partner's end that goes with it.
    pub fn skews(&self, layout: &Layout, partner: &Self) -> Vec<Option<f64>> {
        let pads = |reach: &Self| Vec::from_iter(reach.ends.iter().filter_map(|end| end.pad));
        let mut pairs = matched(layout, &pads(self), &pads(partner));
        pairs.extend((pairs.is_empty() && self.ends.len() == 1 && partner.ends.len() == 1).then_some([0, 0]));
        let mut skews = vec![None; self.ends.len()];
        pairs
            .into_iter()
            .for_each(|[own, its]| skews[own] = Some(self.ends[own].toll.delay - partner.ends[its].toll.delay));
        skews
    }

    /// The positions of its ends, part by part. A part that has several, as USB-C has, uses one at a time.
    pub fn by_part(&self, layout: &Layout) -> Vec<Vec<usize>> {
        let part = |end: usize| self.ends[end].pad.map(|pad| layout.pads[pad].pin.0);
        Vec::from_iter(0..self.ends.len()).chunk_by(|&a, &b| part(a) == part(b)).map(Vec::from).collect()
    }
}

/// With no delay given, a package's trace is taken to be as quick as the board's.
fn die(scene: &Scene, route: &Route, pad: Option<usize>) -> Toll {
    pad.map_or(Toll::default(), |index| {
        let (pad, rate) = (&scene.layout.pads[index], route.rates[scene.layout.part_of(index).side][0]);
        Toll { length: pad.die_length, delay: pad.die_delay.unwrap_or(pad.die_length * rate), loss: 0.0 }
    })
}
