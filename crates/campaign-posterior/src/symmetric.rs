//! Small symmetric systems.

use simplex_geom::vector::{add_scaled, dot};

/// The factor L of a positive definite matrix LLᵀ.
#[derive(Debug, Clone)]
pub(crate) struct Cholesky {
    rows: Vec<Vec<f64>>,
}

impl Cholesky {
    /// A pivot that rounding has made too small is raised, so this cannot fail. It reads only the
    /// lower triangle.
    pub fn new(matrix: &[Vec<f64>]) -> Self {
        let mut rows: Vec<Vec<f64>> = Vec::new();
        for (i, entries) in matrix.iter().enumerate() {
            let mut row = Vec::with_capacity(i + 1);
            for (j, above) in rows.iter().enumerate() {
                row.push((entries[j] - dot(&row, &above[..j])) / above[j]);
            }
            let least = (1e-10 * entries[i].abs()).max(f64::MIN_POSITIVE);
            row.push((entries[i] - dot(&row, &row)).max(least).sqrt());
            rows.push(row);
        }
        Self { rows }
    }

    /// L⁻¹b.
    pub fn forward(&self, b: &[f64]) -> Vec<f64> {
        let mut x = Vec::with_capacity(b.len());
        for (i, row) in self.rows.iter().enumerate() {
            x.push((b[i] - dot(&row[..i], &x)) / row[i]);
        }
        x
    }

    /// L⁻ᵀb.
    pub fn backward(&self, mut b: Vec<f64>) -> Vec<f64> {
        for (i, row) in self.rows.iter().enumerate().rev() {
            b[i] /= row[i];
            let (own, earlier) = (b[i], &mut b[..i]);
            add_scaled(earlier, -own, &row[..i]);
        }
        b
    }

    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        self.backward(self.forward(b))
    }

    pub fn half_log_determinant(&self) -> f64 {
        self.rows.iter().enumerate().map(|(i, row)| row[i].ln()).sum()
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn it_solves_a_known_system() {
        let matrix = [vec![4.0, 2.0, 0.0], vec![2.0, 5.0, 3.0], vec![0.0, 3.0, 6.0]];
        let factor = Cholesky::new(&matrix);
        assert_abs_diff_eq!(
            &factor.solve(&[0.0, 1.0, 12.0])[..],
            &[1.0, -2.0, 3.0][..],
            epsilon = 1e-12
        );
        assert_abs_diff_eq!(factor.half_log_determinant(), 0.5 * 60f64.ln(), epsilon = 1e-12);
    }
}
