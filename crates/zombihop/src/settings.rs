//! What the user decides about a search.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::error::{Result, check_range, invalid};
use crate::{Aim, ClassicSettings, Goal, Mixture, Outcome, Related, SearchSpace, Variable};

/// The objective's name if it was given none.
const UNNAMED_OBJECTIVE: &str = "objective";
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

/// Where the samples of one batch may lie.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Layout {
    /// In even steps along a line, under one combination of the choices.
    #[default]
    Line,
    /// Anywhere, as in a well plate.
    Free,
}

/// Every setting of a search. [`Search::builder`](crate::Search::builder) sets them one by one;
/// this form is for configuration files and for [`Search::reconfigure`](crate::Search::reconfigure).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The first mixture's components: 2 to 100 of them, or none if there is no mixture.
    pub components: Vec<String>,
    /// Whether high or low readings are good.
    pub goal: Goal,
    /// The least and greatest fraction of some components, of any mixture. Equal bounds pin one.
    pub bounds: BTreeMap<String, (f64, f64)>,
    /// Rules, such as `Pb + Sn <= 0.4`, `time * power <= 600` or `solvent != 'DCM' or T <= 40`.
    pub constraints: Vec<String>,
    /// The most components of the first mixture in one sample.
    pub max_present: Option<usize>,
    /// Every requested fraction of the first mixture is a multiple of this.
    pub dose_step: Option<f64>,
    /// Every requested fraction of the first mixture is zero or at least this.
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
    /// How closely to locate a needle, as a distance in fractions and in shares of the variables'
    /// ranges. By default a twentieth of each range, less for a narrow needle, and far less if the
    /// readings are exact.
    pub tolerance: Option<f64>,
    /// The settings of the classic policy.
    pub classic: ClassicSettings,
    /// The objective's name, by which `outcomes` can speak of it. Default: `objective`.
    pub objective: Option<String>,
    /// Where the samples of one batch may lie.
    pub layout: Layout,
    /// Further mixtures, each of which sums to one by itself.
    pub mixtures: Vec<Mixture>,
    /// Numbers and choices.
    pub variables: Vec<Variable>,
    /// What else is measured, and what is wanted of it. The objective may be listed too.
    pub outcomes: Vec<Outcome>,
    /// The only points that can be made, if any are given: at most 100,000. Those that break a
    /// rule of the space are not asked for.
    pub candidates: Vec<Vec<f64>>,
    /// Whether a candidate may be asked for more than once.
    pub repeat_candidates: bool,
    /// For each outcome that is [`known`](Outcome::known), its value at each of the candidates.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub known_values: BTreeMap<String, Vec<f64>>,
    /// The results of similar campaigns: at most 50, with 100,000 rows in all.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub related: Vec<Related>,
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
            objective: None,
            layout: Layout::default(),
            mixtures: Vec::new(),
            variables: Vec::new(),
            outcomes: Vec::new(),
            candidates: Vec::new(),
            repeat_candidates: false,
            known_values: BTreeMap::new(),
            related: Vec::new(),
        }
    }
}

impl Settings {
    /// Everything that these settings let vary.
    ///
    /// # Errors
    /// If a mixture, variable or constraint is malformed, or together they leave no room.
    pub fn search_space(&self) -> Result<SearchSpace> {
        let mut first = Mixture::new(&self.components);
        (first.max_present, first.dose_step) = (self.max_present, self.dose_step);
        first.min_dose = self.min_dose;
        let mut mixtures = Vec::new();
        if !self.components.is_empty() {
            mixtures.push(first);
        } else if first != Mixture::default() {
            let problem = "there are none, but `max_present`, `dose_step` or `min_dose` is set";
            return Err(invalid("components", problem));
        }
        mixtures.extend_from_slice(&self.mixtures);
        for (name, &(lower, upper)) in &self.bounds {
            let Some(owner) = mixtures.iter_mut().find(|m| m.components.contains(name)) else {
                let known: Vec<&str> =
                    mixtures.iter().flat_map(|m| &m.components).map(String::as_str).collect();
                let problem = match self.variables.iter().any(|variable| variable.name == *name) {
                    true => format!("`{name}` is a variable; change its range instead"),
                    false => format!("`{name}` is not a component; they are {}", known.join(", ")),
                };
                return Err(invalid("bounds", problem));
            };
            owner.bounds.insert(name.clone(), (lower, upper));
        }
        let limits: Vec<String> = self.outcomes.iter().flat_map(Outcome::rules).collect();
        let space = SearchSpace::new(&mixtures, &self.variables, &self.constraints)?;
        // A formula's own faults are named before those of its limits.
        self.outcomes
            .iter()
            .flat_map(|own| &own.formula)
            .try_for_each(|text| space.formula(text).map(drop))?;
        Ok(if limits.is_empty() {
            space
        } else {
            SearchSpace::with_limits(&mixtures, &self.variables, &self.constraints, &limits)?
        })
    }

    /// The same without the rows of the candidates and of related campaigns, for showing them.
    #[must_use]
    pub fn without_rows(&self) -> Self {
        let related = self.related.iter().map(|own| Related::new(&own.name, &own.inputs)).collect();
        Self { candidates: Vec::new(), known_values: BTreeMap::new(), related, ..self.clone() }
    }

    /// The objective's name.
    pub fn objective_name(&self) -> &str {
        self.objective.as_deref().unwrap_or(UNNAMED_OBJECTIVE)
    }

    /// The objective, with its goal, and then every further outcome.
    pub fn all_outcomes(&self) -> Vec<Outcome> {
        let is_objective = |outcome: &&Outcome| outcome.name == self.objective_name();
        let listed = self.outcomes.iter().find(is_objective).cloned();
        let mut objective = listed.unwrap_or_else(|| Outcome::new(self.objective_name()));
        if objective.target.is_none() {
            objective.goal = objective.direction().or(Some(self.goal));
        }
        let further = self.outcomes.iter().filter(|outcome| !is_objective(outcome));
        [objective].into_iter().chain(further.cloned()).collect()
    }

    /// What the search seeks, which follows from the outcomes.
    pub fn aim(&self) -> Aim {
        Aim::of(&self.all_outcomes())
    }

    /// Checks the settings that are plain numbers.
    pub(crate) fn check_numbers(&self) -> Result<()> {
        check_range("points_per_line", self.points_per_line as f64, 1.0, MOST_POINTS_PER_LINE)?;
        check_range("input_noise", self.input_noise, 0.0, 0.5)?;
        check_range("significant_value", self.significant_value.unwrap_or(0.0), -1e60, 1e60)?;
        check_range("min_prominence", self.min_prominence.unwrap_or(0.0), 0.0, 1e60)?;
        check_range("tolerance", self.tolerance.unwrap_or(1.0), 1e-9, 1.0)?;
        self.classic.validate()
    }

    /// Whether the samples of a batch may lie anywhere.
    pub(crate) fn is_free(&self) -> bool {
        self.layout == Layout::Free || !self.candidates.is_empty()
    }
}
