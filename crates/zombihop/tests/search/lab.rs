//! Constraints, faults and awkward data, under both policies.

use proptest::prelude::*;
use simplex_geom::vector::distance;
use zombihop::{Next, Sample, StopReason};

use crate::{POLICIES, builder, bump, next_line, play};

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..Default::default() })]

    #[test]
    fn every_suggestion_obeys_every_rule(rules: [bool; 6], seed: u64) {
        for policy in POLICIES {
            let mut setup = builder(6).policy(policy).seed(seed).budget(6).points_per_line(12).bounds("A", 0.1, 0.6);
            let changes: [fn(zombihop::SearchBuilder) -> zombihop::SearchBuilder; 6] = [
                |b| b.bounds("F", 0.1, 0.1),
                |b| b.constraint("A + B <= 0.4").constraint("2A + 2B <= 0.9"),
                |b| b.constraint("C = 2 D"),
                |b| b.max_present(4),
                |b| b.dose_step(0.02),
                |b| b.min_dose(0.05),
            ];
            for (change, _) in changes.iter().zip(rules).filter(|(_, on)| *on) {
                setup = change(setup);
            }
            let mut search = setup.build().unwrap();
            play(&mut search, 0.02, |x| x[0] * x[2] + x[4]);
            let needles = search.all_needles().unwrap();
            for x in search.lines().iter().flat_map(|line| line.points().iter().map(|x| &x[..])).chain(needles.iter().map(|n| n.composition())) {
                let holds = [
                    x[5] == 0.1,
                    x[0] + x[1] <= 0.4 + 1e-9,
                    (x[2] - 2.0 * x[3]).abs() < 1e-8,
                    x.iter().filter(|v| **v > 0.0).count() <= 4,
                    x.iter().all(|v| (v * 50.0 - (v * 50.0).round()).abs() < 1e-9),
                    x.iter().all(|v| *v == 0.0 || *v >= 0.05 - 1e-9),
                ];
                prop_assert!((x.iter().sum::<f64>() - 1.0).abs() < 1e-9 && (0.1 - 1e-9..=0.6 + 1e-9).contains(&x[0]));
                prop_assert!(rules.iter().zip(holds).all(|(on, holds)| !on || holds), "{x:?}");
            }
        }
    }
}

#[test]
fn five_of_fifty_components_and_a_very_thin_region_work() {
    for policy in POLICIES {
        let mut sparse = zombihop::Search::builder((0..50).map(|k| format!("M{k}")))
            .policy(policy)
            .max_present(5)
            .budget(4)
            .build()
            .unwrap();
        play(&mut sparse, 0.01, |x| x[..10].iter().sum());
        assert!(
            sparse.lines().iter().all(|line| distance(&line.points()[0], &line.points()[23]) > 0.0)
        );
        let mut thin = builder(4)
            .policy(policy)
            .constraint("0.4 <= A + B <= 0.400001")
            .budget(12)
            .build()
            .unwrap();
        play(&mut thin, 0.02, |x| bump(x, &[0.1, 0.3, 0.4, 0.2], 0.15));
        assert!(
            distance(thin.all_needles().unwrap()[0].composition(), &[0.1, 0.3, 0.4, 0.2]) < 0.07
        );
    }
}

#[test]
fn awkward_data_work_and_the_search_ends() {
    for (policy, components) in POLICIES.into_iter().flat_map(|policy| [2, 3].map(|d| (policy, d)))
    {
        let corner: Vec<f64> = (0..components).map(|k| f64::from(k == 0)).collect();
        for old in
            [vec![Sample::new(corner.clone(), 1.0)], vec![Sample::new(corner.clone(), 1.0); 60]]
        {
            let mut search = builder(components).policy(policy).budget(4).build().unwrap();
            search.tell(old).unwrap();
            search.all_needles().unwrap();
            play(&mut search, 0.0, |_| 1.0);
            assert_eq!(search.stop_reason(), Some(StopReason::BudgetSpent));
        }
        for reading in [0.0, f64::NAN] {
            let mut classic = zombihop::ClassicSettings::default();
            classic.max_activations = Some(2);
            let mut search = builder(components)
                .policy(policy)
                .classic(classic)
                .points_per_line(8)
                .build()
                .unwrap();
            assert_ne!(
                search.run(|line| line.iter().map(|x| (x.clone(), reading)).collect()).unwrap(),
                StopReason::BudgetSpent
            );
        }
    }
}

#[test]
fn bad_samples_and_settings_are_refused_and_change_nothing() {
    let mut search = builder(3).build().unwrap();
    next_line(&mut search);
    search.tell([Sample::requested(1, 0.5)]).unwrap();
    let before = search.to_checkpoint().unwrap();
    for (sample, cause) in [
        (Sample::new([0.5, 0.5], 1.0), "2 fractions for 3"),
        (Sample::new([0.5, 0.6, -0.1], 1.0), "C is -0.1"),
        (Sample::new([0.5, f64::NAN, 0.5], 1.0), "B is NaN"),
        (Sample::new([0.5, 0.5, 0.5], 1.0), "sum to 1.5"),
        (Sample::requested(2, f64::NAN), "reading is NaN"),
        (Sample::requested(99, 1.0), "no sample has id 99"),
        (Sample::requested(1, 0.6), "already has another result"),
    ] {
        let message = search.tell([Sample::requested(3, 1.0), sample]).unwrap_err().to_string();
        assert!(message.contains("index 1") && message.contains(cause), "{message}");
    }
    assert!(
        search.reconfigure(|s| s.input_noise = -1.0).is_err()
            && search.withdraw([1, 50]).is_err()
            && search.cancel(2).is_err()
    );
    assert_eq!(search.to_checkpoint().unwrap(), before);
    for (setup, cause) in [
        (builder(1), "give 2 to 100"),
        (builder(3).bounds("Z", 0.0, 1.0), "`Z` is not a component"),
        (
            builder(3).bounds("A", 0.7, 1.0).bounds("B", 0.4, 1.0),
            "`A >= 0.7` together with `B >= 0.4`",
        ),
        (builder(2).bounds("A", 0.5, 0.5), "no room"),
        (builder(3).dose_step(0.3), "whole number of steps"),
    ] {
        let message = setup.build().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn lines_in_flight_differ_and_results_may_come_in_any_order() {
    for policy in POLICIES {
        let mut search = builder(3).policy(policy).budget(4).build().unwrap();
        play(&mut search, 0.02, |x| bump(x, &[0.3, 0.3, 0.4], 0.15));
        search.reconfigure(|settings| settings.budget = Some(7)).unwrap();
        let lines: Vec<_> = std::iter::from_fn(|| {
            if let Ok(Next::Measure(line)) = search.ask_another() { Some(line) } else { None }
        })
        .collect();
        assert_eq!((lines.len(), next_line(&mut search).number()), (3, 5));
        for (a, b) in [(0, 1), (0, 2), (1, 2)] {
            assert!(
                lines[a]
                    .points()
                    .iter()
                    .any(|x| lines[b].points().iter().all(|other| distance(x, other) > 0.02))
            );
        }
        let results = |line: usize| {
            lines[line]
                .ids()
                .zip(lines[line].points())
                .map(|(id, x)| Sample::requested(id, bump(x, &[0.3, 0.3, 0.4], 0.15)))
                .collect::<Vec<_>>()
        };
        search.tell(results(2).split_off(10)).unwrap();
        search.cancel(5).unwrap();
        assert_eq!((search.lines_used(), next_line(&mut search).number()), (6, 6));
        let told = search.tell([results(0), results(2), results(1)].concat()).unwrap();
        assert_eq!(
            (told.added.len(), told.repeated, search.pending_lines().count(), search.lines_used()),
            (58, 14, 0, 7)
        );
    }
}

#[test]
fn it_learns_to_avoid_a_region_that_keeps_failing() {
    for policy in POLICIES {
        let mut search = builder(3).policy(policy).budget(24).build().unwrap();
        search
            .run(|line| {
                line.iter()
                    .map(|x| {
                        (
                            x.clone(),
                            if x[0] > 0.4 { f64::NAN } else { x[0] + 0.02 * (900.0 * x[1]).sin() },
                        )
                    })
                    .collect()
            })
            .unwrap();
        // The failing part is 36% of the simplex, and the readings rise towards it.
        let failures = search.measurements().skip(12 * 24).filter(|m| m.reading().is_none());
        assert!(failures.count() < 12 * 24 / 5, "{policy:?}");
    }
}

#[test]
fn withdrawing_correcting_and_narrowing_take_effect() {
    for policy in POLICIES {
        let mut search = builder(3).policy(policy).budget(14).build().unwrap();
        play(&mut search, 0.02, |x| {
            bump(x, &[0.6, 0.2, 0.2], 0.15) + 0.7 * bump(x, &[0.1, 0.3, 0.6], 0.15)
        });
        assert!(search.all_needles().unwrap()[0].composition()[0] > 0.4);
        let high: Vec<u64> =
            search.measurements().filter(|m| m.composition()[0] > 0.3).map(|m| m.id()).collect();
        let best = |search: &zombihop::Search| search.all_needles().unwrap()[0].composition()[0];

        let (mut corrected, mut narrowed) = (search.clone(), search.clone());
        search.withdraw(high.clone()).unwrap();
        corrected.correct(high.iter().map(|id| Sample::requested(*id, 0.0))).unwrap();
        narrowed
            .reconfigure(|s| _ = (s.bounds.insert("A".into(), (0.0, 0.3)), s.budget = Some(17)))
            .unwrap();
        play(&mut narrowed, 0.02, |x| 0.7 * bump(x, &[0.1, 0.3, 0.6], 0.15));
        assert!([&search, &corrected, &narrowed].iter().all(|search| best(search) <= 0.3));
        assert!(narrowed.survey().unwrap().unwrap().predict(&[[0.6, 0.2, 0.2]]).unwrap()[0] > 0.8);
    }
}
