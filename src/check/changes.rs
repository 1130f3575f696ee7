//! Where one save of a board differs from the last.

use crate::layout::geometry::bounds;
use crate::layout::{Layers, Layout, Net, Shape, Source};
use kurbo::{Point, Rect};
use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, RandomState};

/// Some copper or mask that differs.
pub struct Change {
    pub area: Rect,
    /// Its net and its layers, unless it is of the mask.
    pub copper: Option<(Net, Layers)>,
}

/// A hash of all that counts of a shape but its points, and its [`Change::copper`].
type Kind = (u64, Option<(Net, Layers)>);

fn shapes<'a>(layout: &'a Layout, hasher: &RandomState) -> Vec<(Kind, &'a Shape)> {
    let pieces = layout.pieces.iter().map(|piece| {
        let hole = if let Source::Hatch(hole) = piece.source { hole.to_bits() } else { 0 };
        let hash = hasher.hash_one((piece.net, piece.layers, std::mem::discriminant(&piece.source), hole));
        ((hash, Some((piece.net, piece.layers))), &piece.shape)
    });
    let all = pieces.chain(layout.openings.iter().map(|(layer, shape)| ((hasher.hash_one(layer), None), shape)));
    let parts = all.flat_map(|((hash, copper), shape)| {
        [(hash, copper, shape)].into_iter().chain(shape.holes().iter().map(move |hole| (!hash, copper, hole)))
    });
    let kind = |hash: u64, shape: &Shape| hasher.hash_one((hash, shape.radius().to_bits(), shape.is_filled()));
    parts.map(|(hash, copper, shape)| ((kind(hash, shape), copper), shape)).collect()
}

/// Those that one list has more of than the other, each with the list that it is in.
fn unmatched<T, K: Hash + Eq>(lists: [impl Iterator<Item = T>; 2], key: impl Fn(&T) -> K) -> Vec<(usize, T)> {
    let mut counts = HashMap::new();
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
    let hasher = RandomState::new();
    let whole = |(kind, shape): &(Kind, &Shape)| {
        (*kind, hasher.hash_one(Vec::from_iter(shape.points().iter().copied().map(bits))))
    };
    let changed = unmatched(layouts.map(|layout| shapes(layout, &hasher).into_iter()), whole);
    let edges = [0, 1].map(|list| {
        let own = changed.iter().filter(move |one| one.0 == list);
        own.flat_map(|&(_, (kind, shape))| shape.all_edges().map(move |edge| (kind, shape.radius(), edge)))
    });
    let mut areas = HashMap::<Kind, Rect>::new();
    for (_, (kind, radius, edge)) in unmatched(edges, |(kind, _, edge)| (*kind, edge.map(bits))) {
        let area = bounds(edge).unwrap_or_default().inflate(radius, radius);
        areas.entry(kind).and_modify(|all| *all = all.union(area)).or_insert(area);
    }
    areas.into_iter().map(|((_, copper), area)| Change { area, copper }).collect()
}
