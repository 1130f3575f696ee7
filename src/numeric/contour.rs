//! Level curves of values on a rectangular grid, by marching squares.

/// `rows[j][i]` is the value at (`xs[i]`, `ys[j]`). Each segment lies within one cell.
pub fn segments(xs: &[f64], ys: &[f64], rows: &[Vec<f64>], level: f64) -> Vec<[(f64, f64); 2]> {
    let mut segments = Vec::new();
    for (j, i) in (1..ys.len()).flat_map(|j| (1..xs.len()).map(move |i| (j, i))) {
        let corners = [(i - 1, j - 1), (i, j - 1), (i, j), (i - 1, j)].map(|(i, j)| (xs[i], ys[j], rows[j][i] - level));
        let mut crossings = (0..4).filter_map(|side| {
            let ((x0, y0, v0), (x1, y1, v1)) = (corners[side], corners[(side + 1) % 4]);
            let share = v0 / (v0 - v1);
            ((v0 < 0.0) != (v1 < 0.0) && share.is_finite()).then_some((x0 + share * (x1 - x0), y0 + share * (y1 - y0)))
        });
        while let (Some(from), Some(to)) = (crossings.next(), crossings.next()) {
            segments.push([from, to]);
        }
    }
    segments
}
