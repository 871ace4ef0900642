//! What a place is worth, as an acquisition over any surrogates.

use acq::normal::{log_cdf, log_pdf};
use acq::pareto::Decomposition;
use acq::{Acquisition, Averaged, Criterion, Error, Result, Score};
use simplex_geom::vector::add_scaled;

use crate::surrogate::{Belief, Model, Slopes};

type Gradients = Vec<(f64, Vec<f64>)>;

/// The worth of a place in one possible state of the models.
pub(crate) enum Scenario {
    /// A criterion of one model.
    Single(Model, Box<dyn Criterion>),
    /// The logarithm of the expected hypervolume improvement, with a model of each objective.
    Hypervolume(Vec<Model>, Decomposition),
}

fn slopes_of(model: &Model, places: &[Vec<f64>]) -> Result<Vec<Slopes>> {
    model
        .differentiable()
        .ok_or_else(|| Error::invalid("model", "has no gradients"))?
        .slopes(places)
}

fn add_chain(gradient: &mut [f64], slopes: &Slopes, by_mean: f64, by_std_dev: f64) {
    add_scaled(gradient, by_mean, &slopes.of_mean);
    add_scaled(gradient, by_std_dev, &slopes.of_std_dev);
}

fn split(beliefs: impl Iterator<Item = Belief>) -> (Vec<f64>, Vec<f64>) {
    beliefs.map(|belief| (belief.mean, belief.std_dev)).unzip()
}

impl Acquisition for Scenario {
    fn values(&self, places: &[Vec<f64>]) -> Result<Vec<f64>> {
        match self {
            Self::Single(model, criterion) => {
                let value = |at: &Belief| criterion.score(at.mean, at.std_dev).value;
                Ok(model.predict(places)?.iter().map(value).collect())
            }
            Self::Hypervolume(models, open) => {
                let all = models.iter().map(|m| m.predict(places)).collect::<Result<Vec<_>>>()?;
                let value = |i: usize| {
                    let (means, std_devs) = split(all.iter().map(|beliefs| beliefs[i]));
                    Ok(open.log_expected_improvement(&means, &std_devs)?.value)
                };
                (0..places.len()).map(value).collect()
            }
        }
    }

    fn gradients(&self, places: &[Vec<f64>]) -> Result<Gradients> {
        match self {
            Self::Single(model, criterion) => {
                let chain = |at: &Slopes| {
                    let score = criterion.score(at.belief.mean, at.belief.std_dev);
                    let mut gradient = vec![0.0; at.of_mean.len()];
                    add_chain(&mut gradient, at, score.by_mean, score.by_std_dev);
                    (score.value, gradient)
                };
                Ok(slopes_of(model, places)?.iter().map(chain).collect())
            }
            Self::Hypervolume(models, open) => {
                let all =
                    models.iter().map(|m| slopes_of(m, places)).collect::<Result<Vec<_>>>()?;
                let chain = |i: usize| {
                    let (means, std_devs) = split(all.iter().map(|slopes| slopes[i].belief));
                    let log = open.log_expected_improvement(&means, &std_devs)?;
                    let mut gradient = vec![0.0; places[i].len()];
                    for (k, slopes) in all.iter().enumerate() {
                        add_chain(&mut gradient, &slopes[i], log.by_mean[k], log.by_std_dev[k]);
                    }
                    Ok((log.value, gradient))
                };
                (0..places.len()).map(chain).collect()
            }
        }
    }
}

/// The mean gain over the scenarios, weighted by the chance of being feasible (Gardner et al.,
/// 2014). In logarithms that is a sum.
pub(crate) struct Worth {
    /// Until something is feasible there is none, and only feasibility counts.
    pub gain: Option<Averaged<Scenario>>,
    pub log_chances: Vec<Scenario>,
}

impl Worth {
    fn terms(&self) -> impl Iterator<Item = &dyn Acquisition> {
        let gain = self.gain.iter().map(|gain| gain as &dyn Acquisition);
        gain.chain(self.log_chances.iter().map(|chance| chance as &dyn Acquisition))
    }
}

impl Acquisition for Worth {
    fn values(&self, places: &[Vec<f64>]) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; places.len()];
        for term in self.terms() {
            add_scaled(&mut sums, 1.0, &term.values(places)?);
        }
        Ok(sums)
    }

    fn gradients(&self, places: &[Vec<f64>]) -> Result<Gradients> {
        let mut sums: Gradients = places.iter().map(|at| (0.0, vec![0.0; at.len()])).collect();
        for term in self.terms() {
            for (sum, (value, gradient)) in sums.iter_mut().zip(term.gradients(places)?) {
                sum.0 += value;
                add_scaled(&mut sum.1, 1.0, &gradient);
            }
        }
        Ok(sums)
    }
}

/// ln(criterion − floor), so that it can be weighted by a chance. Below the floor it slopes on.
pub(crate) struct LogOfGain<C> {
    pub criterion: C,
    pub floor: f64,
}

impl<C: Criterion> Criterion for LogOfGain<C> {
    fn score(&self, mean: f64, std_dev: f64) -> Score {
        const LEAST: f64 = 1e-12;
        let score = self.criterion.score(mean, std_dev);
        let gain = score.value - self.floor;
        let (value, slope) =
            if gain > LEAST { (gain.ln(), gain.recip()) } else { (LEAST.ln() + gain - LEAST, 1.0) };
        Score::new(value, slope * score.by_mean, slope * score.by_std_dev)
    }
}

/// The logarithm of the expected fall in a cost, as a share of the best, when the model is of its
/// logarithm (Hutter et al., 2009): Φ(v) − exp(σ²/2 − vσ)·Φ(v − σ), with v = (μ − best)/σ.
pub(crate) struct LogCostEi {
    pub best: f64,
    /// The change in the cost's logarithm for a change of 1 in the reading.
    pub scale: f64,
}

impl Criterion for LogCostEi {
    fn score(&self, mean: f64, std_dev: f64) -> Score {
        let std_dev = std_dev.max(f64::EPSILON);
        let (v, sigma) = ((mean - self.best) / std_dev, self.scale * std_dev);
        let log_rest = sigma * (0.5 * sigma - v) + log_cdf(v - sigma);
        let value = log_cdf(v) + (-(log_rest - log_cdf(v)).exp_m1()).max(f64::EPSILON).ln();
        let by_log_cost = (log_rest - value).exp();
        let by_sigma = (log_pdf(v) - value).exp() - sigma * by_log_cost;
        Score::new(value, self.scale * by_log_cost, self.scale * by_sigma)
    }
}

#[cfg(test)]
mod tests {
    use std::rc::Rc;

    use acq::LogSatisfied;
    use gp_core::{Gp, Kernel, Noise};
    use rand::SeedableRng;
    use zombi_internal::Generator;

    use super::*;

    #[test]
    fn the_expected_fall_in_cost_matches_quadrature() {
        let criterion = LogCostEi { best: 0.4, scale: 1.5 };
        let expected = |mean: f64, std_dev: f64| {
            let fall = |u: f64| (1.0 - (-1.5 * (mean + std_dev * u - 0.4)).exp()).max(0.0);
            let nodes = (-80_000..80_000).map(|i| f64::from(i) * 1e-4);
            nodes.map(|u| fall(u) * log_pdf(u).exp() * 1e-4).sum::<f64>().ln()
        };
        for (mean, std_dev) in [(0.0, 0.3), (1.0, 0.5), (-1.0, 2.0)] {
            let score = criterion.score(mean, std_dev);
            let by_mean = (expected(mean + 1e-3, std_dev) - expected(mean - 1e-3, std_dev)) / 2e-3;
            let by_sd = (expected(mean, std_dev + 1e-3) - expected(mean, std_dev - 1e-3)) / 2e-3;
            assert!((score.value - expected(mean, std_dev)).abs() < 1e-6);
            assert!((score.by_mean - by_mean).abs() < 1e-3);
            assert!((score.by_std_dev - by_sd).abs() < 1e-3);
        }
    }

    #[test]
    fn constrained_hypervolume_worth_matches_plain_monte_carlo_and_its_own_differences() {
        const DRAWS: usize = 40_000;
        let x = [[0.0], [0.3], [0.7], [1.0]];
        let readings = [[1.0, 0.6, 0.3, 0.1], [0.1, 0.5, 0.7, 0.9], [-1.0, -0.2, 0.3, -0.5]];
        let builder = Gp::builder(Kernel::rbf().length_scale(0.2)).noise(Noise::fixed(1e-4));
        let processes = readings.map(|y| builder.condition(&x, &y).unwrap());
        let [first, second, constraint] = processes.clone().map(|gp| Rc::new(gp) as Model);
        let front: Vec<[f64; 2]> = (0..4).map(|i| [readings[0][i], readings[1][i]]).collect();
        let gain = Scenario::Hypervolume(
            vec![first, second],
            Decomposition::new(&front, &[0.0, 0.0]).unwrap(),
        );
        let worth = Worth {
            gain: Averaged::of_logs([gain]).ok(),
            log_chances: vec![Scenario::Single(constraint, Box::new(LogSatisfied))],
        };

        let mut rng = Generator::seed_from_u64(0);
        let draws = processes.map(|gp| gp.sample(&[[0.5]], DRAWS, &mut rng).unwrap().concat());
        // The area under a staircase, by a sweep along the first objective.
        let area = |mut rows: Vec<[f64; 2]>| {
            rows.sort_by(|a, b| b[0].total_cmp(&a[0]));
            let step = |(area, top): (f64, f64), row: &[f64; 2]| {
                (area + row[0].max(0.0) * (row[1] - top).max(0.0), top.max(row[1]))
            };
            rows.iter().fold((0.0, 0.0), step).0
        };
        let added = |i: usize| {
            area([&front[..], &[[draws[0][i], draws[1][i]]]].concat()) - area(front.clone())
        };
        let total: f64 = (0..DRAWS).filter(|&i| draws[2][i] <= 0.0).map(added).sum();
        let values = worth.values(&[vec![0.5], vec![0.5 - 1e-6], vec![0.5 + 1e-6]]).unwrap();
        assert!((values[0] - (total / DRAWS as f64).ln()).abs() < 0.05);
        let slope = worth.gradients(&[vec![0.5]]).unwrap()[0].1[0];
        assert!((slope - (values[2] - values[1]) / 2e-6).abs() < 1e-4 * slope.abs());
    }
}
