//! Tests of whole searches, through the public interface.

mod adaptive;
mod batches;
mod classic;
mod formulations;
mod lab;
mod resume;

use landscapes::Printer;
use simplex_geom::vector::distance;
use zombihop::{Event, Line, Next, Policy, Search, SearchBuilder};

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
        assert!(line.points().iter().all(|x| search.space().contains(x)), "{line:?}");
        search.tell(line.samples(printer.measure(line.points(), &truth).unwrap())).unwrap();
        events.extend_from_slice(search.events());
    }
}

fn places(search: &Search) -> Vec<Vec<f64>> {
    search.needles().unwrap().iter().map(|needle| needle.composition().to_vec()).collect()
}
