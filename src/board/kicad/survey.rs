//! Which layers are planes, from how much zone and track each has. It takes little memory, however large the file.

use super::Zone;
use super::outline::Drawing;
use super::sheets::Coppers;
use crate::board::import::draft::Sheet;
use crate::board::{Kind, Property, Role};
use kurbo::{Point, Rect};
use std::collections::HashMap;

/// A plane's zones cover at least this much of the board.
const PLANE_FILL: f64 = 1.0 / 3.0;
/// An inner plane's tracks are no longer than this share of the busiest layer's, and this share of the board's size.
const PLANE_TRACKS: (f64, f64) = (0.05, 0.5);
/// Areas within outlines are summed over this many lines across the board.
const SCAN_LINES: usize = 200;
/// Of the board's edge and of unfilled zones, together.
const MOST_EDGES: usize = 100_000;
const MOST_LAYERS: usize = 300;

type Edges = Vec<[Point; 2]>;

#[derive(Default)]
pub struct Survey {
    /// By the name that the file uses.
    layers: HashMap<String, Use>,
    edge: Edges,
    edges: usize,
    /// Of all the zones, for a board with no edge.
    bounds: Option<Rect>,
}

#[derive(Default)]
struct Use {
    tracks: f64,
    filled_area: f64,
    unfilled: Vec<Edges>,
}

/// Where a line across the board is inside the edges, as sorted pairs.
fn crossings(edges: &Edges, y: f64) -> Vec<f64> {
    let crossing = |[a, b]: &[Point; 2]| ((a.y < y) != (b.y < y)).then(|| a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y));
    let mut xs: Vec<f64> = edges.iter().filter_map(crossing).collect();
    xs.sort_by(f64::total_cmp);
    // An outline that is not closed, or has a line drawn twice, is taken from its first crossing to its last.
    xs.dedup_by(|a, b| (*a - *b).abs() < 1e-9);
    if xs.len() % 2 == 1 { vec![xs[0], xs[xs.len() - 1]] } else { xs }
}

fn bounds(points: impl IntoIterator<Item = Point>) -> Option<Rect> {
    points.into_iter().map(|point| Rect::from_points(point, point)).reduce(|a, b| a.union(b))
}

impl Survey {
    fn layer(&mut self, name: &str) -> Option<&mut Use> {
        if !self.layers.contains_key(name) && self.layers.len() < MOST_LAYERS {
            self.layers.insert(name.into(), Use::default());
        }
        self.layers.get_mut(name)
    }

    fn has_room(&mut self, edges: usize) -> bool {
        self.edges += edges;
        self.edges <= MOST_EDGES
    }

    pub fn add_track(&mut self, layer: &str, length: f64) {
        if let Some(layer) = self.layer(layer) {
            layer.tracks += length;
        }
    }

    pub fn add_edge(&mut self, drawing: &Drawing) {
        if self.has_room(drawing.points.len()) {
            self.edge.extend(drawing.edges());
        }
    }

    pub fn add_fill(&mut self, layer: &str, area: f64) {
        if let Some(layer) = self.layer(layer) {
            layer.filled_area += area;
        }
    }

    /// After its fills. One that has none counts by its outline.
    pub fn add_zone(&mut self, zone: &Zone, coppers: &Coppers) {
        self.bounds = bounds(zone.outline.iter().copied()).into_iter().chain(self.bounds).reduce(|a, b| a.union(b));
        let outline = Drawing { points: zone.outline.clone(), is_closed: true, is_filled: true, width: 0.0 };
        for layer in zone.layers(coppers).into_iter().filter(|_| zone.fills == 0) {
            if self.has_room(outline.points.len() + 1)
                && let Some(layer) = self.layer(coppers.written_name(layer))
            {
                layer.unfilled.push(outline.edges().collect());
            }
        }
    }

    /// The area of the board, or of the part of it within any of these outlines.
    fn area(&self, frame: Rect, within: Option<&[Edges]>) -> f64 {
        let step = frame.height() / SCAN_LINES as f64;
        let width = |y: f64| {
            let board = if self.edge.is_empty() { vec![frame.x0, frame.x1] } else { crossings(&self.edge, y) };
            let mut spans =
                within.map_or_else(|| board.clone(), |all| all.iter().flat_map(|edges| crossings(edges, y)).collect());
            spans.as_chunks_mut::<2>().0.sort_by(|a, b| a[0].total_cmp(&b[0]));
            let (mut reached, mut width) = (f64::MIN, 0.0);
            for &[from, to] in spans.as_chunks::<2>().0 {
                let on_board =
                    board.as_chunks::<2>().0.iter().map(|&[left, right]| to.min(right) - from.max(reached).max(left));
                width += on_board.filter(|&part| part > 0.0).sum::<f64>();
                reached = reached.max(to);
            }
            width
        };
        (0..SCAN_LINES).map(|line| width(frame.y0 + step * (line as f64 + 0.5))).sum::<f64>() * step
    }

    /// Gives each copper sheet its role and fill. They come with the roles that their types in the file say.
    pub fn apply(mut self, sheets: &mut [Sheet], coppers: &Coppers) {
        let largest_fill = self.layers.values().map(|layer| layer.filled_area).fold(0.0, f64::max);
        let mut frame = bounds(self.edge.iter().flatten().copied());
        // An edge that is in a footprint is not seen here, and those of the cut-outs may be.
        if frame.is_none_or(|frame| self.area(frame, None) < 0.9 * largest_fill.max(f64::MIN_POSITIVE)) {
            (frame, self.edge) = (self.bounds, Vec::new());
        }
        let area = frame.map_or(0.0, |frame| self.area(frame, None));
        let busiest = self.layers.values().map(|layer| layer.tracks).fold(0.0, f64::max);
        let (unused, count) = (Use::default(), coppers.sheets.len());
        for sheet in sheets.iter_mut().filter(|sheet| sheet.layer.kind == Kind::Copper) {
            let Some(position) = coppers.sheets.iter().position(|known| known.layer.name == sheet.layer.name) else {
                continue;
            };
            let used = self.layers.get(coppers.written_name(position)).unwrap_or(&unused);
            // An inner plane may have a few stray tracks, but those on the outside are there to be used.
            let is_inner = position != 0 && position != count - 1;
            let strays = (PLANE_TRACKS.0 * busiest).min(PLANE_TRACKS.1 * area.sqrt());
            let is_routed = used.tracks > if is_inner { strays } else { 0.0 };
            let Some(frame) = frame.filter(|_| self.bounds.is_some() && area > 0.0) else {
                // With no zones to go by, the designer's type or name for the layer is all there is.
                if is_routed {
                    sheet.layer.role = Some(Role::Signal);
                } else if is_inner && !sheet.layer.is_plane() && sheet.is_named_as_plane() {
                    sheet.guess_plane();
                }
                continue;
            };
            let fill = ((used.filled_area + self.area(frame, Some(&used.unfilled))) / area).min(1.0);
            let is_meant_as_plane = sheet.layer.is_plane() || sheet.is_named_as_plane();
            sheet.layer.fill = Some((fill * 1000.0).round() / 1000.0);
            // Before routing starts, the outer layers are where it will go, poured or not.
            let is_plane = !is_routed && fill >= PLANE_FILL && (is_inner || busiest > 0.0 || is_meant_as_plane);
            sheet.layer.role = Some(if is_plane { Role::Plane } else { Role::Signal });
            if is_inner && !is_routed && !is_plane {
                // Its copper may not have been drawn yet.
                if is_meant_as_plane { sheet.guess_plane() } else { sheet.layer.assume(Property::Fill) }
            }
        }
    }
}
