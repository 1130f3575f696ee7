//! A cut square to a track, through every layer, with what is too slight to matter left out and the rest rounded.

use super::estimate;
use super::scene::{SLIT, Scene};
use crate::layout::geometry::merged;
use crate::layout::{Line, Net, Source, Track};
use crate::line::{Conductor, CrossSection, Error};
use crate::stackup::MM;
use crate::stackup::routing::Routing;
use crate::stackup::site::{Coat, Overrides, Site};

/// Positions are whole numbers of this, so that like cuts are equal.
const TICK: f64 = 1e-8;
const UNBOUNDED: i32 = i32::MAX;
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

/// What the solver is given. The signals are centred on x = 0, and of a cut and its mirror image this is the lesser.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cut {
    layer: usize,
    /// The nearest layers above and below that are as good as solid.
    planes: [Option<usize>; 2],
    signals: Vec<[i32; 2]>,
    grounds: Vec<(usize, [i32; 2])>,
    pub coat: Coat,
}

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

/// Where the signals are along the cut, with the track's centre at 0.
#[derive(Clone, Copy)]
struct Signals {
    own: [f64; 2],
    partner: Option<[f64; 2]>,
}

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

    /// The share of the return current that a plane at this height has between two points, for whichever signal has the more.
    fn share(&self, span: [f64; 2], height: f64, spacing: Option<f64>) -> f64 {
        let of = |signal| estimate::return_share(signal, span, height, spacing);
        of(self.own).max(self.partner.map_or(0.0, of))
    }
}

/// A distance, to as many bits as its effect calls for.
fn coarsened(distance: f64, effect: f64) -> f64 {
    let (grains, bits) = ((distance / GRAIN).round().max(1.0), (2.0 * effect / SLIGHT_NEIGHBOUR).log2().ceil());
    let step = (grains.log2().floor() - bits.clamp(BITS[0], BITS[1])).exp2().max(1.0);
    (grains / step).round() * step * GRAIN
}

fn ticks(x: f64) -> i32 {
    ((x / TICK).round() as i32).max(-UNBOUNDED)
}

impl Scene<'_> {
    /// The cut at a share of the way along a track; `None` where a 2D cut means nothing. The net's own other parts are
    /// left out: in a meander they carry the same edge a moment earlier, and are neither ground nor a second signal.
    pub fn look(&self, track: &Track, share: f64, partner: Option<Net>) -> Option<View> {
        let (at, layer) = (track.path.at(share), track.layer);
        if self.board.covering(track.net, layer, at).any(|piece| !matches!(piece.source, Source::Track(_))) {
            return None;
        }
        let line = |[left, right]: [f64; 2], reach: f64| Line {
            origin: at,
            along: track.path.heading(share).turn_90(),
            from: left - reach,
            to: right + reach,
        };
        let meet = |line: &Line, on: usize| {
            self.meet(line, on, on != layer, |piece| piece.net != track.net && Some(piece.net) != partner)
        };
        let distance = |reference: Option<usize>| reference.map(|reference| self.apart(layer, reference));
        let (own, usual) = ([-track.width / 2.0, track.width / 2.0], self.references(layer).map(distance));
        let reach = (REACH * usual.into_iter().flatten().fold(NO_PLANE, f64::min) + 2.0 * track.width).min(FURTHEST);
        let beside = partner.and_then(|partner| self.partner_span(&line(own, reach), layer, own, partner));
        let is_clear = |span: &[f64; 2]| {
            meet(&Line { from: span[1].min(0.0), to: span[0].max(0.0), ..line(own, 0.0) }, layer).is_empty()
        };
        let signals = Signals { own, partner: beside.filter(is_clear) };

        let [above, below] = [0, 1].map(|side| {
            let mut outwards: Box<dyn Iterator<Item = usize>> =
                if side == 0 { Box::new((0..layer).rev()) } else { Box::new(layer + 1..self.coppers.len()) };
            Side::of(&mut outwards, signals, usual[1 - side], |on| {
                let (height, line) =
                    (self.apart(layer, on), line(signals.outer(), (REACH * self.apart(layer, on)).min(FURTHEST)));
                (height, [line.from, line.to], meet(&line, on))
            })
        });
        // Inside its own via's clearance, the field is the via's and not a line's.
        let mut lost = self
            .references(layer)
            .into_iter()
            .zip([&above, &below])
            .filter_map(|(usual, side)| usual.filter(|_| side.reference != usual));
        if lost.any(|reference| self.is_in_clearance(at, reference, [Some(track.net), partner])) {
            return None;
        }
        let height = [above.reference, below.reference].into_iter().filter_map(distance).fold(NO_PLANE, f64::min);
        let spacing = above.plane.zip(below.plane).map(|(above, below)| self.apart(above, below));
        let effect = |distance: f64| estimate::neighbour(distance, height, spacing);
        let (outer, reach) = (signals.outer(), (REACH * height).min(FURTHEST));
        let spans = meet(&line(outer, reach), layer);
        let left = spans
            .iter()
            .rev()
            .filter(|span| span[0] < outer[0])
            .flat_map(|span| [outer[0] - span[1], outer[0] - span[0]]);
        let right =
            spans.iter().filter(|span| span[1] > outer[1]).flat_map(|span| [span[0] - outer[1], span[1] - outer[1]]);
        let sides = [neighbours(left, reach, effect), neighbours(right, reach, effect)];
        if sides.iter().all(|(edges, _)| edges.is_empty())
            && [&above, &below].iter().all(|side| side.plane.is_none() && side.layers.is_empty())
        {
            return None;
        }

        let gap = signals.partner.map(|span| span[0].max(-span[1]) - own[1]);
        let (mut cut, own) =
            Cut::new(layer, signals, gap.map(|gap| coarsened(gap, GAP_WEIGHT * effect(gap))), &sides, [&above, &below]);
        cut.coat = self.coat(&line(outer, reach), layer, signals);
        Some(View {
            cut,
            own,
            gap,
            references: [above.reference, below.reference],
            clearance: sides.iter().filter_map(|(edges, _)| edges.first().copied()).reduce(f64::min),
            effects: [
                sides[0].1,
                sides[1].1,
                gap.map_or(0.0, |gap| estimate::PARTNER * effect(gap)),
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

    /// From the partner's near edge, by its own width, however the cut meets it.
    fn partner_span(&self, line: &Line, layer: usize, own: [f64; 2], partner: Net) -> Option<[f64; 2]> {
        let mut nearest: Option<(f64, [f64; 2])> = None;
        for piece in self.board.near(line.bounds()).filter(|piece| piece.net == partner && piece.layers.has(layer)) {
            let Source::Track(index) = piece.source else { continue };
            let Track { path, width, .. } = self.layout.tracks[index];
            piece.shape.spans(line, |from, to| {
                let (edge, span) = if from > 0.0 { (from, [from, from + width]) } else { (to, [to - width, to]) };
                let is_along = path.heading(path.nearest(line.at(edge))).cross(line.along).abs() >= PARALLEL;
                if is_along
                    && (from > own[1] + SLIT || to < own[0] - SLIT)
                    && nearest.is_none_or(|(least, _)| edge.abs() < least)
                {
                    nearest = Some((edge.abs(), span));
                }
            });
        }
        nearest.map(|(_, span)| span)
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
    /// Walks outwards until a layer is as good as solid. `meet` gives a layer's distance, the part searched, and its copper.
    fn of(
        outwards: &mut dyn Iterator<Item = usize>,
        signals: Signals,
        opposite: Option<f64>,
        meet: impl Fn(usize) -> (f64, [f64; 2], Vec<[f64; 2]>),
    ) -> Self {
        let (mut side, mut leak) = (Self::default(), 1.0);
        for layer in outwards {
            let (height, [from, to], spans) = meet(layer);
            let share = |span| signals.share(span, height, opposite.map(|opposite| height + opposite));
            // Void and copper take turns between these, starting with void.
            let mut edges: Vec<f64> = spans
                .iter()
                .flatten()
                .map(|&x| {
                    if x <= from {
                        f64::NEG_INFINITY
                    } else if x >= to {
                        f64::INFINITY
                    } else {
                        x
                    }
                })
                .collect();
            edges = [&[f64::NEG_INFINITY][..], &edges, &[f64::INFINITY]].concat();
            let weight = |edges: &[f64], part: usize| {
                let share = share([edges[part], edges[part + 1]]);
                leak * if part.is_multiple_of(2) { estimate::VOID * share * share } else { estimate::STRIP * share }
            };
            simplify(&mut edges, weight);
            let spans: Vec<[f64; 2]> = edges[1..].as_chunks().0.to_vec();
            let (whole, covered) =
                (share([f64::NEG_INFINITY, f64::INFINITY]), spans.iter().map(|&span| share(span)).sum::<f64>());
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
fn simplify(edges: &mut Vec<f64>, weight: impl Fn(&[f64], usize) -> f64) {
    loop {
        let parts = (0..edges.len() - 1).filter(|&part| edges[part] < edges[part + 1]);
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
            0 => edges[1] = f64::NEG_INFINITY,
            _ if part == last => edges[last] = f64::INFINITY,
            _ => _ = edges.drain(part..part + 2),
        }
    }
}

impl Cut {
    /// And which of its signals is the track itself.
    fn new(
        layer: usize,
        signals: Signals,
        gap: Option<f64>,
        beside: &[(Vec<f64>, f64); 2],
        [above, below]: [&Side; 2],
    ) -> (Self, usize) {
        let spans = signals.partner.map_or(vec![signals.own], |partner| {
            if partner[0] > 0.0 { vec![signals.own, partner] } else { vec![partner, signals.own] }
        });
        let (own, widths) =
            (usize::from(spans[0] != signals.own), Vec::from_iter(spans.iter().map(|[left, right]| right - left)));
        let mut cut = Self::plain(layer, [above.plane, below.plane], &widths, gap);
        let centre = if let [left, right] = spans[..] { (left[1] + right[0]) / 2.0 } else { 0.0 };
        let outer = [cut.signals[0][0], cut.signals[cut.signals.len() - 1][1]];
        for ((edges, _), (start, way)) in beside.iter().zip([(outer[0], -1), (outer[1], 1)]) {
            let at = |edge: Option<&f64>| edge.map_or(way * UNBOUNDED, |&edge| start + way * ticks(edge.max(0.0)));
            cut.grounds.extend(
                edges
                    .chunks(2)
                    .map(|ends| (at(ends.first()), at(ends.get(1))))
                    .map(|(a, b)| (layer, [a.min(b), a.max(b)])),
            );
        }
        for (layer, spans, step) in above.layers.iter().chain(&below.layers) {
            let rounded = spans.iter().map(|span| span.map(|x| ((x - centre) / step).round() * step)).collect();
            let rounded = merged(rounded, 0.0).into_iter().map(|span| span.map(ticks));
            cut.grounds.extend(rounded.filter(|[left, right]| left < right).map(|span| (*layer, span)));
        }
        cut.grounds.sort_unstable();
        let flip = |[left, right]: [i32; 2]| [-right, -left];
        let signals = cut.signals.iter().rev().copied().map(flip).collect();
        let mut image =
            Self { signals, grounds: cut.grounds.iter().map(|&(layer, span)| (layer, flip(span))).collect(), ..cut };
        image.grounds.sort_unstable();
        if image < cut { (image, widths.len() - 1 - own) } else { (cut, own) }
    }

    /// One trace or two between solid planes, with nothing near.
    pub fn plain(layer: usize, planes: [Option<usize>; 2], widths: &[f64], gap: Option<f64>) -> Self {
        let signals = match gap.map(|gap| ticks(gap / 2.0)) {
            Some(inner) => vec![
                [-inner.saturating_add(ticks(widths[0])), -inner],
                [inner, inner.saturating_add(ticks(widths[widths.len() - 1]))],
            ],
            None => vec![[-ticks(widths[0] / 2.0), ticks(widths[0] / 2.0)]],
        };
        Self { layer, planes, signals, grounds: Vec::new(), coat: Coat::Whole }
    }

    pub fn is_plain(&self) -> bool {
        self.grounds.is_empty()
    }

    pub fn section(&self, scene: &Scene) -> Result<CrossSection, Error> {
        let [above, below] = self.planes.map(|plane| plane.map(|plane| scene.coppers[plane]));
        let overrides = Overrides { is_lossy: scene.options.frequency.is_some(), coat: self.coat, ..Overrides::NONE };
        let site = Site::of(&scene.stackup, Routing { signal: scene.coppers[self.layer], above, below }, &overrides);
        let copper = |layer: usize, span: [i32; 2], is_ground: bool| {
            let [left, right] =
                span.map(|x| if x.abs() == UNBOUNDED { f64::from(x) * f64::INFINITY } else { f64::from(x) * TICK });
            let (level, taper) = (
                site.level(scene.coppers[layer]),
                scene.stackup.layers()[scene.coppers[layer]].etch_taper.unwrap_or(0.0),
            );
            // A cut through the rim of a pad or a via is narrower than any real copper.
            let taper = if is_ground { taper.min((right - left) / 2.0) } else { taper };
            level.place(Conductor::spanning(left, right, level.base, level.thickness, is_ground).tapered(taper))
        };
        let signals = self.signals.iter().map(|&span| copper(self.layer, span, false));
        let conductors: Vec<_> =
            signals.chain(self.grounds.iter().map(|&(layer, span)| copper(layer, span, true))).collect();
        site.builder.conductors(conductors).metal(site.metal).build()
    }
}
