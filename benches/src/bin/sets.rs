//! Runs one sequential-design problem for several seeds, and prints the runs as JSON.

use std::time::Instant;

use clap::{Parser, ValueEnum};
use landscapes::{TestFunction, four_branch, two_humps, wavy};
use seq_design::{Design, Goal, Inputs, Marginal, Target};
use serde_json::{Value, json};
use zombihop_benches::{Result, Seeds};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Problem {
    Wavy,
    Excursion,
    Inversion,
    Hartmann6,
    FourBranch,
    FourBranchRare,
    HalfSpace,
}

#[derive(Parser)]
struct Options {
    problem: Problem,
    /// Searches a grid of 2,001 candidates rather than particles, in one dimension.
    #[arg(long)]
    grid: bool,
    #[arg(long)]
    stage_tolerance: Option<f64>,
    #[command(flatten)]
    seeds: Seeds,
}

fn play(options: &Options, seed: u64) -> Result<Value> {
    let grid = |reach: f64, steps: u32| {
        (0..=steps)
            .map(|i| [reach * (2.0 * f64::from(i) / f64::from(steps) - 1.0)])
            .collect::<Vec<_>>()
    };
    let line = |reach: f64| {
        if options.grid {
            Inputs::pool(&grid(reach, 2000))
        } else {
            Inputs::uniform([(-reach, reach)])
        }
    };
    let normal = |count: usize| Inputs::independent(vec![Marginal::Normal(0.0, 1.0); count]);
    let on_humps = |target| {
        Ok::<_, seq_design::Error>(
            Design::builder(target, line(2.0)?).initial(4).budget(22).tolerance(0.0),
        )
    };
    let (least, hartmann) = (Target::Optimum(Goal::Minimize), TestFunction::hartmann6());
    let builder = match options.problem {
        Problem::Wavy => Design::builder(least, line(1.0)?).initial(3).budget(13),
        Problem::Excursion => on_humps(Target::Above(1.02))?,
        Problem::Inversion => on_humps(Target::Inside(vec![(0.99, 1.02)]))?,
        Problem::Hartmann6 => {
            Design::builder(least, Inputs::uniform(hartmann.bounds())?).initial(18).budget(38)
        }
        Problem::FourBranch => Design::builder(Target::Below(0.0), normal(2)?),
        Problem::FourBranchRare => Design::builder(Target::Below(-4.0), normal(2)?),
        Problem::HalfSpace => Design::builder(Target::Above(4.5), normal(4)?),
    };
    let builder = options
        .stage_tolerance
        .iter()
        .fold(builder, |builder, share| builder.stage_tolerance(*share));
    let (mut design, started) = (builder.seed(seed).build()?, Instant::now());
    let reason = design.run(|x| match options.problem {
        Problem::Wavy => [wavy(x[0])],
        Problem::Excursion | Problem::Inversion => [two_humps(x[0])],
        Problem::Hartmann6 => [hartmann.value(x)],
        Problem::FourBranch | Problem::FourBranchRare => [four_branch([x[0], x[1]])],
        Problem::HalfSpace => [x.iter().sum::<f64>() / 2.0],
    })?;
    let mut run = json!({ "seconds": started.elapsed().as_secs_f64(), "reason": reason, "best": design.best().map(|best| best.1) });
    (run["points"], run["particles"]) =
        (json!(design.predictor().points()), json!(design.particles()));
    if let Ok(set) = design.estimate() {
        (run["volume"], run["variation"]) =
            (json!(set.volume), json!(set.coefficient_of_variation));
        run["interval"] = json!(set.interval());
        run["inside"] = json!(set.contains(&grid(2.0, 4000)).ok());
    }
    Ok(run)
}

fn main() -> Result<()> {
    let options = Options::parse();
    options.seeds.print(|seed| play(&options, seed))
}
