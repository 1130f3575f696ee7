//! Reads, checks, evaluates and bands any calculation, from its declaration.

mod answer;
pub mod band;
mod calculation;
mod input;
mod output;
mod read;
pub mod tolerance;

pub use answer::{Answer, Band};
pub use calculation::{Calculation, Evaluate, METHOD, Method, Model, Named, TOLERANCE};
pub use input::{Attachment, Evaluation, Input};
pub use output::{Output, Results, Sign};
pub use tolerance::Tolerance;
