//! The extremes of several costly functions over the corners of a box, from as few corners as will settle them.
//!
//! Two opposite corners and their neighbours show how strongly each variable acts on each function. From there a
//! function is modelled as a Gaussian process on the corners: its main effects are free, and variables interact in
//! proportion to their strengths, on a scale that is measured from the model's own misses. Any corner that could
//! still beat the best so far is evaluated, until none is left. Where the model fits badly, that is every corner.

/// A corner is ruled out when it is this many standard deviations short of mattering.
const SURE: f64 = 4.5;
/// A corner matters if it beats the best by this share.
const MATTERS: f64 = 3e-4;
/// Main effects have this many times the variance of an interaction, and so are all but free.
const MAIN_EFFECTS: f64 = 1e4;
/// Each further variable in an interaction scales its variance by this.
const DECAY: f64 = 0.06;
/// However well the model has done, interactions are taken to be at least this share of the main effects.
const LEAST_SCALE: f64 = 0.02;
/// A positive function that spans more than this ratio is a small remainder at its least, and too rough there to model.
const WIDEST: f64 = 4.0;

/// One function. Its values are logarithms if it is positive, and otherwise shares of its largest size.
struct Model {
    /// The prior covariance of two corners, by the bits in which they differ.
    kernel: Vec<f64>,
    /// The columns of its Cholesky factor, one for each corner seen.
    columns: Vec<Vec<f64>>,
    mean: Vec<f64>,
    variance: Vec<f64>,
    /// The squared misses, in standard deviations, after the main effects were known.
    misses: Vec<f64>,
    /// `None` for logarithms.
    size: Option<f64>,
}

/// The values at those corners that were needed. Bit i of a corner says that variable i is at its high end.
pub fn search<E>(
    variables: usize,
    mut evaluate: impl FnMut(&[usize]) -> Result<Vec<Vec<f64>>, E>,
) -> Result<Vec<Vec<f64>>, E> {
    let last = (1 << variables) - 1;
    // One corner's neighbours would take a tenth fewer solves, but then an extreme is now and again missed.
    let star = |centre: usize| std::iter::once(centre).chain((0..variables).map(move |bit| centre ^ 1 << bit));
    let mut corners: Vec<usize> = star(0).chain(star(last)).collect();
    let mut values = evaluate(&corners)?;
    let of_function = |values: &[Vec<f64>], function: usize| values.iter().map(|at| at[function]).collect::<Vec<_>>();
    let mut models: Vec<Model> =
        (0..values[0].len()).map(|f| Model::new(variables, &of_function(&values, f))).collect();
    let mut seen = 0;
    loop {
        if (0..models.len()).any(|function| is_rough(&of_function(&values, function))) {
            let rest: Vec<usize> = (0..=last).filter(|corner| !corners.contains(corner)).collect();
            values.extend(evaluate(&rest)?);
            return Ok(values);
        }
        let mut wanted = Vec::new();
        for (function, model) in models.iter_mut().enumerate() {
            let values = of_function(&values, function);
            for (&corner, &value) in corners.iter().zip(&values).skip(seen) {
                model.observe(corner, value, variables);
            }
            for sign in [-1.0, 1.0] {
                let rivals = model.rivals(&corners, &values, sign);
                // A corner that another function wants serves this one too, if it is as good as the best.
                if !rivals.iter().any(|rival| wanted.contains(rival)) {
                    wanted.extend(rivals.first());
                }
            }
        }
        if wanted.is_empty() {
            return Ok(values);
        }
        seen = corners.len();
        values.extend(evaluate(&wanted)?);
        corners.extend(wanted);
    }
}

impl Model {
    /// `stars` holds the values at the low corner and its neighbours, and then at the high corner and its.
    fn new(variables: usize, stars: &[f64]) -> Self {
        let is_positive = stars.iter().all(|&value| value > 0.0);
        let size = (!is_positive).then(|| stars.iter().fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most)));
        let level = |index: usize| straightened(stars[index], size);
        let effect = |centre: usize, bit: usize| (level(centre + 1 + bit) - level(centre)).abs() / 2.0;
        let strengths: Vec<f64> =
            (0..variables).map(|bit| effect(0, bit).max(effect(variables + 1, bit)) + 1e-9).collect();
        let strongest = strengths.iter().copied().fold(0.0, f64::max);
        // The sum of the variables' weights and the product of one plus each, where a bit that differs negates its weight.
        let mut terms = vec![(0.0, 1.0)];
        for weight in strengths.iter().map(|strength| DECAY * strength / strongest) {
            let with = |weight: f64| terms.iter().map(move |(sum, product)| (sum + weight, product * (1.0 + weight)));
            terms = with(weight).chain(with(-weight)).collect();
        }
        let covariance = |(sum, product): (f64, f64)| {
            (product - 1.0 - sum + MAIN_EFFECTS * DECAY * (DECAY + sum)) * (strongest / DECAY).powi(2)
        };
        let kernel: Vec<f64> = terms.into_iter().map(covariance).collect();
        let (mean, variance) = (vec![level(0); kernel.len()], vec![kernel[0]; kernel.len()]);
        Self { kernel, columns: Vec::new(), mean, variance, misses: Vec::new(), size }
    }

    /// Of every corner with one.
    fn covariances(&self, corner: usize) -> Vec<f64> {
        let mut covariances: Vec<f64> = (0..self.kernel.len()).map(|other| self.kernel[corner ^ other]).collect();
        for column in &self.columns {
            let share = column[corner];
            covariances.iter_mut().zip(column).for_each(|(covariance, part)| *covariance -= share * part);
        }
        covariances
    }

    fn observe(&mut self, corner: usize, value: f64, variables: usize) {
        // A corner that the others settle to within rounding has nothing to add.
        if self.variance[corner] < 1e-13 * self.kernel[0] {
            return;
        }
        let deviation = self.variance[corner].sqrt();
        let miss = (straightened(value, self.size) - self.mean[corner]) / deviation;
        let mut column = self.covariances(corner);
        column.iter_mut().for_each(|covariance| *covariance /= deviation);
        for ((mean, variance), part) in self.mean.iter_mut().zip(&mut self.variance).zip(&column) {
            (*mean, *variance) = (*mean + miss * part, *variance - part * part);
        }
        self.misses.extend((self.columns.len() > variables).then_some(miss * miss));
        self.columns.push(column);
    }

    /// The corners that could still beat the greatest value times `sign`, the likeliest first with any that equal it.
    fn rivals(&self, seen: &[usize], values: &[f64], sign: f64) -> Vec<usize> {
        let best = values.iter().map(|&value| sign * value).fold(f64::MIN, f64::max) * sign;
        let margin = MATTERS * self.size.map_or(1.0, |size| best.abs() / size);
        let scale = (self.misses.iter().sum::<f64>() / self.misses.len().max(1) as f64).sqrt().max(LEAST_SCALE);
        let level = straightened(best, self.size);
        let lead = |corner: usize| sign * (self.mean[corner] - level);
        let could_matter =
            |&corner: &usize| lead(corner) + SURE * scale * self.variance[corner].max(0.0).sqrt() > margin;
        let rivals: Vec<usize> =
            (0..self.mean.len()).filter(could_matter).filter(|corner| !seen.contains(corner)).collect();
        let Some(&likeliest) = rivals.iter().max_by(|&&a, &&b| lead(a).total_cmp(&lead(b))) else { return rivals };
        let equals = rivals.into_iter().filter(|&corner| lead(corner) > lead(likeliest) - margin / 10.0);
        std::iter::once(likeliest).chain(equals).collect()
    }
}

fn is_rough(values: &[f64]) -> bool {
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    least > 0.0 && values.iter().any(|&value| value > WIDEST * least)
}

fn straightened(value: f64, size: Option<f64>) -> f64 {
    size.map_or_else(|| value.max(f64::MIN_POSITIVE).ln(), |size| value / size)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_function_that_nearly_vanishes_is_tried_at_every_corner() {
        let tried = |offset: f64| {
            let at = |corner: &usize| vec![offset + f64::from(corner.count_ones())];
            super::search(7, |corners| Ok::<_, ()>(corners.iter().map(at).collect())).unwrap().len()
        };
        assert_eq!([tried(100.0), tried(0.5)], [16, 128]);
    }
}
