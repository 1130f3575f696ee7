//! What every calculation shares.

pub mod answer;
pub mod calculation;
pub mod input;
pub mod output;
mod read;
pub mod tolerance;
