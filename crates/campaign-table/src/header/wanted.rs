//! The quantities that a table is read for, and the labels that stand for them.

use std::ops::Range;

use zombihop::{Settings, Variable};

use super::names::{Label, is_another_formula, loosely, means_amount, replicate_number};
use crate::grid::cells::Line;
use crate::options::ReadOptions;

/// Something that is measured.
#[derive(Debug, Clone)]
pub struct Measured {
    pub name: String,
    /// The header of the column with its standard errors.
    pub error_column: Option<String>,
}

#[derive(Debug, Clone, Default)]
pub struct Quantities {
    /// Those of every mixture.
    pub components: Vec<String>,
    /// Which of the components make up each mixture.
    pub mixtures: Vec<Range<usize>>,
    pub variables: Vec<Variable>,
    /// The objective first. A table of points has none.
    pub outcomes: Vec<Measured>,
}

/// A view of [`Quantities`], with the options for finding them.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub components: &'a [String],
    pub mixtures: &'a [Range<usize>],
    pub variables: &'a [Variable],
    pub outcomes: &'a [Measured],
    pub options: &'a ReadOptions,
}

impl Quantities {
    pub fn of_mixture(components: &[String], objective: &str) -> Self {
        let mut quantities = Self::default();
        quantities.add_mixture(components);
        quantities.add_outcome(objective);
        quantities
    }

    pub fn of_points(settings: &Settings) -> Self {
        let mut quantities = Self { variables: settings.variables.clone(), ..Self::default() };
        quantities.add_mixture(&settings.components);
        settings.mixtures.iter().for_each(|mixture| quantities.add_mixture(&mixture.components));
        quantities
    }

    pub fn of_results(settings: &Settings, objective: &str) -> Self {
        let measured = |name: &str| {
            let listed = settings.outcomes.iter().find(|outcome| outcome.name == name);
            let error_column = listed.and_then(|outcome| outcome.error_column.clone());
            Measured { name: name.to_owned(), error_column }
        };
        let listed = settings
            .outcomes
            .iter()
            .filter(|own| !own.is_known())
            .map(|outcome| outcome.name.as_str());
        let names = [objective].into_iter().chain(listed.filter(|name| *name != objective));
        Self { outcomes: names.map(measured).collect(), ..Self::of_points(settings) }
    }

    pub fn add_outcome(&mut self, name: &str) {
        self.outcomes.push(Measured { name: name.to_owned(), error_column: None });
    }

    pub fn add_mixture(&mut self, components: &[String]) {
        if !components.is_empty() {
            let first = self.components.len();
            self.mixtures.push(first..first + components.len());
            self.components.extend_from_slice(components);
        }
    }

    pub fn wanted<'a>(&'a self, options: &'a ReadOptions) -> Wanted<'a> {
        let Self { components, mixtures, variables, outcomes } = self;
        Wanted { components, mixtures, variables, outcomes, options }
    }
}

impl<'a> Wanted<'a> {
    pub fn outcome_names(&self) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.outcomes.iter().map(|outcome| outcome.name.as_str())
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let variables = self.variables.iter().map(|variable| &variable.name);
        let errors = self.outcomes.iter().filter_map(|outcome| outcome.error_column.as_deref());
        let inputs = self.components.iter().chain(variables).map(String::as_str);
        inputs.chain(self.outcome_names()).chain(errors)
    }

    /// The headers that the user has given for `name`.
    pub fn chosen(&self, name: &str) -> impl Iterator<Item = &'a str> {
        let choices = self.options.columns.iter().filter(move |(chosen, _)| chosen == name);
        choices.map(|(_, header)| header.as_str())
    }

    /// The columns that could be `name`. An exact header settles it, and one that is exactly
    /// another wanted name is left to that name.
    pub fn matches(&self, labels: &[Label], name: &str) -> Vec<usize> {
        let loose = loosely(name);
        let is_taken = |label: &Label| {
            let is_other = |other: &str| other == label.exact || other == label.bare;
            label.exact != name && label.bare != name && self.names().any(is_other)
        };
        let mut found: Vec<usize> = (0..labels.len())
            .filter(|&c| labels[c].names(name, &loose) && !is_taken(&labels[c]))
            .collect();
        let mut narrow = |keep: &dyn Fn(&Label) -> bool, only_if: &dyn Fn(&Label) -> bool| {
            if found.iter().any(|&c| only_if(&labels[c])) {
                found.retain(|&c| keep(&labels[c]));
            }
        };
        let is_exact = |label: &Label| label.exact == name;
        let has_same_case = |label: &Label| label.bare == name;
        let has_no_unit = |label: &Label| label.loose == loose;
        narrow(&is_exact, &is_exact);
        narrow(&|label| !is_another_formula(&label.bare, name), &has_same_case);
        narrow(&|label| has_no_unit(label) || has_same_case(label), &has_no_unit);
        found
    }

    /// Whether some label stands for `name`, under the options given.
    fn is_among(&self, labels: &[Label], name: &str) -> bool {
        let is_extended = |means: fn(&str) -> bool| {
            labels.iter().filter_map(|label| label.extension_of(name)).any(|rest| means(&rest))
        };
        let is_outcome = self.outcome_names().any(|outcome| outcome == name);
        let is_component = || self.components.iter().any(|component| component == name);
        [name]
            .into_iter()
            .chain(self.chosen(name))
            .any(|name| !self.matches(labels, name).is_empty())
            || (self.options.amounts && is_component() && is_extended(means_amount))
            || (self.options.replicates
                && is_outcome
                && is_extended(|rest| replicate_number(rest).is_some()))
    }

    fn labels_in(lines: &[Line]) -> Vec<Label> {
        let filled = lines.iter().flat_map(Line::filled);
        filled.map(|(_, cell)| Label::new(&cell.to_text())).collect()
    }

    /// How many wanted names a line holds.
    pub fn likeness(&self, line: &Line) -> usize {
        let labels = Self::labels_in(std::slice::from_ref(line));
        self.names().chain(["id"]).filter(|name| self.is_among(&labels, name)).count()
    }

    /// Whether these lines together name all that results need.
    pub fn is_met_by(&self, lines: &[Line]) -> bool {
        let labels = Self::labels_in(lines);
        let has = |name: &str| self.is_among(&labels, name);
        let has_ids = has("id") && !self.options.ignore_ids;
        let has_variable =
            |variable: &Variable| variable.previously.is_some() || has(&variable.name);
        let has_inputs =
            self.components.iter().all(|name| has(name)) && self.variables.iter().all(has_variable);
        (self.outcomes.is_empty() || self.outcome_names().any(has)) && (has_ids || has_inputs)
    }
}
