//! The copper of a line on one layer.

use super::Conductor;

/// A trace or a pair, centred on x = 0, with or without an unbounded pour on each side.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub width: f64,
    pub thickness: f64,
    pub taper: f64,
    pub gap: Option<f64>,
    pub coplanar_gap: Option<f64>,
}

impl Row {
    /// Etching keeps the pitch: what the traces lose, the gaps gain.
    pub fn etched(self, bias: f64) -> Self {
        let widened = |gap: Option<f64>| gap.map(|gap| gap + bias);
        Self { width: self.width - bias, gap: widened(self.gap), coplanar_gap: widened(self.coplanar_gap), ..self }
    }

    /// The signals from left to right, and then the pours.
    pub fn conductors(&self, base: f64) -> Vec<Conductor> {
        self.lanes(base, 1, 0.0)
    }

    /// The same, for several traces or pairs that are `spacing` apart, with the pours outside them all.
    pub fn lanes(&self, base: f64, count: u8, spacing: f64) -> Vec<Conductor> {
        let copper =
            |left, right, ground| Conductor::spanning(left, right, base, self.thickness, ground).tapered(self.taper);
        let half = self.gap.map_or(self.width / 2.0, |gap| gap / 2.0 + self.width);
        let centre = |lane: u8| (f64::from(lane) - f64::from(count - 1) / 2.0) * (2.0 * half + spacing);
        let lane = |x: f64| match self.gap {
            Some(gap) => vec![copper(x - half, x - gap / 2.0, false), copper(x + gap / 2.0, x + half, false)],
            None => vec![copper(x - half, x + half, false)],
        };
        let (mut conductors, edge) = (Vec::from_iter((0..count).map(centre).flat_map(lane)), centre(count - 1) + half);
        if let Some(gap) = self.coplanar_gap {
            conductors.extend([copper(f64::NEG_INFINITY, -edge - gap, true), copper(edge + gap, f64::INFINITY, true)]);
        }
        conductors
    }
}
