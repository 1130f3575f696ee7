//! What to check, and against what.

use super::{Skew, Target};
use crate::line::CrossSection;
use crate::numeric::rounding::tidy;
use crate::stackup::{Error, Foil, MM, Stackup};
use crate::text::{number, quoted};
use std::ops::RangeInclusive;

/// How to check a board.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// A signal takes the first that matches one of its nets. With none, it is held to the suggested targets, and every
    /// other pair is measured.
    pub targets: Vec<Target>,
    /// Signals that must arrive together.
    pub groups: Vec<Group>,
    /// The two nets of each pair whose names do not say so.
    pub pairs: Vec<[String; 2]>,
    /// References of parts, with wildcards, that signals pass through.
    pub through: Vec<String>,
    /// And of those that they do not.
    pub not_through: Vec<String>,
    /// Findings that are accepted.
    pub waivers: Vec<Waiver>,
    /// In place of the file's. Copper layers are matched in order.
    pub stackup: Option<Stackup>,
    /// The file's stackup is right, even if it looks like its tool's default.
    pub trust_stackup: bool,
    /// For copper that has none.
    pub foil: Option<Foil>,
    /// For sheets that have none, or 0.
    pub loss_tangent: Option<f64>,
    /// Gives each net its attenuation.
    pub frequency: Option<f64>,
    /// A shorter excursion from the target is no warning. It also sets the edge of a target that has none.
    pub min_length: f64,
    /// How near a signal's via there must be one that joins its two references.
    pub return_via_distance: f64,
    /// Places whose cross-sections are wanted.
    pub probes: Vec<Probe>,
    /// Gives each stretch its cross-section.
    pub cuts: bool,
    /// For the reader of the board's files.
    pub(crate) layer_order: Vec<String>,
}

/// Signals that must arrive together. A pair counts once, at its mean.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Group {
    /// What the report calls it.
    pub name: String,
    /// Nets' names, with `*` and `?` as wildcards.
    pub nets: Vec<String>,
    /// Net classes' names, likewise.
    pub classes: Vec<String>,
    /// The net that the others are compared with, such as a strobe.
    pub reference: Option<String>,
    /// How far apart they may be.
    pub limit: Spread,
    /// The part that delays are counted from.
    pub from: Option<String>,
    /// The part at which they are compared. With none, it is each that they all reach.
    pub to: Option<String>,
}

/// How far apart a group's members may arrive.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Spread {
    /// Either way from the reference; with none, from each other.
    Within(Skew),
    /// The earliest and the latest, from the reference.
    Window([Skew; 2]),
}

/// Accepts a finding by its id, or those of a code.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Waiver {
    /// Why it is accepted.
    pub reason: String,
    /// A finding's.
    pub id: Option<String>,
    /// Or else their code,
    pub code: Option<String>,
    /// on these nets' signals, with wildcards; with none, on any.
    pub nets: Vec<String>,
}

/// A point on a track.
#[derive(Clone, Debug)]
pub struct Probe {
    /// The track's net.
    pub net: String,
    /// Its copper layer.
    pub layer: String,
    /// In the file's own coordinates, in metres.
    pub at: [f64; 2],
}

impl Options {
    pub(crate) const MIN_LENGTH: f64 = MM;
    pub(crate) const RETURN_VIA_DISTANCE: f64 = 2.0 * MM;
    pub(crate) const MIN_LENGTHS: RangeInclusive<f64> = 0.0..=1e7;
    pub(crate) const RETURN_VIA_DISTANCES: RangeInclusive<f64> = 0.0..=0.1;
    pub(crate) const MOST_TARGETS: usize = 200;
    pub(crate) const MOST_PROBES: usize = 1000;
    pub(crate) const MOST_WAIVERS: usize = 10_000;
    pub(crate) const LOSS_TANGENTS: RangeInclusive<f64> = 0.0..=1.0;
    /// Of nets and classes, over all the targets, or all the groups, or all the waivers. Each is tried on every net.
    pub(crate) const MOST_NAMES: usize = 5000;

    /// The first thing that makes them unfit for any board.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let count = |name, count: usize, most: usize| (name, Some(count as f64), 0.0..=most as f64);
        let values = [
            ("frequency", self.frequency, CrossSection::FREQUENCIES),
            ("min_length", Some(self.min_length), Self::MIN_LENGTHS),
            ("return_via_distance", Some(self.return_via_distance), Self::RETURN_VIA_DISTANCES),
            ("loss_tangent", self.loss_tangent, Self::LOSS_TANGENTS),
            count("targets", self.targets.len(), Self::MOST_TARGETS),
            count("groups", self.groups.len(), Self::MOST_TARGETS),
            count("pairs", self.pairs.len(), Self::MOST_NAMES),
            count("through", self.through.len(), Self::MOST_NAMES),
            count("not_through", self.not_through.len(), Self::MOST_NAMES),
            count("waivers", self.waivers.len(), Self::MOST_WAIVERS),
            count("probes", self.probes.len(), Self::MOST_PROBES),
        ];
        if let Some((name, why)) = out_of_range(values) {
            return Err(Error::Option(name, why));
        }
        let names: [(_, usize); 3] = [
            (
                "targets",
                self.targets
                    .iter()
                    .map(|target| target.nets.len() + target.classes.len() + target.widths.len() + target.at.len())
                    .sum(),
            ),
            ("groups", self.groups.iter().map(|group| group.nets.len() + group.classes.len()).sum()),
            ("waivers", self.waivers.iter().map(|waiver| waiver.nets.len()).sum()),
        ];
        if let Some((name, _)) = names.into_iter().find(|&(_, count)| count > Self::MOST_NAMES) {
            let why = format!("The {name} name over {} nets and classes. Use wildcards.", Self::MOST_NAMES);
            return Err(Error::Option(name, why));
        }
        for (index, target) in self.targets.iter().enumerate() {
            let why = if self.targets[..index].iter().any(|other| other.name == target.name) {
                Some(format!("Two targets are named {}. Rename one.", quoted(&target.name)))
            } else if target.max_attenuation.is_some() && self.frequency.is_none() {
                Some(Target::NEEDS_FREQUENCY.into())
            } else if target.max_insertion_loss.is_some() && target.loss_frequency(self.frequency).is_none() {
                Some(Target::NEEDS_RATE.into())
            } else {
                target.out_of_range()
            };
            why.map_or(Ok(()), |why| Err(Error::Target(index, why)))?;
        }
        for (index, group) in self.groups.iter().enumerate() {
            let is_repeat = self.groups[..index].iter().any(|other| other.name == group.name);
            let repeat =
                is_repeat.then(|| ("name", format!("Two groups are named {}. Rename one.", quoted(&group.name))));
            if let Some((member, why)) = repeat.or(group.fault().map(|(member, why)| (member, why.into()))) {
                return Err(Error::Member(format!("groups.{index}.{member}"), why));
            }
        }
        let Some(index) = self.waivers.iter().position(|waiver| waiver.id.is_some() == waiver.code.is_some()) else {
            return Ok(());
        };
        Err(Error::Member(format!("waivers.{index}"), "A waiver has either an id, or a code and nets.".into()))
    }
}

impl Group {
    /// With no reference, and compared wherever they all end.
    pub fn new(name: impl Into<String>, nets: impl IntoIterator<Item = impl Into<String>>, limit: Spread) -> Self {
        let (name, nets) = (name.into(), nets.into_iter().map(Into::into).collect());
        Self { name, nets, classes: Vec::new(), reference: None, limit, from: None, to: None }
    }

    /// The member that is at fault, and why.
    fn fault(&self) -> Option<(&'static str, &'static str)> {
        /// No track is quicker or slower than these, in seconds for each metre.
        const RATES: [f64; 2] = [3.3e-9, 12e-9];
        let size = |skew: Skew| skew.seconds(RATES[0]);
        match self.limit {
            Spread::Within(most) if !Target::SKEWS.contains(&size(most)) => {
                Some(("max_spread", "max_spread must be from 0 to 1 µs, or a length."))
            }
            Spread::Window(ends) if !ends.iter().all(|&end| Target::SKEWS.contains(&size(end).abs())) => {
                Some(("window", "Each end of window must be within 1 µs, or a length."))
            }
            Spread::Window([first, last]) if RATES.iter().any(|&rate| first.seconds(rate) > last.seconds(rate)) => {
                Some((
                    "window",
                    "window must be the earliest and then the latest. Give both as times, or both as lengths.",
                ))
            }
            Spread::Window(_) if self.reference.is_none() => {
                Some(("reference", "A window is counted from a reference. Name its net, or give max_spread."))
            }
            _ => None,
        }
    }
}

/// The first of these that is there and is out of its range, and a sentence that says so.
pub(super) fn out_of_range(
    values: impl IntoIterator<Item = (&'static str, Option<f64>, RangeInclusive<f64>)>,
) -> Option<(&'static str, String)> {
    values.into_iter().find_map(|(name, value, range)| {
        let value = value.filter(|&value| !range.contains(&tidy(value)))?;
        let [value, least, most] = [value, *range.start(), *range.end()].map(number);
        Some((name, format!("{name} is {value}, but must be from {least} to {most}.")))
    })
}

impl Default for Options {
    fn default() -> Self {
        let (min_length, return_via_distance) = (Self::MIN_LENGTH, Self::RETURN_VIA_DISTANCE);
        Self {
            targets: Vec::new(),
            groups: Vec::new(),
            pairs: Vec::new(),
            through: Vec::new(),
            not_through: Vec::new(),
            waivers: Vec::new(),
            stackup: None,
            trust_stackup: false,
            foil: None,
            loss_tangent: None,
            layer_order: Vec::new(),
            frequency: None,
            min_length,
            return_via_distance,
            probes: Vec::new(),
            cuts: false,
        }
    }
}
