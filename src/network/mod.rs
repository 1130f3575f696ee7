//! Scattering parameters: those of a length of line, of a via and of a cascade, with its TDR, and their Touchstone file.

pub mod cascade;
pub mod channel;
pub mod lanes;
pub mod ports;
pub mod sampled;
pub mod step;
pub mod touchstone;
pub mod via;

use crate::loss::Modes;
use num_complex::Complex64;

/// Ports are numbered near, far for the first trace, and then the same for the second.
///
/// The line is the same from both ends, so it splits into the half-lines that are open and shorted at its middle.
pub fn scattering(line: &Modes, length: f64, reference: f64) -> Vec<Vec<Complex64>> {
    let half_line = |is_open: bool| {
        let inputs = line.modes.iter().map(|mode| {
            let through = (-mode.propagation() * length).exp();
            let tanh = (1.0 - through) / (1.0 + through);
            (if is_open { mode.impedance() / tanh } else { mode.impedance() * tanh }) / reference
        });
        // Γ = 1 − 2 (z + 1)⁻¹.
        match inputs.collect::<Vec<_>>()[..] {
            [odd, even] => {
                let [first, second, mutual] = line.series_matrix(odd, even);
                let scale = 2.0 / (odd * even + first + second + 1.0);
                vec![
                    vec![1.0 - (second + 1.0) * scale, mutual * scale],
                    vec![mutual * scale, 1.0 - (first + 1.0) * scale],
                ]
            }
            ref single => vec![single.iter().map(|z| 1.0 - 2.0 / (z + 1.0)).collect()],
        }
    };
    let (open, shorted) = (half_line(true), half_line(false));
    let ports = 2 * line.modes.len();
    let entry = |to: usize, from: usize| {
        let sign = if to % 2 == from % 2 { 1.0 } else { -1.0 };
        (open[to / 2][from / 2] + shorted[to / 2][from / 2] * sign) / 2.0
    };
    (0..ports).map(|to| (0..ports).map(|from| entry(to, from)).collect()).collect()
}
