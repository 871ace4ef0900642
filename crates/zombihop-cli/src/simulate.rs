//! Whole campaigns with no lab: on a simulated printer, and against a measured table.

use std::path::Path;

use campaign_store::{Campaign, ReadOptions, Row, Table};
use landscapes::{Faults, Planted, Printer};
use zombihop::{Next, Sample, Search, Settings};

use crate::args::{Changes, Listing};
use crate::commands::in_file;
use crate::output::{aligned, count, line_counter, print, say};
use crate::{Result, needles, receipt, report};

const READING_NOISE: f64 = 0.04;
/// In a real printed campaign, whole lines are shifted by about as much as the noise.
const LINE_SHIFT: f64 = 0.05;
/// A needle finds an optimum when it is this close.
const MATCH: f64 = 0.05;

pub fn demo(
    components: usize,
    changes: &Changes,
    output: &Path,
    save: Option<&Path>,
) -> Result<()> {
    let mut settings = Settings::default();
    settings.components = ('A'..).take(components).map(String::from).collect();
    settings.budget = Some(10 * (components - 1));
    changes.apply(&mut settings);
    let (optima, radius) = if (3..=10).contains(&components) {
        (5, (0.05 + 0.01 * components as f64).min(0.12))
    } else {
        (2, 0.1)
    };
    let truth = Planted::new(components, optima, radius).seed(settings.seed).build()?;
    let mut faults = Faults::default();
    faults.shift = LINE_SHIFT;
    let (mut printer, progress) = (
        Printer::new(settings.input_noise, READING_NOISE, settings.seed)?.with_faults(faults)?,
        line_counter(settings.budget),
    );

    let trusting = campaign_store::TellOptions::closed_loop();
    let mut campaign = match save {
        Some(path) => Campaign::create(path, "yield", settings)?,
        None => Campaign::in_memory("yield", settings)?,
    };
    while let Next::Measure(line) = campaign.ask()? {
        progress.set_message(line.reason().to_owned());
        let results = line.ids().zip(printer.measure(line.points(), |x| truth.value(x))?);
        campaign.tell(
            &results
                .map(|(id, (x, y))| Row::new(0, Some(id), Some(x), Some(y)))
                .collect::<Vec<_>>(),
            &trusting,
        )?;
        progress.inc(1);
    }
    drop(progress);

    let (needles, optima) = (campaign.search().needles()?, truth.optima());
    let matches = landscapes::score(
        &needles.iter().map(zombihop::Needle::composition).collect::<Vec<_>>(),
        &optima,
        MATCH,
    )
    .matches;
    let cells = |x: &[f64], value: f64| [format!("{x:.3?}"), format!("{value:.3}")];
    let needle = |index: usize| cells(needles[index].composition(), needles[index].value());
    let mut rows = vec![["true optimum", "value", "needle", "value"].map(String::from).to_vec()];
    rows.extend(optima.iter().zip(&matches).map(|(x, found)| {
        [cells(x, truth.value(x)), found.map_or(["missed".into(), String::new()], needle)].concat()
    }));
    rows.extend(
        (0..needles.len())
            .filter(|index| !matches.contains(&Some(*index)))
            .map(|index| [["none".into(), String::new()], needle(index)].concat()),
    );
    let (found, lines) =
        (matches.iter().flatten().count(), count(campaign.search().lines_used(), "line"));
    print(&format!(
        "{}Found {found} of {} optima in {lines}, with {}.\n",
        aligned(&rows),
        optima.len(),
        count(needles.len() - found, "false needle")
    ))?;
    report::write(&campaign, output, None)
}

pub fn replay(
    path: &Path,
    objective: &str,
    mut settings: Settings,
    options: &ReadOptions,
    listing: &Listing,
) -> Result<()> {
    let pool =
        Table::read(path, options)?.pool(&settings.components, objective).map_err(in_file(path))?;
    say(format!("Replaying {} of {}.", count(pool.rows.len(), "row"), pool.components.join(", ")));
    receipt::describe_table(&pool.summary);
    receipt::warn_of_table(&pool.summary);
    let rows: Vec<(&[f64], Option<f64>)> = pool
        .rows
        .iter()
        .filter_map(|row| Some((row.composition.as_deref()?, row.reading)))
        .collect();
    let progress = line_counter(settings.budget);
    settings.components = pool.components.clone();
    let mut search = Search::new(settings)?;

    let mut uses = vec![0u32; rows.len()];
    // A table has only so much to tell, so without a budget the replay ends when it repeats itself.
    let mut stale_lines = 0;
    while let Next::Measure(line) = search.ask()? {
        progress.set_message(line.reason().to_owned());
        stale_lines += 1;
        let samples = line.ids().zip(line.points()).filter_map(|(id, wanted)| {
            let gap = |row: usize| {
                rows[row].0.iter().zip(wanted).map(|(a, b)| (a - b) * (a - b)).sum::<f64>()
            };
            // Repeated blends answer in turn.
            let (_, nearest) = (0..rows.len())
                .map(|row| (gap(row), row))
                .min_by(|a, b| a.0.total_cmp(&b.0).then(uses[a.1].cmp(&uses[b.1])))?;
            stale_lines *= usize::from(uses[nearest] > 0);
            uses[nearest] += 1;
            let sample =
                Sample::new(rows[nearest].0, rows[nearest].1.unwrap_or(f64::NAN)).with_id(id);
            Some(if rows[nearest].1.is_some() { sample } else { sample.failed() })
        });
        search.tell(samples.collect::<Vec<_>>())?;
        progress.inc(1);
        if search.settings().budget.is_none()
            && stale_lines * search.settings().points_per_line >= 240
        {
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
        count(uses.iter().filter(|uses| **uses > 0).count(), "different row")
    ));
    needles::list(&search, objective, listing)
}
