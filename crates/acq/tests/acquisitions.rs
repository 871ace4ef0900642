//! The acquisitions against BoTorch, mpmath and central differences.

use acq::{
    Acquisition, Analytic, Criterion, Ei, HessianEllipsoid, InIlr, LogEi, NaturalAscent, Pi,
    Repulsive, Ucb, normal,
};
use approx::assert_relative_eq;
use gp_core::{Gp, Kernel, Mean, Noise};
use proptest::prelude::*;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus as Generator;
use serde_json::Value;
use simplex_geom::vector::{distance, dot, moved};
use simplex_geom::{Constraint, Ellipsoid, Ilr, Region, Space};

fn fixture(name: &str) -> Value {
    serde_json::from_slice(
        &std::fs::read(format!(
            "{}/../../fixtures/reference/{name}.json",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap(),
    )
    .unwrap()
}

fn rows(value: &Value) -> Vec<Vec<f64>> {
    serde_json::from_value(value.clone()).unwrap()
}

fn list(value: &Value) -> Vec<f64> {
    serde_json::from_value(value.clone()).unwrap()
}

fn model(data: &Value) -> Gp {
    let builder = Gp::builder(Kernel::rbf().length_scale(0.5).variance(1.0))
        .scale_inputs(false)
        .mean(Mean::Zero);
    builder.noise(Noise::fixed(0.05)).condition(&rows(&data["x"]), &list(&data["y"])).unwrap()
}

fn criteria() -> [(&'static str, Box<dyn Criterion>); 4] {
    [
        ("ucb", Box::new(Ucb::new(0.25).unwrap())),
        ("ei", Box::new(Ei::new(1.5).unwrap().with_margin(0.5).unwrap())),
        ("log_ei", Box::new(LogEi::new(2.0).unwrap())),
        ("pi", Box::new(Pi::new(1.75).unwrap().with_margin(0.25).unwrap())),
    ]
}

#[test]
fn values_and_gradients_match_botorch_and_hessians_match_differences() {
    let data = fixture("acq");
    let (model, query) = (model(&data), rows(&data["query"]));
    for (name, criterion) in criteria() {
        let acquisition = Analytic::new(&model, &*criterion);
        assert_relative_eq!(
            &acquisition.values(&query).unwrap()[..],
            &list(&data[name]["values"])[..],
            epsilon = 1e-8
        );
        for ((x, (_, gradient)), expected) in query
            .iter()
            .zip(acquisition.gradients(&query).unwrap())
            .zip(rows(&data[name]["gradients"]))
        {
            assert_relative_eq!(&gradient[..], &expected[..], epsilon = 1e-8);
            for (row, axis) in acquisition.hessian(x).unwrap().iter().zip([[1.0, 0.0], [0.0, 1.0]])
            {
                let ends = acquisition
                    .gradients(&[moved(x, 1e-6, &axis), moved(x, -1e-6, &axis)])
                    .unwrap();
                assert_relative_eq!(
                    &row[..],
                    &[0, 1].map(|k| (ends[0].1[k] - ends[1].1[k]) / 2e-6)[..],
                    epsilon = 1e-6,
                    max_relative = 1e-6
                );
            }
        }
    }
}

#[test]
fn the_tails_match_mpmath() {
    for row in fixture("acq")["tails"].as_array().unwrap() {
        let get = |name: &str| row[name].as_f64().unwrap();
        let (u, score) = (get("u"), LogEi::new(0.0).unwrap().score(get("u"), 1.0));
        assert_relative_eq!(
            normal::log_cdf(u),
            get("log_cdf"),
            epsilon = 1e-70,
            max_relative = 1e-12
        );
        assert_relative_eq!(score.value, get("log_ei"), max_relative = 1e-12);
        assert_relative_eq!(score.by_mean, get("log_ei_slope"), max_relative = 1e-12);
        assert_relative_eq!(
            Ei::new(0.0).unwrap().score(u, 1.0).value,
            get("log_ei").exp(),
            epsilon = 0.0,
            max_relative = 1e-11
        );
        if (-20.0..3.0).contains(&u) {
            assert_relative_eq!(normal::quantile(get("log_cdf").exp()), u, epsilon = 1e-10);
        }
    }
}

#[test]
fn zero_variance_gives_the_limits() {
    for (mean, expected) in [(3.0, [3.0, 1.0, 0.0, 1.0]), (1.0, [1.0, 0.0, f64::NEG_INFINITY, 0.0])]
    {
        for ((_, criterion), expected) in criteria().iter().zip(expected) {
            let score = criterion.score(mean, 0.0);
            assert!(score.by_mean.is_finite() && score.by_std_dev.is_finite());
            assert_relative_eq!(score.value.max(-1e9), expected.max(-1e9), epsilon = 1e-12);
        }
    }
}

#[test]
fn geometry_matches_scipy() {
    let data = fixture("geometry");
    assert_relative_eq!(
        &Ilr::new(5, 1e-9).unwrap().forward(&list(&data["composition"])).unwrap()[..],
        &list(&data["ilr"])[..],
        epsilon = 1e-12
    );
    let region = Region::simplex(5).unwrap().with_bounds(&[0.02; 5], &[0.4; 5]).unwrap();
    let region =
        region.with_constraints([Constraint::at_most([1.0, 0.0, 1.0, 0.0, 0.0], 0.5)]).unwrap();
    assert_relative_eq!(
        &region.project(&list(&data["target"])).unwrap()[..],
        &list(&data["nearest"])[..],
        epsilon = 1e-8
    );
}

#[test]
fn the_repulsive_wrapper_has_its_formula_and_its_gradient() {
    let (model, ilr, x) = (model(&fixture("acq")), Ilr::new(3, 1e-3).unwrap(), vec![0.5, 0.3, 0.2]);
    let z = ilr.forward(&x).unwrap();
    let fences =
        [Ellipsoid::new(&moved(&z, 0.25, &[1.0, 0.0]), &[[4.0, 1.0], [1.0, 2.0]]).unwrap()];
    let base = Analytic::new(&model, Ucb::new(0.1).unwrap());
    let fenced =
        InIlr::new(Repulsive::automatic(base, &fences, std::slice::from_ref(&z)).unwrap(), ilr);
    let (value, gradient) = fenced.gradients(std::slice::from_ref(&x)).unwrap().remove(0);
    assert_relative_eq!(value, base.values(&[z]).unwrap()[0] - 100.0 * 0.75 * 0.75, epsilon = 1e-9);
    let along = [1.0, -3.0, 2.0];
    let ends = fenced.values(&[moved(&x, 1e-7, &along), moved(&x, -1e-7, &along)]).unwrap();
    assert_relative_eq!(dot(&gradient, &along), (ends[0] - ends[1]) / 2e-7, max_relative = 1e-6);
    assert_eq!(Repulsive::automatic(|_: &[f64]| -70.0, &fences, &[x]).unwrap().strength(), 700.0);
}

#[test]
fn a_fence_lies_where_the_peak_has_dropped() {
    let sizes = |height: f64, hessian: [[f64; 2]; 2]| {
        let fence =
            HessianEllipsoid::default().around(&[0.0; 2], height, &hessian.map(Vec::from)).unwrap();
        [fence.axes()[0].size, fence.axes()[1].size]
    };
    assert_relative_eq!(
        &sizes(2.0, [[-4.0, 0.0], [0.0, -25.0]])[..],
        &[0.5, 0.2][..],
        epsilon = 1e-12
    );
    assert_relative_eq!(
        &sizes(0.0, [[3.0, 0.0], [0.0, -25.0]])[..],
        &[1.0, 0.09][..],
        epsilon = 1e-12
    );
}

#[test]
fn ascent_finds_the_peak_or_the_best_allowed_point() {
    let (space, rng) = (Space::from(Region::simplex(3).unwrap()), &mut Generator::seed_from_u64(1));
    let (peak, ascent) = ([0.2, 0.3, 0.5], NaturalAscent::default());
    let hill = |x: &[f64]| -30.0 * distance(x, &peak).powi(2);
    assert!(
        distance(&ascent.maximize(&hill, &space, |_| true, rng).unwrap().unwrap().point, &peak)
            < 1e-4
    );
    let outside =
        ascent.maximize(&hill, &space, |x| distance(x, &peak) > 0.1, rng).unwrap().unwrap();
    assert!((0.1..0.13).contains(&distance(&outside.point, &peak)));
    assert_eq!(ascent.maximize(&hill, &space, |_| false, rng).unwrap(), None);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 30, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn ascent_stays_feasible(slope in prop::array::uniform4(-1e4..1e4f64), cap in 0.3..0.9f64, seed: u64) {
        let region = Region::simplex(4).unwrap().with_bounds(&[0.05, 0.0, 0.0, 0.0], &[cap; 4]).unwrap();
        let space = Space::from(region.with_constraints([Constraint::at_most([1.0, 1.0, 0.0, 0.0], 0.5)]).unwrap());
        let starts = space.sample(5, &mut Generator::seed_from_u64(seed));
        for end in NaturalAscent::default().climb(&|x: &[f64]| dot(x, &slope), &space, starts).unwrap() {
            prop_assert!(space.contains(&end.point));
        }
    }
}
