//! A whole board: its stackup from a KiCad file, and its impedance table and design rules.

pub mod kicad;
mod layers;
pub mod table;

pub use layers::{Kind, Layer, Role, STACKUP, Stackup};
