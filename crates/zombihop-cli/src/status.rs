//! Says how far a campaign has come.

use campaign_report::SettingsText;
use campaign_store::{BatchStatus, Campaign, OutcomeStatus, Status};
use zombihop::{Layout, Settings, Variable};

use crate::Result;
use crate::args::StatusFormat;
use crate::output::{count, listed, print, while_working};

const LABEL_WIDTH: usize = 15;

pub fn show(campaign: &Campaign, format: StatusFormat) -> Result<()> {
    let (search, settings) = (campaign.search(), campaign.search().settings());
    let status = while_working("surveying", || Status::of(campaign))?;
    if format == StatusFormat::Json {
        return print(&(serde_json::to_string_pretty(&status)? + "\n"));
    }

    let Status { readings, failed, withdrawn, needles, confirmed, weak_leads, .. } = status;
    let rows = [
        ("Policy", format!("{:?}", settings.policy).to_lowercase()),
        (
            "Lines",
            format!(
                "{} used{}",
                search.lines_used(),
                settings.budget.map(|budget| format!(" of {budget}")).unwrap_or_default()
            ),
        ),
        (
            "Awaiting",
            listed(
                &status.pending_lines.iter().map(|line| format!("line {line}")).collect::<Vec<_>>(),
            ),
        ),
        ("Samples", format!("{readings} read, {failed} failed, {withdrawn} withdrawn")),
        ("Outcomes", outcomes(&status.outcomes)),
        ("Related", SettingsText::of_related(search)?.join(&format!("\n{:LABEL_WIDTH$} ", ""))),
        ("Outliers (ids)", listed(&status.outliers)),
        ("Codes (ids)", codes(&status.sentinels)),
        ("Shifts", shifts(&status.batches)),
        ("Gains", gains(&status.batches)),
        (
            "Spoiled",
            listed(
                &status.batches.iter().filter(|b| b.spoiled).map(|b| &b.batch).collect::<Vec<_>>(),
            ),
        ),
        (
            "Needles",
            format!("{needles}, of which {confirmed} confirmed; weaker leads: {weak_leads}"),
        ),
        ("Front", status.front.map(|recipes| count(recipes, "recipe")).unwrap_or_default()),
        (
            "Unexplored",
            format!(
                "a needle could still hide in {:.1}% of the space",
                100.0 * status.hidden_share
            ),
        ),
        (
            "Latest line",
            status
                .latest_line
                .map(|line| format!("{}, {}", line.number, line.reason))
                .unwrap_or_default(),
        ),
        (
            "State",
            search.stop_reason().map_or("running".into(), |reason| format!("over: {reason}")),
        ),
    ];
    print(&(plan(campaign, status.limits_unmet) + &labelled(&rows)))
}

/// What the campaign seeks and where, so that a user can see how the settings were understood.
pub fn plan(campaign: &Campaign, are_limits_unmet: bool) -> String {
    let SettingsText { goal, limits, inputs, rules, known, .. } =
        SettingsText::of(campaign.search().settings(), campaign.objective());
    let unmet = if are_limits_unmet { "; no recipe is likely enough to meet them" } else { "" };
    labelled(&[
        ("Goal", format!("{goal} over {}", inputs.join("; "))),
        ("Limits", limits.join("; ") + unmet),
        ("Rules", rules.join("; ")),
        ("Known", known.join("; ")),
        ("Each line", each_line(campaign.search().settings())),
        ("Each needle", each_needle(campaign.search().settings())),
    ])
}

fn each_needle(settings: &Settings) -> String {
    let criteria = [
        settings.significant_value.map(|value| format!("at least as good as {value}")),
        settings.min_prominence.map(|drop| format!("a prominence of at least {drop}")),
        settings.tolerance.map(|distance| format!("located within {distance}")),
    ];
    criteria.into_iter().flatten().collect::<Vec<_>>().join("; ")
}

fn each_line(settings: &Settings) -> String {
    let moves = |variable: &Variable| {
        !variable.per_line && variable.range.is_some_and(|(low, high)| low < high)
    };
    let has_mixture = !(settings.components.is_empty() && settings.mixtures.is_empty());
    let arrangement = match settings.layout {
        _ if settings.points_per_line == 1 || !settings.candidates.is_empty() => "",
        Layout::Line if has_mixture || settings.variables.iter().any(moves) => " in even steps",
        Layout::Line => " of one recipe, as nothing can vary along it; see `--layout free`",
        _ => " in a free layout",
    };
    count(settings.points_per_line, "sample") + arrangement
}

fn labelled(rows: &[(&str, String)]) -> String {
    let filled = rows.iter().filter(|(_, text)| !text.is_empty());
    filled.map(|(label, text)| format!("{label:<LABEL_WIDTH$} {text}\n")).collect()
}

fn outcomes(outcomes: &[OutcomeStatus]) -> String {
    let row = |OutcomeStatus { name, readings, failed, missing, .. }: &OutcomeStatus| {
        format!("{name}: {readings} read, {failed} failed, {missing} missing")
    };
    let rows: Vec<String> = outcomes.iter().filter(|_| outcomes.len() > 1).map(row).collect();
    rows.join(&format!("\n{:LABEL_WIDTH$} ", ""))
}

fn codes(ids: &[u64]) -> String {
    if ids.is_empty() {
        return String::new();
    }
    format!("{}: these readings look like a code for a failure, and count as failed", listed(ids))
}

/// Each batch's shift, a few to a row. Where none is clearly shifted, one sentence says so.
fn shifts(batches: &[BatchStatus]) -> String {
    const PER_ROW: usize = 4;
    const DIGITS: i32 = 3;
    let is_shifted = |batch: &BatchStatus| batch.shift_interval.0 * batch.shift_interval.1 > 0.0;
    if batches.len() < 2 {
        return String::new();
    } else if !batches.iter().any(is_shifted) {
        return "no line or batch is clearly shifted".into();
    }
    let largest = batches.iter().map(|batch| batch.shift.abs()).fold(0.0, f64::max);
    let decimals = (DIGITS - 1 - largest.log10().floor() as i32).max(0) as usize;
    let cell = |batch: &BatchStatus| format!("{}: {:+.decimals$}", batch.batch, batch.shift);
    let rows =
        batches.chunks(PER_ROW).map(|row| row.iter().map(cell).collect::<Vec<_>>().join("   "));
    rows.collect::<Vec<_>>().join(&format!("\n{:LABEL_WIDTH$} ", ""))
}

fn gains(batches: &[BatchStatus]) -> String {
    let by_gain = |a: &&BatchStatus, b: &&BatchStatus| a.gain.total_cmp(&b.gain);
    match (batches.iter().min_by(by_gain), batches.iter().max_by(by_gain)) {
        (Some(low), Some(high)) if low.gain < high.gain => {
            format!("from {:.2} ({}) to {:.2} ({})", low.gain, low.batch, high.gain, high.batch)
        }
        _ => String::new(),
    }
}
