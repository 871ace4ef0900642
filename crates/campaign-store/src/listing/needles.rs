//! The needles as columns and as JSON.

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};
use zombihop::{Aim, Needle, Recipe, Search, SearchSpace};

use super::recipes::{
    by_name, named, outcomes_json, push_limits, push_predictions, recipe_json, variables_json,
};
use crate::names;
use campaign_table::{Columns, Values};

/// Needles with the names of their quantities. It serialises as the JSON of `zombihop needles`.
#[derive(Debug, Clone, Copy)]
pub struct NeedleList<'a> {
    needles: &'a [Needle],
    search: &'a Search,
    objective: &'a str,
    nearest_miss: Option<&'a Recipe>,
}

impl<'a> NeedleList<'a> {
    /// Lists `needles`, which `search` found for `objective`.
    pub fn new(needles: &'a [Needle], search: &'a Search, objective: &'a str) -> Self {
        Self { needles, search, objective, nearest_miss: None }
    }

    /// Adds [`Search::nearest_miss`] to the JSON.
    #[must_use]
    pub fn with_nearest_miss(self, nearest_miss: Option<&'a Recipe>) -> Self {
        Self { nearest_miss, ..self }
    }

    /// A row for each needle: the components, the variables, the objective, `value_low`,
    /// `value_high`, `position_radius`, `prominence`, `peak_reading`, `samples`, `status` and
    /// `believed`. Where they apply, there follow each further outcome as `NAME`, `NAME_low` and
    /// `NAME_high`, and `limit_probability`, `desirability`, `on_target_curve` and `indifferent`.
    /// Last come `probability` and `doubt`, each after `needle_` if the campaign has such a name.
    pub fn to_columns(&self) -> Columns {
        let (space, settings) = (self.search.search_space(), self.search.settings());
        let each = || self.needles.iter();
        let numbers = |estimate: fn(&Needle) -> Option<f64>| Values::numbers(each().map(estimate));
        let flags = |test: fn(&Needle) -> bool| Values::Flags(each().map(test).collect());
        let mut table = Columns::default();
        table.push_points(space, &each().map(Needle::point).collect::<Vec<_>>());
        table.push(self.objective, numbers(|needle| Some(needle.value())));
        table.push("value_low", numbers(|needle| Some(needle.value_interval()?.0)));
        table.push("value_high", numbers(|needle| Some(needle.value_interval()?.1)));
        table.push("position_radius", numbers(Needle::position_radius));
        table.push("prominence", numbers(Needle::prominence));
        table.push("peak_reading", numbers(|needle| Some(needle.peak_reading())));
        table.push("samples", Values::Integers(each().map(|n| n.support().len() as u64).collect()));
        table.push("status", Values::Text(each().map(|n| n.status().to_string()).collect()));
        table.push("believed", flags(Needle::is_believed));

        for name in names::further(settings, self.objective) {
            push_predictions(&mut table, name, each().map(|n| named(n.outcomes(), name)).collect());
        }
        push_limits(&mut table, settings, each().map(Needle::limit_probability));
        match settings.aim() {
            Aim::Desirability => table.push("desirability", numbers(Needle::desirability)),
            Aim::Target => table.push("on_target_curve", flags(Needle::is_on_target_curve)),
            _ => {}
        }
        if !space.variables().is_empty() {
            let listed = each().map(|needle| indifferent(needle, space).join("; "));
            table.push("indifferent", Values::Text(listed.collect()));
        }
        // A campaign's own names come first, and an older one may have taken these.
        let is_taken = |name: &str| {
            let outcomes = names::further(settings, self.objective).chain([self.objective]);
            outcomes.chain(space.names().iter().map(String::as_str)).any(|own| own == name)
        };
        let head = |name: &str| if is_taken(name) { format!("needle_{name}") } else { name.into() };
        table.push(head("probability"), numbers(Needle::probability));
        let doubts = each().map(|needle| doubt(needle).unwrap_or_default());
        table.push(head("doubt"), Values::Text(doubts.collect()));
        table
    }
}

impl Serialize for NeedleList<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let space = self.search.search_space();
        json!({
            "objective": self.objective,
            "needles": self.needles.iter().map(|n| needle_json(n, space)).collect::<Vec<_>>(),
            "nearest_miss": self.nearest_miss.map(|recipe| recipe_json(recipe, space)),
        })
        .serialize(serializer)
    }
}

fn indifferent<'a>(needle: &Needle, space: &'a SearchSpace) -> Vec<&'a str> {
    let variables = needle.indifferent().iter().filter_map(|&index| space.variables().get(index));
    variables.map(|variable| variable.name.as_str()).collect()
}

fn doubt(needle: &Needle) -> Option<String> {
    needle.doubt().map(|doubt| doubt.to_string())
}

fn needle_json(needle: &Needle, space: &SearchSpace) -> Value {
    let components = space.components();
    let named = |values: &[f64]| by_name(components, values);
    let names_of = |set: &Vec<usize>| set.iter().map(|&k| &space.names()[k]).collect::<Vec<_>>();
    let axes: Vec<Value> = needle
        .basin()
        .axes()
        .iter()
        .map(|axis| json!({ "direction": named(&axis.direction), "radius": axis.size }))
        .collect();
    let of_numbers = |margins: &[f64]| -> Map<String, Value> {
        let entries = space.variables().iter().zip(margins.iter().skip(components.len()));
        let numbers = entries.filter(|(variable, _)| !variable.is_choice());
        numbers.map(|(variable, margin)| (variable.name.clone(), json!(margin))).collect()
    };
    json!({
        "composition": named(needle.point()),
        "variables": variables_json(needle.point(), space),
        "value": needle.value(),
        "status": needle.status().to_string(),
        "believed": needle.is_believed(),
        "probability": needle.probability(),
        "doubt": doubt(needle),
        "composition_margins": needle.margins().map(named),
        "variable_margins": needle.margins().map(of_numbers),
        "position_radius": needle.position_radius(),
        "value_interval": needle.value_interval(),
        "prominence": needle.prominence(),
        "peak_reading": needle.peak_reading(),
        "outcomes": outcomes_json(needle.outcomes()),
        "limit_probability": needle.limit_probability(),
        "desirability": needle.desirability(),
        "on_target_curve": needle.is_on_target_curve(),
        "basin": { "centre": named(needle.basin().centre()), "axes": axes },
        "support": needle.support(),
        "interchangeable": needle.interchangeable().iter().map(names_of).collect::<Vec<_>>(),
        "indifferent": indifferent(needle, space),
    })
}
