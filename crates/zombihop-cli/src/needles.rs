//! Lists needles as a table, CSV or JSON.

use campaign_report::NeedleText;
use campaign_store::NeedleList;
use zombihop::{Measurement, Needle, Policy, Search};

use crate::Result;
use crate::args::{Format, Listing};
use crate::output::{aligned, print, say, while_working};

pub fn list(search: &Search, objective: &str, listing: &Listing) -> Result<()> {
    let needles = while_working("finding needles", || {
        if listing.all { search.all_needles() } else { search.needles() }
    })?;
    let names = &search.settings().components;
    if needles.is_empty() {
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
    let list = NeedleList::new(&needles, search, objective);
    print(&match listing.format {
        Format::Table if needles.is_empty() => String::new(),
        Format::Table => table(&needles, names, objective) + &freedoms(&needles, names),
        Format::Csv => list.to_columns().to_csv()?,
        Format::Json => serde_json::to_string_pretty(&list)? + "\n",
    })
}

fn table(needles: &[Needle], names: &[String], objective: &str) -> String {
    let present: Vec<usize> = (0..names.len())
        .filter(|&k| {
            names.len() <= 10 || needles.iter().any(|needle| needle.composition()[k] > 0.0)
        })
        .collect();
    let head = ["#"].into_iter().chain(present.iter().map(|&k| names[k].as_str())).chain([
        "±",
        objective,
        "90% interval",
        "prominence",
        "samples",
        "status",
    ]);
    let rows = needles.iter().zip(1..).map(|(needle, rank): (&Needle, usize)| {
        let mut row = vec![rank.to_string()];
        row.extend(present.iter().map(|&k| needle.composition()[k]).map(NeedleText::fraction));
        let text = NeedleText::of(needle);
        let radius = needle.position_radius().map_or("–".into(), |radius| format!("{radius:.3}"));
        let status =
            if needle.is_believed() { needle.status().to_string() } else { "weak lead".into() };
        row.extend([
            radius,
            text.value,
            text.interval,
            text.prominence,
            needle.support().len().to_string(),
            status,
        ]);
        row
    });
    aligned(&[head.map(str::to_owned).collect()].into_iter().chain(rows).collect::<Vec<_>>())
}

fn freedoms(needles: &[Needle], names: &[String]) -> String {
    let line = |(needle, rank): (&Needle, usize)| {
        Some(format!("Needle {rank}: {}\n", NeedleText::freedom(needle, names)?))
    };
    needles.iter().zip(1..).filter_map(line).collect()
}
