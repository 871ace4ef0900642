//! The models behind one step: of each objective, of each constraint, and of failure.

use zombi_internal::refit::Cadence;
use zombi_internal::surrogate::centre_and_scale;
use zombi_internal::{Generator, penalties};

use crate::cube::{Cube, Row};
use crate::settings::Settings;
use crate::surrogate::{self, Data, Memory, Model};
use crate::warp::{Warp, Widths};
use crate::{Evaluation, History, Method, Result};

/// When the warp is chosen again.
const REWARP: Cadence = Cadence::Growth(1.1);
/// A value on the front is a penalty only if it lies this many times the range of the rest beyond them.
const JUMP_ON_FRONT: f64 = 1e4;

/// The model of one objective's merits.
pub(crate) struct Objective {
    pub model: Model,
    pub warp: Warp,
}

/// A feasible row as the models see it, which noise does not flatter.
pub(crate) struct Standing {
    pub row: usize,
    pub place: Vec<f64>,
    /// Of each objective's reading.
    pub means: Vec<f64>,
}

pub(crate) struct Models {
    pub objectives: Vec<Objective>,
    /// Each is satisfied at zero or below. If anything has failed, the last is of failure.
    pub constraints: Vec<Model>,
    /// The feasible rows that no other dominates. With one objective, the best.
    pub front: Vec<Standing>,
}

/// What the models are made from.
pub(crate) struct Evidence<'a> {
    pub history: &'a History,
    pub settings: &'a Settings,
    pub cube: &'a Cube<'a>,
    pub rows: &'a [Row<'a>],
}

impl Evidence<'_> {
    /// `None` if fewer than two rows have real values. `memories` are of the objectives, of the
    /// constraints, and of failure.
    pub fn models(
        &self,
        memories: &mut Vec<Memory>,
        rng: &mut Generator,
    ) -> Result<Option<Models>> {
        let Some(mut models) = self.objectives(memories, rng)? else { return Ok(None) };
        let memories = &mut memories[self.history.objective_count()..];
        // An additive objective says nothing about the form of the constraints.
        let method = match &self.settings.method {
            Method::Additive(_) => &Method::Standard,
            method => method,
        };
        let mut fit = |places: &[Vec<f64>], readings: &[f64], memory: &mut Memory| {
            let data = Data { cube: self.cube, places, readings, noise_variance: None };
            surrogate::fit(method, &data, memory, rng).map(|fitted| fitted.model)
        };
        let told: Vec<usize> = self.indices(|e| e.value.is_some());
        for (k, memory) in memories[..self.history.constraint_count()].iter_mut().enumerate() {
            models.constraints.push(fit(&self.places(&told), &self.violations(&told, k), memory)?);
        }
        let (all, real) = (self.indices(|_| true), self.real_rows());
        if let Some(memory) = memories.last_mut().filter(|_| real.len() < all.len()) {
            let label = |row: &usize| if real.binary_search(row).is_ok() { -1.0 } else { 1.0 };
            let labels: Vec<f64> = all.iter().map(label).collect();
            models.constraints.push(fit(&self.places(&all), &labels, memory)?);
        }
        Ok(Some(models))
    }

    /// The same without the constraints' models.
    pub fn objectives(
        &self,
        memories: &mut Vec<Memory>,
        rng: &mut Generator,
    ) -> Result<Option<Models>> {
        let real = self.real_rows();
        if real.len() < 2 {
            return Ok(None);
        }
        let count = self.history.objective_count();
        memories.resize(count + self.history.constraint_count() + 1, Memory::default());
        let places = self.places(&real);
        let mut objectives = Vec::new();
        let mut means = Vec::new();
        for (k, memory) in memories[..count].iter_mut().enumerate() {
            let merits: Vec<f64> = real.iter().map(|&row| self.merits(row)[k]).collect();
            let objective = self.objective(&places, &merits, memory, rng)?;
            means.push(objective.model.means(&places)?);
            objectives.push(objective);
        }
        let standing = |(i, &row): (usize, &usize)| Standing {
            row,
            place: places[i].clone(),
            means: means.iter().map(|column| column[i]).collect(),
        };
        let mut feasible: Vec<Standing> = real.iter().enumerate().map(standing).collect();
        feasible.retain(|standing| self.rows[standing.row].evaluation.is_feasible());
        Ok(Some(Models { objectives, constraints: Vec::new(), front: front_of(feasible)? }))
    }

    fn indices(&self, is_wanted: impl Fn(&Evaluation) -> bool) -> Vec<usize> {
        (0..self.rows.len()).filter(|&row| is_wanted(self.rows[row].evaluation)).collect()
    }

    fn places(&self, rows: &[usize]) -> Vec<Vec<f64>> {
        rows.iter().map(|&row| self.rows[row].place.to_vec()).collect()
    }

    /// The rows that neither failed nor gave a penalty.
    fn real_rows(&self) -> Vec<usize> {
        let mut real = self.indices(|e| e.value.is_some());
        for k in 0..self.history.objective_count() {
            let cost = |row: &usize| -self.merits(*row)[k];
            if let Some(worst) =
                penalties::worst_real(real.iter().map(cost), penalties::Source::Program)
                && !self.are_wanted(&real, cost, worst)
            {
                real.retain(|row| cost(row) <= worst);
            }
        }
        real
    }

    fn merits(&self, row: usize) -> Vec<f64> {
        self.history.merits(self.rows[row].evaluation)
    }

    /// Whether the rows with a cost beyond `worst` hold an answer, however far off they lie: all
    /// that is feasible, or a part of the front, such as a large model that is the most accurate.
    fn are_wanted(&self, rows: &[usize], cost: impl Fn(&usize) -> f64, worst: f64) -> bool {
        let mut feasible = rows.to_vec();
        feasible.retain(|&row| self.rows[row].evaluation.is_feasible());
        if !feasible.iter().any(|row| cost(row) <= worst) {
            return !feasible.is_empty();
        }
        let range = worst - rows.iter().map(&cost).fold(worst, f64::min);
        let plausible = worst..worst + JUMP_ON_FRONT * range;
        let merits: Vec<Vec<f64>> = feasible.iter().map(|&row| self.merits(row)).collect();
        let front = acq::pareto::non_dominated(&merits).unwrap_or_default();
        front.iter().map(|&i| cost(&feasible[i])).any(|c| c > worst && plausible.contains(&c))
    }

    /// Only scaled, so that zero stays the limit. SCBO also damps large violations.
    fn violations(&self, rows: &[usize], constraint: usize) -> Vec<f64> {
        let value = |&row: &usize| self.rows[row].evaluation.constraints[constraint];
        let values = penalties::tamed(&rows.iter().map(value).collect::<Vec<_>>());
        let (_, scale) = centre_and_scale(&values);
        let is_damped = self.settings.method == Method::Turbo;
        values.iter().map(|c| if is_damped { (c / scale).asinh() } else { c / scale }).collect()
    }

    fn objective(
        &self,
        places: &[Vec<f64>],
        merits: &[f64],
        memory: &mut Memory,
        rng: &mut Generator,
    ) -> Result<Objective> {
        let mut fit = |warp: Warp, memory: &mut Memory| -> Result<(f64, Objective)> {
            let noise_variance = self.settings.noise.map(|noise| (noise / warp.spread()).powi(2));
            let readings = warp.readings(merits);
            let data = Data { cube: self.cube, places, readings: &readings, noise_variance };
            let fitted = surrogate::fit(&self.settings.method, &data, memory, rng)?;
            let support = fitted.log_likelihood.unwrap_or(0.0) + warp.log_jacobian(merits);
            Ok((support, Objective { model: fitted.model, warp }))
        };
        // Hypervolume and a known noise are both in the objective's own units.
        let may_warp = self.history.objective_count() == 1 && self.settings.noise.is_none();
        if may_warp && self.settings.method == Method::Forest {
            return Ok(fit(Warp::log_cost(merits), memory)?.1);
        }
        let is_due = may_warp && REWARP.is_due(memory.width_rows, merits.len());
        let Some(widths) = is_due.then(|| Widths::of(merits)).flatten() else {
            return Ok(fit(Warp::new(merits, memory.width), memory)?.1);
        };
        memory.width_rows = merits.len();
        // Each width is judged with hyperparameters of its own.
        let refitted = |memory: &Memory, width: Option<f64>| {
            let mut memory = Memory { width, ..memory.clone() };
            memory.fit.rows = 0;
            memory
        };
        *memory = refitted(memory, memory.width);
        let mut best = fit(Warp::new(merits, memory.width), memory)?;
        for neighbour in [Widths::narrower, Widths::wider] {
            let before = memory.width;
            while let Some(width) = neighbour(&widths, memory.width) {
                let mut other = refitted(memory, width);
                let rival = fit(Warp::new(merits, width), &mut other)?;
                if rival.0 <= best.0 {
                    break;
                }
                (best, *memory) = (rival, other);
            }
            if memory.width != before {
                break;
            }
        }
        Ok(best.1)
    }
}

/// Of rows with the same means, such as repeats, the first is kept.
fn front_of(standings: Vec<Standing>) -> Result<Vec<Standing>> {
    let means: Vec<&[f64]> = standings.iter().map(|standing| &standing.means[..]).collect();
    let kept = acq::pareto::non_dominated(&means)?;
    let mut front: Vec<Standing> = Vec::new();
    for (index, standing) in standings.into_iter().enumerate() {
        if kept.contains(&index) && front.iter().all(|other| other.means != standing.means) {
            front.push(standing);
        }
    }
    Ok(front)
}
