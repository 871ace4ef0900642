//! Which results answer which requests, and which may be the best.

use ask_tell::{Axis, Bounds, Goal, History, Rule};

fn history(bounds: Bounds) -> History {
    History::new(bounds.into(), Goal::Minimize, None, 0)
}

fn ask_for(history: &mut History, point: &[f64]) {
    let unit = history.domain().bounds().to_unit(point).unwrap();
    history.hand_out(history.trial_at(&unit).unwrap());
}

#[test]
fn a_rounding_answers_a_request_and_another_point_does_not() {
    for (axis, asked, told, answers) in [
        (Axis::linear(0.0, 3.0), 1.249, 1.2, true),
        (Axis::linear(0.0, 3.0), 1.249, f64::from(1.2f32), true),
        (Axis::linear(0.0, 3.0), 1.299, 1.2, true),
        (Axis::linear(0.0, 3.0), 1.36, 1.25, true),
        (Axis::linear(80.0, 180.0), 122.6, 125.0, true),
        (Axis::linear(-2e-6, 2e-6), 2.2e-7, 0.0, true),
        (Axis::log(1e-4, 1.0), 0.0149, 0.01, true),
        (Axis::linear(0.0, 3.0), 1.249, 1.1, false),
        (Axis::linear(0.0, 3.0), 1.249, 1.3172, false),
        (Axis::linear(0.0, 1.0), 0.3, 0.5, false),
        (Axis::choice(500), 7.0, 8.0, false),
    ] {
        let mut history = history(Bounds::new([axis]).unwrap());
        ask_for(&mut history, &[asked]);
        history.record(&[told], 0.0, &[]).unwrap();
        assert_eq!(history.pending().is_empty(), answers, "{asked} told as {told}");
        assert_eq!(history.evaluations()[0].request().is_some(), answers);
    }
}

#[test]
fn once_two_requests_round_to_one_point_its_neighbourhood_is_tried() {
    let mut history = history(Bounds::new([(0.0, 1.0)]).unwrap());
    for (asked, is_tried) in [(0.34, false), (0.27, true)] {
        ask_for(&mut history, &[asked]);
        history.record(&[0.3], 0.0, &[]).unwrap();
        assert_eq!(history.has_tried(&[0.32]), is_tried);
    }
    assert!(!history.has_tried(&[0.37]));
}

#[test]
fn the_best_lies_within_the_bounds_and_rules() {
    let axes = [Axis::linear(0.0, 1.0), Axis::integer(0, 3), Axis::linear(2.0, 2.0)];
    let rule = Rule::at_most([(0, 1.0), (1, 1.0)], 3.0);
    let mut history = history(Bounds::new(axes).unwrap().subject_to(rule).unwrap());
    for outside in [[1.5, 0.0, 2.0], [0.5, 0.5, 2.0], [0.5, 0.0, 2.1], [0.5, 3.0, 2.0]] {
        history.record(&outside, -1.0, &[]).unwrap();
    }
    assert_eq!(history.best(), None);
    history.record(&[1.0, 2.0, 2.0], 4.0, &[]).unwrap();
    assert_eq!(history.best().unwrap().value, Some(4.0));
}

#[test]
fn a_huge_bad_value_is_a_failure_and_a_huge_good_one_is_refused() {
    let mut history = history(Bounds::new([(0.0, 1.0)]).unwrap());
    history.record(&[0.5], f64::MAX, &[]).unwrap();
    assert_eq!(history.evaluations()[0].value, None);
    assert!(history.record(&[0.5], f64::MIN, &[]).is_err());
}

#[test]
fn the_front_follows_each_goal_and_the_constraints() {
    let domain = Bounds::new([(0.0, 1.0)]).unwrap().into();
    let mut history =
        History::with_goals(domain, &[Goal::Minimize, Goal::Maximize], None, 1).unwrap();
    for (values, constraint) in [
        ([1.0, 1.0], 0.0),
        ([2.0, 3.0], 0.0),
        ([2.0, 2.0], 0.0),
        ([0.0, 9.0], 1.0),
        ([0.0, f64::NAN], 0.0),
    ] {
        history.record_objectives(&[0.5], &values, &[constraint]).unwrap();
    }
    let front: Vec<_> = history.front().iter().map(|e| e.values.clone()).collect();
    assert_eq!(front, [[1.0, 1.0], [2.0, 3.0]]);
    assert_eq!(history.hypervolume(&[4.0, 0.0]).unwrap(), 7.0);
    assert!(history.record(&[0.5], 1.0, &[0.0]).is_err());
}
