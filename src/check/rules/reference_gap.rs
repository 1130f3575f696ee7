//! Splits and voids in the copper that carries a signal's return current, and how far that must go round. They come
//! from the geometry and not from the cuts, so that none is too narrow to be seen.

use super::Found;
use crate::check::changes::bits;
use crate::check::detour::{self, LONGEST};
use crate::check::finding::{Doubt, Fault, Finding, Gap, Kin};
use crate::check::passage::{Cover, Passage, passages};
use crate::check::scene::{CLEARANCE, SLIT};
use crate::check::survey::Surveyed;
use crate::host::Worker;
use crate::layout::{Line, Piece, Source};
use crate::stackup::MM;
use kurbo::{Point, Rect};
use std::convert::Infallible;

/// A split harms an edge that is faster than this. A slower one crosses by the planes' capacitance and their capacitors.
const SLOW_EDGE: f64 = 2e-9;
/// A way round that takes this much of the edge shows in it.
const OF_EDGE: f64 = 0.25;
/// One that takes this much is a warning, if it is longer than the way round any one antipad.
const WORTH_A_WORD: f64 = 0.1;
const ROUND_ANTIPAD: f64 = 3.0 * MM;
/// A layer matters if it carries this much of the return current, and is not spoken of under the second.
const MUCH: f64 = 1.0 / 3.0;
const LITTLE: f64 = 0.1;
/// A layer that lies under less of a passage than this was cut away on purpose, so that a deeper one is the reference.
const CUT_AWAY: f64 = 0.1;
/// A void that crosses at a slant meets the track's edges within this many widths of where it meets its middle.
const SLANT: f64 = 3.0;
/// Copper is taken this far in from its edge, and a void is looked at this often.
const INSIDE: f64 = 0.01 * MM;
const STEP: f64 = 0.1 * MM;

/// A length of a passage under which a layer has no zone.
struct Crossing<'a> {
    signal: &'a Surveyed<'a>,
    passage: &'a Passage,
    /// 0 above, or 1 below.
    side: usize,
    layer: usize,
    span: [f64; 2],
    /// The copper before it and after it.
    banks: [Option<Cover>; 2],
}

pub fn find(signal: &Surveyed, worker: Worker) -> Found {
    let scene = signal.scene;
    let mut findings = signal.on_ways(|way| {
        let mut found = Vec::new();
        for passage in passages(scene, way) {
            for crossing in crossings(signal, &passage) {
                worker.host.checkpoint()?;
                found.extend(crossing.judged());
            }
        }
        // Of several at one place, the worst speaks for all.
        let is_worse = |a: &Finding, b: &Finding| (a.is_breach, a.excess()) > (b.is_breach, b.excess());
        found.dedup_by(|next, last| {
            let is_one = next.is_near(last)
                && matches!((&next.kin, &last.kin), (Kin::Void { layer: a, .. }, Kin::Void { layer: b, .. }) if a == b);
            if is_one && is_worse(next, last) {
                std::mem::swap(next, last);
            }
            is_one
        });
        Ok(found)
    })?;
    let hatched = signal.traced.stretches.iter().filter(|stretch| scene.is_over_hatch(stretch.layer, stretch.middle()));
    findings.extend(hatched.clone().max_by(|a, b| a.length().total_cmp(&b.length())).map(|longest| Finding {
        place: Some(scene.place(longest.layer, longest.middle())),
        length: Some(hatched.map(|stretch| stretch.length()).sum()),
        topic: "hatch".into(),
        kin: Kin::Named(format!("hatch {}", longest.layer)),
        ..Finding::warning(Fault::HatchedReference, longest.net)
    }));
    Ok(findings)
}

fn crossings<'a>(signal: &'a Surveyed, passage: &'a Passage) -> Vec<Crossing<'a>> {
    let (scene, [start, end], mut found) = (signal.scene, passage.span, Vec::new());
    let sides =
        || [0, 1].into_iter().flat_map(|side| scene.outwards(passage.layer, side).map(move |layer| (side, layer)));
    let covered = |layer: usize| {
        passage.covers[layer].iter().map(|cover| cover.span[1].min(end) - cover.span[0].max(start)).sum::<f64>()
    };
    let mut layers = Vec::from_iter(sides().filter(|&(_, layer)| covered(layer) > CUT_AWAY * (end - start)));
    // With no plane anywhere, the nearest layer should have had one.
    layers.extend(
        sides().min_by_key(|&(_, layer)| scene.apart(passage.layer, layer).to_bits()).filter(|_| layers.is_empty()),
    );
    for (side, layer) in layers {
        let banks =
            Vec::from_iter([None].into_iter().chain(passage.covers[layer].iter().copied().map(Some)).chain([None]));
        for banks in banks.windows(2).map(|banks| [banks[0], banks[1]]) {
            let span = [banks[0].map_or(start, |bank| bank.span[1]), banks[1].map_or(end, |bank| bank.span[0])];
            found.extend((span[1] - span[0] > SLIT).then_some(Crossing { signal, passage, side, layer, span, banks }));
        }
    }
    found
}

impl Crossing<'_> {
    fn middle(&self) -> f64 {
        (self.span[0] + self.span[1]) / 2.0
    }

    /// The places just inside its banks.
    fn shores(&self) -> [Option<f64>; 2] {
        let inset = |bank: Cover| INSIDE.min((bank.span[1] - bank.span[0]) / 2.0);
        [self.banks[0].map(|bank| bank.span[1] - inset(bank)), self.banks[1].map(|bank| bank.span[0] + inset(bank))]
    }

    /// The positions of the zones at its shores.
    fn zones(&self) -> Option<[usize; 2]> {
        let zone =
            |side: usize| self.passage.zone(self.signal.scene, self.layer, self.banks[side]?, self.shores()[side]?);
        Some([zone(0)?, zone(1)?])
    }

    /// Why the layer may not matter; or nothing at all, if it surely does not.
    fn standing(&self) -> Option<Option<Doubt>> {
        let (scene, passage) = (self.signal.scene, self.passage);
        let is_nearest =
            |shore: f64| passage.plane(scene, self.side, [shore; 2]).is_some_and(|(layer, _)| layer == self.layer);
        self.shores().into_iter().flatten().all(is_nearest).then_some(())?;
        let exposed = self
            .shores()
            .into_iter()
            .flatten()
            .chain([self.middle()])
            .map(|place| passage.exposure(scene, self.layer, place));
        let (exposed, height) = (exposed.fold(1.0, f64::min), scene.apart(passage.layer, self.layer));
        // Between two planes, each takes the more as the other is further off.
        let opposite =
            passage.plane(scene, 1 - self.side, self.span).map(|(layer, _)| scene.apart(passage.layer, layer));
        let of_planes = opposite.map_or(1.0, |opposite| opposite / (height + opposite));
        let share = exposed
            * if scene.is_guessed { 1.0 } else { of_planes * passage.past_pours(scene, self.span, height * of_planes) };
        let unknown = opposite.filter(|_| scene.is_guessed).and(Some(Doubt::Stackup));
        (share >= LITTLE).then_some((share < MUCH).then_some(Doubt::Share(share)).or(unknown))
    }

    fn places(&self) -> impl Iterator<Item = f64> {
        let ([from, to], count) = (self.span, ((self.span[1] - self.span[0]) / STEP).ceil());
        (0..count as u32).map(move |step| from + (to - from) * (f64::from(step) + 0.5) / count)
    }

    /// How much of it is under the whole width of the track, and is no clearance of the signal's own pads and vias.
    fn bare_length(&self) -> f64 {
        let (scene, net) = (self.signal.scene, self.signal.chosen.name);
        let is_bare = |&place: &f64| {
            self.is_across(place) && !scene.is_in_clearance(self.passage.at(place), self.layer, net, |_| true)
        };
        (self.span[1] - self.span[0]) * self.places().filter(is_bare).count() as f64 / self.places().count() as f64
    }

    /// A track that only clips the rim of a hole still has copper all along one of its edges.
    fn is_across(&self, place: f64) -> bool {
        let is_cut = |edge: &Line| {
            edge.to == 0.0 || !self.signal.scene.voids(edge, self.layer, self.signal.chosen.name).is_empty()
        };
        self.passage.edges(place, SLANT).iter().all(is_cut)
    }

    /// Whether a point is at the rim of an antipad or a cut-out of the signal's own.
    fn is_by_own_land(&self, at: Point) -> bool {
        let (scene, net) = (self.signal.scene, self.signal.chosen.name);
        let mut lands =
            scene.around(at, CLEARANCE).filter(|piece| matches!(piece.source, Source::Pad(_) | Source::Via(_)));
        lands.any(|land| scene.wiring.is_kin(net, land.net) && land.shape.distance(at) <= CLEARANCE)
    }

    /// What it is, unless it is harmless. A way round of up to `allowed` is.
    fn gap(&self, allowed: f64) -> Option<Gap> {
        let (scene, split) = (self.signal.scene, |nets: [usize; 2]| Gap::Split(nets.map(|net| self.signal.name(net))));
        let ([Some(before), Some(after)], [Some(near), Some(far)]) = (self.banks, self.shores()) else {
            // The current goes on in a deeper plane of the same net, by any via, and the impedance shows the step.
            let (bank, deeper) = (self.banks[0].or(self.banks[1]), self.passage.plane(scene, self.side, self.span));
            let is_carried = bank.zip(deeper).is_some_and(|(bank, (_, net))| bank.net == net);
            let is_long = !is_carried && self.span[1] - self.span[0] > allowed;
            return is_long.then(|| self.bare_length()).filter(|&length| length > allowed).map(Gap::Edge);
        };
        if before.net != after.net {
            return Some(split([before.net, after.net]));
        }
        // In its own via's antipad, the current is on its way to another plane.
        let is_via = |land: &Piece| matches!(land.source, Source::Via(_));
        let is_antipad =
            |place: f64| scene.is_in_clearance(self.passage.at(place), self.layer, self.signal.chosen.name, is_via);
        if allowed >= LONGEST || !self.places().any(|place| self.is_across(place) && !is_antipad(place)) {
            return None;
        }
        // From the smaller zone, an island is soon searched to its end.
        let (mut ends, mut zones) = ([near, far].map(|place| self.passage.at(place)), self.zones());
        let size = |zone: usize| scene.layout.pieces[zone].shape.points().len();
        if let Some(zones) = zones.as_mut().filter(|zones| size(zones[1]) < size(zones[0])) {
            zones.reverse();
            ends.reverse();
        }
        let (layer, net) = (self.layer, before.net);
        let key = (layer, net, ends.map(bits));
        // No way of this length goes further.
        let area = |length: f64| Rect::from_points(ends[0], ends[1]).inflate(length / 2.0, length / 2.0);
        let Ok(corners) = scene.kept.ways_round.get_or(&key, ends[0], |seen| {
            let corners = zones
                .is_none_or(|zones| detour::may_join(scene, layer, zones))
                .then(|| detour::way_round(scene, layer, net, ends))
                .flatten();
            seen.set(area(corners.as_deref().map_or(LONGEST, detour::length)));
            Ok::<_, Infallible>(corners)
        });
        let round = corners.as_deref().map(detour::length);
        let along = |ends: &[Point]| {
            let line = Line::between(ends[0], ends[1]);
            (0..=(line.to / STEP) as u32).map(move |step| line.at(f64::from(step) * STEP))
        };
        if round.is_some_and(|round| round <= allowed)
            || corners.is_some_and(|corners| corners.windows(2).flat_map(along).all(|at| self.is_by_own_land(at)))
        {
            return None;
        }
        let longest = round.unwrap_or(LONGEST);
        let under = || detour::way_under(scene, layer, net, ends, longest);
        match scene.kept.ways_under.within(&(key, longest.to_bits()), area(longest), under).or(round) {
            Some(length) => (length > allowed).then_some(Gap::Void(length)),
            None => Some(split([before.net; 2])),
        }
    }

    fn judged(&self) -> Option<Finding> {
        let (signal, scene, edge) = (self.signal, self.signal.scene, self.signal.chosen.edge);
        let (doubt, slowness) = (self.standing()?, scene.slowness(self.passage.layer, self.layer));
        let (limit, [quarter, tenth]) = (OF_EDGE * edge, [OF_EDGE, WORTH_A_WORD].map(|share| share * edge / slowness));
        let gap = self.gap(if edge < SLOW_EDGE { tenth.max(ROUND_ANTIPAD).min(quarter) } else { quarter })?;
        let (value, limit, doubt, nets, sides) = match &gap {
            Gap::Split(nets) => {
                let (mut nets, slow) = (nets.clone(), (edge >= SLOW_EDGE).then_some(Doubt::Edge));
                nets.sort();
                (edge, SLOW_EDGE, slow.or(doubt), nets.join(" "), self.zones().map(|[a, b]| [a.min(b), a.max(b)]))
            }
            _ if matches!(doubt, Some(Doubt::Share(_))) => return None,
            Gap::Void(length) | Gap::Edge(length) => {
                (length * slowness, limit, (*length <= quarter).then_some(Doubt::Edge).or(doubt), String::new(), None)
            }
        };
        // A signal that is only in a group has no edge to hold a way round to, but any bus is too fast for a split.
        let is_certain = matches!(gap, Gap::Split(_)) || signal.chosen.has_limits();
        let (middle, reference) = (self.middle(), scene.name(self.layer));
        let (fault, net) =
            (Fault::ReferenceGap { reference: reference.into(), gap, edge, doubt }, self.passage.net(middle));
        Some(Finding {
            place: Some(scene.place(self.passage.layer, self.passage.at(middle))),
            length: Some(self.span[1] - self.span[0]),
            value: Some(value),
            limit: Some(limit),
            topic: format!("{} {reference} {nets}", scene.name(self.passage.layer)),
            kin: Kin::Void { layer: self.layer, sides },
            ..if doubt.is_none() && is_certain { signal.error(fault, net) } else { Finding::warning(fault, net) }
        })
    }
}
