//! The sphere's geometry, each move of the search, and its awkward cases.

use approx::assert_abs_diff_eq;
use proptest::prelude::*;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus as Generator;
use rielbo::sphere::{Basis, Whitening, exp_map, random_direction, sample_cap};
use rielbo::{
    Acquisition, Event, Next, PoolCodec, Preset, SphereKernel, SubspaceBuilder, SubspaceOptimizer,
    TrustRegion, Warning,
};
use simplex_geom::vector::{centroid, dot, norm, scaled};

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_geometry_holds(size in 2..20usize, extra in 0..60usize, radius in 0.01..3.0f64, seed: u64) {
        let rng = &mut Generator::seed_from_u64(seed);
        let (anchor, small) = (random_direction(size + extra, rng), random_direction(size, rng));
        let basis = Basis::containing(&[&anchor, &anchor], size + extra, size, rng).unwrap();
        for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            assert_abs_diff_eq!(dot(&basis.axes()[i], &basis.axes()[j]), f64::from(i == j), epsilon = 1e-12);
        }
        assert_abs_diff_eq!(&basis.project(&basis.lift(&small))[..], &small[..], epsilon = 1e-12);
        assert_abs_diff_eq!(&basis.lift(&basis.project(&anchor))[..], &anchor[..], epsilon = 1e-12);
        let near = sample_cap(&small, radius, rng);
        prop_assert!((norm(&near) - 1.0).abs() < 1e-12 && dot(&near, &small) >= radius.cos() - 1e-12);
        assert_abs_diff_eq!(&exp_map(&[1.0, 0.0], &[0.0, radius])[..], &[radius.cos(), radius.sin()][..], epsilon = 1e-12);
        let (whitening, mean) = (Whitening::new(&[&near, &small]), centroid(&[&near, &small]));
        assert_abs_diff_eq!(whitening.reflect(&mean)[0], norm(&mean), epsilon = 1e-12);
        assert_abs_diff_eq!(&whitening.reflect(&whitening.reflect(&near))[..], &near[..], epsilon = 1e-12);
    }
}

fn points(count: usize) -> Vec<Vec<f64>> {
    let rng = &mut Generator::seed_from_u64(1);
    (0..count).map(|i| scaled(&random_direction(40, rng), 2.0 + (i % 3) as f64)).collect()
}

fn slope(x: &[f64]) -> f64 {
    (x[0] + x[1] - x[2]) / norm(x)
}

fn start(builder: SubspaceBuilder, score: fn(&[f64]) -> f64) -> SubspaceOptimizer {
    builder
        .candidates(100)
        .build(&points(40), &points(40).iter().map(|x| score(x)).collect::<Vec<_>>())
        .unwrap()
}

/// Runs to the end. A score of `None` is a failed decode.
fn play(
    search: &mut SubspaceOptimizer,
    mut score: impl FnMut(usize, &[f64]) -> Option<f64>,
) -> Vec<Event> {
    let mut events = Vec::new();
    while let Next::Measure(x) = search.ask().unwrap() {
        assert!((1.8 - 1e-9..=4.4 + 1e-9).contains(&norm(&x)));
        match score(search.steps(), &x) {
            Some(score) => search.tell(&x, score).unwrap(),
            None => search.tell_failed().unwrap(),
        }
        events.extend_from_slice(search.events());
    }
    events
}

/// Every preset, and the default with each other kernel and acquisition.
fn variants() -> Vec<SubspaceBuilder> {
    let default = || SubspaceOptimizer::builder(Preset::default());
    let presets =
        Preset::ALL.iter().map(|(_, name)| SubspaceOptimizer::builder(name.parse().unwrap()));
    let acquisitions = [Acquisition::Ei, Acquisition::Ucb(2.0)].map(|a| default().acquisition(a));
    let kernels = [SphereKernel::Matern52Ard, SphereKernel::Hvarfner].map(|k| default().kernel(k));
    let resized = default().radius(0.3).radius_range((0.2, 0.6)).resize_factors((0.9, 2.0));
    presets.chain(acquisitions).chain(kernels).chain([resized]).collect()
}

#[test]
fn every_variant_resumes_exactly() {
    for builder in variants() {
        let mut straight = start(builder.clone().budget(25), slope);
        let mut stopping = straight.clone();
        play(&mut straight, |_, x| Some(slope(x)));
        while let Next::Measure(x) = stopping.ask().unwrap() {
            stopping =
                SubspaceOptimizer::from_checkpoint(&stopping.to_checkpoint().unwrap()).unwrap();
            stopping.tell(&x, slope(&x)).unwrap();
        }
        assert!(
            stopping.to_checkpoint().unwrap() == straight.to_checkpoint().unwrap(),
            "{builder:?}"
        );
        assert_abs_diff_eq!(slope(&straight.best().0), straight.best().1, epsilon = 1e-12);
    }
}

#[test]
fn every_variant_beats_random_directions() {
    const STEPS: usize = 45;
    const SEEDS: u64 = 3;
    let by_chance = points(40 + STEPS).iter().map(|x| slope(x)).fold(f64::MIN, f64::max);
    for builder in variants() {
        let best = |seed| {
            let mut search = start(builder.clone().seed(seed).budget(STEPS), slope);
            play(&mut search, |_, x| Some(slope(x)));
            search.best().1
        };
        let mean = (0..SEEDS).map(best).sum::<f64>() / SEEDS as f64;
        assert!(mean > by_chance + 0.1, "{mean} against {by_chance}: {builder:?}");
    }
}

#[test]
fn a_length_scale_for_each_axis_finds_the_axis_that_matters() {
    for kernel in [SphereKernel::Matern52Ard, SphereKernel::Hvarfner] {
        // The anchored basis has the best point first, and then the rest of the way uphill.
        let builder = SubspaceOptimizer::builder(Preset::Anchored).kernel(kernel).dimension(6);
        let rng = &mut Generator::seed_from_u64(2);
        let x: Vec<Vec<f64>> = (0..200).map(|_| random_direction(6, rng)).collect();
        let lengths = |unit: f64| {
            let scores: Vec<f64> = x.iter().map(|x| unit * (5.0 + x[0].powi(3))).collect();
            builder.clone().build(&x, &scores).unwrap().diagnostics().length_scales
        };
        let found = lengths(1.0);
        assert!(
            found.len() == 6 && found[2..].iter().all(|idle| *idle > 3.0 * found[0]),
            "{found:?}"
        );
        approx::assert_relative_eq!(&lengths(1e-6)[..], &found[..], max_relative = 1e-3);
    }
}

#[test]
fn the_trust_region_keeps_to_the_sizes_given() {
    let radii = |builder: SubspaceBuilder, successes: usize| {
        let mut search = start(builder, slope);
        let mut radii = vec![search.diagnostics().radius];
        while let Next::Measure(x) = search.ask().unwrap() {
            match search.steps() {
                step if step < successes => search.tell(&x, 9.0 + step as f64).unwrap(),
                _ => search.tell_failed().unwrap(),
            }
            radii.push(search.diagnostics().radius);
        }
        radii.dedup();
        radii
    };
    let sized = |preset| {
        let builder = SubspaceOptimizer::builder(preset).radius(0.25);
        builder.radius_range((0.1, 0.75)).resize_factors((0.25, 2.0))
    };
    // The last is a restart, since a quarter of 0.1875 is below the least.
    assert_eq!(radii(sized(Preset::Geodesic).budget(26), 6), [0.25, 0.5, 0.75, 0.1875, 0.25]);
    assert_eq!(radii(sized(Preset::UrTr).thresholds((0.0, 0.0)).budget(3), 0), [0.25, 0.1]);
    assert_eq!(radii(sized(Preset::UrTr).thresholds((1e9, 1e9)).budget(3), 0), [0.25, 0.5, 0.75]);

    // A single candidate is a local one, and the anchored cap is centred on the best point.
    let scores: Vec<f64> = points(40).iter().map(|x| slope(x)).collect();
    let fixed = SubspaceOptimizer::builder(Preset::Anchored).trust_region(TrustRegion::Fixed);
    let mut search = fixed.radius(0.01).candidates(1).build(&points(40), &scores).unwrap();
    let (Next::Measure(asked), (best, _)) = (search.ask().unwrap(), search.best()) else {
        panic!()
    };
    assert!(dot(&asked, &best) / (norm(&asked) * norm(&best)) >= 0.01f64.cos());
}

#[test]
fn sizes_that_cannot_hold_are_refused() {
    let preset = SubspaceOptimizer::builder;
    for (builder, cause) in [
        (preset(Preset::Anchored).radius(0.0), "radius: "),
        (preset(Preset::Anchored).radius(f64::NAN), "radius: "),
        (preset(Preset::Anchored).radius(0.5).radius_range((0.1, 0.4)), "radius: "),
        (preset(Preset::UrTr).radius_range((0.5, 0.4)), "radius_range[0]"),
        (preset(Preset::UrTr).resize_factors((1.5, 0.8)), "resize_factors[0]"),
        (preset(Preset::Lass).radius_range((0.1, 0.4)), "fixed size"),
    ] {
        let message = builder.build(&points(2), &[1.0, 2.0]).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn every_move_and_restart_is_reached() {
    use Event::*;
    let events = |preset, budget, thresholds, score: fn(usize) -> Option<f64>| {
        let mut search =
            start(SubspaceOptimizer::builder(preset).budget(budget).thresholds(thresholds), slope);
        let mut events = play(&mut search, |step, _| score(step));
        events.dedup();
        events
    };
    let (usual, sure, unsure) = ((0.25, 0.75), (1e9, 1e9), (0.0, 0.0));
    assert_eq!(
        events(Preset::Geodesic, 54, usual, |step| (step < 3).then_some(9.0 + step as f64)),
        [Expanded, Shrunk, Restarted]
    );
    assert_eq!(
        events(Preset::Geodesic, 300, usual, |_| None)
            .iter()
            .filter(|event| **event == Restarted)
            .count(),
        5
    );
    assert_eq!(events(Preset::UrTr, 5, unsure, |_| None), [Shrunk]);
    assert_eq!(
        events(Preset::UrTr, 200, sure, |_| None).iter().filter(|event| **event == Rotated).count(),
        10
    );
    assert_eq!(events(Preset::Explore, 15, sure, |_| None), [Expanded, Rotated]);
    assert_eq!(events(Preset::Full, 6, usual, |_| None), [Enlarged]);
    assert!(
        events(Preset::Portfolio, 250, unsure, |_| None).contains(&Replaced)
            && events(Preset::Ensemble, 100, usual, |_| None).contains(&Replaced)
    );
}

#[test]
fn diagnostics_warn_of_collapse_and_overfitting() {
    let diagnose = |builder: SubspaceBuilder, score| {
        let mut search = start(builder.budget(1), score);
        play(&mut search, |_, _| None);
        search.diagnostics()
    };
    let healthy = diagnose(SubspaceOptimizer::builder(Preset::Anchored).dimension(40), slope);
    assert!(healthy.warnings.is_empty() && healthy.leave_one_out_correlation > 0.5);
    assert_eq!(
        diagnose(SubspaceOptimizer::builder(Preset::Baseline), |_| 1.0).warnings,
        [Warning::Collapsed]
    );
    let rough = |seed| {
        diagnose(
            SubspaceOptimizer::builder(Preset::Baseline).kernel(SphereKernel::Matern52).seed(seed),
            |x| (1e4 * x[0]).sin(),
        )
    };
    assert!((0..10).any(|seed| rough(seed).warnings == [Warning::Overfit]));
}

#[test]
fn a_pool_is_searched_without_repeats_until_it_is_used_up() {
    let pool = points(70);
    let mut search = start(SubspaceOptimizer::builder(Preset::Anchored).budget(99), slope);
    let found = search
        .run(&mut PoolCodec::new(&pool, 0..40).unwrap(), &mut |item: &usize| {
            if *item == 50 { f64::NAN } else { slope(&pool[*item]) }
        })
        .unwrap();
    let mut items: Vec<usize> = found.iter().map(|found| found.0).collect();
    items.sort_unstable();
    assert!(items.into_iter().eq((40..70).filter(|item| *item != 50)) && search.steps() == 30);
}

#[test]
fn bad_input_is_refused_and_repeats_work() {
    let builder = || SubspaceOptimizer::builder(Preset::Anchored).candidates(50).budget(12);
    for (embeddings, scores, cause) in [
        (vec![vec![1.0, 0.0], vec![0.0, 0.0]], [1.0, 2.0], "is zero"),
        (vec![vec![1.0, 0.0], vec![1.0]], [1.0, 2.0], "embeddings[1]: has 1"),
        (vec![vec![1.0, 0.0], vec![0.0, 1.0]], [1.0, f64::NAN], "scores[1]"),
    ] {
        assert!(builder().build(&embeddings, &scores).unwrap_err().to_string().contains(cause));
    }
    assert!(
        builder()
            .dimension(41)
            .build(&points(2), &[1.0; 2])
            .unwrap_err()
            .to_string()
            .contains("dimension")
    );
    let mut search = builder().build(&[[3.0, 0.0, 0.0]; 5], &[1.0; 5]).unwrap();
    assert!(search.tell(&[1.0], 0.0).is_err() && search.tell(&[f64::NAN; 3], 0.0).is_err());
    play(&mut search, |_, _| Some(1.0));
    assert_eq!(search.steps(), 12);
}

#[test]
fn the_frozen_sample_opens_and_carries_on() {
    let mut frozen = SubspaceOptimizer::from_checkpoint(
        &std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/formats/rielbo-1.bin"))
            .unwrap(),
    )
    .unwrap();
    let (steps, first) = (frozen.steps(), frozen.best().1);
    frozen.set_budget(Some(40));
    play(&mut frozen, |_, x| Some(slope(x)));
    assert!(steps == 5 && frozen.best().1 > first);
}
