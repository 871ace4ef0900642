//! The optima of one draw, and the recipes that find them.
//!
//! A draw's *range* runs from its typical worth to its best. A peak is *real* if it stands clear at
//! all, and *significant* if it stands as high as a needle must. A recipe *finds* a real peak if it
//! is feasible, on that peak's hill, and either at its top or nearly as good.

use simplex_geom::vector::distance;

use super::atlas::Atlas;
use crate::adaptive::topography::{NO_HILL, Peak, flood};
use crate::adaptive::wants::{Wants, has};
use crate::{Aim, Settings};
use campaign_posterior::{DRAWS, Domain, Metric};
use zombi_internal::statistics::{extent, median};

/// The least height and prominence of a significant peak, as shares of the range.
pub(in crate::adaptive) const HEIGHT_SHARE: f64 = 0.25;
const PROMINENCE_SHARE: f32 = 0.18;
/// Those of a real one.
const REAL: (f32, f32) = (0.1, 0.06);
/// A recipe is at a top if it is this near, unless the user says otherwise.
const TOLERANCE: f64 = 0.03;
/// A recipe this share of the range below a top is nearly as good.
pub(in crate::adaptive) const NEAR_THE_TOP: f32 = 0.15;

#[derive(Debug)]
pub(in crate::adaptive) struct Criteria {
    /// The user's, as a worth and in the objective's units.
    least_worth: Option<f32>,
    least_prominence: Option<f64>,
    pub tolerance: Option<f64>,
    /// That of a reading, as a worth.
    pub noise: f32,
    /// That which the bounds suggest.
    pub metric: Metric,
}

#[derive(Debug, Clone, Copy)]
pub(in crate::adaptive) struct Summit {
    pub peak: Peak,
    /// Above the typical worth, and above its pass.
    pub height: f32,
    pub prominence: f32,
    pub is_real: bool,
    pub is_significant: bool,
}

#[derive(Debug, Clone)]
pub(in crate::adaptive) struct Relief {
    pub typical: f32,
    pub range: f32,
    /// The highest first.
    pub summits: Vec<Summit>,
    /// For each node, the index of its summit.
    pub hills: Vec<u32>,
    /// For each summit, the nodes that find it.
    pub finders: Vec<Vec<usize>>,
}

impl Criteria {
    pub(super) fn new(wants: &Wants, usual: &Domain, settings: &Settings) -> Self {
        let objective = wants.objective();
        let (noise, shift) = objective.noise(objective.usual_level());
        // What is set once for a line is seen only through the lines' shifts.
        let shift = if usual.metric.per_line().is_empty() { 0.0 } else { shift };
        let is_plain = wants.aim != Aim::Desirability && wants.target().is_none();
        let least_worth = match wants.aim {
            Aim::Desirability => settings.significant_value,
            _ => settings
                .significant_value
                .filter(|_| is_plain)
                .map(|value| wants.objective().level(value)),
        };
        Self {
            least_worth: least_worth.map(|worth| worth as f32),
            least_prominence: settings.min_prominence.filter(|_| wants.target().is_none()),
            tolerance: settings.tolerance,
            noise: if wants.aim == Aim::Desirability { 0.02 } else { noise.hypot(shift) as f32 },
            metric: usual.metric.clone(),
        }
    }

    /// How far apart two recipes are, in units of the distance at which one is *at* the other.
    pub fn remoteness(&self, a: &[f64], b: &[f64]) -> f64 {
        distance(&self.metric.place(a), &self.metric.place(b)) / self.tolerance.unwrap_or(TOLERANCE)
    }
}

impl Summit {
    /// How far below it a recipe may lie and be called located: well within what finds it.
    pub fn margin(&self, relief: &Relief) -> f32 {
        0.5 * NEAR_THE_TOP * self.height.max(0.4 * relief.range)
    }
}

impl Relief {
    /// The summit on whose hill a node lies.
    pub fn summit_of(&self, node: usize) -> Option<&Summit> {
        self.summits.get(self.hills[node] as usize)
    }
}

/// A difference of worths in the objective's units, or as it is for a desirability.
pub(super) fn in_units(wants: &Wants, high: f32, low: f32) -> f64 {
    let value =
        |worth: f32| wants.objective().value((worth + wants.target().unwrap_or(0.0)).into());
    if wants.aim == Aim::Desirability {
        (high - low).into()
    } else {
        (value(high) - value(low)).abs()
    }
}

pub(super) fn reliefs(wants: &Wants, atlas: &Atlas, criteria: &Criteria) -> Vec<Relief> {
    /// So many of the even nodes show what is typical.
    const PROBES: usize = 200;
    let probes = atlas.nodes[..atlas.even].iter().step_by(atlas.even.div_ceil(PROBES));
    let merits: Vec<_> = probes.map(|node| wants.merit(&node.levels)).collect();
    let usual_places =
        criteria.metric.places(&atlas.nodes.iter().map(|node| &node.x).collect::<Vec<_>>());
    let mut by_draw = vec![Vec::new(); DRAWS];
    for node in &atlas.nodes {
        by_draw.iter_mut().zip(node.worth.as_flattened()).for_each(|(own, worth)| own.push(*worth));
    }
    let reach = criteria.tolerance.unwrap_or(TOLERANCE);

    let relief = |(draw, worths): (usize, &Vec<f32>)| {
        let merits = merits.iter().map(|merit| f64::from(merit.as_flattened()[draw]));
        let (middle, unlimited) = (median(merits.clone()) as f32, extent(merits).1 as f32);
        let highest = (0..worths.len())
            .fold(0, |best, node| if worths[node] > worths[best] { node } else { best });
        // Where limits rule the better ground out, what they leave is judged against what it could be.
        let range = (worths[highest] - middle).max(0.5 * (unlimited - middle)).max(1e-6);
        let typical = worths[highest] - range;
        let floor = criteria
            .least_worth
            .map_or(typical, |least| typical.min(least - PROMINENCE_SHARE * range));
        let slight = criteria
            .least_prominence
            .map_or(1.0, |least| (least / in_units(wants, worths[highest], typical)) as f32);
        let topography = flood(&atlas.graph, worths, floor, slight.min(REAL.1) * range);
        let summit = |peak: &Peak| {
            let (top, pass) = (worths[peak.top], peak.pass.map_or(floor, |pass| worths[pass]));
            let (height, prominence) = (top - floor, top - pass);
            // A rise that is lost in the noise of one reading is of no use to anyone.
            let is_high = criteria
                .least_worth
                .map_or(height >= (HEIGHT_SHARE as f32 * range).max(criteria.noise), |least| {
                    top >= least
                });
            let stands_out =
                criteria.least_prominence.map_or(prominence >= PROMINENCE_SHARE * range, |least| {
                    in_units(wants, top, pass) >= least
                });
            let is_feasible = has(atlas.nodes[peak.top].feasible(), draw);
            let is_significant = is_feasible && is_high && stands_out;
            Summit {
                peak: *peak,
                height,
                prominence,
                is_significant,
                is_real: is_significant || (is_feasible && height >= REAL.0 * range),
            }
        };
        let summits: Vec<Summit> = topography.peaks.iter().map(summit).collect();
        let finds = |&node: &usize| {
            let hill = topography.hills[node];
            hill != NO_HILL && {
                let Summit { peak, height, is_real, .. } = summits[hill as usize];
                let drop = worths[peak.top] - worths[node];
                let is_at_it = || {
                    drop < 0.5 * height
                        && distance(&usual_places[node], &usual_places[peak.top]) <= reach
                };
                is_real
                    && (drop <= NEAR_THE_TOP * range || is_at_it())
                    && has(atlas.nodes[node].feasible(), draw)
            }
        };
        let mut finders = vec![Vec::new(); summits.len()];
        (0..worths.len())
            .filter(finds)
            .for_each(|node| finders[topography.hills[node] as usize].push(node));
        Relief { typical, range, summits, hills: topography.hills, finders }
    };
    by_draw.iter().enumerate().map(relief).collect()
}
