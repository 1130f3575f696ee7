//! A signal's copper as a graph: its tracks, vias, pads and zones, joined wherever they overlap, and its series parts.

use super::parts::{self, Kind};
use super::scene::Scene;
use super::select::Chosen;
use super::stretch::Measured;
use crate::layout::geometry::closest;
use crate::layout::{Line, Net, Piece, Source, Track};
use crate::numeric::statistics::median;
use foldhash::HashMap;
use kurbo::Point;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Add;

/// Past this many contacts with one area, as on a plane, the rest are joined only by way of these. Likewise, a track is
/// joined to this many others, however many copies of it there are.
const MOST_HUBS: usize = 16;
/// A jump across copper is taken only where it saves more than this factor, which no arc of up to half a turn does. In a
/// chain of short tracks each overlaps several, and to jump would cut its corners.
const RELUCTANCE: f64 = 1.6;

#[derive(Clone, Copy, Default)]
pub struct Toll {
    pub length: f64,
    pub delay: f64,
    /// In decibels, at the options' frequency.
    pub loss: f64,
}

/// The numbers are positions in the layout.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Spot {
    /// With the bits of a share of the way along, which sort as the share does.
    Track(usize, u64),
    /// With a layer.
    Via(usize, usize),
    Pad(usize, usize),
    /// Where a pad meets its part.
    Pin(usize),
    /// Where two areas overlap.
    Seam(usize, usize),
}

#[derive(Clone, Copy)]
pub struct Node {
    pub spot: Spot,
    pub net: Net,
    pub layer: usize,
    pub at: Point,
}

/// What lies between two nodes.
#[derive(Clone, Copy, PartialEq)]
pub enum Hop {
    Track,
    /// Straight across a pad, a via's pad or an overlap.
    Land,
    /// Straight across this piece.
    Area(usize),
    Barrel,
    /// Up a pin, or through a series part.
    Part,
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub to: usize,
    pub hop: Hop,
    pub toll: Toll,
}

/// The quickest way to each node that can be reached: what it takes, and the edge back.
pub type Tree = HashMap<usize, (Toll, Option<Edge>)>;

pub struct Route<'a> {
    pub nodes: Vec<Node>,
    edges: Vec<Vec<Edge>>,
    index: BTreeMap<Spot, usize>,
    /// Each track's stretches.
    by_track: HashMap<usize, &'a [Measured]>,
    /// The delay and the loss of a metre on each layer.
    pub rates: Vec<[f64; 2]>,
    /// Teardrops join what they touch, as zones do.
    has_teardrops: bool,
}

impl Add for Toll {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { length: self.length + other.length, delay: self.delay + other.delay, loss: self.loss + other.loss }
    }
}

impl Toll {
    pub fn of(length: f64, [delay, loss]: [f64; 2]) -> Self {
        Self { length, delay: length * delay, loss: length * loss }
    }
}

fn on_track(index: usize, track: &Track, share: f64) -> Node {
    Node {
        spot: Spot::Track(index, (share + 0.0).to_bits()),
        net: track.net,
        layer: track.layer,
        at: track.path.at(share),
    }
}

/// The centre of a pad or a via on a layer.
fn land(scene: &Scene, piece: &Piece, layer: usize) -> Option<Node> {
    let (spot, at) = match piece.source {
        Source::Via(via) => (Spot::Via(via, layer), scene.layout.vias[via].at),
        Source::Pad(pad) => (Spot::Pad(pad, layer), scene.layout.pads[pad].at),
        _ => return None,
    };
    Some(Node { spot, net: piece.net, layer, at })
}

/// The shares of the way along a track at which its centre line goes into a piece, or out of it.
fn entries(track: &Track, piece: &Piece) -> Vec<f64> {
    let mut spans = Vec::new();
    for line in track.path.flattened().windows(2).map(|chord| Line::between(chord[0], chord[1])) {
        let share = |distance: f64| track.path.nearest(line.at(distance.clamp(0.0, line.to)));
        piece.shape.spans(&line, |from, to| spans.push([share(from), share(to)]));
    }
    crate::layout::geometry::merged(spans, 1e-9).concat()
}

/// The shares of the way along each of two tracks at which their copper meets: at the first's ends, and where they
/// cross or come nearest.
fn meetings(one: &Track, other: &Track) -> Vec<[f64; 2]> {
    let (own, its) = (one.path.flattened(), other.path.flattened());
    let pairs = own.windows(2).flat_map(|a| its.windows(2).map(|b| closest([a[0], a[1]], [b[0], b[1]])));
    let nearest = pairs.min_by(|a, b| a[0].distance(a[1]).total_cmp(&b[0].distance(b[1])));
    // Ends that are joined are nearest there, and sides may touch elsewhere too.
    let shares = [0.0, 1.0].into_iter().chain(nearest.map(|[at, _]| one.path.nearest(at)));
    let touches = |&share: &f64| other.path.distance(one.path.at(share)) <= (one.width + other.width) / 2.0;
    shares.filter(touches).map(|share| [share, other.path.nearest(one.path.at(share))]).collect()
}

impl<'a> Route<'a> {
    pub fn new(scene: &Scene, chosen: &Chosen, stretches: &'a [Measured], has_teardrops: bool) -> Self {
        let by_track = stretches.chunk_by(|a, b| a.track == b.track).map(|own| (own[0].track, own)).collect();
        let typical = |is_wanted: &dyn Fn(&&Measured) -> bool| {
            let of = |rate: usize| {
                median(stretches.iter().filter(is_wanted).map(|stretch| (stretch.rates[rate], stretch.length())))
            };
            Some([of(0)?, of(1)?])
        };
        let usual = typical(&|_| true).unwrap_or([scene.slowness(0, scene.coppers.len() - 1), 0.0]);
        let rates =
            (0..scene.coppers.len()).map(|layer| typical(&|stretch| stretch.layer == layer).unwrap_or(usual)).collect();
        let mut route =
            Self { nodes: Vec::new(), edges: Vec::new(), index: BTreeMap::new(), by_track, rates, has_teardrops };
        let mut contacts = BTreeMap::new();
        for items in chosen.nets.iter().map(|&net| &scene.items[net]) {
            items.tracks.iter().for_each(|&track| route.add_track(scene, track, &mut contacts));
            // A plane is in many pieces, and its path means little.
            let areas = if chosen.is_plane { &[] } else { &items.areas[..] };
            let teardrops = if has_teardrops { &items.teardrops[..] } else { &[] };
            items
                .lands
                .iter()
                .chain(areas)
                .chain(teardrops)
                .for_each(|&piece| route.add_piece(scene, piece, &mut contacts));
        }
        for (area, nodes) in contacts {
            for (index, &one) in nodes.iter().enumerate().take(MOST_HUBS) {
                nodes[index + 1..].iter().for_each(|&other| route.jump(one, other, Hop::Area(area)));
            }
        }
        route.add_lengths(scene);
        chosen.nets.iter().for_each(|&net| route.add_pins(scene, &scene.items[net].pads));
        for link in &scene.wiring.signals[chosen.id].links {
            let [one, other] = link.map(|pad| route.nodes[route.index[&Spot::Pin(pad)]]);
            route.jump(one, other, Hop::Part);
        }
        route
    }

    fn is_area(&self, source: Source) -> bool {
        source.is_area() || (self.has_teardrops && source == Source::Teardrop)
    }

    fn node(&mut self, node: Node) -> usize {
        *self.index.entry(node.spot).or_insert_with(|| {
            self.nodes.push(node);
            self.edges.push(Vec::with_capacity(2));
            self.nodes.len() - 1
        })
    }

    fn join(&mut self, one: Node, other: Node, hop: Hop, toll: Toll) {
        let (one, other) = (self.node(one), self.node(other));
        // Two tracks that are joined each find the other, and in several ways.
        let [few, many] = if self.edges[one].len() < self.edges[other].len() { [one, other] } else { [other, one] };
        if !self.edges[few].iter().any(|edge| edge.to == many && edge.hop == hop) {
            self.edges[one].push(Edge { to: other, hop, toll });
            self.edges[other].push(Edge { to: one, hop, toll });
        }
    }

    /// In a straight line, as quickly as the signal's track on that layer.
    fn jump(&mut self, one: Node, other: Node, hop: Hop) {
        self.join(one, other, hop, Toll::of(one.at.distance(other.at), self.rates[one.layer]));
    }

    fn add_track(&mut self, scene: &Scene, index: usize, contacts: &mut BTreeMap<usize, Vec<Node>>) {
        let track = &scene.layout.tracks[index];
        let (at, mut joints) = (|share: f64| on_track(index, track, share), Vec::new());
        [0.0, 1.0].into_iter().for_each(|share| _ = self.node(at(share)));
        let Some(shape) = track.shape() else { return };
        for piece in scene.board.on(track.layer, shape.bounds()).filter(|piece| piece.net == track.net) {
            if let Source::Track(other) = piece.source {
                let its = &scene.layout.tracks[other];
                let found = if other == index { Vec::new() } else { meetings(track, its) };
                joints.extend(found.into_iter().map(|[own, share]| [at(own), on_track(other, its, share)]));
                continue;
            }
            let Some(touch) = shape.touch(&piece.shape).map(|point| track.path.nearest(point)) else { continue };
            let mut shares = entries(track, piece);
            shares.extend(shares.is_empty().then_some(touch));
            if let Some(centre) = land(scene, piece, track.layer) {
                let nearest = track.path.nearest(centre.at);
                shares.extend((piece.shape.distance(track.path.at(nearest)) <= track.width / 2.0).then_some(nearest));
                let best = shares
                    .into_iter()
                    .map(at)
                    .min_by(|a, b| a.at.distance(centre.at).total_cmp(&b.at.distance(centre.at)));
                best.into_iter().for_each(|node| self.jump(node, centre, Hop::Land));
            } else if self.is_area(piece.source) {
                contacts.entry(scene.position(piece)).or_default().extend(shares.into_iter().map(at));
            }
        }
        joints.sort_by(|a, b| a[0].at.distance(a[1].at).total_cmp(&b[0].at.distance(b[1].at)));
        joints.dedup_by_key(|ends| ends.map(|node| node.spot));
        // Where one joint is among many, each end and the middle still have their own.
        let mut counts = [0; 3];
        for [own, other] in joints {
            let count = &mut counts[[0.0, 1.0].iter().position(|&end| at(end).spot == own.spot).unwrap_or(2)];
            *count += 1;
            if *count <= MOST_HUBS || own.at.distance(track.path.from).min(own.at.distance(track.path.to)) > track.width
            {
                self.jump(own, other, Hop::Land);
            }
        }
    }

    /// Joins a pad, a via or an area to the later ones of those that it touches, and to any area.
    fn add_piece(&mut self, scene: &Scene, index: usize, contacts: &mut BTreeMap<usize, Vec<Node>>) {
        let piece = &scene.layout.pieces[index];
        let is_wanted = |other: &&Piece| {
            let is_later = scene.position(other) > index && other.source != piece.source;
            other.net == piece.net
                && match other.source {
                    Source::Pad(_) | Source::Via(_) => is_later && !self.is_area(piece.source),
                    source => self.is_area(source) && (scene.position(other) > index || !self.is_area(piece.source)),
                }
        };
        for other in
            Vec::from_iter(scene.board.near(piece.shape.bounds()).filter(is_wanted).take(MOST_HUBS * MOST_HUBS))
        {
            let mut shared = piece.layers.iter().filter(|&layer| other.layers.has(layer)).peekable();
            let Some(at) = shared.peek().and_then(|_| piece.shape.touch(&other.shape)) else { continue };
            for layer in shared {
                match (land(scene, piece, layer), land(scene, other, layer)) {
                    (Some(one), Some(other)) => self.jump(one, other, Hop::Land),
                    (Some(centre), None) => contacts.entry(scene.position(other)).or_default().push(centre),
                    _ => {
                        let seam = Node { spot: Spot::Seam(index, scene.position(other)), net: piece.net, layer, at };
                        [index, scene.position(other)]
                            .into_iter()
                            .for_each(|area| contacts.entry(area).or_default().push(seam));
                    }
                }
            }
        }
    }

    /// Joins the nodes along each track and down each barrel, which are neighbours in the index.
    fn add_lengths(&mut self, scene: &Scene) {
        for pair in Vec::from_iter(self.index.values().map(|&node| self.nodes[node])).windows(2) {
            match (pair[0].spot, pair[1].spot) {
                (Spot::Track(a, from), Spot::Track(b, to)) if a == b => {
                    let parts = self.along(a, [from, to].map(f64::from_bits));
                    let tolls =
                        parts.map(|(stretch, [from, to])| Toll::of(stretch.path.length() * (to - from), stretch.rates));
                    let toll = tolls.fold(Toll::default(), Add::add);
                    self.join(pair[0], pair[1], Hop::Track, toll);
                }
                (Spot::Via(a, _), Spot::Via(b, _)) | (Spot::Pad(a, _), Spot::Pad(b, _)) if a == b => {
                    self.join(pair[0], pair[1], Hop::Barrel, barrel(scene, pair[0].layer, pair[1].layer));
                }
                _ => {}
            }
        }
    }

    /// A pin goes from the nearest layer on which its pad is met, up to its part. A part joins its pads of one number,
    /// and a series part its two, where they are of one net.
    fn add_pins(&mut self, scene: &Scene, pads: &[usize]) {
        let mut numbered = HashMap::default();
        for &index in pads {
            let (pad, side) = (&scene.layout.pads[index], scene.layout.part_of(index).side);
            let met = self
                .index
                .range(Spot::Pad(index, 0)..=Spot::Pad(index, usize::MAX))
                .map(|(_, &node)| self.nodes[node].layer);
            let layer = met.min_by_key(|layer| layer.abs_diff(side)).or(pad.layers.iter().next()).unwrap_or(side);
            let (own, top) = (
                Node { spot: Spot::Pad(index, layer), net: pad.net, layer, at: pad.at },
                pad.drill.map_or(layer, |_| side),
            );
            self.join(own, Node { spot: Spot::Pin(index), layer: top, ..own }, Hop::Part, barrel(scene, layer, top));
            let (part, pins) = (scene.layout.part_of(index), &scene.wiring.pins[pad.pin.0]);
            let is_jumper = pins.len() == 2
                && parts::kind(scene.layout, part, pins, |_| false) == Kind::Passive
                && parts::is_fitted(part);
            let number = if is_jumper { "any" } else { &*pad.pin.1 };
            if let Some(twin) = numbered.insert((pad.pin.0, number), own).filter(|_| !number.is_empty()) {
                self.jump(own, twin, Hop::Land);
            }
        }
    }

    /// The stretches of a track between two shares of the way along, each with the shares that it has of those.
    pub fn along(
        &self,
        track: usize,
        [from, to]: [f64; 2],
    ) -> impl DoubleEndedIterator<Item = (&'a Measured, [f64; 2])> + use<'a> {
        let all: &'a [Measured] = self.by_track[&track];
        let [first, last] = [
            all.partition_point(|stretch| stretch.shares[1] <= from),
            all.partition_point(|stretch| stretch.shares[0] < to),
        ];
        all[first..last.max(first)]
            .iter()
            .map(move |stretch| (stretch, [stretch.shares[0].max(from), stretch.shares[1].min(to)]))
    }

    pub fn find(&self, spot: Spot) -> Option<usize> {
        self.index.get(&spot).copied()
    }

    /// The first and the last layer on which something meets a via.
    pub fn via_layers(&self, via: usize) -> Option<[usize; 2]> {
        let layers =
            self.index.range(Spot::Via(via, 0)..=Spot::Via(via, usize::MAX)).map(|(_, &node)| self.nodes[node].layer);
        layers.clone().min().zip(layers.max()).map(<[usize; 2]>::from)
    }

    /// By Dijkstra's method, on delay. Without `passes_parts` it keeps to one net's copper.
    pub fn tree(&self, start: usize, passes_parts: bool) -> Tree {
        let (mut tree, mut queue) = (Tree::default(), BinaryHeap::from([Reverse((0, start, start, usize::MAX))]));
        while let Some(Reverse((cost, node, from, edge))) = queue.pop() {
            if tree.contains_key(&node) {
                continue;
            }
            let back = self.edges[from].get(edge).map(|&edge| Edge { to: from, ..edge });
            tree.insert(node, (back.map_or(Toll::default(), |back| tree[&from].0 + back.toll), back));
            let is_open = |edge: &Edge| (passes_parts || edge.hop != Hop::Part) && !tree.contains_key(&edge.to);
            for (index, edge) in self.edges[node].iter().enumerate().filter(|(_, edge)| is_open(edge)) {
                let reluctance = if matches!(edge.hop, Hop::Land | Hop::Area(_)) { RELUCTANCE } else { 1.0 };
                queue.push(Reverse((
                    (f64::from_bits(cost) + reluctance * edge.toll.delay).to_bits(),
                    edge.to,
                    node,
                    index,
                )));
            }
        }
        tree
    }

    /// They are most of its memory, and only [`Self::tree`] needs them.
    pub fn forget_edges(&mut self) {
        self.edges = Vec::new();
    }

    /// Of the nodes in a tree that are wanted, the one that is reached last.
    pub fn furthest(&self, tree: &Tree, is_wanted: impl Fn(Spot) -> bool) -> Option<(usize, Toll)> {
        let wanted =
            tree.iter().filter(|&(&node, _)| is_wanted(self.nodes[node].spot)).map(|(&node, &(toll, _))| (node, toll));
        wanted.max_by(|a, b| a.1.delay.total_cmp(&b.1.delay).then(a.0.cmp(&b.0)))
    }
}

fn barrel(scene: &Scene, one: usize, other: usize) -> Toll {
    let (length, delay) = scene.barrel(one, other);
    Toll { length, delay, loss: 0.0 }
}
