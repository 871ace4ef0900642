//! Components whose fractions sum to one.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use simplex_geom::{Constraint, Region, Space};

use crate::error::{Result, invalid};

/// Components whose fractions sum to one, with the rules for dosing them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[must_use]
pub struct Mixture {
    /// The components' names: two or more.
    pub components: Vec<String>,
    /// The least and greatest fraction of some components. Equal bounds pin one.
    pub bounds: BTreeMap<String, (f64, f64)>,
    /// Linear constraints, such as `MA + Cs <= 0.4`.
    pub constraints: Vec<String>,
    /// The most components in one sample.
    pub max_present: Option<usize>,
    /// Every fraction is a multiple of this.
    pub dose_step: Option<f64>,
    /// Every fraction is zero or at least this.
    pub min_dose: Option<f64>,
}

impl Mixture {
    /// Any blend of these components.
    pub fn new(components: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { components: components.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Keeps one component between two fractions.
    pub fn bounds(mut self, component: &str, lower: f64, upper: f64) -> Self {
        self.bounds.insert(component.to_owned(), (lower, upper));
        self
    }

    /// Adds a linear constraint.
    pub fn constraint(mut self, text: &str) -> Self {
        self.constraints.push(text.to_owned());
        self
    }

    /// Allows at most `count` components in one sample.
    pub fn max_present(self, count: usize) -> Self {
        Self { max_present: Some(count), ..self }
    }

    /// Makes every fraction a multiple of `step`.
    pub fn dose_step(self, step: f64) -> Self {
        Self { dose_step: Some(step), ..self }
    }

    /// Makes each component either absent or at least `fraction`.
    pub fn min_dose(self, fraction: f64) -> Self {
        Self { min_dose: Some(fraction), ..self }
    }

    /// What can be made of it, under the `constraints` that concern it alone.
    pub(crate) fn space(&self, constraints: Vec<Constraint>) -> Result<Space> {
        let names = &self.components;
        if let Some(name) = self.bounds.keys().find(|name| !names.contains(name)) {
            let problem = format!("`{name}` is not a component; they are {}", names.join(", "));
            return Err(invalid("bounds", problem));
        }
        let (lower, upper): (Vec<f64>, Vec<f64>) =
            names.iter().map(|name| self.bounds.get(name).copied().unwrap_or((0.0, 1.0))).unzip();
        let region = Region::named(names)?.with_bounds(&lower, &upper)?;
        let mut space = Space::from(region.with_constraints(constraints)?);
        if let Some(count) = self.max_present {
            if count < 2 {
                return Err(invalid("max_present", format!("is {count}; it must be at least 2")));
            }
            space = space.with_max_present(count)?;
        }
        if let Some(fraction) = self.min_dose {
            space = space.with_min_dose(fraction)?;
        }
        if let Some(step) = self.dose_step {
            space = space.with_dose_step(step)?;
        }
        Ok(space)
    }
}
