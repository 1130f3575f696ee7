//! What a channel is made of.

use crate::loss::{DECIBELS_PER_NEPER, Modes};
use crate::network::ports::{Block, Ports};
use crate::network::sampled::Sampled;
use crate::network::via::Circuit;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// A length of one of a channel's kinds of line.
#[derive(Clone, Copy)]
pub struct Length {
    /// A position among those kinds.
    pub kind: usize,
    pub length: f64,
    /// Its odd and its even impedance, as multiples of its kind's.
    pub scales: [f64; 2],
}

pub enum Element<'a> {
    Lines(Vec<Length>),
    /// With whether the signal goes up it.
    Via(&'a Circuit, bool),
    /// In series with each line.
    Resistor(f64),
    Capacitor(f64),
    /// How much later the second line is than the first.
    Skew(f64),
    /// Matched, and losing these decibels at this frequency. It goes as the root of frequency, with the phase that makes it causal.
    Loss(f64, f64),
    Sampled(&'a Sampled),
}

/// The impedance and the propagation of a kind of line's odd mode, and of its even. A lone line's are alike.
pub type Waves = [[Complex64; 2]; 2];

pub fn waves(line: &Modes) -> Waves {
    [0, line.modes.len() - 1].map(|mode| [line.modes[mode].impedance(), line.modes[mode].propagation()])
}

/// One mode's S₁₁, S₂₁ and S₂₂.
fn cascaded(lengths: &[Length], kinds: &[Waves], mode: usize, reference: f64) -> [Complex64; 3] {
    lengths.iter().fold([Complex64::ZERO, Complex64::ONE, Complex64::ZERO], |[near, through, far], one| {
        let [impedance, propagation] = kinds[one.kind][mode];
        let (impedance, passed) = (impedance * one.scales[mode], (-propagation * one.length).exp());
        let joint = (impedance - reference) / (impedance + reference);
        let echoes = (1.0 - (joint * passed).powi(2)).inv();
        let (back, on) = (joint * (1.0 - passed * passed) * echoes, passed * (1.0 - joint * joint) * echoes);
        let between = (1.0 - far * back).inv();
        [near + through * through * back * between, through * on * between, back + on * on * far * between]
    })
}

impl Element<'_> {
    /// With each line's ports in this impedance.
    pub fn ports(&self, frequency: f64, kinds: &[Waves], reference: f64, is_pair: bool) -> Ports {
        let j_omega = Complex64::new(0.0, TAU * frequency);
        match *self {
            Self::Lines(ref lengths) => {
                let odd = cascaded(lengths, kinds, 0, reference);
                let even = if is_pair { cascaded(lengths, kinds, 1, reference) } else { odd };
                let [near, through, far] = [0, 1, 2].map(|entry| Block::of_modes(odd[entry], even[entry]));
                Ports([[near, through], [through, far]])
            }
            Self::Via(circuit, false) => circuit.ports(frequency, reference),
            Self::Via(circuit, true) => circuit.ports(frequency, reference).reversed(),
            Self::Resistor(ohms) => Ports::series((ohms / reference).into()),
            Self::Capacitor(farads) => Ports::series((j_omega * farads * reference).inv()),
            Self::Loss(decibels, at) => {
                let nepers = decibels / DECIBELS_PER_NEPER * (frequency / at).sqrt();
                Ports::symmetric(Block::default(), Block::each(Complex64::new(-nepers, -nepers).exp()))
            }
            Self::Sampled(part) => part.ports(frequency, reference),
            Self::Skew(delay) => {
                let passed = [[Complex64::ONE, Complex64::ZERO], [Complex64::ZERO, (-j_omega * delay).exp()]];
                Ports::symmetric(Block::default(), Block(passed))
            }
        }
    }
}
