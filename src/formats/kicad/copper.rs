//! Gathers a board's nets, tracks, vias, pads, zones and drawings into a layout.

use super::outline::{self, Drawing};
use super::scanner::Node;
use super::sheets::Coppers;
use super::{Zone, damaged, pads, track_path};
use crate::formats::draft::Draft;
use crate::layout::geometry::{area, bounds};
use crate::layout::path::Path;
use crate::layout::{Class, Drill, Layers, Layout, Net, Pad, Part, Piece, Shape, Source, Track, Via};
use crate::stackup::{Error, MM, Subject};
use crate::text::quoted;
use kurbo::{Affine, Point, Rect};
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};
use std::collections::HashMap;

/// From this version of the format on, no zone's fill is stroked, and the file does not say so.
const UNSTROKED_FROM: u32 = 20_250_210;
/// A zone of more area than this that was never filled is no leftover.
const LARGE_ZONE: f64 = 10.0 * MM * MM;
/// With more empty zones than this, a large one is not given the benefit of the doubt.
const MOST_EMPTY: usize = 1000;
/// How KiCad writes, in a net's name, the characters that it gives a meaning of its own.
const ESCAPES: [(&str, &str); 5] =
    [("{slash}", "/"), ("{backslash}", "\\"), ("{dblquote}", "\""), ("{colon}", ":"), ("{space}", " ")];

#[derive(Default)]
pub struct Collector {
    layout: Layout,
    by_name: HashMap<String, Net>,
    by_number: HashMap<String, Net>,
    version: u32,
    /// That of the item that is being read.
    line: usize,
    /// Pads, each on one layer, that are left off unless a track ends on them.
    optional: Vec<Piece>,
    /// The zones that have no copper: each one's layer, and its bounds if it is large and was never filled.
    empty: Vec<(usize, Option<Rect>)>,
}

/// Why an item cannot be taken, as the end of a sentence about it.
type Unread = String;

fn known<T>(value: Option<T>) -> Result<T, Unread> {
    value.ok_or_else(|| super::scanner::UNREAD.into())
}

fn layer_names(node: &Node) -> impl Iterator<Item = &str> {
    node.child("layer").or(node.child("layers")).into_iter().flat_map(Node::atoms)
}

fn absent(name: Option<&str>) -> Unread {
    format!("is on {}, which is not a copper layer of the board", quoted(name.unwrap_or("")))
}

fn mask_margin(node: &Node) -> f64 {
    node.length("solder_mask_margin").unwrap_or(0.0)
}

/// A hole between two layers, less what is drilled out again from either end.
fn drill(node: &Node, diameter: f64, whole: (usize, usize), coppers: &Coppers) -> Result<Drill, Unread> {
    let mut drill = Drill { diameter, span: whole, ends: whole };
    for back in node.children("backdrill").chain(node.children("tertiary_drill")) {
        let layer = |position: usize| known(coppers.position(known(known(back.child("layers"))?.atom(position))?));
        let (from, to) = (layer(1)?, layer(2)?);
        if from.min(to) == 0 && from.max(to) >= drill.span.0 {
            (drill.span.0, drill.ends.0) = (from.max(to) + 1, from.max(to));
        } else if from.min(to) > 0 && from.min(to) <= drill.span.1 {
            (drill.span.1, drill.ends.1) = (from.min(to) - 1, from.min(to));
        }
    }
    if drill.span.0 > drill.span.1 { Err("is backdrilled right through".into()) } else { Ok(drill) }
}

impl Collector {
    pub fn finish(mut self, coppers: &Coppers, draft: &mut Draft) -> Result<Layout, Error> {
        self.named("");
        self.check_fills(coppers, draft)?;
        let tracks = self.layout.tracks.iter().filter(|_| !self.optional.is_empty());
        let ends = tracks
            .flat_map(|track| [track.path.from, track.path.to].map(|end| GeomWithData::new([end.x, end.y], track)));
        let ends = RTree::bulk_load(ends.collect());
        self.optional.retain(|pad| {
            let area = pad.shape.bounds().inflate(MM, MM);
            ends.locate_in_envelope(AABB::from_corners([area.x0, area.y0], [area.x1, area.y1])).any(|end| {
                let (track, &[x, y]) = (end.data, end.geom());
                track.net == pad.net
                    && pad.layers.has(track.layer)
                    && pad.shape.distance(Point::new(x, y)) <= track.width / 2.0
            })
        });
        self.layout.pieces.append(&mut self.optional);
        Ok(self.layout)
    }

    /// A zone that was never filled would be seen as a gap in every reference that it gives. One that was filled may
    /// have come to nothing, as when another covers it.
    fn check_fills(&self, coppers: &Coppers, draft: &mut Draft) -> Result<(), Error> {
        let Some(&(first, _)) = self.empty.first() else { return Ok(()) };
        let zones = Vec::from_iter(self.layout.pieces.iter().filter(|piece| piece.source.is_zone()));
        let poured = Vec::from_iter(zones.iter().map(|zone| (zone.layers, zone.shape.bounds(), zone.shape.area())));
        let is_missed = |&&(layer, large): &&(usize, Option<Rect>)| {
            let is_covered = |place: Rect| {
                let there = poured.iter().filter(|(layers, ..)| layers.has(layer));
                there.map(|(_, bounds, area)| bounds.intersect(place).area().min(*area)).sum::<f64>()
                    > place.area() / 2.0
            };
            poured.is_empty() || large.is_some_and(|place| self.empty.len() > MOST_EMPTY || !is_covered(place))
        };
        let name = |layer: usize| &coppers.sheets[layer].layer.name;
        let advice = "In KiCad's board editor, press B to fill all zones, and save.";
        if let Some(&(layer, _)) = self.empty.iter().find(is_missed) {
            let why =
                format!("A zone on {} was saved unfilled, so its copper is not in the file. {advice}", name(layer));
            return Err(Error::Unfilled(why));
        }
        let message =
            format!("A zone on {} has no copper, and is left out. If it should have, refill it. {advice}", name(first));
        draft.warn("ignored", Subject::Board, message);
        Ok(())
    }

    /// Starts a footprint, whose pads come next.
    pub fn add_part(&mut self, part: Part) {
        self.layout.parts.push(part);
    }

    pub fn add_note(&mut self, note: &str) {
        self.layout.notes.push(note.into());
    }

    /// Takes any item but a zone, which lies at `place` and starts at `line` of the file.
    pub fn add(&mut self, node: &Node, line: usize, place: Affine, coppers: &Coppers) -> Result<(), Error> {
        let name = node.atom(0).unwrap_or("item");
        self.line = line;
        let added = match name {
            "version" => known(node.atom(1).and_then(|text| text.parse().ok())).map(|version| self.version = version),
            "net" => self.add_net(node),
            "net_class" => self.add_class(node),
            "segment" | "arc" => known(track_path(node)).and_then(|path| self.add_track(node, path, coppers)),
            "via" => self.add_via(node, coppers),
            "pad" => self.add_pad(node, place, coppers),
            _ => self.add_drawing(node, place, coppers),
        };
        added.map_err(|why| damaged(format!("The {name} at line {line} {why}.")))
    }

    fn named(&mut self, name: &str) -> Net {
        if self.layout.nets.is_empty() {
            self.layout.nets.push(String::new());
            self.by_name.insert(String::new(), 0);
        }
        self.by_name.get(name).copied().unwrap_or_else(|| {
            let net = self.layout.nets.len();
            let shown = ESCAPES.iter().fold(name.to_owned(), |name, (escape, plain)| name.replace(escape, plain));
            self.layout.aliases.extend((shown != name).then_some((net, shown)));
            self.layout.nets.push(name.into());
            self.by_name.insert(name.into(), net);
            net
        })
    }

    /// `(net 3)` is a number in the board's table, `(net 3 "GND")` has both, and KiCad 10's `(net "GND")` has no table.
    fn net(&mut self, node: Option<&Node>) -> Net {
        match node.map_or((None, None), |node| (node.atom(1), node.atom(2))) {
            (_, Some(name)) => self.named(name),
            (Some("0") | None, None) => 0,
            (Some(only), None) => self.by_number.get(only).copied().unwrap_or_else(|| self.named(only)),
        }
    }

    fn add_net(&mut self, node: &Node) -> Result<(), Unread> {
        let net = self.named(known(node.atom(2).or(node.atom(1)))?);
        self.by_number.extend(node.atom(2).and(node.atom(1)).map(|number| (number.into(), net)));
        Ok(())
    }

    /// Only KiCad 5 has them in the board.
    fn add_class(&mut self, node: &Node) -> Result<(), Unread> {
        for name in node.children("add_net").filter_map(|net| net.atom(1)) {
            let net = self.named(name);
            self.layout.memberships.entry(net).or_default().push(self.layout.classes.len());
        }
        self.layout.classes.push(Class { name: known(node.atom(1))?.into(), impedance: None });
        Ok(())
    }

    fn add_piece(&mut self, net: Net, layers: Layers, source: Source, shapes: impl IntoIterator<Item = Shape>) {
        self.layout.pieces.extend(shapes.into_iter().map(|shape| Piece { net, layers, source, shape }));
    }

    /// Opens each mask that is among an item's layers.
    fn open_masks(&mut self, node: &Node, coppers: &Coppers, shapes: impl Fn(f64) -> Vec<Shape>) {
        for layer in coppers.under_masks(layer_names(node)) {
            self.layout.openings.extend(shapes(mask_margin(node)).into_iter().map(|shape| (layer, shape)));
        }
    }

    fn add_track(&mut self, node: &Node, path: Path, coppers: &Coppers) -> Result<(), Unread> {
        let &layer = coppers.among(layer_names(node)).first().ok_or_else(|| absent(layer_names(node).next()))?;
        let width = node.length("width").or_else(|| node.child("stroke")?.length("width"));
        let (width, net) = (width.filter(|&width| width > 0.0).ok_or("has no width")?, self.net(node.child("net")));
        let shape = |margin: f64| Vec::from_iter(Shape::new(path.flattened(), width / 2.0 + margin, false));
        self.add_piece(net, [layer].into_iter().collect(), Source::Track(self.layout.tracks.len()), shape(0.0));
        self.open_masks(node, coppers, shape);
        self.layout.tracks.push(Track { net, layer, path, width, line: Some(self.line) });
        Ok(())
    }

    fn add_drawing(&mut self, node: &Node, place: Affine, coppers: &Coppers) -> Result<(), Unread> {
        let (layers, is_edge) = (coppers.among(layer_names(node)), node.value("layer") == Some("Edge.Cuts"));
        if layers.is_empty() && !is_edge && coppers.under_masks(layer_names(node)).is_empty() {
            let lost = layer_names(node).find(|name| name.ends_with(".Cu") && node.child("net").is_some());
            return lost.map_or(Ok(()), |name| Err(absent(Some(name))));
        }
        let (drawing, net) = (known(outline::drawing(node))?, self.net(node.child("net")));
        if is_edge {
            let Drawing { points, is_closed, .. } = drawing;
            let closing = points.first().filter(|_| is_closed);
            self.layout.edge.push(points.iter().chain(closing).map(|&point| place * point).collect());
        } else if net != 0 && !drawing.is_filled && !layers.is_empty() {
            // A line with a net carries a signal as a track does.
            let arc = || {
                Some(Path::through(
                    place * node.point("start")?,
                    place * node.point("mid")?,
                    place * node.point("end")?,
                ))
            };
            let chords = || drawing.edges().map(|[from, to]| Path::straight(place * from, place * to)).collect();
            for path in arc().map_or_else(chords, |arc| vec![arc]) {
                self.add_track(node, path, coppers)?;
            }
        } else {
            self.open_masks(node, coppers, |margin| Vec::from_iter(drawing.shape(place, margin)));
            let shape = drawing.shape(place, 0.0).filter(|_| !layers.is_empty());
            self.add_piece(net, layers.into_iter().collect(), Source::Drawing, shape);
        }
        Ok(())
    }

    fn add_via(&mut self, node: &Node, coppers: &Coppers) -> Result<(), Unread> {
        let (at, diameter, net) = (known(node.point("at"))?, known(node.length("size"))?, self.net(node.child("net")));
        let mut whole = (0, known(coppers.sheets.len().checked_sub(1))?);
        // Any other goes right through, whatever layers it names.
        if node.atoms().any(|kind| ["blind", "buried", "micro"].contains(&kind)) {
            let end = |name: &str| coppers.position(name).ok_or_else(|| absent(Some(name)));
            let ends = layer_names(node).map(end).collect::<Result<Vec<_>, _>>()?;
            whole = (*known(ends.iter().min())?, *known(ends.iter().max())?);
        }
        // KiCad 5 leaves out a drill that is its class's, which is about half the pad.
        let drill = drill(node, node.length("drill").unwrap_or(diameter / 2.0), whole, coppers)?;
        let (source, layers) = (Source::Via(self.layout.vias.len()), Vec::from_iter(drill.span.0..=drill.span.1));
        let barrel = || Shape::disc(at, drill.diameter);
        let pad = |node: &Node| Some(Vec::from_iter(Shape::disc(at, node.length("size")?)));
        known(self.add_stack(node, (net, source), (&layers, whole), coppers, barrel, pad))?;
        self.layout.vias.push(Via { net, at, diameter, drill });
        Ok(())
    }

    fn add_pad(&mut self, node: &Node, footprint: Affine, coppers: &Coppers) -> Result<(), Unread> {
        let (mut layers, frame) = (coppers.among(layer_names(node)), known(pads::frame(node, footprint))?);
        let (size, hole) = (known(node.point("size"))?, pads::drill(node));
        let is_bare_hole = node.atom(2) == Some("np_thru_hole");
        if layers.is_empty() {
            self.open_masks(node, coppers, |margin| pads::shapes(node, frame, margin).unwrap_or_default());
        }
        if layers.is_empty() || hole.is_some_and(|hole| is_bare_hole && size.x <= hole.x && size.y <= hole.y) {
            return Ok(());
        }
        let whole = (0, coppers.sheets.len() - 1);
        let plated = (node.atom(2) == Some("thru_hole")).then(|| hole.map_or(0.0, |hole| hole.x.min(hole.y)));
        let drill = plated.map(|diameter| drill(node, diameter, whole, coppers)).transpose()?;
        layers.retain(|layer| drill.is_none_or(|drill| (drill.span.0..=drill.span.1).contains(layer)));
        let (net, source) = (self.net(node.child("net")), Source::Pad(self.layout.pads.len()));
        let hole = || pads::hole(hole?, frame);
        let pad = |node: &Node| {
            let shapes = pads::shapes(node, frame, 0.0)?.into_iter();
            Some(shapes.map(|shape| shape.with_holes(is_bare_hole.then(hole).flatten())).collect())
        };
        known(self.add_stack(node, (net, source), (&layers, whole), coppers, || drill.and_then(|_| hole()), pad))?;
        let pin = (known(self.layout.parts.len().checked_sub(1))?, known(node.atom(1))?.into());
        let die_length = node.length("die_length").unwrap_or(0.0).max(0.0);
        let picoseconds = node.child("die_delay").and_then(|delay| delay.number(1)).filter(|&delay| delay > 0.0);
        let (at, layers, die_delay) =
            (frame * Point::ORIGIN, layers.into_iter().collect(), picoseconds.map(|delay| delay * 1e-12));
        self.layout.pads.push(Pad { net, at, layers, pin, drill, die_length, die_delay });
        Ok(())
    }

    /// The copper of a via or a pad on each of its layers, of which `ends` are the outermost before any backdrill. `pad`
    /// reads the item itself, or a layer of its padstack.
    fn add_stack(
        &mut self,
        node: &Node,
        (net, source): (Net, Source),
        (layers, ends): (&[usize], (usize, usize)),
        coppers: &Coppers,
        barrel: impl Fn() -> Option<Shape>,
        pad: impl Fn(&Node) -> Option<Vec<Shape>>,
    ) -> Option<()> {
        let (stack, is_ends_only) = (node.child("padstack"), node.has_flag("start_end_only"));
        let barrel = (is_ends_only || node.has_flag("remove_unused_layers")).then(barrel).flatten();
        let (all, has_removals) = (layers.iter().copied().collect(), barrel.is_some());
        if stack.is_none() && !has_removals {
            self.add_piece(net, all, source, pad(node)?);
            return Some(());
        }
        self.add_piece(net, all, source, barrel);
        let keeps_ends = is_ends_only || node.has_flag("keep_end_layers");
        let to_zones = coppers.among(node.child("zone_layer_connections").into_iter().flat_map(Node::atoms));
        for &layer in layers {
            let is_inner = layer != 0 && layer != coppers.sheets.len() - 1;
            let is_it = |name: &str| coppers.position(name) == Some(layer) || (is_inner && name == "Inner");
            let own = stack.and_then(|stack| stack.children("layer").find(|own| own.atom(1).is_some_and(is_it)));
            let pieces = pad(own.unwrap_or(node))?.into_iter();
            let pieces = pieces.map(|shape| Piece { net, layers: [layer].into_iter().collect(), source, shape });
            if !has_removals || (keeps_ends && [ends.0, ends.1].contains(&layer)) || to_zones.contains(&layer) {
                self.layout.pieces.extend(pieces);
            } else if !is_ends_only {
                self.optional.extend(pieces);
            }
        }
        Some(())
    }

    /// One polygon of a zone, on the layer of this name.
    pub fn add_fill(&mut self, zone: &Zone, layer: &str, points: Vec<Point>, coppers: &Coppers) {
        let is_stroked =
            zone.get("filled_areas_thickness").map_or(self.version < UNSTROKED_FROM, |flag| flag.atom(1) != Some("no"));
        let stroke = zone.get("min_thickness").and_then(|thickness| thickness.number(1)).filter(|_| is_stroked);
        let hatch = zone.get("fill").filter(|fill| fill.value("mode") == Some("hatch"));
        let source = match hatch.and_then(|fill| fill.length("hatch_gap")) {
            Some(gap) => Source::Hatch(gap),
            None if zone.is_teardrop() => Source::Teardrop,
            None => Source::Zone,
        };
        let (net, shape) =
            (self.net(zone.get("net")), Shape::new(points, stroke.unwrap_or(0.0).max(0.0) * MM / 2.0, true));
        match coppers.position(layer) {
            Some(layer) => self.add_piece(net, [layer].into_iter().collect(), source, shape),
            None => self.layout.openings.extend(coppers.under_masks([layer].into_iter()).pop().zip(shape)),
        }
    }

    /// A zone on copper that has no fill at all.
    pub fn add_empty(&mut self, zone: &Zone, layer: usize) {
        let is_missed = !zone.was_filled() && area(&zone.outline) > LARGE_ZONE;
        self.empty.push((layer, bounds(zone.outline.iter().copied()).filter(|_| is_missed)));
    }
}
