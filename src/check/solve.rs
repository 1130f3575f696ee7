//! What a cut comes to: by the field solver, or by a sketch that the field solver has put right for a lone trace.

use super::cut::Cut;
use super::scene::Scene;
use super::view::View;
use crate::field::layered::Medium;
use crate::field::sketch;
use crate::host::{Stopped, Worker};
use crate::line::{self, Accuracy, Solution};
use crate::stackup::site::Site;
use std::sync::Arc;

/// A sketch is put right by a lone trace of the nearest of this many widths in an octave.
const WIDTHS: f64 = 2.0;

#[derive(Clone, Copy)]
pub struct Solved {
    /// Of each signal.
    pub own: [f64; 2],
    /// Differential, if there are two.
    pub impedance: f64,
    /// The delay and the decibels of each metre.
    pub rates: [f64; 2],
}

pub type Outcome = Result<Solved, line::Error>;

/// The layers that some cuts lie in.
pub struct Backdrop {
    site: Site,
    medium: Medium,
}

impl Solved {
    fn of(line: &Solution) -> Self {
        let (z, delay) = line.impedances_and_delay();
        let own = [z[(0, 0)], z[(z.size() - 1, z.size() - 1)]];
        let impedance = if z.size() == 1 { own[0] } else { own[0] + own[1] - 2.0 * z[(0, 1)] };
        Self { own, impedance, rates: [delay, 0.0] }
    }

    /// The impedance that is held to a target. Halves that are too far apart to couple are in series.
    pub fn judged(&self, view: &View, is_differential: bool) -> f64 {
        match (is_differential, view.gap) {
            (true, Some(_)) => self.impedance,
            (true, None) => 2.0 * self.own[view.own],
            (false, _) => self.own[view.own],
        }
    }
}

/// Its loss is at `frequency`, and the rest is of the lossless line.
pub fn solve(scene: &Scene, cut: &Cut, frequency: Option<f64>, worker: Worker) -> Result<Outcome, Stopped> {
    scene.kept.solved.get_or(&(cut.clone(), frequency.map(f64::to_bits)), || {
        let section = match cut.section(scene, frequency.is_some()) {
            Ok(section) => section,
            Err(flaw) => return Ok(Err(flaw)),
        };
        // Most of a board is plain, and gets the mesh that a calculation does.
        let accuracy = if cut.is_plain() { Accuracy::DEFAULT } else { Accuracy::QUICK };
        let lossy = frequency.map(|at| worker.solve(&section, Some(at), accuracy)).transpose()?.transpose();
        Ok(worker.solve(&section, None, accuracy)?.and_then(|line| {
            let mut solved = Solved::of(&line);
            solved.rates[1] = lossy?.map_or(0.0, |lossy| lossy.attenuation());
            Ok(solved)
        }))
    })
}

/// With no loss. A cut that cannot be sketched is solved.
pub fn sketch(scene: &Scene, cut: &Cut, worker: Worker) -> Result<Outcome, Stopped> {
    scene.kept.sketched.get_or(cut, || match sketched_line(scene, cut, worker)? {
        Some(line) => Ok(Ok(Solved::of(&line))),
        None => solve(scene, cut, None, worker),
    })
}

fn elastances(scene: &Scene, cut: &Cut) -> Option<[crate::numeric::matrix::Matrix; 2]> {
    let make = || {
        let site = cut.site(scene, false);
        let faces = site.levels.iter().flat_map(|level| [level.base, level.base + level.thickness]);
        Ok::<_, ()>(Arc::new(Backdrop { medium: sketch::medium(site.builder.shape(), faces), site }))
    };
    let backdrop = scene.kept.backdrops.get_or(&(cut.planes, cut.layer(), cut.coat), make).ok()?;
    let copper =
        cut.conductors(scene, &backdrop.site).map(|conductor| conductor.sound()).collect::<Option<Vec<_>>>()?;
    sketch::elastances(&backdrop.medium, &copper)
}

pub fn sketched_line(scene: &Scene, cut: &Cut, worker: Worker) -> Result<Option<Solution>, Stopped> {
    let Some(mut matrices) = elastances(scene, cut) else { return Ok(None) };
    for (index, (layer, width)) in cut.widths().enumerate() {
        let width = ((width.log2() * WIDTHS).round() / WIDTHS).exp2();
        let planes = Some(cut.backing(index)).filter(|planes| *planes != [None; 2]);
        let mut lone = Cut::plain(layer, planes.unwrap_or(scene.references(layer)), [width; 2], None);
        lone.coat = cut.coat;
        let offset = scene.kept.offsets.get_or(&lone, || {
            let Ok(section) = lone.section(scene, false) else { return Ok(None) };
            let both = worker.solve(&section, None, Accuracy::DEFAULT)?.ok().zip(elastances(scene, &lone));
            Ok(both.map(|(line, rough)| [0, 1].map(|kind| line.elastances()[kind][(0, 0)] - rough[kind][(0, 0)])))
        })?;
        let Some(offset) = offset else { return Ok(None) };
        matrices.iter_mut().zip(offset).for_each(|(matrix, offset)| matrix[(index, index)] += offset);
    }
    Ok(matrices.iter().all(|matrix| matrix.is_positive_definite()).then(|| Solution::of_elastances(&matrices)))
}
