//! One signal as it was measured: what the rules look at.

use super::crosstalk::{Crosstalk, Neighbours};
use super::finding::{Fault, Finding};
use super::island::{Island, islands};
use super::reach::{Reach, origin};
use super::route::{Hop, Route, Spot};
use super::scene::Scene;
use super::select::Chosen;
use super::stretch::Measured;
use super::via::{self, Modelled};
use super::way::Way;
use super::wiring::SignalId;
use crate::host::{Stopped, Worker};
use crate::layout::Net;
use crate::numeric::statistics::median;
use crate::stackup::MM;
use foldhash::{HashMap, HashSet};
use std::collections::BTreeMap;

/// An end is judged on a way of its own if it is this far off the ways to those beyond it,
const BRANCH: f64 = MM;
/// up to this many parts, and this many pins on each.
const MOST_BRANCHES: usize = 32;
const MOST_WAYS_UP: usize = 4;

/// A signal's copper, followed from pin to pin.
pub struct Traced<'a> {
    pub chosen: &'a Chosen<'a>,
    pub stretches: &'a [Measured],
    pub route: Route<'a>,
    pub islands: Vec<Island>,
    pub reach: Reach,
    /// The vias on the ways to its ends, each with the upper and the lower layer that those use.
    pub crossings: BTreeMap<usize, [usize; 2]>,
}

pub struct Surveyed<'a> {
    pub scene: &'a Scene<'a>,
    pub traced: &'a Traced<'a>,
    pub chosen: &'a Chosen<'a>,
    pub partner: Option<&'a Traced<'a>>,
    /// By part, the furthest first; and for each, to every pin that the part may use, the nearest first.
    pub ways: Vec<Vec<Way<'a>>>,
    /// Each end's delay less its partner's.
    pub skews: Vec<Option<f64>>,
    /// A frequency, and the insertion loss and the return loss there.
    pub losses: Option<[f64; 3]>,
    pub crosstalk: Crosstalk,
    /// In the layout's order. They are modelled only where a target gives an impedance or an edge.
    pub vias: Vec<Modelled>,
    neighbours: Option<Neighbours>,
    /// Of the signals whose targets state them.
    edges: &'a HashMap<SignalId, f64>,
}

impl<'a> Traced<'a> {
    pub fn new(scene: &Scene, chosen: &'a Chosen, stretches: &'a [Measured]) -> Self {
        Self::starting_at(scene, chosen, stretches, origin(scene, chosen.id))
    }

    pub fn starting_at(scene: &Scene, chosen: &'a Chosen, stretches: &'a [Measured], pad: Option<usize>) -> Self {
        let mut route = Route::new(scene, chosen, stretches, false);
        let mut islands = islands(&route);
        // A teardrop would only cut a track's corner, unless it is all that joins two things, as a small pour in a fab's
        // files may be.
        if islands.len() > chosen.nets.len() && chosen.nets.iter().any(|&net| !scene.items[net].teardrops.is_empty()) {
            route = Route::new(scene, chosen, stretches, true);
            islands = super::island::islands(&route);
        }
        let reach = Reach::new(scene, chosen.id, &route, &islands, pad);
        // A group may measure it again, from another part.
        if !chosen.is_grouped {
            route.forget_edges();
        }
        let (mut crossings, mut seen) = (BTreeMap::<_, [usize; 2]>::new(), HashSet::default());
        for end in &reach.ends {
            let back = std::iter::successors(Some(end.node), |node| Some(reach.tree[node].1?.to));
            for node in back.take_while(|&node| seen.insert(node)) {
                let down = reach.tree[&node].1.filter(|edge| edge.hop == Hop::Barrel);
                if let (Spot::Via(via, layer), Some(edge)) = (route.nodes[node].spot, down) {
                    let (other, used) = (route.nodes[edge.to].layer, crossings.entry(via).or_insert([layer; 2]));
                    *used = [used[0].min(layer).min(other), used[1].max(layer).max(other)];
                }
            }
        }
        Self { chosen, stretches, route, islands, reach, crossings }
    }

    /// Copper that leads nowhere does not count, unless the via is on no way at all.
    pub fn via_layers(&self, via: usize) -> Option<[usize; 2]> {
        self.crossings.get(&via).copied().or_else(|| self.route.via_layers(via))
    }

    /// Those of a net's islands that have pads.
    pub fn wired(&self, net: Net) -> impl Iterator<Item = &Island> {
        self.islands.iter().filter(move |island| island.net == net && !island.pads.is_empty())
    }

    pub fn is_open(&self) -> bool {
        self.chosen.nets.iter().any(|&net| self.wired(net).count() > 1)
    }

    pub fn has_impedance(&self) -> bool {
        self.stretches.iter().any(|stretch| stretch.impedance.is_some())
    }

    /// That on which most of it runs.
    pub fn main_layer(&self) -> usize {
        let mut lengths = vec![0.0; self.route.rates.len()];
        self.stretches.iter().for_each(|stretch| lengths[stretch.layer] += stretch.length());
        (0..lengths.len()).max_by(|&a, &b| f64::total_cmp(&lengths[a], &lengths[b])).unwrap_or_default()
    }

    /// The median by length of a value on a layer.
    pub fn typical(&self, layer: usize, value: impl Fn(&Measured) -> Option<f64>) -> Option<f64> {
        let on_layer = self.stretches.iter().filter(|stretch| stretch.layer == layer);
        median(on_layer.filter_map(|stretch| Some((value(stretch)?, stretch.length()))))
    }

    fn ways(&self, scene: &Scene, worker: Worker) -> Result<Vec<Vec<Way<'a>>>, Stopped> {
        let (reach, mut parts) = (&self.reach, self.reach.by_part(scene.layout));
        let delay = |end: &usize| reach.ends[*end].toll.delay;
        parts.iter_mut().for_each(|ends| ends.sort_by(|a, b| delay(a).total_cmp(&delay(b))));
        parts.sort_by(|a, b| delay(&b[0]).total_cmp(&delay(&a[0])));
        let mut seen = HashSet::default();
        let is_branch = |ends: &Vec<usize>| {
            let (is_first, node) = (seen.is_empty(), reach.ends[ends[0]].node);
            let back = std::iter::successors(Some(node), |node| Some(reach.tree[node].1?.to))
                .take_while(|&node| seen.insert(node));
            back.filter_map(|node| reach.tree[&node].1).map(|edge| edge.toll.length).sum::<f64>() > BRANCH || is_first
        };
        let way = |&end: &usize| Way::new(scene, self.chosen, &self.route, reach, reach.ends[end], worker);
        parts
            .into_iter()
            .filter(is_branch)
            .take(MOST_BRANCHES)
            .map(|ends| ends.iter().take(MOST_WAYS_UP).map(way).collect())
            .collect()
    }
}

impl<'a> Surveyed<'a> {
    pub fn new(
        scene: &'a Scene,
        all: &'a [Traced],
        index: usize,
        edges: &'a HashMap<SignalId, f64>,
        worker: Worker,
    ) -> Result<Self, Stopped> {
        let (traced, chosen) = (&all[index], all[index].chosen);
        let (partner, ways) = (
            chosen.partner.map(|other| &all[other]),
            if chosen.is_plane { Vec::new() } else { traced.ways(scene, worker)? },
        );
        let whole = partner.filter(|partner| !partner.is_open() && !traced.is_open());
        let skews = whole
            .map_or(vec![None; traced.reach.ends.len()], |partner| traced.reach.skews(scene.layout, &partner.reach));
        let (longest, frequency) = (ways.first().and_then(|ways| ways.first()), scene.options.frequency);
        let is_asked = chosen.aim.is_some() || chosen.stated_edge().is_some();
        let vias = match longest.and_then(|way| way.reference).filter(|_| is_asked) {
            Some(ohms) if chosen.is_differential => via::model(scene, traced, partner, ohms / 2.0, worker)?,
            Some(ohms) => via::model(scene, traced, None, ohms, worker)?,
            None => Vec::new(),
        };
        let losses = match longest.zip(chosen.target.map_or(frequency, |target| target.loss_frequency(frequency))) {
            Some((way, at)) => way.losses(scene, &vias, at, worker)?.map(|[through, back]| [at, through, back]),
            None => None,
        };
        let neighbours = longest.map(|way| Neighbours::of(scene, way));
        let mut signal = Self {
            scene,
            traced,
            chosen,
            partner,
            ways,
            skews,
            losses,
            crosstalk: Crosstalk::default(),
            vias,
            neighbours,
            edges,
        };
        signal.crosstalk = signal.crosstalk_at(f64::NEG_INFINITY, worker)?;
        Ok(signal)
    }

    /// If no neighbour were nearer than this. One whose edge is not known is taken to have the signal's own.
    pub fn crosstalk_at(&self, least_spacing: f64, worker: Worker) -> Result<Crosstalk, Stopped> {
        let edge = |signal| self.edges.get(&signal).copied().unwrap_or(self.chosen.edge);
        self.neighbours
            .as_ref()
            .map_or(Ok(Crosstalk::default()), |all| all.crosstalk(self.scene, edge, least_spacing, worker))
    }

    /// Its delay less its partner's, at the part where that is worst.
    pub fn skew(&self) -> Option<(f64, usize)> {
        let size = |a: &(f64, usize), b: &(f64, usize)| a.0.abs().total_cmp(&b.0.abs());
        let better = |ends: Vec<usize>| ends.into_iter().filter_map(|end| Some((self.skews[end]?, end))).min_by(size);
        self.traced.reach.by_part(self.scene.layout).into_iter().filter_map(better).max_by(size)
    }

    /// What a rule finds on the way to each part, by the better of its pins. Of those with one topic and one place, it
    /// gives the first.
    pub fn on_ways(&self, find: impl Fn(&Way) -> Result<Vec<Finding>, Stopped>) -> Result<Vec<Finding>, Stopped> {
        let mut findings = Vec::<Finding>::new();
        for ways in &self.ways {
            let tried = ways.iter().map(&find).collect::<Result<Vec<_>, _>>()?;
            let better =
                tried.into_iter().min_by_key(|found| (found.iter().filter(|one| one.is_breach).count(), found.len()));
            for found in better.into_iter().flatten() {
                findings.extend(
                    findings.iter().all(|known| known.topic != found.topic || !known.is_near(&found)).then_some(found),
                );
            }
        }
        Ok(findings)
    }

    /// Whether it was held to anything. One with no known impedance has not been shown to meet one.
    pub fn is_proven(&self) -> bool {
        let is_known = self.traced.has_impedance() && !self.scene.is_guessed;
        (self.chosen.has_limits() || self.chosen.is_grouped) && (self.chosen.aim.is_none() || is_known)
    }

    /// A fault whatever the target: an error, if anything at all is asked of the signal.
    pub fn error(&self, fault: Fault, net: Net) -> Finding {
        Finding { is_error: self.chosen.is_bound() || self.chosen.is_grouped, ..Finding::error(fault, net) }
    }

    /// Of its target, which may be only a guess.
    pub fn breach(&self, fault: Fault, net: Net) -> Finding {
        Finding { is_error: self.chosen.is_bound(), ..Finding::error(fault, net) }
    }

    pub fn name(&self, net: Net) -> String {
        self.scene.layout.nets[net].clone()
    }
}
