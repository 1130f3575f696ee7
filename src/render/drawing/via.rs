//! A via or a pair, cut down its axis. Return vias are turned into the cut, each at its own distance.

use super::Dimension;
use super::sheet::{self, Paint, Sheet, Side};
use crate::field::Point;
use crate::network::via::Via;

pub fn draw<'a>(via: &Via, dimensions: &'a [Dimension]) -> Sheet<'a> {
    let faces = Vec::from_iter([0.0].into_iter().chain(via.slabs.iter().scan(0.0, |y, slab| {
        *y -= slab.thickness;
        Some(*y)
    })));
    let (centres, depth) = (Vec::from_iter(via.signals.iter().map(|at| at.x)), -faces[faces.len() - 1]);
    let returns = Vec::from_iter(
        via.returns.iter().map(|other| (other, other.at.to_vec2().hypot().copysign(other.at.x + 1e-9 * other.at.y))),
    );
    let own = centres[centres.len() - 1]
        + via.slabs.iter().map(|slab| slab.hole.unwrap_or(0.0).max(slab.inner)).fold(0.0, f64::max);
    let mut sheet = Sheet::new(
        1.3 * returns.iter().map(|(_, x)| x.abs().min(depth + 3.0 * own)).fold(1.5 * own, f64::max),
        -depth,
        0.0,
    );
    let [left, right] = [0.0, sheet::WIDTH].map(|pixels| sheet.column(pixels));
    let mut block = |[from, to]: [f64; 2], [first, last]: [usize; 2], paint: Paint| {
        let [top, bottom] = [faces[first], faces[last + 1]];
        sheet.polygon([(from, top), (to, top), (to, bottom), (from, bottom)].map(|(x, y)| Point::new(x, y)), paint);
    };
    let foils = Vec::from_iter((0..via.slabs.len()).filter(|&index| via.slabs[index].is_foil));
    let board = [foils[0], foils[foils.len() - 1]];
    block([left, right], [board[0] + 1, board[1] - 1], sheet::LAMINATE);
    for (index, hole) in via.slabs.iter().enumerate().filter_map(|(index, slab)| Some((index, slab.hole?))) {
        let holes = centres.iter().map(|x| [x - hole, x + hole]);
        let edges = Vec::from_iter([left].into_iter().chain(holes.flatten()).chain([right]));
        edges
            .as_chunks()
            .0
            .iter()
            .filter(|[from, to]| from < to)
            .for_each(|&span| block(span, [index; 2], sheet::GROUND));
    }
    returns
        .iter()
        .filter(|(_, x)| x.abs() < right)
        .for_each(|(other, x)| block([x - other.radius, x + other.radius], board, sheet::GROUND));
    for (index, slab) in via.slabs.iter().enumerate().filter(|(_, slab)| slab.inner > 0.0) {
        centres.iter().for_each(|x| block([x - slab.inner, x + slab.inner], [index; 2], sheet::COPPER));
    }
    // A track comes in from the left, and leaves to the right.
    for (port, span) in via.ports.into_iter().zip([[left, centres[0]], [centres[centres.len() - 1], right]]) {
        if via.slabs[port].hole.is_none() {
            block(span, [port; 2], sheet::COPPER);
        }
    }
    let (x, barrel) = (centres[0], via.barrel());
    let level = |is_it: &dyn Fn(usize) -> bool| {
        barrel.clone().find(|&index| is_it(index)).map(|index| (faces[index] + faces[index + 1]) / 2.0)
    };
    for field in dimensions {
        let across = |y: f64| [-0.5, 0.5].map(|side| Point::new(x + side * field.value, y));
        match field.name {
            "drill" => sheet.across(field, across(0.0).map(|end| end.re), faces[barrel.end() + 1], Side::Below),
            "pad" => level(&|index| via.slabs[index].inner > via.radius)
                .into_iter()
                .for_each(|y| sheet.across(field, across(y).map(|end| end.re), y, Side::Above)),
            "antipad" => level(&|index| via.slabs[index].hole.is_some()).into_iter().for_each(|y| {
                sheet.between(field, across(y).map(|end| end - 2.0 * x), Side::Above);
            }),
            "pitch" => sheet.between(field, [x, -x].map(|x| Point::new(x, -depth / 2.0)), Side::Below),
            _ => {
                let (lower, aside) = (via.ports[0].max(via.ports[1]), 2.0 * via.radius - x);
                let ends = if via.stubs()[1].is_empty() {
                    [*barrel.start(), via.ports[0].min(via.ports[1])]
                } else {
                    [lower + 1, barrel.end() + 1]
                };
                sheet.between(field, ends.map(|face| Point::new(aside, faces[face])), Side::Below);
            }
        }
    }
    sheet
}
