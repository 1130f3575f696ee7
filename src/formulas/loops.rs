//! Self and mutual inductance of loops and parallel lines. None includes the wire's internal inductance.

use super::INCH;
use super::constants::PERMEABILITY;
use std::f64::consts::PI;

/// Its constant is 2.3% below μ₀/2.
pub fn handbook_circle(wire_diameter: f64, loop_diameter: f64) -> f64 {
    1.56e-8 / INCH * circle_factor(wire_diameter, loop_diameter)
}

/// Exact as the wire thins.
pub fn circle(wire_diameter: f64, loop_diameter: f64) -> f64 {
    PERMEABILITY / 2.0 * circle_factor(wire_diameter, loop_diameter)
}

fn circle_factor(wire_diameter: f64, loop_diameter: f64) -> f64 {
    loop_diameter * ((8.0 * loop_diameter / wire_diameter).ln() - 2.0)
}

/// It takes each pair of sides for an endless line, and so runs about 20% high on a square.
pub fn handbook_rectangle(wire_diameter: f64, [x, y]: [f64; 2]) -> f64 {
    10.16e-9 / INCH * (x * (2.0 * y / wire_diameter).ln() + y * (2.0 * x / wire_diameter).ln())
}

/// Grover's formula, exact as the wire thins.
pub fn rectangle(wire_diameter: f64, [x, y]: [f64; 2]) -> f64 {
    let pair_of_sides = |x: f64, y: f64| x * ((4.0 * x / wire_diameter).ln() - (x / y).asinh() - 2.0);
    PERMEABILITY / PI * (pair_of_sides(x, y) + pair_of_sides(y, x) + 2.0 * x.hypot(y))
}

/// Two small loops face to face; valid when the distance exceeds the root of each area.
pub fn mutual_inductance(distance: f64, areas: [f64; 2]) -> f64 {
    5.08e-9 / INCH * areas[0] * areas[1] / distance.powi(3)
}

/// Maxwell's form for two thin round loops on one axis, exact at any distance. Its elliptic integrals are taken by the
/// arithmetic-geometric mean, as a sum of positive terms that keeps its digits when the loops are far apart.
pub fn coaxial_mutual_inductance(distance: f64, areas: [f64; 2]) -> f64 {
    let [a, b] = areas.map(|area| (area / PI).sqrt());
    let (mut mean, mut root) = (distance.hypot(a + b), distance.hypot(a - b));
    let (mut square, mut sum) = (4.0 * a * b, 0.0);
    for step in 1..=16 {
        (mean, root) = ((mean + root) / 2.0, (mean * root).sqrt());
        square = (square / (4.0 * mean)).powi(2);
        sum += 2f64.powi(step) * square;
    }
    PERMEABILITY * PI * sum / (4.0 * mean)
}

/// Mutual over self inductance of two like lines above a plane.
pub fn line_coupling(spacing: f64, height: f64) -> f64 {
    1.0 / (1.0 + (spacing / height).powi(2))
}
