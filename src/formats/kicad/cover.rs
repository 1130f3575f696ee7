//! How much of each layer's track lies over each other layer's zones, from a sample of points that stays small.

use crate::layout::MOST_LAYERS;
use crate::layout::path::Path;
use crate::stackup::MM;
use kurbo::Point;

/// A layer keeps from half of this many points to all, which finds a share to within a few in a hundred.
const MOST_SAMPLES: usize = 512;
/// Points start this far apart, and the step doubles whenever there are too many.
const FIRST_STEP: f64 = 0.2 * MM;
/// With fewer points, which is 10 mm of track, routing has hardly begun.
const FEWEST_SAMPLES: usize = 50;
/// Of points against edges: a second's work, and far more than a real board takes.
const MOST_TRIALS: usize = 500_000_000;

#[derive(Default)]
pub struct Cover {
    layers: Vec<Samples>,
    /// Every layer's points from the top of the board down, each with its layer and a bit for each layer that covers it.
    sorted: Vec<(Point, usize, u64)>,
    has_zones: bool,
    /// A track came after a zone, which KiCad itself never writes, and so was not tried against it; or there were too many trials.
    is_partial: bool,
    trials: usize,
}

#[derive(Clone, Default)]
struct Samples {
    points: Vec<Point>,
    doublings: i32,
    /// How much track is still to pass before the next point.
    wait: f64,
}

impl Cover {
    pub fn add_track(&mut self, layer: usize, path: Path) {
        self.is_partial |= self.has_zones;
        self.layers.resize(self.layers.len().max(layer + 1), Samples::default());
        let (own, length) = (&mut self.layers[layer], path.length());
        while own.wait < length {
            own.points.push(path.at(own.wait / length));
            if own.points.len() > MOST_SAMPLES {
                (own.points, own.doublings) = (own.points.iter().copied().step_by(2).collect(), own.doublings + 1);
            }
            own.wait += FIRST_STEP * 2f64.powi(own.doublings);
        }
        own.wait -= length;
    }

    /// Zones that come before every track, as a footprint's do, are passed over.
    pub fn add_polygon(&mut self, layer: usize, polygon: &[Point]) {
        if self.layers.is_empty() || self.is_partial || layer >= MOST_LAYERS {
            return;
        }
        if !std::mem::replace(&mut self.has_zones, true) {
            let layers = self.layers.iter().enumerate();
            self.sorted = layers.flat_map(|(on, own)| own.points.iter().map(move |&point| (point, on, 0))).collect();
            self.sorted.sort_by(|a, b| a.0.y.total_cmp(&b.0.y));
        }
        // A point is inside if an odd number of edges pass to its left. `level` counts the points above the pen.
        let Some(&(mut pen)) = polygon.last() else { return };
        let mut level = self.sorted.partition_point(|(point, ..)| point.y < pen.y);
        let (mut first, mut last) = (level, level);
        let mut is_inside = vec![false; self.sorted.len()];
        self.trials += self.sorted.len() / size_of::<u64>();
        for &next in polygon {
            let from = level;
            level += self.sorted[level..].iter().take_while(|(point, ..)| point.y < next.y).count();
            level -= self.sorted[..level].iter().rev().take_while(|(point, ..)| point.y >= next.y).count();
            let passed = from.min(level)..from.max(level);
            self.trials += passed.len();
            if self.trials > MOST_TRIALS {
                self.is_partial = true;
                return;
            }
            for ((point, ..), is_inside) in self.sorted[passed.clone()].iter().zip(&mut is_inside[passed]) {
                *is_inside ^= pen.x + (next.x - pen.x) * (point.y - pen.y) / (next.y - pen.y) < point.x;
            }
            (first, last, pen) = (first.min(level), last.max(level), next);
        }
        (first..last).filter(|&index| is_inside[index]).for_each(|index| self.sorted[index].2 |= 1 << layer);
    }

    /// Of a layer's track, over another's zones. `None` where that was not measured.
    pub fn share(&self, signal: usize, other: usize) -> Option<f64> {
        let own = self.sorted.iter().filter(|&&(_, on, _)| on == signal);
        let count = Some(own.clone().count()).filter(|&count| count >= FEWEST_SAMPLES && !self.is_partial)?;
        Some(own.filter(|(.., covers)| other < MOST_LAYERS && covers >> other & 1 == 1).count() as f64 / count as f64)
    }
}
