//! Plain boxes whose readings are exact.

use landscapes::Niching;
use zombihop::{Goal, Layout, NeedleStatus, Search, SearchBuilder, Variable};

use crate::{assert_finds, bump, points, run_noisy};

fn within(bounds: &[(f64, f64)], evaluations: usize) -> SearchBuilder {
    const BATCH: usize = 4;
    let builder = Search::without_mixture().layout(Layout::Free).points_per_line(BATCH);
    let numbers =
        bounds.iter().zip('a'..).map(|(&(low, high), name)| Variable::number(name, low, high));
    numbers.fold(builder, SearchBuilder::variable).budget(evaluations / BATCH)
}

fn solved(builder: SearchBuilder, function: impl Fn(&[f64]) -> f64) -> Search {
    let mut search = builder.build().unwrap();
    run_noisy(&mut search, 0.0, function);
    search
}

#[test]
fn every_optimum_of_himmelblau_is_polished_in_any_units() {
    let problem = Niching::ALL[1];
    let optima =
        [[3.0, 2.0], [-2.805_118, 3.131_313], [-3.779_310, -3.283_186], [3.584_428, -1.848_127]];
    for (length, height) in [(1.0, 1.0), (1e-7, -1e9)] {
        let goal = if height > 0.0 { Goal::Maximize } else { Goal::Minimize };
        let builder = within(&[(-6.0 * length, 6.0 * length); 2], 280).goal(goal);
        let plain = |x: &[f64]| vec![x[0] / length, x[1] / length];
        let search = solved(builder, |x| height * (problem.value)(&plain(x)));
        assert_finds(&points(&search).iter().map(|x| plain(x)).collect::<Vec<_>>(), &optima, 1e-4);
        assert!(search.needles().unwrap().iter().all(|n| n.status() == NeedleStatus::Confirmed));
    }
}

#[test]
fn optima_on_an_edge_a_corner_and_a_constraint_are_reached() {
    let builder = within(&[(0.0, 1.0); 2], 240).constraint("a + b <= 1.5");
    let centres = [[-0.1, 0.7], [1.1, -0.1], [0.85, 0.85]];
    let highest =
        |x: &[f64]| centres.iter().map(|centre| bump(x, centre, 0.25)).fold(0.0, f64::max);
    assert_finds(&points(&solved(builder, highest)), &[[0.0, 0.7], [1.0, 0.0], [0.75, 0.75]], 1e-4);
}

#[test]
fn a_curved_valley_is_one_optimum() {
    let rosenbrock = |x: &[f64]| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2);
    let search = solved(within(&[(-2.0, 2.0); 2], 500).goal(Goal::Minimize), rosenbrock);
    assert_finds(&points(&search), &[[1.0, 1.0]], 1e-3);
}

#[test]
fn a_straight_ridge_is_one_optimum_and_only_a_penalty_is_a_code() {
    let ridge = |x: &[f64]| -(x[0] - 0.7 * x[1]).powi(2);
    // On some seeds a sample lies just beside the ridge, where it could pass for a valley.
    for seed in 0..30 {
        let search = solved(within(&[(0.0, 1.0); 2], 200).seed(seed), ridge);
        assert_eq!((points(&search).len(), search.sentinels().len()), (1, 0), "seed {seed}");
    }

    let fenced = |x: &[f64]| if x[0] > 0.8 { -1e10 } else { bump(x, &[0.4, 0.6], 0.3) };
    let search = solved(within(&[(0.0, 1.0); 2], 120), fenced);
    assert_finds(&points(&search), &[[0.4, 0.6]], 1e-4);
    assert!(!search.sentinels().is_empty());
}

#[test]
fn an_idle_number_gives_one_needle_that_says_so() {
    let search = solved(within(&[(0.0, 1.0); 2], 160), |x| -(x[0] - 0.3).powi(2));
    let needles = search.needles().unwrap();
    assert!(needles.len() == 1 && (needles[0].point()[0] - 0.3).abs() < 1e-5, "{needles:?}");
    assert_eq!(needles[0].indifferent(), [1]);

    let flat_top = |x: &[f64]| -(x[0] - 0.3).powi(2) - (x[1] - 0.6).powi(6);
    let needles = solved(within(&[(0.0, 1.0); 2], 300), flat_top).needles().unwrap();
    assert!(needles.len() == 1 && needles[0].indifferent().is_empty(), "{needles:?}");
}

#[test]
fn steps_and_choices_are_searched_too() {
    let builder = within(&[(0.0, 1.0)], 240)
        .variable(Variable::number("layers", 1.0, 20.0).step(1.0))
        .variable(Variable::choice("gas", ["air", "argon"]));
    let centres = [[0.3, 0.26, 0.0], [0.8, 0.69, 1.0]];
    let function = |x: &[f64]| bump(&[x[0], x[1] / 20.0, x[2]], &centres[x[2] as usize], 0.3);
    assert_finds(&points(&solved(builder, function)), &[[0.3, 5.0, 0.0], [0.8, 14.0, 1.0]], 1e-4);
}

#[test]
fn a_flat_function_has_no_optimum_and_a_noisy_one_is_not_exact() {
    assert_eq!(points(&solved(within(&[(0.0, 1.0); 2], 80), |_| 1.0)).len(), 0);
    let mut search = within(&[(0.0, 1.0)], 40).build().unwrap();
    run_noisy(&mut search, 0.02, |x| bump(x, &[0.4], 0.15));
    assert!(!search.survey().unwrap().unwrap().is_exact());
    assert_finds(&points(&search), &[[0.4]], 0.03);
}

#[test]
fn without_a_budget_the_search_stops_by_itself() {
    let problem = Niching::ALL[0];
    let mut search = within(problem.bounds, 4).build().unwrap();
    search.reconfigure(|settings| settings.budget = None).unwrap();
    run_noisy(&mut search, 0.0, problem.value);
    assert_eq!(problem.found(&points(&search), 1e-8), problem.optima);
    assert!(search.measurements().len() < 400);
}
