//! The impedance, delay and skew of a board's nets as they are routed, and what is wrong with them.
//!
//! Each net is cut across, all along its tracks. Like cuts join into stretches, and each distinct cut is solved once.
//! Then each of the `rules` looks at each net.

mod cut;
mod estimate;
pub mod finding;
mod options;
mod report;
mod route;
mod rules;
mod run;
mod scene;
mod select;
mod stretch;
mod survey;

pub use finding::Finding;
pub use options::{Options, Probe, Skew, Target, Within};
pub use report::{Net, Report, Status, Stretch, Via};

use crate::host::{Stopped, Worker};
use crate::layout::{Board, Source};
use crate::stackup::{Error, MM, Subject, Warning};
use crate::text::{number, quoted};
use scene::Scene;
use std::collections::HashMap;
use survey::Surveyed;

/// The most track that one check takes, in metres. A large real board has a fifth of this in all.
const MOST_TRACK: f64 = 100.0;

/// The outer error ends the work, and the inner one is the board's or the options' own.
pub fn check(board: &Board, options: &Options, worker: Worker) -> Result<Result<Report, Error>, Stopped> {
    let prepare = || {
        options.validate()?;
        let (scene, mut warnings) = Scene::new(board, options)?;
        let chosen = select::choose(&scene, &mut warnings)?;
        let length: f64 = chosen.iter().flat_map(|net| scene.tracks_of(net.net)).map(|track| track.path.length()).sum();
        if length > MOST_TRACK {
            let length = number(length.ceil());
            return Err(Error::TooLarge(format!(
                "The nets to check have {length} m of track, and the limit is {MOST_TRACK} m. Check fewer at a time."
            )));
        }
        let probe = |(index, probe)| scene.probe(probe).map_err(|why| Error::Probe(index, why));
        let probes = options.probes.iter().enumerate().map(probe).collect::<Result<_, _>>()?;
        Ok((scene, chosen, probes, warnings))
    };
    let (scene, chosen, probes, mut warnings) = match prepare() {
        Ok(prepared) => prepared,
        Err(error) => return Ok(Err(error)),
    };
    let stretches = stretch::survey(&scene, &chosen, worker)?;
    let routes = worker
        .map(chosen.len(), |_, index| Ok::<_, Stopped>(route::trace(&scene, &chosen[index], &stretches[index])))?;
    let positions: HashMap<_, _> = chosen.iter().enumerate().map(|(index, net)| (net.net, index)).collect();
    let judged = worker.map(chosen.len(), |worker, index| {
        let partner = chosen[index].partner.and_then(|net| positions.get(&net)).map(|&partner| &routes[partner]);
        let net = Surveyed {
            scene: &scene,
            chosen: &chosen[index],
            stretches: &stretches[index],
            route: &routes[index],
            partner,
        };
        let findings = rules::judge(&net, worker)?;
        Ok::<_, Stopped>((net.summary(findings.iter().any(|finding| finding.is_error)), findings))
    })?;
    warnings.extend(doubts(&scene, &chosen, &stretches));
    let (nets, findings): (Vec<Net>, Vec<_>) = judged.into_iter().unzip();
    let has = |status| nets.iter().any(|net| net.status == status);
    let status = [Status::Fail, Status::Pass].into_iter().find(|&status| has(status)).unwrap_or(Status::Measured);
    Ok(Ok(Report { status, findings: finding::with_causes(&nets, findings), nets, probes, warnings }))
}

/// What the results rest on that is not sure.
fn doubts(scene: &Scene, chosen: &[select::Chosen], stretches: &[Vec<stretch::Measured>]) -> Vec<Warning> {
    let all = || {
        chosen.iter().zip(stretches).flat_map(|(net, stretches)| stretches.iter().map(move |stretch| (net, stretch)))
    };
    let mut warnings = Vec::new();
    if let Some((net, stretch, why)) = all().find_map(|(net, stretch)| Some((net, stretch, stretch.failure?))) {
        let why = if matches!(why, crate::line::Error::Touching(..)) {
            "other copper touches it".into()
        } else {
            why.to_string()
        };
        let (count, place) = (
            all().filter(|(_, stretch)| stretch.failure.is_some()).count(),
            scene.place(stretch.layer, stretch.middle()),
        );
        let message = format!(
            "{count} of the cuts cannot be solved, and their stretches have no impedance. The first is of {} {place}: {why}.",
            quoted(&scene.layout.nets[net.net])
        );
        warnings.push(Warning::new("unsolved", Subject::Board, message));
    }
    if let Some((net, stretch)) = all()
        .find(|(_, stretch)| scene.around(stretch.middle(), MM).any(|piece| matches!(piece.source, Source::Hatch(_))))
    {
        let (name, place) = (quoted(&scene.layout.nets[net.net]), scene.place(stretch.layer, stretch.middle()));
        let message = format!(
            "There is a hatched zone by {name} {place}, where a cut is only an estimate. As a reference it is taken to be solid, and the real impedance is higher."
        );
        warnings.push(Warning::new("outside_accuracy", Subject::Board, message));
    }
    let is_lossy = scene.options.frequency.is_some();
    for layer in (0..scene.coppers.len()).filter(|&layer| all().any(|(_, stretch)| stretch.layer == layer)) {
        let (routing, stackup) = (scene.usual[layer], &scene.stackup);
        let mut found = routing.doubts(stackup, false);
        found.extend(routing.guesses(stackup, is_lossy));
        found.extend(routing.lossless_sheets(stackup, false).into_iter().filter(|_| is_lossy));
        found.retain(|warning| !warnings.contains(warning) && !scene.is_said(warning));
        warnings.extend(found);
    }
    if is_lossy && scene.stackup.layers().iter().all(|layer| layer.foil.is_none()) {
        warnings.push(Warning::assumed(
            Subject::Stackup,
            "The copper is taken to be smooth, so real foil loses more. Give a stackup whose copper has foil.",
        ));
    }
    warnings
}
