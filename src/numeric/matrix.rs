//! A small square matrix, with a row and a column for each signal of a line. The solver's large ones are faer's.

use faer::{Mat, Side};
use num_complex::ComplexFloat;
use std::ops::{Index, IndexMut};

#[derive(Clone, Debug, PartialEq)]
pub struct Matrix<T = f64> {
    size: usize,
    entries: Vec<T>,
}

impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = T;

    fn index(&self, (row, column): (usize, usize)) -> &T {
        &self.entries[row * self.size + column]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut T {
        &mut self.entries[row * self.size + column]
    }
}

impl<T: ComplexFloat<Real = f64> + From<f64>> Matrix<T> {
    pub fn from_fn(size: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        Self { size, entries: (0..size * size).map(|index| entry(index / size, index % size)).collect() }
    }

    pub fn zeros(size: usize) -> Self {
        Self { size, entries: vec![T::zero(); size * size] }
    }

    /// This times the identity.
    pub fn scalar(size: usize, value: T) -> Self {
        Self::from_fn(size, |row, column| if row == column { value } else { T::zero() })
    }

    pub fn product(&self, other: &Self) -> Self {
        let mut product = Self::zeros(self.size);
        for (sums, row) in product.entries.chunks_mut(self.size).zip(self.entries.chunks(self.size)) {
            for (&factor, terms) in row.iter().zip(other.entries.chunks(self.size)) {
                sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum = *sum + factor * term);
            }
        }
        product
    }

    /// With this added along its diagonal.
    pub fn shifted(mut self, value: T) -> Self {
        self.entries.iter_mut().step_by(self.size + 1).for_each(|entry| *entry = *entry + value);
        self
    }

    /// Of its eigenvalues.
    pub fn mean(&self) -> T {
        self.entries.iter().step_by(self.size + 1).fold(T::zero(), |sum, &entry| sum + entry)
            / (self.size as f64).into()
    }

    /// A bound on the size of its eigenvalues.
    pub fn norm(&self) -> f64 {
        self.entries.chunks(self.size).map(|row| row.iter().map(|entry| entry.l1_norm()).sum()).fold(0.0, f64::max)
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn rows(&self) -> Vec<Vec<T>> {
        self.entries.chunks(self.size).map(<[T]>::to_vec).collect()
    }

    pub fn map<U>(&self, change: impl Fn(T) -> U) -> Matrix<U> {
        Matrix { size: self.size, entries: self.entries.iter().copied().map(change).collect() }
    }

    pub fn add_scaled<U: Copy + Into<T>>(&mut self, other: &Matrix<U>, factor: T) {
        for (entry, &term) in self.entries.iter_mut().zip(&other.entries) {
            *entry = *entry + term.into() * factor;
        }
    }

    /// Adds `factor` v vᵀ.
    pub fn add_outer(&mut self, vector: &[f64], factor: T) {
        for (row, &first) in self.entries.chunks_mut(self.size).zip(vector) {
            for (entry, &second) in row.iter_mut().zip(vector) {
                *entry = *entry + factor * (first * second).into();
            }
        }
    }

    /// vᵀ M v.
    pub fn form(&self, vector: &[f64]) -> T {
        let terms = self.entries.iter().enumerate();
        terms
            .fold(T::zero(), |sum, (at, &entry)| sum + entry * (vector[at / self.size] * vector[at % self.size]).into())
    }

    pub fn symmetric(&self) -> Self {
        Self::from_fn(self.size, |i, j| (self[(i, j)] + self[(j, i)]) * 0.5.into())
    }

    /// Without pivoting, which the matrix of a passive network does not need.
    pub fn inverse(&self) -> Self {
        let (mut m, size) = (self.clone(), self.size);
        for pivot in 0..size {
            let scale = m[(pivot, pivot)].recip();
            m[(pivot, pivot)] = T::one();
            for column in 0..size {
                m[(pivot, column)] = m[(pivot, column)] * scale;
            }
            for row in (0..size).filter(|&row| row != pivot) {
                let factor = std::mem::replace(&mut m[(row, pivot)], T::zero());
                for column in 0..size {
                    m[(row, column)] = m[(row, column)] - factor * m[(pivot, column)];
                }
            }
        }
        m
    }
}

impl Matrix {
    /// For a symmetric matrix. One that holds a NaN is not.
    pub fn is_positive_definite(&self) -> bool {
        let mut m = self.clone();
        (0..self.size).all(|pivot| {
            for (row, column) in
                (pivot + 1..self.size).flat_map(|row| (pivot + 1..=row).map(move |column| (row, column)))
            {
                m[(row, column)] -= m[(row, pivot)] * m[(column, pivot)] / m[(pivot, pivot)];
            }
            m[(pivot, pivot)] > 0.0 && m[(pivot, pivot)].is_finite()
        })
    }

    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        self.entries.chunks(self.size).map(|row| row.iter().zip(vector).map(|(a, b)| a * b).sum()).collect()
    }

    /// The eigenvalues of a symmetric matrix of finite numbers, in rising order, each with its vector.
    pub fn eigen(&self) -> Vec<(f64, Vec<f64>)> {
        let matrix = Mat::from_fn(self.size, self.size, |i, j| self[(i, j)]);
        let eigen =
            matrix.self_adjoint_eigen(Side::Lower).expect("the QR iteration converges on a finite symmetric matrix");
        let values = eigen.S().column_vector().iter().copied();
        values.zip(eigen.U().col_iter().map(|vector| vector.iter().copied().collect())).collect()
    }
}
