//! Tests of whole searches, through the public interface.

mod adaptive;
mod awkward;
mod batches;
mod calibration;
mod classic;
mod exact;
mod experiments;
mod formulations;
mod honesty;
mod knowledge;
mod lab;
mod outcomes;
mod resume;
mod rules;

use landscapes::Printer;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use simplex_geom::vector::distance;
use zombihop::{Event, Line, Next, Policy, Sample, Search, SearchBuilder};

const POLICIES: [Policy; 2] = [Policy::Adaptive, Policy::Classic];

fn builder(components: usize) -> SearchBuilder {
    Search::builder(('A'..).take(components))
}

fn bump(x: &[f64], centre: &[f64], radius: f64) -> f64 {
    0.5f64.powf((distance(x, centre) / radius).powi(2))
}

fn next_line(search: &mut Search) -> Line {
    let Next::Measure(line) = search.ask().unwrap() else { panic!("the search is over") };
    line
}

/// Runs to the end on a printer with this reading noise, and returns all that happened.
fn play(search: &mut Search, noise: f64, truth: impl Fn(&[f64]) -> f64) -> Vec<Event> {
    let mut printer =
        Printer::new(search.settings().input_noise, noise, search.settings().seed).unwrap();
    let mut events = Vec::new();
    loop {
        let next = search.ask().unwrap();
        events.extend_from_slice(search.events());
        let Next::Measure(line) = next else { return events };
        assert!(line.number() <= 600, "the search does not end");
        assert!(
            line.points().iter().all(|x| search.search_space().mixture(0).unwrap().contains(x)),
            "{line:?}"
        );
        search.tell(line.samples(printer.measure(line.points(), &truth).unwrap())).unwrap();
        events.extend_from_slice(search.events());
    }
}

fn places(search: &Search) -> Vec<Vec<f64>> {
    search.needles().unwrap().iter().map(|needle| needle.composition().to_vec()).collect()
}

/// Draws about normal noise with this standard deviation.
fn noise(sd: f64, seed: u64) -> impl FnMut() -> f64 {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    move || sd * (0..12).map(|_| rng.random_range(-0.5..0.5)).sum::<f64>()
}

/// Runs to the end in a lab that makes just what is asked for. `measure` fills a sample in.
fn run(search: &mut Search, mut measure: impl FnMut(Sample, &[f64]) -> Sample) {
    while let Next::Measure(line) = search.ask().unwrap() {
        assert!(line.points().iter().all(|x| search.search_space().contains(x)), "{line:?}");
        let samples = line.ids().zip(line.points()).map(|(id, x)| measure(Sample::of(id), x));
        search.tell(samples).unwrap();
    }
}

/// The same with one outcome, read with noise of this standard deviation.
fn run_noisy(search: &mut Search, sd: f64, truth: impl Fn(&[f64]) -> f64) {
    let (name, mut noise) = (search.settings().objective_name().to_owned(), noise(sd, 1));
    run(search, |sample, x| sample.with_outcome(&name, truth(x) + noise()));
}

fn points(search: &Search) -> Vec<Vec<f64>> {
    search.needles().unwrap().iter().map(|needle| needle.point().to_vec()).collect()
}

/// Checks that there is one of the `found` within `reach` of each of the `optima`, and no other.
#[track_caller]
fn assert_finds(found: &[Vec<f64>], optima: &[impl AsRef<[f64]>], reach: f64) {
    let optima: Vec<Vec<f64>> = optima.iter().map(|optimum| optimum.as_ref().to_vec()).collect();
    assert_eq!(landscapes::score(found, &optima, reach).f1, 1.0, "{found:.3?} for {optima:.3?}");
}
