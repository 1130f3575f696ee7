//! The impedance, delay and skew of a board's signals as they are routed, and what is wrong with them.
//!
//! The `wiring` says which nets are one signal. Each is cut across, all along its tracks; like cuts join into stretches,
//! and each of those is solved, or if it is short, sketched. Its copper is a `route`, through which each `way` leads from pin to pin. Then
//! each of the `rules` looks at each signal, and the `verdict` puts what they find in order.

mod build;
mod changes;
pub mod channel;
mod crosstalk;
mod cut;
mod detour;
mod doubts;
mod estimate;
pub mod finding;
mod funnel;
mod group;
mod island;
mod kept;
mod link;
mod names;
mod options;
mod parts;
mod passage;
mod reach;
mod report;
mod route;
mod rules;
mod run;
mod scene;
mod select;
mod solve;
mod stretch;
mod suggest;
mod summary;
mod survey;
mod target;
mod verdict;
mod via;
mod view;
mod way;
mod wiring;

pub use build::Origin;
pub use finding::Finding;
pub use kept::Memory;
pub use options::{Group, Options, Probe, Spread, Waiver};
pub use report::{Crosstalk, End, Matched, Member, Net, Report, Sample, Signal, Status, Stretch, Tdr, Via};
pub use target::{Skew, Target, Within};

use crate::host::{Stopped, Worker};
use crate::layout::Board;
use crate::stackup::{Error, Warning};
use crate::text::number;
use finding::Fault;
use group::Plan;
use scene::Scene;
use select::Chosen;
use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::Arc;
use survey::{Surveyed, Traced};

/// The most track that one check takes, in metres. A large real board has a fifth of this in all.
const MOST_TRACK: f64 = 100.0;
/// The most stretches whose cuts are given. A long pair has some hundreds.
const MOST_CUTS: usize = 5000;

/// Why a check gave no report.
pub enum Failure {
    /// The board's or the options' own.
    Refused(Error),
    Stopped(Stopped),
}

/// What a board implies, as a start for its options.
#[cfg(feature = "cli")]
pub struct Suggestions {
    pub targets: Vec<Target>,
    pub groups: Vec<Group>,
    /// The one that its text names.
    pub preset: Option<&'static str>,
    /// If it has no stackup, and names none: those that would fit.
    pub presets: Option<Vec<&'static str>>,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl From<Stopped> for Failure {
    fn from(why: Stopped) -> Self {
        Self::Stopped(why)
    }
}

#[cfg(feature = "cli")]
pub fn suggestions(board: &Board) -> Result<Suggestions, Error> {
    let options = Options::default();
    let (scene, _) = Scene::new(board, &options)?;
    Ok(Suggestions {
        targets: suggest::targets(&scene, &mut Vec::new()),
        groups: suggest::groups(&scene),
        preset: build::named_preset(board).map(|entry| &*entry.id),
        presets: scene.presets(),
    })
}

pub fn check(board: &Board, options: &Options, worker: Worker) -> Result<Report, Failure> {
    options.validate()?;
    judge(Scene::new(board, options)?, worker)
}

/// The same, without doing again what a change to the board has left as it was.
pub fn check_again(
    board: &Arc<Board>,
    options: &Options,
    memory: &mut Memory,
    worker: Worker,
) -> Result<Report, Failure> {
    options.validate()?;
    let (mut scene, warnings) = Scene::new(board, options)?;
    memory.lend(board, &mut scene);
    judge((scene, warnings), worker)
}

fn judge((scene, mut warnings): (Scene, Vec<Warning>), worker: Worker) -> Result<Report, Failure> {
    let (options, mut guesses) = (scene.options, Vec::new());
    let suggested_targets = suggest::targets(&scene, &mut guesses);
    warnings.extend(guesses.into_iter().filter(|_| options.targets.is_empty()));
    let plan = |(index, group)| Plan::new(&scene, group, index, &mut warnings);
    let plans = options.groups.iter().enumerate().map(plan).collect::<Result<Vec<_>, _>>()?;
    let targets = if options.targets.is_empty() { &suggested_targets } else { &options.targets };
    let chosen = select::choose(&scene, targets, &plans, &mut warnings)?;
    within_limit(&scene, &chosen)?;
    let probe = |(index, probe)| scene.probe(probe).map_err(|why| Error::Probe(index, why));
    let probes = options.probes.iter().enumerate().map(probe).collect::<Result<_, _>>()?;

    let stretches = stretch::survey(&scene, &chosen, worker)?;
    if options.cuts && stretches.iter().map(Vec::len).sum::<usize>() > MOST_CUTS {
        let why =
            format!("The nets to check have over {MOST_CUTS} stretches, which is the limit for cuts. Name fewer nets.");
        return Err(Error::Option("cuts", why).into());
    }
    // The longest go first, so that the threads end together. A pair's halves go apart, or one would wait for the other's solves.
    let mut order = Vec::from_iter(0..chosen.len());
    order.sort_by_key(|&at| (chosen[at].partner.is_some_and(|other| other < at), Reverse(stretches[at].len())));
    let traced = worker.map_in(&order, |_, index| Ok(Traced::new(&scene, &chosen[index], &stretches[index])))?;
    let edges = chosen.iter().filter_map(|one| Some((one.id, one.stated_edge()?))).collect();
    let judged = worker.map_in(&order, |worker, index| {
        let signal = Surveyed::new(&scene, &traced, index, &edges, worker)?;
        Ok((rules::judge(&signal, worker)?, signal))
    })?;
    let (findings, surveyed): (Vec<_>, Vec<_>) = judged.into_iter().unzip();
    let by_id = traced.iter().map(|one| (one.chosen.id, one)).collect();
    let (mut groups, out_of_groups): (Vec<_>, Vec<_>) =
        worker.map(plans.len(), |_, index| Ok::<_, Stopped>(plans[index].judge(&scene, &by_id)))?.into_iter().unzip();
    let of_board = rules::BOARD_RULES.iter().map(|rule| rule(&scene, &surveyed));
    let mut findings = Vec::from_iter(findings.into_iter().chain(out_of_groups).chain(of_board).flatten());
    verdict::settle(&scene, &mut findings, &mut warnings);
    warnings.extend(doubts::of(&scene, &surveyed));

    for group in &mut groups {
        let is_out = |one: &Finding| {
            one.fails() && matches!(&one.fault, Fault::Group { group: name, .. } if *name == group.name)
        };
        group.status = if findings.iter().any(is_out) { Status::Fail } else { group.status };
    }
    let (signals, nets) = summaries(&scene, &surveyed, &findings, worker)?;
    let status = match findings.iter().any(Finding::fails) {
        true => Status::Fail,
        false if signals.iter().any(|signal| signal.status == Status::Pass) => Status::Pass,
        false => Status::Measured,
    };
    Ok(Report {
        status,
        nets,
        signals,
        groups,
        findings,
        suggested_groups: suggest::groups(&scene),
        stackup: scene.stackup.clone(),
        origin: scene.origin,
        presets: scene.presets(),
        suggested_targets,
        probes,
        warnings,
    })
}

fn within_limit(scene: &Scene, chosen: &[Chosen]) -> Result<(), Error> {
    let tracks = chosen.iter().flat_map(|signal| signal.nets).flat_map(|&net| scene.tracks_of(net));
    let length: f64 = tracks.map(|track| track.path.length()).sum();
    if length <= MOST_TRACK {
        return Ok(());
    }
    let length = number(length.ceil());
    Err(Error::TooLarge(format!(
        "The nets to check have {length} m of track, and the limit is {MOST_TRACK} m. Check fewer at a time."
    )))
}

/// A net that has no track is left out, unless it has a finding.
fn summaries(
    scene: &Scene,
    surveyed: &[Surveyed],
    findings: &[Finding],
    worker: Worker,
) -> Result<(Vec<Signal>, Vec<Net>), Stopped> {
    let mut by_signal = HashMap::<_, Vec<_>>::new();
    findings.iter().for_each(|one| by_signal.entry(scene.wiring.signal_of[one.net]).or_default().push(one));
    let each = worker.map(surveyed.len(), |_, index| {
        let signal = &surveyed[index];
        let own = by_signal.get(&signal.chosen.id).map_or(&[][..], Vec::as_slice);
        let status = match own.iter().any(|one| one.fails()) {
            true => Status::Fail,
            false if signal.is_proven() && own.iter().all(|one| !one.is_breach || one.waived.is_some()) => Status::Pass,
            false => Status::Measured,
        };
        let shown = signal
            .chosen
            .nets
            .iter()
            .filter(|&&net| !scene.items[net].tracks.is_empty() || own.iter().any(|one| one.net == net));
        let nets = Vec::from_iter(shown.map(|&net| Net { status, ..signal.net(net) }));
        Ok::<_, Stopped>((
            (!nets.is_empty() || signal.chosen.is_grouped).then(|| Signal { status, ..signal.summary() }),
            nets,
        ))
    })?;
    let (signals, nets): (Vec<_>, Vec<_>) = each.into_iter().unzip();
    let mut nets = Vec::from_iter(nets.into_iter().flatten());
    nets.sort_by_cached_key(|net| (net.partner.iter().chain([&net.name]).min().cloned(), net.name.clone()));
    Ok((signals.into_iter().flatten().collect(), nets))
}
