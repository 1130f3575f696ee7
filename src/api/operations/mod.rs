//! What can be asked of any calculation. Each operation is written once.
//!
//! An operation's `plan` reads a request, finds every fault in it and counts its cost, and does no other work.

pub mod batch;
pub mod calculate;
pub mod drawing;
pub mod export;
pub mod goal;
pub mod solve;
pub mod subject;
pub mod sweep;
pub mod yields;
