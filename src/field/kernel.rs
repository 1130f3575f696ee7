//! Galerkin integrals of the logarithmic kernel over two straight panels.
//!
//! With s and t running from −1 to 1 along the test and source panels, the vector between two of their points is
//! z = z₀ (1 + αs + βt). Potential comes from the means of sᵐtⁿ ln z, and flux from those of sᵐtⁿ / z. Each set of
//! four moments is ordered 1, s, t, st.

use super::Point;
use super::elementary::{atan2, ln};
use std::f64::consts::{FRAC_1_PI, LN_2};

/// Source panels taken at once: one AVX-512 register, or two of AVX2.
pub const LANES: usize = 8;
pub type Lanes = [f64; LANES];

/// The series is used while |α|² + |β|² is below this, where it is good to about 10⁻⁶.
const FAR: f64 = 0.03;

/// Centres and half-lengths of [`LANES`] panels.
#[derive(Clone, Copy, Default)]
pub struct Sources {
    pub x: Lanes,
    pub y: Lanes,
    pub half_x: Lanes,
    pub half_y: Lanes,
}

/// For a source of unit total charge, whose potential is −ln r and whose flux totals 1.
#[derive(Clone, Copy, Default)]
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

/// A panel's potential moments on itself. It sends no flux along itself.
pub fn self_potential(half: Point) -> [f64; 4] {
    [1.5 - LN_2 - half.norm().ln(), 0.0, 0.0, 0.25]
}

/// The influence of each source on one test panel. A source that is the test panel itself gives no usable number.
#[inline(always)]
pub fn influence<const FLUX: bool>(centre: Point, half: Point, sources: &Sources, out: &mut Influence) {
    let mut pairs = [[0.0; LANES]; 5];
    let mut any_near = false;
    for lane in 0..LANES {
        let between = centre - Point::new(sources.x[lane], sources.y[lane]);
        let square = between.norm_sqr();
        let inverse = between.conj() * (1.0 / square);
        let (alpha, beta) = (half * inverse, -Point::new(sources.half_x[lane], sources.half_y[lane]) * inverse);
        for (row, value) in pairs.iter_mut().zip([alpha.re, alpha.im, beta.re, beta.im, 0.5 * ln(square)]) {
            row[lane] = value;
        }
        any_near |= is_near(alpha, beta);
    }
    for lane in 0..LANES {
        let (alpha, beta) = ratios(&pairs, lane);
        out.store::<FLUX>(lane, series(alpha, beta), alpha, beta, true);
    }
    if any_near {
        for lane in 0..LANES {
            let (alpha, beta) = ratios(&pairs, lane);
            out.store::<FLUX>(lane, closed_form(alpha, beta), alpha, beta, is_near(alpha, beta));
        }
    }
    for (potential, log_distance) in out.potential[0].iter_mut().zip(pairs[4]) {
        *potential -= log_distance;
    }
}

#[inline(always)]
fn ratios(pairs: &[Lanes; 5], lane: usize) -> (Point, Point) {
    (Point::new(pairs[0][lane], pairs[1][lane]), Point::new(pairs[2][lane], pairs[3][lane]))
}

#[inline(always)]
fn is_near(alpha: Point, beta: Point) -> bool {
    alpha.norm_sqr() + beta.norm_sqr() > FAR
}

impl Influence {
    #[inline(always)]
    fn store<const FLUX: bool>(&mut self, lane: usize, moments: Moments, alpha: Point, beta: Point, wanted: bool) {
        let put = |slot: &mut f64, value: f64| *slot = if wanted { value } else { *slot };
        for k in 0..4 {
            put(&mut self.potential[k][lane], -moments.log[k]);
            if FLUX {
                put(&mut self.flux[k][lane], (alpha * moments.reciprocal[k]).im * FRAC_1_PI);
                put(&mut self.back_flux[k][lane], (beta * moments.reciprocal[k]).im * FRAC_1_PI);
            }
        }
    }
}

/// Taylor series in u = αs + βt, to u⁶. `even_k` is the mean of uᵏ, `s_k` that of s·uᵏ over α, and so on.
#[inline(always)]
fn series(alpha: Point, beta: Point) -> Moments {
    let (a, b) = (alpha * alpha, beta * beta);
    let (aa, ab, bb, sum) = (a * a, a * b, b * b, a + b);
    let even_2 = sum * (1.0 / 3.0);
    let even_4 = (aa + bb) * 0.2 + ab * (2.0 / 3.0);
    let even_6 = sum * ((aa + bb) * (1.0 / 7.0) + ab * (6.0 / 7.0));
    let (s_3, t_3) = (a * 0.2 + b * (1.0 / 3.0), b * 0.2 + a * (1.0 / 3.0));
    let s_5 = aa * (1.0 / 7.0) + ab * (2.0 / 3.0) + bb * (1.0 / 3.0);
    let t_5 = bb * (1.0 / 7.0) + ab * (2.0 / 3.0) + aa * (1.0 / 3.0);
    let st_4 = sum * (4.0 / 15.0);
    let st_6 = (aa + bb) * (2.0 / 7.0) + ab * 0.8;
    let both = alpha * beta;
    Moments {
        log: [
            -(even_2.re * 0.5 + even_4.re * 0.25 + even_6.re * (1.0 / 6.0)),
            (alpha * (s_3 * (1.0 / 3.0) + s_5 * 0.2 + 1.0 / 3.0)).re,
            (beta * (t_3 * (1.0 / 3.0) + t_5 * 0.2 + 1.0 / 3.0)).re,
            -(both * (st_4 * 0.25 + st_6 * (1.0 / 6.0) + 1.0 / 9.0)).re,
        ],
        reciprocal: [
            even_2 + even_4 + even_6 + 1.0,
            -alpha * (s_3 + s_5 + 1.0 / 3.0),
            -beta * (t_3 + t_5 + 1.0 / 3.0),
            both * (st_4 + st_6 + 2.0 / 9.0),
        ],
    }
}

/// Exact, from the repeated antiderivatives of ln z at the four pairs of panel ends. The panels do not cross, so
/// 1 + αs + βt never meets the logarithm's branch cut.
#[inline(always)]
fn closed_form(alpha: Point, beta: Point) -> Moments {
    // Only the shorter panel can need stretching.
    let alpha_is_shorter = alpha.norm_sqr() < beta.norm_sqr();
    let factor = if alpha_is_shorter { stretch(alpha, beta) } else { stretch(beta, alpha) };
    let (stretch_s, stretch_t) = if alpha_is_shorter { (factor, 1.0) } else { (1.0, factor) };
    let (alpha, beta) = (alpha * stretch_s, beta * stretch_t);

    let one = Point::new(1.0, 0.0);
    let (pp, pm) = (antiderivatives(one + alpha + beta), antiderivatives(one + alpha - beta));
    let (mp, mm) = (antiderivatives(one - alpha + beta), antiderivatives(one - alpha - beta));
    // Sums over the four ends, weighted by 1, s, t and st.
    let mut sums = [[one; 4]; 4];
    for k in 0..4 {
        let (plus_sum, plus_step, minus_sum, minus_step) = (pp[k] + pm[k], pp[k] - pm[k], mp[k] + mm[k], mp[k] - mm[k]);
        sums[k] = [plus_sum + minus_sum, plus_sum - minus_sum, plus_step + minus_step, plus_step - minus_step];
    }
    let both = alpha * beta;
    let over_both = both.conj() * (1.0 / both.norm_sqr());
    let over = [over_both * beta, over_both * alpha, over_both];
    let shrink = 1.0 / factor;
    let weights = if alpha_is_shorter { [shrink, 1.0, shrink] } else { [1.0, shrink, shrink] };
    let log = by_parts(&sums[1], &sums[2], &sums[3], over, weights);
    Moments {
        log: [log[0].re, log[1].re, log[2].re, log[3].re],
        reciprocal: by_parts(&sums[0], &sums[1], &sums[2], over, weights),
    }
}

/// The four moments of a function, from the end sums of its second, third and fourth antiderivatives.
#[inline(always)]
fn by_parts(
    second: &[Point; 4],
    third: &[Point; 4],
    fourth: &[Point; 4],
    over: [Point; 3],
    weights: [f64; 3],
) -> [Point; 4] {
    let [over_alpha, over_beta, over_both] = over;
    let mean = over_both * 0.25;
    [
        mean * second[3],
        mean * (second[2] - third[3] * over_alpha) * weights[0],
        mean * (second[1] - third[3] * over_beta) * weights[1],
        mean * (second[0] - third[1] * over_alpha - third[2] * over_beta + fourth[3] * over_both) * weights[2],
    ]
}

/// The first to fourth antiderivatives of ln z.
#[inline(always)]
fn antiderivatives(z: Point) -> [Point; 4] {
    let log = Point::new(0.5 * ln(z.norm_sqr()), atan2(z.im, z.re));
    let half_square = z * z * 0.5;
    let (cube, fourth) = (half_square * z * (1.0 / 3.0), half_square * half_square * (1.0 / 6.0));
    [z * (log - 1.0), half_square * (log - 1.5), cube * (log - 11.0 / 6.0), fourth * (log - 25.0 / 12.0)]
}

/// The closed form loses digits as (long / short)². A far shorter panel sees a field that is linear along it, so it
/// is lengthened by this factor, staying well clear of the long one, and its moments are scaled back.
#[inline(always)]
fn stretch(short: Point, long: Point) -> f64 {
    let least = |a: f64, b: f64| if a < b { a } else { b };
    let along = least(long.re.abs() / long.norm_sqr(), 1.0).copysign(long.re);
    let clearance = (long * along - 1.0).norm_sqr();
    let squared = least(1e-7 * long.norm_sqr(), 1e-4 * clearance) / short.norm_sqr();
    (if squared > 1.0 { squared } else { 1.0 }).sqrt()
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
        let sources = Sources {
            x: [0.0, 2.5, -1.0, 9.0, 14.0, 300.0, 0.4, -40.0],
            y: [1.0, 0.0, -2.0, 3.0, -5.0, 100.0, 0.9, 9.0],
            half_x: [1.0, 0.0, 0.4, 0.5, -0.9, 0.01, 1e-8, 30.0],
            half_y: [0.0, 1.0, -0.7, 0.5, 0.2, 0.0, 2e-8, 0.0],
        };
        let mut got = Influence::default();
        influence::<true>(centre, half, &sources, &mut got);
        for lane in 0..LANES {
            let source = Point::new(sources.x[lane], sources.y[lane]);
            let want = by_quadrature(centre, half, source, Point::new(sources.half_x[lane], sources.half_y[lane]));
            for (got, want) in [got.potential, got.flux, got.back_flux].iter().zip(want) {
                for k in 0..4 {
                    assert!((got[k][lane] - want[k]).abs() < 5e-6, "lane {lane}: {} against {}", got[k][lane], want[k]);
                }
            }
        }
    }
}
