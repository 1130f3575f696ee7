//! A two-dimensional quasi-static boundary-element field solver.
//!
//! A [`Section`] is traced into boundaries (`outline`), cut into panels (`mesh`) that each carry a linear charge
//! density, and solved by Galerkin's method (`kernel`, `assembly`, `system`). `line` and `bus` turn the charges into
//! transmission-line quantities. docs/field-solver.md gives the method and its measured accuracy.

mod assembly;
pub mod bus;
mod elementary;
mod kernel;
pub mod line;
mod mesh;
mod outline;
pub mod potential;
mod room;
pub mod section;
mod system;
#[cfg(test)]
mod tests;

pub use section::Section;

/// A point of the cross-section, x + iy.
pub type Point = num_complex::Complex64;

/// The largest ratio of a section's size to its finest width or clearance that is solved.
pub const MAX_SPAN: f64 = 1e5;

/// Why a section has no trustworthy answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unresolved {
    /// Its size is more than [`MAX_SPAN`] times its finest feature.
    Span,
    /// It needs more panels than the memory limit allows.
    TooManyPanels,
    /// The solution broke a physical bound.
    Inconsistent,
}

/// Mesh density, as a multiple of the default. Only convergence checks need another.
#[derive(Clone, Copy)]
pub struct Density(pub f64);

impl Density {
    pub const DEFAULT: Self = Self(1.0);
}
