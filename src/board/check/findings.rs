//! Holds a surveyed net to its target, and says what is wrong, where, why, and what would mend it.

use super::cut::Cut;
use super::excursion::{Piece, Run, gather};
use super::route::Route;
use super::scene::{Scene, millimetres};
use super::select::Chosen;
use super::stretch::{self, Measured, median};
use super::{Finding, Net, Skew, Status, Stretch, Via};
use crate::board::MM;
use crate::host::{Stopped, Worker};
use crate::numeric::root::{Outcome, Search, Span};
use crate::numeric::rounding::{exceeds, rounded};
use crate::text::{number, quoted};
use kurbo::Point;

/// Stretches whose ends are this near are one excursion. It bridges one step of the survey.
const TOUCHING: f64 = 0.15 * MM;
/// Excursions that are this near, and each long enough, are one finding.
const TOGETHER: f64 = 3.0 * MM;
/// A pair may part for this long, at a breakout, a via or a skew meander.
const LONGEST_PARTING: f64 = 6.0 * MM;
/// It has parted where its gap is this many times the usual one, and a little more.
const PARTED: f64 = 1.5;

pub struct Surveyed<'a> {
    pub scene: &'a Scene<'a>,
    pub chosen: &'a Chosen,
    pub stretches: &'a [Measured],
    pub route: &'a Route,
    pub partner: Option<&'a Route>,
}

type Stretches<'a> = Run<&'a Measured>;

fn piece(stretch: &Measured) -> Piece<&Measured> {
    Piece { ends: stretch.ends(), middle: stretch.middle(), length: stretch.length(), item: stretch }
}

fn xy(point: Point) -> [f64; 2] {
    [point.x, point.y]
}

impl<'a> Surveyed<'a> {
    /// A net that is only measured has no errors.
    pub fn finding(
        &self,
        code: &'static str,
        is_error: bool,
        place: Option<(usize, Point)>,
        length: Option<f64>,
        message: String,
    ) -> Finding {
        let (layer, at) = place.map(|(layer, at)| (self.scene.name(layer).into(), xy(at))).unzip();
        Finding {
            code,
            is_error: is_error && self.chosen.is_judged(),
            net: self.name(self.chosen.net),
            layer,
            at,
            length,
            message,
        }
    }

    fn name(&self, net: usize) -> String {
        self.scene.layout.nets[net].clone()
    }

    pub fn judge(&self, worker: Worker) -> Result<(Net, Vec<Finding>), Stopped> {
        let (chosen, mut findings) = (self.chosen, Vec::new());
        let (skew, attenuation) = (
            self.partner.map(|partner| self.route.delay - partner.delay),
            self.scene.options.frequency.and(Some(self.route.attenuation)),
        );
        if !chosen.is_plane {
            let (long, short): (Vec<_>, Vec<_>) =
                self.partings().into_iter().partition(|run| run.length() > LONGEST_PARTING);
            findings.extend(self.excursions(&short, worker)?);
            findings.extend(self.reference_gaps());
            findings.extend(skew.and_then(|skew| self.too_skewed(skew)));
            findings.extend(attenuation.and_then(|loss| self.too_lossy(loss)));
            findings.extend(long.iter().map(|run| self.uncoupled(run)));
            findings.extend(self.return_vias());
        }
        let weighed = |is_differential| {
            self.stretches.iter().filter_map(move |stretch| Some((stretch.judged(is_differential)?, stretch.length())))
        };
        let (values, judged) = (weighed(chosen.partner.is_some()), weighed(chosen.is_differential));
        let extreme = |pick: fn(f64, f64) -> f64| values.clone().map(|(value, _)| value).reduce(pick);
        let total: f64 = judged.clone().map(|(_, length)| length).sum();
        let net = Net {
            name: self.name(chosen.net),
            partner: chosen.partner.map(|partner| self.name(partner)),
            target: chosen.target.clone(),
            allowed: chosen.aim.map(|(ohms, within)| [ohms - within, ohms + within]),
            status: match findings.iter().any(|finding| finding.is_error) {
                true => Status::Fail,
                // A net with no impedance anywhere has not been shown to meet one.
                false if chosen.is_judged() && (total > 0.0 || chosen.aim.is_none()) => Status::Pass,
                false => Status::Measured,
            },
            track_length: self.scene.tracks_of(chosen.net).map(|track| track.path.length()).sum(),
            delay: self.route.delay,
            skew,
            attenuation,
            impedance: median(values.clone())
                .zip(extreme(f64::min).zip(extreme(f64::max)))
                .map(|(typical, (min, max))| [typical, min, max]),
            share_within: chosen.aim.filter(|_| total > 0.0).map(|(ohms, within)| {
                judged.filter(|(value, _)| (value - ohms).abs() <= within).map(|(_, length)| length).sum::<f64>()
                    / total
                    + 0.0
            }),
            vias: self.scene.parts[chosen.net].vias.iter().map(|&via| self.via(via)).collect(),
            stretches: self.in_order(),
        };
        Ok((net, findings))
    }

    fn via(&self, index: usize) -> Via {
        let (scene, via, used) = (self.scene, &self.scene.layout.vias[index], self.route.via_layers.get(&index));
        let (from, to) = used.and_then(|used| Some((*used.first()?, *used.last()?))).unwrap_or(via.span);
        let (stub, delay) =
            std::cmp::max_by(scene.barrel(via.span.0, from), scene.barrel(to, via.span.1), |a, b| a.0.total_cmp(&b.0));
        Via {
            at: xy(via.at),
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

    fn typical(&self, layer: usize, value: impl Fn(&Measured) -> Option<f64>) -> Option<f64> {
        median(
            self.stretches
                .iter()
                .filter(|stretch| stretch.layer == layer)
                .filter_map(|stretch| Some((value(stretch)?, stretch.length()))),
        )
    }

    /// Where a pair's halves are further apart than they mostly are.
    fn partings(&self) -> Vec<Stretches<'a>> {
        let layers = (0..self.scene.coppers.len()).filter(|_| self.chosen.is_differential);
        let on_layer = |layer: usize| {
            let widest = self.typical(layer, Measured::gap).map(|usual| PARTED * usual + 0.03 * MM);
            let is_parted = |stretch: &&Measured| {
                stretch.layer == layer
                    && stretch.impedance.is_some()
                    && stretch.gap().zip(widest).is_none_or(|(gap, widest)| gap > widest)
            };
            gather(self.stretches.iter().filter(is_parted).map(piece).collect(), TOUCHING)
        };
        layers.flat_map(on_layer).collect()
    }

    fn uncoupled(&self, run: &Stretches) -> Finding {
        let (middle, partner) =
            (run.middle(), self.chosen.partner.map(|partner| quoted(&self.name(partner))).unwrap_or_default());
        let place = self.scene.place(middle.item.layer, middle.middle);
        let message = format!(
            "The track is apart from {partner} for {}, {place}, which changes the pair's impedance and lets noise in. Route them side by side.",
            millimetres(run.length())
        );
        self.finding("uncoupled", false, Some((middle.item.layer, middle.middle)), Some(run.length()), message)
    }

    fn too_skewed(&self, skew: f64) -> Option<Finding> {
        let rate = median(self.stretches.iter().map(|stretch| (stretch.rates[0], stretch.length())))?;
        let limit = match self.chosen.max_skew? {
            Skew::Time(seconds) => seconds,
            Skew::Length(metres) => metres * rate,
        };
        let (own, partner) = (quoted(&self.name(self.chosen.net)), quoted(&self.name(self.chosen.partner?)));
        let (late, early) = if skew > 0.0 { (own, partner) } else { (partner, own) };
        let [found, most] = [skew.abs(), limit].map(|seconds| number(rounded(seconds * 1e12, 3)));
        let message = format!(
            "{late} arrives {found} ps after {early}, and the limit is {most} ps. Lengthen {early} by {}, near where they differ.",
            millimetres(skew.abs() / rate)
        );
        exceeds(skew.abs(), limit).then(|| self.finding("skew", true, None, None, message))
    }

    fn too_lossy(&self, loss: f64) -> Option<Finding> {
        let limit = self.chosen.max_attenuation.filter(|&limit| loss > limit)?;
        let message = format!(
            "The net loses {} dB, and the limit is {} dB. Shorten or widen it, or use a laminate of lower loss.",
            number(rounded(loss, 3)),
            number(limit)
        );
        Some(self.finding("attenuation", true, None, None, message))
    }

    /// A pair is not held to its impedance where it parts briefly, since it must.
    fn excursions(&self, excused: &[Stretches], worker: Worker) -> Result<Vec<Finding>, Stopped> {
        let Some((ohms, within)) = self.chosen.aim else { return Ok(Vec::new()) };
        let excused: std::collections::HashSet<_> = excused
            .iter()
            .flat_map(|run| &run.0)
            .map(|piece| (piece.item.track, piece.item.shares[0].to_bits()))
            .collect();
        let mut findings = Vec::new();
        for way in [-1.0, 1.0] {
            let is_out = |stretch: &&Measured| {
                stretch.judged(self.chosen.is_differential).is_some_and(|value| way * (value - ohms) > within)
                    && !excused.contains(&(stretch.track, stretch.shares[0].to_bits()))
            };
            let runs = gather(self.stretches.iter().filter(is_out).map(piece).collect(), TOUCHING);
            let long = runs.into_iter().filter(|run| exceeds(run.length(), self.scene.options.min_length));
            for run in gather(long.flat_map(|run| run.0).collect(), TOGETHER) {
                findings.push(self.excursion(&run, (ohms, within), worker)?);
            }
        }
        Ok(findings)
    }

    fn excursion(&self, run: &Stretches, (ohms, within): (f64, f64), worker: Worker) -> Result<Finding, Stopped> {
        let value = |piece: &Piece<&Measured>| piece.item.judged(self.chosen.is_differential).unwrap_or(ohms);
        let found = median(run.0.iter().map(|piece| (value(piece), piece.length))).unwrap_or(ohms);
        let (middle, typical) =
            (run.middle(), run.0.iter().find(|piece| value(piece) == found).unwrap_or(&run.0[0]).item);
        let message = format!(
            "The {}impedance is {found:.1} Ω for {}, {}, against {} ± {} Ω. {}",
            if self.chosen.is_differential { "differential " } else { "" },
            millimetres(run.length()),
            self.scene.place(middle.item.layer, middle.middle),
            number(ohms),
            number(within),
            self.cause(typical, found, (ohms, within), worker)?
        );
        Ok(self.finding("impedance", true, Some((middle.item.layer, middle.middle)), Some(run.length()), message))
    }

    /// Tells the track's own part from that of its surroundings, by solving it again with nothing near.
    fn cause(
        &self,
        stretch: &Measured,
        found: f64,
        (ohms, within): (f64, f64),
        worker: Worker,
    ) -> Result<String, Stopped> {
        let (scene, layer, gap) = (self.scene, stretch.layer, stretch.gap().filter(|_| self.chosen.is_differential));
        let in_series = if self.chosen.is_differential && gap.is_none() { 2.0 } else { 1.0 };
        let plain = |width: f64| {
            let cut = Cut::plain(layer, scene.references(layer), &[width], gap.map(|gap| rounded(gap, 3)));
            Ok::<_, Stopped>(stretch::solve(scene, &cut, worker)?.ok().map(|line| in_series * line.impedance))
        };
        let alone = plain(stretch.width)?.unwrap_or(found);
        let clearance = stretch.view.as_ref().and_then(|view| view.clearance);
        if (alone - ohms).abs() <= within && found > alone {
            let references: Vec<_> =
                scene.main_references(layer).into_iter().map(|reference| scene.name(reference)).collect();
            return Ok(format!(
                "There is no plane under it on {}, or it runs along the plane's edge. Move it over solid copper.",
                references.join(" or ")
            ));
        }
        if (alone - ohms).abs() <= within {
            let near = clearance.map_or("on the next layer".into(), |gap| format!("at {}", millimetres(gap)));
            return Ok(format!("A pour or other copper {near} lowers it from {alone:.1} Ω. Keep that further off."));
        }
        if in_series > 1.0 {
            return Ok("The pair's halves are apart there. Route them side by side.".into());
        }
        let span = Span { low: stretch.width / 20.0, high: stretch.width * 20.0, scale: stretch.width };
        // What is near is taken to change the impedance by the same share at any width.
        let mend = match Search::new(plain, span, ohms * alone / found, 2e-3).hunt(stretch.width)? {
            Outcome::Root(root) | Outcome::Jump(root, _) => {
                format!("A width of about {} would meet the target.", millimetres(rounded(root.x, 2)))
            }
            _ => "No width would meet the target on this layer.".into(),
        };
        let usual = self.typical(layer, |stretch| Some(stretch.width)).unwrap_or(stretch.width);
        let compared = match stretch.width / usual {
            ..0.95 => format!(", narrower than its usual {}", millimetres(usual)),
            1.05.. => format!(", wider than its usual {}", millimetres(usual)),
            _ => format!(", which is too {}", if found > ohms { "narrow" } else { "wide" }),
        };
        let apart = gap.map_or(String::new(), |gap| format!(" at a gap of {}", millimetres(gap)));
        Ok(format!("The track is {} wide{apart}{compared}. {mend}", millimetres(stretch.width)))
    }
}
