//! Rounding, and comparisons that see past it.

/// Rounds to `digits` significant digits, of which there may be 15.
pub fn rounded(value: f64, digits: usize) -> f64 {
    let decimals = digits as f64 - 1.0 - value.abs().log10().floor();
    // Powers of ten are exact up to 10²², so within that the quick way gives the double nearest a decimal.
    if (0.0..=22.0).contains(&decimals) {
        let power = 10f64.powi(decimals as i32);
        return (value * power).round() / power;
    }
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// Drops the last-place noise of a conversion, so that 0.1524 mm is 6 mil and not 6.000000000000001.
pub fn tidy(value: f64) -> f64 {
    rounded(value, 15)
}

/// Whether `a` is greater than `b` by more than the rounding of a unit or a tolerance: one part in 10⁹.
pub fn exceeds(a: f64, b: f64) -> bool {
    a - b > 1e-9 * b.abs()
}

/// Whether `a` is at least `b`, or short of it by no more than rounding.
pub fn reaches(a: f64, b: f64) -> bool {
    b - a <= 1e-9 * a.abs()
}
