//! Numerical methods that know nothing of boards.

pub mod contour;
pub mod root;
pub mod statistics;
pub mod surface;
