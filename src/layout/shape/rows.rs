//! Many parallel lines through a large shape at once, which looks at each edge once and not once for each line.

use super::{Line, Shape, capsule, crossing, side_of};
use kurbo::{Point, Vec2};

impl Shape {
    /// Adds to each row what [`Shape::spans`] gives for its line. The first is `line`, and each is `pitch` past the last.
    pub fn add_rows(&self, line: &Line, pitch: f64, rows: &mut [Vec<[f64; 2]>]) {
        let shifted = |row: f64| Line { origin: line.origin + line.along.turn_90() * row * pitch, ..*line };
        let Some(runs) = self.runs.as_ref().filter(|_| self.is_filled && self.holes.is_empty()) else {
            let each = rows.iter_mut().zip(0..);
            return each
                .for_each(|(spans, row)| self.spans(&shifted(f64::from(row)), |from, to| spans.push([from, to])));
        };
        let (last, radius, mut crossings) = (rows.len() as f64 - 1.0, self.radius, vec![Vec::new(); rows.len()]);
        let mut meet = |[a, b]: [Point; 2]| {
            let [low, high] = [(a.y.min(b.y) - radius) / pitch, (a.y.max(b.y) + radius) / pitch];
            if high < 0.0 || low > last {
                return;
            }
            let is_near = radius > 0.0 && a.x.min(b.x) - radius <= line.to && a.x.max(b.x) + radius >= line.from;
            let side = if is_near { side_of([a, b], radius) } else { Vec2::ZERO };
            for row in low.ceil() as usize..=high.min(last) as usize {
                let [a, b] = [a, b].map(|end| Point::new(end.x, end.y - row as f64 * pitch));
                crossings[row].extend(crossing(a, b).filter(|&x| x <= line.to));
                let Some((from, to)) = is_near.then(|| capsule([a, b], side, radius)).flatten() else {
                    continue;
                };
                // One edge's stroke nearly always overlaps that of the edge before.
                match rows[row].last_mut().filter(|span| span[0] <= to && from <= span[1]) {
                    Some(span) => *span = [span[0].min(from), span[1].max(to)],
                    None => rows[row].push([from, to]),
                }
            }
        };
        let band = Line { from: f64::NEG_INFINITY, ..shifted(last / 2.0) };
        band.visit(last / 2.0 * pitch, runs.tree.root(), &mut |run| {
            self.run(run).for_each(|edge| meet(edge.map(|end| line.local(end))));
        });
        for (spans, mut crossings) in rows.iter_mut().zip(crossings) {
            crossings.extend((crossings.len() % 2 == 1).then_some(f64::INFINITY));
            crossings.sort_unstable_by(f64::total_cmp);
            spans.extend(crossings.as_chunks().0.iter().filter(|[_, to]| *to >= line.from));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::geometry::merged;

    #[test]
    fn rows_together_are_as_each_alone() {
        let ring = |centre: f64, size: f64| {
            let point = |step: i32| {
                Point::new(centre, 0.1)
                    + Vec2::from_angle(f64::from(step) / 16.0) * size * (1.0 + 0.3 * f64::from(step).sin())
            };
            Vec::from_iter((0..100).map(point))
        };
        let stroked = Shape::new(ring(0.0, 5.0), 0.2, true);
        for shape in [Shape::of_rings([ring(0.0, 5.0), ring(1.0, 1.0)]), stroked].map(Option::unwrap) {
            let line = Line { origin: Point::new(0.3, -7.0), along: Vec2::from_angle(0.4), from: -1.0, to: 6.0 };
            let (mut rows, mut met) = (vec![Vec::new(); 40], 0);
            shape.add_rows(&line, 0.37, &mut rows);
            let clipped = |spans| {
                Vec::from_iter(merged(spans, 0.0).concat().into_iter().map(|x: f64| x.clamp(line.from, line.to)))
            };
            for (row, together) in rows.into_iter().enumerate() {
                let (mut alone, origin) = (Vec::new(), line.origin + line.along.turn_90() * 0.37 * row as f64);
                shape.spans(&Line { origin, ..line }, |from, to| alone.push([from, to]));
                let inside =
                    |spans| Vec::from_iter(clipped(spans).into_iter().filter(|&x| line.from < x && x < line.to));
                let [together, alone] = [together, alone].map(inside);
                assert!(
                    together.len() == alone.len() && together.iter().zip(&alone).all(|(a, b)| (a - b).abs() < 1e-9),
                    "{together:?} {alone:?}"
                );
                met += alone.len();
            }
            assert!(met > 40);
        }
    }
}
