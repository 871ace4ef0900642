//! Runs one optimiser on one box problem for several seeds, and prints the runs as JSON.

use std::path::PathBuf;
use std::time::Instant;

use box_bo::{Bounds, BoxBo, Domain, Goal, Method, Next, Optimizer};
use clap::{Parser, ValueEnum};
use landscapes::{TestFunction, gramacy_constraints};
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};
use zombi::{Acquisition, Zombi};
use zombihop_benches::{Result, Seeds, read_numbers};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Problem {
    NarrowAckley5,
    Ackley10,
    Ackley50,
    Branin,
    Branin100,
    Hartmann6,
    Gramacy,
    /// The rows of `--table`, whose last column is maximised.
    Pool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Player {
    Zombi,
    PaperLcb,
    PaperLcbAdaptive,
    PaperEi,
    PaperEiAbrupt,
    Standard,
    Turbo,
    Rembo,
    Hesbo,
    Random,
}

#[derive(Parser)]
struct Options {
    problem: Problem,
    player: Player,
    budget: usize,
    #[command(flatten)]
    seeds: Seeds,
    #[arg(long)]
    table: Option<PathBuf>,
    #[arg(long, default_value_t = 3)]
    embedding: usize,
    /// Random points that are told first, to time a step late in a run.
    #[arg(long, default_value_t = 0)]
    head_start: usize,
}

fn optimizer(options: &Options, domain: Domain, seed: u64) -> Result<Box<dyn Optimizer>> {
    let goal = if options.problem == Problem::Pool { Goal::Maximize } else { Goal::Minimize };
    let zombi = Zombi::builder(domain.clone()).goal(goal).seed(seed).budget(options.budget);
    let paper = |acquisition| zombi.clone().paper().acquisition(acquisition).build();
    let constraints = if options.problem == Problem::Gramacy { 2 } else { 0 };
    let standard = BoxBo::builder(domain)
        .goal(goal)
        .seed(seed)
        .budget(options.budget)
        .constraint_count(constraints);
    Ok(match options.player {
        Player::Zombi => Box::new(zombi.clone().build()?),
        Player::PaperLcb => Box::new(paper(Acquisition::LCB)?),
        Player::PaperLcbAdaptive => Box::new(paper(Acquisition::LCB_ADAPTIVE)?),
        Player::PaperEi => Box::new(paper(Acquisition::EI)?),
        Player::PaperEiAbrupt => Box::new(paper(Acquisition::EI_ABRUPT)?),
        Player::Standard | Player::Random => Box::new(standard.build()?),
        Player::Turbo => Box::new(standard.method(Method::Turbo).build()?),
        Player::Rembo => Box::new(standard.method(Method::Rembo(options.embedding)).build()?),
        Player::Hesbo => Box::new(standard.method(Method::Hesbo(options.embedding)).build()?),
    })
}

fn play(options: &Options, seed: u64) -> Result<Value> {
    let function = match options.problem {
        Problem::NarrowAckley5 => TestFunction::narrow_ackley(5, seed),
        Problem::Ackley10 => TestFunction::ackley(10, seed),
        Problem::Ackley50 => TestFunction::ackley(50, seed),
        Problem::Branin => TestFunction::branin(),
        Problem::Branin100 => TestFunction::branin().hidden_in(100),
        Problem::Hartmann6 => TestFunction::hartmann6(),
        Problem::Gramacy | Problem::Pool => TestFunction::gramacy(),
    };
    let (rows, values) =
        options.table.as_deref().map(read_numbers).transpose()?.unwrap_or_default();
    let domain = if options.problem == Problem::Pool {
        Domain::pool(&rows)?
    } else {
        Bounds::new(function.bounds())?.into()
    };
    let (mut search, mut rng) =
        (optimizer(options, domain, seed)?, rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed));
    let mut shuffled = rand::seq::index::sample(&mut rng, rows.len(), rows.len()).into_iter();
    let mut seconds = Vec::new();
    for step in 0..options.budget {
        let started = Instant::now();
        let (point, row) = if options.player == Player::Random || step < options.head_start {
            let anywhere = function
                .bounds()
                .iter()
                .map(|(lower, upper)| rng.random_range(*lower..*upper))
                .collect();
            shuffled.next().map_or((anywhere, None), |row| (rows[row].clone(), Some(row)))
        } else {
            let Next::Measure(trial) = search.ask()? else { break };
            (trial.point, trial.row)
        };
        seconds.push(started.elapsed().as_secs_f64());
        let constraints = if options.problem == Problem::Gramacy {
            gramacy_constraints([point[0], point[1]]).to_vec()
        } else {
            Vec::new()
        };
        search.tell_constrained(
            &point,
            row.map_or_else(|| function.value(&point), |row| values[row]),
            &constraints,
        )?;
    }
    let optimum = values.iter().copied().reduce(f64::max).unwrap_or(function.minimum());
    let regret: Vec<f64> =
        search.history().simple_regret(optimum).iter().map(|regret| regret.min(1e9)).collect();
    Ok(json!({ "regret": regret, "seconds": seconds }))
}

fn main() -> Result<()> {
    let options = Options::parse();
    options.seeds.print(|seed| play(&options, seed))
}
