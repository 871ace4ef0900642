//! Scores the search on wide families of random problems, for accuracy and for calibration.

mod campaign;
mod related;
mod table;

use clap::Parser;
use landscapes::Family;
use zombihop::Priors;
use zombihop_benches::{Result, Seeds, for_seeds};

use campaign::Run;

/// Prints two Markdown tables: the needles at the end, and after the first batch and half way.
#[derive(Parser)]
struct Options {
    /// Default: all.
    #[arg(long, value_delimiter = ',')]
    families: Vec<Family>,
    #[command(flatten)]
    seeds: Seeds,
    /// Cuts a larger budget down to this many samples, though never below one batch.
    #[arg(long)]
    most_samples: Option<usize>,
    /// Scales every budget, before it is cut.
    #[arg(long, default_value_t = 1.0)]
    budget_share: f64,
    /// Gives each campaign 100 random rows of a related one.
    #[arg(long)]
    related: Option<related::Kinship>,
    /// Fields of `zombihop::Priors` as JSON, such as '{"sparse": 0}'.
    #[arg(long, default_value = "{}", value_parser = priors_from)]
    priors: Priors,
}

fn priors_from(json: &str) -> serde_json::Result<Priors> {
    serde_json::from_str(json)
}

impl Options {
    fn run(&self, family: Family, seed: u64) -> Result<Run> {
        let mut problem = family.draw(seed)?;
        let scaled = (self.budget_share * problem.batches as f64).round() as usize;
        let most = self.most_samples.unwrap_or(usize::MAX) / problem.batch_size;
        problem.batches = scaled.min(most).max(1);
        let mut search = campaign::search_for(&problem, seed, &self.priors)?;
        if let Some(kinship) = self.related {
            let related = related::related(kinship, family, seed, search.search_space())?;
            search.reconfigure(|settings| settings.related.push(related))?;
        }
        campaign::run(problem, search)
    }
}

fn main() -> Result<()> {
    let options = Options::parse();
    let is_share = options.budget_share.is_finite() && options.budget_share > 0.0;
    if !is_share || options.seeds.range().is_empty() {
        return Err("--budget-share and --seeds must be above zero".into());
    }
    let families = if options.families.is_empty() { Family::ALL } else { &options.families };

    table::print_header("Family");
    let mut studies = Vec::new();
    for &family in families {
        let name = family.name();
        let runs = for_seeds(options.seeds.range(), |seed| {
            options.run(family, seed).map_err(|e| format!("{name}, seed {seed}: {e}").into())
        })?;
        table::print_row(name, runs.iter().map(|run| &run.end));
        studies.push((name, runs));
    }
    let all = || studies.iter().flat_map(|(_, runs)| runs);
    table::print_row("all", all().map(|run| &run.end));

    println!();
    table::print_header("Family and stage");
    let groups = studies.iter().map(|(name, runs)| (*name, Vec::from_iter(runs)));
    for (name, runs) in groups.chain([("all", all().collect())]) {
        table::print_row(&format!("{name}, first batch"), runs.iter().map(|run| &run.first));
        table::print_row(&format!("{name}, half way"), runs.iter().map(|run| &run.half));
    }
    Ok(())
}
