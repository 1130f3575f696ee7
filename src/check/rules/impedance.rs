//! A length of track that is off its target, and the reason.

use super::Found;
use super::uncoupled::{LONGEST_PARTING, partings};
use crate::check::cut::Cut;
use crate::check::finding::{Fault, Finding, Reason};
use crate::check::run::{Leg, Run, gather};
use crate::check::stretch::{self, Measured, median};
use crate::check::survey::Surveyed;
use crate::host::{Stopped, Worker};
use crate::numeric::root::{Outcome, Search, Span};
use crate::numeric::rounding::{exceeds, rounded};
use crate::stackup::MM;
use crate::stackup::site::Coat;
use std::collections::HashSet;

/// Excursions that are this near, and each long enough, are one finding.
const TOGETHER: f64 = 3.0 * MM;
/// A width that would mend it is sought within this factor of the track's,
const WIDTH_RANGE: f64 = 20.0;
/// and to this share of the target, since it is given to two digits.
const NEAR_ENOUGH: f64 = 2e-3;

/// A pair is not held to its impedance where it parts briefly, since it must.
pub fn find(net: &Surveyed, worker: Worker) -> Found {
    let Some((ohms, within)) = net.chosen.aim else { return Ok(Vec::new()) };
    let key = |stretch: &Measured| (stretch.track, stretch.shares[0].to_bits());
    let brief = partings(net).into_iter().filter(|run| run.length() <= LONGEST_PARTING);
    let excused: HashSet<_> = brief.flat_map(|run| run.0).map(|leg| key(leg.item)).collect();
    let mut findings = Vec::new();
    for way in [-1.0, 1.0] {
        let is_out = |stretch: &&Measured| {
            stretch.judged(net.chosen.is_differential).is_some_and(|value| way * (value - ohms) > within)
                && !excused.contains(&key(stretch))
        };
        let runs = super::runs(net.stretches.iter().filter(is_out));
        let long = runs.into_iter().filter(|run| exceeds(run.length(), net.scene.options.min_length));
        for run in gather(long.flat_map(|run| run.0).collect(), TOGETHER) {
            findings.push(excursion(net, &run, (ohms, within), worker)?);
        }
    }
    Ok(findings)
}

fn excursion(
    net: &Surveyed,
    run: &Run<&Measured>,
    (target, within): (f64, f64),
    worker: Worker,
) -> Result<Finding, Stopped> {
    let (is_differential, middle) = (net.chosen.is_differential, run.middle());
    let value = |leg: &Leg<&Measured>| leg.item.judged(is_differential).unwrap_or(target);
    let found = median(run.0.iter().map(|leg| (value(leg), leg.length))).unwrap_or(target);
    let typical = run.0.iter().find(|leg| value(leg) == found).unwrap_or(middle).item;
    let reason = reason(net, typical, found, (target, within), worker)?;
    Ok(Finding {
        place: Some(net.scene.place(middle.item.layer, middle.middle)),
        length: Some(run.length()),
        value: Some(found),
        limit: Some(target + within.copysign(found - target)),
        ..net.error(Fault::Impedance { is_differential, target, within, reason })
    })
}

/// Tells the track's own part from that of its surroundings, by solving it again with nothing near.
fn reason(
    net: &Surveyed,
    stretch: &Measured,
    found: f64,
    (ohms, within): (f64, f64),
    worker: Worker,
) -> Result<Reason, Stopped> {
    let (scene, layer, width) = (net.scene, stretch.layer, stretch.width);
    let gap = stretch.gap().filter(|_| net.chosen.is_differential);
    let is_apart = net.chosen.is_differential && gap.is_none();
    let coat = stretch.view.as_ref().map_or(Coat::Whole, |view| view.cut.coat);
    let plain = |width: f64| {
        let mut cut = Cut::plain(layer, scene.references(layer), &[width], gap.map(|gap| rounded(gap, 3)));
        cut.coat = coat;
        let line = stretch::solve(scene, &cut, worker)?.ok();
        Ok::<_, Stopped>(line.map(|line| if is_apart { 2.0 * line.impedance } else { line.impedance }))
    };
    let alone = plain(width)?.unwrap_or(found);
    let is_right_alone = (alone - ohms).abs() <= within;
    if is_right_alone && found > alone {
        let references = scene.main_references(layer).into_iter().map(|layer| scene.name(layer).into()).collect();
        return Ok(Reason::NoPlane { references });
    }
    if is_right_alone {
        return Ok(Reason::NearCopper { clearance: stretch.view.as_ref().and_then(|view| view.clearance), alone });
    }
    if is_apart {
        return Ok(Reason::HalvesApart);
    }
    let span = Span { low: width / WIDTH_RANGE, high: width * WIDTH_RANGE, scale: width };
    // What is near is taken to change the impedance by the same share at any width.
    let mended = match Search::new(plain, span, ohms * alone / found, NEAR_ENOUGH).hunt(width)? {
        Outcome::Root(root) | Outcome::Jump(root, _) => Some(root.x),
        _ => None,
    };
    Ok(Reason::Width { width, usual: net.typical(layer, |stretch| Some(stretch.width)).unwrap_or(width), gap, mended })
}
