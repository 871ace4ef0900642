//! The other models, each on the problem that it is for.

use box_bo::{Axis, Bounds, BoxBo, Method, Next, Optimizer, Rule, StopReason};

use crate::{bowl, cube, least, median};

const WITH_STRUCTURE: [Method; 5] =
    [Method::Standard, Method::Turbo, Method::Forest, Method::Tpe, Method::DeepKernel];

/// A choice of four, a rate that only the third has, and two shares that add up to at most 1.
fn tree() -> Bounds {
    let axes = [Axis::choice(4), Axis::log(1e-4, 1.0), (0.0, 1.0).into(), (0.0, 1.0).into()];
    let bounds = Bounds::new(axes).unwrap().only_when(1, 0, [2]).unwrap();
    bounds.subject_to(Rule::at_most([(2, 1.0), (3, 1.0)], 1.0)).unwrap()
}

/// Its least value is 0.005, on the rule.
fn tree_cost(x: &[f64]) -> f64 {
    let branch = [0.5, 0.9, 0.1 * (x[1].log10() + 3.0).powi(2), 0.7];
    branch[x[0] as usize] + bowl(&x[2..])
}

#[test]
fn every_method_keeps_to_choices_conditions_and_rules_and_finds_the_branch() {
    for method in WITH_STRUCTURE {
        let cost = |x: &[f64]| {
            assert!([0.0, 1.0, 2.0, 3.0].contains(&x[0]) && x[2] + x[3] <= 1.0, "{x:?}");
            assert!(x[0] == 2.0 || x[1] == 1e-4);
            tree_cost(x)
        };
        let best =
            |seed| least(BoxBo::builder(tree()).method(method.clone()).seed(seed).budget(60), cost);
        // Random search has a median of 0.076.
        let best = median((0..3).map(best));
        assert!(best < 0.025, "{method:?}: {best}");
    }
}

#[test]
fn a_discrete_tree_is_used_up_in_batches_without_repeats() {
    let bounds = Bounds::new([Axis::choice(3), Axis::integer(0, 4), Axis::integer(0, 2)]).unwrap();
    let bounds = bounds.only_when(1, 0, [1]).unwrap();
    for method in WITH_STRUCTURE {
        let mut search = BoxBo::builder(bounds.clone()).method(method).build().unwrap();
        while search.history().stop_reason().is_none() {
            let batch: Vec<_> = (0..4).map(|_| search.ask_another().unwrap()).collect();
            for next in batch {
                let Next::Measure(trial) = next else { continue };
                search.tell(&trial.point, trial.point.iter().sum()).unwrap();
            }
        }
        assert_eq!(search.history().stop_reason(), Some(StopReason::PoolExhausted));
        assert_eq!(search.history().evaluations().len(), (1 + 5 + 1) * 3);
    }
}

#[test]
fn every_method_survives_failures_constraints_and_flat_values() {
    for method in [Method::Forest, Method::Tpe, Method::DeepKernel, Method::Alebo(2)] {
        let builder = cube(2).method(method.clone());
        for value in [f64::NAN, 2.0] {
            builder.clone().budget(15).build().unwrap().run(|_| value).unwrap();
        }
        let mut search = builder.constraint_count(1).budget(50).build().unwrap();
        let problem = |x: &[f64]| (if x[1] < 0.3 { f64::NAN } else { bowl(x) }, vec![0.5 - x[0]]);
        search.run_constrained(problem).unwrap();
        assert!(search.best().unwrap().value.unwrap() < 0.06, "{method:?}");
    }
}

#[test]
fn the_deep_kernel_beats_the_plain_one_at_the_edge_of_a_step() {
    // The least value is 0.005, at the foot of the step.
    let ledge = |x: &[f64]| bowl(x) + 0.5 * f64::from(x[0] + x[1] > 1.0);
    let regret = |method: Method| {
        let best = |seed| least(cube(2).method(method.clone()).seed(seed).budget(50), ledge);
        median((0..21).map(best)) - 0.005
    };
    let (deep, plain) = (regret(Method::DeepKernel), regret(Method::Standard));
    assert!(deep < 0.5 * plain, "{deep} {plain}");
}

#[test]
fn alebo_finds_two_axes_among_a_hundred_without_clamping() {
    let cost = |x: &[f64]| {
        assert!(x.iter().filter(|v| **v == 0.0 || **v == 1.0).count() <= 4);
        (x[17] - 0.4).powi(2) + (x[60] - 0.65).powi(2)
    };
    let best = |seed| least(cube(100).method(Method::Alebo(4)).seed(seed).budget(30), cost);
    assert!(median((0..3).map(best)) < 1e-4);
    assert!(BoxBo::builder(tree()).method(Method::Alebo(2)).build().is_err());
}
