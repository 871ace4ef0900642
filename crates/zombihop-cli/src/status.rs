//! Says how far a campaign has come.

use campaign_store::{Campaign, Status};

use crate::Result;
use crate::args::StatusFormat;
use crate::output::{listed, print, while_working};

pub fn show(campaign: &Campaign, format: StatusFormat) -> Result<()> {
    let (search, settings) = (campaign.search(), campaign.search().settings());
    let status = while_working("surveying", || Status::of(campaign))?;
    if format == StatusFormat::Json {
        return print(&(serde_json::to_string_pretty(&status)? + "\n"));
    }

    let Status { readings, failed, withdrawn, needles, confirmed, weak_leads, .. } = status;
    let goal = if settings.goal.sign() > 0.0 { "maximise" } else { "minimise" };
    let rules = settings
        .bounds
        .iter()
        .map(|(name, (lower, upper))| format!("{lower} <= {name} <= {upper}"))
        .chain(settings.constraints.iter().cloned());
    let dosing = [
        settings.max_present.map(|k| format!("at most {k} present")),
        settings.dose_step.map(|s| format!("steps of {s}")),
        settings.min_dose.map(|m| format!("doses from {m}")),
    ];
    let rows = [
        (
            "Goal",
            format!("{goal} {} over {}", campaign.objective(), settings.components.join(", ")),
        ),
        ("Rules", rules.chain(dosing.into_iter().flatten()).collect::<Vec<_>>().join("; ")),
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
        ("Outliers (ids)", listed(&status.outliers)),
        (
            "Needles",
            format!("{needles}, of which {confirmed} confirmed; weaker leads: {weak_leads}"),
        ),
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
    print(
        &rows
            .iter()
            .filter(|row| !row.1.is_empty())
            .map(|(label, text)| format!("{label:<15} {text}\n"))
            .collect::<String>(),
    )
}
