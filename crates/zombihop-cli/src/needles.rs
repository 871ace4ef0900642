//! Lists needles as a table, CSV or JSON.

use campaign_report::{short_number, value_with_interval};
use campaign_store::spreadsheet_text;
use serde_json::{Map, Value, json};
use zombihop::{Needle, Search};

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
    print(&match listing.format {
        Format::Table if needles.is_empty() => String::new(),
        Format::Table => table(&needles, names, objective),
        Format::Csv => csv(&needles, names, objective)?,
        Format::Json => format!(
            "{:#}\n",
            json!({ "objective": objective, "needles": needles.iter().map(|needle| to_json(needle, names)).collect::<Vec<_>>() })
        ),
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
        row.extend(
            present
                .iter()
                .map(|&k| needle.composition()[k])
                .map(|x| if x == 0.0 { "0".into() } else { format!("{x:.3}") }),
        );
        let ((value, interval), radius) = (
            value_with_interval(needle),
            needle.position_radius().map_or("–".into(), |radius| format!("{radius:.3}")),
        );
        let status =
            if needle.is_believed() { needle.status().to_string() } else { "weak lead".into() };
        row.extend([
            radius,
            value,
            interval,
            needle.prominence().map_or("–".into(), short_number),
            needle.support().len().to_string(),
            status,
        ]);
        row
    });
    aligned(&[head.map(str::to_owned).collect()].into_iter().chain(rows).collect::<Vec<_>>())
}

fn csv(needles: &[Needle], names: &[String], objective: &str) -> Result<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let own = [
        "value_low",
        "value_high",
        "position_radius",
        "prominence",
        "peak_reading",
        "samples",
        "status",
        "believed",
    ];
    writer.write_record(
        names
            .iter()
            .map(String::as_str)
            .chain([objective])
            .chain(own)
            .map(|name| spreadsheet_text(name).into_owned()),
    )?;
    for needle in needles {
        let interval = needle.value_interval();
        let estimates = [
            Some(needle.value()),
            interval.map(|i| i.0),
            interval.map(|i| i.1),
            needle.position_radius(),
            needle.prominence(),
            Some(needle.peak_reading()),
        ];
        let numbers = needle
            .composition()
            .iter()
            .copied()
            .map(Some)
            .chain(estimates)
            .map(|number| number.map(|n| n.to_string()).unwrap_or_default());
        writer.write_record(numbers.chain([
            needle.support().len().to_string(),
            needle.status().to_string(),
            needle.is_believed().to_string(),
        ]))?;
    }
    Ok(String::from_utf8(writer.into_inner()?)?)
}

fn to_json(needle: &Needle, names: &[String]) -> Value {
    let named = |values: &[f64]| {
        names.iter().cloned().zip(values.iter().map(|v| json!(v))).collect::<Map<_, _>>()
    };
    let axes: Vec<Value> = needle
        .basin()
        .axes()
        .iter()
        .map(|axis| json!({ "direction": named(&axis.direction), "radius": axis.size }))
        .collect();
    json!({
        "composition": named(needle.composition()),
        "value": needle.value(),
        "status": needle.status().to_string(),
        "believed": needle.is_believed(),
        "composition_margins": needle.composition_margins().map(named),
        "position_radius": needle.position_radius(),
        "value_interval": needle.value_interval(),
        "prominence": needle.prominence(),
        "peak_reading": needle.peak_reading(),
        "basin": { "centre": named(needle.basin().centre()), "axes": axes },
        "support": needle.support(),
    })
}
