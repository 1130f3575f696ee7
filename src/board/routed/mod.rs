//! A routed board's copper, and what a straight line through it meets.

mod shape;

pub use shape::{Line, Shape};

use super::import::{other_kind, peek};
use super::kicad::{self, project::Project};
use super::path::Path;
use super::{Error, Stackup, Warning};
use kurbo::{Point, Rect};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use std::io::Read;

/// The most copper layers that a routed board may have, which is twice what KiCad allows.
pub const MOST_LAYERS: usize = 64;

/// A position among a board's nets. The first is no net at all.
pub type Net = usize;

/// A routed KiCad board.
pub struct Board {
    pub(crate) stackup: Stackup,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) layout: Layout,
    pub(crate) project: Option<Project>,
    index: RTree<GeomWithData<Rectangle<[f64; 2]>, u32>>,
}

/// Layers are counted among the copper alone, from the top.
#[derive(Default)]
pub struct Layout {
    pub nets: Vec<String>,
    pub tracks: Vec<Track>,
    pub vias: Vec<Via>,
    pub pads: Vec<Pad>,
    /// All the copper, that of the above included.
    pub pieces: Vec<Piece>,
    pub edge: Vec<Vec<Point>>,
    /// A class and a net's name. Only KiCad 5 has them in the board.
    pub classes: Vec<(String, String)>,
    /// The zones that have no copper: each one's layer, and whether it looks as if it should.
    pub unfilled: Vec<(usize, bool)>,
}

pub struct Track {
    pub net: Net,
    pub layer: usize,
    pub path: Path,
    pub width: f64,
}

pub struct Via {
    pub net: Net,
    pub at: Point,
    pub diameter: f64,
    /// The first and the last layer of its barrel.
    pub span: (usize, usize),
}

pub struct Pad {
    pub net: Net,
    pub at: Point,
    pub layers: Layers,
    /// Its hole is plated, and joins its layers.
    pub is_through: bool,
}

/// A set of copper layers.
#[derive(Clone, Copy, PartialEq)]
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

impl Source {
    /// Whether it is poured or drawn as an area, as a plane is.
    pub fn is_area(self) -> bool {
        matches!(self, Self::Zone | Self::Hatch(_) | Self::Drawing)
    }
}

impl Board {
    /// Reads a `.kicad_pcb` file, from KiCad 5 to 10. Its zones must have been filled.
    pub fn read(file: impl Read) -> Result<Self, Error> {
        let (head, mut bytes) = peek(file)?;
        if !kicad::could_be_board(&head) {
            return Err(other_kind::refusal(&head, "Only a KiCad board can be checked: send the .kicad_pcb file."));
        }
        let (draft, layout) = kicad::read_board(&mut bytes)?;
        let (stackup, mut warnings) = draft.finish()?;
        if stackup.coppers().count() > MOST_LAYERS {
            return Err(Error::TooLarge(format!(
                "The board has over {MOST_LAYERS} copper layers, which is the limit."
            )));
        }
        warnings.extend(layout.check_fills(&stackup)?);
        let entry = |(index, piece): (usize, &Piece)| {
            let bounds = piece.shape.bounds();
            GeomWithData::new(Rectangle::from_corners([bounds.x0, bounds.y0], [bounds.x1, bounds.y1]), index as u32)
        };
        let index = RTree::bulk_load(layout.pieces.iter().enumerate().map(entry).collect());
        Ok(Self { stackup, warnings, layout, project: None, index })
    }

    /// With the net classes of its `.kicad_pro` file.
    pub fn with_project(self, project: &[u8]) -> Result<Self, Error> {
        Ok(Self { project: Some(Project::read(project)?), ..self })
    }

    /// As the file has it, with its planes found from its zones.
    pub fn stackup(&self) -> &Stackup {
        &self.stackup
    }

    /// The pieces whose bounds meet an area, on any layer.
    pub(crate) fn near(&self, area: Rect) -> impl Iterator<Item = &Piece> {
        let found =
            self.index.locate_in_envelope_intersecting(AABB::from_corners([area.x0, area.y0], [area.x1, area.y1]));
        found.map(|entry| &self.layout.pieces[entry.data as usize])
    }

    /// A net's own pieces that cover a point on a layer.
    pub(crate) fn covering(&self, net: Net, layer: usize, point: Point) -> impl Iterator<Item = &Piece> {
        let near = self.near(Rect::from_points(point, point));
        near.filter(move |piece| piece.net == net && piece.layers.has(layer) && piece.shape.contains(point))
    }
}

impl Layout {
    /// A zone with no copper would be seen as a gap in every reference that it gives.
    fn check_fills(&self, stackup: &Stackup) -> Result<Option<Warning>, Error> {
        let name = |layer: usize| stackup.coppers().nth(layer).map_or("", |at| &stackup.layers()[at].name);
        let is_poured = |layer: usize| {
            self.pieces
                .iter()
                .any(|piece| piece.layers.has(layer) && matches!(piece.source, Source::Zone | Source::Hatch(_)))
        };
        let advice = "In KiCad's board editor, press B to fill all zones, and save.";
        if let Some(&(layer, _)) = self.unfilled.iter().find(|&&(layer, is_large)| is_large || !is_poured(layer)) {
            return Err(Error::Unfilled(format!(
                "A zone on {} was saved unfilled, so its copper is not in the file. {advice}",
                name(layer)
            )));
        }
        Ok(self.unfilled.first().map(|&(layer, _)| {
            let message = format!(
                "A zone on {} has no copper, and is left out. If it should have, refill it. {advice}",
                name(layer)
            );
            Warning::new("ignored", super::error::Subject::Board, message)
        }))
    }
}
