//! The board as a circuit: which nets are supplies, which are joined into signals, which are pairs, and where they end.

use super::parts::{self, Kind};
use super::scene::Items;
use super::{Options, names};
use crate::layout::{Layout, Net};
use crate::stackup::{Error, MM, Subject, Warning};
use crate::text::{fits, quoted};
use disjoint::DisjointSet;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// A net with this much of a zone on one layer is a plane,
const PLANE_AREA: f64 = 50.0 * MM * MM;
/// unless it has a track, no more pads than this, and nothing else of a supply. Then the zone is a patch or a stub.
const MOST_PATCH_PADS: usize = 4;
/// A part with more pins is not passed through, even if it is asked for. Pairing its pads takes their number cubed.
const MOST_THROUGH_PINS: usize = 128;

/// A position among the wiring's signals.
pub type SignalId = usize;

/// One net, or several that series parts join.
#[derive(Default)]
pub struct Signal {
    pub nets: Vec<Net>,
    /// The two pads of each series part, or of each element of an array.
    pub links: Vec<[usize; 2]>,
    /// The pads at which it ends, in order of part and number.
    pub pins: Vec<usize>,
    pub partner: Option<SignalId>,
}

pub struct Wiring {
    pub signals: Vec<Signal>,
    /// These are by net.
    pub signal_of: Vec<SignalId>,
    pub partners: Vec<Option<Net>>,
    pub is_plane: Vec<bool>,
    pub is_supply: Vec<bool>,
    /// Each part's pads, one for each number.
    pub pins: Vec<Vec<usize>>,
}

/// By its name in the file, or as the designer spells it.
pub fn net_named(layout: &Layout, name: &str) -> Option<Net> {
    (1..layout.nets.len()).find(|&net| layout.names(net).any(|own| own == name))
}

fn has_large_zone(layout: &Layout) -> Vec<bool> {
    let (mut areas, mut owners) = (HashMap::new(), vec![false; layout.nets.len()]);
    for piece in layout.pieces.iter().filter(|piece| piece.source.is_zone()) {
        let area: &mut f64 = areas.entry((piece.net, piece.layers.iter().next())).or_default();
        *area += piece.shape.area();
        owners[piece.net] |= *area >= PLANE_AREA;
    }
    owners
}

fn given_pairs(layout: &Layout, options: &Options, partners: &mut [Option<Net>]) -> Result<(), Error> {
    let mut taken = BTreeSet::new();
    for (index, pair) in options.pairs.iter().enumerate() {
        let mut half = |half: usize| {
            let (name, fault) = (quoted(&pair[half]), |why| Error::Member(format!("pairs.{index}.{half}"), why));
            let net = net_named(layout, &pair[half]).ok_or_else(|| fault(format!("The board has no net {name}.")))?;
            if taken.insert(net) { Ok(net) } else { Err(fault(format!("{name} is in pairs twice. Keep one."))) }
        };
        let (one, other) = (half(0)?, half(1)?);
        [partners[one], partners[other]].into_iter().flatten().for_each(|former| partners[former] = None);
        (partners[one], partners[other]) = (Some(other), Some(one));
    }
    Ok(())
}

/// Which parts an option's patterns name.
fn listed(layout: &Layout, name: &str, patterns: &[String]) -> Result<Vec<bool>, Error> {
    let mut is_listed = vec![false; layout.parts.len()];
    for (index, pattern) in patterns.iter().enumerate() {
        let named = (0..layout.parts.len()).filter(|&part| fits(pattern, &layout.parts[part].reference));
        if named.inspect(|&part| is_listed[part] = true).count() == 0 {
            return Err(Error::Member(
                format!("{name}.{index}"),
                format!("The board has no part {}.", quoted(pattern)),
            ));
        }
    }
    Ok(is_listed)
}

impl Wiring {
    pub fn new(
        layout: &Layout,
        items: &[Items],
        options: &Options,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let mut wiring = Self::unjoined(layout, items, options)?;
        let [through, not_through] = [("through", &options.through), ("not_through", &options.not_through)]
            .map(|(name, patterns)| listed(layout, name, patterns));
        let (through, not_through) = (through?, not_through?);
        let is_spare = |pad: usize| wiring.is_supply[layout.pads[pad].net];
        let kind = |part: usize| match through[part] && !not_through[part] {
            true => Kind::Passive,
            false => parts::kind(layout, &layout.parts[part], &wiring.pins[part], is_spare),
        };
        let mut kinds: Vec<Kind> = (0..layout.parts.len()).map(kind).collect();
        let is_fitted =
            Vec::from_iter(layout.parts.iter().zip(&through).map(|(part, &asked)| asked || parts::is_fitted(part)));
        let of_kind = |wiring: &Self, kinds: &[Kind], kind: Kind| -> Vec<[usize; 2]> {
            let parts = (0..kinds.len()).filter(|&part| kinds[part] == kind && is_fitted[part]);
            parts.flat_map(|part| wiring.elements(layout, part)).collect()
        };

        let part_of = |link: &[usize; 2]| layout.pads[link[0]].pin.0;
        let candidates = of_kind(&wiring, &kinds, Kind::Passive);
        let mut links = wiring.without_terminators(layout, candidates);
        links.extract_if(.., |link| not_through[part_of(link)]).for_each(|link| kinds[part_of(&link)] = Kind::Terminal);
        let is_terminal = |pad: usize| kinds[layout.pads[pad].pin.0] == Kind::Terminal;
        let grounds = |pad: usize| {
            let part = layout.pads[pad].pin.0;
            !is_terminal(pad) && wiring.pins[part].iter().any(|&pin| wiring.is_supply[layout.pads[pin].net])
        };
        drop_dead_ends(layout, items, &mut links, grounds);
        wiring.join(layout, items, &links, &is_fitted, is_terminal);

        // Some clamps carry the line from one pin to the next. That shows where neither side has two ends of its own.
        let is_half = |pad: usize| wiring.parts_of(layout, wiring.signal_of[layout.pads[pad].net]).len() == 1;
        let mut clamps = of_kind(&wiring, &kinds, Kind::Protection);
        clamps.retain(|link| {
            wiring.pins[part_of(link)].len() > 2 && !not_through[part_of(link)] && link.iter().all(|&pad| is_half(pad))
        });
        links = wiring.without_terminators(layout, [links, clamps].concat());
        wiring.join(layout, items, &links, &is_fitted, is_terminal);

        let passed: BTreeSet<usize> = wiring.signals.iter().flat_map(|signal| &signal.links).map(part_of).collect();
        for (index, pattern) in options.through.iter().enumerate() {
            if !passed.iter().any(|&part| fits(pattern, &layout.parts[part].reference)) {
                let message = format!(
                    "No signal passes through {}: no two of its pads face each other and join signals.",
                    quoted(pattern)
                );
                warnings.push(Warning::new("ignored", Subject::Item("through", index), message));
            }
        }
        Ok(wiring)
    }

    /// With its pairs and its supplies, but no signals yet.
    fn unjoined(layout: &Layout, items: &[Items], options: &Options) -> Result<Self, Error> {
        let (is_poured, nets) = (has_large_zone(layout), 0..layout.nets.len());
        // A supply such as V+ is no half of a pair.
        let mut named = names::partners(&layout.nets);
        for &[one, other] in &layout.pairs {
            (named[one], named[other]) = (Some(other), Some(one));
        }
        let mut partners =
            Vec::from_iter(nets.clone().map(|net| named[net].filter(|&other| !is_poured[net] && !is_poured[other])));
        given_pairs(layout, options, &mut partners)?;

        let mut pins = vec![BTreeMap::new(); layout.parts.len()];
        for (index, pad) in layout.pads.iter().enumerate().filter(|(_, pad)| pad.net != 0 || !pad.pin.1.is_empty()) {
            pins[pad.pin.0].entry((&pad.pin.1, pad.net)).or_insert(index);
        }
        let pins: Vec<Vec<usize>> = pins.into_iter().map(|pins| pins.into_values().collect()).collect();
        let is_rail = |net: Net| {
            let is_spread = items[net].pads.len() > MOST_PATCH_PADS || items[net].tracks.is_empty();
            (is_poured[net] && is_spread) || (partners[net].is_none() && names::is_supply(&layout.nets[net]))
        };
        let mut is_supply = Vec::from_iter(nets.clone().map(|net| net == 0 || is_rail(net)));
        for (part, pins) in
            layout.parts.iter().zip(&pins).filter(|(part, pins)| pins.len() == 2 && parts::decouples(part))
        {
            let [one, other] = [0, 1].map(|pin| layout.pads[pins[pin]].net);
            is_supply[one] |= is_rail(other) && parts::is_fitted(part);
            is_supply[other] |= is_rail(one) && parts::is_fitted(part);
        }
        let is_plane = nets.map(|net| is_poured[net] && is_supply[net]).collect();
        Ok(Self { signals: Vec::new(), signal_of: Vec::new(), partners, is_plane, is_supply, pins })
    }

    /// A part's facing pads, where they are on two different signal nets.
    fn elements(&self, layout: &Layout, part: usize) -> Vec<[usize; 2]> {
        let (net, pins) = (|pad: usize| layout.pads[pad].net, &self.pins[part]);
        if pins.len() > MOST_THROUGH_PINS {
            return Vec::new();
        }
        let are_halves = |[one, other]: [usize; 2]| self.partners[net(one)] == Some(net(other));
        let mut links = parts::facing(layout, pins, |pad| self.is_supply[net(pad)], are_halves);
        links
            .retain(|&[one, other]| net(one) != net(other) && !self.is_supply[net(one)] && !self.is_supply[net(other)]);
        links
    }

    /// Follows each pair outwards. What goes from one half to the other, or to a tap between them, is left out; and the
    /// nets that the two halves go on to are a pair too.
    fn without_terminators(&mut self, layout: &Layout, mut links: Vec<[usize; 2]>) -> Vec<[usize; 2]> {
        let net = |pad: usize| layout.pads[pad].net;
        let mut onward = HashMap::<Net, Vec<usize>>::new();
        for [one, other] in links.iter().flat_map(|&[one, other]| [[one, other], [other, one]]) {
            onward.entry(net(one)).or_default().push(other);
        }
        let mut waiting = Vec::from_iter(
            (0..self.partners.len()).filter_map(|net| Some([net, self.partners[net].filter(|&other| other > net)?])),
        );
        let mut taps = BTreeSet::new();
        while let Some(halves) = waiting.pop() {
            let [own, its] = halves.map(|half| onward.get(&half).map_or(&[][..], Vec::as_slice));
            taps.extend(own.iter().map(|&pad| net(pad)).filter(|&tap| its.iter().any(|&pad| net(pad) == tap)));
            for &pad in own {
                let is_free = |pad: usize| self.partners[net(pad)].is_none() && !taps.contains(&net(pad));
                let apart = |other: &usize| layout.pads[*other].at.distance(layout.pads[pad].at);
                let beside =
                    its.iter().copied().filter(|&other| is_free(other)).min_by(|a, b| apart(a).total_cmp(&apart(b)));
                if let Some(other) = beside.filter(|_| is_free(pad)) {
                    (self.partners[net(pad)], self.partners[net(other)]) = (Some(net(other)), Some(net(pad)));
                    waiting.push([net(pad), net(other)]);
                }
            }
        }
        links.retain(|link| {
            self.partners[net(link[0])] != Some(net(link[1])) && !link.iter().any(|&pad| taps.contains(&net(pad)))
        });
        links
    }

    /// Makes the signals. No link is taken that would put both halves of a pair in one.
    fn join(
        &mut self,
        layout: &Layout,
        items: &[Items],
        links: &[[usize; 2]],
        is_fitted: &[bool],
        is_terminal: impl Fn(usize) -> bool,
    ) {
        let (mut sets, mut taken) = (DisjointSet::with_len(layout.nets.len()), Vec::new());
        let halves = Vec::from_iter(self.partners.iter().enumerate().filter_map(|(net, other)| Some((net, (*other)?))));
        for &link in links {
            let [one, other] = link.map(|pad| layout.pads[pad].net);
            if !halves.iter().any(|&(own, its)| sets.is_joined(own, one) && sets.is_joined(its, other)) {
                sets.join(one, other);
                taken.push(link);
            }
        }
        self.signal_of = vec![0; layout.nets.len()];
        self.signals = sets.sets().into_iter().map(|nets| Signal { nets, ..Signal::default() }).collect();
        for (id, signal) in self.signals.iter_mut().enumerate() {
            signal.nets.iter().for_each(|&net| self.signal_of[net] = id);
            let part = |pad: usize| layout.pads[pad].pin.0;
            signal.pins =
                signal.nets.iter().flat_map(|&net| &items[net].pads).copied().filter(|&pad| is_terminal(pad)).collect();
            signal.pins.sort_by_key(|&pad| &layout.pads[pad].pin);
            signal.pins.dedup_by_key(|pad| &layout.pads[*pad].pin);
            // A connector that is not fitted is still where a signal goes, if it goes nowhere else.
            let fitted = Vec::from_iter(signal.pins.iter().copied().filter(|&pad| is_fitted[part(pad)]));
            if fitted.iter().any(|&pad| part(pad) != part(fitted[0])) {
                signal.pins = fitted;
            }
        }
        taken.into_iter().for_each(|link| self.signals[self.signal_of[layout.pads[link[0]].net]].links.push(link));
        for (own, its) in halves.into_iter().map(|(own, its)| (self.signal_of[own], self.signal_of[its])) {
            if self.signals[own].partner.or(self.signals[its].partner).is_none() {
                (self.signals[own].partner, self.signals[its].partner) = (Some(its), Some(own));
            }
        }
    }

    /// The parts at which a signal ends.
    pub fn parts_of(&self, layout: &Layout, signal: SignalId) -> BTreeSet<usize> {
        self.signals[signal].pins.iter().map(|&pad| layout.pads[pad].pin.0).collect()
    }

    pub fn signal(&self, net: Net) -> &Signal {
        &self.signals[self.signal_of[net]]
    }

    /// Whether another net is of a net's own signal, or of its partner.
    pub fn is_kin(&self, net: Net, other: Net) -> bool {
        self.signal_of[net] == self.signal_of[other] || self.is_partner(net, other)
    }

    pub fn is_partner(&self, net: Net, other: Net) -> bool {
        self.signal(net).partner == Some(self.signal_of[other])
    }
}

/// A part that leads only to terminators, as the resistor of an RC does, is one itself. `grounds` says which pads are theirs.
fn drop_dead_ends(layout: &Layout, items: &[Items], links: &mut Vec<[usize; 2]>, grounds: impl Fn(usize) -> bool) {
    loop {
        let (mut counts, before) = (HashMap::<Net, usize>::new(), links.len());
        links.iter().flatten().for_each(|&pad| *counts.entry(layout.pads[pad].net).or_default() += 1);
        // A zone there is an antenna or the like, drawn in copper.
        let is_dead = |own: usize| {
            let (net, Items { pads, areas, .. }) = (layout.pads[own].net, &items[layout.pads[own].net]);
            counts[&net] == 1
                && areas.is_empty()
                && pads.len() > 1
                && pads.iter().all(|&pad| pad == own || grounds(pad))
        };
        links.retain(|link| !link.iter().any(|&pad| is_dead(pad)));
        if links.len() == before {
            return;
        }
    }
}
