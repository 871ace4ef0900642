//! What has been scored.

use simplex_geom::vector::add_scaled;
use zombi_internal::surrogate;

/// The directions evaluated, with their scores in the sense in which higher is better.
#[derive(Debug, Clone, Default)]
pub(crate) struct Data {
    pub directions: Vec<Vec<f64>>,
    pub merits: Vec<f64>,
}

impl Data {
    /// Best first. Among equals, the earliest.
    pub fn ranking(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.merits.len()).collect();
        order.sort_by(|&a, &b| self.merits[b].total_cmp(&self.merits[a]));
        order
    }

    /// The covariance of the direction with the merit, up to a factor: the way that is uphill on
    /// the whole.
    pub fn uphill(&self) -> Vec<f64> {
        let (mean, scale) = surrogate::centre_and_scale(&self.merits);
        let mut sum = vec![0.0; self.directions[0].len()];
        for (direction, merit) in self.directions.iter().zip(&self.merits) {
            add_scaled(&mut sum, (merit - mean) / scale, direction);
        }
        sum
    }
}
