//! A symmetric matrix whose entries lie near its diagonal, factored as LDLᵀ.
//!
//! faer has no banded solver. A full matrix of some fifty rows also takes half of faer's time as a band.

/// Rows that are worked on at once: two of the widest registers, whose sums overlap.
const LANES: usize = 16;

pub struct Banded {
    /// Column by column: the diagonal, `width` entries below it, and zeros that let any block be read whole.
    entries: Vec<f64>,
    size: usize,
    width: usize,
}

impl Banded {
    pub fn zeros(size: usize, width: usize) -> Self {
        Self { entries: vec![0.0; size * (width + LANES)], size, width }
    }

    /// From the diagonal down.
    pub fn column(&mut self, column: usize) -> &mut [f64] {
        &mut self.entries[column * (self.width + LANES)..][..(self.width + 1).min(self.size - column)]
    }

    /// Turns the first `count` columns into those of LD, and the rest into their Schur complement.
    pub fn eliminate(&mut self, count: usize) {
        pulp::Arch::new().dispatch(Elimination(self, count));
    }

    /// In place.
    pub fn solve(mut self, side: &mut [f64]) {
        self.eliminate(self.size);
        for node in 0..self.size {
            let column = self.column(node);
            let share = side[node] / column[0];
            side[node + 1..].iter_mut().zip(&column[1..]).for_each(|(side, entry)| *side -= share * entry);
        }
        for node in (0..self.size).rev() {
            let column = self.column(node);
            let later = column[1..].iter().zip(&side[node + 1..]).rev().map(|(entry, value)| entry * value);
            side[node] = (side[node] - later.sum::<f64>()) / column[0];
        }
    }
}

/// A closure would not be compiled for the widest vectors that the processor has.
struct Elimination<'a>(&'a mut Banded, usize);

impl pulp::WithSimd for Elimination<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Self(&mut Banded { ref mut entries, size, width }, count) = self;
        // A row's entries in one column and the next are this far apart.
        let step = width + LANES - 1;
        let (mut reciprocals, mut factors) = (vec![0.0; size], vec![0.0; width]);
        for column in 0..size {
            let (done, own) = entries.split_at_mut(column * (step + 1));
            let first = column.saturating_sub(width);
            let (row, factors) =
                (&done[first * step + column..], &mut factors[..column.min(count).saturating_sub(first)]);
            for (index, (factor, reciprocal)) in factors.iter_mut().zip(&reciprocals[first..]).enumerate() {
                *factor = row[index * step] * reciprocal;
            }
            let blocks = (width + 1).min(size - column).div_ceil(LANES);
            for (block, entries) in own.as_chunks_mut::<LANES>().0[..blocks].iter_mut().enumerate() {
                let mut sums = *entries;
                for index in (column + block * LANES).saturating_sub(width) - first..factors.len() {
                    let terms: [f64; LANES] = *row[index * step + block * LANES..].first_chunk().expect("it is padded");
                    for lane in 0..LANES {
                        sums[lane] -= factors[index] * terms[lane];
                    }
                }
                *entries = sums;
            }
            reciprocals[column] = own[0].recip();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_solution_gives_back_its_right_hand_side() {
        for (size, width) in [(1, 0), (9, 8), (30, 3), (70, 19), (25, 40)] {
            let entry = |row: usize, column: usize| match row.abs_diff(column) {
                0 => 50.0,
                apart => f64::from(apart <= width) * ((row * column) as f64).sin(),
            };
            let (mut band, mut values) = (Banded::zeros(size, width), Vec::from_iter((0..size).map(|row| row as f64)));
            for column in 0..size {
                band.column(column).iter_mut().zip(column..).for_each(|(own, row)| *own = entry(row, column));
            }
            band.solve(&mut values);
            for row in 0..size {
                let side: f64 = values.iter().enumerate().map(|(column, value)| entry(row, column) * value).sum();
                assert!((side - row as f64).abs() < 1e-12, "row {row} of {size}");
            }
        }
    }
}
