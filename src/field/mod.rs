//! A two-dimensional quasi-static boundary-element field solver.
//!
//! A [`Section`] is traced into boundaries (`outline`), cut into panels (`mesh`) that each carry a linear charge
//! density, and solved by Galerkin's method (`kernel`, `rows`, `assembly`, `system`), by halves if it is its own mirror
//! image (`symmetry`). `statics` turns the charges into a line's matrices. `walls` and `eddy` give what the copper
//! adds at a frequency, and `axial` is the static field of a via. `sketch` is a quick solve in a `layered` medium.
//! docs/field-solver.md has the method and its measured accuracy.

mod assembly;
pub mod axial;
pub mod eddy;
mod elementary;
mod filaments;
mod kernel;
pub mod layered;
mod mesh;
mod outline;
pub mod potential;
mod rows;
pub mod section;
pub mod sketch;
pub mod statics;
mod symmetry;
mod system;
pub mod walls;

pub use section::Section;

/// A point of the cross-section, x + iy. The kernel is written in complex numbers.
pub type Point = num_complex::Complex64;

/// The largest ratio of a section's size to its finest width or clearance that is solved.
pub const MAX_SPAN: f64 = 1e5;

/// The most memory that one solve may take.
pub const MAX_BYTES: usize = 156 << 20;

/// Why a section has no trustworthy answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unresolved {
    /// Its size is more than [`MAX_SPAN`] times its finest feature.
    Span,
    /// It needs more than [`MAX_BYTES`].
    TooLarge,
    /// The solution broke a physical bound.
    Inconsistent,
}

/// Mesh density, as a multiple of the usual one.
#[derive(Clone, Copy, Debug)]
pub struct Density(pub f64);

/// What a solve is about to take.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    pub bytes: usize,
    /// Its time, as a multiple of the largest everyday solve's, which is a millisecond or two. At least 1.
    pub weight: f64,
}

impl Load {
    /// For `dense` factorisations of this many unknowns, among `matrices` square matrices.
    fn of(unknowns: usize, dense: usize, matrices: usize) -> Self {
        /// A masked and covered pair between pours has about this many, in each of two parities.
        const EVERYDAY: f64 = 300.0;
        // Assembly goes as the square and factoring as the cube, and they are about equal at this size.
        let size = unknowns as f64 / EVERYDAY;
        let weight = dense as f64 / 2.0 * size * size * (1.0 + size) / 2.0;
        Self { bytes: unknowns * unknowns * matrices * size_of::<f64>(), weight: weight.max(1.0) }
    }
}
