//! A line's cross-section, or a via, as a standalone SVG, to scale and dimensioned.

pub mod round;
mod sheet;
pub mod traces;
pub mod via;

/// A size or a permittivity to mark. Its name says where it goes.
pub struct Dimension {
    pub name: &'static str,
    /// In SI.
    pub value: f64,
    /// The same for people.
    pub text: String,
}
