//! Summaries of random samples.

use distrs::Normal;
use faer::Mat;
use faer::linalg::solvers::Solve;
use std::sync::LazyLock;

/// The normal deviate that leaves 2.5% in each tail.
const Z_95: f64 = 1.959_963_984_540_054;

/// The normal distribution's share below a deviate, to 10⁻⁹. A TDR takes millions, so it is Hermite's cubic in a table.
pub fn normal_below(deviate: f64) -> f64 {
    const WIDEST: f64 = 8.0;
    const STEP: f64 = 1.0 / 64.0;
    static TABLE: LazyLock<Vec<[f64; 2]>> = LazyLock::new(|| {
        let deviates = (0..(2.0 * WIDEST / STEP) as u32 + 2).map(|index| f64::from(index) * STEP - WIDEST);
        deviates.map(|x| [Normal::cdf(x, 0.0, 1.0), STEP * Normal::pdf(x, 0.0, 1.0)]).collect()
    });
    let place = (deviate.clamp(-WIDEST, WIDEST) + WIDEST) / STEP;
    let index = place as u32;
    let ([from, leaving], [to, arriving]) = (TABLE[index as usize], TABLE[index as usize + 1]);
    let (t, rise) = (place - f64::from(index), to - from);
    from + t * (rise + (1.0 - t) * ((1.0 - t) * (leaving - rise) + t * (rise - arriving)))
}

/// Wilson's 95% interval for a proportion, which holds even when no trial failed.
pub fn proportion_interval(successes: usize, trials: usize) -> [f64; 2] {
    let (n, share) = (trials as f64, successes as f64 / trials as f64);
    let widening = Z_95 * Z_95 / n;
    let half = Z_95 * (share * (1.0 - share) / n + widening / (4.0 * n)).sqrt();
    let [low, high] = [-half, half].map(|half| (share + widening / 2.0 + half) / (1.0 + widening));
    [low.clamp(0.0, share), high.clamp(share, 1.0)]
}

/// At least one number, in rising order.
pub struct Sorted(Vec<f64>);

impl Sorted {
    pub fn new(mut values: Vec<f64>) -> Option<Self> {
        values.sort_unstable_by(f64::total_cmp);
        (!values.is_empty()).then_some(Self(values))
    }

    /// The mean and the sample standard deviation.
    pub fn moments(&self) -> (f64, f64) {
        let (n, median) = (self.0.len() as f64, self.percentile(50.0));
        let mean = median + self.0.iter().map(|value| value - median).sum::<f64>() / n;
        (mean, (self.0.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (n - 1.0).max(1.0)).sqrt())
    }

    pub fn percentile(&self, percent: f64) -> f64 {
        let rank = percent / 100.0 * (self.0.len() - 1) as f64;
        let (below, above) = (self.0[rank.floor() as usize], self.0[rank.ceil() as usize]);
        below + (above - below) * rank.fract()
    }

    /// The edges and counts of equal bins from the least value to the greatest; one bin if they are the same.
    pub fn histogram(&self, bins: usize) -> (Vec<f64>, Vec<usize>) {
        let (least, greatest) = (self.percentile(0.0), self.percentile(100.0));
        let bins = if greatest > least { bins } else { 1 };
        let mut edges: Vec<f64> = (0..bins).map(|bin| least + (greatest - least) * bin as f64 / bins as f64).collect();
        let mut starts: Vec<usize> = edges.iter().map(|edge| self.0.partition_point(|value| value < edge)).collect();
        edges.push(greatest);
        starts.push(self.0.len());
        (edges, starts.windows(2).map(|pair| pair[1] - pair[0]).collect())
    }
}

/// Regresses results on each variable and its square, to find each variable's share of their variance.
pub struct Regression {
    /// The sums of products of (1, z₁, z₁², z₂, …) with the same and then with the results.
    sums: Mat<f64>,
}

impl Regression {
    /// `results` has each sample's in turn, which are taken from their `nominal` values to keep their digits.
    pub fn of(variables: usize, samples: &[Vec<f64>], results: &[f64], nominal: &[f64]) -> Self {
        let terms = 1 + 2 * variables;
        let mut data = Mat::ones(samples.len(), terms + nominal.len());
        for (column, variable) in (1..terms).map(|column| (column, (column - 1) / 2)) {
            let own = data.col_as_slice_mut(column).iter_mut().zip(samples.iter().map(|sample| sample[variable]));
            own.for_each(|(term, z)| *term = if column % 2 == 1 { z } else { z * z });
        }
        for (result, middle) in nominal.iter().enumerate() {
            let own = data.col_as_slice_mut(terms + result).iter_mut().zip(results.chunks(nominal.len()));
            own.for_each(|(term, results)| *term = results[result] - middle);
        }
        Self { sums: data.subcols(0, terms).transpose() * &data }
    }

    pub fn merge(&mut self, other: &Self) {
        self.sums += &other.sums;
    }

    /// They sum to 1, or are all 0 for a result that does not vary.
    pub fn shares(&self, result: usize) -> Vec<f64> {
        let (terms, count) = (self.sums.nrows(), self.sums[(0, 0)]);
        // The ridge keeps the equations solvable with fewer samples than terms.
        let normal = self.sums.subcols(0, terms) + Mat::<f64>::identity(terms, terms) * (1e-9 * count);
        let slopes = normal.partial_piv_lu().solve(self.sums.col(terms + result));
        let covariance = |a: usize, b: usize| self.sums[(a, b)] - self.sums[(0, a)] * self.sums[(0, b)] / count;
        let variance = |z: usize| {
            let pairs = [(z, z), (z, z + 1), (z + 1, z), (z + 1, z + 1)];
            pairs.iter().map(|&(a, b)| slopes[a] * slopes[b] * covariance(a, b)).sum::<f64>().max(0.0)
        };
        let variances: Vec<f64> = (1..terms).step_by(2).map(variance).collect();
        let total: f64 = variances.iter().sum();
        variances.iter().map(|variance| if total.is_normal() { variance / total } else { 0.0 }).collect()
    }
}

/// Of values and their weights, the value that half of the weight is below.
pub fn median(values: impl Iterator<Item = (f64, f64)>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = values.iter().map(|(_, weight)| weight).sum::<f64>() / 2.0;
    let found = values.iter().find(|(_, weight)| {
        left -= weight;
        left <= 0.0
    });
    found.or(values.last()).map(|&(value, _)| value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_has_wilsons_closed_form_at_the_ends() {
        let [low, high] = proportion_interval(100, 100);
        assert!((low - 100.0 / (100.0 + Z_95 * Z_95)).abs() < 1e-12 && high == 1.0);
        let [low, high] = proportion_interval(500_000, 1_000_000);
        assert!(((high - low) / 2.0 - Z_95 * 0.0005).abs() < 1e-8);
    }

    #[test]
    fn the_table_is_the_normal_distribution() {
        for deviate in (-1000..1000).map(|step| 0.01037 * f64::from(step)) {
            assert!((normal_below(deviate) - Normal::cdf(deviate, 0.0, 1.0)).abs() < 1e-9, "{deviate}");
        }
    }

    #[test]
    fn a_histogram_counts_every_value_once() {
        let sorted = Sorted::new(vec![4.0, 0.0, 1.0, 2.0, 3.5]).unwrap();
        assert_eq!(sorted.histogram(2), (vec![0.0, 2.0, 4.0], vec![2, 3]));
        assert_eq!(Sorted::new(vec![7.0; 3]).unwrap().histogram(9), (vec![7.0, 7.0], vec![3]));
    }
}
