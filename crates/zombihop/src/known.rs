//! Outcomes that are never measured: they follow from a formula, or are listed with the candidates.

use std::collections::HashMap;

use campaign_posterior::Exact;
use formula::Formula;
use rand::SeedableRng;
use simplex_geom::vector::between;
use zombi_internal::Generator;
use zombi_internal::neighbours::{Key, key};
use zombi_internal::statistics::extent;

use crate::error::{Result, invalid};
use crate::{Outcome, SearchSpace, Settings};

#[derive(Debug)]
pub(crate) struct KnownOutcome {
    space: SearchSpace,
    source: Source,
    /// About the least and the greatest value that it has in the space.
    pub extent: (f64, f64),
}

#[derive(Debug)]
enum Source {
    Formula(Formula),
    /// By the candidates' coordinates.
    Listed(HashMap<Key, f64>),
}

/// Points from all over a space, and some where each coordinate is least and greatest.
fn probes(space: &SearchSpace) -> Result<Vec<Vec<f64>>> {
    const RANDOM: usize = 100;
    const FAR: f64 = 10.0;
    let chart = space.chart();
    let mut all = chart.sample(RANDOM, &mut Generator::seed_from_u64(0));
    for k in 0..chart.axes().len() {
        for by in [-FAR, FAR] {
            let mut far = all[k % RANDOM].clone();
            far[k] += by;
            all.push(chart.project(&far, &vec![1.0; far.len()])?);
        }
    }
    Ok(all.iter().map(|x| chart.recipe(x)).collect::<search_space::Result<_>>()?)
}

/// A point at which a formula grows without bound, if bisection finds one between two of the `probes`.
fn pole(
    formula: &Formula,
    space: &SearchSpace,
    probes: &[Vec<f64>],
    usual: f64,
) -> Result<Option<Vec<f64>>> {
    const HALVINGS: usize = 50;
    const TRIED: usize = 10;
    let (chart, signs) = (space.chart(), |point: &[f64]| formula.signs_of_divisors(point));
    for two in probes.windows(2).filter(|two| signs(&two[0]) != signs(&two[1])).take(TRIED) {
        let mut ends = [two[0].clone(), two[1].clone()];
        for _ in 0..HALVINGS {
            let middle = chart.recipe(&between(
                &chart.coordinates(&ends[0])?,
                &chart.coordinates(&ends[1])?,
                0.5,
            ))?;
            let side = usize::from(signs(&middle) != signs(&ends[0]));
            ends[side] = middle;
        }
        if let Some(end) = ends.into_iter().find(|end| formula.value(end).abs() > 1e6 * usual) {
            return Ok(Some(end));
        }
    }
    Ok(None)
}

impl KnownOutcome {
    /// It is `None` for an outcome that is measured.
    pub fn new(
        outcome: &Outcome,
        settings: &Settings,
        space: &SearchSpace,
    ) -> Result<Option<Self>> {
        let refusal = |problem: String| invalid(format!("outcome `{}`", outcome.name), problem);
        let candidates = || settings.candidates.iter().filter_map(|row| space.normalised(row).ok());
        let (source, values) = if let Some(text) = &outcome.formula {
            let formula = space.formula(text)?;
            let points = if settings.candidates.is_empty() {
                probes(space)?
            } else {
                candidates().filter(|own| space.contains(own)).collect()
            };
            let values: Vec<f64> = points.iter().map(|point| formula.value(point)).collect();
            let usual = extent(values.iter().map(|own| own.abs())).1;
            let unbounded = match values
                .iter()
                .position(|value| value.is_nan() || value.abs() > 1e60)
            {
                None if settings.candidates.is_empty() => pole(&formula, space, &points, usual)?,
                at => at.map(|at| points[at].clone()),
            };
            if let Some(point) = unbounded {
                let entries = space
                    .names()
                    .iter()
                    .zip(space.values(&point)?)
                    .map(|(name, value)| format!("{name} = {value}"));
                let place = entries.collect::<Vec<_>>().join(", ");
                return Err(refusal(format!(
                    "its formula is not finite at {place}; change it, or keep the bounds clear of that"
                )));
            }
            (Source::Formula(formula), values)
        } else if outcome.known {
            let fits = |values: &&Vec<f64>| {
                !values.is_empty()
                    && values.len() == settings.candidates.len()
                    && values.iter().all(|own| own.abs() <= 1e60)
            };
            let values = settings.known_values.get(&outcome.name).filter(fits);
            let values = values.ok_or_else(|| {
                refusal(
                    "is known, so give candidates that have a column of it, or else a formula"
                        .into(),
                )
            })?;
            let keys = candidates().map(|point| space.chart().coordinates(&point).map(|x| key(&x)));
            let mut listed = HashMap::new();
            for (key, value) in keys.zip(values) {
                let first = *listed.entry(key?).or_insert(*value);
                if first != *value {
                    return Err(refusal(format!(
                        "one candidate is listed with both {first} and {value}"
                    )));
                }
            }
            (Source::Listed(listed), values.clone())
        } else {
            return Ok(None);
        };
        let extent = extent(values);
        if outcome.range.is_some_and(|(least, most)| extent.0 < least || extent.1 > most) {
            return Err(refusal(format!(
                "it runs from {} to {}, which is beyond its range",
                extent.0, extent.1
            )));
        }
        Ok(Some(Self { space: space.clone(), source, extent }))
    }
}

impl Exact for KnownOutcome {
    fn value(&self, x: &[f64]) -> Option<f64> {
        match &self.source {
            Source::Formula(formula) => Some(formula.value(&self.space.chart().point(x).ok()?))
                .filter(|own| own.abs() <= 1e60),
            Source::Listed(values) => values.get(&key(x)).copied(),
        }
    }
}
