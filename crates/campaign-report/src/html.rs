//! The page: a summary, the tables of needles and recipes, and the figures.

use zombihop::{Aim, Recipe};

use crate::Figure;
use crate::canvas::escape;
use crate::scene::Scene;
use crate::settings_text::{self, SettingsText};
use crate::tables::{self, Column, Kind, TextTable};

pub(crate) fn page(scene: &Scene<'_>, figures: &[Figure], related: &[String]) -> String {
    let (settings, objective) = (scene.search.settings(), scene.objective().name());
    let text = SettingsText::of(settings, objective);
    let mut goal =
        settings_text::goal(settings, objective, ["maximising", "minimising", "aiming for"]);
    goal[..1].make_ascii_uppercase();
    if !text.limits.is_empty() {
        goal += &format!(", with {}", text.limits.join(" and "));
    }
    let (objective, goal) = (escape(objective), escape(&goal));
    let space =
        escape(&[text.inputs, text.rules, text.known].concat().join(" · ").replace("<=", "≤"));
    let state =
        scene.search.stop_reason().map_or("The search is still running.".into(), |reason| {
            format!("The search is over: {reason}.")
        });
    let related = match related {
        [] => String::new(),
        all => format!("<p>Related campaigns: {}.</p>", escape(&all.join("; "))),
    };
    let figures: String = figures
        .iter()
        .map(|f| {
            format!(
                "<figure id=\"{}\"><h2>{}</h2>{}<figcaption>{}</figcaption></figure>\n",
                f.name,
                escape(&f.title),
                f.svg,
                escape(&f.caption)
            )
        })
        .collect();
    format!(
        r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,"><title>{objective}: ZoMBI-Hop report</title><style>{}</style></head>
<body><h1>{goal}</h1><p>{space}</p><p>{state}</p>{related}
<div class="facts">{}</div>{}
<main>{figures}</main><script>{}</script></body></html>
"#,
        include_str!("page.css"),
        facts(scene),
        findings(scene),
        include_str!("turn.js"),
    )
}

fn facts(scene: &Scene<'_>) -> String {
    let search = scene.search;
    let budget = search.settings().budget.map(|budget| format!(" of {budget}")).unwrap_or_default();
    let mut facts = vec![
        match search.settings().aim() {
            Aim::Front => (scene.front.len().to_string(), "on the front"),
            _ if scene.needles.len() == 1 => ("1".into(), "needle"),
            _ => (scene.needles.len().to_string(), "needles"),
        },
        (format!("{}{budget}", search.lines_used()), "lines used"),
        (search.measurements().filter(|m| !m.is_withdrawn()).count().to_string(), "samples"),
        (scene.failed.len().to_string(), "failed"),
    ];
    if let Some(survey) = &scene.survey {
        facts.push((survey.outliers().len().to_string(), "outliers set aside"));
        let spoiled = survey.batches().iter().filter(|effect| effect.spoiled).count();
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

fn findings(scene: &Scene<'_>) -> String {
    let search = scene.search;
    let warning = |text: &String| format!("<p class=\"warning\">{}</p>", escape(text));
    let mut body: String = TextTable::unread_limits(search).iter().map(warning).collect();
    let recipes =
        |recipes: &[Recipe]| table(&tables::recipe_columns(recipes, search), recipes.len());
    let seeks_front = search.settings().aim() == Aim::Front;
    if let Some(miss) = &scene.nearest_miss {
        body +=
            &warning(&"No recipe is likely enough to meet every limit. The nearest miss:".into());
        body += &recipes(std::slice::from_ref(miss));
    } else if scene.survey.is_none() {
        body +=
            &format!("<p>There are no readings yet of {}.</p>", escape(scene.objective().name()));
    } else if seeks_front && scene.front.is_empty() {
        body += "<p>There is no front yet: every objective needs readings.</p>";
    } else if seeks_front {
        body += &recipes(&scene.front);
    } else if scene.needles.is_empty() {
        body += "<p>No needle stands out yet.</p>";
    } else {
        let columns = tables::needle_columns(&scene.needles, search, scene.objective().name());
        body += &table(&columns, scene.needles.len());
        let remarks =
            tables::needle_remarks(&scene.needles, search, &scene.objective().outcome.name);
        body.extend(remarks.iter().map(|remark| format!("<p>{}</p>", escape(remark))));
    }
    format!(
        "<section><h2>{}</h2>{body}</section>",
        if seeks_front { "Trade-offs" } else { "Needles" }
    )
}

fn table(columns: &[Column], rows: usize) -> String {
    let shown = || columns.iter().filter(|column| column.kind != Kind::Radius);
    let cell = |column: &Column, row: usize| {
        let (text, small) = &column.cells[row];
        let small = small.as_ref().map(|small| format!("<small>{}</small>", escape(small)));
        let small = small.unwrap_or_default();
        match column.kind {
            Kind::Objective => format!("<td><b>{}</b>{small}</td>", escape(text)),
            _ => format!("<td>{}{small}</td>", escape(text)),
        }
    };
    let row = |row: usize| {
        let cells: String = shown().map(|column| cell(column, row)).collect();
        format!("<tr><td><i>{}</i></td>{cells}</tr>\n", row + 1)
    };
    let head: String = shown().map(|column| format!("<th>{}</th>", escape(&column.head))).collect();
    let body: String = (0..rows).map(row).collect();
    format!(
        "<div class=\"table\" tabindex=\"0\"><table><tr><th></th>{head}</tr>\n{body}</table></div>\
         <p class=\"key\">Small figures are 90% intervals.</p>"
    )
}
