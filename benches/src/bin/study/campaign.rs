//! One simulated campaign, and its score.

use landscapes::{Lab, Score, score};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use simplex_geom::vector::distance;
use zombihop::{Needle, NeedleStatus, Next, Search, Settings};
use zombihop_benches::Result;

use crate::cases::{Case, Flaw};

/// A needle finds an optimum when it is this close, and within its radius.
const MATCH: f64 = 0.05;
/// In checking a position's radius, a needle belongs to an optimum that is this close.
const SAME_HILL: f64 = 0.15;

pub struct Outcome {
    pub score: Score,
    pub lines: usize,
    pub claims: Vec<Claim>,
}

/// How one needle fared.
pub struct Claim {
    pub is_confirmed: bool,
    pub is_right: bool,
    /// Whether its intervals hold the truth, where that can be said.
    pub position_held: Option<bool>,
    pub value_held: Option<bool>,
}

struct Bench {
    case: Case,
    lab: Lab,
    rng: Xoshiro256PlusPlus,
}

impl Bench {
    fn new(case: Case, seed: u64) -> Result<Self> {
        Ok(Self { case, lab: case.lab(seed)?, rng: Xoshiro256PlusPlus::seed_from_u64(!seed) })
    }

    fn in_units(&self, y: f64) -> f64 {
        if self.case.flaw == Flaw::Skew { 1e5 * (4.0 * y).exp() } else { y }
    }

    fn measure(&mut self, line: &[Vec<f64>]) -> Result<Vec<(Vec<f64>, f64)>> {
        let Lab { formulation, printer, .. } = &mut self.lab;
        let mut results = printer.measure(line, |x| {
            if self.case.flaw == Flaw::NoSignal { 0.0 } else { formulation.value(x) }
        })?;
        for (_, y) in &mut results {
            *y = self.in_units(*y);
            if self.case.flaw == Flaw::Outliers && self.rng.random_bool(0.02) {
                *y +=
                    self.rng.random_range(-1.0..1.0f64).signum() * 1000f64.powf(self.rng.random());
            }
        }
        Ok(results)
    }

    fn optima(&self) -> Vec<Vec<f64>> {
        let optima = self.lab.formulation.optima().into_iter().map(|(essentials, _)| essentials);
        optima.filter(|_| self.case.flaw != Flaw::NoSignal).collect()
    }

    fn tolerance(&self) -> f64 {
        MATCH.min(self.lab.radius)
    }

    fn score(&self, needles: &[impl AsRef<[f64]>]) -> Score {
        let essentials: Vec<_> =
            needles.iter().map(|x| self.lab.formulation.essentials(x.as_ref())).collect();
        score(&essentials, &self.optima(), self.tolerance())
    }

    fn claim(&self, needle: &Needle) -> Claim {
        let (formulation, x) = (&self.lab.formulation, needle.composition());
        let essentials = formulation.essentials(x);
        let miss = self
            .optima()
            .iter()
            .map(|top| distance(&essentials, top))
            .fold(f64::INFINITY, f64::min);
        // A radius in fractions says nothing of essentials that are no fractions.
        let is_comparable =
            miss < SAME_HILL && distance(&essentials, x) < 1e-9 && essentials.len() == x.len();
        let value = self.in_units(formulation.value(x));
        Claim {
            is_confirmed: needle.status() == NeedleStatus::Confirmed,
            is_right: miss <= self.tolerance(),
            position_held: needle
                .position_radius()
                .filter(|_| is_comparable)
                .map(|radius| miss <= radius),
            value_held: needle.value_interval().map(|(low, high)| (low..=high).contains(&value)),
        }
    }
}

fn places(needles: &[Needle]) -> Vec<&[f64]> {
    needles.iter().map(Needle::composition).collect()
}

/// `settings` turns the lab's number of lines into the settings to start from.
pub fn run_search(case: Case, seed: u64, settings: impl Fn(usize) -> Settings) -> Result<Outcome> {
    let mut bench = Bench::new(case, seed)?;
    let (mut settings, formulation) = (settings(bench.lab.lines), &bench.lab.formulation);
    settings.components = (0..formulation.components()).map(|k| format!("c{k}")).collect();
    settings.bounds =
        formulation.additives().map(|(k, additive)| (format!("c{k}"), additive.bounds())).collect();
    (settings.points_per_line, settings.seed) = (case.points_per_line, seed);
    settings.input_noise = bench.lab.printer.dosing_noise();
    let mut search = Search::new(settings)?;
    while let Next::Measure(line) = search.ask()? {
        search.tell(line.samples(bench.measure(line.points())?))?;
    }
    let needles = search.needles()?;
    Ok(Outcome {
        score: bench.score(&places(&needles)),
        lines: search.lines_used(),
        claims: needles.iter().map(|needle| bench.claim(needle)).collect(),
    })
}

/// Random chords, then the best readings that are well apart. It is told how many optima there are.
pub fn run_random(case: Case, seed: u64) -> Result<Outcome> {
    let mut bench = Bench::new(case, seed)?;
    let (formulation, lines, count) =
        (bench.lab.formulation.clone(), bench.lab.lines, bench.optima().len());
    let (mut lower, mut upper) =
        (vec![0.0; formulation.components()], vec![1.0; formulation.components()]);
    formulation.additives().for_each(|(k, additive)| (lower[k], upper[k]) = additive.bounds());
    let space = simplex_geom::Region::simplex(lower.len())?.with_bounds(&lower, &upper)?.into();
    let (mut samples, mut best) = (Vec::new(), Vec::<Vec<f64>>::new());
    for chord in linebo::LineSearch::default().chords(lines).propose(&space, &mut bench.rng)? {
        samples.extend(bench.measure(&chord.points(case.points_per_line))?);
    }
    samples.sort_by(|a, b| b.1.total_cmp(&a.1));
    for (x, _) in samples {
        let apart = |other: &Vec<f64>| {
            distance(&formulation.essentials(other), &formulation.essentials(&x))
        };
        if best.len() < count && best.iter().all(|other| apart(other) > 2.0 * bench.lab.radius) {
            best.push(x);
        }
    }
    Ok(Outcome { score: bench.score(&best), lines, claims: Vec::new() })
}
