//! What a rule finds, as data. Its words are made in `render`.

use crate::layout::Net;
use crate::stackup::MM;
use crate::text::number;
use kurbo::Point;
use std::fmt;

/// Findings that are this near are at one place.
const NEAR: f64 = 2.0 * MM;

#[derive(Clone, Debug)]
pub struct Finding {
    pub fault: Fault,
    /// It would be an error, if its signal were held to anything for certain.
    pub is_breach: bool,
    /// An error fails its signal, unless it is waived. Any other finding is a warning.
    pub is_error: bool,
    /// No net at all, for one of the whole board.
    pub net: Net,
    pub place: Option<Place>,
    /// How much track it concerns.
    pub length: Option<f64>,
    /// What was measured, and the limit that it broke: in SI, or decibels.
    pub value: Option<f64>,
    pub limit: Option<f64>,
    /// What tells it from its signal's others of its code, and stays as it is when the track moves a little.
    pub topic: String,
    pub kin: Kin,
    /// These are set once all are found. The name is its net's, causes count from 1, worst first, and the line is of the board's file.
    pub name: String,
    pub id: String,
    pub cause: usize,
    pub waived: Option<String>,
    pub line: Option<usize>,
}

/// Which other findings of its code are the same problem.
#[derive(Clone, Debug, PartialEq)]
pub enum Kin {
    /// Its partner's, at the same place.
    Pair,
    Named(String),
    /// Those in the same void of this layer, or between the same two pieces of it.
    Void {
        layer: usize,
        sides: Option<[usize; 2]>,
    },
}

#[derive(Clone, Debug)]
pub struct Place {
    pub layer: String,
    pub at: Point,
}

#[derive(Clone, Debug)]
pub enum Fault {
    /// With the presets that would fit the board, and whether any stackup could fail a signal.
    Stackup {
        presets: Vec<&'static str>,
        matters: bool,
    },
    Short {
        other: String,
        is_zone: bool,
    },
    /// The value is the distance between the two.
    Open {
        pins: [String; 2],
    },
    Unjudged {
        target: String,
        why: Unjudged,
    },
    /// The value is the TDR's at `edge`; with none, it is the plain impedance.
    Impedance {
        is_differential: bool,
        target: f64,
        within: f64,
        plain: f64,
        edge: Option<f64>,
        reason: Reason,
        mended: Option<Mended>,
    },
    /// `doubt` says why it is no error.
    ReferenceGap {
        reference: String,
        gap: Gap,
        edge: f64,
        doubt: Option<Doubt>,
    },
    HatchedReference,
    Skew {
        late: String,
        early: String,
        pin: Option<String>,
        lengthen_by: f64,
    },
    Group {
        group: String,
        datum: String,
        to: Option<String>,
        add_length: f64,
        layer: String,
    },
    InsertionLoss {
        frequency: f64,
        shorten_by: Option<f64>,
    },
    Attenuation,
    /// `mended` is a spacing that would meet the limit.
    Crosstalk {
        is_far_end: bool,
        aggressor: String,
        others: usize,
        spacing: f64,
        mended: Option<f64>,
    },
    Uncoupled {
        partner: String,
    },
    /// `shared_net` is that of both references there, if they have one.
    ReturnVia {
        references: [String; 2],
        shared_net: Option<String>,
    },
    /// If it `rings`, the value is its stub's resonance, and otherwise the size of its reflection.
    Via {
        layers: [String; 2],
        edge: f64,
        reflection: f64,
        rings: bool,
        /// The edge is past the range of the model.
        is_unsure: bool,
        remedy: Option<Remedy>,
    },
}

/// A change with which a via meets its limits.
#[derive(Clone, Debug)]
pub enum Remedy {
    ReturnVias { count: usize, distance: f64 },
    Antipad(f64),
    Backdrill { from: String, depth: f64 },
}

#[derive(Clone, Copy, Debug)]
pub enum Unjudged {
    NoPartner,
    Planes,
    NoImpedance,
}

#[derive(Clone, Debug)]
pub enum Gap {
    /// Between these nets, or two parts of one that have no way between them.
    Split([String; 2]),
    /// With the length of the way round.
    Void(f64),
    /// The copper ends, this far before the track does.
    Edge(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doubt {
    /// The layer carries only this much of the return current.
    Share(f64),
    /// Only a guessed stackup says whether it or the copper on the other side is nearer.
    Stackup,
    /// The edge is too slow to mind.
    Edge,
}

/// The largest cause of an impedance that is off its target.
#[derive(Clone, Debug)]
pub enum Reason {
    NoPlane {
        references: Vec<String>,
    },
    /// With no clearance, the copper is on the next layer.
    NearCopper {
        clearance: Option<f64>,
        alone: f64,
    },
    /// With the gap that they mostly have.
    HalvesApart {
        usual: Option<f64>,
    },
    Width {
        width: f64,
        usual: f64,
        gap: Option<f64>,
    },
    Zone {
        width: f64,
    },
}

/// A width that meets the target, and the gap that a pair then has.
#[derive(Clone, Copy, Debug)]
pub struct Mended {
    pub width: f64,
    pub gap: Option<f64>,
}

/// "on F.Cu at (12.5, 40)".
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [x, y] = [self.at.x, self.at.y].map(|metres| number((metres / MM * 100.0).round() / 100.0));
        write!(f, "on {} at ({x}, {y})", self.layer)
    }
}

impl Fault {
    pub fn code(&self) -> &'static str {
        match self {
            Self::Stackup { .. } => "stackup",
            Self::Short { .. } => "short",
            Self::Open { .. } => "open",
            Self::Unjudged { .. } => "unjudged",
            Self::Impedance { .. } => "impedance",
            Self::ReferenceGap { .. } | Self::HatchedReference => "reference_gap",
            Self::Skew { .. } => "skew",
            Self::Group { .. } => "group",
            Self::InsertionLoss { .. } => "insertion_loss",
            Self::Attenuation => "attenuation",
            Self::Crosstalk { .. } => "crosstalk",
            Self::Uncoupled { .. } => "uncoupled",
            Self::ReturnVia { .. } => "return_via",
            Self::Via { .. } => "via",
        }
    }
}

impl Finding {
    /// With nothing else known of it.
    pub fn warning(fault: Fault, net: Net) -> Self {
        Self {
            fault,
            is_breach: false,
            is_error: false,
            net,
            place: None,
            length: None,
            value: None,
            limit: None,
            topic: String::new(),
            kin: Kin::Pair,
            name: String::new(),
            id: String::new(),
            cause: 0,
            waived: None,
            line: None,
        }
    }

    pub fn error(fault: Fault, net: Net) -> Self {
        Self { is_breach: true, is_error: true, ..Self::warning(fault, net) }
    }

    pub fn fails(&self) -> bool {
        self.is_error && self.waived.is_none()
    }

    /// One with no place is near any.
    pub fn is_near(&self, other: &Self) -> bool {
        self.place.as_ref().zip(other.place.as_ref()).is_none_or(|(a, b)| a.at.distance(b.at) < NEAR)
    }

    /// How many times over its limit it is. What leaves a board dead or unchecked is over any.
    pub fn excess(&self) -> f64 {
        let [value, limit] = [self.value, self.limit].map(|value| value.unwrap_or(1.0).abs());
        match self.fault {
            Fault::Stackup { .. } => 4e9,
            Fault::Short { .. } => 3e9,
            Fault::Open { .. } => 2e9,
            Fault::Unjudged { .. } => 1e9,
            Fault::Impedance { target, within, .. } => (value - target).abs() / within,
            Fault::ReferenceGap { gap: Gap::Split(_), .. } | Fault::Via { rings: true, .. } => limit / value,
            _ => (value / limit).min(1e8),
        }
    }
}
