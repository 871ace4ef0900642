//! Stated probabilities and intervals hold on surfaces that are drawn from the prior.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use zombihop::{Layout, NeedleStatus, Sample, Variable};

use crate::noise;

/// A surface on a line, from the prior's four Gaussian forms in about their proportions. A Matérn
/// process is drawn by its spectrum, which is a Student's t with twice its order as the freedom.
fn drawn_surface(seed: u64) -> Box<dyn Fn(f64) -> f64> {
    const WAVES: usize = 300;
    let (mut normal, mut rng) = (noise(1.0, seed), Xoshiro256PlusPlus::seed_from_u64(!seed));
    let (freedom, usual_length) = match seed % 6 {
        0 | 1 => (5, 0.28),
        2 => (3, 0.2),
        3 => (100, 0.2),
        _ => {
            let [a, b, c] = [2.0, 7.0, 4.0].map(|size| size * normal());
            return Box::new(move |x| (x - 0.5) * (a + (x - 0.5) * (b + (x - 0.5) * c)));
        }
    };
    let length = usual_length * (0.5 * normal()).exp();
    let mut wave = |_| {
        let mean_square = (0..freedom).map(|_| normal().powi(2)).sum::<f64>() / f64::from(freedom);
        (normal() / mean_square.sqrt() / length, rng.random_range(0.0..std::f64::consts::TAU))
    };
    let waves: Vec<(f64, f64)> = (0..WAVES).map(&mut wave).collect();
    let size = (2.0 / WAVES as f64).sqrt();
    Box::new(move |x| size * waves.iter().map(|(k, phase)| (k * x + phase).cos()).sum::<f64>())
}

/// Whether a recipe finds a real peak, from the definition and a fine grid of the truth.
fn finds_a_peak(grid: &[f64], at: usize) -> bool {
    let mut sorted = grid.to_vec();
    sorted.sort_by(f64::total_cmp);
    let (typical, best) = (sorted[grid.len() / 2], sorted[grid.len() - 1]);
    let range = best - typical;
    let lowest =
        |a: usize, b: usize| grid[a.min(b)..=a.max(b)].iter().copied().fold(f64::MAX, f64::min);
    (0..grid.len()).any(|top| {
        let is_near =
            grid[top] - lowest(top, at) <= 0.15 * range || top.abs_diff(at) <= 3 * grid.len() / 100;
        let higher = (0..grid.len()).filter(|&other| grid[other] > grid[top]);
        let pass = higher.map(|other| lowest(top, other)).fold(typical, f64::max);
        is_near && grid[top] - typical >= 0.1 * range && grid[top] - pass >= 0.06 * range
    })
}

#[test]
fn probabilities_and_intervals_hold_on_surfaces_from_the_prior() {
    const STEPS: usize = 200;
    let (mut stated, mut real, mut needles) = (0.0, 0.0, 0.0);
    let (mut confirmed, mut wrongly, mut held, mut predictions) = (0, 0, 0, 0);
    for seed in 0..600 {
        let truth = drawn_surface(seed);
        let (mut rng, mut noise) = (
            Xoshiro256PlusPlus::seed_from_u64(seed + 1000),
            noise(0.15 * noise(1.0, seed + 3000)().exp(), seed + 2000),
        );
        let builder = crate::builder(0).variable(Variable::number("x", 0.0, 1.0));
        let mut search = builder.layout(Layout::Free).seed(seed).build().unwrap();
        let mut sample = |_| {
            let x = rng.random::<f64>();
            Sample::new([x], truth(x) + noise())
        };
        search.tell((0..30).map(&mut sample)).unwrap();

        let grid: Vec<f64> = (0..=STEPS).map(|i| truth(i as f64 / STEPS as f64)).collect();
        for needle in search.needles().unwrap() {
            let is_real = finds_a_peak(&grid, (needle.point()[0] * STEPS as f64).round() as usize);
            stated += needle.probability().unwrap();
            real += f64::from(is_real);
            needles += 1.0;
            let is_confirmed = needle.status() == NeedleStatus::Confirmed;
            confirmed += usize::from(is_confirmed);
            wrongly += usize::from(is_confirmed && !is_real);
        }
        let places: Vec<[f64; 1]> = (0..10).map(|_| [rng.random()]).collect();
        for ([x], prediction) in
            places.iter().zip(search.survey().unwrap().unwrap().predict_intervals(&places).unwrap())
        {
            held +=
                usize::from((prediction.interval.0..=prediction.interval.1).contains(&truth(*x)));
            predictions += 1;
        }
    }
    let (stated, real) = (stated / needles, real / needles);
    assert!(
        needles > 500.0 && (stated - real).abs() < 0.05,
        "{stated} stated, {real} real, of {needles}"
    );
    assert!(confirmed > 100 && 50 * wrongly <= confirmed, "{wrongly} of {confirmed} are wrong");
    let held = held as f64 / f64::from(predictions);
    assert!((0.85..=0.97).contains(&held), "{held} of the intervals hold");
}
