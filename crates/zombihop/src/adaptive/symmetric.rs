//! Small positive definite matrices, for which a library's set-up would take longer than the work.

use simplex_geom::vector::{add_scaled, dot};

/// The lower triangle, by rows.
#[derive(Debug, Clone)]
pub(super) struct Symmetric {
    size: usize,
    entries: Vec<f64>,
}

/// L, with LLᵀ the matrix.
#[derive(Debug, Clone)]
pub(super) struct Cholesky(Symmetric);

impl Symmetric {
    pub fn diagonal(values: impl ExactSizeIterator<Item = f64>) -> Self {
        let size = values.len();
        let mut matrix = Self { size, entries: vec![0.0; size * size] };
        values.enumerate().for_each(|(i, value)| matrix.add_to_diagonal(i, value));
        matrix
    }

    fn row(&self, i: usize) -> &[f64] {
        &self.entries[i * self.size..][..=i]
    }

    pub fn add_to_diagonal(&mut self, i: usize, value: f64) {
        self.entries[i * self.size + i] += value;
    }

    pub fn scale_diagonal(&mut self, factor: f64) {
        self.entries.iter_mut().step_by(self.size + 1).for_each(|entry| *entry *= factor);
    }

    /// Adds `weight`·vvᵀ.
    pub fn add_outer(&mut self, weight: f64, v: &[f64]) {
        for (i, row) in self.entries.chunks_exact_mut(self.size).enumerate() {
            add_scaled(&mut row[..=i], weight * v[i], &v[..=i]);
        }
    }

    pub fn cholesky(mut self) -> Option<Cholesky> {
        let size = self.size;
        for i in 0..size {
            for j in 0..=i {
                let rest = self.entries[i * size + j] - dot(&self.row(i)[..j], &self.row(j)[..j]);
                self.entries[i * size + j] = match j == i {
                    true if rest > 0.0 && rest.is_finite() => rest.sqrt(),
                    true => return None,
                    false => rest / self.entries[j * size + j],
                };
            }
        }
        Some(Cholesky(self))
    }
}

impl Cholesky {
    /// L⁻¹v. The dot product of two such vectors is a form in the matrix's inverse.
    pub fn whiten(&self, mut v: Vec<f64>) -> Vec<f64> {
        let first = v.iter().position(|entry| *entry != 0.0).unwrap_or(v.len());
        for i in first..self.0.size {
            let row = self.0.row(i);
            v[i] = (v[i] - dot(&row[first..i], &v[first..i])) / row[i];
        }
        v
    }

    /// Column i of L⁻¹.
    pub fn whitened_axis(&self, i: usize) -> Vec<f64> {
        self.whiten((0..self.0.size).map(|j| f64::from(i == j)).collect())
    }

    pub fn solve(&self, v: Vec<f64>) -> Vec<f64> {
        let mut v = self.whiten(v);
        for i in (0..self.0.size).rev() {
            let row = self.0.row(i);
            v[i] /= row[i];
            let solved = v[i];
            add_scaled(&mut v[..i], -solved, &row[..i]);
        }
        v
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_solve_matches_the_formula_of_sherman_and_morrison() {
        let (v, b) = ([1.0, -2.0, 0.5], vec![0.0, 3.0, 4.0]);
        let mut matrix = Symmetric::diagonal([2.0; 3].into_iter());
        matrix.add_outer(1.0, &v);
        let factor = matrix.cholesky().unwrap();
        let along = dot(&v, &b) / (2.0 + dot(&v, &v));
        for (i, found) in factor.solve(b.clone()).into_iter().enumerate() {
            approx::assert_relative_eq!(found, 0.5 * (b[i] - along * v[i]), epsilon = 1e-12);
            let by_whitening = dot(&factor.whitened_axis(i), &factor.whiten(b.clone()));
            approx::assert_relative_eq!(found, by_whitening, epsilon = 1e-12);
        }
    }
}
