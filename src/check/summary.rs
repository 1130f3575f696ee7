//! What the report says of a signal, and of each of its nets.

use super::island::Island;
use super::report::{Crosstalk, End, Signal, Tdr};
use super::route::{Spot, Toll};
use super::stretch::Measured;
use super::survey::{Surveyed, Traced};
use super::way::Way;
use super::{Net, Status, Stretch, Via};
use crate::layout;
use crate::numeric::statistics::median;
use foldhash::HashMap;
use kurbo::Point;

fn xy(point: Point) -> [f64; 2] {
    [point.x, point.y]
}

/// A net's longest path from pad to pad.
fn longest(signal: &Traced, net: layout::Net) -> Toll {
    let paths = signal.islands.iter().filter(|island| island.net == net).map(|island| island.longest);
    paths.max_by(|a, b| a.delay.total_cmp(&b.delay)).unwrap_or_default()
}

impl Surveyed<'_> {
    /// Its status is set once the findings are known.
    pub fn summary(&self) -> Signal {
        let (layout, chosen, Traced { reach, route, .. }) = (self.scene.layout, self.chosen, self.traced);
        let arrival = |spot: Spot| {
            route.find(spot).and_then(|node| reach.tree.get(&node)).map_or(f64::INFINITY, |(toll, _)| toll.delay)
        };
        let first =
            |pads: &[usize]| pads.iter().map(|&pad| arrival(Spot::Pin(pad))).fold(f64::INFINITY, f64::min).to_bits();
        let (mut nets, mut links) = (chosen.nets.to_vec(), self.scene.wiring.signals[chosen.id].links.clone());
        nets.sort_by_cached_key(|&net| first(&self.scene.items[net].pads));
        links.sort_by_cached_key(|pads| first(pads));
        let end = |(end, &skew): (&super::reach::End, &Option<f64>)| {
            Some(End { pin: layout.pin(end.pad?), length: end.toll.length, delay: end.toll.delay, skew })
        };
        let miss = |way: &&Way| {
            way.tdr.extremes().zip(way.reference).map(|([min, max], ohms)| (ohms - min).max(max - ohms).to_bits())
        };
        let ways = self.ways.iter().filter_map(|ways| ways.iter().min_by_key(miss));
        let traces = ways.clone().filter_map(|way| way.tdr.extremes());
        let judged = |stretch: &Measured| Some((stretch.judged(chosen.is_differential)?, stretch.length()));
        let (Toll { length, delay, .. }, found) = (reach.furthest().toll, &self.crosstalk);
        Signal {
            name: self.name(chosen.name),
            nets: nets.into_iter().map(|net| self.name(net)).collect(),
            partner: self.partner.map(|partner| self.name(partner.chosen.name)),
            target: chosen.target.map(|target| target.name.clone()),
            status: Status::Measured,
            from: reach.from.map(|pad| layout.pin(pad)),
            through: links.iter().map(|pads| layout.part_of(pads[0]).reference.clone()).collect(),
            ends: reach.ends.iter().zip(&self.skews).filter_map(end).collect(),
            length,
            delay,
            skew: self.skew().map(|(skew, _)| skew),
            allowed: chosen.aim.map(|(ohms, within)| [ohms - within, ohms + within]),
            impedance: median(self.traced.stretches.iter().filter_map(judged)),
            is_differential: chosen.is_differential,
            trace: ways.max_by_key(miss).map_or(Vec::new(), Way::trace),
            tdr: traces.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).map(|[min, max]| Tdr {
                min,
                max,
                rise_time: chosen.edge,
            }),
            frequency: self.losses.map(|losses| losses[0]),
            insertion_loss: self.losses.map(|losses| losses[1]),
            return_loss: self.losses.map(|losses| losses[2]),
            crosstalk: self.traced.has_impedance().then(|| Crosstalk {
                near_end: found.near_end,
                far_end: found.far_end,
                aggressors: found.aggressors.iter().map(|aggressor| self.name(aggressor.0)).collect(),
            }),
        }
    }

    pub fn net(&self, net: layout::Net) -> Net {
        let (scene, chosen) = (self.scene, self.chosen);
        let own = self.traced.stretches.iter().filter(|stretch| stretch.net == net);
        let weighed = |is_differential| {
            own.clone().filter_map(move |stretch| Some((stretch.judged(is_differential)?, stretch.length())))
        };
        let (values, judged) = (weighed(chosen.partner.is_some()), weighed(chosen.is_differential));
        let extreme = |pick: fn(f64, f64) -> f64| values.clone().map(|(value, _)| value).reduce(pick);
        let (total, path): (f64, _) = (judged.clone().map(|(_, length)| length).sum(), longest(self.traced, net));
        let partner =
            self.partner.zip(scene.wiring.partners[net]).filter(|(partner, other)| partner.chosen.nets.contains(other));
        Net {
            name: self.name(net),
            partner: partner.map(|(_, other)| self.name(other)),
            target: chosen.target.map(|target| target.name.clone()),
            allowed: chosen.aim.map(|(ohms, within)| [ohms - within, ohms + within]),
            status: Status::Measured,
            track_length: scene.tracks_of(net).map(|track| track.path.length()).sum::<f64>() + 0.0,
            delay: path.delay,
            skew: partner.map(|(partner, other)| path.delay - longest(partner, other).delay),
            attenuation: self.attenuation(net),
            impedance: median(values.clone())
                .zip(extreme(f64::min).zip(extreme(f64::max)))
                .map(|(typical, (min, max))| [typical, min, max]),
            share_within: chosen.aim.filter(|_| total > 0.0).map(|(ohms, within)| {
                judged.filter(|(value, _)| (value - ohms).abs() <= within).map(|(_, length)| length).sum::<f64>()
                    / total
                    + 0.0
            }),
            vias: scene.items[net].vias.iter().map(|&via| self.via(via)).collect(),
            stretches: self.in_order(net, own.collect()),
        }
    }

    /// Of one net's longest path, at the options' frequency.
    pub fn attenuation(&self, net: layout::Net) -> Option<f64> {
        self.scene.options.frequency.map(|_| longest(self.traced, net).loss)
    }

    fn via(&self, index: usize) -> Via {
        let (scene, via) = (self.scene, &self.scene.layout.vias[index]);
        let [from, to] = self.traced.via_layers(index).unwrap_or(via.drill.span.into());
        let (stub, delay) =
            std::cmp::max_by(scene.barrel(via.drill.ends.0, from), scene.barrel(to, via.drill.ends.1), |a, b| {
                a.0.total_cmp(&b.0)
            });
        let modelled = self.vias.binary_search_by_key(&index, |one| one.via).ok().map(|found| &self.vias[found]);
        let lines = if self.chosen.is_differential { 2.0 } else { 1.0 };
        let ohms = |reference: f64, reflection: f64| lines * reference * (1.0 + reflection) / (1.0 - reflection);
        Via {
            impedance: modelled.map(|via| ohms(via.reference, via.response.reflection)),
            reflection: modelled.map(|via| via.response.reflection),
            at: xy(via.at),
            drill: via.drill.diameter,
            from: scene.name(from).into(),
            to: scene.name(to).into(),
            stub,
            stub_resonance: (delay > 0.0).then(|| 0.25 / delay),
        }
    }

    fn in_order(&self, net: layout::Net, mut stretches: Vec<&Measured>) -> Vec<Stretch> {
        // Of each node: its island, and how soon it is reached there.
        let islands = self.traced.islands.iter().filter(|island| island.net == net).zip(0..);
        let reached = |(island, index): (&Island, u32)| {
            Vec::from_iter(island.arrivals.iter().map(|&(node, delay)| (node, (index, delay.to_bits()))))
        };
        let arrivals: HashMap<_, _> = islands.flat_map(reached).collect();
        let ends = |stretch: &Measured| {
            [0.0, 1.0].map(|share: f64| {
                self.traced.route.find(Spot::Track(stretch.track, share.to_bits())).map(|node| arrivals[&node])
            })
        };
        stretches.sort_by_cached_key(|stretch| {
            let [start, end] = ends(stretch);
            (
                start.min(end),
                stretch.track,
                if end < start { !stretch.shares[0].to_bits() } else { stretch.shares[0].to_bits() },
            )
        });
        let written = |stretch: &Measured| {
            let ([start, end], is_reversed) = (stretch.ends().map(xy), !ends(stretch).is_sorted());
            let references = stretch.view.as_ref().map_or(self.scene.references(stretch.layer), |view| view.references);
            let solved = stretch.view.as_ref().ok().filter(|_| self.scene.options.cuts && stretch.impedance.is_some());
            Stretch {
                layer: self.scene.name(stretch.layer).into(),
                from: if is_reversed { end } else { start },
                to: if is_reversed { start } else { end },
                mid: stretch.path.is_arc().then(|| xy(stretch.middle())),
                length: stretch.length(),
                width: stretch.width,
                references: references.into_iter().flatten().map(|layer| self.scene.name(layer).into()).collect(),
                impedance: stretch.impedance,
                differential_impedance: stretch.differential,
                gap: stretch.gap(),
                delay: stretch.impedance.and(Some(stretch.rates[0])),
                judged: stretch.judged(self.chosen.is_differential),
                cut: solved.and_then(|view| view.cut.section(self.scene, false).ok()).map(Box::new),
            }
        };
        stretches.into_iter().map(written).collect()
    }
}
