//! A via at which the reference changes, with nothing near that joins the two.

use super::Found;
use crate::check::finding::{Fault, Finding};
use crate::check::scene::{CLEARANCE, SLIT};
use crate::check::survey::Surveyed;
use crate::host::Worker;
use crate::layout::{Net, Source};
use kurbo::{Point, Vec2};

/// Zones are looked for at this many points round a via, outside its clearance.
const RING: u8 = 12;

pub fn find(signal: &Surveyed, _: Worker) -> Found {
    let vias = signal.chosen.nets.iter().flat_map(|&net| &signal.scene.items[net].vias);
    Ok(vias.filter_map(|&via| lacking(signal, via, signal.traced.via_layers(via)?)).collect())
}

fn lacking(signal: &Surveyed, via: usize, [from, to]: [usize; 2]) -> Option<Finding> {
    let (scene, limit) = (signal.scene, signal.scene.options.return_via_distance);
    let (via, [upper, lower]) = (&scene.layout.vias[via], [from, to].map(|layer| scene.main_references(layer)));
    // On two layers each is the other's reference, and the pours beside the track must be joined.
    if upper.iter().any(|layer| lower.contains(layer)) {
        return None;
    }
    let [above, below] =
        [&upper, &lower].map(|layers| planes_at(signal, via.at, via.diameter / 2.0 + CLEARANCE, layers));
    let mut near =
        above.iter().filter(|net| below.contains(net)).flat_map(|&net| scene.lands_around(net, via.at, limit));
    let is_joined = near.any(|piece| match piece.source {
        Source::Via(other) => {
            let other = &scene.layout.vias[other];
            let reaches =
                |layers: &[usize]| layers.iter().any(|layer| (other.drill.span.0..=other.drill.span.1).contains(layer));
            other.at.distance(via.at) <= limit + SLIT && reaches(&upper) && reaches(&lower)
        }
        Source::Pad(pad) => scene.layout.pads[pad].drill.is_some() && piece.shape.distance(via.at) <= limit,
        _ => false,
    });
    if is_joined {
        return None;
    }
    let fault = Fault::ReturnVia {
        references: [*upper.first()?, *lower.last()?].map(|layer| scene.name(layer).into()),
        shared_net: above.iter().find(|plane| below.contains(plane)).map(|&plane| signal.name(plane)),
    };
    Some(Finding { place: Some(scene.place(from, via.at)), limit: Some(limit), ..Finding::warning(fault, via.net) })
}

/// The nets of the zones round a point on some layers.
fn planes_at(signal: &Surveyed, at: Point, reach: f64, layers: &[usize]) -> Vec<Net> {
    let round = |step| at + Vec2::from_angle(f64::from(step) * std::f64::consts::TAU / f64::from(RING)) * reach;
    let ring = Vec::from_iter((0..RING).map(round).chain([at]));
    let zones = signal.scene.around(at, reach).filter(|piece| {
        piece.source.is_area()
            && !signal.scene.wiring.is_kin(signal.chosen.name, piece.net)
            && layers.iter().any(|&layer| piece.layers.has(layer))
    });
    zones.filter(|piece| ring.iter().any(|&point| piece.shape.contains(point))).map(|piece| piece.net).collect()
}
