//! Related campaigns, descriptors and known outcomes.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use simplex_geom::vector::distance;
use zombihop::{
    Descriptors, Goal, Layout, Outcome, Related, Sample, Search, SearchBuilder, Value, Variable,
};

use crate::{builder, bump, next_line, noise, run, run_noisy};

const TOP: [f64; 3] = [0.6, 0.1, 0.3];

fn plate() -> SearchBuilder {
    builder(3).layout(Layout::Free).points_per_line(4).budget(5)
}

fn related(name: &str, truth: impl Fn(&[f64]) -> f64) -> Related {
    let points = plate()
        .build()
        .unwrap()
        .search_space()
        .sample(60, &mut Xoshiro256PlusPlus::seed_from_u64(3))
        .unwrap();
    points.iter().fold(Related::new(name, ["A", "B", "C"]), |all, x| all.row(x.clone(), truth(x)))
}

#[test]
fn trust_follows_the_results_and_related_rows_are_no_samples() {
    let (akin, other) = (
        related("akin", |x| bump(x, &[0.57, 0.12, 0.31], 0.2)),
        related("other", |x| bump(x, &[0.1, 0.7, 0.2], 0.2)),
    );
    let first = next_line(&mut plate().related(akin.clone()).build().unwrap());
    assert!(first.points().iter().any(|x| distance(x, &TOP) < 0.1), "{first:?}");

    let mut search = plate().related(akin).related(other).build().unwrap();
    assert!(search.measurements().len() == 0 && search.all_needles().unwrap().is_empty());
    assert!(search.trust().unwrap().iter().all(|trust| (0.4..0.8).contains(trust)));
    run_noisy(&mut search, 0.02, |x| bump(x, &TOP, 0.2));
    let (trust, needles) = (search.trust().unwrap(), search.needles().unwrap());
    assert!(trust[0] > 0.8 && trust[1] < 0.3, "{trust:?}");
    assert!(needles.len() == 1 && distance(needles[0].point(), &TOP) < 0.06, "{needles:?}");
    assert_eq!(
        Search::from_checkpoint(&search.to_checkpoint().unwrap()).unwrap().needles().unwrap(),
        needles
    );
}

#[test]
fn rescaling_a_related_table_changes_nothing() {
    let lines = |seed: u64, scale: f64, shift: f64| {
        let mut search = plate()
            .budget(2)
            .seed(seed)
            .related(related("old", |x| shift + scale * bump(x, &TOP, 0.3)))
            .build()
            .unwrap();
        run_noisy(&mut search, 0.02, |x| bump(x, &TOP, 0.2));
        search.lines().to_vec()
    };
    for (seed, (scale, shift)) in
        (0..).zip([(100.0, 0.0), (1e-9, 3e-9), (7.3, -273.15), (1e12, 1e14)])
    {
        assert_eq!(lines(seed, 1.0, 0.0), lines(seed, scale, shift));
    }
}

#[test]
fn a_related_campaign_may_lack_inputs_and_have_other_choices() {
    let start = || {
        Search::without_mixture()
            .variable(Variable::number("x", 0.0, 1.0))
            .variable(Variable::number("T", 20.0, 80.0))
            .variable(Variable::choice("base", ["KOH", "CsF"]))
            .goal(Goal::Minimize)
            .layout(Layout::Free)
            .points_per_line(2)
    };
    let row = |all: Related, i: u8| {
        let (x, base) = (f64::from(i) / 29.0, usize::from(i % 3));
        all.row(
            [Value::from(["KOH", "CsF", "NaH"][base]), x.into()],
            (x - 0.8).abs() + [0.5, 0.0, -1.0][base],
        )
    };
    let old = (0..30).fold(Related::new("old", ["base", "x"]), row);
    let line = next_line(&mut start().related(old).build().unwrap());
    assert!((line.points()[0][0] - 0.8).abs() < 0.15 && line.points()[0][2] == 1.0, "{line:?}");
    let foreign = Related::new("old", ["z"]).row([0.0], 1.0).row([1.0], 2.0);
    assert!(
        start().related(foreign).build().unwrap_err().to_string().contains("no input in common")
    );
}

#[test]
fn an_untried_choice_is_predicted_from_its_descriptors() {
    let names: Vec<String> = (0..12).map(|i| format!("L{i}")).collect();
    let size = |i: usize| (5 * i % 12) as f64;
    let row = |all: Descriptors, i: usize| {
        all.row(&names[i], [size(i), 7.0, if i == 3 { f64::NAN } else { 1e6 * size(i).powi(2) }])
    };
    let descriptors = (0..12).fold(Descriptors::new(["angle", "charge", "volume"]), row);
    let ligand = Variable::choice("ligand", &names[..10]).descriptors(descriptors);
    let mut search = Search::without_mixture().variable(ligand.clone()).build().unwrap();
    search.tell((0..10).map(|i| Sample::new([i as f64], 10.0 * size(i)))).unwrap();
    search.reconfigure(|settings| settings.variables[0].choices.clone_from(&names)).unwrap();
    let predicted = search.survey().unwrap().unwrap().predict(&[[10.0], [11.0]]).unwrap();
    assert!(
        (predicted[0] - 20.0).abs() < 10.0 && (predicted[1] - 70.0).abs() < 10.0,
        "{predicted:?}"
    );
    let error = search
        .reconfigure(|settings| settings.variables[0].choices.push("L12".into()))
        .unwrap_err();
    assert!(error.to_string().contains("no row for `L12`"), "{error}");
}

#[test]
fn a_known_cost_is_exact_and_is_never_waited_for() {
    let cost = || Outcome::new("cost").formula("10 A + 4 B^2 + C");
    let mut search = plate()
        .budget(8)
        .objective("cost")
        .outcome(cost().goal(Goal::Minimize))
        .outcome(Outcome::new("strength").at_least(0.5))
        .build()
        .unwrap();
    let mut noise = noise(0.01, 0);
    run(&mut search, |sample, x| sample.with_outcome("strength", 2.0 * x[0] + noise()));
    let best = &search.needles().unwrap()[0];
    let [a, b, c] = best.point()[..] else { panic!() };
    assert!(
        (best.value() - (10.0 * a + 4.0 * b * b + c)).abs() < 1e-9
            && best.value_interval() == Some((best.value(), best.value()))
    );
    assert!((0.245..0.29).contains(&a) && b < 0.3, "{best:?}");

    let mut search = plate().outcome(cost().at_most(5.0)).build().unwrap();
    run_noisy(&mut search, 0.01, |x| x[0]);
    assert!(
        search
            .measurements()
            .all(|own| search.result_of(own, "cost").unwrap().value.unwrap() <= 5.0 + 1e-6)
    );
    assert!((search.needles().unwrap()[0].point()[0] - 0.45).abs() < 0.03);

    for (outcome, cause) in [
        (Outcome::new("cost").formula("A / B"), "not finite at"),
        (Outcome::new("cost").formula("5 + 1 / (A - 0.3)^2"), "not finite at"),
        (Outcome::new("cost").formula("3"), "does not depend"),
    ] {
        assert!(plate().outcome(outcome).build().unwrap_err().to_string().contains(cause));
    }
}

#[test]
fn listed_prices_rule_candidates_out_and_a_range_holds_the_intervals() {
    let rows: Vec<Vec<f64>> = (0..20).map(|i| vec![f64::from(i)]).collect();
    let prices = (0..20).map(|i| f64::from(i % 2)).collect();
    let mut search = Search::without_mixture()
        .variable(Variable::number("x", 0.0, 19.0))
        .candidates(rows.clone())
        .points_per_line(2)
        .budget(2)
        .known(Outcome::new("price").at_most(0.5), prices)
        .outcome(Outcome::new("objective").range(0.0, 100.0))
        .build()
        .unwrap();
    run_noisy(&mut search, 0.0, |x| 5.0 * x[0] + 4.0);
    assert!(search.measurements().all(|own| own.point()[0] % 2.0 == 0.0));
    let survey = search.survey().unwrap().unwrap();
    assert_eq!(survey.predict_outcome("price", &rows).unwrap()[7].interval, (1.0, 1.0));
    let far = survey.predict_intervals(&[[-30.0], [60.0]]).unwrap();
    assert!(
        search
            .tell([Sample::new([1.0], 9000.0)])
            .unwrap_err()
            .to_string()
            .contains("check its unit")
    );
    assert!(far[0].interval.0 == 0.0 && far[1].interval.1 == 100.0, "{far:?}");
}
