//! What to check, and against what.

use crate::line::CrossSection;
use crate::numeric::rounding::tidy;
use crate::stackup::table::OHMS;
use crate::stackup::{Error, MM, Stackup};
use crate::text::{number, quoted};
use std::ops::RangeInclusive;

/// How to check a board.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// A net takes the first that matches it. With none, a net class whose name states ohms is a target, and every
    /// other pair is measured.
    pub targets: Vec<Target>,
    /// In place of the file's. Copper layers are matched in order.
    pub stackup: Option<Stackup>,
    /// Gives each net its attenuation.
    pub frequency: Option<f64>,
    /// A shorter excursion from the target is not a finding.
    pub min_length: f64,
    /// How near a signal's via there must be one that joins its two references.
    pub return_via_distance: f64,
    /// Places whose cross-sections are wanted.
    pub probes: Vec<Probe>,
}

/// Some nets, and what they should be. With no impedance and no limit, they are only measured.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Target {
    /// What the report calls it.
    pub name: String,
    /// Nets' names, with `*` and `?` as wildcards.
    pub nets: Vec<String>,
    /// Net classes' names, likewise.
    pub classes: Vec<String>,
    /// Of a single trace.
    pub impedance: Option<f64>,
    /// Of a pair.
    pub differential_impedance: Option<f64>,
    /// How far from either it may be.
    pub within: Within,
    /// Between the halves of a pair.
    pub max_skew: Option<Skew>,
    /// In decibels, at the options' frequency.
    pub max_attenuation: Option<f64>,
}

/// How far an impedance may be from its target.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Within {
    /// Either way.
    Ohms(f64),
    /// Of the target, either way: 0.1 is 10%.
    Share(f64),
}

/// A limit on skew.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Skew {
    /// In seconds.
    Time(f64),
    /// In metres of the pair's own track.
    Length(f64),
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
    /// Of nets and classes, over all the targets. Each is tried on every net.
    pub(crate) const MOST_NAMES: usize = 5000;

    /// The first thing that makes them unfit for any board.
    pub(super) fn validate(&self) -> Result<(), Error> {
        let names: usize = self.targets.iter().map(|target| target.nets.len() + target.classes.len()).sum();
        let values = [
            ("frequency", self.frequency, CrossSection::FREQUENCIES),
            ("min_length", Some(self.min_length), Self::MIN_LENGTHS),
            ("return_via_distance", Some(self.return_via_distance), Self::RETURN_VIA_DISTANCES),
            ("targets", Some(self.targets.len() as f64), 0.0..=Self::MOST_TARGETS as f64),
            ("probes", Some(self.probes.len() as f64), 0.0..=Self::MOST_PROBES as f64),
        ];
        if let Some((name, why)) = out_of_range(values) {
            return Err(Error::Option(name, why));
        }
        if names > Self::MOST_NAMES {
            let why = format!("The targets name over {} nets and classes. Use wildcards.", Self::MOST_NAMES);
            return Err(Error::Option("targets", why));
        }
        for (index, target) in self.targets.iter().enumerate() {
            let why = if self.targets[..index].iter().any(|other| other.name == target.name) {
                Some(format!("Two targets are named {}. Rename one.", quoted(&target.name)))
            } else if target.max_attenuation.is_some() && self.frequency.is_none() {
                Some(Target::NEEDS_FREQUENCY.into())
            } else {
                target.out_of_range()
            };
            why.map_or(Ok(()), |why| Err(Error::Target(index, why)))?;
        }
        Ok(())
    }
}

/// The first of these that is there and is out of its range, and a sentence that says so.
fn out_of_range(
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
            stackup: None,
            frequency: None,
            min_length,
            return_via_distance,
            probes: Vec::new(),
        }
    }
}

impl Target {
    pub(crate) const ATTENUATIONS: RangeInclusive<f64> = 0.0..=1e3;
    /// No board is a microsecond long, so a larger bare number was not meant as seconds.
    pub(crate) const SKEWS: RangeInclusive<f64> = 0.0..=1e-6;
    pub(crate) const NEEDS_FREQUENCY: &str =
        "max_attenuation has no meaning without frequency. Add frequency, or remove it.";

    fn out_of_range(&self) -> Option<String> {
        let (within, most) = match self.within {
            Within::Ohms(ohms) => (ohms, *OHMS.end()),
            Within::Share(share) => (share, 1.0),
        };
        let (skew, skews) = match self.max_skew {
            Some(Skew::Time(seconds)) => (Some(seconds), Self::SKEWS),
            Some(Skew::Length(metres)) => (Some(metres), Options::MIN_LENGTHS),
            None => (None, Self::SKEWS),
        };
        let values = [
            ("impedance", self.impedance, OHMS),
            ("differential_impedance", self.differential_impedance, OHMS),
            ("within", Some(within), f64::MIN_POSITIVE..=most),
            ("max_skew", skew, skews),
            ("max_attenuation", self.max_attenuation, Self::ATTENUATIONS),
        ];
        out_of_range(values).map(|(_, why)| why)
    }

    /// One that only measures these nets.
    pub fn new(name: impl Into<String>, nets: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            name: name.into(),
            nets: nets.into_iter().map(Into::into).collect(),
            classes: Vec::new(),
            impedance: None,
            differential_impedance: None,
            within: Within::USUAL,
            max_skew: None,
            max_attenuation: None,
        }
    }

    /// With an impedance for single traces, in ohms.
    pub fn single(self, impedance: f64) -> Self {
        Self { impedance: Some(impedance), ..self }
    }

    /// With an impedance for pairs, in ohms.
    pub fn differential(self, impedance: f64) -> Self {
        Self { differential_impedance: Some(impedance), ..self }
    }
}

impl Within {
    /// What fabs hold unless asked for better.
    pub(crate) const USUAL: Self = Self::Share(0.1);

    pub(crate) fn ohms(self, target: f64) -> f64 {
        match self {
            Self::Ohms(ohms) => ohms,
            Self::Share(share) => tidy(share * target),
        }
    }
}
