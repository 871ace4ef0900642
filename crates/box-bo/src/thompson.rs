//! Thompson sampling: the best of some candidates in one joint draw, anywhere or in a trust region.

use std::rc::Rc;

use rand::RngExt;
use zombi_internal::Generator;

use crate::models::{Evidence, Models};
use crate::surrogate::Model;
use crate::trust_region::{TrustRegion, standing};
use crate::{Error, Result};

/// A joint draw costs the cube of the number of candidates.
const MOST_CANDIDATES: usize = 1000;
const LEAST_CANDIDATES: usize = 300;
const CANDIDATES_PER_DIMENSION: usize = 100;
/// A trust region on a pool keeps at least this many rows.
const LEAST_LOCAL_ROWS: usize = 10;
/// TuRBO's bound on the length scales keeps one idle axis from taking all the volume.
const LONGEST_SCALE: f64 = 2.0;
/// A candidate that is drawn towards the leader keeps at least this share of its distance.
const CLOSEST_SHARE: f64 = 0.003;
/// A region with nothing left to try is widened by this factor, at most this often.
const WIDENING: f64 = 1.5;
const MOST_WIDENINGS: i32 = 16;

pub(crate) struct Thompson<'a> {
    pub evidence: &'a Evidence<'a>,
    pub models: &'a Models,
    pub region: Option<&'a TrustRegion>,
    pub is_new: &'a dyn Fn(&[f64]) -> bool,
}

impl Thompson<'_> {
    /// The winner, if any candidate is new.
    pub fn place(&self, rng: &mut Generator) -> Result<Option<Vec<f64>>> {
        let objective = self.objective(rng)?;
        let open_rows = self.evidence.history.open_rows()?;
        if !open_rows.is_empty() {
            let rows = self.rows_to_draw(open_rows.into_iter().map(|t| t.unit).collect(), rng);
            return self.winner(&objective, rows, rng).map(Some);
        }
        for widenings in 0..MOST_WIDENINGS {
            let mut candidates = self.candidates(&objective, WIDENING.powi(widenings), rng)?;
            if self.evidence.cube.has_discrete_axes() {
                candidates.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
                candidates.dedup();
            }
            // The winner is nearly always new, so the others are checked only when it is not.
            let first = self.winner(&objective, candidates.clone(), rng)?;
            if (self.is_new)(&first) {
                return Ok(Some(first));
            }
            candidates.retain(|place| (self.is_new)(place));
            if !candidates.is_empty() {
                return self.winner(&objective, candidates, rng).map(Some);
            }
        }
        Ok(None)
    }

    /// With hyperparameter draws, the last of them: the draw is then of them too.
    fn objective(&self, rng: &mut Generator) -> Result<Model> {
        let model = &self.models.objectives[0].model;
        let draws = self.evidence.settings.hyperparameter_draws;
        Ok(match model.gaussian().filter(|_| draws > 0) {
            Some(process) => Rc::new(process.slice_sample(draws, rng)?.models()[draws - 1].clone()),
            None => model.clone(),
        })
    }

    /// The highest feasible candidate, or else the least infeasible.
    fn winner(
        &self,
        objective: &Model,
        mut candidates: Vec<Vec<f64>>,
        rng: &mut Generator,
    ) -> Result<Vec<f64>> {
        if let Some(process) = objective.gaussian().filter(|_| self.models.constraints.is_empty()) {
            return Ok(candidates.swap_remove(acq::thompson(process, &candidates, rng)?));
        }
        let mut draw = |model: &Model| -> Result<Vec<f64>> {
            let joint = model.joint().ok_or_else(|| Error::invalid("model", "has no draws"))?;
            Ok(joint.draw(&candidates, rng)?)
        };
        let merits = draw(objective)?;
        let mut violations = vec![0.0; merits.len()];
        for model in &self.models.constraints {
            violations.iter_mut().zip(draw(model)?).for_each(|(total, c)| *total += c.max(0.0));
        }
        let best = (0..merits.len()).max_by(|&a, &b| {
            violations[b].total_cmp(&violations[a]).then(merits[a].total_cmp(&merits[b]))
        });
        Ok(candidates.swap_remove(best.unwrap_or(0)))
    }

    fn candidates(
        &self,
        objective: &Model,
        widening: f64,
        rng: &mut Generator,
    ) -> Result<Vec<Vec<f64>>> {
        let (cube, leader) = (self.evidence.cube, self.leader());
        let count =
            (CANDIDATES_PER_DIMENSION * cube.dimension()).clamp(LEAST_CANDIDATES, MOST_CANDIDATES);
        if let Some(region) = self.region {
            let scale = |k: usize| {
                let name = format!("matern52.length_scale[{k}]");
                let length = objective.gaussian().and_then(|process| process.hyperparameter(&name));
                length.unwrap_or(1.0).min(LONGEST_SCALE)
            };
            let scales: Vec<f64> = (0..cube.dimension()).map(scale).collect();
            let widened = TrustRegion { length: widening * region.length, ..region.clone() };
            return Ok(widened.candidates(cube, &leader, &scales, count, rng));
        }
        // Half are drawn towards the leader, by amounts of every size, so that it can be refined.
        let mut places = cube.sample(count, rng)?;
        for place in places.iter_mut().step_by(2) {
            let share = CLOSEST_SHARE.powf(rng.random());
            *place = cube.snap(simplex_geom::vector::between(&leader, place, share));
        }
        Ok(places)
    }

    /// The place of the run's best evaluation.
    fn leader(&self) -> Vec<f64> {
        let Evidence { history, rows, cube, .. } = self.evidence;
        let standings = rows.iter().map(|row| (standing(history, row.evaluation), row.place));
        let best = standings.reduce(|a, b| if b.0 > a.0 { b } else { a });
        best.map_or(cube.centre(), |(_, place)| place.to_vec())
    }

    fn rows_to_draw(&self, mut pool: Vec<Vec<f64>>, rng: &mut Generator) -> Vec<Vec<f64>> {
        if let Some(region) = self.region {
            let centre = self.leader();
            let gap =
                |x: &[f64]| x.iter().zip(&centre).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            pool.sort_by(|a, b| gap(a).total_cmp(&gap(b)));
            let inside = pool.partition_point(|x| gap(x) <= region.length / 2.0);
            pool.truncate(inside.max(LEAST_LOCAL_ROWS));
        }
        let chosen = rand::seq::index::sample(rng, pool.len(), pool.len().min(MOST_CANDIDATES));
        chosen.iter().map(|row| pool[row].clone()).collect()
    }
}
