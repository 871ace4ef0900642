//! Times whole campaigns as their outcomes, candidates and choices grow.
//!
//! The sizes take turns, so that a busy machine slows them alike.

use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use zombihop::{Goal, Next, Outcome, Sample, Search, SearchBuilder, Variable};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const SEEDS: u64 = 3;
const LINES: usize = 12;
const NOISE: std::ops::Range<f64> = -0.05..0.05;

fn blend() -> SearchBuilder {
    Search::builder(["A", "B", "C", "D"])
}

/// With so many outcomes in all, of which the further ones are `wanted` like this.
fn outcomes(count: usize, wanted: fn(Outcome) -> Outcome) -> SearchBuilder {
    (1..count).map(|k| wanted(Outcome::new(format!("y{k}")))).fold(blend(), SearchBuilder::outcome)
}

fn limits(count: usize) -> Result<SearchBuilder> {
    Ok(outcomes(count, |outcome| outcome.at_least(-0.3)))
}

fn objectives(count: usize) -> Result<SearchBuilder> {
    Ok(outcomes(count, |outcome| outcome.goal(Goal::Maximize)))
}

fn candidates(count: usize) -> Result<SearchBuilder> {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
    let rows = blend().build()?.search_space().sample(count, rng)?;
    Ok(blend().candidates(rows).points_per_line(8))
}

/// Each variable has ten choices.
fn combinations(count: usize) -> Result<SearchBuilder> {
    let variable = |k: u32| Variable::choice(format!("v{k}"), '0'..='9');
    Ok((0..count.ilog10()).map(variable).fold(blend(), SearchBuilder::variable))
}

/// The seconds of one campaign, on a different wave for each outcome.
fn seconds(builder: SearchBuilder, seed: u64) -> Result<f64> {
    let mut search = builder.budget(LINES).seed(seed).build()?;
    let (outcomes, mut rng) =
        (search.settings().all_outcomes(), Xoshiro256PlusPlus::seed_from_u64(seed));
    let start = Instant::now();
    while let Next::Measure(line) = search.ask()? {
        let measure = |(id, x): (u64, &Vec<f64>)| {
            let choices: f64 = x[4..].iter().map(|choice| 0.1 * choice.sin()).sum();
            outcomes.iter().enumerate().fold(Sample::of(id), |sample, (k, outcome)| {
                let wave = (9.0 * x[k % 4]).sin() * (7.0 * x[(k + 1) % 4]).cos();
                sample.with_outcome(&outcome.name, wave + choices + rng.random_range(NOISE))
            })
        };
        search.tell(line.ids().zip(line.points()).map(measure))?;
    }
    Ok(start.elapsed().as_secs_f64())
}

fn print_row(
    name: &str,
    builder: fn(usize) -> Result<SearchBuilder>,
    sizes: [usize; 3],
) -> Result<()> {
    let mut totals = [0.0; 3];
    for seed in 0..SEEDS {
        for (total, size) in totals.iter_mut().zip(sizes) {
            *total += seconds(builder(size)?, seed)?;
        }
    }
    let ratios = totals.map(|total| total / totals[0]);
    let step = totals[0] / (SEEDS as usize * LINES) as f64;
    println!("| {name} | {sizes:?} | {step:.3} | {ratios:.1?} |");
    Ok(())
}

fn main() -> Result<()> {
    println!("| What grows | Sizes | Seconds a step, at the first | Relative times |");
    println!("{}|", "| --- ".repeat(4));
    print_row("Outcomes, with limits", limits, [1, 2, 4])?;
    print_row("Objectives of a front", objectives, [1, 2, 4])?;
    print_row("Candidates", candidates, [1_000, 10_000, 100_000])?;
    print_row("Combinations of choices", combinations, [10, 100, 1000])
}
