//! The page: a summary, the table of needles, and the figures.

use crate::Figure;
use crate::canvas::escape;
use crate::numbers::NeedleText;
use crate::scene::Scene;

pub(crate) fn page(scene: &Scene<'_>, figures: &[Figure]) -> String {
    let settings = scene.search.settings();
    let (objective, mixture) = (escape(scene.objective), escape(&scene.names().join(", ")));
    let goal = if settings.goal.sign() > 0.0 { "Maximising" } else { "Minimising" };
    let bounds =
        settings.bounds.iter().map(|(name, (lower, upper))| format!("{lower} ≤ {name} ≤ {upper}"));
    let rules: String = bounds
        .chain(settings.constraints.iter().cloned())
        .map(|rule| format!(" · {}", escape(&rule)))
        .collect();
    let state =
        scene.search.stop_reason().map_or("The search is still running.".into(), |reason| {
            format!("The search is over: {reason}.")
        });
    let figures: String = figures
        .iter()
        .map(|f| {
            format!(
                "<figure id=\"{}\"><h2>{}</h2>{}<figcaption>{}</figcaption></figure>\n",
                f.name, f.title, f.svg, f.caption
            )
        })
        .collect();
    format!(
        r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,"><title>{objective}: ZoMBI-Hop report</title><style>{}</style></head>
<body><h1>{goal} {objective}</h1><p>{mixture}{rules}</p><p>{state}</p>
<div class="facts">{}</div><section><h2>Needles</h2>{}</section>
<main>{figures}</main><script>{}</script></body></html>
"#,
        include_str!("page.css"),
        facts(scene),
        needle_table(scene),
        include_str!("turn.js"),
    )
}

fn facts(scene: &Scene<'_>) -> String {
    let search = scene.search;
    let budget = search.settings().budget.map(|budget| format!(" of {budget}")).unwrap_or_default();
    let mut facts = vec![
        (scene.needles.len().to_string(), "needles"),
        (format!("{}{budget}", search.lines_used()), "lines"),
        (search.measurements().filter(|m| !m.is_withdrawn()).count().to_string(), "samples"),
        (scene.failed.len().to_string(), "failed"),
    ];
    if let Some(survey) = &scene.survey {
        facts.push((survey.outliers().len().to_string(), "outliers set aside"));
        let spoiled = survey.batches().iter().filter(|effect| effect.is_spoiled).count();
        facts.extend((spoiled > 0).then(|| (spoiled.to_string(), "lines spoiled")));
        let codes = search.sentinels().len();
        facts.extend(
            (codes > 0).then(|| (codes.to_string(), "readings look like a failure's code")),
        );
        facts.push((
            format!("{:.1}%", 100.0 * survey.hidden_share()),
            "of the space could hide more",
        ));
    }
    facts.iter().map(|(value, label)| format!("<div><b>{value}</b>{label}</div>")).collect()
}

fn needle_table(scene: &Scene<'_>) -> String {
    if scene.needles.is_empty() {
        return if scene.survey.is_none() {
            "<p>There are no readings yet.</p>"
        } else {
            "<p>No needle stands out yet.</p>"
        }
        .into();
    }
    let present: Vec<usize> = (0..scene.names().len())
        .filter(|&k| scene.needles.iter().any(|needle| needle.composition()[k] > 0.0))
        .collect();
    let head: String = present
        .iter()
        .map(|&k| scene.names()[k].as_str())
        .chain([scene.objective, "90% interval", "prominence", "samples", "status"])
        .map(|name| format!("<th>{}</th>", escape(name)))
        .collect();
    let rows = scene.needles.iter().zip(1..).map(|(needle, number)| {
        let margin = |k: usize| needle.composition_margins().map(|margins| format!("<small>±{}</small>", margin_text(needle.composition()[k], margins[k]))).unwrap_or_default();
        let fractions: String = present.iter().map(|&k| format!("<td>{}{}</td>", NeedleText::fraction(needle.composition()[k]), margin(k))).collect();
        let NeedleText { value, interval, prominence } = NeedleText::of(needle);
        format!("<tr><td><i>{number}</i></td>{fractions}<td><b>{value}</b></td><td>{interval}</td><td>{prominence}</td><td>{}</td><td>{}</td></tr>\n", needle.support().len(), needle.status())
    });
    let freedoms = scene.needles.iter().zip(1..).filter_map(|(needle, number)| {
        let sentence = NeedleText::freedom(needle, scene.names())?;
        Some(format!("<p>Needle {number}: {}</p>", escape(&sentence)))
    });
    let (rows, freedoms) = (rows.collect::<String>(), freedoms.collect::<String>());
    format!("<table><tr><th></th>{head}</tr>\n{rows}</table>{freedoms}")
}

/// A margin, to as many decimals as its fraction has.
fn margin_text(fraction: f64, margin: f64) -> String {
    const DECIMALS: usize = 3;
    let text = NeedleText::fraction(fraction);
    format!("{margin:.*}", text.split_once('.').map_or(DECIMALS, |(_, decimals)| decimals.len()))
}
