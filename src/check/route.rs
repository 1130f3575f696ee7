//! A net's real path: its tracks, vias and pads as a graph, and the longest way from one pad to another.

use super::scene::Scene;
use super::select::Chosen;
use super::stretch::Measured;
use crate::layout::{Net, Piece, Source};
use kurbo::Point;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap};

/// A track's end is on another's centre line if it is as near as this.
const EXACT: f64 = 2e-6;
/// Past this many contacts with one area, as on a plane, the rest are joined only by way of these.
const MOST_HUBS: usize = 16;
/// A net with more areas than this is a plane in pieces, whose path means little.
const MOST_SEWN: usize = 200;

pub struct Route {
    pub delay: f64,
    pub attenuation: f64,
    /// The layers that each of the net's vias joins, by its position in the layout.
    pub via_layers: BTreeMap<usize, BTreeSet<usize>>,
    /// For each track: how soon the signal reaches it, and whether it runs from its end to its start.
    pub order: HashMap<usize, (f64, bool)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Node {
    /// With the bits of a share of the way along, which sort as the share does.
    Track(usize, u64),
    /// With a layer.
    Via(usize, usize),
    Pad(usize, usize),
    /// Where two areas overlap.
    Seam(usize, usize),
}

/// A delay and a loss.
type Toll = [f64; 2];

#[derive(Default)]
struct Graph {
    edges: BTreeMap<Node, Vec<(Node, Toll)>>,
    /// Each node that lies in one of the net's own areas of copper, with its place, by the area's position in the layout.
    contacts: BTreeMap<usize, Vec<(Node, Point)>>,
}

fn position(scene: &Scene, piece: &Piece) -> usize {
    scene.layout.pieces.element_offset(piece).expect("every piece is the layout's")
}

fn on_track(track: usize, share: f64) -> Node {
    Node::Track(track, (share + 0.0).to_bits())
}

impl Graph {
    fn join(&mut self, one: Node, other: Node, toll: Toll) {
        self.edges.entry(one).or_default().push((other, toll));
        self.edges.entry(other).or_default().push((one, toll));
    }

    fn touch(&mut self, scene: &Scene, area: &Piece, node: Node, at: Point) {
        self.edges.entry(node).or_default();
        self.contacts.entry(position(scene, area)).or_default().push((node, at));
    }

    /// Joins the areas that overlap, at a corner of one that is in the other.
    fn sew(&mut self, scene: &Scene, areas: &[usize]) {
        for area in areas.iter().map(|&area| &scene.layout.pieces[area]) {
            let is_beside = |other: &&Piece| {
                other.net == area.net
                    && other.source.is_area()
                    && other.layers == area.layers
                    && !std::ptr::eq(*other, area)
            };
            for other in scene.board.near(area.shape.bounds()).filter(is_beside) {
                if let Some(&at) = area.shape.points().iter().find(|&&corner| other.shape.contains(corner)) {
                    let seam = Node::Seam(position(scene, area), position(scene, other));
                    [area, other].into_iter().for_each(|piece| self.touch(scene, piece, seam, at));
                }
            }
        }
    }

    /// A signal goes straight across an area, from any contact to any other, at these rates.
    fn cross_areas(&mut self, rates: impl Fn(usize) -> Toll) {
        for (area, contacts) in std::mem::take(&mut self.contacts) {
            let rates = rates(area);
            for (index, &(one, from)) in contacts.iter().enumerate().take(MOST_HUBS) {
                for &(other, to) in &contacts[index + 1..] {
                    self.join(one, other, rates.map(|rate| rate * from.distance(to)));
                }
            }
        }
    }

    /// By Dijkstra's method, on delay.
    fn tolls_from(&self, start: Node) -> BTreeMap<Node, Toll> {
        let (mut reached, mut queue) = (BTreeMap::new(), BinaryHeap::from([Reverse(([0u64; 2], start))]));
        while let Some(Reverse((bits, node))) = queue.pop() {
            if reached.contains_key(&node) {
                continue;
            }
            let toll = bits.map(f64::from_bits);
            reached.insert(node, toll);
            queue.extend(
                self.edges[&node]
                    .iter()
                    .map(|&(next, step)| Reverse(([toll[0] + step[0], toll[1] + step[1]].map(f64::to_bits), next))),
            );
        }
        reached
    }

    /// Joins a track's end to whatever of its net it lands on.
    fn land(&mut self, scene: &Scene, index: usize, share: f64, rates: Toll) {
        let track = &scene.layout.tracks[index];
        let (node, at) = (on_track(index, share), track.path.at(share));
        let toll = |to: Point| rates.map(|rate| rate * at.distance(to));
        let mut tracks = Vec::new();
        self.edges.entry(node).or_default();
        for piece in
            scene.around(at, track.width / 2.0).filter(|piece| piece.net == track.net && piece.layers.has(track.layer))
        {
            let touches = || piece.shape.distance(at) <= track.width / 2.0;
            match piece.source {
                Source::Track(other) if other != index && touches() => {
                    tracks.push((other, scene.layout.tracks[other].path))
                }
                Source::Via(via) if touches() => {
                    self.join(node, Node::Via(via, track.layer), toll(scene.layout.vias[via].at))
                }
                Source::Pad(pad) if touches() => {
                    self.join(node, Node::Pad(pad, track.layer), toll(scene.layout.pads[pad].at))
                }
                source if source.is_area() && piece.shape.contains(at) => self.touch(scene, piece, node, at),
                _ => {}
            }
        }
        // In a chain of short tracks each overlaps several, and to join all of those would cut its corners.
        let is_exact = tracks.iter().any(|(_, path)| path.distance(at) <= EXACT);
        for (other, path) in tracks.into_iter().filter(|(_, path)| !is_exact || path.distance(at) <= EXACT) {
            self.join(node, on_track(other, path.nearest(at)), toll(path.at(path.nearest(at))));
        }
    }

    /// Joins a via or a pad to whatever runs through its centre.
    fn pierce(&mut self, scene: &Scene, net: Net, at: Point, layer: usize, node: Node) {
        for piece in scene.board.covering(net, layer, at) {
            match (piece.source, node) {
                (Source::Track(track), _) if scene.layout.tracks[track].path.distance(at) <= EXACT => {
                    self.join(node, on_track(track, scene.layout.tracks[track].path.nearest(at)), [0.0; 2]);
                }
                (Source::Via(other), Node::Via(via, _)) if other != via => {
                    self.join(node, Node::Via(other, layer), [0.0; 2])
                }
                (Source::Pad(pad), Node::Via(..)) => self.join(node, Node::Pad(pad, layer), [0.0; 2]),
                (source, _) if source.is_area() => self.touch(scene, piece, node, at),
                _ => {}
            }
        }
    }

    /// Joins a via or a pad that nothing on a layer has met to the nearest track that passes within `reach` of its centre.
    fn graze(&mut self, scene: &Scene, net: Net, (at, reach): (Point, f64), layer: usize, node: Node) {
        let tracks = scene.around(at, reach).filter(|piece| piece.net == net && piece.layers.has(layer));
        let tracks = tracks.filter_map(|piece| match piece.source {
            Source::Track(track) if piece.shape.distance(at) <= reach => Some((track, scene.layout.tracks[track].path)),
            _ => None,
        });
        let nearest = || tracks.min_by(|a, b| a.1.distance(at).total_cmp(&b.1.distance(at)));
        if let Some((track, path)) = (!self.edges.contains_key(&node)).then(nearest).flatten() {
            self.join(node, on_track(track, path.nearest(at)), [0.0; 2]);
        }
    }
}

/// What a track's stretches take, from one share of the way along to another.
fn toll(stretches: &[Measured], [from, to]: [f64; 2]) -> Toll {
    let first = stretches.partition_point(|stretch| stretch.shares[1] <= from);
    stretches[first..].iter().take_while(|stretch| stretch.shares[0] < to).fold([0.0; 2], |sum, stretch| {
        let length = stretch.path.length() * (stretch.shares[1].min(to) - stretch.shares[0].max(from));
        [sum[0] + length * stretch.rates[0], sum[1] + length * stretch.rates[1]]
    })
}

pub fn trace(scene: &Scene, chosen: &Chosen, stretches: &[Measured]) -> Route {
    let (layout, net, mut graph) = (scene.layout, chosen.net, Graph::default());
    let by_track: HashMap<usize, &[Measured]> =
        stretches.chunk_by(|a, b| a.track == b.track).map(|own| (own[0].track, own)).collect();
    for &track in &scene.items[net].tracks {
        [0.0, 1.0].into_iter().for_each(|share| graph.land(scene, track, share, by_track[&track][0].rates));
    }
    for &index in &scene.items[net].vias {
        let via = &layout.vias[index];
        for layer in via.drill.span.0..=via.drill.span.1 {
            graph.pierce(scene, net, via.at, layer, Node::Via(index, layer));
            graph.graze(scene, net, (via.at, via.diameter / 2.0), layer, Node::Via(index, layer));
        }
    }
    for &index in &scene.items[net].pads {
        let pad = &layout.pads[index];
        for layer in pad.layers.iter() {
            graph.pierce(scene, net, pad.at, layer, Node::Pad(index, layer));
            graph.graze(scene, net, (pad.at, 0.0), layer, Node::Pad(index, layer));
        }
    }
    if !chosen.is_plane && scene.items[net].areas.len() <= MOST_SEWN {
        graph.sew(scene, &scene.items[net].areas);
    }
    // An area is taken to be as quick as the net's track on its layer, or else on any.
    graph.cross_areas(|area| {
        let beside = stretches.iter().find(|stretch| layout.pieces[area].layers.has(stretch.layer));
        beside.or(stretches.first()).map_or([0.0; 2], |stretch| stretch.rates)
    });
    // Nodes of one track, via or pad are neighbours in this order.
    let (nodes, mut via_layers) =
        (Vec::from_iter(graph.edges.keys().copied()), BTreeMap::<usize, BTreeSet<usize>>::new());
    for pair in nodes.windows(2) {
        match (pair[0], pair[1]) {
            (Node::Track(a, from), Node::Track(b, to)) if a == b => {
                graph.join(pair[0], pair[1], toll(by_track[&a], [from, to].map(f64::from_bits)))
            }
            (Node::Via(a, from), Node::Via(b, to)) if a == b => {
                graph.join(pair[0], pair[1], [scene.barrel(from, to).1, 0.0])
            }
            (Node::Pad(a, from), Node::Pad(b, to)) if a == b && layout.pads[a].drill.is_some() => {
                graph.join(pair[0], pair[1], [scene.barrel(from, to).1, 0.0])
            }
            _ => {}
        }
    }
    let (mut longest, mut arrivals) = ([0.0; 2], BTreeMap::new());
    for &node in &nodes {
        if let Node::Via(via, layer) = node {
            via_layers.entry(via).or_default().insert(layer);
        }
        if arrivals.contains_key(&node) {
            continue;
        }
        // In a tree, the end that is furthest from anywhere is one end of the longest path.
        let reached = graph.tolls_from(node);
        let pads = BTreeSet::from_iter(
            reached.keys().filter_map(|node| if let Node::Pad(pad, _) = node { Some(pad) } else { None }),
        )
        .len();
        let furthest = |tolls: &BTreeMap<Node, Toll>| {
            let ends = tolls.iter().filter(|(node, _)| pads < 2 || matches!(node, Node::Pad(..)));
            ends.max_by(|a, b| a.1[0].total_cmp(&b.1[0])).map_or((node, [0.0; 2]), |(&node, &toll)| (node, toll))
        };
        let (tolls, before) = (graph.tolls_from(furthest(&reached).0), arrivals.len() as f64);
        longest = std::cmp::max_by(longest, furthest(&tolls).1, |a, b| a[0].total_cmp(&b[0]));
        // A part that is not joined to the rest comes long after it.
        arrivals.extend(tolls.into_iter().map(|(node, toll)| (node, 1e-6 * before + toll[0])));
    }
    let place = |&track: &usize| {
        let [start, end] = [0.0, 1.0].map(|share| arrivals[&on_track(track, share)]);
        (track, (start.min(end), end < start))
    };
    Route {
        delay: longest[0],
        attenuation: longest[1],
        via_layers,
        order: scene.items[net].tracks.iter().map(place).collect(),
    }
}
