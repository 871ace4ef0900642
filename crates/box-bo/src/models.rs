//! The models behind one step: of the objective, of each constraint, and of failure.

use gp_core::{Gp, Noise};
use zombi_internal::refit::{Cadence, Cold, LastFit, Schedule};
use zombi_internal::surrogate;

use crate::settings::Settings;
use crate::{Evaluation, History, Method, Result};

const SCHEDULE: Schedule =
    Schedule { refit: Cadence::Growth(1.04), cold: Cold::Beside(Cadence::Growth(1.25)) };

pub(crate) struct Models {
    /// Of standardised merits.
    pub objective: Gp,
    /// Each is satisfied at zero or below. If anything has failed, the last is of failure.
    pub constraints: Vec<Gp>,
    /// The objective's standard deviation.
    pub scale: f64,
    /// The best feasible point by the model's mean, which noise does not flatter, with that mean.
    pub incumbent: Option<(Vec<f64>, f64)>,
}

impl Models {
    /// `None` if fewer than two of `rows` succeeded.
    pub fn fit(
        history: &History,
        settings: &Settings,
        rows: &[(&[f64], &Evaluation)],
        fits: &mut Vec<LastFit>,
    ) -> Result<Option<Self>> {
        let (x, succeeded): (Vec<&[f64]>, Vec<&Evaluation>) =
            rows.iter().filter(|(_, e)| e.value.is_some()).copied().unzip();
        if x.len() < 2 {
            return Ok(None);
        }
        fits.resize(history.constraint_count() + 2, LastFit::default());
        let whole = surrogate::model(&[(0..x[0].len()).collect()]);
        let merits: Vec<f64> = succeeded.iter().map(|e| history.merit(e)).collect();
        let (centre, scale) = surrogate::centre_and_scale(&merits);
        let builder = if let Method::Additive(groups) = &settings.method {
            surrogate::model(groups)
        } else {
            whole.clone()
        };
        let builder = settings.noise.iter().fold(builder, |builder, noise| {
            builder.noise(Noise::fixed((noise / scale).powi(2).max(1e-8)))
        });
        let objective = SCHEDULE.model(
            &mut fits[0],
            &builder,
            &x,
            &merits.iter().map(|merit| (merit - centre) / scale).collect::<Vec<_>>(),
        )?;

        let mut constraints = Vec::new();
        for k in 0..history.constraint_count() {
            // Only scaled, so that zero stays the limit. SCBO also damps large violations.
            let values: Vec<f64> = succeeded.iter().map(|e| e.constraints[k]).collect();
            let scale = surrogate::centre_and_scale(&values).1;
            let damped = |c: &f64| {
                if settings.method == Method::Turbo { (c / scale).asinh() } else { c / scale }
            };
            constraints.push(SCHEDULE.model(
                &mut fits[k + 1],
                &whole,
                &x,
                &values.iter().map(damped).collect::<Vec<_>>(),
            )?);
        }
        if x.len() < rows.len() {
            let (all, failed): (Vec<&[f64]>, Vec<f64>) =
                rows.iter().map(|(x, e)| (*x, if e.value.is_some() { -1.0 } else { 1.0 })).unzip();
            let last = &mut fits[history.constraint_count() + 1];
            constraints.push(SCHEDULE.model(last, &whole, &all, &failed)?);
        }
        let feasible = objective
            .predict_mean(&x)?
            .into_iter()
            .zip(x)
            .zip(&succeeded)
            .filter(|(_, e)| e.is_feasible());
        let incumbent = feasible
            .map(|(pair, _)| pair)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(mean, x)| (x.to_vec(), mean));
        Ok(Some(Self { objective, constraints, scale, incumbent }))
    }

    /// The best of `candidates` in one joint draw: the highest feasible, or else the least infeasible.
    pub fn thompson(
        &self,
        candidates: &[Vec<f64>],
        rng: &mut zombi_internal::Generator,
    ) -> Result<usize> {
        if self.constraints.is_empty() {
            return Ok(acq::thompson(&self.objective, candidates, rng)?);
        }
        let (merits, mut violations) =
            (self.objective.sample(candidates, 1, rng)?.concat(), vec![0.0; candidates.len()]);
        for model in &self.constraints {
            violations
                .iter_mut()
                .zip(model.sample(candidates, 1, rng)?.concat())
                .for_each(|(total, c)| *total += c.max(0.0));
        }
        Ok((0..candidates.len())
            .max_by(|&a, &b| {
                violations[b].total_cmp(&violations[a]).then(merits[a].total_cmp(&merits[b]))
            })
            .unwrap_or(0))
    }
}
