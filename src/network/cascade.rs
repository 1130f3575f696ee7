//! Lines end to end, between a source and a load of one impedance.

use super::ports::Ports;
use crate::loss::DECIBELS_PER_NEPER;
use crate::loss::crosstalk::RISE;
use crate::numeric::statistics::normal_below;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// The line is cut into cells of equal delay: this many to a rise time,
const CELLS_PER_EDGE: f64 = 24.0;
/// and between these in all. The work goes as their square.
const CELLS: [f64; 2] = [32.0, 3000.0];
/// Past this many standard deviations an edge is over.
const TAILS: f64 = 4.0;
/// A trace has this many samples to a standard deviation.
const SAMPLES: f64 = 5.0;

#[derive(Clone, Copy)]
pub struct Section {
    pub impedance: f64,
    pub delay: f64,
    /// In decibels.
    pub loss: f64,
}

/// What a reflectometer shows.
#[derive(Default)]
pub struct Tdr {
    /// Each is half the time of its echo, and the impedance.
    pub samples: Vec<(f64, f64)>,
}

impl Tdr {
    /// For a Gaussian edge, with every echo and no loss.
    pub fn of(sections: &[Section], reference: f64, rise_time: f64) -> Self {
        let total: f64 = sections.iter().map(|section| section.delay).sum();
        if total <= 0.0 {
            return Self::default();
        }
        let count = (total / rise_time * CELLS_PER_EDGE).ceil().clamp(CELLS[0], CELLS[1]);
        let (cell, echoes) = (total / count, echoes(&cells(sections, reference, total / count)));
        // In one-way time, the edge is half as long. One that is finer than the cells would only show their steps.
        let sigma = (rise_time / RISE / 2.0).max(cell / 2.0);
        let before: Vec<f64> = echoes.iter().scan(0.0, |sum, echo| Some(std::mem::replace(sum, *sum + echo))).collect();
        let sample = |step: i32| {
            let time = f64::from(step) * sigma / SAMPLES;
            let [first, last] =
                [-TAILS, TAILS].map(|side| (((time + side * sigma) / cell).ceil() as usize).min(echoes.len() - 1));
            let rising = (first..=last).map(|echo| echoes[echo] * normal_below((time - echo as f64 * cell) / sigma));
            let reflection = (before[first] + rising.sum::<f64>()).clamp(-0.99, 0.99);
            (time, reference * (1.0 + reflection) / (1.0 - reflection))
        };
        let margin = (TAILS * SAMPLES) as i32;
        Self { samples: (-margin..=(total / sigma * SAMPLES) as i32 + margin).map(sample).collect() }
    }

    /// The least and the greatest.
    pub fn extremes(&self) -> Option<[f64; 2]> {
        let ohms = self.samples.iter().map(|&(_, ohms)| [ohms; 2]);
        ohms.reduce(|[least, most], [ohms, _]| [least.min(ohms), most.max(ohms)])
    }
}

/// The impedance of each cell over the reference, from its whole inductance and capacitance.
fn cells(sections: &[Section], reference: f64, cell: f64) -> Vec<f64> {
    let (mut cells, mut room, mut sums) = (Vec::new(), cell, [0.0; 2]);
    for section in sections {
        let (ratio, mut left) = (section.impedance / reference, section.delay);
        while left > 0.0 {
            let taken = left.min(room);
            (left, room, sums) = (left - taken, room - taken, [sums[0] + taken * ratio, sums[1] + taken / ratio]);
            if room <= 1e-9 * cell {
                // It reflects as much as they do together, though it is a little quicker.
                let excess = (sums[0] - sums[1]) / (2.0 * cell);
                cells.push(excess + excess.hypot(1.0));
                (room, sums) = (cell, [0.0; 2]);
            }
        }
    }
    cells
}

/// What comes back from an impulse, after each round trip of a cell. It lasts until the echoes of echoes are in.
fn echoes(cells: &[f64]) -> Vec<f64> {
    let ratios: Vec<f64> = [1.0].iter().chain(cells).chain(&[1.0]).copied().collect();
    let joints: Vec<f64> = ratios.windows(2).map(|sides| (sides[1] - sides[0]) / (sides[1] + sides[0])).collect();
    // Wave n arrives at joint n going out, or at joint n − 1 coming back. Odd and even joints take turns.
    let (mut waves, mut echoes) = (vec![0.0; joints.len() + 1], Vec::new());
    waves[0] = 1.0;
    for _ in 0..(2 * joints.len()).max((8.0 * CELLS[0]) as usize) {
        for first in [0, 1] {
            for (pair, joint) in waves[first..].as_chunks_mut().0.iter_mut().zip(joints[first..].iter().step_by(2)) {
                let [out, back] = *pair;
                let scattered = joint * (out - back);
                *pair = [back + scattered, out + scattered];
            }
            // The source and the load take what reaches them.
            if first == 0 {
                echoes.push(std::mem::take(&mut waves[0]));
            }
            if (joints.len() - 1) % 2 == first {
                waves[joints.len()] = 0.0;
            }
        }
    }
    echoes
}

/// The insertion loss and the return loss, in decibels.
/// A section in the reference impedance may end in a two-port, such as a via.
pub fn losses(sections: &[(Section, Option<Ports>)], reference: f64, frequency: f64) -> [f64; 2] {
    /// A perfect match is given as this.
    const BEST_MATCH: f64 = 100.0;
    // From the load back to the source. Logarithms keep a line of any loss in range.
    let (mut reflection, mut beyond, mut nepers) = (Complex64::ZERO, reference, 0.0);
    for (section, ports) in
        sections.iter().rev().chain([&(Section { impedance: reference, delay: 0.0, loss: 0.0 }, None)])
    {
        let joint = (beyond - section.impedance) / (beyond + section.impedance);
        let (echoes, loss) = (1.0 + joint * reflection, section.loss / DECIBELS_PER_NEPER);
        nepers += loss + (echoes.norm() / (1.0 + joint)).ln();
        reflection =
            (joint + reflection) / echoes * Complex64::new(-2.0 * loss, -2.0 * TAU * frequency * section.delay).exp();
        if let Some(ports) = ports {
            let passed = ports.s21() / (1.0 - ports.reversed().s11() * reflection);
            (nepers, reflection) = (nepers - passed.norm().ln(), ports.s11() + ports.s21() * passed * reflection);
        }
        beyond = section.impedance;
    }
    [nepers * DECIBELS_PER_NEPER, (-20.0 * reflection.norm().log10()).min(BEST_MATCH)]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(impedance: f64, delay: f64) -> Section {
        Section { impedance, delay, loss: 0.0 }
    }

    #[test]
    fn a_step_reads_as_its_lattice_diagram_says() {
        let tdr = Tdr::of(&[line(50.0, 200e-12), line(75.0, 300e-12), line(50.0, 500e-12)], 50.0, 30e-12);
        let at = |time: f64| tdr.samples.iter().find(|sample| sample.0 >= time).unwrap().1;
        // Γ is 0.2. The far joint sends back −Γ (1 − Γ²), which leaves Γ³; and the next echo leaves Γ⁵.
        for (time, reflection) in [(100e-12, 0.0), (350e-12, 0.2), (650e-12, 0.008), (950e-12, 0.00032)] {
            assert!((at(time) / 50.0 - (1.0 + reflection) / (1.0 - reflection)).abs() < 1e-4, "{time}");
        }
    }

    #[test]
    fn a_short_neck_reflects_as_its_excess_inductance_does() {
        for (before, rise_time) in [(0.0, 1e-9), (37e-12, 300e-12), (2e-9, 200e-12)] {
            let tdr = Tdr::of(&[line(50.0, before), line(80.0, 3e-12), line(50.0, before)], 50.0, rise_time);
            let (most, steepest) = (tdr.extremes().unwrap()[1], RISE / rise_time / TAU.sqrt());
            let wanted = 3e-12 * (80.0 / 50.0 - 50.0 / 80.0) / 2.0 * steepest;
            assert!(((most - 50.0) / (most + 50.0) / wanted - 1.0).abs() < 0.02, "{most}");
        }
    }

    #[test]
    fn a_quarter_wave_line_transforms_and_a_matched_one_only_loses() {
        // 100 Ω turns 50 into 200, so Γ is 0.6 and 0.8 gets through.
        let [through, back] = losses(&[(line(100.0, 100e-12), None), (line(100.0, 150e-12), None)], 50.0, 1e9);
        assert!((through + 20.0 * 0.8f64.log10()).abs() < 1e-9 && (back + 20.0 * 0.6f64.log10()).abs() < 1e-9);
        assert!((losses(&[(Section { loss: 9e3, ..line(50.0, 1e-9) }, None)], 50.0, 1e9)[0] - 9e3).abs() < 1e-6);
    }
}
