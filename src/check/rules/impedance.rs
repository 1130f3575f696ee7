//! A signal whose TDR leaves its target, a length of track that is off it, and the largest cause of each.

use super::Found;
use super::uncoupled::{LONGEST_PARTING, partings};
use crate::check::cut::Cut;
use crate::check::finding::{Fault, Finding, Kin, Mended, Reason};
use crate::check::solve::sketch;
use crate::check::stretch::Measured;
use crate::check::survey::Surveyed;
use crate::check::view::View;
use crate::check::way::{Leg, Way};
use crate::host::{Stopped, Worker};
use crate::layout::Net;
use crate::numeric::root::{Outcome, Search, Span};
use crate::numeric::rounding::{exceeds, rounded};
use crate::numeric::statistics::median;
use crate::stackup::MM;
use kurbo::Point;
use std::collections::{BTreeMap, HashSet};

/// A width that would mend it is sought within this factor of the track's,
const WIDTH_RANGE: f64 = 20.0;
/// and to this share of the target, since it is given to three digits.
const NEAR_ENOUGH: f64 = 1e-3;
/// A pair is widened on its own centre lines if that leaves this gap, which most fabs can etch.
const LEAST_GAP: f64 = 0.09 * MM;
/// The cuts are good to this share of an impedance, so a TDR that is out by less is not shown to be out.
const UNSURE: f64 = 0.003;
/// An echo is of what lies within this much of a rise time of it.
const BLUR: f64 = 0.4;

/// Some copper that is off the target.
#[derive(Clone, Copy)]
struct Stray<'a> {
    net: Net,
    layer: usize,
    at: Point,
    length: f64,
    impedance: f64,
    stretch: Option<&'a Measured>,
    zone_width: Option<f64>,
}

/// Strays of one kind are one finding: whether they are high, their layer, and their width in microns, or none for a zone.
type Kind = (bool, usize, Option<u64>);

impl<'a> Stray<'a> {
    fn of(leg: &Leg<'a>) -> Option<Self> {
        let Leg { net, layer, stretch, zone_width, .. } = *leg;
        Some(Self {
            net,
            layer,
            at: leg.path.at(0.5),
            length: leg.toll.length,
            impedance: leg.impedance?,
            stretch,
            zone_width,
        })
    }

    /// How much it reflects.
    fn weight(&self, target: f64) -> f64 {
        (self.impedance / target).ln().abs() * self.length
    }

    fn kind(&self, target: f64) -> Kind {
        let width =
            self.stretch.filter(|_| self.zone_width.is_none()).map(|stretch| (stretch.width * 1e6).round() as u64);
        (self.impedance > target, self.layer, width)
    }
}

fn topic(signal: &Surveyed, (is_high, layer, width): Kind) -> String {
    format!("{} {is_high} {width:?}", signal.scene.name(layer))
}

/// On a guessed stackup no impedance is known, and the stackup's own finding says so.
pub fn find(signal: &Surveyed, worker: Worker) -> Found {
    let Some(aim) = signal.chosen.aim.filter(|_| !signal.scene.is_guessed) else { return Ok(Vec::new()) };
    let mut findings = signal.on_ways(|way| {
        excursions(signal, way, aim)
            .into_values()
            .map(|(peak, strays)| finding(signal, &strays, Some(peak), worker))
            .collect()
    })?;
    let mut topics = HashSet::new();
    findings.retain(|finding| topics.insert(finding.topic.clone()));
    for (_, strays) in long_runs(signal, aim).into_iter().filter(|(kind, _)| !topics.contains(&topic(signal, *kind))) {
        findings.push(finding(signal, &strays, None, worker)?);
    }
    Ok(findings)
}

/// Each time that the TDR leaves the band, the copper that does most to take it there; and the worst of each kind.
fn excursions<'a>(
    signal: &Surveyed,
    way: &Way<'a>,
    (ohms, within): (f64, f64),
) -> BTreeMap<Kind, (f64, Vec<Stray<'a>>)> {
    let side = |value: f64| ((value - ohms).abs() > within).then_some(value > ohms);
    let mut found = BTreeMap::<Kind, (f64, Vec<Stray>)>::new();
    for samples in
        way.tdr.samples.chunk_by(|a, b| side(a.1) == side(b.1)).filter(|samples| side(samples[0].1).is_some())
    {
        let peak = samples
            .iter()
            .map(|sample| sample.1)
            .max_by(|a, b| (a - ohms).abs().total_cmp(&(b - ohms).abs()))
            .unwrap_or(ohms);
        let [from, to] =
            [samples[0].0 - BLUR * signal.chosen.edge, samples[samples.len() - 1].0 + BLUR * signal.chosen.edge];
        let legs = way.legs.iter().filter(|leg| leg.start <= to && leg.start + leg.toll.delay >= from);
        let strays =
            Vec::from_iter(legs.filter_map(Stray::of).filter(|stray| (stray.impedance > ohms) == (peak > ohms)));
        // With nothing out there, it is an echo of what came before.
        if (peak - ohms).abs() <= within + UNSURE * ohms || strays.iter().all(|stray| side(stray.impedance).is_none()) {
            continue;
        }
        let mut kinds = BTreeMap::<Kind, Vec<Stray>>::new();
        strays.into_iter().for_each(|stray| kinds.entry(stray.kind(ohms)).or_default().push(stray));
        let weight = |strays: &[Stray]| strays.iter().map(|stray| stray.weight(ohms)).sum::<f64>();
        let Some((kind, mut strays)) = kinds.into_iter().max_by(|a, b| weight(&a.1).total_cmp(&weight(&b.1))) else {
            continue;
        };
        if found.get(&kind).is_none_or(|(worst, _)| (peak - ohms).abs() > (worst - ohms).abs()) {
            let least = (typical(&strays, ohms).impedance - ohms).abs() / 2.0;
            strays.retain(|stray| (stray.impedance - ohms).abs() >= least);
            found.insert(kind, (peak, strays));
        }
    }
    found
}

/// The longest run of each kind that is out for more than `min_length`, on any branch. A pair is not held to its
/// impedance where it parts briefly, since it must.
fn long_runs<'a>(signal: &Surveyed<'a>, (ohms, within): (f64, f64)) -> BTreeMap<Kind, Vec<Stray<'a>>> {
    let key = |stretch: &Measured| (stretch.track, stretch.shares[0].to_bits());
    let brief = partings(signal).into_iter().filter(|run| run.length() <= LONGEST_PARTING);
    let excused: HashSet<_> = brief.flat_map(|run| run.0).map(|leg| key(leg.item)).collect();
    let stray = |stretch: &'a Measured| {
        let (impedance, at) = (stretch.judged(signal.chosen.is_differential)?, stretch.middle());
        Some(Stray {
            net: stretch.net,
            layer: stretch.layer,
            at,
            length: stretch.length(),
            impedance,
            stretch: Some(stretch),
            zone_width: None,
        })
    };
    let mut runs = Vec::from_iter([-1.0, 1.0].into_iter().flat_map(|way| {
        let is_out =
            |stretch: &&'a Measured| stray(stretch).is_some_and(|stray| way * (stray.impedance - ohms) > within);
        super::runs(signal.traced.stretches.iter().filter(is_out).filter(|stretch| !excused.contains(&key(stretch))))
    }));
    runs.retain(|run| exceeds(run.length(), signal.scene.options.min_length));
    runs.sort_by(|a, b| a.length().total_cmp(&b.length()));
    let strays = runs.iter().map(|run| Vec::from_iter(run.0.iter().filter_map(|leg| stray(leg.item))));
    strays.map(|strays| (typical(&strays, ohms).kind(ohms), strays)).collect()
}

fn typical<'a>(strays: &[Stray<'a>], target: f64) -> Stray<'a> {
    let middle = median(strays.iter().map(|stray| (stray.impedance, stray.weight(target))));
    *strays.iter().find(|stray| Some(stray.impedance) == middle).unwrap_or(&strays[0])
}

/// With the TDR's `peak` it is a breach, and without it a warning.
fn finding(signal: &Surveyed, strays: &[Stray], peak: Option<f64>, worker: Worker) -> Result<Finding, Stopped> {
    let (chosen, usual) = (signal.chosen, typical(strays, signal.chosen.aim.unwrap_or_default().0));
    let ((target, within), length) =
        (chosen.aim.unwrap_or_default(), strays.iter().map(|stray| stray.length).sum::<f64>());
    let centre =
        strays.iter().map(|stray| stray.at.to_vec2() * stray.length).sum::<kurbo::Vec2>().to_point().to_vec2() / length;
    let middle = strays.iter().min_by_key(|stray| stray.at.distance(centre.to_point()).to_bits()).unwrap_or(&usual);
    let (reason, mended) = explain(signal, &usual, target, worker)?;
    let topic = topic(signal, usual.kind(target));
    // A width is chosen once, for all the tracks of a target.
    let kin = match (&reason, chosen.target) {
        (Reason::Width { .. }, Some(target)) => Kin::Named(format!("{} {topic}", target.name)),
        _ => Kin::Pair,
    };
    let (is_differential, edge) = (chosen.is_differential, peak.and(Some(chosen.edge)));
    let fault = Fault::Impedance { is_differential, target, within, plain: usual.impedance, edge, reason, mended };
    Ok(Finding {
        place: Some(signal.scene.place(middle.layer, middle.at)),
        length: Some(length),
        value: peak.or(Some(usual.impedance)),
        limit: Some(target + within.copysign(usual.impedance - target)),
        topic,
        kin,
        ..if peak.is_some() { signal.breach(fault, middle.net) } else { Finding::warning(fault, middle.net) }
    })
}

/// Shares the miss out between the width, a pair's parting and the surroundings, by solving it again without each.
fn explain(signal: &Surveyed, stray: &Stray, target: f64, worker: Worker) -> Result<(Reason, Option<Mended>), Stopped> {
    let (scene, layer, is_differential) = (signal.scene, stray.layer, signal.chosen.is_differential);
    let no_plane = || Reason::NoPlane {
        references: scene.main_references(layer).into_iter().map(|layer| scene.name(layer).into()).collect(),
    };
    let (stretch, view) = match (stray.zone_width, stray.stretch.map(|stretch| (stretch, &stretch.view))) {
        (Some(width), _) => return Ok((Reason::Zone { width }, None)),
        (None, Some((stretch, Ok(view)))) => (stretch, view),
        _ => return Ok((no_plane(), None)),
    };
    let solve = |cut: &Cut, view: &View| {
        Ok::<_, Stopped>(sketch(scene, cut, worker)?.ok().map(|line| line.judged(view, is_differential)))
    };
    let alone = solve(&view.cut.alone(scene.references(layer)), view)?.unwrap_or(stray.impedance);
    let usual = signal
        .traced
        .typical(layer, Measured::gap)
        .filter(|_| is_differential && !view.cut.is_broadside())
        .map(|gap| rounded(gap, 3));
    let mut together = Cut::plain(layer, scene.references(layer), [stretch.width; 2], usual);
    together.coat = view.cut.coat;
    let together =
        if usual.is_some() { solve(&together, &View { gap: usual, ..view.clone() })? } else { None }.unwrap_or(alone);
    let way = (stray.impedance - target).signum();
    let [near, parted, own] = [stray.impedance - alone, alone - together, together - target].map(|part| way * part);
    if near > parted.max(own) && way > 0.0 {
        return Ok((no_plane(), None));
    }
    if parted > near.max(own) && way > 0.0 {
        return Ok((Reason::HalvesApart { usual }, None));
    }

    let (width, gap) = (stretch.width, stretch.gap().filter(|_| !view.cut.is_broadside()));
    // The widths are sketched, so the aim moves by as much as this cut's own sketch is out.
    let target = target * solve(&view.cut, view)?.map_or(1.0, |sketched| sketched / stray.impedance);
    let search = |keeps_gap: bool| {
        let widest = gap.filter(|_| !keeps_gap).map_or(width * WIDTH_RANGE, |gap| width + (gap - LEAST_GAP).max(0.0));
        let span = Span { low: width / WIDTH_RANGE, high: widest, scale: width };
        let outcome =
            Search::new(|tried| solve(&view.cut.widened(tried - width, keeps_gap), view), span, target, NEAR_ENOUGH)
                .hunt(width)?;
        let (Outcome::Root(root) | Outcome::Jump(root, _)) = outcome else { return Ok::<_, Stopped>(None) };
        Ok(Some(Mended { width: root.x, gap: gap.map(|gap| if keeps_gap { gap } else { gap + width - root.x }) }))
    };
    let mended = match search(false)? {
        None if gap.is_some() => search(true)?,
        mended => mended,
    };
    let usual = signal.traced.typical(layer, |stretch| Some(stretch.width)).unwrap_or(width);
    Ok((
        if near > own {
            Reason::NearCopper { clearance: view.clearance, alone }
        } else {
            Reason::Width { width, usual, gap }
        },
        mended,
    ))
}
