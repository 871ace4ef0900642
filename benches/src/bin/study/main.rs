//! Scores the policies on the family of planted problems.

mod campaign;
mod cases;

use std::time::Instant;

use campaign::{Claim, Outcome, run_random, run_search};
use cases::{CASES, Case};
use clap::{Parser, ValueEnum};
use zombihop::{Geometry, Policy, Settings};
use zombihop_benches::{Result, for_seeds, mean_and_error};

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
enum Player {
    Adaptive,
    Classic,
    Random,
    /// Adaptive with half the lines.
    Half,
    /// Adaptive with no budget.
    SelfStopping,
    LogRatios,
}

/// Scores the policies on planted problems, and prints a Markdown table.
#[derive(Parser)]
struct Options {
    /// Default: all.
    #[arg(long, value_delimiter = ',')]
    cases: Vec<String>,
    #[arg(long, value_delimiter = ',', default_value = "adaptive")]
    players: Vec<Player>,
    #[arg(long, default_value_t = 20)]
    seeds: u64,
    /// The policy was tuned on seeds below 1000.
    #[arg(long, default_value_t = 1000)]
    first_seed: u64,
    /// What an absent component counts as, for the classic policy.
    #[arg(long)]
    zero_floor: Option<f64>,
}

fn play(options: &Options, case: Case, player: Player, seed: u64) -> Result<Outcome> {
    if player == Player::Random {
        return run_random(case, seed);
    }
    let settings = |lines: usize| {
        let mut settings = Settings::default();
        settings.budget = Some(lines);
        settings.classic.zero_floor = options.zero_floor.unwrap_or(settings.classic.zero_floor);
        match player {
            Player::Adaptive | Player::Random => {}
            Player::Classic => settings.policy = Policy::Classic,
            Player::Half => settings.budget = Some(lines / 2),
            Player::SelfStopping => settings.budget = None,
            Player::LogRatios => settings.geometry = Geometry::LogRatios,
        }
        settings
    };
    run_search(case, seed, settings)
}

fn print_row(case: Case, player: Player, outcomes: &[Outcome], seconds: f64) {
    let mean = |of: fn(&Outcome) -> f64| mean_and_error(outcomes.iter().map(of));
    let share = |of: fn(&Claim) -> Option<bool>| {
        let verdicts = outcomes.iter().flat_map(|o| &o.claims).filter_map(of);
        let share = mean_and_error(verdicts.map(f64::from)).0;
        if share.is_nan() { String::new() } else { format!("{:.0}%", 100.0 * share) }
    };
    let (f1, error) = mean(|o| o.score.f1);
    println!(
        "| {} | {player:?} | {:.0} | {f1:.3} ± {error:.3} | {:.2} | {:.2} | {:.2} | {} | {} | {} | {} | {seconds:.0} |",
        case.name,
        mean(|o| o.lines as f64).0,
        mean(|o| o.score.recall).0,
        mean(|o| o.score.precision).0,
        mean(|o| o.claims.len() as f64).0,
        share(|claim| Some(claim.is_confirmed)),
        share(|claim| claim.is_confirmed.then_some(!claim.is_right)),
        share(|claim| claim.position_held),
        share(|claim| claim.value_held),
    );
}

fn main() -> Result<()> {
    let options = Options::parse();
    if let Some(name) =
        options.cases.iter().find(|name| CASES.iter().all(|case| case.name != *name))
    {
        return Err(format!("there is no case `{name}`").into());
    }
    println!(
        "| Case | Player | Lines | F1 | Recall | Precision | Declared | Confirmed | Wrongly | Position held | Value held | Seconds |"
    );
    println!("{}|", "| --- ".repeat(12));
    for &case in CASES.iter().filter(|case| {
        options.cases.is_empty() || options.cases.iter().any(|name| name == case.name)
    }) {
        for &player in &options.players {
            let (start, seeds) =
                (Instant::now(), options.first_seed..options.first_seed + options.seeds);
            let outcomes = for_seeds(seeds, |seed| play(&options, case, player, seed))?;
            print_row(case, player, &outcomes, start.elapsed().as_secs_f64());
        }
    }
    Ok(())
}
