//! A function's results over a grid of one or two variables.

use crate::host::{Stopped, Worker};
use crate::numeric::rounding::rounded;

/// The points are shared between threads in this many parts.
const CHUNKS: usize = 256;

pub struct Axis {
    pub values: Vec<f64>,
    pub is_log: bool,
    /// Of an axis of names, whose values are positions among these.
    pub labels: Vec<&'static str>,
}

/// Of its axes, the last runs fastest.
pub struct Grid<V>(pub Vec<(V, Axis)>);

pub struct Table<N> {
    /// Row by row, with the axes first. `None` where a point has no answer.
    pub cells: Vec<Option<f64>>,
    pub notes: Vec<Tally<N>>,
}

/// One kind of note, as the first point that gave it did.
pub struct Tally<N> {
    pub note: N,
    pub first: usize,
    pub count: usize,
}

impl Axis {
    /// Evenly, or by equal ratios.
    pub fn spaced([from, to]: [f64; 2], steps: u64, is_log: bool) -> Self {
        let value = |step: u64| {
            let (before, after) = ((steps - step) as f64 / steps as f64, step as f64 / steps as f64);
            match step {
                0 => from,
                _ if step == steps => to,
                // Rounding turns 0.30000000000000004 into the 0.3 that was meant.
                _ if is_log => rounded((from.ln() * before + to.ln() * after).exp(), 13),
                _ => Some(rounded(from * before + to * after, 13))
                    .filter(|value| value.abs() > 1e-14 * from.abs().min(to.abs()))
                    .unwrap_or(0.0),
            }
        };
        Self { values: (0..=steps).map(value).collect(), is_log, labels: Vec::new() }
    }

    pub fn named(labels: Vec<&'static str>) -> Self {
        Self { values: (0..labels.len()).map(|index| index as f64).collect(), is_log: false, labels }
    }

    pub fn label(&self, value: f64) -> Option<&'static str> {
        self.labels.get(value as usize).copied()
    }
}

impl<V: Copy + Sync> Grid<V> {
    pub fn points(&self) -> usize {
        self.0.iter().map(|(_, axis)| axis.values.len()).product()
    }

    /// Each axis's variable and value at a point.
    pub fn place(&self, point: usize) -> impl Iterator<Item = (V, f64)> {
        self.0.iter().enumerate().map(move |(index, (variable, axis))| {
            let stride: usize = self.0[index + 1..].iter().map(|(_, faster)| faster.values.len()).product();
            (*variable, axis.values[point / stride % axis.values.len()])
        })
    }

    /// `fill` adds a point's results to a row of `width` cells, if it has any, and gives its notes.
    pub fn run<N: Send>(
        &self,
        width: usize,
        worker: Worker,
        fill: impl Fn(usize, Worker, &mut Vec<Option<f64>>) -> Result<Vec<N>, Stopped> + Sync,
        is_alike: fn(&N, &N) -> bool,
    ) -> Result<Table<N>, Stopped> {
        let tally = |notes: &mut Vec<Tally<N>>, new: Tally<N>| match notes
            .iter_mut()
            .find(|known| is_alike(&known.note, &new.note))
        {
            Some(known) => known.count += new.count,
            None => notes.push(new),
        };
        let (points, chunk) = (self.points(), self.points().div_ceil(CHUNKS));
        let parts = worker.map(points.div_ceil(chunk), |worker, index| {
            let mut part = Table { cells: Vec::with_capacity(chunk * width), notes: Vec::new() };
            for first in index * chunk..points.min((index + 1) * chunk) {
                worker.host.checkpoint()?;
                let end = part.cells.len() + width;
                part.cells.extend(self.place(first).map(|(_, value)| Some(value)));
                for note in fill(first, worker, &mut part.cells)? {
                    tally(&mut part.notes, Tally { note, first, count: 1 });
                }
                part.cells.resize(end, None);
            }
            Ok::<_, Stopped>(part)
        })?;
        let mut table = Table { cells: Vec::with_capacity(points * width), notes: Vec::new() };
        for part in parts {
            table.cells.extend(part.cells);
            part.notes.into_iter().for_each(|noted| tally(&mut table.notes, noted));
        }
        Ok(table)
    }
}
