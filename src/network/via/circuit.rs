//! A via's chain of two-ports, and what it does at a frequency.

use super::Via;
use super::cavity::Cavity;
use super::chain::Chain;
use crate::field::axial::{Slab, Slabs};
use crate::formulas::constants::{PERMEABILITY, PERMITTIVITY, SPEED_OF_LIGHT};
use crate::host::{Stopped, Worker};
use crate::line;
use crate::network::ports::{Block, Ports};
use crate::network::step::Step;
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};
use std::ops::Range;

/// Below this, where its admittances would lose their digits, it is taken on a straight line to being no via at all.
const LOWEST: f64 = 1e5;
/// The model has been held to full-wave answers up to here.
const PROVEN: f64 = 20e9;
/// Air is solved to this many times the via's widest radius.
const AIR: f64 = 4.0;
/// Its echoes are followed for this many times the flight down its barrel.
const RINGING: f64 = 8.0;
/// A stub's resonance is sought in steps of this factor, within these multiples of its quarter wave.
const SEARCH_STEP: f64 = 1.12;
const SEARCH: [f64; 2] = [0.15, 4.0];

/// Link n is between nodes n and n + 1.
enum Link {
    /// A length of barrel, with its own and its mutual inductance.
    Wire {
        inductance: [f64; 2],
        capacitance: Complex64,
    },
    /// Through a plane. Its capacitance is all that the cavities beside it leave, which may be less than none.
    Hole {
        inductance: f64,
        capacitance: Complex64,
    },
    Cavity(Cavity, Box<[Block; 3]>),
}

/// Where a track or a coaxial line meets the chain.
struct Port {
    node: usize,
    /// Within a cavity, the share of its voltage that is the next node's.
    share: f64,
    inductance: Block,
    /// Where the barrel stops short of a plane that has some of the track's return current: their cavity, and that share.
    beyond: Option<(Cavity, f64)>,
}

pub struct Circuit {
    links: Vec<Link>,
    ports: [Port; 2],
    /// Each stub's links, whether it goes upwards, its port, and the time down it.
    stubs: Vec<(Range<usize>, bool, usize, f64)>,
    pub is_pair: bool,
    /// Of one barrel and its pads, static.
    pub capacitance: f64,
    /// The highest frequency at which the model holds.
    pub limit: f64,
    /// The time down the whole barrel.
    flight: f64,
}

fn flight(slabs: &[Slab]) -> f64 {
    slabs.iter().map(|slab| slab.thickness * slab.er.sqrt()).sum::<f64>() / SPEED_OF_LIGHT + 0.0
}

fn depth(slabs: &[Slab]) -> f64 {
    slabs.iter().map(|slab| slab.thickness).sum()
}

/// Of a wire that stands this high on a plane, with itself or with another at this distance.
fn over_plane(height: f64, distance: f64) -> f64 {
    PERMEABILITY / TAU
        * (height * (2.0 * height / distance).asinh() - ((2.0 * height).hypot(distance) - distance) / 2.0)
}

/// Each slab's capacitance on the via's side, and on its plane's.
fn capacitances(via: &Via, worker: Worker) -> Result<Result<[Vec<f64>; 2], line::Error>, Stopped> {
    let (barrel, count) = (via.barrel(), via.slabs.len());
    let widest = via.slabs.iter().map(|slab| slab.hole.unwrap_or(0.0).max(slab.inner)).fold(0.0, f64::max);
    // Past each end: the coaxial line of a port, or nothing past a bare hole, or else the rest of the board and air.
    let beyond = |end: usize, rest: &[Slab]| match via.slabs[end] {
        slab @ Slab { hole: Some(hole), .. }
            if rest.iter().all(|slab| !slab.is_foil) && (via.ports.contains(&end) || slab.inner == via.radius) =>
        {
            (
                0,
                via.ports.contains(&end).then_some(Slab {
                    thickness: hole - via.radius,
                    inner: via.radius,
                    is_foil: false,
                    ..slab
                }),
            )
        }
        _ => (rest.len(), Some(Slab { thickness: AIR * widest, er: 1.0, inner: 0.0, hole: None, is_foil: false })),
    };
    let [(above, top), (below, bottom)] =
        [beyond(*barrel.start(), &via.slabs[..*barrel.start()]), beyond(*barrel.end(), &via.slabs[barrel.end() + 1..])];
    let kept = barrel.start() - above..barrel.end() + 1 + below;
    let slabs = Vec::from_iter(top.into_iter().chain(via.slabs[kept.clone()].iter().copied()).chain(bottom));
    Ok(worker.charges(&Slabs(&slabs))?.map(|charges| {
        [&charges.via, &charges.planes].map(|charges| {
            let mut own = vec![0.0; count];
            own[kept.clone()].copy_from_slice(&charges[usize::from(top.is_some())..][..kept.len()]);
            for (extra, at, end) in [(top, 0, *barrel.start()), (bottom, slabs.len() - 1, *barrel.end())] {
                if let Some(Slab { thickness, er, hole: Some(hole), .. }) = extra {
                    own[end] += charges[at] - TAU * er * thickness / (hole / via.radius).ln();
                }
            }
            own.into_iter().map(|charge| PERMITTIVITY * charge).collect()
        })
    }))
}

impl Via {
    /// Between the planes of these two slabs.
    fn cavity(&self, [upper, lower]: [usize; 2]) -> Cavity {
        let between = &self.slabs[upper + 1..lower];
        let gap = |slab: Slab| {
            [slab.inner.max(self.radius), slab.hole.unwrap_or(0.0).max(1.001 * slab.inner.max(self.radius))]
        };
        let returns = self.returns.iter().filter(|via| via.span.contains(&upper) && via.span.contains(&lower));
        Cavity {
            height: depth(between),
            er: depth(between) / between.iter().map(|slab| slab.thickness / slab.er).sum::<f64>(),
            radius: self.radius,
            gaps: [upper, lower].map(|plane| gap(self.slabs[plane])),
            barrels: self
                .signals
                .iter()
                .map(|&at| (at, self.radius))
                .chain(returns.map(|via| (via.at, via.radius)))
                .collect(),
            signals: self.signals.len(),
        }
    }
}

impl Circuit {
    pub fn new(via: &Via, worker: Worker) -> Result<Result<Self, line::Error>, Stopped> {
        Ok(capacitances(via, worker)?.map(|[on_via, on_planes]| Self::with(via, &on_via, &on_planes)))
    }

    fn with(via: &Via, on_via: &[f64], on_planes: &[f64]) -> Self {
        let (slabs, barrel) = (&via.slabs, via.barrel());
        let planes = Vec::from_iter(barrel.clone().filter(|&slab| slabs[slab].hole.is_some()));
        let (first, last) = (planes.first().copied().unwrap_or(*barrel.start()), planes.last().copied());
        let lossy = |slab: usize, capacitance: f64| {
            Complex64::new(capacitance, -capacitance.max(0.0) * via.loss_tangents[slab])
        };
        let pitch = via.signals.get(1).map(|other| other.distance(via.signals[0]));

        // Each slab's link, which in a cavity is shared.
        let (mut links, mut link_of) = (Vec::new(), vec![0; slabs.len()]);
        for slab in barrel.clone() {
            if slabs[slab].hole.is_some() {
                // The outermost planes leave to the wires beyond them what those hold.
                let beyond =
                    (0..slab).filter(|_| slab == first).chain((slab + 1..slabs.len()).filter(|_| Some(slab) == last));
                let own = on_planes[slab] + beyond.map(|other| on_planes[other] - on_via[other]).sum::<f64>();
                let ratio = slabs[slab].hole.unwrap_or(0.0) / slabs[slab].inner;
                links.push(Link::Hole {
                    inductance: PERMEABILITY / TAU * slabs[slab].thickness * ratio.ln(),
                    capacitance: lossy(slab, own),
                });
            } else if slab < first || last.is_none_or(|last| slab > last) {
                let near = if slab < first {
                    depth(&slabs[slab + 1..first])
                } else {
                    depth(&slabs[last.map_or(first, |last| last + 1)..slab])
                };
                let gain =
                    |distance: f64| over_plane(near + slabs[slab].thickness, distance) - over_plane(near, distance);
                links.push(Link::Wire {
                    inductance: [gain(via.radius), pitch.map_or(0.0, gain)],
                    capacitance: lossy(slab, on_via[slab].max(1e-6 * PERMITTIVITY * via.radius)),
                });
            } else if slabs[slab - 1].hole.is_some() {
                let cavity = via.cavity([slab - 1, planes[planes.partition_point(|&plane| plane < slab)]]);
                let coupling = Box::new(cavity.coupling());
                links.push(Link::Cavity(cavity, coupling));
            }
            link_of[slab] = links.len() - 1;
        }
        for index in 0..links.len() {
            let Link::Cavity(cavity, _) = &links[index] else { continue };
            for (hole, modelled) in [index - 1, index + 1].into_iter().zip(cavity.modelled()) {
                if let Link::Hole { capacitance, .. } = &mut links[hole] {
                    *capacitance -= modelled;
                }
            }
        }

        let port = |end: usize| {
            let (slab, is_upper) = (via.ports[end], via.ports[end] < via.ports[1 - end]);
            let is_plane = |other: &usize| slabs[*other].hole.is_some();
            let around = (0..slab).rfind(is_plane).zip((slab + 1..slabs.len()).find(is_plane));
            let mut port = Port {
                node: link_of[slab] + usize::from(is_upper != is_plane(&slab)),
                share: 0.0,
                inductance: Block::default(),
                beyond: None,
            };
            let Some((upper, lower)) = around.filter(|_| !is_plane(&slab)) else { return port };
            let (cavity, down) =
                (via.cavity([upper, lower]), depth(&slabs[upper + 1..slab]) + slabs[slab].thickness / 2.0);
            let share = down / cavity.height;
            match [upper, lower].map(|plane| barrel.contains(&plane)) {
                [true, true] => {
                    port = Port { node: link_of[slab], share, inductance: cavity.entry(down), beyond: None }
                }
                [true, false] => port.beyond = Some((cavity, share)),
                [false, true] => port.beyond = Some((cavity, 1.0 - share)),
                [false, false] => {}
            }
            port
        };
        let (ports, upper) = ([port(0), port(1)], usize::from(via.ports[1] < via.ports[0]));
        let stubs =
            [(true, upper), (false, 1 - upper)].into_iter().zip(via.stubs()).filter(|(_, stub)| !stub.is_empty());
        let stubs = stubs.map(|((is_up, end), stub)| {
            let own = link_of[via.ports[end]];
            (if is_up { 0..own + 1 } else { own..links.len() }, is_up, end, flight(stub))
        });

        // A second mode travels round an antipad, or across a cavity.
        let round = planes
            .iter()
            .map(|&plane| PI * (slabs[plane].inner + slabs[plane].hole.unwrap_or(0.0)) * slabs[plane].er.sqrt());
        let across =
            slabs[barrel.clone()].split(|slab| slab.hole.is_some()).map(|run| 2.0 * flight(run) * SPEED_OF_LIGHT);
        let limit = (SPEED_OF_LIGHT / round.chain(across).fold(0.0, f64::max)).min(PROVEN);
        Self {
            stubs: stubs.collect(),
            links,
            ports,
            is_pair: pitch.is_some(),
            capacitance: on_planes.iter().sum(),
            limit,
            flight: flight(&slabs[barrel]),
        }
    }

    /// The chain of some of the links, with nothing at its ends.
    fn chain(&self, links: Range<usize>, omega: f64) -> Chain {
        let mut chain = Chain { own: vec![Block::default(); links.len() + 1], mutual: Vec::new() };
        for (node, link) in self.links[links].iter().enumerate() {
            let [upper, mutual, lower] = link.admittances(omega);
            (chain.own[node], chain.own[node + 1]) = (chain.own[node] + upper, chain.own[node + 1] + lower);
            chain.mutual.push(mutual);
        }
        chain
    }

    /// With each line's ports in this impedance.
    pub fn ports(&self, frequency: f64, reference: f64) -> Ports {
        if frequency < LOWEST {
            let (low, none) = (self.ports(LOWEST, reference).0, Ports::through().0);
            return Ports([0, 1].map(|to| {
                [0, 1].map(|from| none[to][from] + (low[to][from] - none[to][from]).scaled(frequency / LOWEST))
            }));
        }
        let omega = TAU * frequency;
        let mut chain = self.chain(0..self.links.len(), omega);
        let loads = [0, 1].map(|end| {
            let Port { node, share, inductance, ref beyond } = self.ports[end];
            let detour = beyond
                .as_ref()
                .map_or(Block::default(), |(cavity, share)| cavity.impedance(omega).scaled(share * share));
            let load = (Block::each(reference) + inductance.scaled(Complex64::new(0.0, omega)) + detour).inverse();
            chain.own[node] = chain.own[node] + load.scaled((1.0 - share).powi(2));
            if share > 0.0 {
                chain.own[node + 1] = chain.own[node + 1] + load.scaled(share * share);
                chain.mutual[node] = chain.mutual[node] + load.scaled(share * (1.0 - share));
            }
            load
        });
        let chain = chain.factored();
        let volts =
            [0, 1].map(|from| chain.volts(self.ports[from].node, self.ports[from].share, loads[from].scaled(2.0)));
        let wave = |to: usize, from: usize| {
            let (Port { node, share, .. }, volts, own) =
                (&self.ports[to], &volts[from], Block::each(f64::from(to == from)));
            let there = volts[*node].scaled(1.0 - share)
                + volts.get(node + 1).map_or(Block::default(), |next| next.scaled(*share));
            own - (loads[to] * (own.scaled(2.0) - there)).scaled(reference)
        };
        Ports([0, 1].map(|to| [0, 1].map(|from| wave(to, from))))
    }

    /// The greatest reflection of an edge, with its sign, between lines of this impedance each.
    pub fn reflection(&self, rise_time: f64, reference: f64) -> f64 {
        let step = Step::new(rise_time, RINGING * self.flight);
        let echoes =
            Vec::from_iter(step.frequencies().into_iter().map(|frequency| self.ports(frequency, reference).s11()));
        let levels =
            Vec::from_iter(step.tdr(&echoes, 1.0).samples.into_iter().map(|(_, ratio)| (ratio - 1.0) / (ratio + 1.0)));
        crate::loss::crosstalk::peak(&levels)
    }

    /// The phase delay, at a frequency that is low for its length.
    pub fn delay(&self, reference: f64) -> f64 {
        let frequency = 0.01 / self.flight;
        -self.ports(frequency, reference).s21().arg() / (TAU * frequency)
    }

    /// The lowest frequency at which a stub's reactance rises through zero, and whether that stub is above the ports.
    /// One that is too damped to have any is given its quarter wave.
    pub fn resonance(&self) -> Option<(f64, bool)> {
        let of_stub = |(links, is_up, end, flight): &(Range<usize>, bool, usize, f64)| {
            let (port, near) = (&self.ports[*end], if *is_up { links.len() } else { 0 });
            // What is across the stub is the voltage on the line beside it, with that line open.
            let reactance = |frequency: f64| {
                let (node, share) = if port.share > 0.0 { (port.node - links.start, port.share) } else { (near, 0.0) };
                self.chain(links.clone(), TAU * frequency).factored().volts(node, share, Block::each(1.0))[near]
                    .odd()
                    .im
            };
            let (quarter, mut low) = (0.25 / flight, SEARCH[0] * 0.25 / flight);
            let mut below = reactance(low);
            while low < SEARCH[1] * quarter {
                let (mut high, mut above) = (low * SEARCH_STEP, reactance(low * SEARCH_STEP));
                if below < 0.0 && above >= 0.0 {
                    for _ in 0..8 {
                        let middle = (low * high).sqrt();
                        match reactance(middle) {
                            found if found < 0.0 => (low, below) = (middle, found),
                            found => (high, above) = (middle, found),
                        }
                    }
                    return (low + (high - low) * below / (below - above), *is_up);
                }
                (low, below) = (high, above);
            }
            (quarter, *is_up)
        };
        self.stubs.iter().map(of_stub).min_by(|a, b| a.0.total_cmp(&b.0))
    }
}

impl Link {
    /// At its upper node, between the two, and at its lower.
    fn admittances(&self, omega: f64) -> [Block; 3] {
        let j_omega = Complex64::new(0.0, omega);
        match self {
            Self::Wire { inductance: [own, mutual], capacitance } => {
                let [odd, even] = [own - mutual, own + mutual].map(|inductance| {
                    let (admittance, length) =
                        ((capacitance / inductance).sqrt(), j_omega * (capacitance * inductance).sqrt());
                    [admittance / length.tanh(), -admittance / length.sinh()]
                });
                let [own, mutual] = [0, 1].map(|entry| Block::of_modes(odd[entry], even[entry]));
                [own, mutual, own]
            }
            Self::Hole { inductance, capacitance } => {
                let series = (j_omega * inductance).inv();
                [series + j_omega * capacitance / 2.0, -series, series + j_omega * capacitance / 2.0].map(Block::each)
            }
            Self::Cavity(cavity, coupling) => {
                let own = cavity.admittances(omega);
                [0, 1, 2].map(|entry| own[entry] + coupling[entry].scaled(j_omega))
            }
        }
    }
}
