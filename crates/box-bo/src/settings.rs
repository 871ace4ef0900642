//! The settings of the standard optimisers.

use serde::{Deserialize, Serialize};

use crate::{BoxBo, Domain, Error, Goal, History, Result};

/// Where and with what model the next point is sought.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Method {
    /// One model of the whole domain.
    #[default]
    Standard,
    /// Thompson sampling in a trust region that grows, shrinks and restarts (Eriksson et al.,
    /// 2019). With constraints it is SCBO (Eriksson and Poloczek, 2021).
    Turbo,
    /// A random Gaussian embedding of this many dimensions (Wang et al., 2016).
    Rembo(usize),
    /// An embedding that ties each axis to one of this many, with a sign (Nayebi et al., 2019).
    Hesbo(usize),
    /// A sum of models, one for each group of axes (Kandasamy et al., 2015). Each axis that is
    /// not fixed belongs to some group.
    Additive(Vec<Vec<usize>>),
}

/// How a point is valued. [`Method::Turbo`] always uses Thompson sampling.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Acquisition {
    /// Expected improvement, computed as its logarithm.
    #[default]
    Ei,
    /// The probability of improvement.
    Pi,
    /// The confidence bound, with GP-UCB's schedule for β at δ = 0.1.
    Ucb,
    /// The best candidate of one joint draw.
    Thompson,
}

#[derive(Debug, Clone)]
pub(crate) struct Settings {
    pub method: Method,
    pub acquisition: Acquisition,
    pub initial: Option<usize>,
    pub margin: f64,
    pub noise: Option<f64>,
    pub hyperparameter_draws: usize,
}

/// Sets up a [`BoxBo`].
#[derive(Debug, Clone)]
#[must_use]
pub struct BoxBoBuilder {
    domain: Domain,
    goal: Goal,
    budget: Option<usize>,
    seed: u64,
    constraints: usize,
    settings: Settings,
}

impl BoxBoBuilder {
    pub(crate) fn new(domain: Domain) -> Self {
        let settings = Settings {
            method: Method::default(),
            acquisition: Acquisition::default(),
            initial: None,
            margin: 0.0,
            noise: None,
            hyperparameter_draws: 0,
        };
        Self { domain, goal: Goal::Minimize, budget: None, seed: 0, constraints: 0, settings }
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

    /// How many black-box constraints come with each value. Default: 0.
    pub fn constraint_count(self, constraints: usize) -> Self {
        Self { constraints, ..self }
    }

    /// Default: [`Method::Standard`].
    pub fn method(mut self, method: Method) -> Self {
        self.settings.method = method;
        self
    }

    /// Default: [`Acquisition::Ei`].
    pub fn acquisition(mut self, acquisition: Acquisition) -> Self {
        self.settings.acquisition = acquisition;
        self
    }

    /// The Sobol points before the first model. Default: twice the dimension and two, from 6 to 30.
    pub fn initial(mut self, points: usize) -> Self {
        self.settings.initial = Some(points);
        self
    }

    /// ξ: EI and PI count only improvement beyond this, in the objective's units. Default: 0.
    pub fn margin(mut self, xi: f64) -> Self {
        self.settings.margin = xi;
        self
    }

    /// The standard deviation of the objective's noise, if known. Default: fitted.
    pub fn noise_std_dev(mut self, std_dev: f64) -> Self {
        self.settings.noise = Some(std_dev);
        self
    }

    /// Averages the acquisition over this many slice samples of the hyperparameters. Default: 0,
    /// which uses the fitted ones.
    pub fn hyperparameter_draws(mut self, draws: usize) -> Self {
        self.settings.hyperparameter_draws = draws;
        self
    }

    /// Checks the settings and starts the optimiser.
    ///
    /// # Errors
    /// If a setting is out of range, or the method does not suit the domain.
    pub fn build(mut self) -> Result<BoxBo> {
        let (settings, bounds) = (&mut self.settings, self.domain.bounds());
        Error::check_range("initial", settings.initial.unwrap_or(1) as f64, 1.0, 1e5)?;
        Error::check_range("margin", settings.margin, 0.0, 1e60)?;
        Error::check_range("noise_std_dev", settings.noise.unwrap_or(0.0), 0.0, 1e60)?;
        Error::check_range("constraint_count", self.constraints as f64, 0.0, 1e3)?;
        Error::check_range("hyperparameter_draws", settings.hyperparameter_draws as f64, 0.0, 1e3)?;
        match &mut settings.method {
            Method::Rembo(_) | Method::Hesbo(_) if !self.domain.rows().is_empty() => {
                return Err(Error::invalid("method", "an embedding needs a box, not a pool"));
            }
            Method::Rembo(size) | Method::Hesbo(size) => {
                Error::check_range("embedding", *size as f64, 1.0, bounds.free_dimension() as f64)?
            }
            Method::Additive(groups) => *groups = in_free_axes(groups, bounds)?,
            Method::Standard | Method::Turbo => {}
        }
        Ok(BoxBo::new(
            History::new(self.domain, self.goal, self.budget, self.constraints),
            self.settings,
            self.seed,
        ))
    }
}

/// Renumbers groups of axes as the unit cube does, which leaves out the fixed ones.
fn in_free_axes(groups: &[Vec<usize>], bounds: &crate::Bounds) -> Result<Vec<Vec<usize>>> {
    let [lower, upper] =
        [0.0, 1.0].map(|end| bounds.from_unit(&vec![end; bounds.free_dimension()]));
    let (lower, upper) = (lower?, upper?);
    let free: Vec<usize> = (0..lower.len()).filter(|&k| lower[k] < upper[k]).collect();
    if groups.concat().iter().any(|k| *k >= lower.len())
        || free.iter().any(|k| !groups.concat().contains(k))
    {
        return Err(Error::invalid(
            "groups",
            format!("are {groups:?}; together they must cover the axes 0 to {}", lower.len() - 1),
        ));
    }
    let renumbered = groups
        .iter()
        .map(|group| (0..free.len()).filter(|&i| group.contains(&free[i])).collect::<Vec<_>>());
    Ok(renumbered.filter(|group| !group.is_empty()).collect())
}
