//! A net whose copper does not join its pads.

use super::Found;
use crate::check::finding::{Fault, Finding};
use crate::check::island::Island;
use crate::check::route::Node;
use crate::check::survey::Surveyed;
use crate::host::Worker;
use crate::layout::Net;
use rstar::RTree;
use rstar::primitives::GeomWithData;

pub fn find(signal: &Surveyed, _: Worker) -> Found {
    Ok(signal.chosen.nets.iter().filter_map(|&net| narrowest_break(signal, net)).collect())
}

/// Between the island that has the most pads and any other that has one.
fn narrowest_break(signal: &Surveyed, net: Net) -> Option<Finding> {
    let (scene, traced) = (signal.scene, signal.traced);
    let main = traced.wired(net).max_by_key(|island| island.pads.len())?;
    let nodes =
        |island: &Island| Vec::from_iter(island.arrivals.iter().map(|&(node, _)| (node, traced.route.nodes[node])));
    let mut others = traced.wired(net).filter(|island| island.start != main.start).peekable();
    others.peek()?;
    let places = others.flat_map(|island| {
        nodes(island).into_iter().map(|(_, Node { at, .. })| GeomWithData::new([at.x, at.y], island.pads.first()))
    });
    let places = RTree::bulk_load(places.collect());
    let across = |(index, node): (usize, Node)| {
        let (other, squared) = places.nearest_neighbor_iter_with_distance_2([node.at.x, node.at.y]).next()?;
        Some((squared.sqrt(), index, *other.data?))
    };
    let (gap, node, pad) =
        nodes(main).into_iter().filter_map(across).min_by_key(|&(gap, node, pad)| (gap.to_bits(), node, pad))?;
    let (Node { layer, at, .. }, pins) =
        (traced.route.nodes[node], [*main.pads.first()?, pad].map(|pad| scene.layout.pin(pad)));
    Some(Finding { place: Some(scene.place(layer, at)), value: Some(gap), ..signal.error(Fault::Open { pins }, net) })
}
