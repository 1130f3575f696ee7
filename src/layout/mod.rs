//! A routed board in no tool's terms: its copper, parts, drills, mask openings and net classes, and an index to them.

pub mod geometry;
pub mod path;
mod shape;

pub use shape::{Line, Shape};

use crate::stackup::{Stackup, Warning};
use kurbo::{Point, Rect};
use path::Path;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use std::collections::HashMap;
use std::sync::OnceLock;

/// The most copper layers that a routed board may have: one for each bit of [`Layers`].
pub const MOST_LAYERS: usize = 64;

/// A position among a board's nets. The first is no net at all.
pub type Net = usize;

/// A routed board.
pub struct Board {
    pub(crate) format: &'static str,
    pub(crate) stackup: Stackup,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) layout: Layout,
    pieces: Index,
    /// The same, layer by layer.
    by_layer: Vec<OnceLock<Index>>,
    /// Those that are areas, on every layer.
    areas: OnceLock<Index>,
    openings: Index,
}

/// The positions of shapes in a list, by their bounds.
pub struct Index(RTree<GeomWithData<Rectangle<[f64; 2]>, u32>>);

/// Layers are counted among the copper alone, from the top.
#[derive(Default)]
pub struct Layout {
    pub nets: Vec<String>,
    /// What the designer calls a net, where the file spells it otherwise.
    pub aliases: HashMap<Net, String>,
    /// Pairs that their names do not show.
    pub pairs: Vec<[Net; 2]>,
    pub tracks: Vec<Track>,
    pub vias: Vec<Via>,
    pub pads: Vec<Pad>,
    pub parts: Vec<Part>,
    /// All the copper, that of the above included.
    pub pieces: Vec<Piece>,
    /// Where an outer layer has no solder mask, apart from on its pads.
    pub openings: Vec<(usize, Shape)>,
    pub edge: Vec<Vec<Point>>,
    /// The text on the board and in its title block.
    pub notes: Vec<String>,
    /// None, if the files do not give them.
    pub classes: Vec<Class>,
    /// Each net's classes, as positions, with the one that prevails first.
    pub memberships: HashMap<Net, Vec<usize>>,
}

#[derive(Clone, Default)]
pub struct Class {
    pub name: String,
    /// The ohms that the design tool holds it to, and whether they are a pair's.
    pub impedance: Option<(f64, bool)>,
}

#[derive(Default)]
pub struct Part {
    /// Such as `U1`.
    pub reference: String,
    pub value: String,
    pub footprint: String,
    /// The outer layer that it stands on.
    pub side: usize,
    /// The file marks it as not to be fitted.
    pub is_left_off: bool,
    pub is_net_tie: bool,
}

#[derive(Clone, Copy)]
pub struct Track {
    pub net: Net,
    pub layer: usize,
    pub path: Path,
    pub width: f64,
    /// Of the file, where the format has lines.
    pub line: Option<usize>,
}

pub struct Via {
    pub net: Net,
    pub at: Point,
    pub diameter: f64,
    pub drill: Drill,
}

pub struct Pad {
    pub net: Net,
    pub at: Point,
    pub layers: Layers,
    /// A position among the parts, and its number there.
    pub pin: (usize, String),
    pub drill: Option<Drill>,
    /// From the pad to the die, inside the package.
    pub die_length: f64,
    pub die_delay: Option<f64>,
}

/// A plated hole.
#[derive(Clone, Copy)]
pub struct Drill {
    pub diameter: f64,
    /// The first and the last layer that its barrel passes through.
    pub span: (usize, usize),
    /// Where its barrel ends: the same, or after a backdrill the last layer that was drilled out.
    pub ends: (usize, usize),
}

/// A set of copper layers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Layers(u64);

pub struct Piece {
    pub net: Net,
    pub layers: Layers,
    pub source: Source,
    pub shape: Shape,
}

/// What a piece of copper is. The numbers are positions in the layout.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Track(usize),
    Via(usize),
    Pad(usize),
    Zone,
    /// A zone that is a mesh, with holes of this size.
    Hatch(f64),
    Teardrop,
    Drawing,
}

impl FromIterator<usize> for Layers {
    fn from_iter<I: IntoIterator<Item = usize>>(layers: I) -> Self {
        Self(layers.into_iter().filter(|&layer| layer < MOST_LAYERS).fold(0, |bits, layer| bits | 1 << layer))
    }
}

impl Layers {
    pub fn has(self, layer: usize) -> bool {
        self.0 >> layer & 1 == 1
    }

    pub fn iter(self) -> impl Iterator<Item = usize> + Clone {
        (0..MOST_LAYERS - self.0.leading_zeros() as usize).filter(move |&layer| self.has(layer))
    }
}

impl Track {
    pub fn shape(&self) -> Option<Shape> {
        Shape::new(self.path.flattened(), self.width / 2.0, false)
    }
}

impl Source {
    pub fn is_zone(self) -> bool {
        matches!(self, Self::Zone | Self::Hatch(_))
    }

    /// Whether it is poured or drawn as an area, as a plane is.
    pub fn is_area(self) -> bool {
        self.is_zone() || self == Self::Drawing
    }
}

impl Class {
    /// That of a net that has no other.
    pub const DEFAULT: &str = "Default";
}

impl Index {
    pub fn of<'a>(shapes: impl Iterator<Item = &'a Shape>) -> Self {
        Self::numbered(shapes.zip(0..))
    }

    fn numbered<'a>(shapes: impl Iterator<Item = (&'a Shape, u32)>) -> Self {
        let entry = |(shape, index): (&Shape, u32)| {
            let bounds = shape.bounds();
            GeomWithData::new(Rectangle::from_corners([bounds.x0, bounds.y0], [bounds.x1, bounds.y1]), index)
        };
        Self(RTree::bulk_load(shapes.map(entry).collect()))
    }

    pub fn near(&self, area: Rect) -> impl Iterator<Item = usize> {
        let area = AABB::from_corners([area.x0, area.y0], [area.x1, area.y1]);
        self.0.locate_in_envelope_intersecting(area).map(|entry| entry.data as usize)
    }
}

impl Layout {
    /// Each name that a net goes by.
    pub fn names(&self, net: Net) -> impl Iterator<Item = &str> + Clone {
        [&self.nets[net]].into_iter().chain(self.aliases.get(&net)).map(String::as_str)
    }

    pub fn part_of(&self, pad: usize) -> &Part {
        &self.parts[self.pads[pad].pin.0]
    }

    /// Such as `U1.A3`.
    pub fn pin(&self, pad: usize) -> String {
        let (part, number) = &self.pads[pad].pin;
        format!("{}{}{number}", self.parts[*part].reference, if number.is_empty() { "" } else { "." })
    }
}

impl Board {
    pub(crate) fn new(format: &'static str, stackup: Stackup, layout: Layout, warnings: Vec<Warning>) -> Self {
        let pieces = Index::of(layout.pieces.iter().map(|piece| &piece.shape));
        let openings = Index::of(layout.openings.iter().map(|(_, shape)| shape));
        let by_layer = Vec::from_iter((0..MOST_LAYERS).map(|_| OnceLock::new()));
        Self { format, stackup, warnings, layout, pieces, by_layer, areas: OnceLock::new(), openings }
    }

    /// As the file has it, with its planes found from its zones.
    pub fn stackup(&self) -> &Stackup {
        &self.stackup
    }

    /// The pieces whose bounds meet an area, on any layer.
    pub(crate) fn near(&self, area: Rect) -> impl Iterator<Item = &Piece> {
        self.pieces.near(area).map(|index| &self.layout.pieces[index])
    }

    fn layer(&self, layer: usize) -> &Index {
        self.by_layer[layer].get_or_init(|| self.index(|piece| piece.layers.has(layer)))
    }

    fn index(&self, is_wanted: impl Fn(&Piece) -> bool) -> Index {
        let own = self.layout.pieces.iter().zip(0..).filter(|(piece, _)| is_wanted(piece));
        Index::numbered(own.map(|(piece, index)| (&piece.shape, index)))
    }

    /// The same, on one layer.
    pub(crate) fn on(&self, layer: usize, area: Rect) -> impl Iterator<Item = &Piece> {
        self.layer(layer).near(area).map(|index| &self.layout.pieces[index])
    }

    /// The pieces on a layer whose bounds a line meets.
    pub(crate) fn along(&self, line: &Line, layer: usize) -> impl Iterator<Item = &Piece> + use<'_> {
        self.beside(line, 0.0, layer).into_iter()
    }

    /// The same, to within a distance on either side.
    pub(crate) fn beside(&self, line: &Line, within: f64, layer: usize) -> Vec<&Piece> {
        self.met(self.layer(layer), line, within)
    }

    /// The zones and drawings whose bounds a line meets, on any layer.
    pub(crate) fn areas_along(&self, line: &Line) -> Vec<&Piece> {
        self.met(self.areas.get_or_init(|| self.index(|piece| piece.source.is_area())), line, 0.0)
    }

    fn met(&self, index: &Index, line: &Line, within: f64) -> Vec<&Piece> {
        let mut found = Vec::with_capacity(32);
        line.visit(within, index.0.root(), &mut |entry| found.push(&self.layout.pieces[entry.data as usize]));
        found
    }

    /// The parts of a line on a layer that have no solder mask, in order.
    pub(crate) fn unmasked(&self, line: &Line, layer: usize) -> Vec<[f64; 2]> {
        let (near, mut spans) = (self.openings.near(line.bounds()), Vec::new());
        for (_, shape) in near.map(|index| &self.layout.openings[index]).filter(|(on, _)| *on == layer) {
            shape.spans(line, |from, to| spans.push([from, to]));
        }
        geometry::merged(spans, 0.0)
    }

    /// A net's own pieces that cover a point on a layer.
    pub(crate) fn covering(&self, net: Net, layer: usize, point: Point) -> impl Iterator<Item = &Piece> {
        let near = self.along(&Line::between(point, point), layer);
        near.filter(move |piece| piece.net == net && piece.shape.contains(point))
    }
}
