//! Counts the evaluations that it takes to find every optimum of the CEC 2013 niching problems.

use clap::Parser;
use landscapes::Niching;
use zombihop::{Layout, Next, Sample, Search, Variable};
use zombihop_benches::{Result, for_seeds, mean_and_error};

const ACCURACY: f64 = 1e-4;
/// For each problem: a fifth of the evaluations of the best published method, or 5,000.
const BUDGETS: [usize; 6] = [112, 265, 145, 5000, 5000, 855];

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
    /// How far the significant value is below the best, as a share of the best's size.
    #[arg(long, default_value_t = 0.05)]
    slack: f64,
    /// Replaces each problem's budget.
    #[arg(long)]
    budget: Option<usize>,
}

struct Run {
    found: usize,
    declared: usize,
    /// The evaluations after which all had been reported.
    finished: Option<usize>,
}

fn run(problem: &Niching, budget: usize, slack: f64, seed: u64) -> Result<Run> {
    /// The batches of Python's `find_optima`.
    const BATCHES: usize = 50;
    let size = (budget / BATCHES).clamp(1, BATCHES);
    let mut builder =
        Search::without_mixture().layout(Layout::Free).points_per_line(size).budget(budget / size);
    for (k, &(low, high)) in problem.bounds.iter().enumerate() {
        builder = builder.variable(Variable::number(format!("x{k}"), low, high));
    }
    let significant = problem.best - slack * problem.best.abs();
    let mut search = builder.significant_value(significant).seed(seed).build()?;
    let mut run = Run { found: 0, declared: 0, finished: None };
    while let Next::Measure(line) = search.ask()? {
        search.tell(
            line.ids().zip(line.points()).map(|(id, x)| Sample::requested(id, (problem.value)(x))),
        )?;
        let points: Vec<_> =
            search.needles()?.iter().map(|needle| needle.point().to_vec()).collect();
        (run.found, run.declared) = (problem.found(&points, ACCURACY), points.len());
        run.finished =
            run.finished.or((run.found == problem.optima).then(|| search.measurements().len()));
    }
    Ok(run)
}

fn main() -> Result<()> {
    let options = Options::parse();
    println!(
        "| Problem | Budget | Optima | Found | Declared | Runs with all | Median evaluations | Seconds |"
    );
    println!("{}|", "| --- ".repeat(8));
    for (problem, budget) in Niching::ALL.iter().zip(BUDGETS) {
        if !options.cases.is_empty() && !options.cases.iter().any(|name| name == problem.name) {
            continue;
        }
        let (budget, start) = (options.budget.unwrap_or(budget), std::time::Instant::now());
        let seeds = options.first_seed..options.first_seed + options.seeds;
        let runs = for_seeds(seeds, |seed| run(problem, budget, options.slack, seed))?;
        let (found, error) = mean_and_error(runs.iter().map(|run| run.found as f64));
        let mut finished: Vec<usize> = runs.iter().filter_map(|run| run.finished).collect();
        finished.sort_unstable();
        println!(
            "| {} | {budget} | {} | {found:.1} ± {error:.1} | {:.1} | {} of {} | {} | {:.2} |",
            problem.name,
            problem.optima,
            mean_and_error(runs.iter().map(|run| run.declared as f64)).0,
            finished.len(),
            runs.len(),
            finished.get(runs.len() / 2).map_or(String::new(), usize::to_string),
            start.elapsed().as_secs_f64() / runs.len() as f64,
        );
    }
    Ok(())
}
