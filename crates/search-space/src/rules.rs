//! Reads the constraints, and sorts them by the mixtures and numbers that they concern.

use std::ops::Range;

use simplex_geom::Constraint;

use crate::Variable;
use crate::error::{Result, invalid};

/// A constraint on the entries of a point.
#[derive(Debug, Clone)]
pub(crate) struct Rule {
    pub text: String,
    pub constraint: Constraint,
    /// The mixtures and variables in it, counted in that order.
    pub groups: Vec<usize>,
}

/// The entries of a point: `mixtures`, then one for each variable.
pub(crate) struct Inputs<'a> {
    pub names: &'a [String],
    pub mixtures: &'a [Range<usize>],
    pub variables: &'a [Variable],
}

impl Inputs<'_> {
    fn first_variable(&self) -> usize {
        self.names.len() - self.variables.len()
    }

    /// The `text` is what messages call it.
    pub fn rule(&self, text: &str, constraint: Constraint) -> Rule {
        let weights = constraint.coefficients();
        let own_entries = (self.first_variable()..self.names.len()).map(|k| k..k + 1);
        let entries = self.mixtures.iter().cloned().chain(own_entries).enumerate();
        let used = entries.filter(|(_, range)| range.clone().any(|k| weights[k] != 0.0));
        let groups = used.map(|(group, _)| group).collect();
        Rule { text: text.trim().to_owned(), constraint, groups }
    }

    pub fn read(&self, text: &str) -> Result<Vec<Rule>> {
        let constraints = Constraint::parse(text, self.names)?.into_iter();
        let rules: Vec<Rule> = constraints.map(|constraint| self.rule(text, constraint)).collect();
        let refusal = |problem: &str| Err(invalid("constraints", format!("`{text}` {problem}")));
        let groups = rules.iter().flat_map(|rule| &rule.groups);
        let variables: Vec<&Variable> = groups
            .filter_map(|g| self.variables.get(g.checked_sub(self.mixtures.len())?))
            .collect();
        if let Some(choice) = variables.iter().find(|variable| variable.is_choice()) {
            return refusal(&format!("has the choice {}, which is no amount", choice.name));
        }
        if text.contains('/') && variables.iter().any(|variable| variable.ends().0 < 0.0) {
            return refusal("divides, and has a number that can be negative; multiply it out");
        }
        if variables.is_empty() && rules.iter().all(|rule| self.never_binds(&rule.constraint)) {
            return refusal("is true of every mixture; amounts are fractions, as in 0.6 or 60%");
        }
        Ok(rules)
    }

    /// Whether all pure components obey it with room to spare, as when it was meant in percent.
    fn never_binds(&self, constraint: &Constraint) -> bool {
        const ROOM: f64 = 1e-9;
        let extreme = |pick: fn(f64, f64) -> f64| -> f64 {
            let of_mixture = |range: &Range<usize>| {
                constraint.coefficients()[range.clone()].iter().copied().reduce(pick)
            };
            self.mixtures.iter().filter_map(of_mixture).sum()
        };
        let (least, most) = (extreme(f64::min), extreme(f64::max));
        let room = ROOM * least.abs().max(most.abs());
        let (lower, upper) = constraint.limits();
        least >= lower + room && most <= upper - room
    }
}

/// For each of `count` groups, the least one that the rules join it to.
pub(crate) fn joined(rules: &[Rule], count: usize) -> Vec<usize> {
    let mut labels: Vec<usize> = (0..count).collect();
    for rule in rules {
        let merged: Vec<usize> = rule.groups.iter().map(|&group| labels[group]).collect();
        let least = merged.iter().copied().min().unwrap_or_default();
        labels.iter_mut().filter(|label| merged.contains(label)).for_each(|label| *label = least);
    }
    labels
}
