//! Another net's zone, track or via that touches a net, as when zones were not filled again.

use super::Found;
use crate::check::finding::{Fault, Finding, Kin};
use crate::check::scene::{CLEARANCE, Scene};
use crate::check::survey::Surveyed;
use crate::host::Worker;
use crate::layout::{Layers, Net, Piece, Shape, Source};
use kurbo::Point;
use std::collections::BTreeMap;

pub fn find(signal: &Surveyed, _: Worker) -> Found {
    let (scene, mut findings) = (signal.scene, Vec::new());
    for &net in signal.chosen.nets {
        // The first touch of each other net.
        let mut touches = BTreeMap::new();
        let mut try_shape = |shape: &Shape, layers: Layers, is_pad: bool| {
            let near =
                layers.iter().flat_map(|layer| scene.board.on(layer, shape.bounds()).map(move |piece| (layer, piece)));
            for (layer, piece) in near.filter(|(_, piece)| piece.net != net && can_short(piece, is_pad)) {
                if touches.contains_key(&piece.net) {
                    continue;
                }
                let at = shape.touch(&piece.shape).filter(|&at| !is_tied(scene, at, [net, piece.net]));
                touches.extend(at.map(|at| (piece.net, (layer, at, piece.source.is_zone()))));
            }
        };
        for track in scene.tracks_of(net) {
            track.shape().iter().for_each(|shape| try_shape(shape, [track.layer].into_iter().collect(), false));
        }
        for land in scene.items[net].lands.iter().map(|&land| &scene.layout.pieces[land]) {
            try_shape(&land.shape, land.layers, matches!(land.source, Source::Pad(_)));
        }
        findings.extend(touches.into_iter().map(|(other, (layer, at, is_zone))| Finding {
            place: Some(scene.place(layer, at)),
            topic: signal.name(other),
            kin: Kin::Named(if is_zone {
                format!("zone {other}")
            } else {
                format!("{} {}", net.min(other), net.max(other))
            }),
            ..signal.error(Fault::Short { other: signal.name(other), is_zone }, net)
        }));
    }
    Ok(findings)
}

/// Copper with no net shorts nothing. Pads of one part may touch by design, as an antenna's do.
fn can_short(piece: &Piece, with_pad: bool) -> bool {
    piece.net != 0
        && (piece.source.is_zone()
            || matches!(piece.source, Source::Track(_))
            || (!with_pad && matches!(piece.source, Source::Via(_))))
}

/// Whether it is at a part whose own copper joins the two nets: a net tie, or a printed antenna.
fn is_tied(scene: &Scene, at: Point, nets: [Net; 2]) -> bool {
    let part_on = |piece: &Piece| {
        if let Source::Pad(pad) = piece.source { Some((scene.layout.pads[pad].pin.0, piece.net)) } else { None }
    };
    let pads = Vec::from_iter(scene.around(at, CLEARANCE).filter_map(part_on));
    let is_tie = |part: usize| {
        let pads = scene.wiring.pins[part].iter().map(|&pad| scene.layout.pads[pad].net);
        let reference = &scene.layout.parts[part].reference;
        let is_printed = ["NT", "AE", "ANT"].iter().any(|prefix| reference.starts_with(prefix));
        (scene.layout.parts[part].is_net_tie || is_printed)
            && nets.iter().all(|net| pads.clone().any(|own| own == *net))
    };
    pads.into_iter().any(|(part, net)| nets.contains(&net) && is_tie(part))
}
