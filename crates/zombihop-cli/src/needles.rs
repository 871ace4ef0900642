//! Lists needles as a table, CSV or JSON.

use campaign_report::TextTable;
use campaign_store::NeedleList;
use zombihop::{Aim, Measurement, Needle, Policy, Search};

use crate::args::{Format, Listing};
use crate::output::{aligned, print, say, while_working};
use crate::table_output::print_table;
use crate::{Result, recipes};

pub fn list(search: &Search, objective: &str, listing: &Listing) -> Result<()> {
    let needles = while_working("finding needles", || {
        if listing.all { search.all_needles() } else { search.needles() }
    })?;
    let nearest_miss = search.nearest_miss()?;
    if search.settings().aim() == Aim::Front {
        say("This campaign has several objectives: `front` lists their best trade-offs.");
    }
    recipes::warn_of_unread_limits(search);
    if let Some(miss) = &nearest_miss {
        recipes::tell_of_miss(miss, search);
    } else if needles.is_empty() {
        say(if listing.all {
            "No needles or leads yet."
        } else {
            "No needles yet. `--all` shows any weaker leads."
        });
    }
    if let Some(&first) =
        search.sentinels().first().filter(|_| search.settings().policy == Policy::Adaptive)
    {
        let code = search.measurement(first).and_then(Measurement::reading).unwrap_or_default();
        say(format!(
            "Readings such as {code} (id {first}) look like a code, and count as failed. `status` lists them."
        ));
    }
    let list =
        NeedleList::new(&needles, search, objective).with_nearest_miss(nearest_miss.as_ref());
    print(&match listing.format {
        Format::Table if needles.is_empty() => String::new(),
        Format::Table => table(&needles, search, objective),
        Format::Csv => return print_table(&list.to_columns()),
        Format::Json => serde_json::to_string_pretty(&list)? + "\n",
    })
}

fn table(needles: &[Needle], search: &Search, objective: &str) -> String {
    let TextTable { rows, remarks, .. } = TextTable::of_needles(needles, search, objective);
    aligned(&rows) + &remarks.iter().map(|remark| format!("{remark}\n")).collect::<String>()
}
