//! From films and holes to tracks, vias, pads and zones.

use super::nets::Copper;
use super::{Artwork, Form, Hole, Mark, Names, Usage, extent, pairs, pours};
use crate::formats::draft::Draft;
use crate::layout::geometry::bounds;
use crate::layout::{Drill, Index, Layers, Layout, MOST_LAYERS, Pad, Part, Piece, Shape, Source, Track, Via};
use crate::stackup::{Error, Kind, MM, Property, Role, Subject};
use kurbo::{Point, Rect};

/// A hole that nothing names is a via if it is no wider than this. Few pins are so thin.
const WIDEST_VIA: f64 = 0.65 * MM;
/// A smaller area is a teardrop, a spoke or a fillet.
const LEAST_ZONE: f64 = 1.5 * MM * MM;
/// A layer is a plane if its zones cover this much of the board, and its tracks are under this share of the busiest layer's.
const PLANE: (f64, f64) = (1.0 / 3.0, 0.05);

struct Assembly {
    copper: Copper,
    names: Names,
    layout: Layout,
    /// What each mark is part of, once that is a via or a pad.
    sources: Vec<Option<Source>>,
}

impl Artwork<'_> {
    /// The draft has a copper sheet for each film, and learns which are planes.
    pub fn layout(self, draft: &mut Draft) -> Result<Layout, Error> {
        let Self { coppers, masks, edge, holes, test_points, mut names, budget } = self;
        let count = coppers.len();
        if !(2..=MOST_LAYERS).contains(&count) {
            return Err(Error::Damaged(format!(
                "The board has {count} copper layers, but must have from 2 to {MOST_LAYERS}."
            )));
        }
        let board =
            bounds(edge.iter().flatten().copied()).or_else(|| extent(coppers.iter().flat_map(|film| &film.marks)));
        let layers = coppers.into_iter().map(|film| pours::fill(film.developed(board, budget)?, budget));
        let mut copper = Copper::of(layers.collect::<Result<_, _>>()?);
        draft.warnings.extend(copper.label(&test_points));
        let (holes, ends) = drilled(holes);
        let made_up = copper.trace(&holes, board, &mut names, budget, &mut draft.warnings)?;
        if made_up == 1 {
            let message = "The files name no nets, so they are called N1, N2 and so on. Pick a target's by widths or at. Opens and shorts are not checked.";
            draft.warn("assumed", Subject::Board, message.into());
        }
        if names.parts.is_empty() {
            let message = "The files name no parts, so a signal stops at a series capacitor or resistor, and its ends go by their places. Export ODB++ or IPC-2581, or add an IPC-D-356 netlist.";
            draft.warn("ignored", Subject::Board, message.into());
        }

        let mut assembly = Assembly {
            sources: vec![None; copper.marks.len()],
            copper,
            names,
            layout: Layout { edge, ..Layout::default() },
        };
        holes.into_iter().zip(ends).for_each(|(hole, ends)| assembly.add_hole(hole, ends));
        for (layer, mask) in [0, count - 1].into_iter().zip(masks) {
            let mut openings = super::Film { is_negative: false, ..mask }.developed(None, budget)?;
            openings.retain(|opening| !assembly.is_on_pad(opening, layer));
            assembly.layout.openings.extend(openings.into_iter().map(|opening| (layer, opening.shape)));
        }
        let mut layout = assembly.finish(count);
        layout.pairs = pairs::side_by_side(&layout, made_up);
        find_planes(&layout, board.unwrap_or_default(), draft);
        Ok(layout)
    }
}

/// The plated holes, each once and less what is drilled out again; and the layers at which each one's barrel ends.
fn drilled(holes: Vec<Hole>) -> (Vec<Hole>, Vec<(usize, usize)>) {
    let index = Index::of(holes.iter().map(|hole| &hole.shape));
    let barrel = |(own, hole): (usize, &Hole)| {
        let (mut span, mut ends, at) = (hole.span, hole.span, hole.centre());
        let is_concentric = |&other: &usize| other != own && holes[other].centre().distance(at) < hole.diameter() / 4.0;
        for other in index.near(Rect::from_points(at, at)).take(100).filter(is_concentric) {
            let (first, last) = holes[other].span;
            match holes[other].is_plated {
                true if other < own && (first, last) == hole.span => return None,
                false if first <= span.0 && (span.0..span.1).contains(&last) => (span.0, ends.0) = (last + 1, last),
                false if last >= span.1 && (span.0 + 1..=span.1).contains(&first) => {
                    (span.1, ends.1) = (first - 1, first)
                }
                _ => {}
            }
        }
        hole.is_plated.then_some((span, ends))
    };
    let barrels = Vec::from_iter(holes.iter().enumerate().map(barrel));
    holes
        .into_iter()
        .zip(barrels)
        .filter_map(|(hole, barrel)| Some((Hole { span: barrel?.0, ..hole }, barrel?.1)))
        .unzip()
}

impl Assembly {
    fn is_on_pad(&self, opening: &Mark, layer: usize) -> bool {
        let area = opening.shape.bounds();
        let is_pad = |mark: &Mark| {
            let own = mark.shape.bounds();
            matches!(mark.form, Form::Flash(_))
                && own.center().distance(area.center()) < 0.05 * MM
                && area.width() < own.width() + 0.5 * MM
        };
        self.copper
            .near(layer, Rect::from_points(area.center(), area.center()))
            .any(|mark| is_pad(&self.copper.marks[mark]))
    }

    /// One that no file names is a part by itself, called by its place.
    fn add_pad(&mut self, usage: Usage, (net, at): (usize, Point), layers: Layers, drill: Option<Drill>) -> Source {
        let pin = if let Usage::Pin(pin) = usage {
            self.names.pins[pin].clone()
        } else {
            self.names
                .parts
                .push(Part { reference: format!("({:.2}, {:.2})", at.x / MM, at.y / MM), ..Part::default() });
            (self.names.parts.len() - 1, String::new())
        };
        if drill.is_none() {
            self.names.parts[pin.0].side = layers.iter().next().unwrap_or(0);
        }
        self.layout.pads.push(Pad { net, at, layers, pin, drill, die_length: 0.0, die_delay: None });
        Source::Pad(self.layout.pads.len() - 1)
    }

    fn add_hole(&mut self, hole: Hole, ends: (usize, usize)) {
        let (at, diameter, marks) = (hole.centre(), hole.diameter(), &self.copper.marks);
        let is_land = |mark: &usize| matches!(marks[*mark].form, Form::Flash(own) if own.distance(at) < diameter / 2.0);
        let met = Vec::from_iter(self.copper.round(&hole));
        let near = (hole.span.0..=hole.span.1).flat_map(|layer| self.copper.near(layer, hole.shape.bounds()));
        let mut lands = Vec::from_iter(near.filter(is_land));
        let tags = || lands.iter().chain(&met).map(|&mark| marks[mark].tag).chain([hole.tag]);
        let net = tags().find_map(|tag| tag.net.filter(|&net| net != 0)).unwrap_or(0);
        let usages = || [hole.tag.usage].into_iter().chain(lands.iter().map(|&mark| marks[mark].tag.usage));
        // A via in a pad has the pin on only one of its layers.
        let pins = Vec::from_iter(usages().filter(|usage| matches!(usage, Usage::Pin(_))));
        let is_via = usages().any(|usage| usage == Usage::Via)
            || (pins.len() < 2 && diameter <= WIDEST_VIA && hole.shape.points().len() == 1);
        let (drill, layers) = (Drill { diameter, span: hole.span, ends }, Layers::from_iter(hole.span.0..=hole.span.1));
        let source = if is_via {
            let size = |mark: usize| marks[mark].shape.bounds().size();
            lands.retain(|&mark| {
                !matches!(marks[mark].tag.usage, Usage::Pin(_))
                    && (size(mark).width / size(mark).height - 1.0).abs() < 0.05
            });
            let diameter = lands
                .iter()
                .map(|&mark| size(mark).width)
                .filter(|&width| width > diameter)
                .reduce(f64::min)
                .unwrap_or(diameter);
            lands.retain(|&mark| size(mark).width < 2.0 * diameter);
            self.layout.vias.push(Via { net, at, diameter, drill });
            Source::Via(self.layout.vias.len() - 1)
        } else {
            self.add_pad(pins.first().copied().unwrap_or_default(), (net, at), layers, Some(drill))
        };
        lands.into_iter().for_each(|mark| _ = self.sources[mark].get_or_insert(source));
        self.layout.pieces.push(Piece { net, layers, source, shape: hole.shape });
    }

    fn finish(mut self, count: usize) -> Layout {
        let mut last_pad = None;
        for (index, Mark { shape, form, tag }) in std::mem::take(&mut self.copper.marks).into_iter().enumerate() {
            let (layer, net) = (self.copper.layer_of(index), tag.net.unwrap_or(0));
            let (layers, is_pin) = (Layers::from_iter([layer]), matches!(tag.usage, Usage::Pin(_)));
            let is_outer = layer == 0 || layer == count - 1;
            let source = match (self.sources[index], form) {
                (Some(source), _) => source,
                _ if tag.usage == Usage::Drawing || (net == 0 && !is_pin) => Source::Drawing,
                (_, Form::Stroke(path, width)) if !is_pin && width > 0.0 => {
                    self.layout.tracks.push(Track { net, layer, path, width, line: None });
                    Source::Track(self.layout.tracks.len() - 1)
                }
                (_, Form::Area) if !is_pin => area_source(&shape, tag.usage),
                (_, Form::Flash(_)) if tag.usage == Usage::Via || !(is_pin || is_outer) => Source::Teardrop,
                _ => {
                    let at = if let Form::Flash(at) = form { at } else { shape.bounds().center() };
                    // A pad may be drawn as several shapes in a row.
                    let own = (layer, net, tag.usage, (!is_pin).then_some(at));
                    let known = last_pad.filter(|(last, _)| *last == own).map(|(_, source)| source);
                    last_pad.insert((own, known.unwrap_or_else(|| self.add_pad(tag.usage, (net, at), layers, None)))).1
                }
            };
            self.layout.pieces.push(Piece { net, layers, source, shape });
        }
        Layout { nets: self.names.nets, parts: self.names.parts, ..self.layout }
    }
}

fn area_source(shape: &Shape, usage: Usage) -> Source {
    if usage != Usage::Pour && shape.area() < LEAST_ZONE { Source::Teardrop } else { Source::Zone }
}

fn find_planes(layout: &Layout, board: Rect, draft: &mut Draft) {
    let (mut poured, mut routed) = ([0.0; MOST_LAYERS], [0.0; MOST_LAYERS]);
    for piece in layout.pieces.iter().filter(|piece| piece.source.is_zone()) {
        piece.layers.iter().for_each(|layer| poured[layer] += piece.shape.area());
    }
    layout.tracks.iter().for_each(|track| routed[track.layer] += track.path.length());
    let busiest = routed.into_iter().fold(0.0, f64::max);
    for (index, sheet) in draft.sheets.iter_mut().filter(|sheet| sheet.layer.kind == Kind::Copper).enumerate() {
        let fill = (poured[index] / board.area().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        sheet.layer.fill = Some((fill * 1000.0).round() / 1000.0);
        sheet.layer.role =
            Some(if fill >= PLANE.0 && routed[index] <= PLANE.1 * busiest { Role::Plane } else { Role::Signal });
        sheet.layer.assumed.retain(|&guess| guess != Property::Role);
    }
}
