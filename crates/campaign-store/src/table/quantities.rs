//! The quantities that a table is read for.

use std::ops::Range;

use zombihop::{Settings, Variable};

use super::names::Wanted;
use super::options::ReadOptions;

/// Something that is measured.
#[derive(Debug, Clone)]
pub(super) struct Measured {
    pub name: String,
    /// The header of the column with its standard errors.
    pub error_column: Option<String>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Quantities {
    /// Those of every mixture.
    pub components: Vec<String>,
    /// Which of the components make up each mixture.
    pub mixtures: Vec<Range<usize>>,
    pub variables: Vec<Variable>,
    /// The objective first. A table of points has none.
    pub outcomes: Vec<Measured>,
}

impl Quantities {
    pub fn of_mixture(components: &[String], objective: &str) -> Self {
        let mut quantities = Self::default();
        quantities.add_mixture(components);
        quantities.outcomes.push(Measured { name: objective.to_owned(), error_column: None });
        quantities
    }

    pub fn of_points(settings: &Settings) -> Self {
        let mut quantities = Self { variables: settings.variables.clone(), ..Self::default() };
        crate::names::mixtures(settings).for_each(|mixture| quantities.add_mixture(mixture));
        quantities
    }

    pub fn of_results(settings: &Settings, objective: &str) -> Self {
        let measured = |name: &str| {
            let listed = settings.outcomes.iter().find(|outcome| outcome.name == name);
            let error_column = listed.and_then(|outcome| outcome.error_column.clone());
            Measured { name: name.to_owned(), error_column }
        };
        let names = [objective].into_iter().chain(crate::names::further(settings, objective));
        Self { outcomes: names.map(measured).collect(), ..Self::of_points(settings) }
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
