//! The rows that a model is conditioned on.

use crate::numeric::points::Points;

#[derive(Debug, Clone)]
pub(crate) struct Data {
    pub x: Points,
    pub y: Vec<f64>,
    /// Each row's multiple of the noise variance.
    pub factors: Vec<f64>,
}

impl Data {
    pub fn len(&self) -> usize {
        self.y.len()
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        let pick = |values: &[f64]| rows.iter().map(|&i| values[i]).collect();
        Self { x: self.x.select(rows), y: pick(&self.y), factors: pick(&self.factors) }
    }
}
