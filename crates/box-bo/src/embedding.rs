//! Random linear maps from a small cube into the unit cube.

use box_geom::Polytope;
use rand::RngExt;
use rand::seq::SliceRandom;
use simplex_geom::vector::{norm, orthogonalise, scaled};
use zombi_internal::Generator;

use crate::cube::Cube;
use crate::{History, Method, Result, Trial};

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
            Method::Alebo(size) => hypersphere_rows(dimension, size, rng),
            _ => return None,
        };
        Some(Self { rows, origins: Vec::new() })
    }

    pub fn dimension(&self) -> usize {
        self.rows.first().map_or(0, Vec::len)
    }

    /// Whether it maps `size` dimensions into `dimension`.
    pub fn fits(&self, dimension: usize, size: usize) -> bool {
        let small = self.origins.iter().map(|(_, small)| small);
        self.rows.len() == dimension && self.rows.iter().chain(small).all(|row| row.len() == size)
    }

    /// ALEBO keeps to the places that need no clamping, so that the function stays as it is.
    pub fn cube(&self, method: &Method) -> Result<Cube<'static>> {
        let Method::Alebo(_) = method else { return Ok(Cube::embedded(self.dimension(), None)) };
        let face = |normal: Vec<f64>| {
            let offset = 0.5 + 0.5 * normal.iter().sum::<f64>();
            (normal, offset)
        };
        let faces =
            self.rows.iter().flat_map(|row| [1.0, -1.0].map(|sign| face(scaled(row, sign))));
        Ok(Cube::embedded(self.dimension(), Some(Polytope::new(faces)?)))
    }

    pub fn trial_at(&self, history: &History, small: &[f64]) -> Result<Trial> {
        let axis = |row: &Vec<f64>| {
            (0.5 + row.iter().zip(small).map(|(a, y)| a * (y - 0.5)).sum::<f64>()).clamp(0.0, 1.0)
        };
        history.trial_at(&self.rows.iter().map(axis).collect::<Vec<_>>())
    }

    pub fn remember(&mut self, trial: &Trial, small: Vec<f64>) {
        self.origins.push((trial.unit.clone(), small));
    }

    /// `None` for a point that was told without being asked for, and so lies off the embedding.
    pub fn origin(&self, asked: &[f64]) -> Option<&[f64]> {
        const ROUNDING: f64 = 1e-9;
        let is_same = |unit: &[f64]| unit.iter().zip(asked).all(|(a, b)| (a - b).abs() < ROUNDING);
        self.origins.iter().find(|(unit, _)| is_same(unit)).map(|(_, small)| &small[..])
    }
}

/// ALEBO's subspace is the range of B⁺, where each column of B is uniform on the sphere (Letham et
/// al., 2020). Its kernel learns any linear map, so an orthogonal basis serves as well as B⁺. Each
/// vector is scaled to reach the box's surface at the small cube's.
fn hypersphere_rows(dimension: usize, size: usize, rng: &mut Generator) -> Vec<Vec<f64>> {
    let on_sphere = |_| {
        let draw: Vec<f64> = (0..size).map(|_| rng.sample(rand_distr::StandardNormal)).collect();
        scaled(&draw, norm(&draw).recip())
    };
    let columns: Vec<Vec<f64>> = (0..dimension).map(on_sphere).collect();
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for j in 0..size {
        let mut vector: Vec<f64> = columns.iter().map(|column| column[j]).collect();
        orthogonalise(&mut vector, &basis);
        basis.push(scaled(&vector, norm(&vector).recip()));
    }
    for vector in &mut basis {
        let largest = vector.iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
        *vector = scaled(vector, largest.recip());
    }
    (0..dimension).map(|k| basis.iter().map(|vector| vector[k]).collect()).collect()
}
