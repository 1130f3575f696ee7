//! Gathers a board's nets, tracks, vias, zones and copper drawings.

use super::outline::{self, Drawing};
use super::scanner::Node;
use super::sheets::Coppers;
use super::{Zone, pads, track_path};
use crate::board::MM;
use crate::board::routed::{Layers, Layout, Net, Pad, Piece, Shape, Source, Track, Via};
use kurbo::{Affine, Point};
use std::collections::HashMap;

/// From this version of the format on, no zone's fill is stroked, and the file does not say so.
const UNSTROKED_FROM: u32 = 20_250_210;
/// A zone of more area than this that was never filled is no leftover.
const LARGE_ZONE: f64 = 10.0 * MM * MM;

#[derive(Default)]
pub struct Collector {
    layout: Layout,
    by_name: HashMap<String, Net>,
    by_number: HashMap<String, Net>,
    version: u32,
}

impl Collector {
    pub fn finish(mut self) -> Layout {
        self.named("");
        self.layout
    }

    /// Takes any item but a zone, which lies at `place`. `None` if it cannot be read.
    pub fn add(&mut self, node: &Node, place: Affine, coppers: &Coppers) -> Option<()> {
        match node.atom(0)? {
            "version" => self.version = node.atom(1)?.parse().ok()?,
            "net" => {
                let net = self.named(node.atom(2).or(node.atom(1))?);
                self.by_number.extend(node.atom(2).and(node.atom(1)).map(|number| (number.into(), net)));
            }
            "net_class" => {
                let (class, nets) = (node.atom(1)?, node.children("add_net").filter_map(|net| net.atom(1)));
                self.layout.classes.extend(nets.map(|net| (class.into(), net.into())));
            }
            "segment" | "arc" => return self.add_track(node, coppers),
            "via" => return self.add_via(node, coppers),
            "pad" => return self.add_pad(node, place, coppers),
            _ => match node.value("layer") {
                Some("Edge.Cuts") => {
                    let Drawing { mut points, is_closed, .. } = outline::drawing(node)?;
                    points.extend(points.first().copied().filter(|_| is_closed));
                    self.layout.edge.push(points.into_iter().map(|point| place * point).collect());
                }
                _ => {
                    let names = node.child("layer").or(node.child("layers")).into_iter().flat_map(Node::atoms);
                    let layers = coppers.among(names);
                    if !layers.is_empty() {
                        let (net, shape) = (self.net(node.child("net")), pads::drawn(outline::drawing(node)?, place));
                        self.add_piece(net, layers.into_iter().collect(), Source::Drawing, shape);
                    }
                }
            },
        }
        Some(())
    }

    fn named(&mut self, name: &str) -> Net {
        if self.layout.nets.is_empty() {
            self.layout.nets.push(String::new());
            self.by_name.insert(String::new(), 0);
        }
        self.by_name.get(name).copied().unwrap_or_else(|| {
            self.layout.nets.push(name.into());
            self.by_name.insert(name.into(), self.layout.nets.len() - 1);
            self.layout.nets.len() - 1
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

    fn add_piece(&mut self, net: Net, layers: Layers, source: Source, shape: Option<Shape>) {
        self.layout.pieces.extend(shape.map(|shape| Piece { net, layers, source, shape }));
    }

    fn add_track(&mut self, node: &Node, coppers: &Coppers) -> Option<()> {
        // A track that is also an opening in the mask lists both layers.
        let layers = coppers.among(node.child("layer").or(node.child("layers"))?.atoms());
        let (path, width, net) = (track_path(node)?, node.length("width")?, self.net(node.child("net")));
        let Some(&layer) = layers.first().filter(|_| width > 0.0) else { return Some(()) };
        let source = Source::Track(self.layout.tracks.len());
        self.add_piece(net, [layer].into_iter().collect(), source, Shape::new(path.flattened(), width / 2.0, false));
        self.layout.tracks.push(Track { net, layer, path, width });
        Some(())
    }

    fn add_via(&mut self, node: &Node, coppers: &Coppers) -> Option<()> {
        let (at, diameter, net) = (node.point("at")?, node.length("size")?, self.net(node.child("net")));
        let ends = coppers.among(node.child("layers")?.atoms());
        let span = (*ends.first()?, *ends.last()?);
        let source = Source::Via(self.layout.vias.len());
        let disc = |diameter: f64| Shape::new(vec![at], diameter / 2.0, false);
        let (all, drill) = ((span.0..=span.1).collect(), node.length("drill"));
        if let Some(drill) = drill.filter(|_| node.has_flag("remove_unused_layers")) {
            self.add_piece(net, all, source, disc(drill));
            self.add_piece(net, ends.into_iter().collect(), source, disc(diameter));
        } else {
            self.add_piece(net, all, source, disc(diameter));
        }
        self.layout.vias.push(Via { net, at, diameter, span });
        Some(())
    }

    fn add_pad(&mut self, node: &Node, footprint: Affine, coppers: &Coppers) -> Option<()> {
        let layers = coppers.among(node.child("layers").into_iter().flat_map(Node::atoms));
        let (at, shapes) = pads::read(node, footprint)?;
        if layers.is_empty() || shapes.is_empty() {
            return Some(());
        }
        let (net, layers) = (self.net(node.child("net")), layers.into_iter().collect());
        for shape in shapes {
            self.add_piece(net, layers, Source::Pad(self.layout.pads.len()), Some(shape));
        }
        self.layout.pads.push(Pad { net, at, layers, is_through: node.atom(2) == Some("thru_hole") });
        Some(())
    }

    pub fn add_fill(&mut self, zone: &Zone, layer: usize, points: Vec<Point>) {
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
        self.add_piece(net, [layer].into_iter().collect(), source, shape);
    }

    /// A zone that was filled may have come to nothing, as when another covers it.
    pub fn end_zone(&mut self, zone: &Zone, coppers: &Coppers) {
        if zone.fills == 0 {
            let was_filled = zone.get("fill").is_some_and(|fill| fill.has_flag("yes"));
            let area = zone
                .outline
                .iter()
                .zip(zone.outline.iter().cycle().skip(1))
                .map(|(a, b)| a.to_vec2().cross(b.to_vec2()));
            let is_missed = !was_filled && area.sum::<f64>().abs() / 2.0 > LARGE_ZONE;
            self.layout.unfilled.extend(zone.layers(coppers).first().map(|&layer| (layer, is_missed)));
        }
    }
}
