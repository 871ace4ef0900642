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

/// The linear rules leave a convex region, on which projection and sampling are exact. All others
/// are *curved*.
#[derive(Debug, Default)]
pub(crate) struct Rules {
    pub linear: Vec<Rule>,
    pub curved: Vec<formula::Rule>,
}

/// What a formula may name.
pub(crate) fn named(components: &[String], variables: &[Variable]) -> Vec<formula::Input> {
    components
        .iter()
        .map(formula::Input::number)
        .chain(variables.iter().map(Variable::as_input))
        .collect()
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

    /// Reads the `constraints`, and the `limits` that follow from other settings and may never bind.
    pub fn read(&self, constraints: &[&str], limits: &[String]) -> Result<Rules> {
        let (first, mut rules) = (self.first_variable(), Rules::default());
        let inputs = named(&self.names[..first], self.variables);
        let are_signed: Vec<bool> = std::iter::repeat_n(false, first)
            .chain(self.variables.iter().map(|own| own.ends().0 < 0.0))
            .collect();
        let has_levels = |k: usize| k >= first && !self.variables[k - first].levels.is_empty();
        for (index, text) in
            constraints.iter().copied().chain(limits.iter().map(String::as_str)).enumerate()
        {
            let mut is_idle = index < constraints.len();
            for part in formula::Rule::parse(text, &inputs)?.parts() {
                let linear = Constraint::of_rule(&part, &are_signed)
                    .ok()
                    .filter(|_| !part.inputs().into_iter().any(has_levels));
                is_idle &= part.inputs().iter().all(|&k| k < first)
                    && linear.as_ref().is_some_and(|own| self.never_binds(own));
                match linear {
                    Some(constraint) => rules.linear.push(self.rule(text, constraint)),
                    None => rules.curved.push(part),
                }
            }
            if is_idle {
                let problem = "is true of every mixture; amounts are fractions, as in 0.6 or 60%";
                return Err(invalid("constraints", format!("`{text}` {problem}")));
            }
        }
        for (k, variable) in
            (first..).zip(self.variables).filter(|own| !own.1.unavailable.is_empty())
        {
            let available = variable.available().into_iter().map(|index| index as f64).collect();
            let text = format!("{} not in ({})", variable.name, variable.unavailable.join(", "));
            rules.curved.push(formula::Rule::among(k, available, text));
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
