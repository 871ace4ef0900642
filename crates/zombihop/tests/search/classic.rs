//! Each branch of the published state machine.

use landscapes::Printer;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use simplex_geom::vector::distance;
use zombihop::{
    ClassicAcquisition, ClassicSettings, Event, Goal, Next, Policy, Sample, Search, SearchBuilder,
    StopReason,
};

use crate::{builder, bump, next_line, places, play};

const PEAK: [f64; 3] = [0.5, 0.3, 0.2];

fn search(budget: Option<usize>, change: impl FnOnce(&mut ClassicSettings)) -> Search {
    let mut settings = ClassicSettings::default();
    change(&mut settings);
    let builder = builder(3).policy(Policy::Classic).classic(settings).seed(1);
    budget.map_or(builder.clone(), |lines| builder.budget(lines)).build().unwrap()
}

fn has(events: &[Event], test: impl Fn(&Event) -> bool) -> bool {
    events.iter().any(test)
}

#[test]
fn it_converges_declares_and_hops_with_each_acquisition() {
    for acquisition in [ClassicAcquisition::Ucb, ClassicAcquisition::Ei] {
        let mut search = search(None, |s| {
            (s.max_activations, s.acquisition_type, s.chords_through_candidate) =
                (Some(2), acquisition, true)
        });
        let events = play(&mut search, 0.02, |x| bump(x, &PEAK, 0.15));
        assert!(has(&events, |e| matches!(e, Event::NeedleDeclared { forced: false, .. })));
        assert_eq!(search.stop_reason(), Some(StopReason::ActivationsUsed));
        let needles = search.needles().unwrap();
        assert!(
            distance(needles[0].composition(), &PEAK) < 0.05
                && (needles[0].value() - 1.0).abs() < 0.1
        );
        assert!(
            needles[0].basin().contains(needles[0].composition())
                && needles[1..]
                    .iter()
                    .all(|other| distance(needles[0].composition(), other.composition()) > 0.02)
                && search.lines().iter().any(|line| line.reason().contains("activation 2"))
        );
    }
}

#[test]
fn it_zooms_and_can_run_out_of_zooms() {
    let mut search = search(Some(6), |s| {
        (s.max_iterations, s.convergence_pi_threshold, s.zoom_jaccard_threshold) = (1, 0.0, 1.0)
    });
    let events = play(&mut search, 0.02, |x| bump(x, &PEAK, 0.15));
    assert!(has(&events, |e| *e == Event::ActivationExhausted));
    let Some(Event::Zoomed { lower, upper, .. }) =
        events.iter().find(|e| matches!(e, Event::Zoomed { .. }))
    else {
        panic!("no zoom")
    };
    assert!(
        search.lines()[3]
            .points()
            .iter()
            .all(|x| (0..3).all(|k| lower[k] <= x[k] && x[k] <= upper[k]))
    );
    assert!(!has(&events, |e| matches!(e, Event::NeedleDeclared { .. })));
    assert_eq!(search.needles().unwrap()[0].status(), zombihop::NeedleStatus::Lead);
    search.reconfigure(|settings| settings.budget = None).unwrap();
    assert!(places(&search).is_empty());
}

#[test]
fn a_repeated_box_forces_a_needle() {
    let mut search = search(Some(6), |s| {
        (s.max_iterations, s.convergence_pi_threshold, s.zoom_jaccard_threshold) = (1, 0.0, 0.0)
    });
    assert!(has(&play(&mut search, 0.02, |x| bump(x, &PEAK, 0.15)), |e| matches!(
        e,
        Event::NeedleDeclared { forced: true, .. }
    )));
}

/// Declares a needle whose fence covers the whole simplex.
fn fenced_in(change: impl FnOnce(&mut ClassicSettings)) -> Search {
    search(None, |s| {
        (
            s.max_penalty_radius,
            s.input_noise_ilr,
            s.paring_spatial_halfnoise,
            s.convergence_pi_threshold,
        ) = (30.0, Some(10.0), 0.001, 1.0);
        change(s);
    })
}

#[test]
fn with_no_candidate_it_refits_then_shrinks_then_stops() {
    let mut search = fenced_in(|_| {});
    let events = play(&mut search, 0.02, |x| bump(x, &PEAK, 0.15));
    assert_eq!(
        events[events.len() - 3..],
        [Event::FencesRefitted, Event::FencesShrunk, Event::FencesShrunk]
    );
    assert_eq!(search.stop_reason(), Some(StopReason::NoCandidate));
}

#[test]
fn lines_that_land_in_a_fence_get_new_bounds_but_not_for_ever() {
    let mut search = search(Some(4), |s| {
        (s.convergence_pi_threshold, s.output_noise_threshold_mult) = (1.0, 1e9)
    });
    play(&mut search, 0.02, |x| bump(x, &PEAK, 0.15));
    search.reconfigure(|settings| settings.budget = None).unwrap();
    let (needle, mut events) = (places(&search).remove(0), Vec::new());
    for _ in 0..5 {
        let line = next_line(&mut search);
        search.tell(line.samples(vec![(needle.clone(), 1.0); 24])).unwrap();
        events.extend_from_slice(search.events());
    }
    assert_eq!(
        events,
        [
            Event::FencesRefitted,
            Event::BoundsRecomputed,
            Event::BoundsRecomputed,
            Event::BoundsRecomputed,
            Event::FencesShrunk
        ]
    );
}

#[test]
fn old_data_replace_the_random_start() {
    let mut search = search(Some(5), |_| {});
    assert!(next_line(&mut search.clone()).reason().contains("random"));
    search.tell([Sample::new(PEAK, 1.0)]).unwrap();
    assert!(next_line(&mut search).reason().contains("activation 1"));
}

#[test]
fn an_offset_and_the_sense_change_nothing() {
    let run = |goal: Goal, offset: f64| {
        let mut search = builder(3).policy(Policy::Classic).goal(goal).budget(8).build().unwrap();
        play(&mut search, 0.0, |x| {
            offset + goal.sign() * (bump(x, &PEAK, 0.15) + 0.02 * (1e3 * x[0]).sin())
        });
        search.all_needles().unwrap().remove(0)
    };
    let (plain, shifted) = (run(Goal::Maximize, 0.0), run(Goal::Minimize, 1000.0));
    assert!((1000.0 - shifted.value() - plain.value()).abs() < 0.05);
    approx::assert_relative_eq!(
        plain.basin().radius(),
        shifted.basin().radius(),
        max_relative = 0.3
    );
}

/// The best needle of a campaign with the default classic settings, for each of several seeds.
fn best_needles(builder: SearchBuilder, truth: impl Fn(&[f64]) -> f64) -> Vec<Vec<f64>> {
    let best = |seed| {
        let mut search = builder.clone().policy(Policy::Classic).seed(seed).build().unwrap();
        play(&mut search, 0.02, &truth);
        places(&search).remove(0)
    };
    (0..6).map(best).collect()
}

#[test]
fn the_default_settings_locate_a_peak() {
    for needle in best_needles(builder(3).budget(12), |x| bump(x, &PEAK, 0.15)) {
        assert!(distance(&needle, &PEAK) < 0.04, "{needle:?}");
    }
}

#[test]
fn the_model_tells_amounts_of_a_minor_component_apart() {
    const BEST_AMOUNT: f64 = 0.003;
    let truth = |x: &[f64]| bump(&x[..1], &[0.6], 0.3) * bump(&x[2..], &[BEST_AMOUNT], 0.002);
    for limited in [builder(3).bounds("C", 0.0, 0.01), builder(3).constraint("C <= 0.01")] {
        let settings = limited.policy(Policy::Classic).points_per_line(1);
        for seed in 0..4 {
            let mut search = settings.clone().seed(seed).build().unwrap();
            let old = search
                .search_space()
                .mixture(0)
                .unwrap()
                .sample(80, &mut Xoshiro256PlusPlus::seed_from_u64(seed));
            search.tell(old.iter().map(|x| Sample::new(x.clone(), truth(x)))).unwrap();
            let asked = next_line(&mut search).points()[0].clone();
            assert!((asked[2] - BEST_AMOUNT).abs() < 5e-4 && truth(&asked) > 0.9, "{asked:?}");
        }
    }
}

#[test]
fn a_needle_on_a_face_is_the_centre_of_its_basin() {
    let mut search = builder(3).policy(Policy::Classic).dose_step(0.05).budget(12).build().unwrap();
    let events = play(&mut search, 0.02, |x| bump(x, &[0.6, 0.4, 0.0], 0.15));
    assert!(has(&events, |e| matches!(e, Event::NeedleDeclared { .. })));
    let needles = search.all_needles().unwrap();
    assert!(needles.iter().any(|needle| needle.composition()[2] == 0.0));
    for needle in needles {
        assert!(needle.basin().contains(needle.composition()), "{needle:?}");
        assert_eq!(needle.basin().centre(), needle.composition());
    }
}

/// Plays to the end, telling `share` of each line in parts of `part` samples.
fn told_in_parts(part: usize, share: f64) -> (Search, Vec<Event>) {
    let mut search = search(Some(10), |s| s.convergence_pi_threshold = 1.0);
    let (mut printer, mut events) = (Printer::new(0.015, 0.02, 1).unwrap(), Vec::new());
    while let Next::Measure(line) = search.ask().unwrap() {
        events.extend_from_slice(search.events());
        let results = printer.measure(line.points(), |x| bump(x, &PEAK, 0.15)).unwrap();
        let mut samples = line.samples(results);
        samples.truncate((share * samples.len() as f64) as usize);
        for some in samples.chunks(part) {
            search.tell(some.to_vec()).unwrap();
            events.extend_from_slice(search.events());
        }
    }
    (search, events)
}

#[test]
fn results_told_one_by_one_give_the_same_search() {
    let ((whole, events), (singly, same_events)) = (told_in_parts(24, 1.0), told_in_parts(1, 1.0));
    assert!(has(&events, |e| matches!(e, Event::NeedleDeclared { .. })));
    assert_eq!(events, same_events);
    assert_eq!(whole.lines(), singly.lines());
}

#[test]
fn lines_whose_other_results_never_come_are_judged_too() {
    for share in [0.75, 0.25] {
        let (search, _) = told_in_parts(24, share);
        let last = search.lines().last().unwrap().reason();
        assert_ne!(last, "activation 1, zoom 1, line 1", "{share}");
    }
}

#[test]
fn a_cancelled_line_is_judged_on_what_it_has() {
    let mut search = search(None, |_| {});
    search.tell([Sample::new(PEAK, 1.0), Sample::new([0.1, 0.1, 0.8], 0.0)]).unwrap();
    let line = next_line(&mut search);
    search.tell([Sample::requested(line.ids().start, 0.5)]).unwrap();
    assert!(next_line(&mut search.clone()).reason().ends_with("line 1"));
    search.cancel(line.number()).unwrap();
    assert!(next_line(&mut search).reason().ends_with("line 2"));
}
