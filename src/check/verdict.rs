//! From all that the rules found to a verdict: each finding's id, its waiver, its cause, and their order.

use super::finding::{Fault, Finding, Kin, Reason};
use super::scene::Scene;
use crate::layout::Line;
use crate::stackup::{MM, Subject, Warning};
use crate::text::{fingerprint, fits, quoted};
use disjoint::DisjointSet;
use std::collections::HashMap;

/// Two crossings are in one void if the line between them is void for this much of its length,
const MOSTLY: f64 = 0.8;
/// and no longer than this. Each is tried against this many of the nearest.
const FURTHEST_CROSSING: f64 = 30.0 * MM;
const MOST_CROSSINGS: usize = 6;

pub fn settle(scene: &Scene, findings: &mut [Finding], warnings: &mut Vec<Warning>) {
    identify(scene, findings);
    waive(scene, findings, warnings);
    let mut causes = causes(scene, findings);
    let rank = |&index: &usize| {
        let one = &findings[index];
        // Rounded, so that the halves of a pair stay in order of name.
        (one.waived.is_some(), !one.is_error, !one.is_breach, !(one.excess() as f32).to_bits() >> 12, index)
    };
    causes.iter_mut().for_each(|shared| shared.sort_by_key(rank));
    causes.sort_by_key(|shared| rank(&shared[0]));
    let order = causes.iter().zip(1..).flat_map(|(shared, cause)| shared.iter().map(move |&index| (index, cause)));
    let sorted = Vec::from_iter(order.map(|(index, cause)| Finding { cause, ..findings[index].clone() }));
    findings.clone_from_slice(&sorted);
}

/// An id is of the code, the net and the topic; and among those that share them, of its turn along the way.
fn identify(scene: &Scene, findings: &mut [Finding]) {
    let mut counts = HashMap::new();
    for finding in findings {
        let (code, tracks) = (finding.fault.code(), scene.tracks_of(finding.net).filter(|_| finding.net != 0));
        let subject = format!("{code}\n{}\n{}", scene.layout.nets[finding.net], finding.topic);
        let turn = *counts.entry(subject.clone()).and_modify(|count| *count += 1).or_insert(0);
        finding.id = format!("{code}-{:010x}", fingerprint(&format!("{turn}\n{subject}")) >> 24);
        finding.name = scene.layout.nets[finding.net].clone();
        let nearest = tracks.min_by_key(|track| {
            finding
                .place
                .as_ref()
                .map(|place| (scene.name(track.layer) != place.layer, track.path.distance(place.at).to_bits()))
        });
        finding.line = nearest.and_then(|track| track.line);
    }
}

fn waive(scene: &Scene, findings: &mut [Finding], warnings: &mut Vec<Warning>) {
    for (index, waiver) in scene.options.waivers.iter().enumerate() {
        let is_named = |finding: &Finding| {
            let signal = scene.wiring.signal(finding.net);
            let nets = signal.partner.iter().flat_map(|&other| &scene.wiring.signals[other].nets).chain(&signal.nets);
            let mut names = nets.flat_map(|&net| scene.layout.names(net));
            waiver.nets.is_empty() || names.any(|name| waiver.nets.iter().any(|pattern| fits(pattern, name)))
        };
        let is_it = |given: &Option<String>, own: &str| {
            given.as_ref().is_some_and(|given| given.trim().eq_ignore_ascii_case(own))
        };
        let matches = |finding: &&mut Finding| {
            is_it(&waiver.id, &finding.id) || (is_it(&waiver.code, finding.fault.code()) && is_named(finding))
        };
        if findings
            .iter_mut()
            .filter(matches)
            .map(|finding| _ = finding.waived.get_or_insert_with(|| waiver.reason.clone()))
            .count()
            == 0
        {
            let what = waiver.id.as_ref().or(waiver.code.as_ref()).map_or(String::new(), |what| quoted(what));
            let message = format!("The waiver of {what} matches no finding. If that is mended, remove it.");
            warnings.push(Warning::new("unused", Subject::Item("waivers", index), message));
        }
    }
}

/// The positions of the findings that are one problem.
fn causes(scene: &Scene, findings: &[Finding]) -> Vec<Vec<usize>> {
    let (mut sets, mut named, mut by_lane, mut by_layer) =
        (DisjointSet::with_len(findings.len()), HashMap::new(), HashMap::new(), HashMap::new());
    let standing = |one: &Finding| (one.is_error, one.is_breach, one.waived.is_some());
    for (index, one) in findings.iter().enumerate() {
        let (id, partner) = (scene.wiring.signal_of[one.net], scene.wiring.signal(one.net).partner);
        by_lane.entry((id.min(partner.unwrap_or(id)), standing(one))).or_insert_with(Vec::new).push(index);
        let name = match &one.kin {
            Kin::Named(name) => name.clone(),
            Kin::Void { sides: Some(sides), .. } => format!("{sides:?}"),
            Kin::Void { layer, .. } => {
                by_layer
                    .entry((*layer, standing(one)))
                    .or_insert_with(Vec::new)
                    .extend(one.place.as_ref().map(|place| (index, place.at)));
                continue;
            }
            Kin::Pair => continue,
        };
        sets.join(index, *named.entry((one.fault.code(), name, standing(one))).or_insert(index));
    }
    for lane in by_lane.values() {
        // A void also raises the impedance over it.
        let code = |one: &Finding| match one.fault {
            Fault::Impedance { reason: Reason::NoPlane { .. }, .. } => "reference_gap",
            _ => one.fault.code(),
        };
        for (&a, &b) in lane.iter().enumerate().flat_map(|(turn, a)| lane[..turn].iter().map(move |b| (a, b))) {
            let (one, other) = (&findings[a], &findings[b]);
            let is_loose = |one: &Finding| !matches!(one.kin, Kin::Named(_));
            if code(one) == code(other) && is_loose(one) && is_loose(other) && one.is_near(other) {
                sets.join(a, b);
            }
        }
    }
    for (&(layer, _), crossings) in &by_layer {
        let places = rstar::RTree::bulk_load(
            crossings.iter().map(|&(index, at)| rstar::primitives::GeomWithData::new([at.x, at.y], index)).collect(),
        );
        for &(index, at) in crossings {
            for other in places.nearest_neighbor_iter([at.x, at.y]).take(MOST_CROSSINGS + 1) {
                let line = Line::between(at, (other.geom()[0], other.geom()[1]).into());
                let void =
                    || scene.voids(&line, layer, findings[index].net).iter().map(|[from, to]| to - from).sum::<f64>();
                if line.to <= FURTHEST_CROSSING && void() >= MOSTLY * line.to {
                    sets.join(index, other.data);
                }
            }
        }
    }
    sets.sets()
}
