//! The shortest way through a net's copper, from one side of a void to the other.

use super::scene::{SLIT, Scene, spans};
use crate::layout::geometry::{gaps, merged};
use crate::layout::{Line, Net, Source, Via};
use crate::stackup::MM;
use kurbo::{Point, Rect};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};
use std::rc::Rc;

/// Copper is taken in rows this far apart, which is half of the finest clearance or neck that is usually made.
const ROW: f64 = 0.05 * MM;
/// They are found this many at a time.
const BLOCK: i32 = 24;
/// No longer way is looked for. It takes over a quarter of any edge that a split would harm.
pub const LONGEST: f64 = 80.0 * MM;
/// On each side, this many of the nearest stitching vias are tried.
const STITCHES: usize = 4;

/// A span of one row that the search has come to.
struct Step {
    row: i32,
    /// Where it may be entered from the row before.
    gate: [f64; 2],
    before: usize,
}

/// Whether any chain of zones on a layer could lead from one piece to another. It spares a search that must fail.
pub fn may_join(scene: &Scene, layer: usize, [from, to]: [usize; 2]) -> bool {
    let pieces = &scene.layout.pieces;
    let search = || {
        let (mut seen, mut ahead) = (HashSet::from([from]), vec![&pieces[from]]);
        while let Some(one) = ahead.pop().filter(|_| !seen.contains(&to)) {
            let near = scene.board.on(layer, one.shape.bounds().inflate(SLIT, SLIT));
            for other in near.filter(|other| other.net == one.net && other.source.is_area()) {
                if !seen.contains(&scene.position(other)) && one.shape.touch_within(&other.shape, SLIT).is_some() {
                    seen.insert(scene.position(other));
                    ahead.push(other);
                }
            }
        }
        Ok::<_, ()>(seen.contains(&to))
    };
    // A hatch is taken to be solid, and so to reach further than it does.
    scene.has_hatch || scene.joined.get_or(&(layer, [from, to]), search) == Ok(true)
}

/// Points along the shortest way on one layer, from end to end, if there is one of up to `longest`.
pub fn way_round(scene: &Scene, layer: usize, net: Net, [from, to]: [Point; 2], longest: f64) -> Option<Vec<Point>> {
    let (axis, area) = (Line::between(from, to), Rect::from_points(from, to).inflate(longest / 2.0, longest / 2.0));
    let pieces = scene.board.on(layer, area).filter(|piece| piece.net == net && piece.source.is_area());
    let pieces = Vec::from_iter(pieces.map(|piece| (piece, piece.shape.bounds())));
    let line = |row: f64| Line {
        origin: from + axis.along.turn_90() * row * ROW,
        from: -longest / 2.0,
        to: axis.to + longest / 2.0,
        ..axis
    };
    let block_of = |block: i32| {
        let (first, mut rows) = (f64::from(block * BLOCK - BLOCK / 2), vec![Vec::new(); BLOCK as usize]);
        let band = line(first).bounds().union(line(first + f64::from(BLOCK)).bounds());
        for (piece, _) in pieces.iter().filter(|(_, bounds)| bounds.overlaps(band)) {
            if matches!(piece.source, Source::Hatch(_)) {
                let each = rows.iter_mut().zip(0..);
                each.for_each(|(row, index)| {
                    spans(piece, &line(first + f64::from(index)), true, |from, to| row.push([from, to]))
                });
            } else {
                piece.shape.add_rows(&line(first), ROW, &mut rows);
            }
        }
        Vec::from_iter(rows.into_iter().map(|row| Rc::new(merged(row, SLIT))))
    };
    let mut blocks = HashMap::new();
    let mut spans_of = |row: i32| {
        let (block, index) = ((row + BLOCK / 2).div_euclid(BLOCK), (row + BLOCK / 2).rem_euclid(BLOCK));
        blocks.entry(block).or_insert_with(|| block_of(block))[index as usize].clone()
    };

    // A* from span to span. Its measure is the diagonal of all the travel along the rows and across them.
    let (mut steps, mut seen) = (vec![Step { row: 0, gate: [0.0; 2], before: 0 }], HashSet::new());
    let mut queue = BinaryHeap::from([(Reverse(0), 0, [0.0f64; 3].map(f64::to_bits))]);
    let last = loop {
        let (_, index, travel) = queue.pop()?;
        let ([x, along, across], row) = (travel.map(f64::from_bits), steps[index].row);
        let own = spans_of(row);
        let span = *own.get(own.partition_point(|span| span[1] < x)).filter(|span| span[0] <= x)?;
        if row == 0 && span[0] <= axis.to && axis.to <= span[1] {
            break index;
        }
        if !seen.insert((row, span[0].to_bits())) {
            continue;
        }
        for next in [row - 1, row + 1] {
            let others = spans_of(next);
            let others = others[others.partition_point(|other| other[1] <= span[0])..].iter();
            let gates = others
                .take_while(|other| other[0] < span[1])
                .map(|other| [span[0].max(other[0]), span[1].min(other[1])]);
            for gate in gates.filter(|gate| gate[0] < gate[1]) {
                let there = x.clamp(gate[0], gate[1]);
                let travel = [there, along + (there - x).abs(), across + ROW];
                let whole = (travel[1] + (axis.to - there).abs()).hypot(travel[2] + f64::from(next.abs()) * ROW);
                if whole <= longest {
                    queue.push((Reverse(whole.to_bits()), steps.len(), travel.map(f64::to_bits)));
                    steps.push(Step { row: next, gate, before: index });
                }
            }
        }
    };
    let chain = std::iter::successors(Some(last), |&index| Some(steps[index].before)).take_while(|&index| index > 0);
    let gates =
        chain.map(|index| (steps[index].gate, f64::from(steps[index].row + steps[steps[index].before].row) / 2.0));
    let gates = Vec::from_iter([([axis.to; 2], 0.0)].into_iter().chain(gates).chain([([0.0; 2], 0.0)]));
    let corners = taut(&Vec::from_iter(gates.iter().map(|gate| gate.0)));
    // Where it turns back across the rows it may look straight here, so every gate gives a point.
    let points = corners.windows(2).flat_map(|ends| {
        let [(first, from), (last, to)] = [ends[0], ends[1]];
        (first + 1..=last).map(move |gate| (gate, from + (to - from) * (gate - first) as f64 / (last - first) as f64))
    });
    Some([corners[0]].into_iter().chain(points).map(|(gate, x)| line(gates[gate].1).at(x)).collect())
}

/// Where a string touches evenly spaced gates when it is pulled tight through them. The first and the last are points.
fn taut(gates: &[[f64; 2]]) -> Vec<(usize, f64)> {
    let (mut corners, mut apex) = (Vec::new(), (0, gates[0][0]));
    'corners: loop {
        corners.push(apex);
        let (mut low, mut high) = ((f64::NEG_INFINITY, 0), (f64::INFINITY, 0));
        for (index, gate) in gates.iter().enumerate().skip(apex.0 + 1) {
            let [least, most] = gate.map(|x| (x - apex.1) / (index - apex.0) as f64);
            if least > high.0 || most < low.0 {
                apex = if least > high.0 { (high.1, gates[high.1][1]) } else { (low.1, gates[low.1][0]) };
                continue 'corners;
            }
            low = if least >= low.0 { (least, index) } else { low };
            high = if most <= high.0 { (most, index) } else { high };
        }
        corners.push((gates.len() - 1, gates[gates.len() - 1][0]));
        return corners;
    }
}

pub fn length(corners: &[Point]) -> f64 {
    corners.windows(2).map(|ends| ends[0].distance(ends[1])).sum()
}

/// The length of the shortest way down a via, along another layer of the net, and up another, if it is under `longest`.
pub fn way_under(scene: &Scene, layer: usize, net: Net, ends: [Point; 2], longest: f64) -> Option<f64> {
    let is_solid = |on: usize, from: Point, to: Point| {
        let line = Line::between(from, to);
        // A via's own pad bridges its thermal relief, and other vias' antipads are gone round at little cost.
        let spans = scene.meet(&line, on, true, |piece| piece.net == net);
        let void: f64 = gaps([0.0, line.to], &spans).map(|[from, to]| to - from).sum();
        void <= SLIT
            || (on != layer
                && void <= line.to / 4.0
                && scene.board.covering(net, on, from.midpoint(to)).next().is_some())
    };
    let [near, far] = ends.map(|end| {
        let vias = scene.lands_around(net, end, longest / 2.0).filter(|piece| piece.layers.has(layer));
        let mut vias = Vec::from_iter(vias.filter_map(|piece| {
            if let Source::Via(via) = piece.source { Some(&scene.layout.vias[via]) } else { None }
        }));
        vias.sort_by_cached_key(|via| via.at.distance_squared(end).to_bits());
        Vec::from_iter(vias.into_iter().take(4 * STITCHES).filter(|via| is_solid(layer, end, via.at)).take(STITCHES))
    });
    let by = |down: &Via, up: &Via| {
        let flat = length(&[ends[0], down.at, up.at, ends[1]]);
        let layers = down.drill.span.0.max(up.drill.span.0)..=down.drill.span.1.min(up.drill.span.1);
        let ways = layers.filter(|&on| on != layer).map(|on| (flat + 2.0 * scene.barrel(layer, on).0, on));
        ways.filter(|&(length, on)| length < longest && is_solid(on, down.at, up.at))
            .map(|(length, _)| length)
            .reduce(f64::min)
    };
    near.iter().flat_map(|down| far.iter().filter_map(|up| by(down, up))).reduce(f64::min)
}
