//! Cuts each track into stretches over which its surroundings are steady, and solves each distinct cut once.

use super::cut::{Cut, View};
use super::scene::Scene;
use super::select::Chosen;
use crate::host::{Stopped, Worker};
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
    pub layer: usize,
    pub width: f64,
    pub path: Path,
    /// Of the way along the track.
    pub shares: [f64; 2],
    pub view: Option<View>,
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
    rates: [f64; 2],
}

impl Measured {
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
        self.view.as_ref()?.gap.filter(|_| self.differential.is_some())
    }

    /// The impedance that is held to a target. Halves that are too far apart to couple are in series.
    pub fn judged(&self, is_differential: bool) -> Option<f64> {
        if is_differential { self.differential.or(self.impedance.map(|own| 2.0 * own)) } else { self.impedance }
    }
}

/// The value that half of the length is below.
pub fn median(values: impl Iterator<Item = (f64, f64)>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = values.iter().map(|(_, length)| length).sum::<f64>() / 2.0;
    let found = values.iter().find(|(_, length)| {
        left -= length;
        left <= 0.0
    });
    found.or(values.last()).map(|&(value, _)| value)
}

pub fn solve(scene: &Scene, cut: &Cut, worker: Worker) -> Result<Result<Solved, line::Error>, Stopped> {
    let section = match cut.section(scene) {
        Ok(section) => section,
        Err(flaw) => return Ok(Err(flaw)),
    };
    // Most of a board is plain, and gets the mesh that a calculation does. The rest is many cuts, each of little length.
    let accuracy = if cut.is_plain() { Accuracy::DEFAULT } else { Accuracy::QUICK };
    let lossy = scene.options.frequency.map(|at| worker.solve(&section, Some(at), accuracy)).transpose()?.transpose();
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
fn divide(scene: &Scene, index: usize, net: &Chosen) -> Vec<([f64; 2], Option<View>)> {
    let track = &scene.layout.tracks[index];
    if net.is_plane || track.path.length() == 0.0 {
        return vec![([0.0, 1.0], None)];
    }
    let count = (track.path.length() / STEP - STEP_SLACK).ceil().max(1.0) as usize;
    let look = |step: usize| scene.look(track, (step as f64 + 0.5) / count as f64, net.partner);
    let kind = |view: &Option<View>| view.as_ref().map(|view| (view.references, view.gap.is_some(), view.cut.coat));
    let (mut stretches, mut start, mut next) = (Vec::new(), 0, look(0));
    while start < count {
        let (first, mut totals) = (next.take(), Vec::new());
        let mut ranges = first.as_ref().map_or([0.0; 5], |view| view.effects).map(|effect| (effect, effect));
        let total = |view: &Option<View>| view.as_ref().map_or(0.0, |view| view.effects.iter().sum::<f64>());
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

/// Each net's stretches, track by track.
pub fn survey(scene: &Scene, nets: &[Chosen], worker: Worker) -> Result<Vec<Vec<Measured>>, Stopped> {
    let tracks: Vec<(usize, usize)> = nets
        .iter()
        .enumerate()
        .flat_map(|(at, net)| scene.items[net.net].tracks.iter().map(move |&track| (at, track)))
        .collect();
    let divided = worker
        .map(tracks.len(), |_, index| Ok::<_, Stopped>(divide(scene, tracks[index].1, &nets[tracks[index].0])))?;
    worker.host.reserve(divided.iter().map(Vec::len).sum::<usize>() * STRETCH_BYTES)?;
    let plain = |track: usize| {
        let track = &scene.layout.tracks[track];
        Cut::plain(track.layer, scene.references(track.layer), &[track.width], None)
    };
    let seen = divided.iter().flatten().filter_map(|(_, view)| Some(view.as_ref()?.cut.clone()));
    let mut cuts: Vec<Cut> = seen.chain(tracks.iter().map(|&(_, track)| plain(track))).collect();
    cuts.sort_unstable();
    cuts.dedup();
    let solved = worker.map(cuts.len(), |worker, index| solve(scene, &cuts[index], worker))?;
    let solved: HashMap<Cut, _> = cuts.into_iter().zip(solved).collect();

    let mut surveyed: Vec<Vec<Measured>> = nets.iter().map(|_| Vec::new()).collect();
    for ((net, index), stretches) in tracks.into_iter().zip(divided) {
        let (track, usual) = (&scene.layout.tracks[index], solved[&plain(index)].ok());
        // Failing even a plain line, the signal is taken to be as slow as in a via.
        let (depth, delay) = scene.barrel(0, scene.coppers.len() - 1);
        surveyed[net].extend(stretches.into_iter().map(|(shares, view)| {
            let outcome = view.as_ref().map(|view| solved[&view.cut]);
            let line = outcome.and_then(Result::ok).zip(view.as_ref());
            Measured {
                track: index,
                layer: track.layer,
                width: track.width,
                path: track.path,
                shares,
                impedance: line.map(|(line, view)| line.own[view.own]),
                differential: line.and_then(|(line, view)| view.gap.and(Some(line.impedance))),
                rates: line.map(|(line, _)| line).or(usual).map_or([delay / depth, 0.0], |line| line.rates),
                failure: outcome.and_then(Result::err),
                view,
            }
        }));
    }
    Ok(surveyed)
}
