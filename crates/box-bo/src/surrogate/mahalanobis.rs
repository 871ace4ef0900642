//! ALEBO's kernel, exp(−½ (y − y′)ᵀUᵀU(y − y′)) with U triangular (Letham et al., 2020).
//!
//! A function with a length scale for each axis of the box has this form in any linear embedding.

use gp_core::Kernel;
use rand::RngExt;
use rand_distr::StandardNormal;
use simplex_geom::vector::{add_scaled, dot};
use zombi_internal::Generator;

use super::features::FeatureMap;

/// A fit starts from about this many length scales across the cube, with this much at random.
const FIRST_DIAGONAL: f64 = 2.0;
const FIRST_DEVIATION: f64 = 1.0;
const PRIOR_DEVIATION: f64 = 5.0;

/// The features Uy in this many dimensions. The weights are U's rows, each up to the diagonal.
pub(super) struct Triangle(pub usize);

fn row(index: usize) -> std::ops::Range<usize> {
    let start = index * (index + 1) / 2;
    start..start + index + 1
}

impl FeatureMap for Triangle {
    const DRAWS: usize = 25;

    fn kernel(&self) -> Kernel {
        Kernel::rbf()
    }

    fn random_weights(&self, rng: &mut Generator) -> Vec<f64> {
        let draw = |_| FIRST_DEVIATION * rng.sample::<f64, _>(StandardNormal);
        let mut weights: Vec<f64> = (0..self.weight_count()).map(draw).collect();
        (0..self.0).for_each(|j| weights[row(j).end - 1] += FIRST_DIAGONAL);
        weights
    }

    fn weight_count(&self) -> usize {
        row(self.0).start
    }

    fn prior_deviation(&self, _: usize) -> f64 {
        PRIOR_DEVIATION
    }

    fn features(&self, weights: &[f64], place: &[f64]) -> Vec<f64> {
        (0..self.0).map(|j| dot(&weights[row(j)], &place[..=j])).collect()
    }

    fn pull_back(
        &self,
        weights: &[f64],
        place: &[f64],
        by_features: &[f64],
        by_weights: &mut [f64],
    ) -> Vec<f64> {
        let mut by_place = vec![0.0; self.0];
        for (j, &slope) in by_features.iter().enumerate() {
            add_scaled(&mut by_weights[row(j)], slope, &place[..=j]);
            add_scaled(&mut by_place[..=j], slope, &weights[row(j)]);
        }
        by_place
    }
}
