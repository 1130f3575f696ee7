//! Bahl and Garg, Proc. IEEE 65, 1977. Within 2% for t/h < 0.2, 0.1 < w/h < 20 and εr < 16.

use super::{CopperTooThick, LineConstants, widening};
use crate::numeric::rounding::exceeds;
use std::f64::consts::{PI, TAU};

/// A bare trace over a plane.
#[derive(Clone, Copy, Debug)]
pub struct Microstrip {
    /// Of the dielectric.
    pub height: f64,
    /// Of the trace.
    pub width: f64,
    /// Of the copper. It may be 0.
    pub thickness: f64,
    /// The dielectric's relative permittivity.
    pub er: f64,
}

impl Microstrip {
    /// The handbook's impedance and delay.
    pub fn constants(&self) -> Result<LineConstants, CopperTooThick> {
        let Self { height: h, width: w, thickness: t, er } = *self;
        // The branches do not meet, and a printed example lands on w = h and needs the narrow one.
        let is_wide = exceeds(w, h);
        let filling = 1.0 / (1.0 + 12.0 * h / w).sqrt() + if is_wide { 0.0 } else { 0.04 * (1.0 - w / h).powi(2) };
        let effective_er = (er + 1.0) / 2.0 + (er - 1.0) * (filling / 2.0 - t / h / (4.6 * (w / h).sqrt()));
        if effective_er < 1.0 {
            return Err(CopperTooThick);
        }
        let reach = if exceeds(w, h / TAU) { 2.0 * h } else { 4.0 * PI * w };
        let u = (w + 1.25 / PI * widening(t, reach)?) / h;
        let in_air =
            if is_wide { 120.0 * PI / (u + 1.393 + 0.667 * (u + 1.444).ln()) } else { 60.0 * (8.0 / u + u / 4.0).ln() };
        Ok(LineConstants::of_trace(in_air / effective_er.sqrt(), effective_er))
    }
}
