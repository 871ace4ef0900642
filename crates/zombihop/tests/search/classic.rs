//! Each branch of the published state machine.

use simplex_geom::vector::distance;
use zombihop::{
    ClassicAcquisition, ClassicSettings, Event, Goal, Policy, Sample, Search, StopReason,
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
