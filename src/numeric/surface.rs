//! Polynomials in several variables, fitted by least squares.

use faer::Mat;
use faer::linalg::solvers::SolveLstsq;

/// Enough for the fourth degree in five variables.
const MOST_TERMS: usize = 130;

/// Every product of the variables up to some degree.
#[derive(Clone)]
pub struct Basis {
    /// After the constant, each term is an earlier term times a variable.
    terms: Vec<(usize, usize)>,
}

/// One polynomial for each of several results.
pub struct Surface {
    basis: Basis,
    coefficients: Mat<f64>,
}

impl Basis {
    /// Those of rising degree, from 2 for as long as they have few enough terms. There are always two.
    pub fn rising(variables: usize) -> Vec<Self> {
        let mut terms: Vec<(usize, usize)> = (0..variables).map(|variable| (0, variable)).collect();
        let (mut highest, mut bases) = (0..terms.len(), Vec::new());
        for degree in 2..=6 {
            let raised: Vec<_> =
                highest.flat_map(|term| (terms[term].1..variables).map(move |v| (term + 1, v))).collect();
            if degree > 3 && terms.len() + raised.len() >= MOST_TERMS {
                break;
            }
            highest = terms.len()..terms.len() + raised.len();
            terms.extend(raised);
            bases.push(Self { terms: terms.clone() });
        }
        bases
    }

    pub fn size(&self) -> usize {
        self.terms.len() + 1
    }

    fn evaluate(&self, point: &[f64], values: &mut Vec<f64>) {
        values.clear();
        values.push(1.0);
        for &(term, variable) in &self.terms {
            values.push(values[term] * point[variable]);
        }
    }
}

impl Surface {
    /// Takes at least as many points as the basis has terms, each with its results. Variables should be of order one.
    pub fn fit(basis: Basis, data: &[(Vec<f64>, Vec<f64>)]) -> Self {
        let (mut design, mut row) = (Mat::zeros(data.len(), basis.size()), Vec::new());
        for (index, (point, _)) in data.iter().enumerate() {
            basis.evaluate(point, &mut row);
            row.iter().enumerate().for_each(|(term, &value)| design[(index, term)] = value);
        }
        let results = Mat::from_fn(data.len(), data[0].1.len(), |index, result| data[index].1[result]);
        Self { coefficients: design.qr().solve_lstsq(results), basis }
    }

    pub fn at(&self, point: &[f64]) -> Vec<f64> {
        let mut terms = Vec::with_capacity(self.basis.size());
        self.basis.evaluate(point, &mut terms);
        self.coefficients.col_iter().map(|column| column.iter().zip(&terms).map(|(c, term)| c * term).sum()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_basis_has_the_binomial_number_of_terms() {
        assert_eq!(
            [1, 2, 3, 4, 5, 6, 10].map(|variables| Basis::rising(variables).pop().unwrap().size()),
            [7, 28, 84, 126, 126, 84, 286]
        );
    }

    #[test]
    fn a_polynomial_is_recovered_exactly() {
        let law = |p: &[f64]| 2.0 - p[0] + 0.5 * p[0] * p[1].powi(3) + p[1].powi(6);
        let points = (0..60).map(|index| vec![(index as f64).sin(), (index as f64 * 2.7).cos()]);
        let data: Vec<_> = points.map(|point| (point.clone(), vec![law(&point)])).collect();
        assert!(
            (Surface::fit(Basis::rising(2).pop().unwrap(), &data).at(&[0.3, -1.2])[0] - law(&[0.3, -1.2])).abs() < 1e-9
        );
    }
}
