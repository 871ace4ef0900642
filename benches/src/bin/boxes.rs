//! Runs one optimiser on one box problem for several seeds, and prints the runs as JSON.

use std::path::PathBuf;

use box_bo::{Bounds, BoxBo, Domain, Goal, Method, Next, Optimizer};
use clap::{Parser, ValueEnum};
use landscapes::{TestFunction, gramacy_constraints};
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};
use zombi::Zombi;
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
    /// A bowl in four dimensions. A slanted step covers its bottom, so the optimum is at the foot.
    Step,
    /// The same where the step is a ball.
    RoundStep,
    /// The same where the step passes by the bottom.
    FarStep,
    /// The rows of `--table`, whose last column is maximised.
    Pool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Player {
    Zombi,
    Standard,
    Turbo,
    Rembo,
    Hesbo,
    Alebo,
    DeepKernel,
    Forest,
    Tpe,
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

struct Step {
    problem: Problem,
    bottom: Vec<f64>,
    normal: Vec<f64>,
}

impl Step {
    const DIMENSION: usize = 4;
    const HEIGHT: f64 = 0.5;
    /// From the bowl's bottom to the step's edge.
    const GAP: f64 = 0.15;
    const RADIUS: f64 = 0.5;

    fn new(problem: Problem, seed: u64) -> Option<Self> {
        // The seed's own stream belongs to the players.
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(!seed);
        let bottom = (0..Self::DIMENSION).map(|_| rng.random_range(0.3..0.7)).collect();
        let slant: Vec<f64> = (0..Self::DIMENSION).map(|_| rng.random_range(-1.0..1.0)).collect();
        let length = slant.iter().map(|s| s * s).sum::<f64>().sqrt();
        let normal = slant.iter().map(|s| s / length).collect();
        let has_step = matches!(problem, Problem::Step | Problem::RoundStep | Problem::FarStep);
        has_step.then_some(Self { problem, bottom, normal })
    }

    /// Its least value is zero.
    fn value(&self, x: &[f64]) -> f64 {
        let offsets = || x.iter().zip(&self.bottom).map(|(x, bottom)| x - bottom);
        let bowl: f64 = offsets().map(|offset| offset * offset).sum();
        let across: f64 = offsets().zip(&self.normal).map(|(offset, n)| offset * n).sum();
        let to_centre = Self::RADIUS - Self::GAP;
        let is_in_ball = bowl - 2.0 * across * to_centre + to_centre.powi(2) < Self::RADIUS.powi(2);
        let (is_on_step, least) = match self.problem {
            Problem::FarStep => (across > Self::GAP, 0.0),
            Problem::RoundStep => (is_in_ball, Self::GAP.powi(2)),
            _ => (across > -Self::GAP, Self::GAP.powi(2)),
        };
        bowl - least + Self::HEIGHT * f64::from(is_on_step)
    }
}

fn optimizer(options: &Options, domain: Domain, seed: u64) -> Result<Box<dyn Optimizer>> {
    let goal = if options.problem == Problem::Pool { Goal::Maximize } else { Goal::Minimize };
    let zombi = Zombi::builder(domain.clone()).goal(goal).seed(seed).budget(options.budget);
    let constraints = if options.problem == Problem::Gramacy { 2 } else { 0 };
    let standard = BoxBo::builder(domain)
        .goal(goal)
        .seed(seed)
        .budget(options.budget)
        .constraint_count(constraints);
    Ok(match options.player {
        Player::Zombi => Box::new(zombi.build()?),
        Player::Alebo => Box::new(standard.method(Method::Alebo(options.embedding)).build()?),
        Player::DeepKernel => Box::new(standard.method(Method::DeepKernel).build()?),
        Player::Forest => Box::new(standard.method(Method::Forest).build()?),
        Player::Tpe => Box::new(standard.method(Method::Tpe).build()?),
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
        _ => TestFunction::gramacy(),
    };
    let step = Step::new(options.problem, seed);
    let bounds = step.as_ref().map_or(function.bounds(), |_| vec![(0.0, 1.0); Step::DIMENSION]);
    let value = |x: &[f64]| step.as_ref().map_or_else(|| function.value(x), |step| step.value(x));
    let minimum = step.as_ref().map_or(function.minimum(), |_| 0.0);
    let (rows, values) =
        options.table.as_deref().map(read_numbers).transpose()?.unwrap_or_default();
    let domain = if options.problem == Problem::Pool {
        Domain::pool(&rows)?
    } else {
        Bounds::new(bounds.clone())?.into()
    };
    let (mut search, mut rng) =
        (optimizer(options, domain, seed)?, rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed));
    let mut shuffled = rand::seq::index::sample(&mut rng, rows.len(), rows.len()).into_iter();
    for step in 0..options.budget {
        let (point, row) = if options.player == Player::Random || step < options.head_start {
            let anywhere =
                bounds.iter().map(|(lower, upper)| rng.random_range(*lower..*upper)).collect();
            shuffled.next().map_or((anywhere, None), |row| (rows[row].clone(), Some(row)))
        } else {
            let Next::Measure(trial) = search.ask()? else { break };
            (trial.point, trial.row)
        };
        let constraints = if options.problem == Problem::Gramacy {
            gramacy_constraints([point[0], point[1]]).to_vec()
        } else {
            Vec::new()
        };
        search.tell_constrained(
            &point,
            row.map_or_else(|| value(&point), |row| values[row]),
            &constraints,
        )?;
    }
    let optimum = values.iter().copied().reduce(f64::max).unwrap_or(minimum);
    let regret: Vec<f64> =
        search.history().simple_regret(optimum).iter().map(|regret| regret.min(1e9)).collect();
    Ok(json!({ "regret": regret }))
}

fn main() -> Result<()> {
    let options = Options::parse();
    options.seeds.print(|seed| play(&options, seed))
}
