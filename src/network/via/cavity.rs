//! The space between two planes, as a sum over its parallel-plate modes.
//!
//! Each antipad drives it with a field that falls as 1/r. Mode 0 is the wave that spreads between the planes, and
//! carries the return current. The others cling to the barrel.

use crate::formulas::constants::{PERMEABILITY, PERMITTIVITY, SPEED_OF_LIGHT};
use crate::network::ports::Block;
use crate::numeric::matrix::Matrix;
use kurbo::Point;
use num_complex::Complex64;
use spec_math::cephes64::{i0e, j0, k0e, k1e, y0};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// Further modes are all but static, and the static solve stands in for them.
const MODES: u32 = 6;
/// A track's entry is summed over this many.
const ENTRY_MODES: u32 = 60;

pub struct Cavity {
    pub height: f64,
    pub er: f64,
    pub radius: f64,
    /// In the upper plane and the lower: from the barrel or its pad, out to the antipad.
    pub gaps: [[f64; 2]; 2],
    /// The centres and radii of the signals' vias, and then of those that join the planes.
    pub barrels: Vec<(Point, f64)>,
    pub signals: usize,
}

/// How one mode varies with the radius: I₀ and K₀ of q r, where q² is negative for a wave that travels.
#[derive(Clone, Copy)]
struct Radial {
    square: f64,
    decay: f64,
}

/// At one radius, without their exponentials.
#[derive(Clone, Copy)]
struct Waves {
    radius: f64,
    standing: f64,
    outgoing: Complex64,
}

impl Radial {
    fn of(square: f64) -> Self {
        Self { square, decay: square.max(0.0).sqrt() }
    }

    fn at(self, radius: f64) -> Waves {
        let x = self.square.abs().sqrt() * radius;
        let (standing, outgoing) = if self.square > 0.0 {
            (i0e(x), k0e(x).into())
        } else {
            (j0(x), -FRAC_PI_2 * Complex64::new(y0(x), j0(x)))
        };
        Waves { radius, standing, outgoing }
    }

    /// The wave that is nothing on the barrel, over e^(q (r − a)).
    fn clear_of(self, barrel: Waves, at: Waves) -> Complex64 {
        at.standing * barrel.outgoing
            - at.outgoing * barrel.standing * (-2.0 * self.decay * (at.radius - barrel.radius)).exp()
    }

    /// The reaction between two gaps' fields.
    fn reaction(self, barrel: Waves, one: [Waves; 2], other: [Waves; 2]) -> Complex64 {
        let green = |a: Waves, b: Waves| {
            let (near, far) = if a.radius < b.radius { (a, b) } else { (b, a) };
            (near.radius / barrel.radius).ln()
                - far.outgoing / barrel.outgoing
                    * self.clear_of(barrel, near)
                    * (-self.decay * (far.radius - near.radius)).exp()
        };
        let logs = [one, other].map(|[inner, outer]| (outer.radius / inner.radius).ln());
        (green(one[1], other[1]) - green(one[0], other[1]) - green(one[1], other[0]) + green(one[0], other[0]))
            / (self.square * logs[0] * logs[1])
    }

    /// How strongly a gap couples to a wave from elsewhere, over e^(q (b − a)).
    fn turns(self, barrel: Waves, [inner, outer]: [Waves; 2]) -> f64 {
        let near = self.clear_of(barrel, inner) * (-self.decay * (outer.radius - inner.radius)).exp();
        (self.clear_of(barrel, outer) - near).re / (outer.radius / inner.radius).ln()
    }
}

impl Cavity {
    fn wavenumber(&self, omega: f64) -> f64 {
        omega * self.er.sqrt() / SPEED_OF_LIGHT
    }

    fn waves(&self, radial: Radial, gaps: [[f64; 2]; 2]) -> (Waves, [[Waves; 2]; 2]) {
        let barrel = radial.at(self.radius);
        let gap = |gap: [f64; 2]| gap.map(|radius| if radius == self.radius { barrel } else { radial.at(radius) });
        let upper = gap(gaps[0]);
        (barrel, [upper, if gaps[0] == gaps[1] { upper } else { gap(gaps[1]) }])
    }

    /// Of one via with nothing near: at the upper gap, between the two, and at the lower.
    fn alone(&self, omega: f64) -> [Complex64; 3] {
        let (mut sums, k) = ([Complex64::ZERO; 3], self.wavenumber(omega));
        for mode in 0..MODES {
            let cutoff = (f64::from(mode) * PI / self.height).powi(2);
            // Right at its cutoff a mode's terms are 0/0.
            let radial =
                Radial::of(if (cutoff - k * k).abs() < 1e-6 * cutoff { 1e-6 * cutoff } else { cutoff - k * k });
            let ((barrel, [upper, lower]), weight) = (self.waves(radial, self.gaps), if mode == 0 { 1.0 } else { 2.0 });
            let own = radial.reaction(barrel, upper, upper);
            let [mutual, other] = if self.gaps[0] == self.gaps[1] {
                [own; 2]
            } else {
                [radial.reaction(barrel, upper, lower), radial.reaction(barrel, lower, lower)]
            };
            sums = [
                sums[0] + weight * own,
                sums[1] + weight * if mode % 2 == 0 { -mutual } else { mutual },
                sums[2] + weight * other,
            ];
        }
        sums.map(|sum| sum * Complex64::new(0.0, omega * PERMITTIVITY * self.er * TAU / self.height))
    }

    /// The static capacitance that the modes give each plane.
    pub fn modelled(&self) -> [f64; 2] {
        let omega = 2e-3 / self.gaps[0][1].max(self.gaps[1][1]).max(self.height) / self.wavenumber(1.0);
        let [upper, mutual, lower] = self.alone(omega);
        [upper, lower].map(|own| (own + mutual).im / omega)
    }

    /// Mode 0's admittance at the signals' barrels, with the others shorted; and that of a lone one.
    fn spreading(&self, omega: f64) -> (Block, Complex64) {
        let radial = Radial::of(-self.wavenumber(omega).powi(2));
        let own = Vec::from_iter(self.barrels.iter().map(|&(_, radius)| radial.at(radius)));
        let mut green = Matrix::<Complex64>::zeros(own.len());
        for (row, column) in (0..own.len()).flat_map(|row| (0..=row).map(move |column| (row, column))) {
            let apart =
                || radial.at(self.barrels[row].0.distance(self.barrels[column].0)).outgoing * own[column].standing;
            green[(row, column)] = own[row].standing * if row == column { own[row].outgoing } else { apart() };
            green[(column, row)] = green[(row, column)];
        }
        let (inverse, scale) = (green.inverse(), Complex64::new(0.0, -TAU / (omega * PERMEABILITY * self.height)));
        let block = if self.signals == 2 {
            Block::of(|row, column| inverse[(row, column)])
        } else {
            Block::each(inverse[(0, 0)])
        };
        (block.scaled(scale), scale / green[(0, 0)])
    }

    /// Between the planes, at the signals' barrels.
    pub fn impedance(&self, omega: f64) -> Block {
        self.spreading(omega).0.inverse()
    }

    /// At the upper gap, between the two, and at the lower, with every other via there.
    pub fn admittances(&self, omega: f64) -> [Block; 3] {
        let alone = self.alone(omega).map(Block::each);
        if self.barrels.len() == 1 {
            return alone;
        }
        let (radial, (together, lone)) = (Radial::of(-self.wavenumber(omega).powi(2)), self.spreading(omega));
        let (barrel, gaps) = self.waves(radial, self.gaps);
        let ([upper, lower], change) = (gaps.map(|gap| radial.turns(barrel, gap)), together - Block::each(lone));
        [
            alone[0] + change.scaled(upper * upper),
            alone[1] - change.scaled(upper * lower),
            alone[2] + change.scaled(lower * lower),
        ]
    }

    /// What a partner adds through the other modes, as capacitances in the order of the admittances.
    pub fn coupling(&self) -> [Block; 3] {
        let (mut sums, [(one, _), (other, _), ..]) = ([Block::default(); 3], &self.barrels[..self.signals]) else {
            return [Block::default(); 3];
        };
        let pitch = one.distance(*other);
        // Where two antipads overlap, each has the half that is nearer it.
        let gaps = self.gaps.map(|[inner, outer]| {
            [inner.min(pitch / 2.01), outer.min(pitch / 2.0)].map(|radius| radius.max(self.radius))
        });
        for mode in (1..MODES).filter(|_| gaps.iter().all(|gap| gap[0] < gap[1])) {
            let radial = Radial::of((f64::from(mode) * PI / self.height).powi(2));
            let (barrel, waves) = self.waves(radial, gaps);
            let [upper, lower] =
                waves.map(|gap| radial.turns(barrel, gap) * (radial.decay * (gap[1].radius - pitch / 2.0)).exp());
            let (lower, fall) =
                (if mode % 2 == 0 { -lower } else { lower }, (radial.decay * (2.0 * self.radius - pitch)).exp());
            let share = barrel.standing * radial.at(pitch).outgoing.re / barrel.outgoing.re;
            let scale = 2.0 * PERMITTIVITY * self.er * TAU
                / (self.height * radial.square * barrel.standing * barrel.outgoing.re);
            let change = Block::alike(share * share * fall, -share).scaled(scale / (1.0 - (share * fall).powi(2)));
            sums = [
                sums[0] + change.scaled(upper * upper),
                sums[1] + change.scaled(upper * lower),
                sums[2] + change.scaled(lower * lower),
            ];
        }
        sums
    }

    /// The inductance that a track meets, which enters this far from one plane, beyond what the gaps' voltages give.
    pub fn entry(&self, depth: f64) -> Block {
        let term = |mode: u32| {
            let (q, weight) = (
                f64::from(mode) * PI / self.height,
                ((f64::from(mode) * PI * depth / self.height).sin() / (f64::from(mode) * PI)).powi(2),
            );
            let at = |radius: f64| {
                weight * k0e(q * radius) * (q * (self.radius - radius)).exp() / (q * self.radius * k1e(q * self.radius))
            };
            Block::alike(
                at(self.radius),
                if self.signals == 2 { at(self.barrels[0].0.distance(self.barrels[1].0)) } else { 0.0 },
            )
        };
        (1..=ENTRY_MODES)
            .map(term)
            .fold(Block::default(), |sum, term| sum + term)
            .scaled(PERMEABILITY * self.height / PI)
    }
}
