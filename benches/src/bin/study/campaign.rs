//! One simulated campaign, and its score.

use landscapes::{Landscape, Planted, Printer, Score, score};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use simplex_geom::vector::distance;
use zombihop::{Needle, Next, Search, Settings};
use zombihop_benches::Result;

use crate::cases::{Case, Flaw};

/// A needle finds an optimum when it is this close.
const MATCH: f64 = 0.05;
/// In checking intervals, a needle belongs to an optimum that is this close.
const SAME_HILL: f64 = 0.15;

pub struct Outcome {
    pub score: Score,
    pub declared: usize,
    pub lines: usize,
    /// For each needle near an optimum, whether its position's and its value's interval hold the truth.
    pub covered: Vec<[bool; 2]>,
    /// The share of the optima found after each line, if asked for.
    pub history: Vec<f64>,
}

struct Lab {
    case: Case,
    truth: Landscape,
    printer: Printer,
    rng: Xoshiro256PlusPlus,
}

impl Lab {
    fn new(case: Case, seed: u64) -> Result<Self> {
        let truth = Planted::new(case.components, case.optima, case.radius)
            .shape(case.shape)
            .seed(seed)
            .build()?;
        Ok(Self {
            case,
            truth,
            printer: Printer::new(0.015, case.noise, seed)?,
            rng: Xoshiro256PlusPlus::seed_from_u64(!seed),
        })
    }

    fn in_units(&self, y: f64) -> f64 {
        if self.case.flaw == Flaw::Skew { 1e5 * (4.0 * y).exp() } else { y }
    }

    fn measure(&mut self, line: &[Vec<f64>]) -> Result<Vec<(Vec<f64>, f64)>> {
        let mut results = self.printer.measure(line, |x| {
            if self.case.flaw == Flaw::NoSignal { 0.0 } else { self.truth.value(x) }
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

    fn score(&self, needles: &[impl AsRef<[f64]>]) -> Score {
        score(needles, &self.truth.optima(), MATCH)
    }

    fn covered(&self, needles: &[Needle]) -> Vec<[bool; 2]> {
        let optima = self.truth.optima();
        let pairs = score(&places(needles), &optima, SAME_HILL).matches.into_iter().zip(&optima);
        let check = |(needle, optimum): (Option<usize>, &Vec<f64>)| {
            let (needle, best) = (&needles[needle?], self.in_units(self.truth.value(optimum)));
            let (low, high) = needle.value_interval()?;
            Some([
                distance(needle.composition(), optimum) <= needle.position_radius()?,
                (low..=high).contains(&best),
            ])
        };
        pairs.filter_map(check).collect()
    }
}

fn places(needles: &[Needle]) -> Vec<&[f64]> {
    needles.iter().map(Needle::composition).collect()
}

pub fn run_search(
    case: Case,
    seed: u64,
    mut settings: Settings,
    keeps_history: bool,
) -> Result<Outcome> {
    let (mut lab, mut history) = (Lab::new(case, seed)?, Vec::new());
    settings.components = (0..case.components).map(|k| format!("c{k}")).collect();
    (settings.points_per_line, settings.seed) = (case.points_per_line, seed);
    let mut search = Search::new(settings)?;
    while let Next::Measure(line) = search.ask()? {
        search.tell(line.samples(lab.measure(line.points())?))?;
        if keeps_history {
            history.push(lab.score(&places(&search.needles()?)).recall);
        }
    }
    let needles = search.needles()?;
    Ok(Outcome {
        score: lab.score(&places(&needles)),
        declared: needles.len(),
        lines: search.lines_used(),
        covered: lab.covered(&needles),
        history,
    })
}

/// Random chords, then the best readings that are well apart. It is told how many optima there are.
pub fn run_random(case: Case, seed: u64) -> Result<Outcome> {
    let mut lab = Lab::new(case, seed)?;
    let space = simplex_geom::Region::simplex(case.components)?.into();
    let (mut samples, mut history, mut best) = (Vec::new(), Vec::new(), Vec::<Vec<f64>>::new());
    for chord in linebo::LineSearch::default().chords(case.lines).propose(&space, &mut lab.rng)? {
        samples.extend(lab.measure(&chord.points(case.points_per_line))?);
        samples.sort_by(|a, b| b.1.total_cmp(&a.1));
        best.clear();
        for (x, _) in &samples {
            if best.len() < case.optima
                && best.iter().all(|other| distance(other, x) > 2.0 * case.radius)
            {
                best.push(x.clone());
            }
        }
        history.push(lab.score(&best).recall);
    }
    Ok(Outcome {
        score: lab.score(&best),
        declared: best.len(),
        lines: case.lines,
        covered: Vec::new(),
        history,
    })
}
