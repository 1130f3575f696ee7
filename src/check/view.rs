//! Looks square across a track, through every layer, with what is too slight to matter left out and the rest rounded.

use super::cut::{Cut, TICK};
use super::estimate;
use super::scene::{SLIT, Scene};
use crate::layout::geometry::merged;
use crate::layout::{Line, Net, Source, Track};
use crate::stackup::MM;
use crate::stackup::site::Coat;
use kurbo::Rect;
use std::cell::Cell;

/// Copper beside the trace that changes its impedance by less than this is left out,
const SLIGHT_NEIGHBOUR: f64 = 4e-4;
/// and likewise a void in a plane, or copper on another layer. The estimates for those err high.
const SLIGHT_VOID: f64 = 1.5e-3;
/// Each edge of copper screens what is behind it to about this.
const SCREENING: f64 = 0.4;
/// The most edges on each side of the trace, and on another layer.
const MOST_BESIDE: usize = 5;
const MOST_ACROSS: usize = 8;
/// A layer is searched to this many times its distance from the trace, and no further than this.
const REACH: f64 = 8.0;
const FURTHEST: f64 = 15.0 * MM;
/// The height that stands for no plane at all.
const NO_PLANE: f64 = 5.0 * MM;
/// A partner that is further than this cosine from parallel is crossing or leaving, and is left out.
const PARALLEL: f64 = 0.6;
/// A partner on the next layer is coupled while it is within this many times that layer's distance, to the side,
const FACING: f64 = 3.0;
/// and its place is rounded to this much of that distance.
const FACING_STEP: f64 = 1.0 / 32.0;
/// A layer is a reference where it takes this much of the return current on its side: a little under the half that a
/// plane takes when the track runs along its very edge.
const REFERENCE_SHARE: f64 = 0.4;
/// Distances are first rounded to this, which hides the rounding of a file's coordinates.
const GRAIN: f64 = 10.0 * TICK;
/// Then they keep this many bits: an eighth for the slightest neighbour, and a thousandth for the nearest.
const BITS: [f64; 2] = [3.0, 10.0];
/// A pair's gap is rounded as if it did this many times what ground would, since its every stretch rests on it.
const GAP_WEIGHT: f64 = 5.0;
/// Edges on another layer are rounded to a step of between these shares of its distance, finer as it matters more.
const STEPS: [f64; 2] = [1.0 / 256.0, 0.25];

/// A cut, and what is known of it before it is solved.
#[derive(Clone)]
pub struct View {
    pub cut: Cut,
    /// Which of the signals is the track itself.
    pub own: usize,
    pub gap: Option<f64>,
    /// The nearest layers above and below that take most of the field on their side.
    pub references: [Option<usize>; 2],
    /// The distance to the nearest other copper on its own layer.
    pub clearance: Option<f64>,
    /// The estimated change in impedance from the copper on each side, from the partner, and from the layers above and below.
    pub effects: [f64; 5],
}

/// Why there is no cut.
#[derive(Clone, Copy, PartialEq)]
pub enum Blind {
    /// It is in a pad, a via, their clearance or a zone of its own, where a 2D cut means nothing.
    Land,
    /// The halves of a pair have only each other, and the solver needs a ground.
    LonePair,
    /// No conductor is near enough to carry its return current.
    NoReturn,
}

/// Where the signals are along the cut, with the track's centre at 0.
#[derive(Clone, Copy)]
struct Signals {
    own: [f64; 2],
    partner: Option<[f64; 2]>,
}

/// A place on another layer, and the share of each signal's return current that lies before it.
type Edge = (f64, [f64; 2]);

/// The layers on one side of the trace.
#[derive(Default)]
struct Side {
    plane: Option<usize>,
    reference: Option<usize>,
    /// Each layer's spans, and the step that they may be rounded to.
    layers: Vec<(usize, Vec<[f64; 2]>, f64)>,
    effect: f64,
}

impl Signals {
    fn outer(&self) -> [f64; 2] {
        self.partner.map_or(self.own, |partner| [partner[0].min(self.own[0]), partner[1].max(self.own[1])])
    }
}

/// A distance, to as many bits as its effect calls for.
fn coarsened(distance: f64, effect: f64) -> f64 {
    let (grains, bits) = ((distance / GRAIN).round().max(1.0), (2.0 * effect / SLIGHT_NEIGHBOUR).log2().ceil());
    let step = (grains.log2().floor() - bits.clamp(BITS[0], BITS[1])).exp2().max(1.0);
    (grains / step).round() * step * GRAIN
}

impl Scene<'_> {
    /// The cut at a share of the way along a track. `seen` grows to hold all that it looks at.
    pub fn look(&self, track: &Track, share: f64, seen: &Cell<Rect>) -> Result<View, Blind> {
        seen.update(|seen| seen.union_pt(track.path.at(share)));
        let mut own = self.board.covering(track.net, track.layer, track.path.at(share));
        if own.any(|piece| !matches!(piece.source, Source::Track(_))) {
            Err(Blind::Land)
        } else {
            self.view(track, share, seen)
        }
    }

    /// The same, whatever of its own lies there. The signal's own other parts are left out: in a meander they carry the
    /// same edge a moment earlier, and are neither ground nor a second signal.
    pub fn view(&self, track: &Track, share: f64, seen: &Cell<Rect>) -> Result<View, Blind> {
        let (at, along, layer) = (track.path.at(share), track.path.heading(share).turn_90(), track.layer);
        let line = |[left, right]: [f64; 2], reach: f64| {
            let line = Line { origin: at, along, from: left - reach, to: right + reach };
            seen.update(|seen| seen.union(line.bounds()));
            line
        };
        let meet = |line: &Line, on: usize| {
            self.meet(line, on, on != layer, |piece| !self.wiring.is_kin(track.net, piece.net))
        };
        let distance = |reference: Option<usize>| reference.map(|reference| self.apart(layer, reference));
        let (own, usual) = ([-track.width / 2.0, track.width / 2.0], self.references(layer).map(distance));
        let reach = (REACH * usual.into_iter().flatten().fold(NO_PLANE, f64::min) + 2.0 * track.width).min(FURTHEST);
        let beside = self.partner_span(&line(own, reach), layer, Some(own), track.net);
        let is_clear = |span: &[f64; 2]| {
            meet(&Line { from: span[1].min(0.0), to: span[0].max(0.0), ..line(own, 0.0) }, layer).is_empty()
        };
        let signals = Signals { own, partner: beside.filter(is_clear) };
        let facing = |on: usize| {
            let span = self.partner_span(&line(own, FACING * self.apart(layer, on)), on, None, track.net)?;
            let between = Line { from: span[0].min(own[0]), to: span[1].max(own[1]), ..line(own, 0.0) };
            [layer, on].iter().all(|&on| meet(&between, on).is_empty()).then_some((on, span))
        };
        let adjacent = [layer.checked_sub(1), Some(layer + 1).filter(|&below| below < self.coppers.len())];
        let facing = adjacent.into_iter().flatten().filter(|_| beside.is_none()).find_map(facing);

        let [above, below] = [0, 1].map(|side| {
            let mut outwards = self.outwards(layer, side).filter(|&on| facing.is_none_or(|(its, _)| its != on));
            Side::of(
                &mut outwards,
                signals,
                usual[1 - side],
                |on| self.apart(layer, on),
                |on, reach| {
                    let line = line(signals.outer(), reach);
                    ([line.from, line.to], meet(&line, on))
                },
            )
        });
        // Inside its own via's clearance, the field is the via's and not a line's.
        let mut lost = self
            .references(layer)
            .into_iter()
            .zip([&above, &below])
            .filter_map(|(usual, side)| usual.filter(|_| side.reference != usual));
        if lost.any(|reference| self.is_in_clearance(at, reference, track.net, |_| true)) {
            return Err(Blind::Land);
        }
        let height = [above.reference, below.reference].into_iter().filter_map(distance).fold(NO_PLANE, f64::min);
        let spacing = above.plane.zip(below.plane).map(|(above, below)| self.apart(above, below));
        let effect = |distance: f64| estimate::neighbour(distance, height, spacing);
        let (outer, reach) = (signals.outer(), (REACH * height).min(FURTHEST));
        let flanks = |outer: [f64; 2], on: usize| {
            let spans = meet(&line(outer, reach), on);
            let left = spans.iter().rev().filter(|span| span[0] < outer[0]);
            let right = spans.iter().filter(|span| span[1] > outer[1]);
            [
                neighbours(left.flat_map(|span| [outer[0] - span[1], outer[0] - span[0]]), reach, effect),
                neighbours(right.flat_map(|span| [span[0] - outer[1], span[1] - outer[1]]), reach, effect),
            ]
        };
        let sides = flanks(outer, layer);
        if sides.iter().all(|(edges, _)| edges.is_empty())
            && [&above, &below].iter().all(|side| side.plane.is_none() && side.layers.is_empty())
        {
            return Err(if signals.partner.is_some() || facing.is_some() { Blind::LonePair } else { Blind::NoReturn });
        }

        let gap = signals.partner.map(|span| span[0].max(-span[1]) - own[1]);
        let (is_right, planes) = (signals.partner.is_some_and(|span| span[0] < 0.0), [above.plane, below.plane]);
        let [left, right] =
            if is_right { [signals.partner, None] } else { [None, signals.partner] }.map(|span| span.unwrap_or(own));
        let rounded = gap.map(|gap| coarsened(gap, GAP_WEIGHT * effect(gap)));
        let mut cut = Cut::plain(layer, planes, [left, right].map(|[from, to]| to - from), rounded);
        if let Some((on, [from, to])) = facing {
            let step = self.apart(layer, on) * FACING_STEP;
            let (middle, half) = (((from + to) / 2.0 / step).round() * step, (to - from) / 2.0);
            cut = Cut::new(planes, [(layer, own), (on, [middle - half, middle + half])]);
            add_flanks(&mut cut, on, &flanks([from, to], on));
        }
        add_flanks(&mut cut, layer, &sides);
        let centre = if gap.is_some() { (left[1] + right[0]) / 2.0 } else { 0.0 };
        for (layer, spans, step) in above.layers.iter().chain(&below.layers) {
            let rounded = spans.iter().map(|span| span.map(|x| ((x - centre) / step).round() * step)).collect();
            merged(rounded, 0.0).into_iter().for_each(|span| cut.add_ground(*layer, span));
        }
        cut.coat = self.coat(&line(outer, reach), layer, signals);
        let gap = gap.or(facing.map(|(on, [from, to])| self.apart(layer, on).hypot((from.max(-to) - own[1]).max(0.0))));
        let offset = facing.map(|(on, [from, to])| self.apart(layer, on).hypot((from + to) / 2.0));
        let (cut, own) = cut.settled(usize::from(is_right));
        Ok(View {
            cut,
            own,
            gap,
            references: [above.reference, below.reference],
            clearance: sides.iter().filter_map(|(edges, _)| edges.first().copied()).reduce(f64::min),
            effects: [
                sides[0].1,
                sides[1].1,
                offset.or(gap).map_or(0.0, |gap| estimate::PARTNER * effect(gap)),
                above.effect,
                below.effect,
            ],
        })
    }

    /// The mask's part in the field is nearly all at the copper's sides, so what counts is whether it reaches them.
    fn coat(&self, line: &Line, layer: usize, signals: Signals) -> Coat {
        let (open, [left, right]) = (self.board.unmasked(line, layer), signals.outer());
        let is_open = |from: f64, to: f64| open.iter().any(|span| span[0] <= from && span[1] >= to);
        let beside = self.stackup.layers()[self.coppers[layer]].thickness;
        if is_open(left - beside, right + beside) {
            Coat::Bare
        } else if is_open(signals.own[0] / 2.0, signals.own[1] / 2.0) {
            Coat::Flush
        } else {
            Coat::Whole
        }
    }

    /// The layers above one, or for side 1 those below it, nearest first.
    pub fn outwards(&self, layer: usize, side: usize) -> impl Iterator<Item = usize> + use<> {
        let count = if side == 0 { layer } else { self.coppers.len() - 1 - layer };
        (1..=count).map(move |step| if side == 0 { layer - step } else { layer + step })
    }

    /// A net's partner, from its near edge, by its own width, however the cut meets it. It must be clear of `own`.
    pub fn partner_span(&self, line: &Line, layer: usize, own: Option<[f64; 2]>, net: Net) -> Option<[f64; 2]> {
        self.wiring.signal(net).partner?;
        let mut nearest: Option<(f64, [f64; 2])> = None;
        for piece in self.board.along(line, layer).filter(|piece| self.wiring.is_partner(net, piece.net)) {
            let Source::Track(index) = piece.source else { continue };
            let Track { path, width, .. } = self.layout.tracks[index];
            piece.shape.spans(line, |from, to| {
                let (edge, span) = if from > 0.0 { (from, [from, from + width]) } else { (to, [to - width, to]) };
                let is_along = path.heading(path.nearest(line.at(edge))).cross(line.along).abs() >= PARALLEL;
                if is_along
                    && own.is_none_or(|own| from > own[1] + SLIT || to < own[0] - SLIT)
                    && nearest.is_none_or(|(least, _)| edge.abs() < least)
                {
                    nearest = Some((edge.abs(), span));
                }
            });
        }
        nearest.map(|(_, span)| span)
    }
}

/// Adds the copper on each side of a layer's signals, from its distances.
fn add_flanks(cut: &mut Cut, layer: usize, sides: &[(Vec<f64>, f64); 2]) {
    let outer = cut.outer(layer);
    for ((edges, _), (start, way)) in sides.iter().zip([(outer[0], -1.0), (outer[1], 1.0)]) {
        let at = |edge: Option<&f64>| start + way * edge.map_or(f64::INFINITY, |edge| edge.max(0.0));
        let spans = edges.chunks(2).map(|ends| (at(ends.first()), at(ends.get(1))));
        spans.for_each(|(near, far)| cut.add_ground(layer, [near.min(far), near.max(far)]));
    }
}

/// Of the distances at which copper starts and ends on one side, those that matter; and their effect. The last state
/// goes on for ever.
fn neighbours(edges: impl Iterator<Item = f64>, reach: f64, effect: impl Fn(f64) -> f64) -> (Vec<f64>, f64) {
    let (mut kept, mut total, mut weight) = (Vec::new(), 0.0, 1.0);
    for edge in edges.take_while(|&edge| edge < reach).take(MOST_BESIDE) {
        let own = weight * effect(edge);
        if own.abs() < SLIGHT_NEIGHBOUR {
            break;
        }
        let rounded = if edge < SLIT { edge } else { coarsened(edge, own.abs()) };
        // Rounding can close a sliver of copper, or a gap.
        if kept.last().is_some_and(|&last| rounded <= last + SLIT) {
            kept.pop();
        } else {
            kept.push(rounded);
        }
        (total, weight) = (total + own, -SCREENING * weight);
    }
    (kept, total)
}

impl Side {
    /// Walks outwards until a layer is as good as solid. `meet` gives the part searched for a reach, and its copper.
    fn of(
        outwards: &mut dyn Iterator<Item = usize>,
        signals: Signals,
        opposite: Option<f64>,
        apart: impl Fn(usize) -> f64,
        meet: impl Fn(usize, f64) -> ([f64; 2], Vec<[f64; 2]>),
    ) -> Self {
        let (mut side, mut leak) = (Self::default(), 1.0);
        for layer in outwards {
            let height = apart(layer);
            let spacing = opposite.map(|opposite| height + opposite);
            let reach = estimate::reach(SLIGHT_VOID / estimate::STRIP / leak, height, spacing);
            let ([from, to], spans) = meet(layer, reach.clamp(height / 2.0, REACH * height).min(FURTHEST));
            // Void and copper take turns between these, starting with void.
            let edges = spans.iter().flatten().map(|&x| {
                if x <= from {
                    f64::NEG_INFINITY
                } else if x >= to {
                    f64::INFINITY
                } else {
                    x
                }
            });
            let before = estimate::return_before(height, spacing);
            let shares =
                |x: f64| [Some(signals.own), signals.partner].map(|span| span.map_or(0.0, |span| before(span, x)));
            let mut edges = Vec::from_iter(
                [f64::NEG_INFINITY].into_iter().chain(edges).chain([f64::INFINITY]).map(|x| (x, shares(x))),
            );
            // Of the return current, for whichever signal has the more.
            let share = |from: &Edge, to: &Edge| (to.1[0] - from.1[0]).max(to.1[1] - from.1[1]);
            let weight = |edges: &[Edge], part: usize| {
                let share = share(&edges[part], &edges[part + 1]);
                leak * if part.is_multiple_of(2) { estimate::VOID * share * share } else { estimate::STRIP * share }
            };
            simplify(&mut edges, weight);
            let (copper, whole) = (edges[1..].as_chunks().0, share(&edges[0], &edges[edges.len() - 1]));
            let spans = Vec::from_iter(copper.iter().map(|[from, to]| [from.0, to.0]));
            let covered: f64 = copper.iter().map(|[from, to]| share(from, to)).sum();
            if side.reference.is_none() && covered > REFERENCE_SHARE * whole {
                side.reference = Some(layer);
            }
            if spans == [[f64::NEG_INFINITY, f64::INFINITY]] {
                side.plane = Some(layer);
                break;
            }
            let open = (1.0 - covered / whole).max(0.0);
            let effect = leak * whole * estimate::broken_plane(open);
            side.effect += effect;
            if !spans.is_empty() {
                let step = height * (SLIGHT_VOID / effect.min(leak * covered)).clamp(STEPS[0], STEPS[1]);
                side.layers.push((layer, spans, (step / TICK).log2().floor().exp2() * TICK));
            }
            leak *= open * open;
        }
        side
    }
}

/// Fills the slightest void or drops the slightest copper, for as long as one is too slight or there are too many.
fn simplify(edges: &mut Vec<Edge>, weight: impl Fn(&[Edge], usize) -> f64) {
    loop {
        let parts = (0..edges.len() - 1).filter(|&part| edges[part].0 < edges[part + 1].0);
        let count = parts.clone().count();
        let Some((least, part)) = parts.map(|part| (weight(edges, part), part)).min_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return;
        };
        if count == 1 || (least >= SLIGHT_VOID && count <= MOST_ACROSS + 1) {
            return;
        }
        let last = edges.len() - 2;
        match part {
            0 => edges[1] = edges[0],
            _ if part == last => edges[last] = edges[last + 1],
            _ => _ = edges.drain(part..part + 2),
        }
    }
}
