//! A lead in the user's terms, and the reason if it is not confirmed.

use simplex_geom::vector::{add_scaled, difference, dot, norm, scaled};
use simplex_geom::{Ellipsoid, principal_axes};

use super::leads::Lead;
use super::relief::in_units;
use super::{Peaks, freedom};
use crate::adaptive::wants::{Wants, has, mean_of, share};
use crate::needle::{Context, Estimate};
use crate::{Batch, Doubt, Needle};
use campaign_posterior::{DRAWS, Result, middle_of};
use zombi_internal::statistics::{best_by, extent, mean, median, quantile};

impl Lead {
    /// How many batches have sampled it. Samples that have none count one by one.
    fn batches(&self, wants: &Wants) -> usize {
        let (rows, known) = (wants.objective().rows(), &wants.known[0].batches);
        let is_alone = |row: usize| known[rows[row].batch] == Batch::Other || rows[row].count > 1.0;
        let mut batches: Vec<usize> = self
            .support
            .iter()
            .filter(|row| !is_alone(**row))
            .map(|&row| rows[row].batch)
            .collect();
        batches.dedup();
        batches.len() + self.support.iter().filter(|row| is_alone(**row)).count()
    }

    /// The first thing that keeps it from being confirmed.
    pub fn doubt(&self, wants: &Wants, peaks: &Peaks) -> Option<Doubt> {
        /// A confirmed needle has this probability, and meets the limits with this one.
        const SURELY: (f64, f64) = (0.98, 0.95);
        let own = &peaks.atlas.nodes[self.node];
        // A candidate that cannot be repeated is all that there is of its recipe.
        let needed = if wants.domain.rows.is_some() { 1 } else { 2 };
        let doubts = [
            (
                wants.lacks_a_limit
                    || (wants.lacks_an_objective && wants.aim == crate::Aim::Desirability),
                Doubt::AwaitsAnOutcome,
            ),
            (share(own.meets_limits) < SURELY.1, Doubt::MayBreakALimit),
            (share(own.can_be_made) < SURELY.1, Doubt::MayFail),
            (!self.is_made, Doubt::NeverMade),
            (self.probability < SURELY.0, Doubt::Improbable),
            (!self.is_believed, Doubt::Insignificant),
            (!self.is_located && self.on_a_hill != 0, Doubt::NotLocated),
            (self.batches(wants) < needed, Doubt::OneBatch),
            (!self.untried.is_empty(), Doubt::UntriedSettings),
        ];
        doubts.into_iter().find_map(|(holds, doubt)| holds.then_some(doubt))
    }
}

/// Where the optimum lies in each draw, from the recipe.
fn offsets(wants: &Wants, peaks: &Peaks, lead: &Lead) -> Vec<Vec<f64>> {
    let (atlas, own) = (&peaks.atlas, &peaks.atlas.nodes[lead.node]);
    let Some(target) = wants.target().filter(|_| lead.on_a_hill == 0) else {
        let summits = (0..DRAWS)
            .filter(|&draw| has(lead.on_a_hill, draw))
            .filter_map(|draw| peaks.reliefs[draw].summit_of(lead.node));
        return summits.map(|summit| difference(&atlas.nodes[summit.peak.top].x, &own.x)).collect();
    };
    // An error of the level moves a target's curve along the steepest way from it.
    let slope = |other: &&crate::adaptive::wants::Judged| {
        f64::from(mean_of(&other.levels[0]) - mean_of(&own.levels[0])).abs()
            / norm(&difference(&other.x, &own.x))
    };
    let Some(other) =
        best_by(atlas.graph[lead.node].iter().map(|&node| &atlas.nodes[node as usize]), slope)
    else {
        return Vec::new();
    };
    let rise = (mean_of(&other.levels[0]) - mean_of(&own.levels[0])).abs().max(1e-9);
    own.levels[0]
        .as_flattened()
        .iter()
        .map(|level| scaled(&difference(&other.x, &own.x), ((level - target) / rise).into()))
        .collect()
}

pub(in crate::adaptive) fn needle(
    wants: &Wants,
    peaks: &Peaks,
    lead: &Lead,
    reading_of: impl Fn(u64) -> Option<f64>,
) -> Result<Needle> {
    let (own, domain) = (&peaks.atlas.nodes[lead.node], &wants.domain);
    let mut outcomes = wants.predictions(own)?;
    let objective = outcomes.remove(0).1;
    let interchangeable = freedom::interchangeable(wants, own, &peaks.reliefs)?;
    let mut offsets = offsets(wants, peaks, lead);
    let first_variable = domain.space.components().len();
    for offset in &mut offsets {
        // What makes no difference is no error.
        for set in &interchangeable {
            let each = mean(set.iter().map(|&k| offset[k]));
            set.iter().for_each(|&k| offset[k] = each);
        }
        let is_idle = |k: &usize| {
            lead.indifferent.iter().any(|v| v + first_variable == domain.chart().axes()[*k].input)
        };
        (0..offset.len())
            .filter(is_idle)
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|k| offset[k] = 0.0);
    }
    let widths: Vec<f64> = (0..own.x.len())
        .map(|k| quantile(offsets.iter().map(|offset| offset[k].abs()), 0.9).min(1.0))
        .collect();
    let position_radius = quantile(offsets.iter().map(|offset| norm(offset)), 0.9).min(1.0);
    let base = |draw: usize| {
        let relief = &peaks.reliefs[draw];
        let summit = relief.summit_of(lead.node).filter(|_| lead.on_a_hill != 0);
        let pass = summit.and_then(|summit| summit.peak.pass);
        f64::from(pass.map_or(relief.typical, |pass| peaks.atlas.nodes[pass].worth(draw)))
    };
    let on_a_hill = (0..DRAWS).filter(|&draw| lead.on_a_hill == 0 || has(lead.on_a_hill, draw));
    let base = median(on_a_hill.map(base)) as f32;
    // It is measured down from the value that is listed, which takes in all the draws.
    let prominence = in_units(wants, middle_of(&own.worth).max(base), base);

    let rows = wants.objective().rows();
    let mut support: Vec<u64> =
        lead.support.iter().flat_map(|&row| &rows[row].ids).copied().collect();
    support.sort_unstable();
    let peak = best_by(support.iter().filter_map(|&id| reading_of(id)), |value| {
        wants.known[0].outcome.merit(*value)
    });
    let is_vague = peaks.criteria.tolerance.is_some_and(|tolerance| position_radius > tolerance);
    Ok(Needle {
        point: domain.chart().recipe(&own.x)?,
        value: objective.value,
        peak: peak.unwrap_or(objective.value),
        doubt: lead.doubt(wants, peaks).or(is_vague.then_some(Doubt::NotLocated)),
        believed: lead.is_believed,
        basin: basin(wants, peaks, lead)?,
        support,
        estimate: Some(Estimate {
            probability: Some(lead.probability),
            position_radius,
            margins: domain.chart().in_own_units(&own.x, &widths)?,
            value_interval: objective.interval,
            prominence,
            interchangeable,
        }),
        context: Context {
            outcomes,
            limit_probability: wants.limit_probability(own),
            indifferent: lead.indifferent.clone(),
            is_on_target_curve: lead.is_on_a_curve,
            desirability: wants.expected_desirability(own),
        },
    })
}

/// The first mixture's ellipsoid of half the height. Each node on the flank is moved to where a
/// Gaussian through it has that height, and the ellipsoid has the second moments of those points.
fn basin(wants: &Wants, peaks: &Peaks, lead: &Lead) -> Result<Ellipsoid> {
    /// So many nodes on the flank are enough, and a round basin counts as so many.
    const WEIGHTS: (usize, f64) = (200, 0.5);
    let Some(region) = wants.domain.space.mixture(0).map(|mixture| mixture.region()) else {
        return Ok(Ellipsoid::from_axes(&[], [])?);
    };
    let (own, basis) = (&peaks.atlas.nodes[lead.node], region.basis());
    let centre = &own.x[..region.components()];
    let typical = mean(peaks.reliefs.iter().map(|relief| relief.typical.into()));
    let height = |worth: &_| {
        (f64::from(mean_of(worth)) - typical) / (f64::from(mean_of(&own.worth)) - typical)
    };
    let flank = peaks.atlas.nodes.iter().enumerate().filter(|(node, other)| {
        (0.2..0.85).contains(&height(&other.worth))
            && lead.shares_its_hill_with(*node, &peaks.reliefs) > 0.5
    });
    let on_the_rim = |(_, other): (usize, &crate::adaptive::wants::Judged)| -> Vec<f64> {
        let offset = scaled(
            &difference(&other.x[..centre.len()], centre),
            (-height(&other.worth).log2()).sqrt().recip(),
        );
        basis.iter().map(|direction| dot(direction, &offset)).collect()
    };
    let rim: Vec<Vec<f64>> = flank.take(WEIGHTS.0).map(on_the_rim).collect();
    let round = if rim.is_empty() {
        super::leads::spacing(wants)
    } else {
        median(rim.iter().map(|offset| norm(offset)))
    };
    let dimension = wants.domain.chart().dimension() as f64;
    let entry = |j: usize, k: usize| {
        let sum: f64 = rim.iter().map(|offset| dimension * offset[j] * offset[k]).sum();
        (sum + f64::from(j == k) * WEIGHTS.1 * round * round) / (rim.len() as f64 + WEIGHTS.1)
    };
    let moments: Vec<Vec<f64>> =
        (0..basis.len()).map(|j| (0..basis.len()).map(|k| entry(j, k)).collect()).collect();
    let axes = if basis.is_empty() { Vec::new() } else { principal_axes(&moments)? };
    let lifted = axes.into_iter().map(|axis| {
        let mut direction = vec![0.0; centre.len()];
        basis
            .iter()
            .zip(&axis.direction)
            .for_each(|(own, along)| add_scaled(&mut direction, *along, own));
        (direction, extent([axis.size, 1e-18]).1.sqrt().min(1.0))
    });
    Ok(Ellipsoid::from_axes(centre, lifted)?)
}
