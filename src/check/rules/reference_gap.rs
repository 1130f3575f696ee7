//! Voids, splits and hatches under a net's tracks. They come from the geometry and not from the cuts, so that none is
//! too narrow to be seen.

use super::Found;
use crate::check::finding::{Fault, Finding};
use crate::check::run::{Leg, gather};
use crate::check::survey::Surveyed;
use crate::host::Worker;
use crate::layout::Line;
use crate::stackup::MM;

/// Crossings that are nearer than this to each other are one finding.
const TOGETHER: f64 = 1.5 * MM;
/// A layer that is void under this much of a net was cut away on purpose, so that a deeper one is the reference.
const CUT_AWAY: f64 = 0.9;
/// A void that crosses at a slant meets the track's edges within this many widths of where it meets its middle.
const SLANT: f64 = 3.0;
/// A pour within this many widths of a track carries its return current.
const COPLANAR: f64 = 2.0;
/// A void is the net's own clearance if it is so just inside each end, and in the middle.
const TRIED: [f64; 3] = [0.02, 0.5, 0.98];

pub fn find(net: &Surveyed, _: Worker) -> Found {
    let (scene, mut findings) = (net.scene, Vec::new());
    for layer in (0..scene.coppers.len()).filter(|&layer| net.stretches.iter().any(|stretch| stretch.layer == layer)) {
        let references = scene.main_references(layer);
        for run in gather(references.iter().flat_map(|&reference| crossings(net, layer, reference)).collect(), TOGETHER)
        {
            let in_one = |&reference: &usize| {
                run.0.iter().filter(|leg| leg.item == reference).map(|leg| leg.length).sum::<f64>()
            };
            let broken = references.iter().filter(|reference| in_one(reference) > 0.0);
            findings.push(Finding {
                place: Some(scene.place(layer, run.middle().middle)),
                length: references.iter().map(in_one).reduce(f64::max),
                ..net.error(Fault::ReferenceGap { references: broken.map(|&layer| scene.name(layer).into()).collect() })
            });
        }
    }
    let hatched = net.stretches.iter().filter(|stretch| scene.is_over_hatch(stretch.layer, stretch.middle()));
    findings.extend(hatched.clone().max_by(|a, b| a.length().total_cmp(&b.length())).map(|longest| Finding {
        place: Some(scene.place(longest.layer, longest.middle())),
        length: Some(hatched.map(|stretch| stretch.length()).sum()),
        ..net.error(Fault::HatchedReference)
    }));
    Ok(findings)
}

/// The parts of the net's tracks on a layer that cross voids in a reference.
fn crossings(net: &Surveyed, layer: usize, reference: usize) -> Vec<Leg<usize>> {
    let (scene, own) = (net.scene, [Some(net.chosen.net), net.chosen.partner]);
    let (mut crossings, mut void, mut whole) = (Vec::new(), 0.0, 0.0);
    for track in scene.tracks_of(net.chosen.net).filter(|track| track.layer == layer) {
        for line in track.path.flattened().windows(2).map(|chord| Line::between(chord[0], chord[1])) {
            whole += line.to;
            for [from, to] in scene.voids(&line, reference, own) {
                void += to - from;
                // A track that only clips the rim of a hole still has copper all along one of its edges.
                let is_cut = |side: f64| {
                    let origin = line.origin + line.along.turn_90() * side * track.width / 2.0;
                    let edge = Line { origin, from: from - SLANT * track.width, to: to + SLANT * track.width, ..line };
                    !scene.voids(&edge, reference, own).is_empty()
                };
                let at = |share: f64| line.at(from + share * (to - from));
                let is_excused = |share: f64| scene.is_in_clearance(at(share), reference, own);
                if is_cut(-1.0) && is_cut(1.0) && !TRIED.into_iter().all(is_excused) {
                    crossings.push(Leg {
                        ends: [at(0.0), at(1.0)],
                        middle: at(0.5),
                        length: to - from,
                        item: reference,
                    });
                }
            }
        }
    }
    let has_other_return = || {
        let carried = net.stretches.iter().filter(|stretch| stretch.layer == layer).filter(|stretch| {
            stretch.view.as_ref().is_some_and(|view| {
                view.references[usize::from(reference > layer)].is_some()
                    || view.clearance.is_some_and(|gap| gap < COPLANAR * stretch.width)
            })
        });
        carried.map(|stretch| stretch.length()).sum::<f64>() > whole / 2.0
    };
    if void > CUT_AWAY * whole && has_other_return() { Vec::new() } else { crossings }
}
