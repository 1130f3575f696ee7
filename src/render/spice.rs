//! A SPICE subcircuit of R, C, T, V, E, F and G elements, which both ngspice and LTspice have.
//!
//! Each mode is an ideal line. With loss it is cut into segments, each with its DC resistance and a matched filter
//! for the rest of its loss. Coupled traces' modes are joined to their pins by controlled sources.

use crate::loss::equaliser::{self, Shelf};
use crate::loss::{DECIBELS_PER_NEPER, Rlgc};
use std::f64::consts::TAU;
use std::fmt::Write;

const MAX_SEGMENTS: f64 = 32.0;

/// One mode, as equal segments. The other members are those of one segment.
pub struct Chain {
    segments: usize,
    impedance: f64,
    delay: f64,
    resistance: f64,
    shelves: Vec<Shelf>,
    /// What it models, for a comment.
    summary: String,
}

fn preamble(is_lossy: bool) -> &'static str {
    if is_lossy {
        "* Loss: the DC resistance, and a passive, causal filter fitted to the skin-effect, roughness and dielectric loss\n\
         * from DC to three times frequency. Above that, the loss is too low. Impedance and delay are those at frequency.\n"
    } else {
        "* Lossless. Give frequency to model loss.\n"
    }
}

/// Of any number of traces, with each mode's voltages. A pin has the sum of those, and a mode the same sum of the
/// pins' currents over their number.
pub fn coupled(name: &str, chains: &[Chain], volts: &[Vec<f64>], is_lossy: bool) -> String {
    let count = chains.len();
    let pins = ["near", "far"]
        .into_iter()
        .flat_map(|end| (0..count).map(move |trace| (end, trace, format!("{end}{}", trace + 1))));
    let names = String::from_iter(pins.clone().map(|(.., pin)| pin + " "));
    let mut text = format!("{}* Traces are numbered from the left.\n.subckt {name} {names}ref\n", preamble(is_lossy));
    for (end, trace, pin) in pins {
        let node = |mode: usize| if mode < count { format!("{pin}_{mode}") } else { "ref".into() };
        let _ = writeln!(text, "V{pin} {pin} {} 0", node(0));
        for (mode, gain) in volts.iter().map(|volts| volts[trace]).enumerate() {
            let _ = writeln!(text, "E{pin}_{mode} {} {} {end}_mode{mode} ref {gain:.9}", node(mode), node(mode + 1));
            let _ = writeln!(text, "F{pin}_{mode} ref {end}_mode{mode} V{pin} {:.9}", gain / count as f64);
        }
    }
    for (mode, chain) in chains.iter().enumerate() {
        chain.write(&mut text, &format!("mode{mode}_"), [&format!("near_mode{mode}"), &format!("far_mode{mode}")]);
    }
    text + &format!(".ends {name}\n")
}

/// Of one mode, or of the odd and the even. `currents` are each trace's in the even mode.
pub fn subcircuit(name: &str, chains: &[Chain], currents: [f64; 2], is_lossy: bool) -> String {
    let mut text = preamble(is_lossy).to_owned();
    if let [odd, even] = chains {
        let _ = writeln!(text, "* Trace 1 is the left or lower one.\n.subckt {name} near1 near2 far1 far2 ref");
        for end in ["near", "far"] {
            write_transformer(&mut text, end, currents);
        }
        odd.write(&mut text, "odd", ["near_odd", "far_odd"]);
        even.write(&mut text, "even", ["near_even", "far_even"]);
    } else {
        let _ = writeln!(text, ".subckt {name} near far ref");
        chains[0].write(&mut text, "line", ["near", "far"]);
    }
    text + &format!(".ends {name}\n")
}

/// V₁ = Vₑ + k₂Vₒ and V₂ = Vₑ − k₁Vₒ; Iₑ = (I₁ + I₂) / 2 and Iₒ = (k₂I₁ − k₁I₂) / 2. For like traces k is 1.
fn write_transformer(text: &mut String, end: &str, [k1, k2]: [f64; 2]) {
    let _ = writeln!(text, "* The {end} pins, as odd and even modes");
    for (pin, odd) in [(format!("{end}1"), k2), (format!("{end}2"), -k1)] {
        let _ = writeln!(text, "V{pin} {pin} {pin}_a 0");
        let _ = writeln!(text, "E{pin}_even {pin}_a {pin}_b {end}_even ref 1");
        let _ = writeln!(text, "E{pin}_odd {pin}_b ref {end}_odd ref {odd:.9}");
        let _ = writeln!(text, "F{pin}_even ref {end}_even V{pin} 0.5");
        let _ = writeln!(text, "F{pin}_odd ref {end}_odd V{pin} {:.9}", odd / 2.0);
    }
}

impl Chain {
    pub fn lossless(impedance: f64, delay: f64) -> Self {
        let summary = format!("{impedance:.3} ohm, {delay:.4e} s");
        Self { segments: 1, impedance, delay, resistance: 0.0, shelves: Vec::new(), summary }
    }

    pub fn lossy(mode: &Rlgc, band: &[(f64, Rlgc)], dc_resistance: f64, length: f64, frequency: f64) -> Self {
        let (impedance, delay) =
            ((mode.inductance / mode.capacitance).sqrt(), (mode.inductance * mode.capacitance).sqrt() * length);
        // The loss of the whole length, beyond that of the DC resistance.
        let loss = |mode: &Rlgc| {
            let impedance = (mode.inductance / mode.capacitance).sqrt();
            (((mode.resistance - dc_resistance) / impedance + mode.conductance * impedance) / 2.0 * length).max(0.0)
        };
        // A lump of resistance reflects under 1%, and no shelf is deep enough to lose its shape.
        let segments =
            (dc_resistance * length / impedance / 0.02).max(loss(mode) / 0.35).ceil().clamp(1.0, MAX_SEGMENTS);
        let losses: Vec<_> = band.iter().map(|(at, mode)| (*at, loss(mode) / segments)).collect();
        let shelves = equaliser::fit(frequency, &losses);
        let error =
            losses.iter().map(|&(at, loss)| (equaliser::response(&shelves, at).re - loss).abs()).fold(0.0, f64::max);
        let filter_delay = equaliser::response(&shelves, frequency).im / (TAU * frequency);
        let [total, error] =
            [mode.propagation().re * length, error * segments].map(|nepers| nepers * DECIBELS_PER_NEPER);
        Self {
            segments: segments as usize,
            impedance,
            delay: (delay / segments - filter_delay).max(0.05 * delay / segments),
            resistance: dc_resistance * length / segments,
            shelves,
            summary: format!("{impedance:.3} ohm, {delay:.4e} s, {total:.3} dB; the filter fits within {error:.3} dB"),
        }
    }

    fn write(&self, text: &mut String, name: &str, [near, far]: [&str; 2]) {
        let Self { segments, impedance: z, delay, resistance, .. } = *self;
        let _ = writeln!(text, "* {name}: {}", self.summary);
        let is_lossy = resistance > 0.0;
        let stages = segments * (1 + self.shelves.len() + 2 * usize::from(is_lossy));
        let node = |stage: usize| match stage {
            0 => near.into(),
            _ if stage == stages => far.into(),
            _ => format!("{name}{stage}"),
        };
        for stage in 0..stages {
            let (id, from, to) = (format!("{name}{stage}"), node(stage), node(stage + 1));
            // A segment is half its resistance, its line, its shelves, and the other half.
            let _ = match (stage % (stages / segments) + usize::from(!is_lossy)).checked_sub(1) {
                Some(0) => writeln!(text, "T{id} {from} ref {to} ref Z0={z:.6e} TD={delay:.6e}"),
                Some(place) if place <= self.shelves.len() => {
                    // A bridged T, matched at every frequency because its bridge and its leg are duals.
                    let Shelf { centre, depth } = self.shelves[place - 1];
                    let bridge = z * depth.exp_m1();
                    let (leg, capacitance) = (z * z / bridge, bridge / (TAU * centre * (depth / 2.0).exp() * z * z));
                    // LTspice adds 1 mΩ to every inductor, and ngspice refuses the parameter that would stop it. So the
                    // bridge's inductor is a gyrator and a capacitor.
                    let gain = 1.0 / z;
                    writeln!(
                        text,
                        "R{id}a {from} {id}t {z:.6e}\nR{id}b {id}t {to} {z:.6e}\n\
                         R{id}c {from} {to} {bridge:.6e}\n\
                         G{id}a ref {id}g {from} {to} {gain:.6e}\nG{id}b {from} {to} {id}g ref {gain:.6e}\n\
                         C{id}g {id}g ref {capacitance:.6e}\nR{id}g {id}g ref 1e12\n\
                         R{id}d {id}t {id}c {leg:.6e}\nC{id} {id}c ref {capacitance:.6e}"
                    )
                }
                _ => writeln!(text, "R{id} {from} {to} {:.6e}", (resistance / 2.0).max(1e-9)),
            };
        }
    }
}
