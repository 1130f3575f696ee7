//! What a check's results rest on that is not sure.

use super::scene::Scene;
use super::select::ignored;
use super::stretch::Measured;
use super::survey::Surveyed;
use crate::layout::Source;
use crate::stackup::{Kind, MM, Subject, Warning};
use crate::text::{listed, quoted};

pub fn of(scene: &Scene, signals: &[Surveyed]) -> Vec<Warning> {
    let all = || signals.iter().flat_map(|signal| signal.traced.stretches);
    let is_lossy = scene.options.frequency.is_some() || signals.iter().any(|signal| signal.losses.is_some());
    let is_blind =
        |signal: &&Surveyed| signal.chosen.aim.is_some() && !signal.traced.has_impedance() && !signal.traced.is_open();
    let blind = signals.iter().filter(is_blind).map(|signal| &scene.layout.nets[signal.chosen.name]);
    let blind = ignored(Subject::Targets, "These nets have a target, but no track that a cut can measure", blind);
    blind.into_iter().chain(of_lines(scene, all(), is_lossy)).collect()
}

pub fn of_lines<'a>(
    scene: &Scene,
    stretches: impl Iterator<Item = &'a Measured> + Clone,
    is_lossy: bool,
) -> Vec<Warning> {
    let all = || stretches.clone();
    let (mut warnings, name) = (Vec::new(), |net: usize| &scene.layout.nets[net]);
    if let Some((stretch, why)) = all().find_map(|stretch| Some((stretch, stretch.failure?))) {
        let why = if matches!(why, crate::line::Error::Touching(..)) {
            "other copper touches it".into()
        } else {
            why.to_string()
        };
        let (count, place) =
            (all().filter(|stretch| stretch.failure.is_some()).count(), scene.place(stretch.layer, stretch.middle()));
        let message = format!(
            "{count} of the cuts cannot be solved, and their stretches have no impedance. The first is of {} {place}: {why}.",
            quoted(name(stretch.net))
        );
        warnings.push(Warning::new("unsolved", Subject::Board, message));
    }
    if let Some(stretch) = all()
        .filter(|_| scene.has_hatch)
        .find(|stretch| scene.around(stretch.middle(), MM).any(|piece| matches!(piece.source, Source::Hatch(_))))
    {
        let (name, place) = (quoted(name(stretch.net)), scene.place(stretch.layer, stretch.middle()));
        let message = format!(
            "There is a hatched zone by {name} {place}, where a cut is only an estimate. As a reference it is taken to be solid, and the real impedance is higher."
        );
        warnings.push(Warning::new("outside_accuracy", Subject::Board, message));
    }
    let (stackup, mut spanned) = (&scene.stackup, Vec::new());
    for routing in (0..scene.coppers.len())
        .filter(|&layer| all().any(|stretch| stretch.layer == layer))
        .map(|layer| scene.usual[layer])
    {
        let mut found = [routing.doubts(stackup, false), routing.guesses(stackup, is_lossy)].concat();
        found.retain(|warning| !warnings.contains(warning) && !scene.is_said(warning));
        warnings.extend(found);
        spanned.extend(routing.span(stackup));
    }
    // A mask's loss is slight, and few files give it.
    let sheets = stackup
        .layers()
        .iter()
        .enumerate()
        .filter(|(index, sheet)| sheet.kind == Kind::Dielectric && spanned.contains(index));
    let lossless =
        Vec::from_iter(sheets.filter(|(_, sheet)| sheet.loss_tangent.is_none()).map(|(_, sheet)| quoted(&sheet.name)));
    if is_lossy && !lossless.is_empty() {
        let message = format!(
            "The loss tangent of {} is missing or 0, so the loss that is given is too low. Give loss_tangent: FR-4's is about 0.02.",
            listed(&lossless)
        );
        warnings.push(Warning::assumed(Subject::Option("loss_tangent"), message));
    }
    if is_lossy && stackup.layers().iter().all(|layer| layer.foil.is_none()) {
        warnings.push(Warning::assumed(
            Subject::Stackup,
            "The copper is taken to be smooth, so real foil loses more. Give foil.",
        ));
    }
    warnings
}
