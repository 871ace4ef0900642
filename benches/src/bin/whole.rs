//! Scores the adaptive policy on whole experiments: bumps scattered over mixtures, numbers and choices.

use clap::Parser;
use landscapes::{Printer, score};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use simplex_geom::vector::{distance, dot};
use zombihop::{
    Layout, Mixture, NeedleStatus, Next, Outcome, Sample, Search, SearchBuilder, SearchSpace,
    Variable,
};
use zombihop_benches::{Result, for_seeds, mean_and_error};

const DOSING: f64 = 0.015;
const NOISE: f64 = 0.04;

/// Prints a Markdown table.
#[derive(Parser)]
struct Options {
    /// Default: all.
    #[arg(long, value_delimiter = ',')]
    cases: Vec<String>,
    #[arg(long, default_value_t = 20)]
    seeds: u64,
    /// The policy was tuned on seeds below 1000.
    #[arg(long, default_value_t = 1000)]
    first_seed: u64,
}

struct Case {
    name: &'static str,
    builder: SearchBuilder,
    optima: usize,
    radius: f64,
    /// The deviation of each line's shift.
    shift: f64,
}

fn cases() -> Vec<Case> {
    let case = |name, builder: SearchBuilder, optima, radius, lines| Case {
        name,
        builder: builder.budget(lines),
        optima,
        radius,
        shift: 0.0,
    };
    let blend = |count: usize| Search::builder(('A'..).take(count));
    let oven = Variable::number("oven", 20.0, 300.0).per_line();
    let solvent = Variable::choice("solvent", ["water", "ethanol", "acetone"]);
    let halides = |count: usize| Mixture::new(["I", "Br", "Cl"].into_iter().take(count));
    let knobs = Search::without_mixture()
        .variable(Variable::number("rate", 1.0, 50.0))
        .variable(Variable::number("pressure", 1e-3, 1.0).log())
        .variable(Variable::number("bias", -5.0, 5.0));
    let idle = blend(3)
        .variable(Variable::choice("idle vial", ["a", "b", "c", "d"]))
        .variable(Variable::number("idle wait", 0.0, 9.0));
    let everything = blend(3).mixture(halides(2)).variable(oven.clone()).variable(solvent.clone());
    vec![
        case("oven", blend(3).variable(oven), 5, 0.1, 36),
        case("two-sites", blend(3).mixture(halides(3)), 5, 0.19, 45),
        case("solvents", blend(3).variable(solvent), 6, 0.09, 27),
        case("wells", blend(5).layout(Layout::Free), 4, 0.16, 12),
        case("box", knobs.layout(Layout::Free).points_per_line(8), 4, 0.11, 24),
        Case { shift: 0.05, ..case("everything", everything, 5, 0.21, 90) },
        case("idle", idle, 4, 0.09, 24),
        case("limit", blend(4).outcome(Outcome::new("life").at_least(0.5)), 7, 0.09, 34),
    ]
}

/// Tilted bumps over ripples. A number's range counts as 0.5, and choices share nothing.
struct Bumps {
    space: SearchSpace,
    centres: Vec<Vec<f64>>,
    /// For each bump: its height, and a direction along which it is narrower.
    shapes: Vec<(f64, Vec<f64>)>,
    waves: Vec<f64>,
    radius: f64,
}

impl Bumps {
    fn new(space: &SearchSpace, case: &Case, rng: &mut Xoshiro256PlusPlus) -> Result<Self> {
        const APART: f64 = 3.0;
        let mut bumps = Self {
            space: space.clone(),
            centres: Vec::new(),
            shapes: Vec::new(),
            waves: Vec::new(),
            radius: case.radius,
        };
        for point in space.sample(2000, rng)? {
            let centre = bumps.embedded(&point);
            let is_apart =
                bumps.centres.iter().all(|other| distance(other, &centre) > APART * case.radius);
            if is_apart && bumps.centres.len() < case.optima {
                let tilt = centre.iter().map(|_| rng.random_range(-0.9..0.9)).collect();
                bumps.shapes.push((rng.random_range(0.6..1.0), tilt));
                bumps.centres.push(centre);
            }
        }
        bumps.waves = space.names().iter().map(|_| rng.random_range(-9.0..9.0)).collect();
        Ok(bumps)
    }

    fn embedded(&self, point: &[f64]) -> Vec<f64> {
        let (fractions, entries) = point.split_at(self.space.components().len());
        let place = |(variable, &entry): (&Variable, &f64)| match variable.range {
            _ if variable.name.starts_with("idle") => 0.0,
            Some((low, high)) if variable.log => 0.5 * (entry / low).ln() / (high / low).ln(),
            Some((low, high)) => 0.5 * (entry - low) / (high - low),
            None => 10.0 * entry,
        };
        fractions
            .iter()
            .copied()
            .chain(self.space.variables().iter().zip(entries).map(place))
            .collect()
    }

    fn value(&self, point: &[f64]) -> f64 {
        let place = self.embedded(point);
        let bump = |(centre, (height, tilt)): (&Vec<f64>, &(f64, Vec<f64>))| {
            let across = dot(&place, tilt) - dot(centre, tilt);
            let squared = 0.8 * distance(&place, centre).powi(2) + across * across;
            height * (-squared / self.radius.powi(2)).exp2()
        };
        let ripple = 0.075 + 0.04 * dot(&place, &self.waves).cos();
        self.centres.iter().zip(&self.shapes).map(bump).fold(ripple, f64::max)
    }

    /// A second outcome, which rules out the first two bumps.
    fn life(&self, point: &[f64]) -> f64 {
        let gaps =
            self.centres[..RULED_OUT].iter().map(|centre| distance(centre, &self.embedded(point)));
        1.0 - (-(gaps.fold(f64::INFINITY, f64::min) / (2.3 * self.radius)).powi(2)).exp2()
    }
}

const RULED_OUT: usize = 2;

struct Run {
    recall: f64,
    precision: f64,
    f1: f64,
    confirmed: usize,
    wrongly_confirmed: usize,
    held: Vec<bool>,
}

fn run(case: &Case, seed: u64) -> Result<Run> {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed ^ 0xb0b5);
    let mut search = case.builder.clone().seed(seed).build()?;
    let space = search.search_space().clone();
    let (bumps, has_limit) =
        (Bumps::new(&space, case, rng)?, !search.settings().outcomes.is_empty());
    let mut printer = Printer::new(DOSING, 0.0, seed)?;
    let mut normal = |sd: f64| sd * (0..12).map(|_| rng.random_range(-0.5..0.5)).sum::<f64>();
    while let Next::Measure(line) = search.ask()? {
        let (mut made, shift) = (line.points().to_vec(), normal(case.shift));
        for entries in space.mixtures() {
            let asked: Vec<Vec<f64>> =
                made.iter().map(|point| point[entries.clone()].to_vec()).collect();
            for (point, (dosed, _)) in made.iter_mut().zip(printer.measure(&asked, |_| 0.0)?) {
                point[entries.clone()].copy_from_slice(&dosed);
            }
        }
        let sample = |(id, point): (u64, Vec<f64>)| {
            let sample =
                Sample::new(&point[..], bumps.value(&point) + shift + normal(NOISE)).with_id(id);
            if has_limit {
                sample.with_outcome("life", bumps.life(&point) + normal(NOISE))
            } else {
                sample
            }
        };
        search.tell(line.ids().zip(made).map(sample))?;
    }
    let needles = search.needles()?;
    let places: Vec<Vec<f64>> =
        needles.iter().map(|needle| bumps.embedded(needle.point())).collect();
    let found =
        score(&places, &bumps.centres[if has_limit { RULED_OUT } else { 0 }..], 0.5 * case.radius);
    let confirmed =
        || (0..needles.len()).filter(|&i| needles[i].status() == NeedleStatus::Confirmed);
    let holds = |needle: &zombihop::Needle| {
        needle
            .value_interval()
            .is_some_and(|(low, high)| (low..=high).contains(&bumps.value(needle.point())))
    };
    Ok(Run {
        recall: found.recall,
        precision: found.precision,
        f1: found.f1,
        confirmed: confirmed().count(),
        wrongly_confirmed: confirmed().filter(|i| !found.matches.contains(&Some(*i))).count(),
        held: needles.iter().map(holds).collect(),
    })
}

fn main() -> Result<()> {
    let options = Options::parse();
    println!(
        "| Case | F1 | Recall | Precision | Confirmed | Wrongly | Value held | Seconds a run |"
    );
    println!("{}|", "| --- ".repeat(8));
    for case in cases().iter().filter(|case| {
        options.cases.is_empty() || options.cases.iter().any(|name| name == case.name)
    }) {
        let start = std::time::Instant::now();
        let runs = for_seeds(options.first_seed..options.first_seed + options.seeds, |seed| {
            run(case, seed)
        })?;
        let mean = |of: fn(&Run) -> f64| mean_and_error(runs.iter().map(of));
        let ((f1, error), declared) = (mean(|run| run.f1), mean(|run| run.held.len() as f64).0);
        let confirmed = mean(|run| run.confirmed as f64).0;
        println!(
            "| {} | {f1:.2} ± {error:.2} | {:.2} | {:.2} | {:.0}% | {:.0}% | {:.0}% | {:.1} |",
            case.name,
            mean(|run| run.recall).0,
            mean(|run| run.precision).0,
            100.0 * confirmed / declared,
            100.0 * mean(|run| run.wrongly_confirmed as f64).0 / confirmed,
            100.0 * mean(|run| run.held.iter().filter(|held| **held).count() as f64).0 / declared,
            start.elapsed().as_secs_f64() / runs.len() as f64,
        );
    }
    Ok(())
}
