//! Random linear maps from a small cube into the unit cube.

use rand::RngExt;
use rand::seq::SliceRandom;
use zombi_internal::Generator;

use crate::{History, Method, Trial};

/// With both cubes centred on zero, x = clamp(Ay).
#[derive(Debug, Clone)]
pub(crate) struct Embedding {
    pub rows: Vec<Vec<f64>>,
    /// Clamping cannot be undone, so each trial's point is kept with where it came from.
    pub origins: Vec<(Vec<f64>, Vec<f64>)>,
}

impl Embedding {
    pub fn new(method: &Method, dimension: usize, rng: &mut Generator) -> Option<Self> {
        let rows = match *method {
            // The same as the paper's cube of side √k with entries of variance 1/k, which keeps
            // most axes off their bounds.
            Method::Rembo(size) => (0..dimension)
                .map(|_| (0..size).map(|_| rng.sample(rand_distr::StandardNormal)).collect())
                .collect(),
            Method::Hesbo(size) => {
                // Equal shares make two important axes least likely to be tied.
                let mut targets: Vec<usize> = (0..dimension).map(|k| k % size).collect();
                targets.shuffle(rng);
                let row = |target: usize| {
                    let sign = if rng.random() { 1.0 } else { -1.0 };
                    (0..size).map(|j| sign * f64::from(j == target)).collect()
                };
                targets.into_iter().map(row).collect()
            }
            _ => return None,
        };
        Some(Self { rows, origins: Vec::new() })
    }

    pub fn dimension(&self) -> usize {
        self.rows.first().map_or(0, Vec::len)
    }

    pub fn trial_at(&self, history: &History, small: &[f64]) -> crate::Result<Trial> {
        let axis = |row: &Vec<f64>| {
            (0.5 + row.iter().zip(small).map(|(a, y)| a * (y - 0.5)).sum::<f64>()).clamp(0.0, 1.0)
        };
        history.trial_at(&self.rows.iter().map(axis).collect::<Vec<_>>())
    }

    pub fn remember(&mut self, trial: &Trial, small: Vec<f64>) {
        self.origins.push((trial.unit.clone(), small));
    }

    /// `None` for a point that was told without being asked for, and so lies off the embedding.
    pub fn origin(&self, trial: &Trial) -> Option<&[f64]> {
        let is_same =
            |unit: &[f64]| unit.iter().zip(&trial.unit).all(|(a, b)| (a - b).abs() < 1e-9);
        self.origins.iter().find(|(unit, _)| is_same(unit)).map(|(_, small)| &small[..])
    }
}
