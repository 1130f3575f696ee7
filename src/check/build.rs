//! The stackup that a board will be built on: the options', or the one that its text names, or else its file's.

use super::Options;
use super::names::pattern;
use crate::layout::Board;
use crate::stackup::catalog::{Entry, PRESETS, Preset};
use crate::stackup::{Error, Kind, Property, Stackup, Subject, Warning};
use std::cell::LazyCell;

/// A preset is of a board's thickness if it is within this share of it.
const ALIKE: f64 = 0.15;

/// Where a stackup came from.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Options,
    /// The id of the preset that the board's text names.
    Named(&'static str),
    /// Reading the file has warned of its guesses.
    File,
}

pub struct Build {
    pub stackup: Stackup,
    pub origin: Origin,
    /// Its sheets are only a guess, and on more than two layers the board's thickness does not fix them.
    pub is_guessed: bool,
}

fn is_default(stackup: &Stackup) -> bool {
    let mut sheets = stackup.layers().iter().filter(|layer| layer.kind == Kind::Dielectric);
    sheets.all(|sheet| sheet.assumed.contains(&Property::Er))
}

/// The presets that have a board's layers and its thickness.
pub fn fitting_presets(own: &Stackup) -> impl Iterator<Item = &'static Entry<Preset>> {
    let thickness = |stackup: &Stackup| stackup.layers().iter().map(|layer| layer.thickness).sum::<f64>();
    PRESETS.iter().filter(move |entry| {
        let preset = entry.figures.stackup();
        preset.coppers().count() == own.coppers().count() && (thickness(&preset) / thickness(own) - 1.0).abs() < ALIKE
    })
}

/// The one preset that a board's text names, if its file has no stackup of its own.
pub fn named_preset(board: &Board) -> Option<&'static Entry<Preset>> {
    if !is_default(&board.stackup) {
        return None;
    }
    let notes = Vec::from_iter(board.layout.notes.iter().map(|note| note.to_ascii_uppercase()));
    let says = |id: &str| {
        let word = LazyCell::new(|| pattern(&format!(r"(?i)\b{}(?:$|[^A-Z\d])", id.replace('-', "[-_ ]?"))));
        let start = id.split('-').next().unwrap_or(id).to_ascii_uppercase();
        notes.iter().any(|note| note.contains(&start) && word.is_match(note))
    };
    let has_layers =
        |entry: &&Entry<Preset>| entry.figures.stackup().coppers().count() == board.stackup.coppers().count();
    // JLCPCB's are also known by their prepreg alone, as JLC7628.
    let by_prepreg = |entry: &&Entry<Preset>| {
        entry
            .id
            .strip_prefix("JLC")
            .and_then(|id| id.split_once('-'))
            .is_some_and(|(_, weave)| says(&format!("JLC-{weave}")))
    };
    let mut named = Vec::from_iter(PRESETS.iter().filter(|entry| says(&entry.id)).filter(has_layers));
    named.extend(fitting_presets(&board.stackup).filter(by_prepreg));
    named.first().copied().filter(|first| named.iter().all(|entry| entry.id == first.id))
}

impl Build {
    pub fn of(board: &Board, options: &Options) -> Result<(Self, Vec<Warning>), Error> {
        let named = (options.stackup.is_none() && !options.trust_stackup).then(|| named_preset(board)).flatten();
        let preset = named.map(|entry| entry.figures.stackup());
        let given = options.stackup.as_ref().or(preset.as_ref());
        let stackup = rebuilt(&board.stackup, given.unwrap_or(&board.stackup), options)?;

        // The cuts see the real copper, so no guess at a plane counts.
        let is_all_guessed = board.stackup.layers().iter().all(|layer| layer.assumed.contains(&Property::Thickness));
        let still_holds = |warning: &&Warning| match warning.subject {
            Subject::Layer(..) if is_all_guessed => false,
            Subject::Layer(_, Property::Role | Property::Fill) => false,
            Subject::Stackup | Subject::Layer(..) => given.is_none(),
            _ => true,
        };
        let mut warnings: Vec<Warning> = board.warnings.iter().filter(still_holds).cloned().collect();
        warnings.extend(given.into_iter().flat_map(Stackup::implausible));
        warnings.extend(named.map(|Entry { id, .. }| {
            let message = format!("The file has no stackup of its own, so {id} is used, which the board's text names. Give a preset to say otherwise.");
            Warning::assumed(Subject::Option("preset"), message)
        }));
        let of_kind = |kind: Kind| given.unwrap_or(&board.stackup).layers().iter().filter(move |own| own.kind == kind);
        let has_loss = of_kind(Kind::Dielectric).all(|sheet| sheet.known_loss_tangent().is_some_and(|own| own > 0.0));
        let has_foil = of_kind(Kind::Copper).all(|copper| copper.foil.is_some());
        let unused = [
            ("loss_tangent", options.loss_tangent.is_some() && has_loss),
            ("foil", options.foil.is_some() && has_foil),
        ];
        warnings.extend(unused.into_iter().filter(|option| option.1).map(|(name, _)| Warning::overruled(name)));
        let is_guessed = !options.trust_stackup && stackup.coppers().count() > 2 && is_default(&stackup);
        let unnamed = if given.is_some() { Origin::Options } else { Origin::File };
        Ok((Self { stackup, origin: named.map_or(unnamed, |entry| Origin::Named(&entry.id)), is_guessed }, warnings))
    }
}

/// The given stackup's sheets, with the board's own copper names, planes and fills, and the options' loss.
fn rebuilt(own: &Stackup, given: &Stackup, options: &Options) -> Result<Stackup, Error> {
    let [has, needs] = [given, own].map(|stackup| stackup.coppers().count());
    if has != needs {
        return Err(Error::Impossible(format!(
            "The stackup has {has} copper layers, but the board has {needs}. Give one of {needs}."
        )));
    }
    let mut layers = given.layers().to_vec();
    for (layer, routed) in layers.iter_mut().filter(|layer| layer.kind == Kind::Copper).zip(own.coppers()) {
        let routed = own.layers()[routed].clone();
        (layer.name, layer.label, layer.role, layer.fill, layer.pours) =
            (routed.name, routed.label, routed.role, routed.fill, routed.pours);
        layer.foil = layer.foil.or(options.foil);
    }
    for sheet in layers.iter_mut().filter(|layer| layer.kind != Kind::Copper) {
        // No laminate is lossless, so 0 is a figure that nobody entered.
        sheet.loss_tangent = sheet.loss_tangent.filter(|&own| own > 0.0);
        if options.loss_tangent.is_some() && sheet.known_loss_tangent().is_none() {
            sheet.loss_tangent = options.loss_tangent;
            sheet.assumed.retain(|&guess| guess != Property::LossTangent);
        }
    }
    Stackup::new(layers)
}
