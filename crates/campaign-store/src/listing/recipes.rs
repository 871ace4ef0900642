//! Recipes with what is expected of them: the front, a nearest miss, or points that a user gives.

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};
use zombihop::{Outcome, Prediction, Recipe, Search, SearchSpace, Settings, Variable};

use crate::campaign::Campaign;
use crate::error::{Error, Result};
use crate::names;
use campaign_table::{Columns, Values};

/// Recipes with the names of their quantities. It serialises as the JSON of `zombihop front`.
#[derive(Debug, Clone, Copy)]
pub struct RecipeList<'a> {
    recipes: &'a [Recipe],
    search: &'a Search,
    nearest_miss: Option<&'a Recipe>,
}

impl<'a> RecipeList<'a> {
    /// Lists `recipes`, which `search` found.
    pub fn new(recipes: &'a [Recipe], search: &'a Search) -> Self {
        Self { recipes, search, nearest_miss: None }
    }

    /// Adds [`Search::nearest_miss`] to the JSON.
    #[must_use]
    pub fn with_nearest_miss(self, nearest_miss: Option<&'a Recipe>) -> Self {
        Self { nearest_miss, ..self }
    }

    /// A row for each recipe: the components, the variables, each outcome as `NAME`, `NAME_low`
    /// and `NAME_high`, and if there are limits `limit_probability`.
    pub fn to_columns(&self) -> Columns {
        let (settings, each) = (self.search.settings(), || self.recipes.iter());
        let mut table = Columns::default();
        table.push_points(
            self.search.search_space(),
            &each().map(Recipe::point).collect::<Vec<_>>(),
        );
        for Outcome { name, .. } in settings.all_outcomes() {
            let predictions = each().map(|recipe| named(recipe.outcomes(), &name));
            push_predictions(&mut table, &name, predictions.collect());
        }
        push_limits(&mut table, settings, each().map(Recipe::limit_probability));
        table
    }
}

impl Serialize for RecipeList<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let outcomes = self.search.settings().all_outcomes();
        let objectives = outcomes.iter().filter(|o| o.is_objective()).map(|o| &o.name);
        let space = self.search.search_space();
        let front: Vec<Value> = self.recipes.iter().map(|r| recipe_json(r, space)).collect();
        let miss = self.nearest_miss.map(|recipe| recipe_json(recipe, space));
        json!({ "objectives": objectives.collect::<Vec<_>>(), "front": front, "nearest_miss": miss })
            .serialize(serializer)
    }
}

impl Campaign {
    /// What the models expect at each point, in the form of [`RecipeList::to_columns`]. An outcome
    /// without readings has empty cells.
    ///
    /// # Errors
    /// If the objective has no readings yet, or a point is malformed.
    pub fn predictions(&self, points: &[impl AsRef<[f64]>]) -> Result<Columns> {
        let (search, objective) = (self.search(), self.objective());
        let none = || Error::Input("there are no readings to predict from yet".into());
        let survey = search.survey()?.ok_or_else(none)?;
        let known = |predictions: Vec<Prediction>| predictions.into_iter().map(Some).collect();
        let own = known(survey.predict_intervals(points)?);
        let mut table = Columns::default();
        table.push_points(search.search_space(), points);
        push_predictions(&mut table, objective, own);
        let modelled = survey.outcome_names();
        for name in names::further(search.settings(), objective) {
            let predictions = match modelled.iter().any(|modelled| modelled == name) {
                true => known(survey.predict_outcome(name, points)?),
                false => vec![None; points.len()],
            };
            push_predictions(&mut table, name, predictions);
        }
        let probabilities = survey.limit_probabilities(points)?;
        let probability = |row: usize| probabilities.as_ref()?.get(row).copied();
        push_limits(&mut table, search.settings(), (0..points.len()).map(probability));
        if let Some(desirabilities) = survey.desirabilities(points)? {
            table.push("desirability", Values::Numbers(desirabilities));
        }
        Ok(table)
    }
}

pub(super) fn named(outcomes: &[(String, Prediction)], name: &str) -> Option<Prediction> {
    outcomes.iter().find(|(own, _)| own == name).map(|(_, prediction)| *prediction)
}

pub(super) fn push_predictions(table: &mut Columns, name: &str, cells: Vec<Option<Prediction>>) {
    let part = |part: fn(Prediction) -> f64| Values::numbers(cells.iter().map(|p| p.map(part)));
    table.push(name, part(|prediction| prediction.value));
    table.push(format!("{name}_low"), part(|prediction| prediction.interval.0));
    table.push(format!("{name}_high"), part(|prediction| prediction.interval.1));
}

pub(super) fn push_limits(
    table: &mut Columns,
    settings: &Settings,
    probabilities: impl Iterator<Item = Option<f64>>,
) {
    if settings.outcomes.iter().any(Outcome::has_limit) {
        table.push("limit_probability", Values::numbers(probabilities));
    }
}

pub(super) fn by_name(names: &[String], values: &[f64]) -> Map<String, Value> {
    names.iter().cloned().zip(values.iter().map(|value| json!(value))).collect()
}

pub(super) fn variables_json(point: &[f64], space: &SearchSpace) -> Map<String, Value> {
    let entries = space.variables().iter().zip(point.iter().skip(space.components().len()));
    let value = |variable: &Variable, x: f64| match variable.value(x).ok()? {
        zombihop::Value::Choice(name) => Some(match variable.as_given(&name) {
            // A whole number has no decimals in its name.
            zombihop::Value::Number(_) => name.parse().unwrap_or(json!(name)),
            other => json!(other),
        }),
        number => Some(json!(number)),
    };
    entries.map(|(variable, x)| (variable.name.clone(), json!(value(variable, *x)))).collect()
}

pub(super) fn outcomes_json(outcomes: &[(String, Prediction)]) -> Map<String, Value> {
    let json = |p: &Prediction| json!({ "value": p.value, "interval": p.interval });
    outcomes.iter().map(|(name, prediction)| (name.clone(), json(prediction))).collect()
}

pub(super) fn recipe_json(recipe: &Recipe, space: &SearchSpace) -> Value {
    json!({
        "composition": by_name(space.components(), recipe.point()),
        "variables": variables_json(recipe.point(), space),
        "outcomes": outcomes_json(recipe.outcomes()),
        "limit_probability": recipe.limit_probability(),
    })
}
