//! Needles and recipes as rows of rounded text, for the page and for a terminal.

use zombihop::{Aim, Doubt, Needle, Outcome, Prediction, Recipe, Search};

use crate::numbers::{self, UNKNOWN, short_number};
use crate::scene::is_free_number;

/// With more components than this, those that no row has are left out.
const MOST_ALWAYS_SHOWN: usize = 10;
const INTERVAL: &str = "90% interval";
const MEETS_LIMITS: &str = "meets limits";

/// A table for people to read. What is not known is a dash.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextTable {
    /// The header, and then a row for each needle or recipe.
    pub rows: Vec<Vec<String>>,
    /// Sentences to put under it.
    pub remarks: Vec<String>,
}

/// A column, in which a cell may have a second, smaller part: a margin or an interval.
pub(crate) struct Column {
    pub head: String,
    pub cells: Vec<(String, Option<String>)>,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Input,
    /// The distance within which the optimum lies, which the page has as margins instead.
    Radius,
    /// An estimate that the page sets in bold.
    Objective,
    Estimate,
    Plain,
}

impl Column {
    fn plain(head: &str, kind: Kind, cells: impl Iterator<Item = String>) -> Self {
        Self { head: head.into(), cells: cells.map(|cell| (cell, None)).collect(), kind }
    }

    fn of_outcome<'a>(name: &str, rows: impl Iterator<Item = &'a [(String, Prediction)]>) -> Self {
        let cell = |outcomes: &[(String, Prediction)]| {
            let Some((_, expected)) = outcomes.iter().find(|(own, _)| own == name) else {
                return (UNKNOWN.into(), None);
            };
            let [value, interval] = numbers::estimate(expected.value, Some(expected.interval));
            (value, Some(interval))
        };
        Self { head: name.into(), cells: rows.map(cell).collect(), kind: Kind::Estimate }
    }
}

/// Each row is a point, with any margins.
fn input_columns(rows: &[(&[f64], Option<&[f64]>)], search: &Search) -> Vec<Column> {
    let space = search.search_space();
    let components = space.components().len();
    let is_shown = |&place: &usize| {
        let is_present = rows.iter().any(|(point, _)| point[place] > 0.0);
        components <= MOST_ALWAYS_SHOWN || place >= components || is_present
    };
    let column = |place: usize| {
        let variable = place.checked_sub(components).map(|index| &space.variables()[index]);
        let cell = |(point, margins): &(&[f64], Option<&[f64]>)| {
            let text = numbers::entry(space, place, point[place]);
            let margins = margins.filter(|_| variable.is_none_or(is_free_number));
            let margin =
                margins.map(|margins| format!("±{}", numbers::margin(&text, margins[place])));
            (text, margin)
        };
        let cells = rows.iter().map(cell).collect();
        Column { head: space.names()[place].clone(), cells, kind: Kind::Input }
    };
    (0..space.names().len()).filter(is_shown).map(column).collect()
}

fn limit_column(search: &Search, cells: impl Iterator<Item = Option<f64>>) -> Option<Column> {
    let has_limits = search.settings().outcomes.iter().any(Outcome::has_limit);
    has_limits.then(|| Column::plain(MEETS_LIMITS, Kind::Plain, cells.map(numbers::probability)))
}

pub(crate) fn needle_columns(needles: &[Needle], search: &Search, objective: &str) -> Vec<Column> {
    let each = || needles.iter();
    let plain =
        |head, kind, cell: &dyn Fn(&Needle) -> String| Column::plain(head, kind, each().map(cell));
    let or_dash =
        |number: Option<f64>| number.map_or(UNKNOWN.into(), |number| format!("{number:.3}"));
    let estimate = |needle: &Needle| {
        let [value, interval] = numbers::estimate(needle.value(), needle.value_interval());
        (value, Some(interval))
    };

    let points: Vec<_> = each().map(|needle| (needle.point(), needle.margins())).collect();
    let mut columns = input_columns(&points, search);
    columns.push(plain("±", Kind::Radius, &|needle| or_dash(needle.position_radius())));
    let cells = each().map(estimate).collect();
    columns.push(Column { head: objective.into(), cells, kind: Kind::Objective });
    for outcome in &search.settings().all_outcomes()[1..] {
        columns.push(Column::of_outcome(&outcome.name, each().map(Needle::outcomes)));
    }
    columns.extend(limit_column(search, each().map(Needle::limit_probability)));
    if search.settings().aim() == Aim::Desirability {
        columns.push(plain("desirability", Kind::Plain, &|needle| or_dash(needle.desirability())));
    }
    let prominence = |needle: &Needle| needle.prominence().map_or(UNKNOWN.into(), short_number);
    let status = |needle: &Needle| match needle.is_believed() {
        true => needle.status().to_string(),
        false => "weak lead".into(),
    };
    columns.push(plain("prominence", Kind::Plain, &prominence));
    columns.push(plain("samples", Kind::Plain, &|needle| needle.support().len().to_string()));
    columns.push(plain("probability", Kind::Plain, &|needle| {
        numbers::probability(needle.probability())
    }));
    columns.push(plain("status", Kind::Plain, &status));
    columns
}

pub(crate) fn recipe_columns(recipes: &[Recipe], search: &Search) -> Vec<Column> {
    let points: Vec<_> = recipes.iter().map(|recipe| (recipe.point(), None)).collect();
    let mut columns = input_columns(&points, search);
    for outcome in search.settings().all_outcomes() {
        columns.push(Column::of_outcome(&outcome.name, recipes.iter().map(Recipe::outcomes)));
    }
    columns.extend(limit_column(search, recipes.iter().map(Recipe::limit_probability)));
    columns
}

/// What is left free at each needle, and why the leads are not confirmed.
pub(crate) fn needle_remarks(needles: &[Needle], search: &Search, objective: &str) -> Vec<String> {
    let (space, outcomes) = (search.search_space(), search.settings().all_outcomes());
    let further = outcomes[1..].iter().filter(|own| own.is_objective() || own.has_limit());
    let wanted: Vec<&str> =
        [objective].into_iter().chain(further.map(|own| &own.name[..])).collect();
    let mut remarks = Vec::new();
    for (needle, number) in needles.iter().zip(1..) {
        let sum = |set: &Vec<usize>| {
            let terms: Vec<&str> = set.iter().map(|&k| space.names()[k].as_str()).collect();
            let total = set.iter().map(|&k| needle.point()[k]).sum();
            format!("{} = {}", terms.join(" + "), numbers::fraction(total))
        };
        let sums: Vec<String> = needle.interchangeable().iter().map(sum).collect();
        if !sums.is_empty() {
            remarks
                .push(format!("Needle {number}: any split of {} will do.", sums.join(" and of ")));
        }
        let name = |&index: &usize| space.variables()[index].name.as_str();
        let idle: Vec<&str> = needle.indifferent().iter().map(name).collect();
        if !idle.is_empty() {
            let (idle, wanted) = (idle.join(" or "), wanted.join(" or "));
            remarks.push(format!(
                "Needle {number}: the data so far show no effect of {idle} on {wanted}."
            ));
        }
    }
    let mut doubts: Vec<(Doubt, Vec<String>)> = Vec::new();
    for (doubt, number) in
        needles.iter().zip(1..).filter_map(|(needle, n): (_, usize)| Some((needle.doubt()?, n)))
    {
        match doubts.iter_mut().find(|(own, _)| *own == doubt) {
            Some((_, numbers)) => numbers.push(number.to_string()),
            None => doubts.push((doubt, vec![number.to_string()])),
        }
    }
    remarks.extend(doubts.into_iter().map(|(doubt, numbers)| match &numbers[..] {
        [only] => format!("Needle {only} is a lead, because {doubt}."),
        _ => format!("Each of needles {} is a lead, because {doubt}.", numbers.join(", ")),
    }));
    let on_curve = needles.iter().zip(1..).filter(|(needle, _)| needle.is_on_target_curve());
    let on_curve: Vec<String> =
        on_curve.map(|(_, number): (_, usize)| number.to_string()).collect();
    if !on_curve.is_empty() {
        remarks.push(format!(
            "A whole range of recipes hits the target. These needles are spread over it: {}.",
            on_curve.join(", ")
        ));
    }
    remarks
}

impl TextTable {
    /// The `needles` that `search` found for `objective`.
    pub fn of_needles(needles: &[Needle], search: &Search, objective: &str) -> Self {
        let rows = flattened(&needle_columns(needles, search, objective), needles.len());
        Self { rows, remarks: needle_remarks(needles, search, objective) }
    }

    /// `recipes` that `search` found, such as its front.
    pub fn of_recipes(recipes: &[Recipe], search: &Search) -> Self {
        Self {
            rows: flattened(&recipe_columns(recipes, search), recipes.len()),
            remarks: Vec::new(),
        }
    }

    /// A warning for each limit that cannot be applied, because its outcome has no readings yet.
    pub fn unread_limits(search: &Search) -> Vec<String> {
        let is_unread = |outcome: &&Outcome| {
            let mut counted = search.measurements().filter(|m| !m.is_withdrawn());
            !counted.any(|m| {
                search.result_of(m, &outcome.name).is_some_and(|reading| reading.value.is_some())
            })
        };
        let outcomes = search.settings().all_outcomes();
        let unread = outcomes[1..]
            .iter()
            .filter(|outcome| outcome.has_limit() && !outcome.is_known())
            .filter(is_unread);
        unread
            .map(|o| format!("{} has no readings yet, so its limit is not applied.", o.name))
            .collect()
    }
}

/// Numbered rows, in which intervals have columns of their own and margins are left out.
fn flattened(columns: &[Column], count: usize) -> Vec<Vec<String>> {
    let mut rows = vec![vec!["#".to_owned()]];
    rows.extend((1..=count).map(|number| vec![number.to_string()]));
    for column in columns {
        let has_interval = matches!(column.kind, Kind::Objective | Kind::Estimate);
        rows[0].push(column.head.clone());
        rows[0].extend(has_interval.then(|| INTERVAL.into()));
        for (row, (text, small)) in rows[1..].iter_mut().zip(&column.cells) {
            row.push(text.clone());
            row.extend(has_interval.then(|| small.clone().unwrap_or(UNKNOWN.into())));
        }
    }
    rows
}
