//! Galerkin integrals of the logarithmic kernel over two straight panels.
//!
//! With s and t running from −1 to 1 along the test and source panels, the vector between two of their points is
//! z = z₀ (1 + αs + βt). Potential comes from the means of sᵐtⁿ ln z, and flux from those of sᵐtⁿ / z. Each set of
//! four moments is ordered 1, s, t, st.

use super::Point;
use super::elementary::{atan2, fma, greater, lesser, ln, scaled, square_of, times};
use pulp::Simd;
use std::f64::consts::{FRAC_1_PI, LN_2};

/// Source panels taken at once: one AVX-512 register, or two of AVX2.
pub const LANES: usize = 8;
pub type Lanes = [f64; LANES];

/// The series is used while |α|² + |β|² is below this, where it is good to about 10⁻⁶.
const FAR: f64 = 0.03;

/// The centres and half-lengths of many panels, part by part.
pub struct Sources([Vec<f64>; 4]);

/// The α, β and ln |z₀| of [`LANES`] pairs of panels.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Pairs([Lanes; 5]);

/// For a source of unit total charge, whose potential is −ln r and whose flux totals 1.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Influence {
    pub potential: [Lanes; 4],
    /// Through the test panel towards its right, from charge on the source.
    pub flux: [Lanes; 4],
    /// Through the source panel towards its right, from charge on the test panel.
    pub back_flux: [Lanes; 4],
}

struct Moments {
    log: [f64; 4],
    reciprocal: [Point; 4],
}

/// The potential of a panel's own charge, and of its own slope. It sends no flux along itself.
pub fn self_potential(half: Point) -> [f64; 2] {
    [1.5 - LN_2 - 0.5 * half.norm_sqr().ln(), 0.25]
}

impl Sources {
    pub fn new(segments: &[(Point, Point)]) -> Self {
        // Spare lanes hold a point far away, which never calls for the closed form.
        let padded = segments.iter().copied().chain([(Point::new(0.0, 1e100), Point::ZERO); LANES]);
        let parts = padded.map(|(centre, half)| [centre.re, centre.im, half.re, half.im]);
        Self([0, 1, 2, 3].map(|part| parts.clone().map(|parts| parts[part]).collect()))
    }

    #[inline(always)]
    pub fn block(&self, first: usize) -> [Lanes; 4] {
        let mut block = [[0.0; LANES]; 4];
        for (lanes, part) in block.iter_mut().zip(&self.0) {
            lanes.copy_from_slice(&part[first..first + LANES]);
        }
        block
    }
}

impl Pairs {
    /// One test panel with a block of sources.
    #[inline(always)]
    pub fn between<S: Simd>(centre: Point, half: Point, [x, y, half_x, half_y]: &[Lanes; 4]) -> Self {
        let mut pairs = [[0.0; LANES]; 5];
        for lane in 0..LANES {
            let between = centre - Point::new(x[lane], y[lane]);
            let square = square_of::<S>(between);
            let inverse = between.conj() * (1.0 / square);
            let (alpha, beta) =
                (times::<S>(half, inverse), -times::<S>(Point::new(half_x[lane], half_y[lane]), inverse));
            for (row, value) in pairs.iter_mut().zip([alpha.re, alpha.im, beta.re, beta.im, 0.5 * ln::<S>(square)]) {
                row[lane] = value;
            }
        }
        Self(pairs)
    }

    /// Puts one of another block's pairs in a lane.
    #[inline(always)]
    pub fn gather(&mut self, lane: usize, other: &Self, other_lane: usize) {
        for (row, other) in self.0.iter_mut().zip(&other.0).take(4) {
            row[lane] = other[other_lane];
        }
    }

    /// For a test panel that is also the first source: that pair then adds nothing.
    #[inline(always)]
    pub fn leave_out_first(&mut self) {
        for row in &mut self.0 {
            row[0] = 0.0;
        }
    }

    #[inline(always)]
    fn ratios(&self, lane: usize) -> (Point, Point) {
        (Point::new(self.0[0][lane], self.0[1][lane]), Point::new(self.0[2][lane], self.0[3][lane]))
    }

    #[inline(always)]
    fn is_near<S: Simd>(&self, lane: usize) -> bool {
        let (alpha, beta) = self.ratios(lane);
        square_of::<S>(alpha) + square_of::<S>(beta) > FAR
    }

    /// A bit for each pair that is too near for the series.
    #[inline(always)]
    pub fn near_lanes<S: Simd>(&self) -> u8 {
        let mut bits = 0;
        for lane in 0..LANES {
            bits |= u8::from(self.is_near::<S>(lane)) << lane;
        }
        bits
    }

    /// Adds `sign` times the series, with the flux through the test panel times `handedness` too. Pairs that are too
    /// near for it get only the term in ln |z₀|, and [`Self::near`] has the rest.
    #[inline(always)]
    pub fn add_far<S: Simd, const POTENTIAL: bool, const FLUX: bool>(
        &self,
        sum: &mut Influence,
        sign: f64,
        handedness: f64,
    ) {
        for lane in 0..LANES {
            let (alpha, beta) = if self.is_near::<S>(lane) { (Point::ZERO, Point::ZERO) } else { self.ratios(lane) };
            let mut moments = series::<S>(alpha, beta);
            moments.log[0] += self.0[4][lane];
            sum.add::<S, POTENTIAL, FLUX>(
                lane,
                moments,
                [alpha * (sign * handedness * FRAC_1_PI), beta * (sign * FRAC_1_PI)],
                sign,
            );
        }
    }

    /// The closed form, less the term in ln |z₀|.
    #[inline(always)]
    pub fn near<S: Simd, const POTENTIAL: bool, const FLUX: bool>(&self) -> Influence {
        let mut exact = Influence::default();
        for lane in 0..LANES {
            let (alpha, beta) = self.ratios(lane);
            exact.add::<S, POTENTIAL, FLUX>(
                lane,
                closed_form::<S>(alpha, beta),
                [alpha * FRAC_1_PI, beta * FRAC_1_PI],
                1.0,
            );
        }
        exact
    }

    /// The whole influence, where there are too few pairs to gather the near ones.
    #[inline(always)]
    pub fn influence<S: Simd, const FLUX: bool>(&self) -> Influence {
        let mut sum = Influence::default();
        self.add_far::<S, true, FLUX>(&mut sum, 1.0, 1.0);
        if self.near_lanes::<S>() != 0 {
            let exact = self.near::<S, true, FLUX>();
            for (lane, k) in
                (0..LANES).filter(|&lane| self.is_near::<S>(lane)).flat_map(|lane| (0..4).map(move |k| (lane, k)))
            {
                sum.potential[k][lane] += exact.potential[k][lane];
                sum.flux[k][lane] += exact.flux[k][lane];
                sum.back_flux[k][lane] += exact.back_flux[k][lane];
            }
        }
        sum
    }
}

impl Influence {
    #[inline(always)]
    pub fn plus(&self, other: &Self, sign: f64) -> Self {
        let (mut sum, other) = (*self, *other);
        for k in 0..4 {
            for lane in 0..LANES {
                sum.potential[k][lane] += sign * other.potential[k][lane];
                sum.flux[k][lane] += sign * other.flux[k][lane];
                sum.back_flux[k][lane] += sign * other.back_flux[k][lane];
            }
        }
        sum
    }

    /// `alpha` and `beta` carry the signs of the two fluxes, and 1/π.
    #[inline(always)]
    fn add<S: Simd, const POTENTIAL: bool, const FLUX: bool>(
        &mut self,
        lane: usize,
        moments: Moments,
        [alpha, beta]: [Point; 2],
        sign: f64,
    ) {
        for k in 0..4 {
            if POTENTIAL {
                self.potential[k][lane] = fma::<S>(-sign, moments.log[k], self.potential[k][lane]);
            }
            if FLUX {
                let Point { re, im } = moments.reciprocal[k];
                self.flux[k][lane] = fma::<S>(alpha.re, im, fma::<S>(alpha.im, re, self.flux[k][lane]));
                self.back_flux[k][lane] = fma::<S>(beta.re, im, fma::<S>(beta.im, re, self.back_flux[k][lane]));
            }
        }
    }
}

/// Taylor series in u = αs + βt, to u⁶. `even_k` is the mean of uᵏ, `s_k` that of s·uᵏ over α, and so on.
#[inline(always)]
fn series<S: Simd>(alpha: Point, beta: Point) -> Moments {
    let (a, b) = (times::<S>(alpha, alpha), times::<S>(beta, beta));
    let (aa, ab, bb, sum) = (times::<S>(a, a), times::<S>(a, b), times::<S>(b, b), a + b);
    let (ends, middle, both) = (aa + bb, ab * (2.0 / 3.0), times::<S>(alpha, beta));
    let even_4 = scaled::<S>(ends, 0.2, middle);
    let even_6 = times::<S>(sum, scaled::<S>(ends, 1.0 / 7.0, ab * (6.0 / 7.0)));
    let (s_3, t_3) = (scaled::<S>(a, 0.2, b * (1.0 / 3.0)), scaled::<S>(b, 0.2, a * (1.0 / 3.0)));
    let s_5 = scaled::<S>(aa, 1.0 / 7.0, scaled::<S>(bb, 1.0 / 3.0, middle));
    let t_5 = scaled::<S>(bb, 1.0 / 7.0, scaled::<S>(aa, 1.0 / 3.0, middle));
    let st_6 = scaled::<S>(ends, 2.0 / 7.0, ab * 0.8);
    Moments {
        log: [
            fma::<S>(sum.re, -1.0 / 6.0, fma::<S>(even_4.re, -0.25, even_6.re * (-1.0 / 6.0))),
            times::<S>(alpha, weighted::<S>(1.0 / 3.0, (s_3, 1.0 / 3.0), (s_5, 0.2))).re,
            times::<S>(beta, weighted::<S>(1.0 / 3.0, (t_3, 1.0 / 3.0), (t_5, 0.2))).re,
            times::<S>(both, weighted::<S>(-1.0 / 9.0, (sum, -1.0 / 15.0), (st_6, -1.0 / 6.0))).re,
        ],
        reciprocal: [
            scaled::<S>(sum, 1.0 / 3.0, even_4 + even_6) + 1.0,
            times::<S>(-alpha, s_3 + s_5 + 1.0 / 3.0),
            times::<S>(-beta, t_3 + t_5 + 1.0 / 3.0),
            times::<S>(both, scaled::<S>(sum, 4.0 / 15.0, st_6) + 2.0 / 9.0),
        ],
    }
}

/// A constant and two weighted terms.
#[inline(always)]
fn weighted<S: Simd>(constant: f64, (a, j): (Point, f64), (b, k): (Point, f64)) -> Point {
    scaled::<S>(a, j, Point::new(fma::<S>(b.re, k, constant), b.im * k))
}

/// Exact, from the repeated antiderivatives of ln z at the four pairs of panel ends. The panels do not cross, so
/// 1 + αs + βt never meets the logarithm's branch cut.
#[inline(always)]
fn closed_form<S: Simd>(alpha: Point, beta: Point) -> Moments {
    // Only the shorter panel can need stretching.
    let alpha_is_shorter = alpha.norm_sqr() < beta.norm_sqr();
    let (short, long) = if alpha_is_shorter { (alpha, beta) } else { (beta, alpha) };
    let factor = stretch(short, long);
    let (stretch_s, stretch_t) = if alpha_is_shorter { (factor, 1.0) } else { (1.0, factor) };
    let (alpha, beta) = (alpha * stretch_s, beta * stretch_t);

    let one = Point::new(1.0, 0.0);
    let (pp, pm) = (antiderivatives::<S>(one + alpha + beta), antiderivatives::<S>(one + alpha - beta));
    let (mp, mm) = (antiderivatives::<S>(one - alpha + beta), antiderivatives::<S>(one - alpha - beta));
    // Sums over the four ends, weighted by 1, s, t and st.
    let mut sums = [[one; 4]; 4];
    for k in 0..4 {
        let (plus_sum, plus_step, minus_sum, minus_step) = (pp[k] + pm[k], pp[k] - pm[k], mp[k] + mm[k], mp[k] - mm[k]);
        sums[k] = [plus_sum + minus_sum, plus_sum - minus_sum, plus_step + minus_step, plus_step - minus_step];
    }
    let both = times::<S>(alpha, beta);
    let over_both = both.conj() * (1.0 / square_of::<S>(both));
    let over = [times::<S>(over_both, beta), times::<S>(over_both, alpha), over_both];
    let shrink = 1.0 / factor;
    let weights = if alpha_is_shorter { [shrink, 1.0, shrink] } else { [1.0, shrink, shrink] };
    let log = by_parts::<S>([&sums[1], &sums[2], &sums[3]], over, weights);
    Moments {
        log: [log[0].re, log[1].re, log[2].re, log[3].re],
        reciprocal: by_parts::<S>([&sums[0], &sums[1], &sums[2]], over, weights),
    }
}

/// The four moments of a function, from the end sums of its second, third and fourth antiderivatives.
#[inline(always)]
fn by_parts<S: Simd>([second, third, fourth]: [&[Point; 4]; 3], over: [Point; 3], weights: [f64; 3]) -> [Point; 4] {
    let [over_alpha, over_beta, over_both] = over;
    let mean = over_both * 0.25;
    let crossed = times::<S>(fourth[3], over_both) - times::<S>(third[1], over_alpha) - times::<S>(third[2], over_beta);
    [
        times::<S>(mean, second[3]),
        times::<S>(mean, second[2] - times::<S>(third[3], over_alpha)) * weights[0],
        times::<S>(mean, second[1] - times::<S>(third[3], over_beta)) * weights[1],
        times::<S>(mean, second[0] + crossed) * weights[2],
    ]
}

/// The first to fourth antiderivatives of ln z.
#[inline(always)]
fn antiderivatives<S: Simd>(z: Point) -> [Point; 4] {
    let log = Point::new(0.5 * ln::<S>(square_of::<S>(z)), atan2::<S>(z.im, z.re));
    let half_square = times::<S>(z, z * 0.5);
    let (cube, fourth) = (times::<S>(half_square, z * (1.0 / 3.0)), times::<S>(half_square, half_square * (1.0 / 6.0)));
    [
        times::<S>(z, log - 1.0),
        times::<S>(half_square, log - 1.5),
        times::<S>(cube, log - 11.0 / 6.0),
        times::<S>(fourth, log - 25.0 / 12.0),
    ]
}

/// The closed form loses digits as (long / short)². A far shorter panel sees a field that is linear along it, so it
/// is lengthened by this factor, staying well clear of the long one, and its moments are scaled back.
#[inline(always)]
fn stretch(short: Point, long: Point) -> f64 {
    let along = lesser(long.re.abs() / long.norm_sqr(), 1.0).copysign(long.re);
    let clearance = (long * along - 1.0).norm_sqr();
    let squared = lesser(1e-7 * long.norm_sqr(), 1e-4 * clearance) / short.norm_sqr();
    greater(squared, 1.0).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The same twelve integrals by the midpoint rule.
    fn by_quadrature(centre: Point, half: Point, source: Point, source_half: Point) -> [[f64; 4]; 3] {
        const STEPS: usize = 400;
        let nodes = || (0..STEPS).map(|i| (2 * i + 1) as f64 / STEPS as f64 - 1.0);
        let mut sums = [[0.0; 4]; 3];
        for (s, t) in nodes().flat_map(|s| nodes().map(move |t| (s, t))) {
            let z = centre + half * s - source - source_half * t;
            let values = [-z.norm().ln(), (half / z).im * FRAC_1_PI, -(source_half / z).im * FRAC_1_PI];
            for (sum, value) in sums.iter_mut().zip(values) {
                for (moment, weight) in sum.iter_mut().zip([1.0, s, t, s * t]) {
                    *moment += weight * value / (STEPS * STEPS) as f64;
                }
            }
        }
        sums
    }

    #[test]
    fn near_far_and_tiny_panels_agree_with_quadrature() {
        let (centre, half) = (Point::new(0.2, -0.1), Point::new(0.8, 0.3));
        let sources = [
            [0.0, 2.5, -1.0, 9.0, 14.0, 300.0, 0.4, -40.0],
            [1.0, 0.0, -2.0, 3.0, -5.0, 100.0, 0.9, 9.0],
            [1.0, 0.0, 0.4, 0.5, -0.9, 0.01, 1e-8, 30.0],
            [0.0, 1.0, -0.7, 0.5, 0.2, 0.0, 2e-8, 0.0],
        ];
        let got = Pairs::between::<pulp::Scalar>(centre, half, &sources).influence::<pulp::Scalar, true>();
        for lane in 0..LANES {
            let [x, y, half_x, half_y] = sources.map(|part| part[lane]);
            let want = by_quadrature(centre, half, Point::new(x, y), Point::new(half_x, half_y));
            for (got, want) in [got.potential, got.flux, got.back_flux].iter().zip(want) {
                for k in 0..4 {
                    assert!((got[k][lane] - want[k]).abs() < 5e-6, "lane {lane}: {} against {}", got[k][lane], want[k]);
                }
            }
        }
    }
}
