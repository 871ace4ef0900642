//! Lays a chart out from checked mixtures, variables and rules.

use std::sync::Arc;

use simplex_geom::{Constraint, Space};

use super::Chart;
use crate::axis::{axes_of, scale_of};
use crate::block::{Block, Part};
use crate::error::{Error, Result, invalid};
use crate::rounding::NODES_TO_VALIDATE;
use crate::rules::{Rule, joined};
use crate::{Axis, AxisKind, Face, Variable};

impl Chart {
    /// The `rules` are those that do not concern one mixture alone.
    pub(crate) fn new(mixtures: &[Space], variables: &[Variable], rules: &[Rule]) -> Result<Self> {
        let is_constrained = |group: usize| rules.iter().any(|rule| rule.groups.contains(&group));
        let (mut axes, mut parts) = (Vec::new(), Vec::new());
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for (group, space) in mixtures.iter().enumerate() {
            let inputs = axes.len()..axes.len() + space.region().components();
            axes.extend(inputs.clone().map(|input| Axis {
                kind: AxisKind::Fraction,
                input,
                group,
                step: space.dose_step(),
                per_line: false,
                log_offset: None,
            }));
            lower.extend(space.region().lower());
            upper.extend(space.region().upper());
            parts.push(Part { axes: inputs, mixture: Some(space.clone()) });
        }
        let (components, mut placed) = (axes.len(), Vec::new());
        for (index, variable) in variables.iter().enumerate() {
            let (group, first) = (mixtures.len() + index, axes.len());
            let scale = scale_of(variable, is_constrained(group));
            axes.extend(axes_of(variable, scale, components + index, group));
            upper.resize(axes.len(), f64::from(!variable.is_pinned()));
            parts.push(Part { axes: first..axes.len(), mixture: None });
            placed.push(super::Placed {
                variable: variable.clone(),
                available: variable.available(),
                scale,
                axes: first..axes.len(),
            });
        }
        lower.resize(axes.len(), 0.0);

        let is_number = |k: usize| axes[k].kind == AxisKind::Share && upper[k] > 0.0;
        let is_free = |k: &usize| is_number(*k) && !is_constrained(axes[*k].group);
        let free_numbers = (0..axes.len()).filter(is_free).collect();
        let whole = Face { blocks: [].into(), regions: Vec::new(), free_numbers, lower, upper };
        let mut chart = Self {
            axes,
            components,
            variables: placed,
            whole,
            extents: Vec::new(),
            centre: Vec::new(),
            known_recipe: Vec::new(),
            curved: Default::default(),
        };
        chart.join(&parts, rules)?;
        chart.measure(rules)?;
        Ok(chart)
    }

    /// Makes a block of each mixture, with whatever the rules join to it.
    fn join(&mut self, parts: &[Part], rules: &[Rule]) -> Result<()> {
        let (labels, mut blocks) = (joined(rules, parts.len()), Vec::new());
        for label in (0..parts.len()).filter(|&group| labels[group] == group) {
            let own_rules: Vec<Rule> =
                rules.iter().filter(|rule| labels[rule.groups[0]] == label).cloned().collect();
            if own_rules.is_empty() && parts[label].mixture.is_none() {
                continue;
            }
            let members = (0..parts.len()).filter(|&group| labels[group] == label);
            let block = Block::new(members.map(|group| parts[group].clone()).collect());
            let mut constraints: Vec<Constraint> =
                own_rules.iter().map(|rule| self.on_coordinates(&rule.constraint, 0)).collect();
            for part in &block.parts {
                let own = part.mixture.iter().flat_map(|space| space.region().constraints());
                constraints.extend(own.map(|own| self.on_coordinates(own, part.axes.start)));
            }
            let region = block.region(&self.whole.lower, &self.whole.upper, &constraints);
            self.whole.regions.push(Arc::new(
                region.map_err(|_| no_room(own_rules.iter().map(|rule| &rule.text[..])))?,
            ));
            blocks.push(block);
        }
        self.whole.blocks = blocks.into();
        Ok(())
    }

    /// Restates a constraint on the entries of a point from `first` on.
    fn on_coordinates(&self, constraint: &Constraint, first: usize) -> Constraint {
        let (mut weights, mut offset) = (vec![0.0; self.axes.len()], 0.0);
        for (input, weight) in (first..).zip(constraint.coefficients()) {
            match input.checked_sub(self.components).map(|index| &self.variables[index]) {
                None => weights[input] = *weight,
                Some(number) => {
                    weights[number.axes.start] = weight * number.scale.stretch(0.0);
                    offset += weight * number.scale.from_unit(0.0);
                }
            }
        }
        constraint.restated(weights, offset)
    }

    /// Finds the centre, how far each coordinate reaches, and one recipe.
    fn measure(&mut self, rules: &[Rule]) -> Result<()> {
        const FAR: f64 = 100.0;
        let mut centre: Vec<f64> = self.whole.upper.iter().map(|upper| 0.5 * upper).collect();
        self.extents = self.whole.upper.iter().map(|upper| (0.0, *upper)).collect();
        for (block, region) in self.whole.blocks.iter().zip(&self.whole.regions) {
            block.unlift(region.centre(), &mut centre);
            for k in block.axes() {
                let furthest = |by: f64| {
                    let mut far = centre.clone();
                    far[k] += by;
                    block.unlift(&region.project(&block.lift(&far))?, &mut far);
                    Ok::<_, Error>(far[k])
                };
                self.extents[k] = (furthest(-FAR)?, furthest(FAR)?);
            }
        }
        let mut recipe = centre.clone();
        for (block, rounding) in self.roundings(true) {
            if block.lone_mixture().is_none() {
                let found = rounding.nearest(&recipe, self.bounds(), NODES_TO_VALIDATE);
                recipe = found.ok_or_else(|| no_room(rules.iter().map(|rule| &rule.text[..])))?;
            }
        }
        (self.centre, self.known_recipe) = (centre, recipe);
        Ok(())
    }
}

pub(super) fn no_room<'a>(texts: impl Iterator<Item = &'a str>) -> Error {
    let mut texts: Vec<String> = texts.map(|text| format!("`{text}`")).collect();
    texts.dedup();
    let all = texts.join(" together with ");
    invalid("constraints", format!("no recipe within the ranges, bounds and steps satisfies {all}"))
}
