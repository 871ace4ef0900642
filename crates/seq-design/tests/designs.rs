//! Criteria against quadrature, particles against known moments, and whole designs.

use acq::normal::{cdf, pdf};
use approx::assert_relative_eq;
use landscapes::{four_branch, two_humps, wavy};
use rand::{RngExt, SeedableRng};
use seq_design::criteria::*;
use seq_design::{
    Design, Distribution, Goal, Inputs, Marginal, Next, Particles, StopReason, Target,
    failure_probability,
};

fn line(reach: f64) -> [Inputs; 2] {
    let grid: Vec<[f64; 1]> = (0..=2000).map(|i| [reach * (f64::from(i) / 1000.0 - 1.0)]).collect();
    [Inputs::pool(&grid).unwrap(), Inputs::uniform([(-reach, reach)]).unwrap()]
}

fn standard(dimension: usize) -> Inputs {
    Inputs::independent(vec![Marginal::Normal(0.0, 1.0); dimension]).unwrap()
}

#[test]
fn the_criteria_match_quadrature_and_have_their_limits() {
    // The integral of `weight` over an interval, under N(0.3, 2²), by the midpoint rule.
    let integral = |(from, to): (f64, f64), weight: fn(f64) -> f64| {
        let step = (to - from) / 1e5;
        (0..100_000)
            .map(|i| from + step * (f64::from(i) + 0.5))
            .map(|z| weight(z) * pdf((z - 0.3) / 2.0) * step / 2.0)
            .sum::<f64>()
    };
    let (above, within, far) = (
        integral((1.0, 30.0), |_| 1.0),
        integral((-3.0, 2.0), |_| 1.0),
        integral((40.0, 41.0), |_| 1.0),
    );
    let both = [(1.0, f64::INFINITY), (-3.0, 2.0)];
    for (log, expected) in [
        (log_expected_improvement(1.0, 0.3, 4.0), integral((1.0, 30.0), |z| z - 1.0)),
        (log_excursion_probability(1.0, 0.3, 4.0), above),
        (log_weighted_mse(1.0, 0.3, 4.0, 2.0, 0.5), above * above * 2.0),
        (log_box_probability(&both, &[(0.3, 4.0); 2]), above * within),
        (log_box_probability(&[(40.0, 41.0)], &[(0.3, 4.0)]), far),
        (
            log_box_weighted_mse(&both, &[(0.3, 4.0); 2], 1.0, 0.5),
            2.0 * above + 2.0 * (1.0 - within),
        ),
        (log_misclassification(log_excursion_probability(-10.0, 0.0, 1.0)), cdf(-10.0)),
        (log_expected_improvement(1.0, 3.0, 0.0), 2.0),
        (log_excursion_probability(1.0, 1.0, 0.0), 0.0),
        (log_box_probability(&both, &[(1.5, 0.0); 2]), 1.0),
        (log_weighted_mse(1.0, 1.0, 0.0, 1.0, 0.5), 0.0),
    ] {
        assert_relative_eq!(log.exp(), expected, epsilon = 0.0, max_relative = 1e-7);
    }
}

#[test]
fn particles_match_a_correlated_normal() {
    let rng = &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let mut particles = Particles::new(
        (0..8000).map(|_| vec![rng.random_range(-9.0..9.0), rng.random_range(-9.0..9.0)]).collect(),
    )
    .unwrap();
    let log_density = |all: &[Vec<f64>]| {
        Ok(all
            .iter()
            .map(|x| -0.5 * (x[0] - 1.0).powi(2) - 2.0 * (x[1] - x[0]).powi(2))
            .collect::<Vec<f64>>())
    };
    let mass = particles.reweight(&log_density(particles.points()).unwrap()).unwrap().exp();
    assert_relative_eq!(mass * 324.0, std::f64::consts::PI, max_relative = 0.2);
    particles.resample(rng);
    assert!(particles.wander(log_density, 40, rng).unwrap() > 0.99);
    let mean = |of: fn(&Vec<f64>) -> f64| particles.points().iter().map(of).sum::<f64>() / 8000.0;
    let moments = [
        mean(|x| x[1]),
        mean(|x| (x[0] - 1.0).powi(2)),
        mean(|x| (x[1] - 1.0).powi(2)),
        mean(|x| (x[0] - 1.0) * (x[1] - 1.0)),
    ];
    assert_relative_eq!(&moments[..], &[1.0, 1.0, 1.25, 1.0][..], epsilon = 0.06);
    assert!(particles.reweight(&[f64::NEG_INFINITY; 8000]).is_err());
}

#[test]
fn the_six_strategies_find_their_answers() {
    for inputs in line(1.0) {
        let mut design = Design::builder(Target::Optimum(Goal::Maximize), inputs)
            .initial(3)
            .budget(18)
            .build()
            .unwrap();
        design.run(|x| [-wavy(x[0])]).unwrap();
        assert!(design.best().unwrap().1 > 1.18895 - 1e-3);
    }
    let checks: Vec<[f64; 1]> = (0..4000).map(|i| [f64::from(i) / 1000.0 - 2.0]).collect();
    for (inputs, (lower, upper)) in line(2.0)
        .iter()
        .flat_map(|inputs| [(1.02, f64::INFINITY), (0.99, 1.02)].map(|ends| (inputs, ends)))
    {
        let mut design = Design::builder(Target::Inside(vec![(lower, upper)]), inputs.clone())
            .initial(4)
            .budget(32)
            .tolerance(0.0)
            .build()
            .unwrap();
        design.run(|x| [two_humps(x[0])]).unwrap();
        let found = design.estimate().unwrap().contains(&checks).unwrap();
        assert!(
            checks
                .iter()
                .zip(found)
                .filter(|(x, inside)| (lower..=upper).contains(&two_humps(x[0])) != *inside)
                .count()
                < 40
        );
    }
}

type Limit = fn(&[f64]) -> f64;
type Curve = fn(f64) -> f64;

struct Correlated;

impl Distribution for Correlated {
    fn dimension(&self) -> usize {
        2
    }
    fn transform(&self, z: &[f64]) -> Vec<f64> {
        vec![z[0], 0.6 * z[0] + 0.8 * z[1]]
    }
}

#[test]
fn failure_probabilities_match_closed_forms() {
    let log_normal = Inputs::independent([Marginal::LogNormal(0.0, 0.5)]).unwrap();
    let cases: [(Limit, Inputs, f64); 4] = [
        (|x| 4.5 - x.iter().sum::<f64>() / 3f64.sqrt(), standard(3), cdf(-4.5)),
        (|x| 5.0 - x[0], log_normal, cdf(-2.0 * 5f64.ln())),
        (|x| 6.0 - x[0] - x[1], Inputs::custom(Correlated).unwrap(), cdf(-6.0 / 3.2f64.sqrt())),
        (|x| four_branch([x[0], x[1]]), standard(2), 4.457e-3),
    ];
    for (g, inputs, expected) in cases {
        let found = failure_probability(g, inputs, 0.0, 1).unwrap();
        assert!(
            (found.volume / expected).ln().abs() < 3.5 * found.coefficient_of_variation
                && found.coefficient_of_variation < 0.3,
            "{:e} for {expected:e}",
            found.volume
        );
        assert!(found.stop_reason == Some(StopReason::Converged) && found.evaluations < 150);
    }
}

#[test]
fn hopeless_targets_end_with_a_reason_and_bad_ones_are_refused() {
    use StopReason::{EmptySet, ParticlesCollapsed, Unreachable, WholeSet};
    let [grid, interval] = line(1.0);
    let (hill, flat): (Curve, Curve) = (|x| -x * x, |_| 0.0);
    for (inputs, threshold, function, reasons, volume) in [
        (&grid, 5.0, hill, &[EmptySet][..], 0.0),
        (&grid, -5.0, hill, &[WholeSet], 1.0),
        (&interval, -5.0, hill, &[WholeSet], 1.0),
        (&interval, 5.0, hill, &[Unreachable, ParticlesCollapsed], 0.0),
        (&interval, 5.0, flat, &[Unreachable, ParticlesCollapsed], 0.0),
    ] {
        let mut design = Design::builder(Target::Above(threshold), inputs.clone())
            .particles(300)
            .budget(200)
            .build()
            .unwrap();
        let reason = design.run(|x| [function(x[0])]).unwrap();
        assert!(reasons.contains(&reason), "{reason}");
        assert_relative_eq!(design.estimate().unwrap().volume, volume, epsilon = 1e-6);
    }
    assert!(
        Design::builder(Target::Inside(vec![(2.0, 1.0)]), grid.clone()).build().is_err()
            && Inputs::uniform([(1.0, 0.0)]).is_err()
    );
    assert!(
        Design::builder(Target::Above(1.0), interval)
            .starting_from(Target::Above(2.0))
            .build()
            .is_err()
    );
    assert!(
        Design::builder(Target::Above(1.0), grid)
            .build()
            .unwrap()
            .tell(&[0.0], &[f64::NAN])
            .is_err()
    );
}

#[test]
fn it_resumes_exactly_and_the_frozen_sample_carries_on() {
    let g = |x: &[f64]| [four_branch([x[0], x[1]])];
    for target in [Target::Below(0.0), Target::Optimum(Goal::Maximize)] {
        let mut straight = Design::builder(target, Inputs::custom(Correlated).unwrap())
            .particles(200)
            .budget(30)
            .build()
            .unwrap();
        let mut stopping = straight.clone();
        straight.run(g).unwrap();
        while let Next::Measure(x) = stopping.ask().unwrap() {
            stopping.tell(&x, &g(&x)).unwrap();
            stopping = Design::from_checkpoint_with(&stopping.to_checkpoint().unwrap(), Correlated)
                .unwrap();
        }
        assert_eq!(stopping.predictor().points(), straight.predictor().points());
        assert!(Design::from_checkpoint(&straight.to_checkpoint().unwrap()).is_err());
    }
    let mut frozen = Design::from_checkpoint(
        &std::fs::read(concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/../../fixtures/formats/seq-design-1.bin"
        ))
        .unwrap(),
    )
    .unwrap();
    assert_eq!(frozen.predictor().points().len(), 12);
    frozen.set_budget(Some(150));
    frozen.run(g).unwrap();
    assert!((1e-3..2e-2).contains(&frozen.estimate().unwrap().volume));
}

#[test]
fn the_stated_error_covers_a_model_that_has_seen_too_little() {
    let holds = |seed: &u64| {
        let builder = Design::builder(Target::Below(0.0), standard(2)).budget(16).particles(300);
        let mut design = builder.seed(*seed).build().unwrap();
        design.run(|x| [2.5 - x[0] - 0.3 * x[1] * x[1]]).unwrap();
        let (low, high) = design.estimate().unwrap().interval();
        let slice = |k: i32| 0.01 * pdf(0.01 * f64::from(k)) * cdf(0.3e-4 * f64::from(k * k) - 2.5);
        (low..high).contains(&(-800..800).map(slice).sum()) && high < 4.0 * low
    };
    assert!((0..20).filter(holds).count() >= 15);
}
