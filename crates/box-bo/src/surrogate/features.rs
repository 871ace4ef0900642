//! A Gaussian process on learned features, k(g(x; w), g(x′; w)), whose weights w are fitted with its
//! other hyperparameters by the marginal likelihood L. The deep kernel and ALEBO's are both such.
//!
//! With noise variance s, the gradient of L follows from the posterior mean μ and variance v at the
//! training features zᵢ themselves. Since K⁻¹k(zᵢ) = eᵢ − sK⁻¹eᵢ,
//!
//! αᵢ = (yᵢ − μ(zᵢ))/s,  K⁻¹ᵢᵢ = (1 − v(zᵢ)/s)/s,  ∂L/∂zᵢ = αᵢ∇μ(zᵢ) − ∇v(zᵢ)/2s.

use std::rc::Rc;

use acq::{Error, Result};
use gp_core::{Gp, Kernel, Mean, Noise, Param};
use rand::RngExt;
use rand_distr::StandardNormal;
use simplex_geom::vector::{add_scaled, moved, scaled};
use zombi_internal::Generator;
use zombi_internal::refit::Cadence;

use super::{Belief, Data, Differentiable, Fitted, Joint, Memory, Model, Slopes, Surrogate, lbfgs};

/// The parameters are the mean, the logarithms of the signal's and the noise's variance, and then
/// the weights.
const MEAN: usize = 0;
const SIGNAL: usize = 1;
const NOISE: usize = 2;
const WEIGHTS: usize = 3;
/// The centre and the deviation of the normal priors of the first three.
const PRIORS: [(f64, f64); WEIGHTS] = [(0.0, 2.0), (0.0, 2.0), (-9.0, 3.0)];
const FIRST_LOG_NOISE: f64 = -4.0;
/// The gradient above divides by the noise, so it needs this much.
const LEAST_NOISE_VARIANCE: f64 = 1e-6;
const COLD_START: Cadence = Cadence::Growth(1.15);
const COLD_STEPS: usize = 120;
const WARM_STEPS: usize = 40;

/// A map from places to features, with weights.
pub(super) trait FeatureMap: 'static {
    /// How many draws of the weights the model averages over. With none it takes the best weights.
    const DRAWS: usize;

    /// The kernel of the features.
    fn kernel(&self) -> Kernel;

    fn random_weights(&self, rng: &mut Generator) -> Vec<f64>;

    fn weight_count(&self) -> usize;

    /// The deviation of a weight's normal prior, which is centred on zero.
    fn prior_deviation(&self, index: usize) -> f64;

    fn features(&self, weights: &[f64], place: &[f64]) -> Vec<f64>;

    /// From a gradient in the features to the one in the place. That in the weights is added to
    /// `by_weights`.
    fn pull_back(
        &self,
        weights: &[f64],
        place: &[f64],
        by_features: &[f64],
        by_weights: &mut [f64],
    ) -> Vec<f64>;
}

pub(super) fn fit<M: FeatureMap>(
    map: M,
    data: &Data<'_>,
    memory: &mut Memory,
    rng: &mut Generator,
) -> Result<Fitted> {
    let training = Training { map: &map, data };
    let objective = |parameters: &[f64]| training.log_posterior(parameters);
    let is_known = memory.weights.len() == WEIGHTS + map.weight_count();
    let warm = is_known.then(|| lbfgs::climb(objective, memory.weights.clone(), WARM_STEPS));
    let mut summits: Vec<_> = warm.flatten().into_iter().collect();
    if summits.is_empty() || COLD_START.is_due(memory.fit.cold_rows, data.places.len()) {
        let start = [vec![0.0, 0.0, FIRST_LOG_NOISE], map.random_weights(rng)].concat();
        summits.extend(lbfgs::climb(objective, start, COLD_STEPS));
        memory.fit.cold_rows = data.places.len();
    }
    let best = summits.into_iter().max_by(|a, b| a.value.total_cmp(&b.value));
    let best = best.ok_or_else(|| Error::invalid("points", "are too far apart for the model"))?;
    let members = match M::DRAWS {
        0 => vec![training.member(&best.at)?],
        count => training.laplace_draws(&best.at, count, rng)?,
    };
    memory.weights = best.at;
    let model = Rc::new(Mixture { map: Rc::new(map), members });
    Ok(Fitted { model, log_likelihood: Some(best.value) })
}

#[derive(Clone)]
struct Member {
    weights: Vec<f64>,
    process: Gp,
}

impl Member {
    fn features(&self, map: &impl FeatureMap, places: &[Vec<f64>]) -> Vec<Vec<f64>> {
        places.iter().map(|place| map.features(&self.weights, place)).collect()
    }
}

struct Training<'a, M> {
    map: &'a M,
    data: &'a Data<'a>,
}

impl<M: FeatureMap> Training<'_, M> {
    /// The part of the noise's variance that is fitted.
    fn free_noise(&self, parameters: &[f64]) -> f64 {
        self.data.noise_variance.map_or(parameters[NOISE].exp(), |_| 0.0)
    }

    fn member(&self, parameters: &[f64]) -> Result<Member> {
        let weights = parameters[WEIGHTS..].to_vec();
        let features: Vec<_> =
            self.data.places.iter().map(|place| self.map.features(&weights, place)).collect();
        let known_noise = self.data.noise_variance.unwrap_or(0.0).max(LEAST_NOISE_VARIANCE);
        let kernel = self.map.kernel().length_scale(Param::fixed(1.0));
        let process = Gp::builder(kernel.variance(Param::fixed(parameters[SIGNAL].exp())))
            .mean(Mean::Known(parameters[MEAN]))
            .noise(Noise::fixed(known_noise + self.free_noise(parameters)))
            .scale_inputs(false)
            .condition(&features, self.data.readings)?;
        Ok(Member { weights, process })
    }

    fn log_posterior(&self, parameters: &[f64]) -> Option<(f64, Vec<f64>)> {
        let (mut value, mut gradient) = self.log_likelihood(parameters).ok()?;
        for (index, (parameter, slope)) in parameters.iter().zip(&mut gradient).enumerate() {
            let (centre, deviation) = self.prior(index);
            value -= 0.5 * ((parameter - centre) / deviation).powi(2);
            *slope -= (parameter - centre) / deviation.powi(2);
        }
        gradient.iter().all(|slope| slope.is_finite()).then_some((value, gradient))
    }

    fn prior(&self, index: usize) -> (f64, f64) {
        let of_weight = || (0.0, self.map.prior_deviation(index - WEIGHTS));
        PRIORS.get(index).copied().unwrap_or_else(of_weight)
    }

    fn log_likelihood(&self, parameters: &[f64]) -> Result<(f64, Vec<f64>)> {
        let Member { weights, process } = self.member(parameters)?;
        let noise = process.noise_variance() + process.jitter();
        let at_rows = process.predict_gradient(&process.inputs().collect::<Vec<_>>())?;
        let mut gradient = vec![0.0; parameters.len()];
        for ((at, place), reading) in at_rows.iter().zip(self.data.places).zip(self.data.readings) {
            let alpha = (reading - at.mean) / noise;
            let by_noise = 0.5 * (alpha * alpha - (1.0 - at.variance / noise) / noise);
            // The slope in a factor on the whole covariance, of which the noise has its share.
            let by_size = 0.5 * (alpha * (reading - parameters[MEAN]) - 1.0);
            gradient[MEAN] += alpha;
            gradient[SIGNAL] += by_size - noise * by_noise;
            gradient[NOISE] += self.free_noise(parameters) * by_noise;
            let by_features =
                moved(&scaled(&at.mean_gradient, alpha), -0.5 / noise, &at.variance_gradient);
            self.map.pull_back(&weights, place, &by_features, &mut gradient[WEIGHTS..]);
        }
        Ok((process.log_likelihood(), gradient))
    }

    /// The best weights, and draws from a Laplace approximation with a diagonal Hessian.
    fn laplace_draws(
        &self,
        best: &[f64],
        count: usize,
        rng: &mut Generator,
    ) -> Result<Vec<Member>> {
        const STEP: f64 = 1e-3;
        let (_, level) = self.log_likelihood(best)?;
        let mut deviations = vec![0.0; best.len()];
        for index in WEIGHTS..best.len() {
            let mut beside = best.to_vec();
            beside[index] += STEP;
            let curvature = (level[index] - self.log_likelihood(&beside)?.1[index]) / STEP;
            deviations[index] = (curvature.max(0.0) + self.prior(index).1.powi(-2)).sqrt().recip();
        }
        let mut members = vec![self.member(best)?];
        for _ in 1..count {
            let draw = |(at, deviation): (&f64, &f64)| {
                at + deviation * rng.sample::<f64, _>(StandardNormal)
            };
            members.push(self.member(&best.iter().zip(&deviations).map(draw).collect::<Vec<_>>())?);
        }
        Ok(members)
    }
}

/// The members' predictions, matched by one normal distribution.
struct Mixture<M> {
    map: Rc<M>,
    members: Vec<Member>,
}

/// The mean and the variance of an even mixture of (mean, variance) pairs.
fn moments(parts: impl ExactSizeIterator<Item = (f64, f64)> + Clone) -> (f64, f64) {
    let count = parts.len() as f64;
    let centre = parts.clone().map(|(mean, _)| mean).sum::<f64>() / count;
    (centre, parts.map(|(mean, variance)| variance + (mean - centre).powi(2)).sum::<f64>() / count)
}

impl<M: FeatureMap> Surrogate for Mixture<M> {
    fn predict(&self, places: &[Vec<f64>]) -> Result<Vec<Belief>> {
        let predict =
            |member: &Member| member.process.predict(&member.features(&*self.map, places));
        let all = self.members.iter().map(predict).collect::<gp_core::Result<Vec<_>>>()?;
        let belief = |i: usize| {
            let (mean, variance) = moments(all.iter().map(|at| (at.mean[i], at.variance[i])));
            Belief { mean, std_dev: variance.sqrt() }
        };
        Ok((0..places.len()).map(belief).collect())
    }

    fn told(&self, places: &[Vec<f64>], readings: &[f64]) -> Result<Model> {
        let mut members = self.members.clone();
        for member in &mut members {
            member.process.extend(&member.features(&*self.map, places), readings)?;
        }
        Ok(Rc::new(Self { map: self.map.clone(), members }))
    }

    fn differentiable(&self) -> Option<&dyn Differentiable> {
        Some(self)
    }

    fn joint(&self) -> Option<&dyn Joint> {
        Some(self)
    }
}

impl<M: FeatureMap> Differentiable for Mixture<M> {
    fn slopes(&self, places: &[Vec<f64>]) -> Result<Vec<Slopes>> {
        let predict =
            |member: &Member| member.process.predict_gradient(&member.features(&*self.map, places));
        let all = self.members.iter().map(predict).collect::<gp_core::Result<Vec<_>>>()?;
        let share = (all.len() as f64).recip();
        let mut unused = vec![0.0; self.map.weight_count()];
        let slopes = |(i, place): (usize, &Vec<f64>)| {
            let (mean, variance) = moments(all.iter().map(|at| (at[i].mean, at[i].variance)));
            let (mut of_mean, mut of_variance) = (vec![0.0; place.len()], vec![0.0; place.len()]);
            for (member, at) in self.members.iter().zip(all.iter().map(|at| &at[i])) {
                let mut in_place = |by_features: &[f64]| {
                    self.map.pull_back(&member.weights, place, by_features, &mut unused)
                };
                let own_mean = in_place(&at.mean_gradient);
                add_scaled(&mut of_mean, share, &own_mean);
                add_scaled(&mut of_variance, share, &in_place(&at.variance_gradient));
                add_scaled(&mut of_variance, 2.0 * share * (at.mean - mean), &own_mean);
            }
            Slopes::new(mean, variance, of_mean, of_variance)
        };
        Ok(places.iter().enumerate().map(slopes).collect())
    }
}

impl<M: FeatureMap> Joint for Mixture<M> {
    fn draw(&self, places: &[Vec<f64>], rng: &mut Generator) -> Result<Vec<f64>> {
        let member = &self.members[rng.random_range(0..self.members.len())];
        member.process.draw(&member.features(&*self.map, places), rng)
    }

    fn noise_std_dev(&self) -> f64 {
        self.members[0].process.noise_std_dev()
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::super::{mahalanobis::Triangle, network::Network};
    use super::*;
    use crate::cube::Cube;
    use crate::{Axis, Bounds};

    fn assert_slopes(function: impl Fn(&[f64]) -> f64, at: &[f64], gradient: &[f64]) {
        const STEP: f64 = 1e-5;
        for (k, slope) in gradient.iter().enumerate() {
            let (mut above, mut below) = (at.to_vec(), at.to_vec());
            above[k] += STEP;
            below[k] -= STEP;
            let expected = (function(&above) - function(&below)) / (2.0 * STEP);
            assert!(
                (slope - expected).abs() < 1e-3 * expected.abs().max(1.0),
                "{slope} {expected}"
            );
        }
    }

    fn check_gradients(map: impl FeatureMap, cube: &Cube<'_>) {
        let mut rng = Generator::seed_from_u64(0);
        let places = cube.sample(15, &mut rng).unwrap();
        let readings: Vec<f64> = places.iter().map(|x| (5.0 * x[0] + x[1]).sin() + x[2]).collect();
        let data = Data { cube, places: &places, readings: &readings, noise_variance: None };
        let training = Training { map: &map, data: &data };
        let parameters = [vec![0.2, 0.3, -5.0], map.random_weights(&mut rng)].concat();
        let (_, gradient) = training.log_posterior(&parameters).unwrap();
        assert_slopes(|at| training.log_posterior(at).unwrap().0, &parameters, &gradient);

        let members = training.laplace_draws(&parameters, 3, &mut rng).unwrap();
        let model = Mixture { map: Rc::new(map), members };
        let place = [0.3, 0.6, 0.5];
        let slopes = model.slopes(&[place.to_vec()]).unwrap().remove(0);
        let belief = |at: &[f64]| model.predict(&[at.to_vec()]).unwrap()[0];
        assert_slopes(|at| belief(at).mean, &place, &slopes.of_mean);
        assert_slopes(|at| belief(at).std_dev, &place, &slopes.of_std_dev);
    }

    #[test]
    fn every_gradient_matches_central_differences() {
        check_gradients(Triangle(3), &Cube::embedded(3, None));
        let bounds = Bounds::new([(0.0, 1.0).into(), (0.0, 1.0).into(), Axis::choice(3)]).unwrap();
        check_gradients(Network::new(&Cube::of(&bounds)), &Cube::of(&bounds));
    }
}
