//! Why a line has no answer.

use crate::field::{MAX_SPAN, Unresolved};
use std::fmt;

/// Why a cross-section cannot be built or solved. Conductors are counted from zero, in the order given.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A layer or a coat has a negative thickness, or one that is not a number.
    Thickness,
    /// A dielectric's permittivity is not from 1 to 10,000, or its loss tangent is not from 0 to 1.
    Dielectric,
    /// The metal's conductivity, roughness or thickness is not physical.
    Metal,
    /// This conductor has no width, a negative thickness, or a size that is not a number.
    NoCopper(usize),
    /// This conductor tapers to nothing.
    NoTop(usize),
    /// This conductor has a taper but no thickness.
    TaperedSheet(usize),
    /// This conductor touches or overlaps that earlier one.
    Touching(usize, usize),
    /// This conductor is shorted to the bottom plane, or lies under it.
    InBottomPlane(usize),
    /// This conductor is shorted to the top plane, or lies over it.
    InTopPlane(usize),
    /// Every conductor is a ground.
    NoSignal,
    /// There is no plane and no ground.
    NoReturnPath,
    /// A top plane has no layer to lie on.
    NoLayers,
    /// A top plane lies where a solder mask or a cover is.
    CoatedPlane,
    /// The section is too large beside its narrowest width or clearance.
    Span,
    /// The frequency is not from 1 mHz to 1 THz.
    Frequency,
    /// This conductor is too thin for its loss to be found.
    TooThinForLoss(usize),
    /// This dielectric loses so much that its permittivity would be under 1 at the frequency.
    TooLossy(super::Dielectric),
    /// The accuracy is not from 10⁻⁵ to 10⁻².
    Accuracy,
    /// There are too many corners to solve within the solver's memory.
    TooLarge,
    /// The proportions are so extreme that the solution broke a physical bound.
    Inconsistent,
    /// The work was stopped before it was done.
    Stopped,
}

impl From<Unresolved> for Error {
    fn from(unresolved: Unresolved) -> Self {
        match unresolved {
            Unresolved::Span => Self::Span,
            Unresolved::TooLarge => Self::TooLarge,
            Unresolved::Inconsistent => Self::Inconsistent,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Thickness => write!(f, "a layer's thickness must be 0 or more"),
            Self::Dielectric => write!(f, "er must be from 1 to 10,000, and a loss tangent from 0 to 1"),
            Self::Metal => write!(f, "conductivity and plane thickness must be more than 0, and roughness 0 or more"),
            Self::NoCopper(index) => write!(f, "conductor {index} must have a width, and a thickness of 0 or more"),
            Self::NoTop(index) => write!(f, "conductor {index} has a taper that leaves it no top"),
            Self::TaperedSheet(index) => write!(f, "conductor {index} has a taper but no thickness"),
            Self::Touching(index, other) => write!(f, "conductor {index} touches or overlaps conductor {other}"),
            Self::InBottomPlane(index) => write!(f, "conductor {index} must be above the bottom plane"),
            Self::InTopPlane(index) => write!(f, "conductor {index} must be below the top plane"),
            Self::NoSignal => write!(f, "at least one conductor must be a signal"),
            Self::NoReturnPath => write!(f, "the signals have no return path: add a plane or a ground"),
            Self::NoLayers => write!(f, "the top plane lies on the top layer, so there must be one"),
            Self::CoatedPlane => write!(f, "the top plane covers the surface that the solder mask would"),
            Self::Span => write!(f, "the section is over {MAX_SPAN} times its narrowest width or clearance"),
            Self::Frequency => write!(f, "the frequency must be from 1 mHz to 1 THz"),
            Self::TooThinForLoss(index) => write!(f, "conductor {index} is too thin to have a finite loss"),
            Self::TooLossy(dielectric) => {
                write!(
                    f,
                    "with an er of {}, so much loss means a permittivity under 1 at this frequency",
                    dielectric.er
                )
            }
            Self::Accuracy => write!(f, "the accuracy must be from 1e-5 to 1e-2"),
            Self::TooLarge => write!(f, "the section has too many corners to solve at once"),
            Self::Inconsistent => write!(f, "the solver cannot resolve these proportions"),
            Self::Stopped => write!(f, "the work was stopped"),
        }
    }
}

impl std::error::Error for Error {}
