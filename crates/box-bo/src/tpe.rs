//! The tree-structured Parzen estimator (Bergstra et al., 2011). It is a sampler, not a surrogate.
//!
//! The results are split into the good and the rest, with densities l and g. Expected improvement
//! rises with l/g, so the next place is the best by that ratio among some draws from l. Each
//! density has one product kernel for each result (Falkner et al., 2018), and one for the prior.
//! Several objectives are split by their fronts (Ozaki et al., 2020).

use std::cmp::Ordering;

use acq::normal::{log_between, log_pdf};
use acq::{Scored, pareto};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_distr::StandardNormal;
use simplex_geom::vector::squared_distance;
use zombi_internal::Generator;

use crate::cube::{Cube, Row, option_count};
use crate::trust_region::standing;
use crate::{History, Result};

/// The good are this share of the results, and at most this many.
const GOOD_SHARE: f64 = 0.1;
const MOST_GOOD: usize = 25;
const CANDIDATES: usize = 24;
/// A bandwidth is at least the axis's length over the number of kernels, or over this.
const FINEST_DIVISION: usize = 100;
/// Of the rest, this many of the latest count in full, and the earlier ones less and less.
const RECENT: usize = 25;

/// Draws from l, best first. The awaited places count among the rest, so that a batch spreads out.
pub(crate) fn places(
    history: &History,
    cube: &Cube<'_>,
    rows: &[Row<'_>],
    pending: &[Vec<f64>],
    rng: &mut Generator,
) -> Result<Vec<Vec<f64>>> {
    let good = good_rows(history, rows)?;
    let (mut better, mut rest) = (Vec::new(), Vec::new());
    for (index, row) in rows.iter().enumerate() {
        if good.contains(&index) { better.push(row.place) } else { rest.push(row.place) }
    }
    rest.extend(pending.iter().map(Vec::as_slice));
    let (better, rest) = (Parzen::new(cube, &better), Parzen::new(cube, &rest));
    let candidates: Vec<Vec<f64>> = (0..CANDIDATES).map(|_| better.draw(rng)).collect();
    let log_ratio = |place: &Vec<f64>| better.log_density(place) - rest.log_density(place);
    let ratios: Vec<f64> = candidates.iter().map(log_ratio).collect();
    Ok(Scored::rank(candidates, ratios).into_iter().map(|scored| scored.point).collect())
}

/// Feasible rows come first, then the least infeasible. A failure is never good.
fn good_rows(history: &History, rows: &[Row<'_>]) -> Result<Vec<usize>> {
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.retain(|&row| rows[row].evaluation.value.is_some());
    let wanted = ((GOOD_SHARE * order.len() as f64).ceil() as usize).min(MOST_GOOD);
    let level = |row: &usize| standing(history, rows[*row].evaluation);
    order.sort_by(|a, b| level(b).partial_cmp(&level(a)).unwrap_or(Ordering::Equal));
    let feasible = order.partition_point(|&row| rows[row].evaluation.is_feasible());
    if history.objective_count() == 1 || feasible <= wanted {
        return Ok(order[..wanted].to_vec());
    }
    order.truncate(feasible);
    let mut good = Vec::new();
    while good.len() < wanted {
        let merits: Vec<_> = order.iter().map(|&i| history.merits(rows[i].evaluation)).collect();
        let front = pareto::non_dominated(&merits)?;
        let on_front: Vec<Vec<f64>> = front.iter().map(|&i| merits[i].clone()).collect();
        let picked = representatives(&on_front, wanted - good.len())?;
        good.extend(picked.into_iter().map(|i| order[front[i]]));
        order.retain(|row| !good.contains(row));
    }
    Ok(good)
}

/// Up to `count` rows of a front, each in turn the one that adds most hypervolume. With many
/// objectives that is too dear, and it is the one furthest from those before it.
fn representatives(front: &[Vec<f64>], count: usize) -> Result<Vec<usize>> {
    const MOST_EXACT_OBJECTIVES: usize = 4;
    const REFERENCE: f64 = -0.1;
    let objectives = front[0].len();
    let mut scaled = front.to_vec();
    for k in 0..objectives {
        let least = front.iter().map(|row| row[k]).fold(f64::MAX, f64::min);
        let extent = front.iter().map(|row| row[k] - least).fold(f64::MIN_POSITIVE, f64::max);
        scaled.iter_mut().for_each(|row| row[k] = (row[k] - least) / extent);
    }
    let mut picked: Vec<usize> = Vec::new();
    for _ in 0..count.min(front.len()) {
        let so_far: Vec<&Vec<f64>> = picked.iter().map(|&i| &scaled[i]).collect();
        let gains: Vec<f64> = if objectives <= MOST_EXACT_OBJECTIVES || picked.is_empty() {
            let open = pareto::Decomposition::new(&so_far, &vec![REFERENCE; objectives])?;
            scaled.iter().map(|row| open.improvement(row)).collect::<acq::Result<_>>()?
        } else {
            let gap = |row: &Vec<f64>| {
                so_far.iter().map(|other| squared_distance(row, other)).fold(f64::MAX, f64::min)
            };
            scaled.iter().map(gap).collect()
        };
        let others = (0..front.len()).filter(|i| !picked.contains(i));
        picked.extend(others.max_by(|&a, &b| gains[a].total_cmp(&gains[b])));
    }
    Ok(picked)
}

/// A kernel's density along one column of the cube.
#[derive(Clone, Copy)]
enum Factor {
    /// The prior, which also stands for an axis that a result did not have.
    Uniform,
    /// Cut off at 0 and 1. `log_mass` is of its integral without the normalising constant.
    Normal { centre: f64, bandwidth: f64, log_mass: f64 },
    /// This option with the chance `keep`, and otherwise any of the `options`.
    Choice { centre: f64, keep: f64, options: f64 },
}

impl Factor {
    fn normal(centre: f64, bandwidth: f64) -> Self {
        let inside = log_between(-centre / bandwidth, (1.0 - centre) / bandwidth);
        Self::Normal { centre, bandwidth, log_mass: inside + bandwidth.ln() }
    }

    fn log_density(self, unit: f64) -> f64 {
        match self {
            Self::Uniform => 0.0,
            Self::Normal { centre, bandwidth, log_mass } => {
                log_pdf((unit - centre) / bandwidth) - log_mass
            }
            Self::Choice { centre, keep, options } => {
                (1.0 - keep + if unit == centre { keep * options } else { 0.0 }).ln()
            }
        }
    }

    fn draw(self, rng: &mut Generator) -> f64 {
        match self {
            // With the centre inside and a bandwidth of at most 1, a third of the draws fit.
            Self::Normal { centre, bandwidth, .. } => loop {
                let unit = centre + bandwidth * rng.sample::<f64, _>(StandardNormal);
                if (0.0..=1.0).contains(&unit) {
                    return unit;
                }
            },
            Self::Choice { centre, keep, .. } if rng.random::<f64>() < keep => centre,
            _ => rng.random(),
        }
    }
}

struct Kernel {
    weight: f64,
    factors: Vec<Factor>,
}

struct Parzen<'a> {
    cube: &'a Cube<'a>,
    /// The last is the prior.
    kernels: Vec<Kernel>,
}

impl<'a> Parzen<'a> {
    fn new(cube: &'a Cube<'a>, places: &[&[f64]]) -> Self {
        let older = places.len().saturating_sub(RECENT);
        let kernel = |index: usize| Kernel {
            weight: ((index + 1) as f64 / (older + 1) as f64).min(1.0),
            factors: vec![Factor::Uniform; cube.dimension()],
        };
        let mut kernels: Vec<Kernel> = (0..=places.len()).map(kernel).collect();
        let total: f64 = kernels.iter().map(|kernel| kernel.weight).sum();
        kernels.iter_mut().for_each(|kernel| kernel.weight /= total);
        let active: Vec<Vec<bool>> = places.iter().map(|place| cube.active(place)).collect();
        for (k, axis) in cube.axes().iter().enumerate() {
            let mut members: Vec<usize> = (0..places.len()).filter(|&i| active[i][k]).collect();
            members.sort_by(|&a, &b| places[a][k].total_cmp(&places[b][k]));
            let centres: Vec<f64> = members.iter().map(|&i| places[i][k].clamp(0.0, 1.0)).collect();
            for (rank, &member) in members.iter().enumerate() {
                kernels[member].factors[k] = match option_count(axis) {
                    Some(options) => {
                        let (options, count) = (options as f64, (members.len() + 1) as f64);
                        let keep = count / (count + options);
                        Factor::Choice { centre: centres[rank], keep, options }
                    }
                    None => Factor::normal(centres[rank], bandwidth(&centres, rank)),
                };
            }
        }
        Self { cube, kernels }
    }

    fn draw(&self, rng: &mut Generator) -> Vec<f64> {
        let kernel = self.kernels.choose_weighted(rng, |kernel| kernel.weight);
        let factors = &kernel.unwrap_or(&self.kernels[0]).factors;
        self.cube.snap(factors.iter().map(|factor| factor.draw(rng)).collect())
    }

    /// Over the axes that exist at the place.
    fn log_density(&self, place: &[f64]) -> f64 {
        let active = self.cube.active(place);
        let log_term = |kernel: &Kernel| {
            let columns = (0..place.len()).filter(|&k| active[k]);
            let log_factors = columns.map(|k| kernel.factors[k].log_density(place[k]));
            kernel.weight.ln() + log_factors.sum::<f64>()
        };
        let terms: Vec<f64> = self.kernels.iter().map(log_term).collect();
        let largest = terms.iter().copied().fold(f64::MIN, f64::max);
        largest + terms.iter().map(|term| (term - largest).exp()).sum::<f64>().ln()
    }
}

/// The greater of the gaps to the two neighbours, among sorted centres.
fn bandwidth(centres: &[f64], rank: usize) -> f64 {
    let around = &centres[rank.saturating_sub(1)..centres.len().min(rank + 2)];
    let gap = around.iter().map(|other| (other - centres[rank]).abs()).fold(0.0, f64::max);
    gap.max(((centres.len() + 2).min(FINEST_DIVISION) as f64).recip())
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::{Axis, Bounds};

    #[test]
    fn the_density_integrates_to_one_over_a_tree_and_matches_the_draws() {
        let bounds = Bounds::new([Axis::choice(2), (0.0, 1.0).into()]).unwrap();
        let bounds = bounds.only_when(1, 0, [1]).unwrap();
        let cube = Cube::of(&bounds);
        let parzen = Parzen::new(&cube, &[&[0.25, 0.5], &[0.75, 0.05], &[0.75, 0.3]]);
        // Each option holds half of its column.
        let mass = |place: [f64; 2]| 0.5 * parzen.log_density(&place).exp();
        let below = |thousandths: u32| -> f64 {
            (0..thousandths).map(|i| 1e-3 * mass([0.75, 1e-3 * (f64::from(i) + 0.5)])).sum()
        };
        assert!((mass([0.25, 0.5]) + below(1000) - 1.0).abs() < 1e-6);
        let mut rng = Generator::seed_from_u64(0);
        let draws = (0..20_000).map(|_| parzen.draw(&mut rng));
        let share = draws.filter(|place| place[0] > 0.5 && place[1] < 0.2).count() as f64 / 2e4;
        assert!((share - below(200)).abs() < 0.01);
    }
}
