//! One signal or pair from pin to pin, as a cascade of its lossy tracks, its vias and its series parts.

use super::cut::Cut;
use super::link::Link;
use super::parts;
use super::scene::Scene;
use super::stretch::Measured;
use super::via::{self, Modelled};
use super::way::Leg;
use super::{Failure, Options, Target, doubts};
use crate::host::Worker;
use crate::layout::Board;
use crate::line::{Accuracy, CrossSection};
use crate::network::channel::{BANDWIDTH, Chain, Channel, Element, Length, Part, Question, waves};
use crate::numeric::rounding::rounded;
use crate::stackup::{Error, Subject, Warning};
use crate::text::{listed, number, quoted};
use std::collections::BTreeMap;

/// The lines times the frequencies that one channel may have.
const MOST_WORK: usize = 100_000_000;

pub struct Request {
    pub signal: Option<String>,
    /// The parts at which it starts and ends.
    pub parts: [Option<String>; 2],
    /// The edge, the rate and the limit that are asked for, which come before those of the signal's own target.
    pub wishes: Target,
    /// A pair's is differential.
    pub reference: Option<f64>,
    pub frequencies: Vec<f64>,
}

pub struct Routed {
    pub channel: Channel,
    /// The net of each line, the first line's first.
    pub nets: Vec<String>,
    pub pins: [Option<String>; 2],
    pub warnings: Vec<Warning>,
    /// That was asked for.
    pub rise_time: f64,
}

impl Request {
    /// With the signal's own target and its edge, and the options' frequency, where there are any.
    pub fn question(&self, own: Option<&Target>, edge: f64, frequency: Option<f64>) -> Question {
        let wishes = &self.wishes;
        let target = own.filter(|_| wishes.bit_rate().is_none()).unwrap_or(wishes);
        Question {
            frequencies: self.frequencies.clone(),
            rise_time: wishes.edge().unwrap_or(edge),
            reference: self.reference,
            frequency: target.loss_frequency(frequency),
            nyquist: target.bit_rate().map(|rate| rate / 2.0),
            limit: wishes.max_insertion_loss.or(own.and_then(|own| own.max_insertion_loss)),
        }
    }
}

/// What a leg is a piece of.
#[derive(Clone, Copy, PartialEq)]
enum Piece {
    Track(usize),
    Via(usize, bool),
    Series(usize),
}

/// The loss and the dispersion of a line change little with the copper beside it, so tracks of one layer, references and
/// width, coupled or not, take them from the commonest of their cuts.
type Kind = (usize, [Option<usize>; 2], u64, bool);

fn kind_of(stretch: &Measured) -> Option<(Kind, &Cut)> {
    let view = stretch.view.as_ref().ok().filter(|_| stretch.impedance.is_some())?;
    Some(((stretch.layer, view.references, rounded(stretch.width, 2).to_bits(), stretch.gap().is_some()), &view.cut))
}

/// Of each line: odd, and even.
fn impedances(stretch: &Measured) -> [f64; 2] {
    let own = stretch.impedance.unwrap_or(1.0);
    stretch.differential.map_or([own; 2], |pair| [pair / 2.0, (2.0 * own - pair / 2.0).max(pair / 2.0)])
}

/// Each kind, in order, with a stretch that has its commonest cut.
fn kinds<'a>(legs: &[Leg<'a>]) -> Vec<(Kind, &'a Cut, &'a Measured)> {
    let mut cuts = BTreeMap::new();
    for (leg, stretch) in legs.iter().filter_map(|leg| Some((leg, leg.stretch?))) {
        kind_of(stretch).into_iter().for_each(|key| cuts.entry(key).or_insert((0.0, stretch)).0 += leg.toll.length);
    }
    let mut kinds = Vec::from_iter(cuts);
    kinds.sort_by(|a, b| a.0.0.cmp(&b.0.0).then(f64::total_cmp(&b.1.0, &a.1.0)));
    kinds.dedup_by_key(|one| one.0.0);
    kinds.into_iter().map(|((kind, cut), (_, stretch))| (kind, cut, stretch)).collect()
}

/// Each leg as a line. One that no cut measures, as in a pad, is like the measured one before it, or else after it.
fn lengths(legs: &[Leg], kinds: &[(Kind, &Cut, &Measured)], lines: f64) -> Vec<Length> {
    let measured = |leg: &Leg| {
        let (stretch, kind) = (leg.stretch?, kind_of(leg.stretch?)?.0);
        Some((kinds.binary_search_by_key(&kind, |one| one.0).ok()?, impedances(stretch), leg.layer))
    };
    let mut last = None;
    let line = |(index, leg): (usize, &Leg)| {
        let next = || legs[index..].iter().find_map(measured);
        last = measured(leg).or(last.filter(|last: &(_, _, usize)| last.2 == leg.layer)).or_else(next).or(last);
        let (kind, near, _) = last?;
        // A zone, or a track with no return, has an impedance but no cut.
        let own = leg.impedance.filter(|_| measured(leg).is_none()).map_or(near, |ohms| [ohms / lines; 2]);
        let usual = impedances(kinds[kind].2);
        Some(Length {
            kind,
            length: leg.toll.delay / kinds[kind].2.rates[0],
            scales: [0, 1].map(|mode| own[mode] / usual[mode]),
        })
    };
    legs.iter().enumerate().filter_map(line).collect()
}

fn piece(leg: &Leg, vias: &[Modelled]) -> Piece {
    let via = leg.barrel.and_then(|(via, is_up)| Some(Piece::Via(vias.iter().position(|one| one.via == via)?, is_up)));
    via.or(leg.part.map(Piece::Series)).unwrap_or(Piece::Track(leg.layer))
}

pub fn channel(board: &Board, options: &Options, request: Request, worker: Worker) -> Result<Routed, Failure> {
    options.validate()?;
    let (scene, mut warnings) = Scene::new(board, options)?;
    Link::follow(&scene, &request, worker, |link| {
        let mut routed = cascade(&scene, link, &request, worker)?;
        warnings.append(&mut routed.warnings);
        Ok(Routed { warnings, ..routed })
    })
}

fn cascade(scene: &Scene, link: &Link, request: &Request, worker: Worker) -> Result<Routed, Failure> {
    let (own, legs, lines) = (&link.halves[0], &link.ways[0].legs, link.halves.len() as f64);
    let question = request.question(own.chosen.target, own.chosen.edge, scene.options.frequency);
    if question.limit.is_some() && question.frequency.is_none() {
        return Err(Error::Member("max_insertion_loss".into(), Target::NEEDS_RATE.into()).into());
    }
    let (is_pair, reference) = (lines > 1.0, question.termination(lines > 1.0));
    let refuse = |why: String| Failure::Refused(Error::Member("signal".into(), why));
    let (kinds, vias) = (kinds(legs), via::model(scene, own, link.halves.get(1), reference, worker)?);
    let lengths = lengths(legs, &kinds, lines);
    if kinds.is_empty() {
        return Err(refuse("The signal has no track with a return conductor near, so it has no line to model.".into()));
    }

    let (mut parts, mut elements, mut index, mut unknown) = (Vec::<Part>::new(), Vec::new(), 0, Vec::new());
    for run in legs.chunk_by(|a, b| piece(a, &vias) == piece(b, &vias)) {
        let line = Element::Lines(lengths[index..index + run.len()].into());
        let (kind, name, own) = match piece(&run[0], &vias) {
            Piece::Track(layer) => ("track", scene.name(layer).to_owned(), vec![line]),
            Piece::Via(via, is_up) => {
                let [from, to] = [is_up, !is_up].map(|side| scene.name(vias[via].layers[usize::from(side)]));
                ("via", format!("{from} to {to}"), vec![Element::Via(&vias[via].response.circuit, is_up)])
            }
            Piece::Series(part) => {
                let part = &scene.layout.parts[part];
                let value = parts::ohms(part).map(Element::Resistor).or(parts::farads(part).map(Element::Capacitor));
                unknown.extend((value.is_none() && !part.is_net_tie).then(|| quoted(&part.reference)));
                let kind = match value {
                    Some(Element::Resistor(_)) => "resistor",
                    Some(_) => "capacitor",
                    None => "part",
                };
                (kind, part.reference.clone(), value.into_iter().chain([line]).collect())
            }
        };
        let (length, delay) = (run.iter().map(|leg| leg.toll.length).sum(), run.iter().map(|leg| leg.toll.delay).sum());
        parts.push(Part { kind, name, at: Some([run[0].path.from.x, run[0].path.from.y]), length, delay });
        elements.push(own);
        index += run.len();
    }
    // Each run has the skew that it makes, if the halves have the same runs. If not, it is all at the end.
    if let Some(other) = link.ways.get(1) {
        let is_same =
            |a: &Leg, b: &Leg| a.part == b.part && a.barrel == b.barrel && (a.barrel.is_some() || a.layer == b.layer);
        let mut delays =
            Vec::from_iter(other.legs.chunk_by(is_same).map(|run| run.iter().map(|leg| leg.toll.delay).sum::<f64>()));
        if delays.len() != parts.len() {
            let whole: f64 = delays.iter().sum();
            delays = parts.iter().map(|part| part.delay).collect();
            delays[parts.len() - 1] += whole - delays.iter().sum::<f64>();
        }
        for ((own, part), delay) in elements.iter_mut().zip(&parts).zip(delays) {
            own.push(Element::Skew(delay - part.delay));
        }
    }

    let chain = Chain { parts: parts.into_iter().zip(elements).collect(), is_pair };
    let step = chain.step(question.rise_time);
    if (request.frequencies.len() + step.frequencies().len()) * (legs.len() + 100 * vias.len()) > MOST_WORK {
        return Err(
            Error::Option("frequencies", "The signal is too long for so many frequencies. Give fewer.".into()).into()
        );
    }
    let sections = kinds.iter().map(|(_, cut, _)| cut.section(scene, true)).collect::<Result<Vec<CrossSection>, _>>();
    let sections = sections.map_err(|why| refuse(format!("One of its cuts cannot be built: {why}.")))?;
    let channel = chain.answer(&question, worker, |worker, frequency| {
        let solve = |(section, (_, cut, _)): (&CrossSection, &(Kind, &Cut, &Measured))| {
            let line = worker.solve(
                section,
                Some(frequency),
                if cut.is_plain() { Accuracy::DEFAULT } else { Accuracy::QUICK },
            )?;
            line.map(|line| waves(&line.line_modes()))
                .map_err(|why| refuse(format!("One of its cuts cannot be solved: {why}.")))
        };
        sections.iter().zip(&kinds).map(solve).collect()
    })?;
    let channel = channel.ok_or_else(|| refuse("It is too extreme to have finite parameters.".into()))?;

    let mut warnings = doubts::of_lines(scene, legs.iter().filter_map(|leg| leg.stretch), true);
    let mut warn = |is_so: bool, code, field, message: String| {
        warnings.extend(is_so.then(|| Warning::new(code, Subject::Option(field), message)))
    };
    let used = Vec::from_iter(legs.iter().filter_map(|leg| {
        if let Piece::Via(via, _) = piece(leg, &vias) { Some(&vias[via].response.circuit) } else { None }
    }));
    let limit = used.iter().map(|circuit| circuit.limit).fold(f64::INFINITY, f64::min);
    for (field, needed) in [("frequencies", question.highest()), ("rise_time", BANDWIDTH / step.rise_time)] {
        let message = format!(
            "The model of its vias holds up to {} GHz, and this goes past that.",
            number(rounded(limit.min(needed) / 1e9, 3))
        );
        warn(needed > limit, "outside_accuracy", field, message);
    }
    let is_bare = |leg: &Leg| leg.path.length() == 0.0 && !matches!(piece(leg, &vias), Piece::Via(..));
    let has_no_return =
        |leg: &Leg| leg.stretch.is_some_and(|stretch| stretch.impedance.is_none()) && leg.impedance.is_some();
    warn(
        legs.iter().any(is_bare),
        "outside_accuracy",
        "signal",
        "A through-hole pin, or a via with no plane round it, is taken as that length of track.".into(),
    );
    warn(
        legs.iter().any(has_no_return),
        "outside_accuracy",
        "signal",
        "Some of the track has no return conductor near, and its impedance there is only a guess.".into(),
    );
    warn(
        own.reach.ends.len() > 1,
        "ignored",
        "to",
        "The signal has other ends. Their branches and their loads are left out.".into(),
    );
    warn(
        !unknown.is_empty(),
        "assumed",
        "signal",
        format!("The board gives no resistance or capacitance for {}, so a short is taken.", listed(&unknown)),
    );
    warn(
        scene.is_guessed,
        "assumed",
        "stackup",
        "The board has no stackup, so every figure is a guess. Give your fab's stackup or preset.".into(),
    );
    Ok(Routed {
        channel,
        nets: link.halves.iter().map(|half| scene.layout.nets[half.chosen.name].clone()).collect(),
        pins: link.ways[0].pads.map(|pad| pad.map(|pad| scene.layout.pin(pad))),
        rise_time: question.rise_time,
        warnings,
    })
}
