//! Joins lengths of track that touch into runs, so that one fault is one finding however many tracks it covers.

use kurbo::Point;
use rstar::RTree;
use rstar::primitives::GeomWithData;

pub struct Leg<T> {
    pub ends: [Point; 2],
    pub middle: Point,
    pub length: f64,
    pub item: T,
}

/// Never empty.
pub struct Run<T>(pub Vec<Leg<T>>);

impl<T> Run<T> {
    pub fn length(&self) -> f64 {
        self.0.iter().map(|leg| leg.length).sum()
    }

    /// The leg that is nearest its centre of mass.
    pub fn middle(&self) -> &Leg<T> {
        let origin = self.0[0].middle;
        let centre = origin
            + self.0.iter().map(|leg| (leg.middle - origin) * leg.length).sum::<kurbo::Vec2>()
                / self.length().max(f64::MIN_POSITIVE);
        self.0
            .iter()
            .min_by(|a, b| a.middle.distance(centre).total_cmp(&b.middle.distance(centre)))
            .expect("a run has a leg")
    }
}

/// Legs are in one run if a chain of them has its ends within `reach` of each other.
pub fn gather<T>(legs: Vec<Leg<T>>, reach: f64) -> Vec<Run<T>> {
    let ends =
        legs.iter().enumerate().flat_map(|(index, leg)| leg.ends.map(|end| GeomWithData::new([end.x, end.y], index)));
    let (mut index, mut runs) = (RTree::bulk_load(ends.collect()), Vec::new());
    let mut legs: Vec<Option<Leg<T>>> = legs.into_iter().map(Some).collect();
    for first in 0..legs.len() {
        let (mut run, mut waiting) = (Vec::new(), vec![first]);
        while let Some(next) = waiting.pop() {
            let Some(leg) = legs[next].take() else { continue };
            for end in leg.ends {
                waiting.extend(index.drain_within_distance([end.x, end.y], reach * reach).map(|near| near.data));
            }
            run.push(leg);
        }
        runs.extend((!run.is_empty()).then_some(Run(run)));
    }
    runs
}
