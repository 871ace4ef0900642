//! A whole campaign on a simulated printer.

use std::path::Path;

use campaign_store::{Campaign, Row};
use landscapes::{Faults, Planted, Printer};
use zombihop::{Next, Settings};

use crate::args::Changes;
use crate::output::{aligned, count, line_counter, print, while_working};
use crate::{Result, report};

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
    changes.apply(&mut settings)?;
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
    while_working("drawing", || report::write(&campaign, output, None, false))
}
