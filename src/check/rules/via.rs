//! A via that reflects too much of a stated edge, or whose stub resonates too near the data.

use super::Found;
use crate::check::finding::{Fault, Finding, Remedy};
use crate::check::survey::Surveyed;
use crate::check::via::{Modelled, Response, respond};
use crate::host::{Stopped, Worker};
use crate::network::via::Return;
use crate::stackup::MM;
use crate::stackup::padstack::Padstack;
use kurbo::Point;

/// The reflection that is an error, and that from which it is a warning.
const MOST: f64 = 0.1;
const NOTABLE: f64 = 0.05;
/// A stub must resonate above this many times the data rate: the third harmonic.
const HARMONIC: f64 = 1.5;
/// The least stub that a fab's backdrill leaves.
const RESIDUAL: f64 = 0.2 * MM;
/// A return via is tried this far outside the pad, and an antipad is widened by these.
const BESIDE: f64 = 0.5 * MM;
const WIDER: [f64; 4] = [0.05 * MM, 0.1 * MM, 0.2 * MM, 0.4 * MM];

pub fn find(signal: &Surveyed, worker: Worker) -> Found {
    let Some(edge) = signal.chosen.stated_edge() else { return Ok(Vec::new()) };
    let lowest = signal.chosen.target.and_then(|target| target.bit_rate()).map_or(0.0, |rate| HARMONIC * rate);
    let rings = |response: &Response| response.resonance.map(|found| found.0).filter(|&frequency| frequency < lowest);
    let (scene, mut findings) = (signal.scene, Vec::new());
    for via in &signal.vias {
        let (reflection, resonance) = (via.response.reflection, rings(&via.response));
        let is_breach = resonance.is_some() || reflection.abs() > MOST;
        if !is_breach && reflection.abs() < NOTABLE {
            continue;
        }
        let most = if is_breach { MOST } else { NOTABLE };
        let remedy = remedy(signal, via, |tried| rings(tried).is_none() && tried.reflection.abs() < most, worker)?;
        let (own, is_unsure) =
            (&scene.layout.vias[via.via], resonance.is_none() && 0.35 / edge > via.response.circuit.limit);
        let layers = via.layers.map(|layer| scene.name(layer).to_owned());
        let topic = layers.join(" ");
        let fault = Fault::Via { layers, edge, reflection, rings: resonance.is_some(), is_unsure, remedy };
        let is_error = is_breach && !is_unsure && !scene.is_guessed;
        findings.push(Finding {
            place: Some(scene.place(via.layers[0], own.at)),
            value: Some(resonance.unwrap_or(reflection.abs())),
            limit: Some(resonance.map_or(most, |_| lowest)),
            topic,
            ..if is_error { signal.breach(fault, own.net) } else { Finding::warning(fault, own.net) }
        });
    }
    Ok(findings)
}

/// The first change with which the model finds it good.
fn remedy(
    signal: &Surveyed,
    via: &Modelled,
    is_good: impl Fn(&Response) -> bool,
    worker: Worker,
) -> Result<Option<Remedy>, Stopped> {
    let (scene, was, own) = (signal.scene, &via.padstack, &signal.scene.layout.vias[via.via]);
    let mut tries = Vec::new();
    if via.response.reflection > 0.0 {
        let distance = own.diameter / 2.0 + BESIDE;
        let beside = |side: f64| Return {
            at: Point::new(0.0, side * distance),
            radius: was.radius,
            span: was.span[0]..=was.span[1],
        };
        for count in [1, 2].into_iter().filter(|_| was.signals.len() == 1) {
            let kept =
                was.returns.iter().filter(|other| other.at.to_vec2().hypot() > distance + was.radius + other.radius);
            let returns = [1.0, -1.0].into_iter().take(count).map(beside).chain(kept.cloned()).collect();
            tries.push((Remedy::ReturnVias { count, distance }, Padstack { returns, ..was.clone() }));
        }
    } else if let Some(radius) = was.holes[was.span[0]..=was.span[1]].iter().flatten().copied().reduce(f64::min) {
        for wider in WIDER.map(|more| radius + more) {
            let widened = |(layer, hole): (usize, &Option<f64>)| {
                hole.map(|hole| if (was.span[0]..=was.span[1]).contains(&layer) { hole.max(wider) } else { hole })
            };
            let holes = was.holes.iter().enumerate().map(widened).collect();
            tries.push((Remedy::Antipad(2.0 * wider), Padstack { holes, ..was.clone() }));
        }
    }
    // A backdrill costs the most, so it comes last. It goes in from the board's face.
    if let Some((_, is_upper)) = via.response.resonance {
        let (side, face) = if is_upper { (0, 0) } else { (1, scene.coppers.len() - 1) };
        let depth =
            scene.apart(face, via.layers[side]) + scene.stackup.layers()[scene.coppers[face]].thickness - RESIDUAL;
        let mut drilled = was.clone();
        drilled.stubs[side] = Some(RESIDUAL);
        tries.extend((depth > 0.0).then(|| (Remedy::Backdrill { from: scene.name(face).into(), depth }, drilled)));
    }
    for (remedy, padstack) in tries {
        if respond(scene, &padstack, [signal.chosen.edge, via.reference], worker)?.is_some_and(|tried| is_good(&tried))
        {
            return Ok(Some(remedy));
        }
    }
    Ok(None)
}
