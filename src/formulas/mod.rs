//! Closed formulas, as pure functions.
//!
//! The handbook's are those of Howard Johnson's High-Speed Digital Design worksheets. They take inches and keep the
//! worksheets' rounded constants, so that they reproduce its printed examples. The exact forms take metres.

pub mod constants;
pub mod copper;
pub mod loops;
pub mod lumped;
pub mod microstrip;
pub mod round_lines;
pub mod stripline;

/// Metres in an inch.
pub const INCH: f64 = 0.0254;

/// A lossless line. Per-length values are per inch from the handbook, and per metre otherwise.
#[derive(Clone, Copy, Debug)]
pub struct LineConstants {
    pub impedance: f64,
    pub effective_er: f64,
    pub delay: f64,
    pub inductance: f64,
    pub capacitance: f64,
}

/// The copper is so thick that a handbook formula gives no physical value.
#[derive(Debug)]
pub struct CopperTooThick;

impl LineConstants {
    fn of_trace(impedance: f64, effective_er: f64) -> Self {
        let delay = constants::handbook::DELAY_PER_INCH * effective_er.sqrt();
        Self { impedance, effective_er, delay, inductance: delay * impedance, capacitance: delay / impedance }
    }
}

/// t (1 + ln(x / t)): the width that copper of thickness t adds in effect. It tends to 0 with t.
fn widening(thickness: f64, x: f64) -> Result<f64, CopperTooThick> {
    let widening = if thickness > 0.0 { thickness * (1.0 + x.ln() - thickness.ln()) } else { 0.0 };
    if widening < 0.0 { Err(CopperTooThick) } else { Ok(widening) }
}
