//! A board as one check sees it: on the stackup that will be built, with its copper found by net and along lines.
//!
//! Layers are counted among the copper alone, from the top.

use super::build::{Build, Origin, fitting_presets};
use super::detour::{Block, Rows};
use super::finding::Place;
use super::kept::{Kept, Memo};
use super::wiring::{Wiring, net_named};
use super::{Options, Probe};
use crate::formulas::constants::SPEED_OF_LIGHT;
use crate::layout::geometry::{gaps, merged};
use crate::layout::{Board, Index, Layout, Line, Net, Piece, Source, Track};
use crate::line::CrossSection;
use crate::stackup::routing::Routing;
use crate::stackup::{Error, Kind, MM, Stackup, Subject, Warning};
use crate::text::quoted;
use kurbo::{Point, Rect};
use std::sync::{Arc, OnceLock};

/// A gap in copper that is narrower than this is only the slit that joins a hole to its outline.
pub const SLIT: f64 = 1e-6;
/// No hatch's holes are wider.
pub const WIDEST_HATCH: f64 = 3.0 * MM;
/// Copper that grows by this much of a hole's side closes it even across its corners, which are √2 of that apart.
const HATCH_SPREAD: f64 = 0.75;
/// No clearance or cut-out reaches further than this from the edge of its own via or pad.
pub const CLEARANCE: f64 = MM;

pub struct Scene<'a> {
    pub board: &'a Board,
    pub layout: &'a Layout,
    pub options: &'a Options,
    pub stackup: Stackup,
    pub origin: Origin,
    /// The stackup is too much of a guess to hold an impedance to.
    pub is_guessed: bool,
    pub has_hatch: bool,
    pub wiring: Wiring,
    /// Each layer's position in the stackup.
    pub coppers: Vec<usize>,
    /// Each layer's default references.
    pub usual: Vec<Routing>,
    /// Each net's tracks, vias and pads, as positions in the layout.
    pub items: Vec<Items>,
    pub kept: Arc<Kept>,
    /// By a layer and two pieces: whether zones there lead from one to the other.
    pub joined: Memo<(usize, [usize; 2]), bool>,
    /// Zones in rows, block by block.
    pub rasters: Memo<(Rows, i32), Block>,
    /// Of each layer of the stackup, and then of its bottom: the depth of its top, and the delay of a via to there.
    depths: Vec<(f64, f64)>,
}

#[derive(Default)]
pub struct Items {
    pub tracks: Vec<usize>,
    pub vias: Vec<usize>,
    pub pads: Vec<usize>,
    /// These are among the pieces: its zones and drawings, its teardrops, and the copper of its pads and vias.
    pub areas: Vec<usize>,
    pub teardrops: Vec<usize>,
    pub lands: Vec<usize>,
    places: OnceLock<Index>,
}

/// How far a piece must grow to have no hatch.
pub fn spread(piece: &Piece) -> f64 {
    if let Source::Hatch(hole) = piece.source { HATCH_SPREAD * hole.clamp(0.0, WIDEST_HATCH) } else { 0.0 }
}

/// Gives `take` the parts of a line that are in a piece. With `closes_hatches`, a hatched zone is taken to be solid.
pub fn spans(piece: &Piece, line: &Line, closes_hatches: bool, mut take: impl FnMut(f64, f64)) {
    let spread = if closes_hatches { spread(piece) } else { 0.0 };
    piece.shape.spans(&Line { from: line.from - spread, to: line.to + spread, ..*line }, |from, to| {
        take(from - spread, to + spread)
    });
}

impl<'a> Scene<'a> {
    pub fn new(board: &'a Board, options: &'a Options) -> Result<(Self, Vec<Warning>), Error> {
        let (layout, (Build { stackup, origin, is_guessed }, mut warnings)) =
            (&board.layout, Build::of(board, options)?);
        let mut items = Vec::from_iter(layout.nets.iter().map(|_| Items::default()));
        layout.tracks.iter().enumerate().for_each(|(index, track)| items[track.net].tracks.push(index));
        layout.vias.iter().enumerate().for_each(|(index, via)| items[via.net].vias.push(index));
        layout.pads.iter().enumerate().for_each(|(index, pad)| items[pad.net].pads.push(index));
        for (index, piece) in layout.pieces.iter().enumerate() {
            match piece.source {
                Source::Pad(_) | Source::Via(_) => items[piece.net].lands.push(index),
                Source::Teardrop => items[piece.net].teardrops.push(index),
                source if source.is_area() => items[piece.net].areas.push(index),
                _ => {}
            }
        }
        let mut er = stackup
            .layers()
            .iter()
            .find(|layer| layer.kind == Kind::Dielectric)
            .and_then(|layer| layer.er)
            .unwrap_or(1.0);
        let (mut depths, mut depth, mut delay) = (vec![(0.0, 0.0)], 0.0, 0.0);
        for layer in stackup.layers() {
            er = layer.er.filter(|_| layer.kind == Kind::Dielectric).unwrap_or(er);
            (depth, delay) = (depth + layer.thickness, delay + layer.thickness * er.sqrt() / SPEED_OF_LIGHT);
            depths.push((depth, delay));
        }
        let coppers: Vec<usize> = stackup.coppers().collect();
        let usual = coppers.iter().map(|&signal| Routing::usual(&stackup, signal)).collect();
        let wiring = Wiring::new(layout, &items, options, &mut warnings)?;
        Ok((
            Self {
                board,
                layout,
                options,
                stackup,
                origin,
                is_guessed,
                has_hatch: layout.pieces.iter().any(|piece| matches!(piece.source, Source::Hatch(_))),
                wiring,
                coppers,
                usual,
                items,
                kept: Arc::default(),
                joined: Memo::default(),
                rasters: Memo::default(),
                depths,
            },
            warnings,
        ))
    }

    /// Whether reading the file has already warned of this, as it does of each guess in the file's own stackup.
    pub fn is_said(&self, warning: &Warning) -> bool {
        let is_alike = |said: &Warning| {
            said.subject == warning.subject || (said.subject == Subject::Stackup && said.code == warning.code)
        };
        self.origin == Origin::File && self.board.warnings.iter().any(is_alike)
    }

    /// If the stackup is a guess: the presets that would fit.
    pub fn presets(&self) -> Option<Vec<&'static str>> {
        self.is_guessed.then(|| fitting_presets(&self.board.stackup).map(|entry| &*entry.id).collect())
    }

    pub fn tracks_of(&self, net: Net) -> impl Iterator<Item = &'a Track> + Clone {
        self.items[net].tracks.iter().map(|&index| &self.layout.tracks[index])
    }

    pub fn name(&self, layer: usize) -> &str {
        &self.stackup.layers()[self.coppers[layer]].name
    }

    pub fn place(&self, layer: usize, at: Point) -> Place {
        Place { layer: self.name(layer).into(), at }
    }

    /// The dielectric between two layers.
    pub fn apart(&self, one: usize, other: usize) -> f64 {
        (self.depths[self.coppers[one.max(other)]].0 - self.depths[self.coppers[one.min(other)] + 1].0).max(SLIT)
    }

    /// The length and the delay of a via's barrel, between the middles of two layers.
    pub fn barrel(&self, one: usize, other: usize) -> (f64, f64) {
        let middle = |layer: usize| {
            let [top, bottom] = [0, 1].map(|face| self.depths[self.coppers[layer] + face]);
            ((top.0 + bottom.0) / 2.0, (top.1 + bottom.1) / 2.0)
        };
        ((middle(one).0 - middle(other).0).abs(), (middle(one).1 - middle(other).1).abs())
    }

    /// In seconds for each metre, in the sheets between two layers.
    pub fn slowness(&self, one: usize, other: usize) -> f64 {
        let (depth, delay) = self.barrel(one, other);
        if depth > 0.0 { delay / depth } else { 1.0 / SPEED_OF_LIGHT }
    }

    /// A layer's default reference above it, and that below.
    pub fn references(&self, layer: usize) -> [Option<usize>; 2] {
        [self.usual[layer].above, self.usual[layer].below].map(|position| self.coppers.binary_search(&position?).ok())
    }

    /// Those of them that carry a fair part of its return current.
    pub fn main_references(&self, layer: usize) -> Vec<usize> {
        /// A plane this many times as far as the other carries under a fifth.
        const FAR: f64 = 4.0;
        let references = self.references(layer).into_iter().flatten();
        let nearest = references.clone().map(|reference| self.apart(layer, reference)).fold(f64::INFINITY, f64::min);
        references.filter(|&reference| self.apart(layer, reference) <= FAR * nearest).collect()
    }

    /// The copper that a line meets on a layer, in order.
    pub fn meet(
        &self,
        line: &Line,
        layer: usize,
        closes_hatches: bool,
        is_wanted: impl Fn(&Piece) -> bool,
    ) -> Vec<[f64; 2]> {
        let mut found = Vec::new();
        for piece in self.board.along(line, layer).filter(|piece| is_wanted(piece)) {
            spans(piece, line, closes_hatches, |from, to| found.push([from, to]));
        }
        merged(found, SLIT)
    }

    /// The parts of a line that have no zone under them on a layer, other than one of a net's own signal or its partner.
    pub fn voids(&self, line: &Line, layer: usize, own: Net) -> Vec<[f64; 2]> {
        let spans = self.meet(line, layer, true, |piece| piece.source.is_area() && !self.wiring.is_kin(own, piece.net));
        gaps([line.from, line.to], &spans).filter(|[from, to]| to - from > SLIT).collect()
    }

    /// Whether a point of a void is in the clearance of a via or a pad of a net's own signal or its partner.
    pub fn is_in_clearance(
        &self,
        point: Point,
        reference: usize,
        own: Net,
        is_wanted: impl Fn(&Piece) -> bool,
    ) -> bool {
        self.around(point, CLEARANCE).filter(|piece| self.wiring.is_kin(own, piece.net) && is_wanted(piece)).any(
            |piece| {
                let centre = match piece.source {
                    Source::Via(via) => self.layout.vias[via].at,
                    Source::Pad(pad) => self.layout.pads[pad].at,
                    _ => return false,
                };
                let (distance, line) = (piece.shape.distance(point), Line::between(point, centre));
                let is_open = || {
                    self.voids(&line, reference, own)
                        .first()
                        .is_some_and(|&[from, to]| from <= SLIT && to >= distance.min(line.to) - SLIT)
                };
                distance == 0.0 || (distance <= CLEARANCE && is_open())
            },
        )
    }

    /// Whether a point on a layer has a hatched zone for a reference.
    pub fn is_over_hatch(&self, layer: usize, at: Point) -> bool {
        let is_hatched = |piece: &Piece| matches!(piece.source, Source::Hatch(_));
        let is_under = |reference| !self.meet(&Line::between(at, at), reference, true, is_hatched).is_empty();
        self.has_hatch && self.main_references(layer).into_iter().any(is_under)
    }

    /// The pieces whose bounds come within a distance of a point.
    pub fn around(&self, point: Point, distance: f64) -> impl Iterator<Item = &'a Piece> + use<'a> {
        self.board.near(Rect::from_points(point, point).inflate(distance, distance))
    }

    /// The same, of one net's pads and vias.
    pub fn lands_around(&self, net: Net, point: Point, distance: f64) -> impl Iterator<Item = &'a Piece> {
        let (Items { lands, places, .. }, pieces) = (&self.items[net], &self.layout.pieces);
        let places = places.get_or_init(|| Index::of(lands.iter().map(|&land| &pieces[land].shape)));
        places.near(Rect::from_points(point, point).inflate(distance, distance)).map(move |at| &pieces[lands[at]])
    }

    /// A piece's position in the layout.
    pub fn position(&self, piece: &Piece) -> usize {
        self.layout.pieces.element_offset(piece).expect("every piece is the layout's")
    }

    pub fn probe(&self, probe: &Probe) -> Result<CrossSection, String> {
        let net = net_named(self.layout, &probe.net)
            .ok_or_else(|| format!("The board has no net {}.", quoted(&probe.net)))?;
        let layer =
            self.stackup.copper_named(&probe.layer).and_then(|position| self.coppers.binary_search(&position).ok());
        let (layer, at) = (
            layer.ok_or_else(|| Error::NoSuchLayer(probe.layer.clone()).to_string())?,
            Point::new(probe.at[0], probe.at[1]),
        );
        let near = self
            .tracks_of(net)
            .filter(|track| track.layer == layer && track.path.distance(at) <= track.width.max(0.5 * MM));
        let track = near.min_by(|a, b| a.path.distance(at).total_cmp(&b.path.distance(at)));
        let track = track.ok_or_else(|| format!("{} has no track {}.", quoted(&probe.net), self.place(layer, at)))?;
        let view = self.look(track, track.path.nearest(at), &Default::default());
        let view =
            view.map_err(|_| "A cut means nothing there: it is in a pad or a via, or has no return conductor near.")?;
        view.cut
            .section(self, self.options.frequency.is_some())
            .map_err(|why| format!("The cut there cannot be built: {why}."))
    }
}
