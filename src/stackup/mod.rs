//! A board's layers, the catalog, each layer's references, and the widths that meet a target on it. All in SI.

pub mod catalog;
mod error;
mod layers;
pub mod padstack;
pub mod routing;
pub mod site;
pub mod table;

pub use error::{Error, Subject, Warning};
pub use layers::{Foil, Kind, LONGEST_NAME, Layer, MAX_LAYERS, Property, Role, Stackup};

/// Metres in a millimetre, the unit of most board files.
pub const MM: f64 = 1e-3;
