//! A cascade of first-order shelving filters whose loss follows a line's. Being minimum-phase, it also gives the
//! dispersion that causality ties to that loss.

use num_complex::Complex64;

/// A step down in gain, of `depth` nepers, around `centre` hertz.
#[derive(Clone, Copy)]
pub struct Shelf {
    pub centre: f64,
    pub depth: f64,
}

impl Shelf {
    /// The loss in nepers, and the phase lag in radians.
    pub fn response(&self, frequency: f64) -> Complex64 {
        let (s, root) = (Complex64::new(0.0, frequency / self.centre), (self.depth / 2.0).exp());
        (s * root + 1.0).ln() - (s / root + 1.0).ln()
    }
}

pub fn response(shelves: &[Shelf], frequency: f64) -> Complex64 {
    shelves.iter().map(|shelf| shelf.response(frequency)).sum()
}

/// The frequencies to fit at: four decades below `frequency`, and up to its third harmonic.
pub fn band(frequency: f64) -> impl Iterator<Item = f64> {
    (-32..=4).map(move |step| frequency * 10f64.powf(f64::from(step) / 8.0))
}

/// Fits shelves to losses, given as (hertz, nepers), by least squares of the relative error. No depth is negative, so
/// the filter is passive.
pub fn fit(frequency: f64, losses: &[(f64, f64)]) -> Vec<Shelf> {
    let mut shelves: Vec<_> =
        (-7..=2).map(|step| Shelf { centre: frequency * 10f64.powf(f64::from(step) / 2.0), depth: 0.0 }).collect();
    let floor = 0.01 * losses.iter().map(|&(_, loss)| loss).fold(1e-12, f64::max);
    let weight = |&(at, loss): &(f64, f64)| if at == frequency { 5.0 } else { 1.0 } / (loss + floor);
    // A shelf's shape depends a little on its depth, so the linear problem is posed afresh a few times.
    for _ in 0..8 {
        let shape = |shelf: &Shelf| {
            let shelf = Shelf { depth: shelf.depth.max(1e-6), ..*shelf };
            losses.iter().map(|point| weight(point) * shelf.response(point.0).re / shelf.depth).collect()
        };
        let shapes: Vec<Vec<f64>> = shelves.iter().map(shape).collect();
        let mut misses: Vec<f64> =
            losses.iter().map(|point| weight(point) * (point.1 - response(&shelves, point.0).re)).collect();
        for _ in 0..100 {
            for (shelf, shape) in shelves.iter_mut().zip(&shapes) {
                let dot = |other: &[f64]| shape.iter().zip(other).map(|(a, b)| a * b).sum::<f64>();
                let step = (dot(&misses) / dot(shape)).max(-shelf.depth).min(5.0 - shelf.depth);
                shelf.depth += step;
                misses.iter_mut().zip(shape).for_each(|(miss, shape)| *miss -= step * shape);
            }
        }
    }
    shelves.retain(|shelf| shelf.depth > 1e-7);
    shelves
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skin_effect_and_dielectric_loss_are_both_followed() {
        for law in [|f: f64| 0.3 * f.sqrt(), |f: f64| 0.3 * f, |f: f64| 0.01 * f.sqrt() + 0.02 * f] {
            let shelves = fit(1e9, &band(1e9).map(|at| (at, law(at / 1e9))).collect::<Vec<_>>());
            for at in [0.03, 0.2, 1.0, 3.0] {
                assert!((response(&shelves, at * 1e9).re / law(at) - 1.0).abs() < 0.03, "at {at} GHz");
            }
        }
    }
}
