//! What a rule finds, as data. Its words are made in `render`.

use super::Net;
use crate::stackup::MM;
use crate::text::number;
use kurbo::Point;
use std::fmt;

/// A finding that is this near one of the same kind on its partner has the same cause.
const SAME_CAUSE: f64 = 2.0 * MM;

#[derive(Clone, Debug)]
pub struct Finding {
    pub fault: Fault,
    /// An error fails its net. Any other finding is a warning.
    pub is_error: bool,
    pub net: String,
    pub place: Option<Place>,
    /// How much track it concerns.
    pub length: Option<f64>,
    /// What was measured, and the limit that it broke: in SI, or decibels.
    pub value: Option<f64>,
    pub limit: Option<f64>,
    /// Shared by the findings that are one problem. They count from 1, with errors first.
    pub cause: usize,
}

#[derive(Clone, Debug)]
pub struct Place {
    pub layer: String,
    pub at: Point,
}

#[derive(Clone, Debug)]
pub enum Fault {
    Impedance {
        is_differential: bool,
        target: f64,
        within: f64,
        reason: Reason,
    },
    /// In these layers.
    ReferenceGap {
        references: Vec<String>,
    },
    HatchedReference,
    Skew {
        late: String,
        early: String,
        lengthen_by: f64,
    },
    Attenuation,
    Uncoupled {
        partner: String,
    },
    /// `shared_net` is that of both references there, if they have one.
    ReturnVia {
        references: [String; 2],
        shared_net: Option<String>,
    },
}

/// Why an impedance is off its target.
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
    HalvesApart,
    Width {
        width: f64,
        usual: f64,
        gap: Option<f64>,
        mended: Option<f64>,
    },
}

/// "on F.Cu at (12.5, 40)".
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [x, y] = [self.at.x, self.at.y].map(|metres| number((metres / MM * 100.0).round() / 100.0));
        write!(f, "on {} at ({x}, {y})", self.layer)
    }
}

impl Finding {
    fn shares_cause_with(&self, other: &Self) -> bool {
        std::mem::discriminant(&self.fault) == std::mem::discriminant(&other.fault)
            && self.is_error == other.is_error
            && self.place.as_ref().zip(other.place.as_ref()).is_none_or(|(a, b)| a.at.distance(b.at) < SAME_CAUSE)
    }
}

/// Each net's findings in one list, with their causes numbered. A pair's halves are next to each other.
pub fn with_causes(nets: &[Net], mut by_net: Vec<Vec<Finding>>) -> Vec<Finding> {
    let mut count = 0;
    for is_error in [true, false] {
        for index in 0..nets.len() {
            let (before, own) = by_net.split_at_mut(index);
            let partners = before.last().filter(|_| nets[index].partner.as_ref() == Some(&nets[index - 1].name));
            for finding in own[0].iter_mut().filter(|finding| finding.is_error == is_error) {
                let shared = partners.into_iter().flatten().find(|other| finding.shares_cause_with(other));
                count += usize::from(shared.is_none());
                finding.cause = shared.map_or(count, |other| other.cause);
            }
        }
    }
    by_net.into_iter().flatten().collect()
}
