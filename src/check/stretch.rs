//! Cuts each track into stretches over which its surroundings are steady, and measures each.

use super::cut::Cut;
use super::kept::track_key;
use super::scene::Scene;
use super::select::Chosen;
use super::solve::{Outcome, sketch, solve};
use super::view::{Blind, View};
use crate::host::{Stopped, Worker};
use crate::layout::path::Path;
use crate::layout::{Net, Track};
use crate::line;
use crate::stackup::MM;
use kurbo::{Point, Rect};
use std::cell::Cell;

/// A pad's edge, or any change in the kind of line, is placed to within this.
const STEP: f64 = 0.1 * MM;
/// Elsewhere a track is looked at once in this many steps, which is under a tenth of the length of the fastest edge.
const STRIDE: usize = 3;
/// A shorter stretch is only sketched.
const LONG: f64 = 2.0 * MM;
/// A stretch ends when its estimated impedance has wandered this far.
const STEADY: f64 = 0.005;
/// Copper beside a trace counts in its loss within this many times the height over its plane.
const LOSS_REACH: f64 = 2.0;
/// What a stretch comes to, with its cut and its part of the reply.
const STRETCH_BYTES: usize = 2000;
/// A track is given no further step for this share of one, which is only the rounding of its length.
const STEP_SLACK: f64 = 1e-3;

/// A stretch, and its solved cut.
#[derive(Clone)]
pub struct Measured {
    /// A position in the layout.
    pub track: usize,
    pub net: Net,
    pub layer: usize,
    pub width: f64,
    pub path: Path,
    /// Of the way along the track.
    pub shares: [f64; 2],
    pub view: Result<View, Blind>,
    pub impedance: Option<f64>,
    pub differential: Option<f64>,
    /// The delay and the decibels of each metre. With no impedance, they are those of a plain line of this width.
    pub rates: [f64; 2],
    pub failure: Option<line::Error>,
}

impl Measured {
    /// The layers above and below that carry its return current; failing any, those that usually would.
    pub fn references(&self, scene: &Scene) -> [Option<usize>; 2] {
        let seen = self.view.as_ref().ok().map(|view| view.references);
        seen.filter(|references| *references != [None; 2]).unwrap_or(scene.references(self.layer))
    }

    pub fn length(&self) -> f64 {
        self.path.length() * (self.shares[1] - self.shares[0])
    }

    pub fn ends(&self) -> [Point; 2] {
        self.shares.map(|share| self.path.at(share))
    }

    pub fn middle(&self) -> Point {
        self.path.at((self.shares[0] + self.shares[1]) / 2.0)
    }

    pub fn gap(&self) -> Option<f64> {
        self.view.as_ref().ok()?.gap.filter(|_| self.differential.is_some())
    }

    /// The impedance that is held to a target. Halves that are too far apart to couple are in series.
    pub fn judged(&self, is_differential: bool) -> Option<f64> {
        if is_differential { self.differential.or(self.impedance.map(|own| 2.0 * own)) } else { self.impedance }
    }
}

/// A track's stretches: their shares of the way along, and the cut that is most typical of each.
type Divided = Vec<([f64; 2], Result<View, Blind>)>;

/// The cuts along a track, each with its step. Where the kind of line changes, they close in on the place.
fn looks(scene: &Scene, track: &Track, count: usize, seen: &Cell<Rect>) -> Vec<(usize, Result<View, Blind>)> {
    let look = |step: usize| (step, scene.look(track, (step as f64 + 0.5) / count as f64, seen));
    let (strides, mut looks) = (count.div_ceil(STRIDE), Vec::<(usize, _)>::new());
    for stride in 0..strides {
        let mut ahead = vec![look((2 * stride + 1) * count / (2 * strides))];
        while let Some(next) = ahead.pop() {
            match looks.last().filter(|last| last.0 + 1 < next.0 && kind(&last.1) != kind(&next.1)) {
                Some(last) => {
                    let between = look(last.0.midpoint(next.0));
                    ahead.extend([next, between]);
                }
                None => looks.push(next),
            }
        }
    }
    looks
}

fn kind(view: &Result<View, Blind>) -> impl PartialEq + use<> {
    view.as_ref().map(|view| (view.references, view.gap.is_some(), view.cut.coat)).map_err(|&why| why)
}

fn divide(scene: &Scene, track: &Track, seen: &Cell<Rect>) -> Divided {
    if scene.wiring.is_plane[track.net] || track.path.length() == 0.0 {
        return vec![([0.0, 1.0], Err(Blind::Land))];
    }
    let count = (track.path.length() / STEP - STEP_SLACK).ceil().max(1.0) as usize;
    let (looks, mut stretches, mut start) = (looks(scene, track, count, seen), Divided::new(), 0);
    let effects = |at: usize| looks[at].1.as_ref().map_or([0.0; 5], |view| view.effects);
    while start < looks.len() {
        let mut ranges = effects(start).map(|effect| (effect, effect));
        let mut steady = Vec::from_iter((start..looks.len()).take_while(|&at| {
            ranges
                .iter_mut()
                .zip(effects(at))
                .for_each(|((least, most), own)| (*least, *most) = (least.min(own), most.max(own)));
            kind(&looks[at].1) == kind(&looks[start].1)
                && ranges.iter().map(|(least, most)| most - least).sum::<f64>() <= STEADY
        }));
        start += steady.len().max(1);
        steady.sort_by(|&a, &b| f64::total_cmp(&effects(a).iter().sum(), &effects(b).iter().sum()));
        let from = stretches.last().map_or(0.0, |last| last.0[1]);
        let to = looks.get(start).map_or(1.0, |next| (looks[start - 1].0 + next.0 + 1) as f64 / 2.0 / count as f64);
        stretches.push(([from, to], looks[steady.get(steady.len() / 2).map_or(start - 1, |&at| at)].1.clone()));
    }
    stretches
}

/// A long stretch is solved. A short one is sketched, and loses what its outline does.
fn measure(scene: &Scene, view: &View, length: f64, worker: Worker) -> Result<Outcome, Stopped> {
    let (cut, frequency) = (&view.cut, scene.options.frequency);
    if length >= LONG || (cut.is_plain() && view.gap.is_none()) {
        return solve(scene, cut, frequency, worker);
    }
    let mut line = match sketch(scene, cut, worker)? {
        Ok(line) if frequency.is_some() => line,
        sketched => return Ok(sketched),
    };
    let height = view
        .references
        .into_iter()
        .flatten()
        .map(|plane| scene.apart(cut.layer(), plane))
        .fold(f64::INFINITY, f64::min);
    let Ok(outline) = solve(scene, &cut.outline(view.references, LOSS_REACH * height), frequency, worker)? else {
        return solve(scene, cut, frequency, worker);
    };
    line.rates[1] = outline.rates[1];
    Ok(Ok(line))
}

/// `seen` grows to hold all that was looked at.
fn along(scene: &Scene, index: usize, seen: &Cell<Rect>, worker: Worker) -> Result<Vec<Measured>, Stopped> {
    let track = &scene.layout.tracks[index];
    let plain = Cut::plain(track.layer, scene.references(track.layer), [track.width; 2], None);
    // Failing even a plain line, the signal is taken to be as slow as in a via.
    let usual = solve(scene, &plain, scene.options.frequency, worker)?
        .map_or([scene.slowness(0, scene.coppers.len() - 1), 0.0], |line| line.rates);
    let stretches = divide(scene, track, seen);
    worker.host.reserve(stretches.len() * STRETCH_BYTES)?;
    let measured = |(shares, view): ([f64; 2], Result<View, Blind>)| {
        let length = track.path.length() * (shares[1] - shares[0]);
        let outcome = view.as_ref().ok().map(|view| measure(scene, view, length, worker)).transpose()?;
        let line = outcome.and_then(Result::ok).zip(view.as_ref().ok());
        Ok(Measured {
            track: index,
            net: track.net,
            layer: track.layer,
            width: track.width,
            path: track.path,
            shares,
            impedance: line.map(|(line, view)| line.own[view.own]),
            differential: line.and_then(|(line, view)| view.gap.and(Some(line.impedance))),
            rates: line.map_or(usual, |(line, _)| line.rates),
            failure: outcome.and_then(Result::err),
            view,
        })
    };
    let mut all = Vec::with_capacity(stretches.len());
    stretches.into_iter().try_for_each(|stretch| measured(stretch).map(|one| all.push(one))).map(|()| all)
}

/// Each signal's stretches, track by track.
pub fn survey(scene: &Scene, signals: &[Chosen], worker: Worker) -> Result<Vec<Vec<Measured>>, Stopped> {
    let nets = signals.iter().flat_map(|signal| signal.nets);
    let tracks = Vec::from_iter(nets.flat_map(|&net| scene.items[net].tracks.iter().copied()));
    let measured = worker.map(tracks.len(), |worker, at| {
        let (index, Track { net, layer, path, width, .. }) = (tracks[at], scene.layout.tracks[tracks[at]]);
        let key = track_key(net, layer, width, &path);
        let mut stretches = scene.kept.tracks.get_or(&key, path.from, |seen| along(scene, index, seen, worker))?;
        stretches.iter_mut().for_each(|stretch| stretch.track = index);
        Ok::<_, Stopped>(stretches)
    })?;
    let mut measured = measured.into_iter();
    let of = |signal: &Chosen| {
        let count = signal.nets.iter().map(|&net| scene.items[net].tracks.len()).sum();
        let mut own = Vec::with_capacity(measured.as_slice()[..count].iter().map(Vec::len).sum());
        measured.by_ref().take(count).for_each(|stretches| own.extend(stretches));
        own
    };
    Ok(signals.iter().map(of).collect())
}
