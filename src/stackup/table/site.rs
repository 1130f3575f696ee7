//! What surrounds a trace on one layer of a board, as a cross-section for the field solver.

use crate::field::Section;
use crate::field::section::{self, Conductor, Mask, Row, Trapezoid};
use crate::stackup::{Kind, Layer, Role, Stackup};

/// A signal layer and its references, as positions in the stackup.
pub struct Routing {
    pub signal: usize,
    pub above: Option<usize>,
    pub below: Option<usize>,
}

/// A dielectric sheet, or the space in a copper layer that a neighbour fills.
#[derive(Clone, Copy)]
pub struct Sheet {
    pub thickness: f64,
    pub er: f64,
    pub is_fill: bool,
}

/// Turned so that a reference plane is at the bottom.
#[derive(Clone)]
pub struct Site {
    /// From the plane up to the trace.
    pub below: Vec<Sheet>,
    pub copper: f64,
    /// What fills the space beside an inner trace. Its thickness is the copper's.
    pub beside: Option<Sheet>,
    pub above: Vec<Sheet>,
    has_top_plane: bool,
    /// The trace's base faces away from the bottom plane.
    is_inverted: bool,
    /// Thickness and permittivity.
    mask: Option<(f64, f64)>,
}

impl Routing {
    /// Every signal layer, against the nearest plane on each side; with no plane at all, against its neighbours.
    pub fn usual(stackup: &Stackup) -> Vec<Self> {
        let is_plane = |&layer: &usize| stackup.layers[layer].role == Some(Role::Plane);
        let has_planes = stackup.coppers().any(|layer| is_plane(&layer));
        let references = stackup.coppers().filter(|layer| !has_planes || is_plane(layer));
        let routing = |signal: usize| Self {
            signal,
            above: references.clone().rfind(|&layer| layer < signal),
            below: references.clone().find(|&layer| layer > signal),
        };
        stackup.coppers().filter(|layer| !is_plane(layer)).map(routing).collect()
    }

    /// Top first.
    pub fn references(&self) -> impl Iterator<Item = usize> {
        self.above.into_iter().chain(self.below)
    }
}

/// Whether a copper layer's base faces the bottom of the board, and the dielectric on its other side, which fills
/// the space beside its traces.
fn bedding(stackup: &Stackup, copper: usize) -> (bool, Option<&Layer>) {
    fn adjoining<'a>(mut layers: impl Iterator<Item = &'a Layer>) -> Option<&'a Layer> {
        layers.find(|layer| layer.thickness > 0.0).filter(|layer| layer.kind == Kind::Dielectric)
    }
    let (upper, lower) = (&stackup.layers[..copper], &stackup.layers[copper + 1..]);
    let (above, below) = (adjoining(upper.iter().rev()), adjoining(lower.iter()));
    let firmness = |layer: Option<&Layer>| match layer.map(|layer| layer.role) {
        None => 0,
        Some(Some(Role::Prepreg)) => 1,
        Some(Some(Role::Core)) => 3,
        Some(_) => 2,
    };
    let depth = |layers: &[Layer]| layers.iter().map(|layer| layer.thickness).sum::<f64>();
    let faces_down = if firmness(above) == firmness(below) {
        depth(upper) <= depth(lower)
    } else {
        firmness(below) > firmness(above)
    };
    (faces_down, if faces_down { above } else { below })
}

impl Site {
    pub fn of(stackup: &Stackup, routing: &Routing) -> Self {
        let Routing { signal, above, below } = *routing;
        let sheet = |index: usize| {
            let layer = &stackup.layers[index];
            let (er, is_fill) = match layer.kind {
                Kind::Dielectric => (layer.er?, false),
                Kind::Copper => (bedding(stackup, index).1?.er?, true),
                Kind::SolderMask => return None,
            };
            Some(Sheet { thickness: layer.thickness, er, is_fill })
        };
        let sheets = |layers: std::ops::Range<usize>| layers.filter_map(sheet).filter(|sheet| sheet.thickness > 0.0);
        let upper = sheets(above.map_or(0, |plane| plane + 1)..signal);
        let lower = sheets(signal + 1..below.unwrap_or(stackup.layers.len()));
        let (faces_down, has_top_plane) = (bedding(stackup, signal).0, above.is_some() && below.is_some());
        let is_upright = if has_top_plane { faces_down } else { below.is_some() };
        let (below, above, outermost) = match is_upright {
            true => (lower.rev().collect(), upper.rev().collect(), stackup.layers.first()),
            false => (upper.collect(), lower.collect(), stackup.layers.last()),
        };
        let mask = outermost.filter(|layer| layer.kind == Kind::SolderMask && !has_top_plane);
        Self {
            below,
            copper: stackup.layers[signal].thickness,
            beside: sheet(signal),
            above,
            has_top_plane,
            is_inverted: is_upright != faces_down,
            mask: mask.and_then(|mask| Some((mask.thickness, mask.er?))),
        }
    }

    pub fn sheets(&mut self) -> impl Iterator<Item = &mut Sheet> {
        self.below.iter_mut().chain(&mut self.beside).chain(&mut self.above)
    }

    /// From the trace to its nearest reference.
    pub fn height(&self) -> f64 {
        let depth = |sheets: &[Sheet]| sheets.iter().map(|sheet| sheet.thickness).sum::<f64>();
        depth(&self.below).min(if self.has_top_plane { depth(&self.above) } else { f64::INFINITY })
    }

    pub fn section(&self, row: &Row) -> Section {
        let mut section = Section { top_plane: self.has_top_plane, mirrored: true, ..Section::default() };
        let beside = self.beside.map(|sheet| Sheet { thickness: row.thickness, ..sheet });
        for sheet in self.below.iter().chain(&beside).chain(&self.above).filter(|sheet| sheet.thickness > 0.0) {
            let material = section.material(sheet.er);
            section.layers.push(section::Layer { thickness: sheet.thickness, material });
        }
        section.mask = self.mask.map(|(thickness, er)| Mask {
            thickness,
            over_trace: thickness,
            between_traces: None,
            material: section.material(er),
        });
        section.conductors = row.conductors(self.below.iter().map(|sheet| sheet.thickness).sum());
        for Conductor { shape, .. } in section.conductors.iter_mut().filter(|_| self.is_inverted) {
            let inset = shape.taper / 2.0;
            *shape = Trapezoid { left: shape.left + inset, right: shape.right - inset, taper: -shape.taper, ..*shape };
        }
        section
    }
}
