//! A part of a way that stays on one layer, and the zones that lie under and over it.

use super::changes::bits;
use super::estimate;
use super::scene::{SLIT, Scene, WIDEST_HATCH, spans};
use super::way::Way;
use crate::layout::geometry::{bounds, merged};
use crate::layout::{Line, Net, Piece, Source};
use crate::stackup::MM;
use kurbo::Point;

/// A signal's own zone of less than this is a teardrop or a land, and carries nobody's return current.
const LEAST_AREA: f64 = 4.0 * MM * MM;
/// A pour beside a track is looked for this many times as far off as the plane.
const BESIDE: f64 = 3.0;
/// A layer screens those beyond it out to this many times its own distance.
const AROUND: f64 = 8.0;

struct Chord {
    start: f64,
    line: Line,
    width: f64,
    net: Net,
}

/// Places on it are distances along it.
pub struct Passage {
    pub layer: usize,
    chords: Vec<Chord>,
    /// Without the pads at which the signal starts and ends.
    pub span: [f64; 2],
    /// For each other layer, in order.
    pub covers: Vec<Vec<Cover>>,
}

/// A length over which one net's zones lie on a layer.
#[derive(Clone, Copy)]
pub struct Cover {
    pub span: [f64; 2],
    pub net: Net,
}

impl Chord {
    /// A span of its line, as places on the passage.
    fn along(&self, from: f64, to: f64) -> [f64; 2] {
        [self.start + from.max(0.0), self.start + to.min(self.line.to)]
    }
}

fn carries(scene: &Scene, own: Net, piece: &Piece) -> bool {
    let is_large = || (piece.net != 0 && scene.wiring.is_supply[piece.net]) || piece.shape.area() >= LEAST_AREA;
    piece.source.is_area() && !scene.wiring.is_kin(own, piece.net) && is_large()
}

fn covers(scene: &Scene, layer: usize, chords: &[Chord]) -> Vec<Vec<Cover>> {
    let mut covers = vec![Vec::new(); scene.coppers.len()];
    for chord in chords {
        let is_wanted = |piece: &&Piece| piece.layers.iter().any(|on| on != layer) && carries(scene, chord.net, piece);
        for piece in scene.board.areas_along(&chord.line).into_iter().filter(is_wanted) {
            spans(piece, &chord.line, true, |from, to| {
                piece
                    .layers
                    .iter()
                    .for_each(|on| covers[on].push(Cover { span: chord.along(from, to), net: piece.net }))
            });
        }
    }
    for covers in &mut covers {
        covers.sort_by(|a, b| a.span[0].total_cmp(&b.span[0]).then(a.net.cmp(&b.net)));
        covers.dedup_by(|next, last| {
            let joins = next.span[1] <= last.span[1] || (next.net == last.net && next.span[0] <= last.span[1] + SLIT);
            if joins {
                last.span[1] = last.span[1].max(next.span[1]);
            }
            joins
        });
    }
    covers
}

pub fn passages(scene: &Scene, way: &Way) -> Vec<Passage> {
    let flat = Vec::from_iter(way.legs.iter().filter(|leg| leg.path.length() > SLIT));
    let copper = |pad: usize| {
        let lands = scene.items[scene.layout.pads[pad].net].lands.iter().map(|&land| &scene.layout.pieces[land]);
        lands.filter(move |piece| piece.source == Source::Pad(pad))
    };
    let ends = Vec::from_iter(way.pads.into_iter().flatten().flat_map(copper));
    let passage = |legs: &[&super::way::Leg]| {
        let (mut chords, mut length, layer) = (Vec::<Chord>::new(), 0.0, legs[0].layer);
        let mut width = legs.iter().find_map(|leg| leg.stretch).map_or(0.0, |stretch| stretch.width);
        for leg in legs {
            width = leg.stretch.map_or(width, |stretch| stretch.width);
            for line in leg.path.flattened().windows(2).map(|ends| Line::between(ends[0], ends[1])) {
                match chords.last_mut().filter(|last| {
                    last.width == width && last.line.at(last.line.to + line.to).distance(line.at(line.to)) < 1e-9
                }) {
                    Some(last) => last.line.to += line.to,
                    None => chords.push(Chord { start: length, line, width, net: leg.net }),
                }
                length += line.to;
            }
        }
        let corners = || chords.iter().flat_map(|chord| [chord.line.origin, chord.line.at(chord.line.to)]);
        let (key, area) = ((legs[0].net, layer, corners().map(bits).collect()), bounds(corners()).unwrap_or_default());
        let covers = scene.kept.covers.within(&key, area, || covers(scene, layer, &chords));
        let mut passage = Passage { layer, chords, span: [0.0, length], covers };
        passage.trim(&ends);
        passage
    };
    flat.chunk_by(|a, b| a.layer == b.layer).map(passage).collect()
}

impl Passage {
    /// Leaves out the pads at which the way starts and ends.
    fn trim(&mut self, ends: &[&Piece]) {
        let mut in_pads = Vec::new();
        for (chord, pad) in self.chords.iter().flat_map(|chord| ends.iter().map(move |pad| (chord, pad))) {
            if pad.layers.has(self.layer) {
                spans(pad, &chord.line, false, |from, to| in_pads.push(chord.along(from, to)));
            }
        }
        let (in_pads, length) = (merged(in_pads, SLIT), self.span[1]);
        let start = in_pads.first().filter(|span| span[0] <= SLIT).map_or(0.0, |span| span[1]);
        let end = in_pads.last().filter(|span| span[1] >= length - SLIT).map_or(length, |span| span[0]).max(start);
        self.span = [start, end];
        self.covers.iter_mut().for_each(|covers| covers.retain(|cover| cover.span[1] > start && cover.span[0] < end));
    }

    /// The position of the zone that gives a cover at a place.
    pub fn zone(&self, scene: &Scene, layer: usize, cover: Cover, place: f64) -> Option<usize> {
        let line = Line {
            from: place - self.chord(place).start - SLIT,
            to: place - self.chord(place).start + SLIT,
            ..self.chord(place).line
        };
        let wide = Line { from: line.from - WIDEST_HATCH, to: line.to + WIDEST_HATCH, ..line };
        let is_there = |piece: &&Piece| {
            let mut is_met = false;
            spans(piece, &line, true, |_, _| is_met = true);
            is_met
        };
        let own = scene.board.along(&wide, layer).filter(|piece| piece.net == cover.net && piece.source.is_area());
        own.filter(is_there).max_by_key(|piece| piece.shape.points().len()).map(|piece| scene.position(piece))
    }

    fn chord(&self, place: f64) -> &Chord {
        &self.chords[self.chords.partition_point(|chord| chord.start <= place).saturating_sub(1)]
    }

    pub fn at(&self, place: f64) -> Point {
        self.chord(place).line.at(place - self.chord(place).start)
    }

    pub fn net(&self, place: f64) -> Net {
        self.chord(place).net
    }

    /// The lines along the track's two edges, at a place, to this many widths each way.
    pub fn edges(&self, place: f64, widths: f64) -> [Line; 2] {
        let &Chord { line, width, .. } = self.chord(place);
        [-0.5, 0.5].map(|side| Line {
            origin: self.at(place) + line.along.turn_90() * side * width,
            along: line.along,
            from: -widths * width,
            to: widths * width,
        })
    }

    /// The nearest layer on a side that has zones along most of a span, and the net that has the most of it.
    pub fn plane(&self, scene: &Scene, side: usize, [from, to]: [f64; 2]) -> Option<(usize, Net)> {
        let shared = |cover: &Cover| (cover.span[1].min(to + SLIT) - cover.span[0].max(from - SLIT)).max(0.0);
        let mostly = |on: &usize| self.covers[*on].iter().map(shared).sum::<f64>() > (to - from + SLIT) / 2.0;
        let layer = scene.outwards(self.layer, side).find(mostly)?;
        Some((layer, self.covers[layer].iter().max_by(|a, b| shared(a).total_cmp(&shared(b)))?.net))
    }

    /// How much of the field on its side gets to a layer, past the zones of those between.
    pub fn exposure(&self, scene: &Scene, layer: usize, place: f64) -> f64 {
        let &Chord { line, width, net, .. } = self.chord(place);
        let open = |on: usize| {
            let height = scene.apart(self.layer, on);
            let across = Line {
                origin: self.at(place),
                along: line.along.turn_90(),
                from: -AROUND * height,
                to: AROUND * height,
            };
            // Copper that reaches as far as is looked goes on for ever.
            let before = |x: f64| {
                let x = if x.abs() < across.to { x } else { x * f64::INFINITY };
                estimate::return_before(height, None)([-width / 2.0, width / 2.0], x)
            };
            let share = |[from, to]: [f64; 2]| before(to) - before(from);
            1.0 - scene.meet(&across, on, true, |piece| carries(scene, net, piece)).into_iter().map(share).sum::<f64>()
        };
        // A slot lets through the square of the share that it takes from its own plane.
        (layer.min(self.layer) + 1..layer.max(self.layer)).map(|on| open(on).powi(2)).product()
    }

    /// The share of the return current that is left to planes at this height, by pours that run beside the whole of a span.
    ///
    /// It is the potential at the track when the planes are at 1 V and the pours at 0. For a slot 2a wide, that is a/2h
    /// when it is narrow, and 1 − 2h/πa when it is wide.
    pub fn past_pours(&self, scene: &Scene, [from, to]: [f64; 2], height: f64) -> f64 {
        let clearances = |place: f64| {
            let &Chord { line, width, net, .. } = self.chord(place);
            let reach = 2.0 * width + BESIDE * height;
            let across = Line { origin: self.at(place), along: line.along.turn_90(), from: -reach, to: reach };
            let centre =
                scene.partner_span(&across, self.layer, None, net).map_or(0.0, |[left, right]| (left + right) / 4.0);
            let others = scene.meet(&across, self.layer, true, |piece| !scene.wiring.is_kin(net, piece.net));
            let sides = [
                others.iter().rfind(|span| span[1] < 0.0).map(|span| span[1]),
                others.iter().find(|span| span[0] > 0.0).map(|span| span[0]),
            ];
            let pours = scene.meet(&across, self.layer, true, |piece| carries(scene, net, piece));
            let is_pour = |edge: &f64| pours.iter().any(|span| span[0] <= edge + SLIT && span[1] >= edge - SLIT);
            sides.map(|edge| edge.filter(is_pour).map_or(f64::INFINITY, |edge| (edge - centre).abs()))
        };
        let tried = [from, (from + to) / 2.0, to].map(clearances);
        let odds = |side: usize| {
            let x = tried.iter().map(|sides| sides[side]).fold(SLIT, f64::max) / height;
            if x.is_finite() { (1.0 + x / std::f64::consts::PI) / (x * (1.0 + x)) } else { 0.0 }
        };
        1.0 / (1.0 + odds(0) + odds(1))
    }
}
