//! Says how far a campaign has come.

use campaign_store::Campaign;
use serde_json::json;
use zombihop::{Measurement, NeedleStatus, Survey};

use crate::Result;
use crate::args::StatusFormat;
use crate::output::{print, while_working};

pub fn show(campaign: &Campaign, format: StatusFormat) -> Result<()> {
    let (search, settings) = (campaign.search(), campaign.search().settings());
    let (needles, survey) = while_working("surveying", || {
        Ok::<_, zombihop::Error>((search.all_needles()?, search.survey()?))
    })?;
    let tally = |test: fn(&Measurement) -> bool| search.measurements().filter(|m| test(m)).count();
    let (withdrawn, failed) =
        (tally(Measurement::is_withdrawn), tally(|m| !m.is_withdrawn() && m.reading().is_none()));
    let readings = search.measurements().len() - withdrawn - failed;
    let believed = needles.iter().filter(|needle| needle.is_believed()).count();
    let confirmed =
        needles.iter().filter(|needle| needle.status() == NeedleStatus::Confirmed).count();
    let pending: Vec<usize> = search.pending_lines().map(zombihop::Line::number).collect();
    let (hidden, outliers) = (
        survey.as_ref().map_or(1.0, Survey::hidden_share),
        survey.as_ref().map_or(&[][..], Survey::outliers),
    );
    let latest = search.lines().last();

    if format == StatusFormat::Json {
        let status = json!({
            "objective": campaign.objective(),
            "lines_used": search.lines_used(),
            "pending_lines": pending,
            "readings": readings,
            "failed": failed,
            "withdrawn": withdrawn,
            "outliers": outliers,
            "needles": believed,
            "confirmed": confirmed,
            "weak_leads": needles.len() - believed,
            "hidden_share": hidden,
            "latest_line": latest.map(|line| json!({ "number": line.number(), "reason": line.reason() })),
            "stop_reason": search.stop_reason(),
            "settings": settings,
        });
        return print(&format!("{status:#}\n"));
    }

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
            listed(&pending.iter().map(|line| format!("line {line}")).collect::<Vec<_>>()),
        ),
        ("Samples", format!("{readings} read, {failed} failed, {withdrawn} withdrawn")),
        ("Outliers (ids)", listed(outliers)),
        (
            "Needles",
            format!(
                "{believed}, of which {confirmed} confirmed; weaker leads: {}",
                needles.len() - believed
            ),
        ),
        ("Unexplored", format!("a needle could still hide in {:.1}% of the space", 100.0 * hidden)),
        (
            "Latest line",
            latest.map(|line| format!("{}, {}", line.number(), line.reason())).unwrap_or_default(),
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

fn listed(items: &[impl ToString]) -> String {
    let shown = items.iter().take(20).map(ToString::to_string);
    shown
        .chain(items.get(20).map(|_| format!("and {} more", items.len() - 20)))
        .collect::<Vec<_>>()
        .join(", ")
}
