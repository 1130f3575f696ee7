//! The way from a signal's start to one of its ends, as a cascade of lines: its TDR and its loss.

use super::cut::Cut;
use super::reach::{End, Reach};
use super::report::Sample;
use super::route::{Hop, Route, Spot, Toll};
use super::scene::{SLIT, Scene};
use super::select::Chosen;
use super::solve::solve;
use super::stretch::Measured;
use super::via::Modelled;
use super::view::Blind;
use crate::host::{Stopped, Worker};
use crate::layout::path::Path;
use crate::layout::{Line, Net, Piece, Source, Track};
use crate::network::cascade::{self, Section, Tdr};
use crate::numeric::rounding::rounded;
use crate::numeric::statistics::median;
use crate::stackup::MM;
use std::collections::HashMap;

/// A wire whose return is as far off as the cuts look has more than this impedance, on any laminate.
pub const NO_RETURN: f64 = 200.0;
/// A zone on the way is cut this often, but a leg no more than this many times,
const ZONE_STEP: f64 = 0.25 * MM;
const MOST_ZONE_CUTS: f64 = 40.0;
/// and to this far on each side.
const WIDEST_ZONE: f64 = 10.0 * MM;
/// A zone of no more than this on a pad or a via is a teardrop, which older files do not mark.
const TEARDROP: f64 = 2.0 * MM * MM;
/// A TDR is shown as the extremes of each of this many parts.
const TRACE_PARTS: usize = 120;

#[derive(Clone, Copy)]
pub struct Leg<'a> {
    pub net: Net,
    pub layer: usize,
    /// The way that the signal goes. In a barrel it has no length.
    pub path: Path,
    pub toll: Toll,
    /// The delay before it.
    pub start: f64,
    pub stretch: Option<&'a Measured>,
    /// Where it is a via's barrel: that via, and whether it goes upwards.
    pub barrel: Option<(usize, bool)>,
    /// Where it is a series part: its position in the layout.
    pub part: Option<usize>,
    /// Where it is a zone of its own.
    pub zone_width: Option<f64>,
    /// That which is held to the target. With none, it counts as on target.
    pub impedance: Option<f64>,
}

pub struct Way<'a> {
    /// At its start and its end.
    pub pads: [Option<usize>; 2],
    pub legs: Vec<Leg<'a>>,
    /// The impedance that it is measured in: its target's, or else its own typical one.
    pub reference: Option<f64>,
    pub tdr: Tdr,
}

impl<'a> Way<'a> {
    pub fn new(
        scene: &Scene,
        chosen: &Chosen,
        route: &Route<'a>,
        reach: &Reach,
        end: End,
        worker: Worker,
    ) -> Result<Self, Stopped> {
        let mut way = Self {
            pads: [reach.from, end.pad],
            legs: legs(scene, chosen, route, reach, end),
            reference: None,
            tdr: Tdr::default(),
        };
        if chosen.nets.iter().any(|&net| !scene.items[net].areas.is_empty()) {
            let cut = way.legs.iter().map(|leg| way.through_zones(scene, chosen, *leg, worker));
            way.legs = cut.collect::<Result<Vec<_>, _>>()?.concat();
        }
        way.legs.iter_mut().fold(0.0, |start, leg| {
            leg.start = start;
            start + leg.toll.delay
        });
        let typical = median(way.legs.iter().filter_map(|leg| Some((leg.impedance?, leg.toll.length))));
        way.reference = typical.map(|typical| chosen.aim.map_or(typical, |(ohms, _)| ohms));
        if let Some(reference) = way.reference {
            way.tdr = Tdr::of(&way.sections(|leg| leg.impedance.unwrap_or(reference)), reference, chosen.edge);
        }
        Ok(way)
    }

    pub fn sections(&self, impedance: impl Fn(&Leg) -> f64) -> Vec<Section> {
        self.legs
            .iter()
            .map(|leg| Section { impedance: impedance(leg), delay: leg.toll.delay, loss: leg.toll.loss })
            .collect()
    }

    /// Its TDR with the place of each sample. A long one is thinned, and keeps its peaks and dips.
    pub fn trace(&self) -> Vec<Sample> {
        let placed = |(time, impedance): (f64, f64)| {
            let leg = self.legs[self.legs.partition_point(|leg| leg.start <= time).saturating_sub(1)];
            let at = leg.path.at(((time - leg.start) / leg.toll.delay.max(f64::MIN_POSITIVE)).clamp(0.0, 1.0));
            Sample { time, impedance, layer: leg.layer, at: [at.x, at.y] }
        };
        let extremes = |part: &[(f64, f64)]| {
            let by_ohms = |a: &&(f64, f64), b: &&(f64, f64)| a.1.total_cmp(&b.1);
            let both = [part.iter().min_by(by_ohms), part.iter().max_by(by_ohms)];
            Vec::from_iter(part.iter().filter(|sample| both.contains(&Some(sample))).copied())
        };
        let samples = &self.tdr.samples;
        samples.chunks(samples.len().div_ceil(TRACE_PARTS).max(1)).flat_map(extremes).map(placed).collect()
    }

    /// Whether a zone belongs to a pad or a via, or the way ends in it.
    fn is_land(&self, scene: &Scene, zone: &Piece) -> bool {
        let tips = [self.legs.first().map(|leg| leg.path.from), self.legs.last().map(|leg| leg.path.to)];
        let is_small = zone.shape.area() <= TEARDROP;
        let owns = |land: &Piece| match land.source {
            Source::Pad(pad) => is_small || self.pads.contains(&Some(pad)),
            source => is_small && matches!(source, Source::Via(_)),
        };
        let mut lands = scene.board.near(zone.shape.bounds()).filter(|land| land.net == zone.net && owns(land));
        tips.into_iter().flatten().any(|tip| zone.shape.contains(tip))
            || lands.any(|land| land.shape.touch(&zone.shape).is_some())
    }

    /// A leg in parts, each with the impedance of any zone of its own that it is in.
    fn through_zones(
        &self,
        scene: &Scene,
        chosen: &Chosen,
        leg: Leg<'a>,
        worker: Worker,
    ) -> Result<Vec<Leg<'a>>, Stopped> {
        if leg.impedance.is_some() || leg.path.length() == 0.0 {
            return Ok(vec![leg]);
        }
        let count = (leg.path.length() / ZONE_STEP).ceil().min(MOST_ZONE_CUTS);
        let part = |step: u32| {
            let path = leg.path.part(f64::from(step) / count, f64::from(step + 1) / count);
            let Toll { length, delay, loss } = leg.toll;
            let mut part =
                Leg { path, toll: Toll { length: length / count, delay: delay / count, loss: loss / count }, ..leg };
            let (at, heading) = (path.at(0.5), path.heading(0.5));
            let is_zone = |piece: &Piece| piece.source.is_area() && !self.is_land(scene, piece);
            let mut own = scene
                .board
                .covering(leg.net, leg.layer, at)
                .filter(|piece| !matches!(piece.source, Source::Track(_)))
                .peekable();
            if own.peek().is_none() || !own.all(is_zone) {
                return Ok(part);
            }
            let line = Line { origin: at, along: heading.turn_90(), from: -WIDEST_ZONE, to: WIDEST_ZONE };
            let spans = scene.meet(&line, leg.layer, false, |piece| piece.net == leg.net);
            let Some(&[from, to]) = spans.iter().find(|span| span[0] <= SLIT && span[1] >= -SLIT) else {
                return Ok(part);
            };
            let [from, to] = [from.max(line.from), to.min(line.to)];
            let (middle, width) = (line.at((from + to) / 2.0), rounded((to - from).max(SLIT), 2));
            let track = Track {
                net: leg.net,
                layer: leg.layer,
                path: Path::straight(middle, middle + heading * MM),
                width,
                line: None,
            };
            if let Ok(view) = scene.view(&track, 0.0, &Default::default()) {
                part.impedance =
                    solve(scene, &view.cut, None, worker)?.ok().map(|line| line.judged(&view, chosen.is_differential));
                part.zone_width = Some(width);
            }
            Ok(part)
        };
        (0..count as u32).map(part).collect()
    }

    /// The insertion loss and the return loss. At any frequency but the options', a leg loses what a plain line does.
    pub fn losses(
        &self,
        scene: &Scene,
        vias: &[Modelled],
        frequency: f64,
        worker: Worker,
    ) -> Result<Option<[f64; 2]>, Stopped> {
        let Some(reference) = self.reference else { return Ok(None) };
        let mut sections = self.sections(|leg| leg.impedance.unwrap_or(reference));
        let (mut gaps, mut rate) = (HashMap::new(), 0.0);
        for (leg, section) in self.legs.iter().zip(&mut sections).filter(|_| scene.options.frequency != Some(frequency))
        {
            if let Some(stretch) = leg.stretch {
                let on_layer = self.legs.iter().filter(|other| other.layer == leg.layer);
                let usual = || median(on_layer.filter_map(|other| Some((other.stretch?.gap()?, other.toll.length))));
                let gap = gaps
                    .entry(leg.layer)
                    .or_insert_with(usual)
                    .and_then(|gap| stretch.gap().and(Some(rounded(gap, 2))));
                let cut = Cut::plain(leg.layer, stretch.references(scene), [stretch.width; 2], gap);
                rate = solve(scene, &cut, Some(frequency), worker)?.map_or(rate, |line| line.rates[1]);
            }
            section.loss = rate * leg.path.length();
        }
        let mut passed = None;
        let piece = |(leg, section): (&Leg, Section)| {
            let modelled = |(via, is_up)| Some((&vias[vias.binary_search_by_key(&via, |one| one.via).ok()?], is_up));
            let Some((via, is_up)) = leg.barrel.and_then(modelled) else { return (section, None) };
            // A barrel may be several legs, and its model is of them all.
            let ports = (passed.replace(via.via) != Some(via.via))
                .then(|| via.response.circuit.ports(frequency, via.reference))
                .map(|ports| if is_up { ports.reversed() } else { ports });
            (Section { impedance: reference, delay: 0.0, loss: 0.0 }, ports)
        };
        Ok(Some(cascade::losses(&Vec::from_iter(self.legs.iter().zip(sections).map(piece)), reference, frequency)))
    }
}

fn legs<'a>(scene: &Scene, chosen: &Chosen, route: &Route<'a>, reach: &Reach, end: End) -> Vec<Leg<'a>> {
    let (mut legs, mut node) = (Vec::new(), end.node);
    // From the end back to the start.
    while let Some(edge) = reach.tree[&node].1 {
        let (from, to) = (route.nodes[edge.to], route.nodes[node]);
        let path = Path::straight(from.at, to.at);
        let plain = Leg {
            net: to.net,
            layer: to.layer,
            path,
            toll: edge.toll,
            start: 0.0,
            stretch: None,
            barrel: match to.spot {
                Spot::Via(via, _) if edge.hop == Hop::Barrel => Some((via, to.layer < from.layer)),
                _ => None,
            },
            part: match (from.spot, to.spot) {
                (Spot::Pin(pad), Spot::Pin(_)) => Some(scene.layout.pads[pad].pin.0),
                _ => None,
            },
            zone_width: None,
            impedance: None,
        };
        if let (Hop::Track, Spot::Track(track, first), Spot::Track(_, last)) = (edge.hop, from.spot, to.spot) {
            let leg = |(stretch, [low, high]): (&'a Measured, [f64; 2])| {
                let path = if first < last { stretch.path.part(low, high) } else { stretch.path.part(high, low) };
                let halves = if chosen.is_differential { 2.0 } else { 1.0 };
                let unreferenced = matches!(stretch.view, Err(Blind::NoReturn)).then_some(halves * NO_RETURN);
                let impedance = stretch.judged(chosen.is_differential).or(unreferenced);
                Leg { path, toll: Toll::of(path.length(), stretch.rates), stretch: Some(stretch), impedance, ..plain }
            };
            let parts = route.along(track, [first.min(last), first.max(last)].map(f64::from_bits)).map(leg);
            if first < last { legs.extend(parts.rev()) } else { legs.extend(parts) }
        } else if edge.toll.length > SLIT {
            legs.push(plain);
        }
        node = edge.to;
    }
    legs.reverse();
    legs.shrink_to_fit();
    legs
}
