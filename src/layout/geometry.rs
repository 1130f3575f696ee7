//! A polygon's area, the bounds of points, where edges come nearest, and sets of intervals.

use super::path::Path;
use kurbo::{Point, Rect};

/// Within the polygon through these points, whichever way round they go.
pub fn area(points: &[Point]) -> f64 {
    signed_area(points).abs()
}

/// It is positive if they go anticlockwise, with y upwards.
pub fn signed_area(points: &[Point]) -> f64 {
    points.windows(2).map(|edge| (edge[0] - points[0]).cross(edge[1] - points[0])).sum::<f64>() / 2.0
}

pub fn bounds(points: impl IntoIterator<Item = Point>) -> Option<Rect> {
    points.into_iter().map(|point| Rect::from_points(point, point)).reduce(|a, b| a.union(b))
}

/// The point of each edge that is nearest the other.
pub fn closest([a, b]: [Point; 2], [c, d]: [Point; 2]) -> [Point; 2] {
    let across = (b - a).cross(d - c);
    let shares = [(c - a).cross(d - c) / across, (c - a).cross(b - a) / across];
    if shares.iter().all(|share| (0.0..=1.0).contains(share)) {
        return [a.lerp(b, shares[0]); 2];
    }
    let onto = |from, to, point| Path::straight(from, to).at(Path::straight(from, to).nearest(point));
    let tried = [[a, onto(c, d, a)], [b, onto(c, d, b)], [onto(a, b, c), c], [onto(a, b, d), d]];
    let apart = |[one, other]: &[Point; 2]| one.distance_squared(*other);
    tried.into_iter().min_by(|one, other| apart(one).total_cmp(&apart(other))).expect("there are four")
}

/// In order, with those that overlap, or are no more than `slack` apart, made one.
pub fn merged(mut spans: Vec<[f64; 2]>, slack: f64) -> Vec<[f64; 2]> {
    spans.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    spans.dedup_by(|next, last| {
        let joins = next[0] <= last[1] + slack;
        if joins {
            last[1] = last[1].max(next[1]);
        }
        joins
    });
    spans
}

/// The parts of an interval that are in none of the spans, which are merged.
pub fn gaps([from, to]: [f64; 2], spans: &[[f64; 2]]) -> impl Iterator<Item = [f64; 2]> {
    let starts = [from].into_iter().chain(spans.iter().map(move |span| span[1].max(from)));
    let ends = spans.iter().map(move |span| span[0].min(to)).chain([to]);
    starts.zip(ends).filter(|(start, end)| start <= end).map(<[f64; 2]>::from)
}
