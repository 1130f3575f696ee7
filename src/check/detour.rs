//! The shortest way through a net's copper, from one side of a void to the other.

use super::funnel::{Funnel, Strings};
use super::scene::{SLIT, Scene, spans};
use crate::layout::geometry::{gaps, merged};
use crate::layout::{Line, Net, Source, Via};
use crate::stackup::MM;
use foldhash::{HashMap, HashSet};
use kurbo::{Point, Vec2};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::convert::Infallible;
use std::f64::consts::PI;
use std::sync::Arc;

/// Copper is taken in rows this far apart, which is half of the finest clearance or neck that is usually made.
const ROW: f64 = 0.05 * MM;
/// They lie this share of that off the round numbers that boards are drawn to.
const PHASE: f64 = 0.382;
/// They run in one of this many directions, and many searches share them: all that lie within one reach of this length.
const HEADINGS: f64 = 4.0;
const REACH: f64 = 160.0 * MM;
/// They are found this many at a time.
const BLOCK: i32 = 32;
/// No longer way is looked for. It takes over a quarter of any edge that a split would harm.
pub const LONGEST: f64 = 80.0 * MM;
/// A way that is shorter by less than this is no better.
const SLIGHT: f64 = 0.1 * MM;
/// A span is entered by no more ways than this. Among thousands of antipads there are hundreds, all much alike.
const MOST_WAYS_IN: usize = 6;
/// On each side, this many of the nearest stitching vias are tried.
const STITCHES: usize = 4;

/// Each row's spans, in order.
pub type Block = Arc<[Box<[[f64; 2]]>]>;
/// A row, and a position among its spans.
type Node = (i32, usize);

/// A way into a span.
#[derive(Clone, Copy)]
struct Step {
    node: Node,
    funnel: Funnel,
    /// The last way before it into the same span.
    rival: Option<usize>,
}

/// Whether any chain of zones on a layer could lead from one piece to another. It spares a search that must fail.
pub fn may_join(scene: &Scene, layer: usize, [from, to]: [usize; 2]) -> bool {
    let pieces = &scene.layout.pieces;
    let search = || {
        let (mut seen, mut ahead) = (HashSet::from_iter([from]), vec![&pieces[from]]);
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

/// Which rows, of which copper.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Rows {
    layer: usize,
    net: Net,
    heading: u8,
    reach: i32,
}

/// A net's zones on a layer, as the spans of rows that all run one way.
struct Raster<'a> {
    scene: &'a Scene<'a>,
    rows: Rows,
    along: Vec2,
    /// Those of the scene's blocks that this search has come to.
    blocks: HashMap<i32, Block>,
}

impl<'a> Raster<'a> {
    /// With its rows as nearly along a way as may be, so that they cross any void that it does.
    fn new(scene: &'a Scene, layer: usize, net: Net, [from, to]: [Point; 2]) -> Self {
        let heading = ((to - from).angle() / PI * HEADINGS).round().rem_euclid(HEADINGS);
        let along = Vec2::from_angle(heading * PI / HEADINGS);
        let reach = (along.dot(from.midpoint(to).to_vec2()) / REACH).floor() as i32;
        Self { scene, rows: Rows { layer, net, heading: heading as u8, reach }, along, blocks: HashMap::default() }
    }

    fn line(&self, row: f64) -> Line {
        let origin = Point::ZERO + self.along.turn_90() * (row + PHASE) * ROW;
        let start = f64::from(self.rows.reach) * REACH;
        Line { origin, along: self.along, from: start - LONGEST / 2.0, to: start + REACH + LONGEST / 2.0 }
    }

    fn block(&self, block: i32) -> Block {
        let (first, half) = (f64::from(block) * f64::from(BLOCK), f64::from(BLOCK) / 2.0);
        let mut rows = vec![Vec::new(); BLOCK as usize];
        let near = self.scene.board.beside(&self.line(first + half), half * ROW, self.rows.layer);
        for piece in near.into_iter().filter(|piece| piece.net == self.rows.net && piece.source.is_area()) {
            if matches!(piece.source, Source::Hatch(_)) {
                for (row, index) in rows.iter_mut().zip(0..) {
                    spans(piece, &self.line(first + f64::from(index)), true, |from, to| row.push([from, to]));
                }
            } else {
                piece.shape.add_rows(&self.line(first), ROW, &mut rows);
            }
        }
        rows.into_iter().map(|row| merged(row, SLIT).into()).collect()
    }

    fn row(&mut self, row: i32) -> &[[f64; 2]] {
        let block = row.div_euclid(BLOCK);
        if !self.blocks.contains_key(&block) {
            let Ok(rows) = self.scene.rasters.get_or(&(self.rows, block), || Ok::<_, Infallible>(self.block(block)));
            self.blocks.insert(block, rows);
        }
        &self.blocks[&block][row.rem_euclid(BLOCK) as usize]
    }

    /// The span that is nearest a point of copper, and the nearest place along it.
    fn nearest(&mut self, point: Point) -> Option<(Node, f64)> {
        let (x, y) = (self.along.dot(point.to_vec2()), self.along.cross(point.to_vec2()) / ROW - PHASE);
        let mut found = Vec::new();
        for row in [y.floor(), y.ceil()] {
            for (index, span) in self.row(row as i32).iter().enumerate() {
                let there = x.clamp(span[0], span[1]);
                found.push((((there - x) / ROW).powi(2) + (row - y).powi(2), ((row as i32, index), there)));
            }
        }
        found.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).filter(|found| found.0 <= 4.0).map(|found| found.1)
    }
}

/// The corners of the shortest way on one layer, from end to end, if there is one of up to [`LONGEST`].
pub fn way_round(scene: &Scene, layer: usize, net: Net, [from, to]: [Point; 2]) -> Option<Vec<Point>> {
    let mut raster = Raster::new(scene, layer, net, [from, to]);
    let ((first, start), (goal, end)) = (raster.nearest(from)?, raster.nearest(to)?);

    // A* from span to span, by the length of a string that is pulled tight through the gates between them.
    let place = |x: f64, row: i32| Point::new(x, f64::from(row) * ROW);
    let (target, (mut strings, funnel)) = (place(end, goal.0), Strings::new(place(start, first.0)));
    let (mut steps, mut latest) = (vec![Step { node: first, funnel, rival: None }], HashMap::from_iter([(first, 0)]));
    let mut queue = BinaryHeap::from([(Reverse(0), 0)]);
    let last = loop {
        let Step { node, funnel, .. } = steps[queue.pop()?.1];
        if node == goal {
            break funnel;
        }
        let [left, right] = raster.row(node.0)[node.1].map(|x| x.clamp(end - LONGEST, end + LONGEST));
        let [entry, _] = strings.gate(funnel);
        for row in [node.0 - 1, node.0 + 1] {
            let (others, y) = (raster.row(row), f64::from(row + node.0) / 2.0 * ROW);
            let others = others.iter().enumerate().skip(others.partition_point(|other| other[1] <= left));
            for (next, &other) in others.take_while(|(_, other)| other[0] < right) {
                let [low, high] = [left.max(other[0]), right.min(other[1])].map(|x| Point::new(x, y));
                let rival = latest.get(&(row, next)).copied();
                let rivals = || std::iter::successors(rival, |&index| steps[index].rival);
                if low.x >= high.x || [low, high].contains(&entry) || rivals().count() == MOST_WAYS_IN {
                    continue;
                }
                let (gate, onward) = if row > node.0 { ([low, high], 1.0) } else { ([high, low], -1.0) };
                let funnel = strings.through(funnel, gate);
                // A goal that lies back across the gate is as far as its mirror image.
                let least = strings.length(funnel, Point::new(end, y + onward * (target.y - y).abs()));
                // Another way into a span is worth following if it is the shortest to some place along it.
                let is_shortest = |x: f64| {
                    let at = place(x.clamp(other[0], other[1]), row);
                    let own = strings.length(funnel, at) + SLIGHT;
                    rivals().all(|index| own < strings.length(steps[index].funnel, at))
                };
                let tried = strings.bends(funnel).map(|bend| bend.x).into_iter().chain([end, low.x, high.x]);
                if least <= LONGEST && (rival.is_none() || tried.into_iter().any(is_shortest)) {
                    latest.insert((row, next), steps.len());
                    queue.push((Reverse(least.to_bits()), steps.len()));
                    steps.push(Step { node: (row, next), funnel, rival });
                }
            }
        }
    };
    let bends = strings.corners(last, target).map(|at| raster.line(at.y / ROW).at(at.x));
    Some([to].into_iter().chain(bends).chain([from]).collect())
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
