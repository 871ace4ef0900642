//! What the user decides about a search.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use simplex_geom::{Constraint, Region, Space};

use crate::error::{Result, check_range, invalid};
use crate::{ClassicSettings, Goal, Search};

const MOST_COMPONENTS: usize = 100;
const MOST_CONSTRAINTS: usize = 200;
const MOST_POINTS_PER_LINE: f64 = 1000.0;

/// How lines are chosen and needles declared.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Policy {
    /// One model of all the data, and the line that is worth most. It needs no tuning.
    #[default]
    Adaptive,
    /// The published ZoMBI-Hop: zoom, declare, fence and hop.
    Classic,
}

/// The scales on which the adaptive policy compares compositions. It learns their weights.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Geometry {
    /// Each component on a linear scale, unless its bounds or the data call for a logarithm.
    #[default]
    Fractions,
    /// Every component on a logarithmic scale: 1% is as far from 2% as 20% is from 30%.
    LogRatios,
}

/// Every setting of a search. [`Search::builder`] sets them one by one; this form is for
/// configuration files and for [`Search::reconfigure`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The components' names: 2 to 100 of them.
    pub components: Vec<String>,
    /// Whether high or low readings are good.
    pub goal: Goal,
    /// The least and greatest fraction of some components. Equal bounds pin one.
    pub bounds: BTreeMap<String, (f64, f64)>,
    /// Linear constraints, such as `Pb + Sn <= 0.4`.
    pub constraints: Vec<String>,
    /// The most components in one sample.
    pub max_present: Option<usize>,
    /// Every requested fraction is a multiple of this.
    pub dose_step: Option<f64>,
    /// Every requested fraction is zero or at least this.
    pub min_dose: Option<f64>,
    /// The samples in a line. Default: 24.
    pub points_per_line: usize,
    /// The standard deviation of the dosing error, in mole fraction. Default: 0.015.
    pub input_noise: f64,
    /// The lines that may be asked for. Without it the search stops by itself.
    pub budget: Option<usize>,
    /// The seed of all randomness.
    pub seed: u64,
    /// How lines are chosen.
    pub policy: Policy,
    /// The adaptive policy's sense of distance.
    pub geometry: Geometry,
    /// A needle must be at least this good. By default it must stand a quarter of the way from
    /// the typical value to the best.
    pub significant_value: Option<f64>,
    /// A needle must stand this far above the pass to a better one, in the objective's units.
    /// By default, 18% of the way from the typical value to the best.
    pub min_prominence: Option<f64>,
    /// How closely to locate a needle, as a distance in fractions. By default a twentieth of each
    /// component's range, and less for a narrow needle.
    pub tolerance: Option<f64>,
    /// The settings of the classic policy.
    pub classic: ClassicSettings,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            components: Vec::new(),
            goal: Goal::Maximize,
            bounds: BTreeMap::new(),
            constraints: Vec::new(),
            max_present: None,
            dose_step: None,
            min_dose: None,
            points_per_line: 24,
            input_noise: 0.015,
            budget: None,
            seed: 0,
            policy: Policy::default(),
            geometry: Geometry::default(),
            significant_value: None,
            min_prominence: None,
            tolerance: None,
            classic: ClassicSettings::default(),
        }
    }
}

impl Settings {
    /// Checks every setting, and returns the compositions that they allow.
    pub(crate) fn validate(&self) -> Result<Space> {
        let names = &self.components;
        if !(2..=MOST_COMPONENTS).contains(&names.len()) {
            return Err(invalid(
                "components",
                format!("there are {}; give 2 to {MOST_COMPONENTS}", names.len()),
            ));
        }
        check_range("constraints", self.constraints.len() as f64, 0.0, MOST_CONSTRAINTS as f64)?;
        check_range("points_per_line", self.points_per_line as f64, 1.0, MOST_POINTS_PER_LINE)?;
        check_range("input_noise", self.input_noise, 0.0, 0.5)?;
        check_range("significant_value", self.significant_value.unwrap_or(0.0), -1e60, 1e60)?;
        check_range("min_prominence", self.min_prominence.unwrap_or(0.0), 0.0, 1e60)?;
        check_range("tolerance", self.tolerance.unwrap_or(1.0), 1e-6, 1.0)?;
        self.classic.validate()?;

        if let Some(name) = self.bounds.keys().find(|name| !names.contains(name)) {
            return Err(invalid(
                "bounds",
                format!("`{name}` is not a component; they are {}", names.join(", ")),
            ));
        }
        let (lower, upper): (Vec<f64>, Vec<f64>) =
            names.iter().map(|name| self.bounds.get(name).copied().unwrap_or((0.0, 1.0))).unzip();
        let constraints = self
            .constraints
            .iter()
            .map(|text| Constraint::parse(text, names))
            .collect::<simplex_geom::Result<Vec<_>>>()?;
        if let Some((text, _)) = self
            .constraints
            .iter()
            .zip(&constraints)
            .find(|(_, rules)| rules.iter().all(|rule| never_binds(rule, names.len())))
        {
            return Err(invalid(
                "constraints",
                format!(
                    "`{text}` is true of every mixture; amounts are fractions, as in 0.6 or 60%"
                ),
            ));
        }
        let region = Region::named(names)?
            .with_bounds(&lower, &upper)?
            .with_constraints(constraints.concat())?;
        if region.basis().is_empty() {
            return Err(invalid(
                "bounds",
                format!(
                    "with the constraints they leave only {:.4?}, so there is no room to search",
                    region.centre()
                ),
            ));
        }
        let mut space = Space::from(region);
        if let Some(count) = self.max_present {
            check_range("max_present", count as f64, 2.0, 1e30)?;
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

/// Whether every pure component obeys it with room to spare, as when a limit was meant in percent.
fn never_binds(rule: &Constraint, components: usize) -> bool {
    let pure = |k: usize| (0..components).map(|j| f64::from(j == k)).collect::<Vec<_>>();
    (0..components).all(|k| rule.holds(&pure(k), -1e-9))
}

/// Sets up a [`Search`]. Each method sets the field of [`Settings`] with its name.
#[derive(Debug, Clone)]
#[must_use]
pub struct SearchBuilder(pub(crate) Settings);

macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident: $kind:ty;)*) => {$(
        $(#[$doc])*
        pub fn $name(mut self, $name: $kind) -> Self {
            self.0.$name = $name.into();
            self
        }
    )*};
}

impl SearchBuilder {
    setters! {
        /// Whether high or low readings are good.
        goal: Goal;
        /// The most components in one sample.
        max_present: usize;
        /// The dispenser's step, as a fraction.
        dose_step: f64;
        /// The smallest fraction that can be dosed.
        min_dose: f64;
        /// The samples in a line.
        points_per_line: usize;
        /// The dosing error, in mole fraction.
        input_noise: f64;
        /// The lines that may be asked for.
        budget: usize;
        /// The seed of all randomness.
        seed: u64;
        /// How lines are chosen.
        policy: Policy;
        /// The adaptive policy's sense of distance.
        geometry: Geometry;
        /// The value that a needle must reach.
        significant_value: f64;
        /// How far a needle must stand above the pass to a better one.
        min_prominence: f64;
        /// How closely to locate a needle.
        tolerance: f64;
        /// The settings of the classic policy.
        classic: ClassicSettings;
    }

    /// Keeps one component between two fractions.
    pub fn bounds(mut self, component: &str, lower: f64, upper: f64) -> Self {
        self.0.bounds.insert(component.to_owned(), (lower, upper));
        self
    }

    /// Adds a linear constraint, such as `Pb + Sn <= 0.4`.
    pub fn constraint(mut self, text: &str) -> Self {
        self.0.constraints.push(text.to_owned());
        self
    }

    /// Checks the settings and starts the search.
    ///
    /// # Errors
    /// As [`Search::new`].
    pub fn build(self) -> Result<Search> {
        Search::new(self.0)
    }
}
