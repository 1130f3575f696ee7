//! The impedance table, for a fab and for KiCad.

pub mod fab;
pub mod rules;
