//! Draws have the moments that they should.

use approx::assert_abs_diff_eq;
use gp_core::{Gp, Kernel, Mean, Noise, Objective, Param, Prior};

use crate::{data, generator, single_kernels};

fn moments(draws: &[Vec<f64>]) -> ([f64; 2], [f64; 3]) {
    let average =
        |of: &dyn Fn(&Vec<f64>) -> f64| draws.iter().map(of).sum::<f64>() / draws.len() as f64;
    let mean = [0, 1].map(|i| average(&|d| d[i]));
    (mean, [(0, 0), (0, 1), (1, 1)].map(|(i, j)| average(&|d| (d[i] - mean[i]) * (d[j] - mean[j]))))
}

fn assert_alike(found: ([f64; 2], [f64; 3]), expected: ([f64; 2], [f64; 3])) {
    let variance = expected.1[0].max(expected.1[2]);
    assert_abs_diff_eq!(&found.0[..], &expected.0[..], epsilon = 0.08 * variance.sqrt());
    assert_abs_diff_eq!(&found.1[..], &expected.1[..], epsilon = 0.12 * variance);
}

#[test]
fn draws_of_values_and_of_functions_match_the_model() {
    let ((x, y), at, rng) = (data(8, 1), [[0.5, 1.5, -1.0], [1.0, 1.2, -0.6]], &mut generator(1));
    let has_features = |kernel: &Kernel| {
        !["White", "cauchy"].iter().any(|name| format!("{kernel:?}").contains(name))
    };
    let mut builders: Vec<_> =
        single_kernels().into_iter().filter(has_features).map(Gp::builder).collect();
    builders.push(
        Gp::builder(Kernel::rbf() * Kernel::periodic() + Kernel::linear())
            .mean(Mean::Linear)
            .objective(Objective::Reml),
    );
    builders.push(Gp::builder(Kernel::matern52()).sparse(4));
    for builder in builders {
        println!("{builder:?}");
        let model = builder.condition(&x, &y).unwrap();
        let joint = model.predict_joint(&at).unwrap();
        let expected = (
            [joint.mean[0], joint.mean[1]],
            [joint.covariance[0][0], joint.covariance[0][1], joint.covariance[1][1]],
        );
        assert_alike(moments(&model.sample(&at, 4000, rng).unwrap()), expected);
        let posterior: Vec<_> = (0..4000)
            .map(|_| model.sample_function(30, rng).unwrap().evaluate(&at).unwrap())
            .collect();
        assert_alike(moments(&posterior), expected);
        let prior: Vec<_> = (0..6000)
            .map(|_| model.sample_prior_function(30, rng).unwrap().evaluate(&at).unwrap())
            .collect();
        assert_alike(moments(&prior), moments(&model.sample_prior(&at, 20_000, rng).unwrap()));
    }
}

/// A model with two free hyperparameters, and their posterior on a grid of logarithms.
struct Quadrature {
    model: Gp,
    free: [usize; 2],
    grid: Vec<([f64; 2], f64)>,
}

impl Quadrature {
    fn new(
        model: Gp,
        free: [usize; 2],
        ranges: [(f64, f64); 2],
        log_prior: impl Fn([f64; 2]) -> f64,
    ) -> Self {
        const CELLS: u32 = 70;
        let (mut likelihood, mut values) = (model.likelihood(), model.hyperparameter_values());
        let mut grid = Vec::new();
        for cell in (0..CELLS * CELLS).map(|i| [i / CELLS, i % CELLS]) {
            let logs = [0, 1].map(|k| {
                let share = (f64::from(cell[k]) + 0.5) / f64::from(CELLS);
                ranges[k].0 + share * (ranges[k].1 - ranges[k].0)
            });
            (0..2).for_each(|k| values[free[k]] = logs[k].exp());
            let density = likelihood.value(&values).unwrap() + log_prior(logs);
            grid.push((logs, (density - model.log_likelihood()).exp()));
        }
        Self { model, free, grid }
    }

    /// A length scale with a gamma prior, and noise that has only bounds.
    fn with_given_priors(rows: usize) -> Self {
        let (x, y) = data(rows, 2);
        let kernel = Kernel::rbf()
            .on([0, 1])
            .variance(Param::fixed(1.0))
            .length_scale(Param::free().prior(Prior::gamma(3.0, 2.0)));
        let noise = Noise::variance(Param::free().bounds(1e-4, 1.0));
        let model = Gp::builder(kernel).noise(noise).fit(&x, &y).unwrap();
        let ranges = [(-2.0, 1.5), (1e-4f64.ln(), 0.0)];
        Self::new(model, [1, 2], ranges, |[length, _]| 3.0 * length - 2.0 * length.exp())
    }

    /// Two variances, whose logarithms have the default density √(v/(v + a tenth of its start)).
    fn with_default_priors(rows: usize) -> Self {
        let (x, y) = data(rows, 2);
        let builder = Gp::builder(Kernel::rbf().on([0, 1]).length_scale(Param::fixed(1.0)));
        let start = builder.condition(&x, &y).unwrap().hyperparameter_values();
        let of = |log: f64, start: f64| 0.5 * (log - (log.exp() + 0.1 * start).ln());
        let log_prior = |[signal, noise]: [f64; 2]| of(signal, start[0]) + of(noise, start[2]);
        Self::new(builder.fit(&x, &y).unwrap(), [0, 2], [(-4.0, 5.0), (-9.0, 1.0)], log_prior)
    }
}

fn check_marginal(rows: usize, sample: impl Fn(&Gp) -> gp_core::Ensemble, tolerance: f64) {
    check_against(Quadrature::with_given_priors(rows), &sample, tolerance);
    check_against(Quadrature::with_default_priors(rows.max(25)), &sample, tolerance);
}

/// The mean and deviation of two log hyperparameters, from samples and from a grid.
fn check_against(
    quadrature: Quadrature,
    sample: impl Fn(&Gp) -> gp_core::Ensemble,
    tolerance: f64,
) {
    let Quadrature { model, free, grid } = quadrature;
    let ensemble = sample(&model);
    let draws: Vec<_> = ensemble
        .models()
        .iter()
        .map(|m| (free.map(|k| m.hyperparameter_values()[k].ln()), 1.0))
        .collect();
    let summary = |points: &[([f64; 2], f64)], k: usize| {
        let moment = |power| {
            points.iter().map(|(logs, w)| w * logs[k].powi(power)).sum::<f64>()
                / points.iter().map(|p| p.1).sum::<f64>()
        };
        [moment(1), (moment(2) - moment(1).powi(2)).sqrt()]
    };
    for k in 0..2 {
        assert_abs_diff_eq!(
            &summary(&draws, k)[..],
            &summary(&grid, k)[..],
            epsilon = tolerance * summary(&grid, k)[1]
        );
    }

    let members: Vec<_> =
        ensemble.models().iter().map(|m| m.predict(&[[3.0; 3]]).unwrap()).collect();
    let average = |of: &dyn Fn(&gp_core::Prediction) -> f64| {
        members.iter().map(of).sum::<f64>() / members.len() as f64
    };
    let mixed = ensemble.predict(&[[3.0; 3]]).unwrap();
    assert_abs_diff_eq!(
        mixed.variance[0],
        average(&|p| p.variance[0] + p.mean[0].powi(2)) - average(&|p| p.mean[0]).powi(2),
        epsilon = 1e-9
    );
}

#[test]
fn slice_sampling_matches_quadrature() {
    check_marginal(12, |model| model.slice_sample(3000, &mut generator(1)).unwrap(), 0.08);
}

#[test]
fn the_laplace_approximation_is_close_when_rows_are_many() {
    check_marginal(90, |model| model.laplace_sample(1000, &mut generator(1)).unwrap(), 0.3);
}

#[test]
fn the_highest_of_a_draw_falls_where_that_of_a_whole_draw_does() {
    const DRAWS: usize = 1500;
    let ((x, y), at, rng) = (data(12, 1), data(300, 2).0, &mut generator(3));
    let builders = [
        Gp::builder(Kernel::arc_cosine0()),
        Gp::builder(Kernel::rbf())
            .noise(Noise::none())
            .mean(Mean::Linear)
            .objective(Objective::Reml),
        Gp::builder(Kernel::matern32()).sparse(6),
        Gp::builder(Kernel::matern52() + Kernel::white()),
    ];
    for builder in builders.map(|builder| builder.condition(&x, &y)) {
        let model = builder.unwrap();
        let (mut found, mut expected) = (vec![0.0; at.len()], vec![0.0; at.len()]);
        for draw in model.sample(&at, DRAWS, rng).unwrap() {
            expected[(0..at.len()).max_by(|&a, &b| draw[a].total_cmp(&draw[b])).unwrap()] += 1.0;
            found[model.sample_argmax(&at, rng).unwrap()] += 1.0;
        }
        // The two-sample χ² statistic has a mean of one, and a variance below two, for each cell.
        let cells: Vec<f64> = found
            .iter()
            .zip(&expected)
            .map(|(a, b): (&f64, &f64)| (a - b).powi(2) / (a + b))
            .filter(|cell| !cell.is_nan())
            .collect();
        let count = cells.len() as f64;
        assert!(
            count > 5.0 && cells.iter().sum::<f64>() < count + 4.0 * (2.0 * count).sqrt(),
            "{cells:?}"
        );
        assert!(model.sample_argmax(&at[..0], rng).is_err());
    }
}

#[cfg(feature = "hamiltonian")]
#[test]
fn hamiltonian_sampling_matches_quadrature() {
    let sample = |model: &Gp| {
        let ensemble = model.hamiltonian_sample(3000, &mut generator(1)).unwrap();
        assert!(ensemble.divergences() < 30, "{}", ensemble.divergences());
        ensemble
    };
    // With few rows the noise's posterior reaches its bound, and with many it is narrow.
    check_marginal(12, sample, 0.08);
    check_marginal(40, sample, 0.08);
}

#[cfg(feature = "hamiltonian")]
#[test]
fn hamiltonian_sampling_follows_its_seed_and_takes_awkward_models() {
    let (x, y) = data(12, 1);
    let values = |model: &Gp, seed| {
        let ensemble = model.hamiltonian_sample(3, &mut generator(seed)).unwrap();
        ensemble.models().iter().map(Gp::hyperparameter_values).collect::<Vec<_>>()
    };
    let fitted = Gp::fit(&x, &y).unwrap();
    assert!(values(&fitted, 1) == values(&fitted, 1) && values(&fitted, 1) != values(&fitted, 2));
    assert!(fitted.hamiltonian_sample(0, &mut generator(1)).is_err());

    let known = Kernel::rbf().variance(Param::fixed(1.0)).length_scale(Param::fixed(1.0));
    let fixed = Gp::builder(known).noise(Noise::fixed(0.1)).fit(&x, &y).unwrap();
    assert_eq!(values(&fixed, 1), [[1.0, 1.0, 0.1]; 3]);
    for awkward in [Gp::fit(&x, &[2.0; 12]).unwrap(), Gp::fit(&x[..1], &y[..1]).unwrap()] {
        assert!(values(&awkward, 1).concat().iter().all(|value| value.is_finite()));
    }
}
