//! Sets a search up, one setting at a time.

use crate::{
    ClassicSettings, Geometry, Goal, Layout, Mixture, Outcome, Policy, Related, Result, Search,
    Settings, Variable,
};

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
        /// Whether the samples of a batch lie on a line.
        layout: Layout;
        /// The only points that can be made.
        candidates: Vec<Vec<f64>>;
        /// Whether a candidate may be asked for more than once.
        repeat_candidates: bool;
    }

    /// Names the objective.
    pub fn objective(mut self, name: impl Into<String>) -> Self {
        self.0.objective = Some(name.into());
        self
    }

    /// Adds a further mixture, which sums to one by itself.
    pub fn mixture(mut self, mixture: Mixture) -> Self {
        self.0.mixtures.push(mixture);
        self
    }

    /// Adds a number or a choice.
    pub fn variable(mut self, variable: Variable) -> Self {
        self.0.variables.push(variable);
        self
    }

    /// Adds a further outcome, or says more about the objective.
    pub fn outcome(mut self, outcome: Outcome) -> Self {
        self.0.outcomes.push(outcome);
        self
    }

    /// Keeps one component between two fractions.
    pub fn bounds(mut self, component: &str, lower: f64, upper: f64) -> Self {
        self.0.bounds.insert(component.to_owned(), (lower, upper));
        self
    }

    /// Adds the results of a similar campaign.
    pub fn related(mut self, related: Related) -> Self {
        self.0.related.push(related);
        self
    }

    /// Adds an outcome that is known, with its value at each of the candidates.
    pub fn known(mut self, outcome: Outcome, values: Vec<f64>) -> Self {
        self.0.known_values.insert(outcome.name.clone(), values);
        self.outcome(Outcome { known: true, ..outcome })
    }

    /// Adds a rule, such as `Pb + Sn <= 0.4` or `solvent != 'DCM' or T <= 40`.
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
