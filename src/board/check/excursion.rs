//! Joins pieces of track that touch into runs, so that one fault is one finding however many tracks it covers.

use kurbo::Point;
use rstar::RTree;
use rstar::primitives::GeomWithData;

pub struct Piece<T> {
    pub ends: [Point; 2],
    pub middle: Point,
    pub length: f64,
    pub item: T,
}

/// Never empty.
pub struct Run<T>(pub Vec<Piece<T>>);

impl<T> Run<T> {
    pub fn length(&self) -> f64 {
        self.0.iter().map(|piece| piece.length).sum()
    }

    /// The piece that is nearest its centre of mass.
    pub fn middle(&self) -> &Piece<T> {
        let origin = self.0[0].middle;
        let centre = origin
            + self.0.iter().map(|piece| (piece.middle - origin) * piece.length).sum::<kurbo::Vec2>()
                / self.length().max(f64::MIN_POSITIVE);
        self.0
            .iter()
            .min_by(|a, b| a.middle.distance(centre).total_cmp(&b.middle.distance(centre)))
            .expect("a run has a piece")
    }
}

/// Pieces are in one run if a chain of them has its ends within `reach` of each other.
pub fn gather<T>(pieces: Vec<Piece<T>>, reach: f64) -> Vec<Run<T>> {
    let ends = pieces
        .iter()
        .enumerate()
        .flat_map(|(index, piece)| piece.ends.map(|end| GeomWithData::new([end.x, end.y], index)));
    let (mut index, mut runs) = (RTree::bulk_load(ends.collect()), Vec::new());
    let mut pieces: Vec<Option<Piece<T>>> = pieces.into_iter().map(Some).collect();
    for first in 0..pieces.len() {
        let (mut run, mut waiting) = (Vec::new(), vec![first]);
        while let Some(next) = waiting.pop() {
            let Some(piece) = pieces[next].take() else { continue };
            for end in piece.ends {
                waiting.extend(index.drain_within_distance([end.x, end.y], reach * reach).map(|near| near.data));
            }
            run.push(piece);
        }
        runs.extend((!run.is_empty()).then_some(Run(run)));
    }
    runs
}
