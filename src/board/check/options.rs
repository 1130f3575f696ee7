//! What to check, and against what.

use crate::board::{MM, Stackup};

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
            Self::Share(share) => crate::numeric::rounding::tidy(share * target),
        }
    }
}
