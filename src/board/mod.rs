//! Whole boards: their stackups, from a file or the catalog, and the impedance of their routed tracks. All in SI.
//!
//! ```
//! use znought::line::{Accuracy, Solver};
//!
//! let stackup = znought::board::preset("JLC04161H-7628").expect("it is in the catalog");
//! let trace = stackup.trace("F.Cu", 0.35e-3)?;
//! assert_eq!(Solver::new().solve(&trace, Accuracy::DEFAULT)?.impedance().round(), 50.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod catalog;
pub mod check;
mod error;
pub(crate) mod import;
pub(crate) mod kicad;
pub(crate) mod path;
pub(crate) mod routed;
pub(crate) mod routing;
pub(crate) mod site;
pub(crate) mod stackup;

pub use catalog::preset;
pub(crate) use error::Subject;
pub use error::{Error, Warning};
pub use import::{Import, import};
pub use routed::Board;
pub use stackup::{Foil, Kind, Layer, Property, Role, Stackup};

/// Metres in a millimetre, the unit of most board files.
pub(crate) const MM: f64 = 1e-3;
