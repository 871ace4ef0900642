//! A whole campaign against a measured table, which answers with its nearest rows.

use std::path::Path;

use campaign_store::{Config, ReadOptions, Row, Table};
use zombihop::{Aim, Line, Next, Sample, Search};

use crate::args::Listing;
use crate::commands::{in_file, with_tables};
use crate::knowledge_args::Knowledge;
use crate::output::{count, line_counter, say};
use crate::{Result, needles, receipt, recipes};

/// A table has only so much to tell. Without a budget, the replay ends after this many samples
/// running that gave no new row.
const MOST_STALE_SAMPLES: usize = 240;

/// The table, and how often each row has answered.
struct Oracle<'a> {
    rows: &'a [Row],
    objective: &'a str,
    uses: Vec<u32>,
}

impl Oracle<'_> {
    fn rows_used(&self) -> usize {
        self.uses.iter().filter(|uses| **uses > 0).count()
    }

    /// Repeated recipes answer in turn.
    fn answer(&mut self, line: &Line, search: &Search) -> Vec<Sample> {
        let answer = |(id, point): (u64, &Vec<f64>)| {
            let rank = |(index, row): (usize, &Row)| {
                let (choices, squares) =
                    search.search_space().remoteness(row.point.as_ref()?, point);
                // The bits of numbers that are not negative sort as the numbers do.
                Some((choices, squares.to_bits(), self.uses[index], index))
            };
            let (.., row) = self.rows.iter().enumerate().filter_map(rank).min()?;
            self.uses[row] += 1;
            Some(self.rows[row].to_sample(self.objective).with_id(id))
        };
        line.ids().zip(line.points()).filter_map(answer).collect()
    }
}

pub fn run(
    path: &Path,
    objective: &str,
    mut config: Config,
    knowledge: &Knowledge,
    options: &ReadOptions,
    listing: &Listing,
) -> Result<()> {
    let table = Table::read(path, options)?;
    let pool = table.pool(&mut config.settings, objective).map_err(in_file(path))?;
    if pool.rows.is_empty() {
        return Err(format!("{}: no row has a result", path.display()).into());
    }
    let mut settings = with_tables(config, objective, knowledge, options)?;
    let inputs = settings.search_space()?.names().join(", ");
    say(format!("Replaying {} of {inputs}.", count(pool.rows.len(), "row")));
    receipt::describe_table(&pool.summary);
    receipt::warn_of_table(&pool.summary);
    settings.objective = Some(objective.to_owned());
    let progress = line_counter(settings.budget);
    let mut search = Search::new(settings)?;

    let mut oracle = Oracle { rows: &pool.rows, objective, uses: vec![0; pool.rows.len()] };
    let mut stale_samples = 0;
    while let Next::Measure(line) = search.ask()? {
        progress.set_message(line.reason().to_owned());
        let used = oracle.rows_used();
        search.tell(oracle.answer(&line, &search))?;
        progress.inc(1);
        let is_stale = oracle.rows_used() == used;
        stale_samples = if is_stale { stale_samples + line.points().len() } else { 0 };
        if search.settings().budget.is_none() && stale_samples >= MOST_STALE_SAMPLES {
            break;
        }
    }
    drop(progress);
    let reason = search
        .stop_reason()
        .map_or("the table gave no new rows".into(), |reason| reason.to_string());
    say(format!(
        "Stopped after {} and {}: {reason}.",
        count(search.lines_used(), "line"),
        count(oracle.rows_used(), "different row")
    ));
    if search.settings().aim() == Aim::Front {
        return recipes::front(&search, listing.format);
    }
    needles::list(&search, objective, listing)
}
