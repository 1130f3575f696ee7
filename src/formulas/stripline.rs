//! Cohn, IRE Trans. MTT-3, 1955. Within 1.3% for t/b < 0.25 and t/w < 0.11.

use super::{CopperTooThick, LineConstants, widening};
use crate::numeric::rounding::exceeds;
use std::f64::consts::PI;

/// A trace between two planes.
#[derive(Clone, Copy, Debug)]
pub struct Strip {
    /// Of the trace.
    pub width: f64,
    /// Of the copper. It may be 0.
    pub thickness: f64,
    /// The dielectric's relative permittivity.
    pub er: f64,
}

impl Strip {
    /// Midway between the planes.
    pub fn centred(&self, plane_spacing: f64) -> Result<LineConstants, CopperTooThick> {
        let (b, Self { width: w, thickness: t, er }) = (plane_spacing, self);
        if *t >= b {
            return Err(CopperTooThick);
        }
        let in_air = if exceeds(*w, 0.35 * b) {
            let m = 1.0 / (1.0 - t / b);
            // (m − 1) ln(m² − 1) tends to 0 with the thickness.
            let edge = if m > 1.0 { (m - 1.0) * (m * m - 1.0).ln() } else { 0.0 };
            94.15 / (m * w / b + (2.0 * m * (m + 1.0).ln() - edge) / PI)
        } else {
            let equivalent_diameter = (w + widening(*t, 4.0 * PI * w)? / PI + 0.255 * t * t / w) / 2.0;
            60.0 * (4.0 * b / (PI * equivalent_diameter)).ln()
        };
        if in_air > 0.0 { Ok(LineConstants::of_trace(in_air / er.sqrt(), *er)) } else { Err(CopperTooThick) }
    }

    /// Half of each of two centred lines, in parallel. It has no stated accuracy.
    pub fn offset(&self, heights: [f64; 2]) -> Result<LineConstants, CopperTooThick> {
        let [below, above] = heights.map(|height| self.centred(2.0 * height + self.thickness));
        let (below, above) = (below?.impedance, above?.impedance);
        Ok(LineConstants::of_trace(2.0 * below * above / (below + above), self.er))
    }
}
