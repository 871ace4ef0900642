//! ZoMBI's settings, and its four acquisitions.

use acq::{Criterion, LogEi, Ucb};
use serde::{Deserialize, Serialize};

use crate::{Domain, Goal, History, Result, Zombi};
use invalid_input::check_range;

/// How a forward experiment is chosen. The formulas are for minimising.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Acquisition {
    /// The lower confidence bound μ − βσ.
    Lcb {
        /// β.
        beta: f64,
    },
    /// Expected improvement beyond ξ.
    Ei {
        /// ξ, in the objective's units.
        xi: f64,
    },
    /// μ − εⁿβσ at the activation's n-th forward experiment, counted from 0.
    LcbAdaptive {
        /// β.
        beta: f64,
        /// ε.
        decay: f64,
    },
    /// EI while the best value improves, and LCB once it has moved by at most η in three experiments.
    EiAbrupt {
        /// LCB's β.
        beta: f64,
        /// EI's ξ.
        xi: f64,
        /// η, in the objective's units.
        eta: f64,
    },
}

impl Acquisition {
    /// LCB with the paper's β = 1.
    pub const LCB: Self = Self::Lcb { beta: 1.0 };
    /// EI with the paper's ξ = 0.1.
    pub const EI: Self = Self::Ei { xi: 0.1 };
    /// LCB Adaptive with the paper's β = 3 and ε = 0.9.
    pub const LCB_ADAPTIVE: Self = Self::LcbAdaptive { beta: 3.0, decay: 0.9 };
    /// EI Abrupt with the paper's β = 0.1, ξ = 0.1 and η = 0.
    pub const EI_ABRUPT: Self = Self::EiAbrupt { beta: 0.1, xi: 0.1, eta: 0.0 };

    /// The criterion of standardised merits, which are higher when better. `merits` has every
    /// evaluation so far, and `standardise` puts one on the model's scale.
    pub(crate) fn criterion(
        self,
        forward: usize,
        merits: &[f64],
        standardise: impl Fn(f64) -> f64,
    ) -> Result<Box<dyn Criterion>> {
        let best_of = |merits: &[f64]| merits.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let bound = |weight: f64| Ok(Box::new(Ucb::new(weight * weight)?) as Box<dyn Criterion>);
        let improvement = |xi: f64| {
            Ok(Box::new(LogEi::new(standardise(best_of(merits) + xi))?) as Box<dyn Criterion>)
        };
        match self {
            Self::Lcb { beta } => bound(beta),
            Self::Ei { xi } => improvement(xi),
            Self::LcbAdaptive { beta, decay } => bound(beta * decay.powf(forward as f64)),
            Self::EiAbrupt { beta, eta, .. }
                if best_of(merits) - best_of(&merits[..merits.len().saturating_sub(3)]) <= eta =>
            {
                bound(beta)
            }
            Self::EiAbrupt { xi, .. } => improvement(xi),
        }
    }

    fn numbers(self) -> [f64; 3] {
        match self {
            Self::Lcb { beta: only } | Self::Ei { xi: only } => [only; 3],
            Self::LcbAdaptive { beta, decay } => [beta, decay, 1.0 - decay],
            Self::EiAbrupt { beta, xi, eta } => [beta, xi, eta],
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Settings {
    pub acquisition: Acquisition,
    pub memory: usize,
    pub initial: usize,
    pub forward: usize,
    pub warm_up: usize,
    pub extension: f64,
    pub recovers: bool,
}

/// Sets up a [`Zombi`].
#[derive(Debug, Clone)]
#[must_use]
pub struct ZombiBuilder {
    domain: Domain,
    goal: Goal,
    budget: Option<usize>,
    seed: u64,
    /// `None` leaves it to the preset, whose own is in `settings`.
    warm_up: Option<usize>,
    settings: Settings,
}

impl ZombiBuilder {
    pub(crate) fn new(domain: Domain) -> Self {
        let settings = Settings {
            acquisition: Acquisition::LCB,
            memory: 5,
            initial: 5,
            forward: 10,
            warm_up: 20,
            extension: 0.0,
            recovers: true,
        };
        Self { domain, goal: Goal::Minimize, budget: None, seed: 0, warm_up: None, settings }
    }

    /// The paper's Algorithm 1: a box that only shrinks, a model that sees only its own
    /// activation, and no warm-up unless one is given. The authors' runs have one of 100.
    pub fn paper(mut self) -> Self {
        (self.settings.recovers, self.settings.warm_up) = (false, 0);
        self
    }

    /// Default: minimise.
    pub fn goal(self, goal: Goal) -> Self {
        Self { goal, ..self }
    }

    /// How many evaluations there may be in all. Default: no limit.
    pub fn budget(self, evaluations: usize) -> Self {
        Self { budget: Some(evaluations), ..self }
    }

    /// The seed of all randomness. Default: 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Default: [`Acquisition::LCB`].
    pub fn acquisition(mut self, acquisition: Acquisition) -> Self {
        self.settings.acquisition = acquisition;
        self
    }

    /// m: the best points that are remembered, and that set the next box. Default: 5.
    pub fn memory(mut self, points: usize) -> Self {
        self.settings.memory = points;
        self
    }

    /// i: the Latin hypercube points that open each activation. Default: 5.
    pub fn initial(mut self, points: usize) -> Self {
        self.settings.initial = points;
        self
    }

    /// φ: the forward experiments in each activation. Default: 10.
    pub fn forward(mut self, experiments: usize) -> Self {
        self.settings.forward = experiments;
        self
    }

    /// Further forward experiments on the whole box, before the first zoom. Results that are told
    /// beforehand count towards them. Default: 20, or none with [`paper`](Self::paper).
    pub fn warm_up(self, experiments: usize) -> Self {
        Self { warm_up: Some(experiments), ..self }
    }

    /// γ: lets the very first design **leave the bounds**, by this share of their width on each
    /// side. It helps with an optimum on an edge. Such points inform the model, but neither
    /// set a box nor become the result. Default: 0.
    pub fn extend_first_design(mut self, gamma: f64) -> Self {
        self.settings.extension = gamma;
        self
    }

    /// Checks the settings and starts the optimiser.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn build(mut self) -> Result<Zombi> {
        self.settings.warm_up = self.warm_up.unwrap_or(self.settings.warm_up);
        let Settings { acquisition, memory, initial, forward, warm_up, extension, .. } =
            self.settings;
        for (name, value, least) in [
            ("memory", memory, 1.0),
            ("initial", initial, 1.0),
            ("forward", forward, 1.0),
            ("warm_up", warm_up, 0.0),
        ] {
            check_range(name, value as f64, least, 1e4)?;
        }
        check_range("extend_first_design", extension, 0.0, 10.0)?;
        acquisition
            .numbers()
            .iter()
            .try_for_each(|number| check_range("acquisition", *number, 0.0, 1e60))?;
        Ok(Zombi::new(
            History::new(self.domain, self.goal, self.budget, 0),
            self.settings,
            self.seed,
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(acquisition: Acquisition, forward: usize, merits: &[f64]) -> f64 {
        acquisition.criterion(forward, merits, |merit| merit).unwrap().score(1.0, 2.0).value
    }

    #[test]
    fn each_acquisition_has_its_formula_and_ei_abrupt_switches_both_ways() {
        // The mean is exactly at the best plus ξ, where EI is σφ(0).
        let log_ei = (2.0 / std::f64::consts::TAU.sqrt()).ln();
        for (acquisition, forward, merits, expected) in [
            (Acquisition::LCB, 4, &[0.9][..], 3.0),
            (Acquisition::LCB_ADAPTIVE, 2, &[0.9], 1.0 + 0.81 * 3.0 * 2.0),
            (Acquisition::EI, 0, &[0.2, 0.9], log_ei),
            (Acquisition::EI_ABRUPT, 0, &[0.2, 0.9, 0.1, 0.1], log_ei),
            (Acquisition::EI_ABRUPT, 0, &[0.2, 0.8, 0.1, 0.1, 0.1], 1.2),
            (Acquisition::EI_ABRUPT, 0, &[0.2, 0.8, 0.1, 0.1, 0.1, 0.9], log_ei),
        ] {
            approx::assert_relative_eq!(
                value(acquisition, forward, merits),
                expected,
                epsilon = 1e-12
            );
        }
    }
}
