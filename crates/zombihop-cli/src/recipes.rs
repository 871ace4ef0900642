//! Lists recipes with what the models expect of them: the front, and a user's own.

use std::path::Path;

use campaign_report::TextTable;
use campaign_store::{Campaign, ReadOptions, RecipeList};
use zombihop::{Recipe, Search};

use crate::args::Format;
use crate::commands::in_file;
use crate::output::{aligned, print, say, while_working};
use crate::table_args::read_table;
use crate::table_output::print_table;
use crate::{Result, receipt};

pub fn front(search: &Search, format: Format) -> Result<()> {
    let front = while_working("finding the front", || search.front())?;
    let nearest_miss = search.nearest_miss()?;
    if let Some(miss) = &nearest_miss {
        tell_of_miss(miss, search);
    } else if front.is_empty() {
        say("There is no front yet: every objective needs readings.");
    }
    warn_of_unread_limits(search);
    let list = RecipeList::new(&front, search).with_nearest_miss(nearest_miss.as_ref());
    print(&match format {
        Format::Table if front.is_empty() => String::new(),
        Format::Table => aligned(&TextTable::of_recipes(&front, search).rows),
        Format::Csv => return print_table(&list.to_columns()),
        Format::Json => serde_json::to_string_pretty(&list)? + "\n",
    })
}

pub fn tell_of_miss(miss: &Recipe, search: &Search) {
    let table = TextTable::of_recipes(std::slice::from_ref(miss), search);
    let rows = aligned(&table.rows);
    say(format!(
        "No recipe is likely enough to meet every limit. The nearest miss:\n{}",
        rows.trim_end()
    ));
}

pub fn warn_of_unread_limits(search: &Search) {
    TextTable::unread_limits(search).iter().for_each(|remark| say(format!("note: {remark}")));
}

pub fn predict(campaign: &Campaign, file: &Path, options: &ReadOptions) -> Result<()> {
    let mut settings = campaign.search().settings().clone();
    let (points, summary) =
        read_table(file, options)?.points(&mut settings).map_err(in_file(file))?;
    receipt::describe_table(&summary);
    receipt::warn_of_table(&summary);
    print_table(&while_working("predicting", || campaign.predictions(&points))?)
}
