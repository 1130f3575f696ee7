//! One net as it was measured: what the rules look at, and what the report says of it.

use super::finding::{Fault, Finding};
use super::route::Route;
use super::scene::Scene;
use super::select::Chosen;
use super::stretch::{Measured, median};
use super::{Net, Status, Stretch, Via};
use kurbo::Point;

pub struct Surveyed<'a> {
    pub scene: &'a Scene<'a>,
    pub chosen: &'a Chosen,
    pub stretches: &'a [Measured],
    pub route: &'a Route,
    pub partner: Option<&'a Route>,
}

fn xy(point: Point) -> [f64; 2] {
    [point.x, point.y]
}

impl Surveyed<'_> {
    /// With nothing else known of it. A net that is only measured has no errors.
    pub fn error(&self, fault: Fault) -> Finding {
        Finding { is_error: self.chosen.is_judged(), ..self.warning(fault) }
    }

    pub fn warning(&self, fault: Fault) -> Finding {
        let net = self.name(self.chosen.net);
        Finding { fault, is_error: false, net, place: None, length: None, value: None, limit: None, cause: 0 }
    }

    pub fn name(&self, net: usize) -> String {
        self.scene.layout.nets[net].clone()
    }

    /// Its delay less its partner's.
    pub fn skew(&self) -> Option<f64> {
        self.partner.map(|partner| self.route.delay - partner.delay)
    }

    pub fn attenuation(&self) -> Option<f64> {
        self.scene.options.frequency.and(Some(self.route.attenuation))
    }

    pub fn summary(&self, has_error: bool) -> Net {
        let chosen = self.chosen;
        let weighed = |is_differential| {
            self.stretches.iter().filter_map(move |stretch| Some((stretch.judged(is_differential)?, stretch.length())))
        };
        let (values, judged) = (weighed(chosen.partner.is_some()), weighed(chosen.is_differential));
        let extreme = |pick: fn(f64, f64) -> f64| values.clone().map(|(value, _)| value).reduce(pick);
        let total: f64 = judged.clone().map(|(_, length)| length).sum();
        Net {
            name: self.name(chosen.net),
            partner: chosen.partner.map(|partner| self.name(partner)),
            target: chosen.target.clone(),
            allowed: chosen.aim.map(|(ohms, within)| [ohms - within, ohms + within]),
            status: match has_error {
                true => Status::Fail,
                // A net with no impedance anywhere has not been shown to meet one.
                false if chosen.is_judged() && (total > 0.0 || chosen.aim.is_none()) => Status::Pass,
                false => Status::Measured,
            },
            track_length: self.scene.tracks_of(chosen.net).map(|track| track.path.length()).sum(),
            delay: self.route.delay,
            skew: self.skew(),
            attenuation: self.attenuation(),
            impedance: median(values.clone())
                .zip(extreme(f64::min).zip(extreme(f64::max)))
                .map(|(typical, (min, max))| [typical, min, max]),
            share_within: chosen.aim.filter(|_| total > 0.0).map(|(ohms, within)| {
                judged.filter(|(value, _)| (value - ohms).abs() <= within).map(|(_, length)| length).sum::<f64>()
                    / total
                    + 0.0
            }),
            vias: self.scene.items[chosen.net].vias.iter().map(|&via| self.via(via)).collect(),
            stretches: self.in_order(),
        }
    }

    fn via(&self, index: usize) -> Via {
        let (scene, via, used) = (self.scene, &self.scene.layout.vias[index], self.route.via_layers.get(&index));
        let (from, to) = used.and_then(|used| Some((*used.first()?, *used.last()?))).unwrap_or(via.drill.span);
        let (stub, delay) =
            std::cmp::max_by(scene.barrel(via.drill.ends.0, from), scene.barrel(to, via.drill.ends.1), |a, b| {
                a.0.total_cmp(&b.0)
            });
        Via {
            at: xy(via.at),
            drill: via.drill.diameter,
            from: scene.name(from).into(),
            to: scene.name(to).into(),
            stub,
            stub_resonance: (delay > 0.0).then(|| 0.25 / delay),
        }
    }

    fn in_order(&self) -> Vec<Stretch> {
        let key = |stretch: &Measured| {
            let (arrival, is_reversed) = self.route.order[&stretch.track];
            (arrival, stretch.track, if is_reversed { -stretch.shares[0] } else { stretch.shares[0] })
        };
        let mut stretches: Vec<&Measured> = self.stretches.iter().collect();
        stretches.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        let written = |stretch: &Measured| {
            let ([start, end], is_reversed) = (stretch.ends().map(xy), self.route.order[&stretch.track].1);
            let references = stretch.view.as_ref().map_or(self.scene.references(stretch.layer), |view| view.references);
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
            }
        };
        stretches.into_iter().map(written).collect()
    }

    /// The median by length of a value on a layer.
    pub fn typical(&self, layer: usize, value: impl Fn(&Measured) -> Option<f64>) -> Option<f64> {
        median(
            self.stretches
                .iter()
                .filter(|stretch| stretch.layer == layer)
                .filter_map(|stretch| Some((value(stretch)?, stretch.length()))),
        )
    }
}
