//! Where one save of a board differs from the last.

use crate::layout::geometry::bounds;
use crate::layout::{Layout, Shape, Source};
use kurbo::{Point, Rect};
use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, RandomState};

/// A shape, with a hash of all that counts of it but its points.
type Kind<'a> = (u64, &'a Shape);

fn shapes<'a>(layout: &'a Layout, hasher: &RandomState) -> Vec<Kind<'a>> {
    let pieces = layout.pieces.iter().map(|piece| {
        let hole = if let Source::Hatch(hole) = piece.source { hole.to_bits() } else { 0 };
        (hasher.hash_one((piece.net, piece.layers, std::mem::discriminant(&piece.source), hole)), &piece.shape)
    });
    let all = pieces.chain(layout.openings.iter().map(|(layer, shape)| (hasher.hash_one(layer), shape)));
    let parts = all.flat_map(|(kind, shape)| {
        [(kind, shape)].into_iter().chain(shape.holes().iter().map(move |hole| (!kind, hole)))
    });
    parts.map(|(kind, shape)| (hasher.hash_one((kind, shape.radius().to_bits(), shape.is_filled())), shape)).collect()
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
pub fn changes(layouts: [&Layout; 2]) -> Vec<Rect> {
    let hasher = RandomState::new();
    let whole =
        |(kind, shape): &Kind| (*kind, hasher.hash_one(Vec::from_iter(shape.points().iter().copied().map(bits))));
    let changed = unmatched(layouts.map(|layout| shapes(layout, &hasher).into_iter()), whole);
    let edges = [0, 1].map(|list| {
        let own = changed.iter().filter(move |one| one.0 == list);
        own.flat_map(|&(_, (kind, shape))| shape.all_edges().map(move |edge| (kind, shape.radius(), edge)))
    });
    let mut areas = HashMap::<u64, Rect>::new();
    for (_, (kind, radius, edge)) in unmatched(edges, |(kind, _, edge)| (*kind, edge.map(bits))) {
        let area = bounds(edge).unwrap_or_default().inflate(radius, radius);
        areas.entry(kind).and_modify(|all| *all = all.union(area)).or_insert(area);
    }
    areas.into_values().collect()
}
