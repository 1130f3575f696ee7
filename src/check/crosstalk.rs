//! What a signal picks up from the tracks that run beside it, or along it on the next layer.
//!
//! The coupling is weak, so each length of it adds its own part. Figures are shares of an edge of the same power.

use super::cut::Cut;
use super::kept::track_key;
use super::scene::Scene;
use super::solve::sketched_line;
use super::stretch::Measured;
use super::way::{Leg, Way};
use super::wiring::SignalId;
use crate::host::{Stopped, Worker};
use crate::layout::{Line, Net, Source};
use crate::line::Accuracy;
use crate::loss::crosstalk::RISE;
use crate::numeric::statistics::normal_below;
use crate::stackup::MM;
use kurbo::{Point, Rect};
use std::collections::BTreeMap;

const STEP: f64 = 0.5 * MM;
/// Tracks count to this many heights over the plane, where the coupling is a fifth of a percent, and no further than this.
const REACH: f64 = 8.0;
const FURTHEST: f64 = 3.0 * MM;
/// A track that is further than this cosine from parallel is crossing.
const PARALLEL: f64 = 0.9;
/// Distances are rounded to this many steps in an octave, so that few sections are solved.
const STEPS: f64 = 6.0;
/// A coupling that lasts for less than this many seconds is only sketched.
const BRIEF: f64 = 30e-12;
/// The near end is looked at as each run's echo comes, up to this many times, and no oftener than this share of the
/// edge's standard deviation, which misses a peak by under 0.2%.
const MOST_SAMPLES: usize = 200;
const SAMPLED: f64 = 1.0 / 16.0;
/// A neighbour that gives less is not named.
const SLIGHT: f64 = 1e-3;

/// A track's width; and if it is half of a pair, the gap to the half that is further off, and that one's width.
#[derive(Clone, Copy, PartialEq)]
struct Lane(f64, Option<(f64, f64)>);

#[derive(Clone, Copy, PartialEq)]
pub struct Coupling {
    /// These are of the signal itself, and then of its neighbour.
    layers: [usize; 2],
    lanes: [Lane; 2],
    planes: [Option<usize>; 2],
    /// From edge to edge, sideways.
    spacing: f64,
    net: Net,
    /// −1 where just one of the two has its other half nearer.
    sign: f64,
}

/// A length of the way along which the coupling is steady, with the delays to its start and its end.
struct Beside {
    coupling: Coupling,
    times: [f64; 2],
    at: Point,
}

pub struct Neighbours(BTreeMap<SignalId, Vec<Beside>>);

#[derive(Default)]
pub struct Crosstalk {
    pub near_end: f64,
    pub far_end: f64,
    /// The worst first: a net of each, and the layer, the place and the spacing of its longest run.
    pub aggressors: Vec<(Net, usize, Point, f64)>,
}

fn coarse(distance: f64) -> f64 {
    let grain = 0.02 * MM;
    grain
        * (((distance.abs() / grain).asinh() / 2f64.ln() * STEPS).round() / STEPS * 2f64.ln()).sinh().copysign(distance)
}

impl Coupling {
    /// Of the inductances and of the capacitances: the mutual, over the mean of their own.
    fn solve(&self, scene: &Scene, is_brief: bool, worker: Worker) -> Result<[f64; 2], Stopped> {
        let mut strips = Vec::new();
        for (side, (start, way)) in [(0.0, -1.0), (self.spacing, 1.0)].into_iter().enumerate() {
            let (Lane(width, other), span) = (self.lanes[side], |a: f64, b: f64| {
                [(start + way * a).min(start + way * b), (start + way * a).max(start + way * b)]
            });
            strips.push((side, span(0.0, width), 1.0));
            strips.extend(other.map(|(gap, its)| (side, span(width + gap, width + gap + its), -1.0)));
        }
        let cut = Cut::new(self.planes, strips.iter().map(|&(side, span, _)| (self.layers[side], span)));
        let share = |matrix: Vec<Vec<f64>>| {
            let mut forms = [[0.0; 2]; 2];
            for (row, &(one, _, a)) in matrix.iter().zip(&strips) {
                row.iter().zip(&strips).for_each(|(entry, &(other, _, b))| forms[one][other] += a * b * entry);
            }
            forms[0][1] / (forms[0][0] * forms[1][1]).sqrt()
        };
        scene.kept.couplings.get_or(
            &(cut.clone(), strips.iter().filter(|strip| strip.0 == 0).count(), is_brief),
            || {
                let line = match if is_brief { sketched_line(scene, &cut, worker)? } else { None } {
                    None => cut
                        .section(scene, false)
                        .map_or(Ok(None), |section| Ok(worker.solve(&section, None, Accuracy::QUICK)?.ok()))?,
                    sketched => sketched,
                };
                Ok(line.map_or([0.0; 2], |line| [share(line.inductance_matrix()), -share(line.capacitance_matrix())]))
            },
        )
    }
}

/// The nearest neighbour to one side of a point on a leg, on each layer between its references.
fn couplings(scene: &Scene, leg: &Leg, stretch: &Measured, share: f64, side: f64) -> Vec<Coupling> {
    let (layer, planes, half, heading) =
        (leg.layer, stretch.references(scene), stretch.width / 2.0, leg.path.heading(share));
    let height = planes.into_iter().flatten().map(|plane| scene.apart(layer, plane)).fold(f64::INFINITY, f64::min);
    let reach = half + stretch.gap().map_or(0.0, |gap| gap + stretch.width) + (REACH * height).min(FURTHEST);
    let line = Line { origin: leg.path.at(share), along: heading.turn_90() * side, from: -reach, to: reach };
    let (lane, edge, sign) =
        match stretch.gap().and_then(|_| scene.partner_span(&line, layer, Some([-half, half]), leg.net)) {
            Some([from, to]) if from > 0.0 => (Lane(to - from, Some((coarse(from - half), stretch.width))), to, -1.0),
            Some([from, to]) => (Lane(stretch.width, Some((coarse(-to - half), to - from))), half, 1.0),
            None => (Lane(stretch.width, None), half, 1.0),
        };
    let nearest = |on: usize| {
        // Each piece's span and net, and its width if it is a signal's track that runs alongside.
        let (mut found, line) = (Vec::new(), Line { from: 0.0, to: reach + MM, ..line });
        for piece in scene.board.along(&line, on).filter(|piece| !scene.wiring.is_kin(leg.net, piece.net)) {
            piece.shape.spans(&line, |from, to| {
                let track =
                    if let Source::Track(track) = piece.source { Some(&scene.layout.tracks[track]) } else { None };
                let track = track.filter(|track| {
                    track.path.heading(track.path.nearest(line.at(from))).dot(heading).abs() >= PARALLEL
                });
                let width = track.filter(|_| !scene.wiring.is_supply[piece.net]).map(|track| track.width);
                // One that is square under the track belongs to the first side alone.
                let is_beyond = if on == layer { from > edge } else { from + to > -side * 1e-9 };
                found.extend(is_beyond.then_some((from, piece.net, width)));
            });
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.2.is_some().cmp(&a.2.is_some())));
        let &(from, net, width) = found.first().filter(|first| first.0 < reach)?;
        let (width, next) =
            (width?, found.iter().find(|next| next.1 != net).filter(|next| scene.wiring.is_partner(net, next.1)));
        let other = next
            .and_then(|&(its, _, its_width)| Some((coarse(its - from - width), its_width?)))
            .filter(|&(gap, _)| gap > 0.0);
        let is_second = scene.wiring.signal(net).partner.is_some_and(|partner| partner < scene.wiring.signal_of[net]);
        let (lanes, sign) = ([lane, Lane(width, other)], if is_second { -sign } else { sign });
        Some(Coupling { layers: [layer, on], lanes, planes, spacing: coarse(from - edge), net, sign })
    };
    let is_open = |&on: &usize| planes[0] < Some(on) && on < planes[1].unwrap_or(scene.coppers.len());
    (layer.saturating_sub(1)..=layer + 1).filter(is_open).filter_map(nearest).collect()
}

/// Each of this many steps along a leg, with each neighbour there.
fn along(scene: &Scene, leg: &Leg, count: f64) -> Vec<(f64, Coupling)> {
    let Some(stretch) = leg.stretch.filter(|stretch| stretch.view.is_ok()) else { return Vec::new() };
    let own = track_key(leg.net, leg.layer, stretch.width, &leg.path);
    let reach = leg.path.length() / 2.0 + 2.0 * stretch.width + stretch.gap().unwrap_or(0.0) + FURTHEST + MM;
    let area = Rect::from_center_size(leg.path.at(0.5), (2.0 * reach, 2.0 * reach));
    scene.kept.neighbours.within(&(own, (stretch.references(scene), stretch.gap().map(f64::to_bits))), area, || {
        let looks = (0..count as u32).map(f64::from).flat_map(|step| [(step, 1.0), (step, -1.0)]);
        let at = |(step, side)| {
            couplings(scene, leg, stretch, (step + 0.5) / count, side).into_iter().map(move |one| (step, one))
        };
        looks.flat_map(at).collect()
    })
}

impl Neighbours {
    pub fn of(scene: &Scene, way: &Way) -> Self {
        let mut found = BTreeMap::<SignalId, Vec<Beside>>::new();
        for leg in &way.legs {
            let count = (leg.path.length() / STEP).ceil();
            for (step, coupling) in along(scene, leg, count) {
                let times = [step, step + 1.0].map(|step| leg.start + leg.toll.delay * step / count);
                let (own, partner) = (scene.wiring.signal_of[coupling.net], scene.wiring.signal(coupling.net).partner);
                let runs = found.entry(own.min(partner.unwrap_or(own))).or_default();
                match runs.last_mut().filter(|last| last.coupling == coupling && times[0] - last.times[1] < 1e-15) {
                    Some(last) => last.times[1] = times[1],
                    None => runs.push(Beside { coupling, times, at: leg.path.at((step + 0.5) / count) }),
                }
            }
        }
        Self(found)
    }

    /// With all of them switching together, each with its `edge`, and none nearer than `least_spacing`.
    pub fn crosstalk(
        &self,
        scene: &Scene,
        edge: impl Fn(SignalId) -> f64,
        least_spacing: f64,
        worker: Worker,
    ) -> Result<Crosstalk, Stopped> {
        let mut each = Vec::new();
        for (&signal, runs) in &self.0 {
            let (sigma, mut steps, mut apart) = (edge(signal) / RISE, Vec::new(), 0.0);
            for Beside { coupling, times, .. } in runs {
                let coupling = Coupling { spacing: coupling.spacing.max(least_spacing), ..*coupling };
                let is_brief = least_spacing > 0.0 || times[1] - times[0] < BRIEF;
                let [inductive, capacitive] =
                    coupling.solve(scene, is_brief, worker)?.map(|share| share * coupling.sign);
                steps.extend([
                    (2.0 * times[0], (inductive + capacitive) / 4.0),
                    (2.0 * times[1], -(inductive + capacitive) / 4.0),
                ]);
                apart += (inductive - capacitive) * (times[1] - times[0]);
            }
            // The far end has the difference of two modes that arrive this far apart, which levels off at a half.
            let far_end = normal_below(apart.abs() / 2.0 / sigma) - 0.5;
            let volts =
                |time: f64| steps.iter().map(|&(at, height)| height * normal_below((time - at) / sigma)).sum::<f64>();
            let mut times = Vec::from_iter(runs.iter().map(|run| run.times[0] + run.times[1]));
            times.dedup_by(|next, last| *next - *last < SAMPLED * sigma);
            let samples = times.iter().step_by(times.len().div_ceil(MOST_SAMPLES));
            let near_end = samples.map(|&time| volts(time).abs()).fold(0.0, f64::max);
            let longest = runs.iter().max_by(|a, b| (a.times[1] - a.times[0]).total_cmp(&(b.times[1] - b.times[0])));
            each.extend(longest.map(|Beside { coupling, at, .. }| {
                (near_end, far_end, (coupling.net, coupling.layers[0], *at, coupling.spacing))
            }));
        }
        each.sort_by(|a, b| b.0.max(b.1).total_cmp(&a.0.max(a.1)));
        Ok(Crosstalk {
            near_end: each.iter().map(|one| one.0).sum::<f64>() + 0.0,
            far_end: each.iter().map(|one| one.1).sum::<f64>() + 0.0,
            aggressors: each.into_iter().filter(|one| one.0.max(one.1) >= SLIGHT).map(|one| one.2).collect(),
        })
    }
}

impl Crosstalk {
    pub fn worst(&self) -> f64 {
        self.near_end.max(self.far_end)
    }
}
