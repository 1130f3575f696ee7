//! A via on a signal's way, modelled from its own copper: its pads, the holes that the planes have, and the vias round it.

use super::scene::{SLIT, Scene};
use super::survey::Traced;
use crate::host::{Stopped, Worker};
use crate::layout::{Line, Net, Piece, Source};
use crate::network::via::{Circuit, Return};
use crate::numeric::rounding::rounded;
use crate::stackup::MM;
use crate::stackup::padstack::Padstack;
use kurbo::{Point, Vec2};
use std::collections::BTreeSet;
use std::sync::Arc;

/// A plane's edge is looked for along this many rays, to this far past the pad. Half of them must find it.
const RAYS: u8 = 12;
const WIDEST_CLEARANCE: f64 = 1.5 * MM;
/// The nearest of the return vias within this distance screen the rest.
const MOST_RETURNS: usize = 6;
const FURTHEST_RETURN: f64 = 8.0 * MM;
/// A partner's via is one of a pair within this distance.
const WIDEST_PITCH: f64 = 3.0 * MM;
/// Sizes and places are taken to this step, so that vias that were drawn alike are the same.
const STEP: f64 = 0.01 * MM;
/// A via with any other drill, or a wider pad, is not modelled.
const SIZES: std::ops::RangeInclusive<f64> = 0.02 * MM..=10.0 * MM;

/// What a via does to an edge.
pub struct Response {
    pub circuit: Circuit,
    /// The greatest, with its sign.
    pub reflection: f64,
    /// The lowest of its stubs', and whether that stub is the upper one.
    pub resonance: Option<(f64, bool)>,
}

pub struct Modelled {
    /// A position in the layout.
    pub via: usize,
    /// The upper and the lower that the signal uses.
    pub layers: [usize; 2],
    pub padstack: Padstack,
    /// The impedance of each line at its ends.
    pub reference: f64,
    pub response: Arc<Response>,
}

pub fn respond(
    scene: &Scene,
    padstack: &Padstack,
    [edge, reference]: [f64; 2],
    worker: Worker,
) -> Result<Option<Arc<Response>>, Stopped> {
    let via = padstack.via(&scene.stackup);
    let key = Vec::from_iter(via.fingerprint().into_iter().chain([edge, reference].map(f64::to_bits)));
    scene.kept.vias.get_or(&key, || {
        let response = Circuit::new(&via, worker)?.ok().map(|circuit| Response {
            reflection: circuit.reflection(edge, reference),
            resonance: circuit.resonance(),
            circuit,
        });
        Ok(response.filter(|response| response.reflection.is_finite()).map(Arc::new))
    })
}

/// Those of a signal's vias that carry it from one layer to another, between lines of this impedance each.
pub fn model(
    scene: &Scene,
    signal: &Traced,
    partner: Option<&Traced>,
    reference: f64,
    worker: Worker,
) -> Result<Vec<Modelled>, Stopped> {
    let (mut modelled, reference) = (Vec::new(), rounded(reference, 3));
    for (&via, &layers) in &signal.crossings {
        let own = &scene.layout.vias[via];
        let twins = partner.iter().flat_map(|partner| &partner.crossings).filter(|twin| *twin.1 == layers);
        let twin = twins
            .map(|(&twin, _)| scene.layout.vias[twin].at)
            .filter(|at| (own.diameter..WIDEST_PITCH).contains(&at.distance(own.at)))
            .min_by(|a, b| a.distance(own.at).total_cmp(&b.distance(own.at)));
        let Some(padstack) = padstack(scene, via, layers, twin) else { continue };
        let response = respond(scene, &padstack, [signal.chosen.edge, reference], worker)?;
        modelled.extend(response.map(|response| Modelled { via, layers, padstack, reference, response }));
    }
    Ok(modelled)
}

fn stepped(metres: f64) -> f64 {
    (metres / STEP).round() * STEP + 0.0
}

/// The plane round a via on a layer: its net, and the round hole that has the capacitance of its real one.
fn hole(scene: &Scene, zones: &[&Piece], at: Point, layer: usize, inner: f64) -> Option<(Net, f64)> {
    let reach = inner + WIDEST_CLEARANCE;
    let edge = |ray: u8| {
        let along = Vec2::from_angle((f64::from(ray) + 0.5) * std::f64::consts::TAU / f64::from(RAYS));
        let (line, mut nearest) = (Line { origin: at, along, from: 0.0, to: reach }, None::<(Net, f64)>);
        for zone in zones.iter().filter(|zone| zone.layers.has(layer)) {
            super::scene::spans(zone, &line, false, |from, to| {
                if to > SLIT && from < nearest.map_or(reach, |nearest| nearest.1) {
                    nearest = Some((zone.net, from.max(0.0)));
                }
            });
        }
        nearest
    };
    let edges = Vec::from_iter((0..RAYS).filter_map(edge));
    let share = |net: Net| (edges.iter().filter(|edge| edge.0 == net).count(), scene.wiring.is_supply[net], net);
    let net =
        edges.iter().map(|edge| edge.0).max_by_key(|&net| share(net)).filter(|_| 2 * edges.len() >= RAYS.into())?;
    let radii = edges.iter().map(|edge| edge.1).chain(std::iter::repeat(reach)).take(RAYS.into());
    if inner == 0.0 {
        return Some((net, stepped(radii.sum::<f64>() / f64::from(RAYS))));
    }
    // Each ray is a wedge of a coaxial line.
    let wedges: f64 = radii.map(|radius| (radius.max(inner + STEP) / inner).ln().recip()).sum();
    Some((net, stepped(inner * (f64::from(RAYS) / wedges).exp()).max(inner + STEP)))
}

/// With no plane round it there is no model.
fn padstack(scene: &Scene, index: usize, used: [usize; 2], twin: Option<Point>) -> Option<Padstack> {
    let (via, count) = (&scene.layout.vias[index], scene.stackup.layers().len());
    let (drill, radius) = (via.drill, via.drill.diameter / 2.0);
    let near = Vec::from_iter(scene.around(via.at, via.diameter / 2.0 + WIDEST_CLEARANCE));
    let pad = |layer: usize| {
        let own = near.iter().filter(|piece| piece.source == Source::Via(index) && piece.layers.has(layer));
        let widest = own.map(|piece| stepped(piece.shape.bounds().width() / 2.0)).fold(radius, f64::max);
        if (drill.span.0..=drill.span.1).contains(&layer) { widest } else { 0.0 }
    };
    let layers = 0..scene.coppers.len();
    if !SIZES.contains(&drill.diameter) || layers.clone().any(|layer| 2.0 * pad(layer) > *SIZES.end()) {
        return None;
    }
    let is_zone = |piece: &&Piece| piece.source.is_area() && !scene.wiring.is_kin(via.net, piece.net);
    let zones = Vec::from_iter(near.iter().copied().filter(is_zone));
    let mut planes = Vec::from_iter(layers.clone().map(|layer| hole(scene, &zones, via.at, layer, pad(layer))));
    // A pour on one of the signal's own layers counts only where it is all that there is, as on two layers.
    if layers.clone().any(|layer| planes[layer].is_some() && pad(layer) > 0.0 && !used.contains(&layer)) {
        used.iter().for_each(|&layer| planes[layer] = None);
    }
    layers.clone().find(|&layer| planes[layer].is_some() && pad(layer) > 0.0)?;

    // A pair lies along x, about its middle.
    let (middle, pitch) = twin.map_or((via.at, 0.0), |twin| (via.at.midpoint(twin), stepped(via.at.distance(twin))));
    let along = twin.map_or(Vec2::new(1.0, 0.0), |twin| (twin - via.at).normalize());
    let placed = |at: Point| Point::new(stepped((at - middle).dot(along)), stepped(along.cross(at - middle)));
    let signals = Vec::from_iter(
        [via.at].into_iter().chain(twin).zip([-0.5, 0.5]).map(|(_, side)| Point::new(side * pitch + 0.0, 0.0)),
    );
    let joins = |piece: &Piece| {
        let (at, drill) = match piece.source {
            Source::Via(other) => (scene.layout.vias[other].at, scene.layout.vias[other].drill),
            Source::Pad(pad) => (scene.layout.pads[pad].at, scene.layout.pads[pad].drill?),
            _ => return None,
        };
        let is_own = |layer: &usize| planes[*layer].is_some_and(|plane| plane.0 == piece.net);
        let mut met = (drill.span.0..=drill.span.1).filter(is_own).map(|layer| scene.coppers[layer]);
        let (span, radius) = (met.next()?..=met.next_back()?, drill.diameter / 2.0);
        SIZES.contains(&drill.diameter).then(|| Return { at: placed(at), radius, span })
    };
    let nets = BTreeSet::from_iter(planes.iter().flatten().map(|plane| plane.0)).into_iter();
    let mut found =
        Vec::from_iter(nets.flat_map(|net| scene.lands_around(net, middle, FURTHEST_RETURN)).filter_map(joins));
    found.sort_by_key(|other| [other.at.to_vec2().hypot(), other.at.x, other.at.y].map(f64::to_bits));
    let mut returns = Vec::<Return>::new();
    for other in found {
        let mut barrels = signals.iter().map(|&at| (at, radius)).chain(returns.iter().map(|one| (one.at, one.radius)));
        let is_clear = barrels.all(|(at, radius)| at.distance(other.at) > radius + other.radius);
        returns.extend((is_clear && returns.len() < MOST_RETURNS).then_some(other));
    }

    let (mut pads, mut holes) = (vec![0.0; count], vec![None; count]);
    for layer in layers {
        (pads[scene.coppers[layer]], holes[scene.coppers[layer]]) = (pad(layer), planes[layer].map(|plane| plane.1));
    }
    let ends = [drill.ends.0.min(used[0]), drill.ends.1.max(used[1])];
    let drilled = |side: usize, plated: usize| (ends[side] != plated).then(|| scene.apart(ends[side], used[side]));
    Some(Padstack {
        radius,
        ports: used.map(|layer| scene.coppers[layer]),
        span: ends.map(|layer| scene.coppers[layer]),
        stubs: [drilled(0, drill.span.0), drilled(1, drill.span.1)],
        pads,
        holes,
        signals,
        returns,
    })
}
