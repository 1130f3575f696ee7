//! Where one save of a board differs from the last.

use super::scene::spread;
use crate::layout::geometry::bounds;
use crate::layout::{Layers, Layout, Net, Piece, Shape};
use foldhash::HashMap;
use foldhash::quality::RandomState;
use kurbo::{Point, Rect};
use std::hash::{BuildHasher, Hash};

/// Some copper or mask that differs.
pub struct Change {
    pub area: Rect,
    /// Its net and its layers, unless it is of the mask.
    pub copper: Option<(Net, Layers)>,
    /// It is of a zone or a drawing.
    pub is_area: bool,
}

/// All that counts of a shape but its points.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Kind {
    hash: u64,
    copper: Option<(Net, Layers)>,
    is_area: bool,
    /// The bits of how far past its edges a hatch counts.
    spread: u64,
}

fn shapes<'a>(layout: &'a Layout, hasher: &RandomState) -> Vec<(Kind, &'a Shape)> {
    let kind = |piece: &Piece| Kind {
        hash: hasher.hash_one(std::mem::discriminant(&piece.source)),
        copper: Some((piece.net, piece.layers)),
        is_area: piece.source.is_area(),
        spread: spread(piece).to_bits(),
    };
    let opening = |layer: usize| Kind { hash: hasher.hash_one(layer), copper: None, is_area: false, spread: 0 };
    let pieces = layout.pieces.iter().map(|piece| (kind(piece), &piece.shape));
    let all = pieces.chain(layout.openings.iter().map(|(layer, shape)| (opening(*layer), shape)));
    let parts = all.flat_map(|(kind, shape)| {
        let hash = move |is_hole: bool, shape: &Shape| {
            hasher.hash_one((kind.hash, is_hole, shape.radius().to_bits(), shape.is_filled()))
        };
        let parts = [(false, shape)].into_iter().chain(shape.holes().iter().map(|hole| (true, hole)));
        parts.map(move |(is_hole, shape)| (Kind { hash: hash(is_hole, shape), ..kind }, shape))
    });
    parts.collect()
}

/// Those that one list has more of than the other, each with the list that it is in.
fn unmatched<T, K: Hash + Eq>(lists: [impl Iterator<Item = T>; 2], key: impl Fn(&T) -> K) -> Vec<(usize, T)> {
    let mut counts = HashMap::default();
    for (list, item) in lists.into_iter().enumerate().flat_map(|(list, items)| items.map(move |item| (list, item))) {
        counts.entry(key(&item)).or_insert((0, item)).0 += [-1, 1][list];
    }
    counts
        .into_values()
        .filter(|(count, _)| *count != 0)
        .map(|(count, item): (i32, T)| (usize::from(count > 0), item))
        .collect()
}

pub fn bits(point: Point) -> [u64; 2] {
    [point.x.to_bits(), point.y.to_bits()]
}

/// All the copper and mask that differ lie within these. A zone that was filled again differs only among the edges that moved.
pub fn changes(layouts: [&Layout; 2]) -> Vec<Change> {
    let hasher = RandomState::default();
    let whole = |(kind, shape): &(Kind, &Shape)| {
        (*kind, hasher.hash_one(Vec::from_iter(shape.points().iter().copied().map(bits))))
    };
    let changed = unmatched(layouts.map(|layout| shapes(layout, &hasher).into_iter()), whole);
    let edges = [0, 1].map(|list| {
        let own = changed.iter().filter(move |one| one.0 == list);
        own.flat_map(|&(_, (kind, shape))| shape.all_edges().map(move |edge| (kind, shape.radius(), edge)))
    });
    let mut areas = HashMap::<Kind, Rect>::default();
    for (_, (kind, radius, edge)) in unmatched(edges, |(kind, _, edge)| (*kind, edge.map(bits))) {
        let reach = radius + f64::from_bits(kind.spread);
        let area = bounds(edge).unwrap_or_default().inflate(reach, reach);
        areas.entry(kind).and_modify(|all| *all = all.union(area)).or_insert(area);
    }
    areas.into_iter().map(|(kind, area)| Change { area, copper: kind.copper, is_area: kind.is_area }).collect()
}
