//! What a check finds. Points are in the file's own coordinates, in metres.

use super::Finding;
use crate::line::CrossSection;
use crate::stackup::Warning;

pub struct Report {
    pub status: Status,
    /// By name, with a pair's halves together.
    pub nets: Vec<Net>,
    /// Net by net.
    pub findings: Vec<Finding>,
    pub probes: Vec<CrossSection>,
    pub warnings: Vec<Warning>,
}

/// How a net or a board fared.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Status {
    /// It has a target, and no error.
    Pass,
    /// It has an error.
    Fail,
    /// It has nothing to be judged against.
    Measured,
}

/// One net, or one half of a pair.
#[derive(Debug)]
#[non_exhaustive]
pub struct Net {
    /// As the file has it.
    pub name: String,
    /// The other half of its pair.
    pub partner: Option<String>,
    /// The name of its target.
    pub target: Option<String>,
    /// The least and greatest impedance that its target allows.
    pub allowed: Option<[f64; 2]>,
    /// How it fared.
    pub status: Status,
    /// Of all its tracks.
    pub track_length: f64,
    /// Of its longest path from pad to pad, vias included.
    pub delay: f64,
    /// Its delay less its partner's.
    pub skew: Option<f64>,
    /// In decibels, along the same path.
    pub attenuation: Option<f64>,
    /// The median by length, the least and the greatest. They are differential for a pair.
    pub impedance: Option<[f64; 3]>,
    /// How much of the track that has an impedance is within its target, from 0 to 1.
    pub share_within: Option<f64>,
    /// In the file's order.
    pub vias: Vec<Via>,
    /// They cover every track, in order along the net.
    pub stretches: Vec<Stretch>,
}

/// A net's via.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Via {
    /// Its centre.
    pub at: [f64; 2],
    /// The diameter of its hole.
    pub drill: f64,
    /// The top layer that the signal uses.
    pub from: String,
    /// The bottom one.
    pub to: String,
    /// The longer unused end of its barrel.
    pub stub: f64,
    /// Where the stub is a quarter of a wave long, in hertz.
    pub stub_resonance: Option<f64>,
}

/// A piece of one track over which the impedance is steady.
#[derive(Debug)]
#[non_exhaustive]
pub struct Stretch {
    /// The track's.
    pub layer: String,
    /// One end.
    pub from: [f64; 2],
    /// The other.
    pub to: [f64; 2],
    /// The middle of an arc.
    pub mid: Option<[f64; 2]>,
    /// Along its centre line.
    pub length: f64,
    /// The track's.
    pub width: f64,
    /// The layers that carry its return current, top first.
    pub references: Vec<String>,
    /// Z₁₁. There is none in a pad, at a via, or with no return conductor near.
    pub impedance: Option<f64>,
    /// Where the partner is in the cut.
    pub differential_impedance: Option<f64>,
    /// To the partner.
    pub gap: Option<f64>,
    /// In seconds per metre; of the odd mode where the partner is in the cut.
    pub delay: Option<f64>,
    /// The impedance that is held to the target. For a pair whose halves are apart, it is twice their own.
    pub judged: Option<f64>,
}

impl Status {
    /// `pass`, `fail` or `measured`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Measured => "measured",
        }
    }
}
