//! Scores the policies on the family of planted problems.

mod campaign;
mod cases;

use std::time::Instant;

use campaign::{Outcome, run_random, run_search};
use cases::{CASES, Case};
use clap::{Parser, ValueEnum};
use zombi_internal::ablation::{Ablate, Part};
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
    NoFaintRises,
    NoPolishedLines,
    NoCurvedPasses,
    NoFaces,
    NoTypicalOfSpace,
    NoOutlierScreen,
    NoWarp,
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
    /// Prints the share of optima found after each line, as CSV, instead.
    #[arg(long)]
    curves: bool,
}

fn play(options: &Options, case: Case, player: Player, seed: u64) -> Result<Outcome> {
    let mut settings = Settings::default();
    settings.budget = Some(case.lines);
    settings.classic.zero_floor = options.zero_floor.unwrap_or(settings.classic.zero_floor);
    match player {
        Player::Random => return run_random(case, seed),
        Player::Adaptive => {}
        Player::Classic => settings.policy = Policy::Classic,
        Player::Half => settings.budget = Some(case.lines / 2),
        Player::SelfStopping => settings.budget = None,
        Player::LogRatios => settings.geometry = Geometry::LogRatios,
        Player::NoFaintRises => settings.switch_off(Part::FaintRises),
        Player::NoPolishedLines => settings.switch_off(Part::PolishedLines),
        Player::NoCurvedPasses => settings.switch_off(Part::CurvedPasses),
        Player::NoFaces => settings.switch_off(Part::Faces),
        Player::NoTypicalOfSpace => settings.switch_off(Part::TypicalOfSpace),
        Player::NoOutlierScreen => settings.switch_off(Part::OutlierScreen),
        Player::NoWarp => settings.switch_off(Part::Warp),
    }
    run_search(case, seed, settings, options.curves)
}

fn print_row(case: Case, player: Player, outcomes: &[Outcome], seconds: f64) {
    let mean = |of: fn(&Outcome) -> f64| mean_and_error(outcomes.iter().map(of));
    let held = |which: usize| {
        100.0
            * mean_and_error(outcomes.iter().flat_map(|o| &o.covered).map(|c| f64::from(c[which])))
                .0
    };
    let (f1, error) = mean(|o| o.score.f1);
    println!(
        "| {} | {player:?} | {:.0} | {f1:.2} ± {error:.2} | {:.2} | {:.2} | {:.2} | {:.0}% | {:.0}% | {seconds:.0} |",
        case.name,
        mean(|o| o.lines as f64).0,
        mean(|o| o.score.recall).0,
        mean(|o| o.score.precision).0,
        mean(|o| o.declared as f64).0,
        held(0),
        held(1),
    );
}

fn main() -> Result<()> {
    let options = Options::parse();
    if let Some(name) =
        options.cases.iter().find(|name| CASES.iter().all(|case| case.name != *name))
    {
        return Err(format!("there is no case `{name}`").into());
    }
    if options.curves {
        println!("case,player,line,found");
    } else {
        println!(
            "| Case | Player | Lines | F1 | Recall | Precision | Declared | Position held | Value held | Seconds |"
        );
        println!("{}|", "| --- ".repeat(10));
    }
    for &case in CASES.iter().filter(|case| {
        options.cases.is_empty() || options.cases.iter().any(|name| name == case.name)
    }) {
        for &player in &options.players {
            let (start, seeds) =
                (Instant::now(), options.first_seed..options.first_seed + options.seeds);
            let outcomes = for_seeds(seeds, |seed| play(&options, case, player, seed))?;
            if !options.curves {
                print_row(case, player, &outcomes, start.elapsed().as_secs_f64());
                continue;
            }
            for line in 0..case.lines {
                let found = outcomes
                    .iter()
                    .map(|o| o.history.get(line).or(o.history.last()).copied().unwrap_or(0.0));
                println!("{},{player:?},{},{:.3}", case.name, line + 1, mean_and_error(found).0);
            }
        }
    }
    Ok(())
}
