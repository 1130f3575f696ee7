//! Closed formulas, as pure functions in SI.
//!
//! The handbook's are those of Howard Johnson's High-Speed Digital Design worksheets. They keep the worksheets' rounded
//! constants, so that they reproduce its printed examples. No function checks its input: sizes must be positive.
//!
//! ```
//! use znought::formulas::{MIL, stripline::Strip};
//!
//! let strip = Strip { width: 6.0 * MIL, thickness: 1.37 * MIL, er: 4.5 };
//! assert_eq!(format!("{:.1}", strip.centred(20.0 * MIL)?.impedance), "51.4");
//! # Ok::<(), znought::formulas::CopperTooThick>(())
//! ```

pub mod constants;
pub mod copper;
pub mod heating;
pub mod loops;
pub mod lumped;
pub mod microstrip;
pub mod round_lines;
pub mod stripline;

/// Metres in an inch.
pub const INCH: f64 = 0.0254;
/// Metres in a thousandth of an inch.
pub const MIL: f64 = 25.4e-6;

/// A transmission line, or one mode of a pair.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LineConstants {
    /// In ohms.
    pub impedance: f64,
    /// The permittivity of a uniform medium with the same delay.
    pub effective_er: f64,
    /// In seconds per metre.
    pub delay: f64,
    /// In henries per metre.
    pub inductance: f64,
    /// In farads per metre.
    pub capacitance: f64,
}

/// The copper is so thick that a handbook formula gives no physical value.
#[derive(Debug)]
pub struct CopperTooThick;

impl std::fmt::Display for CopperTooThick {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("the copper is too thick for the handbook's formula")
    }
}

impl std::error::Error for CopperTooThick {}

impl LineConstants {
    fn of_trace(impedance: f64, effective_er: f64) -> Self {
        let delay = constants::handbook::LIGHT_DELAY * effective_er.sqrt();
        Self { impedance, effective_er, delay, inductance: delay * impedance, capacitance: delay / impedance }
    }
}

/// t (1 + ln(x / t)): the width that copper of thickness t adds in effect. It tends to 0 with t.
fn widening(thickness: f64, x: f64) -> Result<f64, CopperTooThick> {
    let widening = if thickness > 0.0 { thickness * (1.0 + x.ln() - thickness.ln()) } else { 0.0 };
    if widening < 0.0 { Err(CopperTooThick) } else { Ok(widening) }
}
