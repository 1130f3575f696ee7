//! Cuts each track into stretches over which its surroundings are steady, and solves each distinct cut once.

use super::cut::Cut;
use super::scene::Scene;
use super::select::Chosen;
use super::view::{Blind, View};
use crate::host::{Stopped, Worker};
use crate::layout::Net;
use crate::layout::path::Path;
use crate::line::{self, Accuracy};
use crate::stackup::MM;
use kurbo::Point;
use std::collections::HashMap;

/// Tracks are looked at this often. It is finer than any via, pad or clearance.
const STEP: f64 = 0.1 * MM;
/// A stretch ends when its estimated impedance has wandered this far.
const STEADY: f64 = 0.005;
/// What a stretch comes to, with its cut and its part of the reply.
const STRETCH_BYTES: usize = 2000;
/// A track is given no further step for this share of one, which is only the rounding of its length.
const STEP_SLACK: f64 = 1e-3;

/// A stretch, and its solved cut.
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

/// What a cut comes to.
#[derive(Clone, Copy)]
pub struct Solved {
    /// Of each signal.
    own: [f64; 2],
    /// Differential, if there are two.
    pub impedance: f64,
    pub rates: [f64; 2],
}

impl Solved {
    /// As [`Measured::judged`].
    pub fn judged(&self, view: &View, is_differential: bool) -> f64 {
        match (is_differential, view.gap) {
            (true, Some(_)) => self.impedance,
            (true, None) => 2.0 * self.own[view.own],
            (false, _) => self.own[view.own],
        }
    }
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

/// Its loss is at `frequency`, and the rest is of the lossless line.
pub fn solve(
    scene: &Scene,
    cut: &Cut,
    frequency: Option<f64>,
    worker: Worker,
) -> Result<Result<Solved, line::Error>, Stopped> {
    let section = match cut.section(scene, frequency.is_some()) {
        Ok(section) => section,
        Err(flaw) => return Ok(Err(flaw)),
    };
    // Most of a board is plain, and gets the mesh that a calculation does. The rest is many cuts, each of little length.
    let accuracy = if cut.is_plain() { Accuracy::DEFAULT } else { Accuracy::QUICK };
    let lossy = frequency.map(|at| worker.solve(&section, Some(at), accuracy)).transpose()?.transpose();
    Ok(worker.solve(&section, None, accuracy)?.and_then(|line| {
        let (z, loss) = (line.impedance_matrix(), lossy?.map_or(0.0, |lossy| lossy.attenuation()));
        Ok(Solved {
            own: [z[0][0], z[z.len() - 1][z.len() - 1]],
            impedance: line.impedance(),
            rates: [line.delay(), loss],
        })
    }))
}

/// A track's stretches: their shares of the way along, and the cut that is most typical of each.
fn divide(scene: &Scene, index: usize) -> Vec<([f64; 2], Result<View, Blind>)> {
    let track = &scene.layout.tracks[index];
    if scene.wiring.is_plane[track.net] || track.path.length() == 0.0 {
        return vec![([0.0, 1.0], Err(Blind::Land))];
    }
    let count = (track.path.length() / STEP - STEP_SLACK).ceil().max(1.0) as usize;
    let look = |step: usize| scene.look(track, (step as f64 + 0.5) / count as f64);
    let kind = |view: &Result<View, Blind>| {
        view.as_ref().map(|view| (view.references, view.gap.is_some(), view.cut.coat)).map_err(|&why| why)
    };
    let (mut stretches, mut start, mut next) = (Vec::new(), 0, look(0));
    while start < count {
        let (first, mut totals) = (std::mem::replace(&mut next, Err(Blind::Land)), Vec::new());
        let mut ranges = first.as_ref().map_or([0.0; 5], |view| view.effects).map(|effect| (effect, effect));
        let total = |view: &Result<View, Blind>| view.as_ref().map_or(0.0, |view| view.effects.iter().sum::<f64>());
        totals.push((total(&first), start));
        for step in start + 1..count {
            next = look(step);
            for ((least, most), effect) in ranges.iter_mut().zip(next.iter().flat_map(|view| view.effects)) {
                (*least, *most) = (least.min(effect), most.max(effect));
            }
            if kind(&next) != kind(&first) || ranges.iter().map(|(least, most)| most - least).sum::<f64>() > STEADY {
                break;
            }
            totals.push((total(&next), step));
        }
        let (end, middle) = (start + totals.len(), totals.len() / 2);
        let (_, &mut (_, typical), _) =
            totals.select_nth_unstable_by(middle, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        stretches.push((
            [start, end].map(|step| step as f64 / count as f64),
            if typical == start { first } else { look(typical) },
        ));
        start = end;
    }
    stretches
}

/// Each signal's stretches, track by track.
pub fn survey(scene: &Scene, signals: &[Chosen], worker: Worker) -> Result<Vec<Vec<Measured>>, Stopped> {
    let tracks: Vec<(usize, usize)> = signals
        .iter()
        .enumerate()
        .flat_map(|(at, signal)| {
            signal.nets.iter().flat_map(|&net| &scene.items[net].tracks).map(move |&track| (at, track))
        })
        .collect();
    let divided = worker.map(tracks.len(), |_, index| Ok::<_, Stopped>(divide(scene, tracks[index].1)))?;
    worker.host.reserve(divided.iter().map(Vec::len).sum::<usize>() * STRETCH_BYTES)?;
    let plain = |track: usize| {
        let track = &scene.layout.tracks[track];
        Cut::plain(track.layer, scene.references(track.layer), [track.width; 2], None)
    };
    let seen = divided.iter().flatten().filter_map(|(_, view)| Some(view.as_ref().ok()?.cut.clone()));
    let mut cuts: Vec<Cut> = seen.chain(tracks.iter().map(|&(_, track)| plain(track))).collect();
    cuts.sort_unstable();
    cuts.dedup();
    let solved = worker.map(cuts.len(), |worker, index| solve(scene, &cuts[index], scene.options.frequency, worker))?;
    let solved: HashMap<Cut, _> = cuts.into_iter().zip(solved).collect();

    let mut surveyed: Vec<Vec<Measured>> = signals.iter().map(|_| Vec::new()).collect();
    for ((signal, index), stretches) in tracks.into_iter().zip(divided) {
        let (track, usual) = (&scene.layout.tracks[index], solved[&plain(index)].ok());
        // Failing even a plain line, the signal is taken to be as slow as in a via.
        let slowness = scene.slowness(0, scene.coppers.len() - 1);
        surveyed[signal].extend(stretches.into_iter().map(|(shares, view)| {
            let outcome = view.as_ref().ok().map(|view| solved[&view.cut]);
            let line = outcome.and_then(Result::ok).zip(view.as_ref().ok());
            Measured {
                track: index,
                net: track.net,
                layer: track.layer,
                width: track.width,
                path: track.path,
                shares,
                impedance: line.map(|(line, view)| line.own[view.own]),
                differential: line.and_then(|(line, view)| view.gap.and(Some(line.impedance))),
                rates: line.map(|(line, _)| line).or(usual).map_or([slowness, 0.0], |line| line.rates),
                failure: outcome.and_then(Result::err),
                view,
            }
        }));
    }
    Ok(surveyed)
}
