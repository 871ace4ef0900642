//! Acquisitions built on several models: averages, and weighting by feasibility.

use gp_core::Gp;
use simplex_geom::vector::add_scaled;

use crate::criterion::standardise;
use crate::error::{Error, Result, one_each};
use crate::normal::{log_cdf, log_cdf_slope};
use crate::{Acquisition, Analytic, Criterion, Score};

type Slopes = Vec<(f64, Vec<f64>)>;

/// The mean of several acquisitions, such as one for each draw of the hyperparameters or for
/// each fantasy.
#[derive(Debug, Clone)]
pub struct Averaged<A> {
    members: Vec<A>,
    in_logs: bool,
}

impl<A: Acquisition> Averaged<A> {
    /// The plain mean.
    ///
    /// # Errors
    /// If there are no members.
    pub fn new(members: impl IntoIterator<Item = A>) -> Result<Self> {
        let members: Vec<A> = members.into_iter().collect();
        if members.is_empty() {
            Err(Error::invalid("members", "is empty"))
        } else {
            Ok(Self { members, in_logs: false })
        }
    }

    /// For members that are logarithms, such as log-EI: the logarithm of the mean of what they
    /// stand for.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn of_logs(members: impl IntoIterator<Item = A>) -> Result<Self> {
        Ok(Self { in_logs: true, ..Self::new(members)? })
    }

    fn combine(&self, points: usize, each: impl Fn(&A) -> Result<Slopes>) -> Result<Slopes> {
        let all = self
            .members
            .iter()
            .map(|member| one_each(each(member)?, points))
            .collect::<Result<Vec<_>>>()?;
        let at = |i: usize| {
            let top = all.iter().map(|member| member[i].0).fold(f64::MIN, f64::max);
            let weight = |value: f64| if self.in_logs { (value - top).exp() } else { 1.0 };
            let (total, count) =
                (all.iter().map(|member| weight(member[i].0)).sum::<f64>(), all.len() as f64);
            let mut gradient = vec![0.0; all[0][i].1.len()];
            all.iter().for_each(|member| {
                add_scaled(&mut gradient, weight(member[i].0) / total, &member[i].1)
            });
            (
                if self.in_logs {
                    top + (total / count).ln()
                } else {
                    all.iter().map(|member| member[i].0).sum::<f64>() / count
                },
                gradient,
            )
        };
        Ok((0..points).map(at).collect())
    }
}

impl<A: Acquisition> Acquisition for Averaged<A> {
    fn values(&self, points: &[Vec<f64>]) -> Result<Vec<f64>> {
        let bare = |member: &A| {
            Ok(member.values(points)?.into_iter().map(|value| (value, Vec::new())).collect())
        };
        Ok(self.combine(points.len(), bare)?.into_iter().map(|(value, _)| value).collect())
    }

    fn gradients(&self, points: &[Vec<f64>]) -> Result<Slopes> {
        self.combine(points.len(), |member| member.gradients(points))
    }
}

/// ln P(c ≤ 0), for a model of the constraint c.
#[derive(Debug, Clone, Copy)]
pub struct LogSatisfied;

impl Criterion for LogSatisfied {
    fn score(&self, mean: f64, std_dev: f64) -> Score {
        let (u, scale) = standardise(-mean, std_dev, 0.0);
        Score::new(log_cdf(u), -log_cdf_slope(u) / scale, -u * log_cdf_slope(u) / scale)
    }
}

/// A logarithmic acquisition plus Σ ln P(cᵢ ≤ 0), which weights it by the chance of being
/// feasible (Gardner et al., 2014).
#[derive(Debug, Clone)]
pub struct Feasible<'a, A> {
    inner: Option<A>,
    constraints: &'a [Gp],
}

impl<'a, A: Acquisition> Feasible<'a, A> {
    /// With a model of each constraint. Until a feasible point is known, pass no acquisition,
    /// and the chance alone is maximised.
    pub fn new(log_acquisition: Option<A>, constraints: &'a [Gp]) -> Self {
        Self { inner: log_acquisition, constraints }
    }
}

impl<A: Acquisition> Acquisition for Feasible<'_, A> {
    fn values(&self, points: &[Vec<f64>]) -> Result<Vec<f64>> {
        let mut sums = self
            .inner
            .as_ref()
            .map_or_else(|| Ok(vec![0.0; points.len()]), |inner| inner.values(points))?;
        for model in self.constraints {
            add_scaled(&mut sums, 1.0, &Analytic::new(model, LogSatisfied).values(points)?);
        }
        Ok(sums)
    }

    fn gradients(&self, points: &[Vec<f64>]) -> Result<Slopes> {
        let flat = || Ok(points.iter().map(|x| (0.0, vec![0.0; x.len()])).collect());
        let mut sums: Slopes =
            self.inner.as_ref().map_or_else(flat, |inner| inner.gradients(points))?;
        for model in self.constraints {
            for (sum, (value, gradient)) in
                sums.iter_mut().zip(Analytic::new(model, LogSatisfied).gradients(points)?)
            {
                sum.0 += value;
                add_scaled(&mut sum.1, 1.0, &gradient);
            }
        }
        Ok(sums)
    }
}
