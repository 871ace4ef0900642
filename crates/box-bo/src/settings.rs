//! The settings of the standard optimisers.

use serde::{Deserialize, Serialize};

use crate::cube::has_structure;
use crate::{BoxBo, Domain, Error, Goal, History, Result};
use invalid_input::{check_numbers, check_range};

/// The least and the greatest size of the usual first design.
const DESIGN_SIZES: (usize, usize) = (6, 30);
const TPE_DESIGN_SIZE: usize = 10;
/// The cost of exact hypervolumes grows steeply with the objectives. TPE can do without them.
const MOST_OBJECTIVES: usize = 4;
const MOST_TPE_OBJECTIVES: usize = 100;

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
    /// SMAC's random forest, with local search and one point in five at random (Hutter et al.,
    /// 2011).
    Forest,
    /// The tree-structured Parzen estimator (Bergstra et al., 2011).
    Tpe,
    /// A Gaussian process on the features of a small network (Wilson et al., 2016).
    DeepKernel,
    /// An embedding of this many dimensions that is never clamped, with a Mahalanobis kernel
    /// (Letham et al., 2020).
    Alebo(usize),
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

#[derive(Debug, Clone, Default)]
pub(crate) struct Settings {
    pub method: Method,
    pub acquisition: Acquisition,
    pub initial: Option<usize>,
    pub margin: f64,
    pub noise: Option<f64>,
    pub hyperparameter_draws: usize,
    pub reference: Option<Vec<f64>>,
}

impl Settings {
    pub fn design_size(&self, dimension: usize) -> usize {
        self.initial.unwrap_or(match self.method {
            Method::Tpe => TPE_DESIGN_SIZE,
            _ => (2 * dimension + 2).clamp(DESIGN_SIZES.0, DESIGN_SIZES.1),
        })
    }

    pub fn is_thompson(&self) -> bool {
        self.method == Method::Turbo || self.acquisition == Acquisition::Thompson
    }

    /// The settings that do nothing under this method and acquisition, each with the reason.
    pub fn idle(&self) -> Vec<(&'static str, &'static str)> {
        use Acquisition::{Pi, Thompson, Ucb};
        match (&self.method, self.acquisition) {
            (Method::Turbo, Pi | Ucb) => {
                vec![("acquisition", "TuRBO always uses Thompson sampling")]
            }
            (Method::Turbo, _) => Vec::new(),
            (_, Ucb | Thompson) if self.margin > 0.0 => {
                vec![("margin", "only EI and PI measure an improvement")]
            }
            _ => Vec::new(),
        }
    }

    /// Refuses what the method or the number of objectives cannot use.
    pub fn check_fit(&self, objectives: usize) -> Result<()> {
        let is_tpe = self.method == Method::Tpe;
        let has_no_process = is_tpe || self.method == Method::Forest;
        let has_features = matches!(self.method, Method::DeepKernel | Method::Alebo(_));
        let is_several = objectives > 1;
        let most = if is_tpe { MOST_TPE_OBJECTIVES } else { MOST_OBJECTIVES };
        if !(1..=most).contains(&objectives) {
            let problem = format!("is {objectives}; this method takes 1 to {most}");
            return Err(Error::invalid("objective_count", problem));
        }
        let settings = [
            ("acquisition", self.acquisition != Acquisition::Ei, is_tpe || is_several),
            ("acquisition", self.acquisition == Acquisition::Thompson, has_no_process),
            ("margin", self.margin > 0.0, is_tpe || is_several),
            ("noise_std_dev", self.noise.is_some(), has_no_process || is_several),
            ("hyperparameter_draws", self.hyperparameter_draws > 0, has_no_process || has_features),
            ("reference_point", self.reference.is_some(), is_tpe || !is_several),
            ("method", self.method == Method::Turbo, is_several),
        ];
        if let Some((name, ..)) = settings.iter().find(|(_, is_set, is_unfit)| *is_set && *is_unfit)
        {
            let (method, plural) = (&self.method, if is_several { "s" } else { "" });
            let problem =
                format!("cannot be used so by {method:?} with {objectives} objective{plural}");
            return Err(Error::invalid(*name, problem));
        }
        let check = |given: &Vec<f64>| check_numbers("reference_point", given, objectives);
        Ok(self.reference.iter().try_for_each(check)?)
    }
}

/// Sets up a [`BoxBo`].
#[derive(Debug, Clone)]
#[must_use]
pub struct BoxBoBuilder {
    domain: Domain,
    goal: Goal,
    goals: Option<Vec<Goal>>,
    objectives: Option<usize>,
    budget: Option<usize>,
    seed: u64,
    constraints: usize,
    settings: Settings,
}

impl BoxBoBuilder {
    pub(crate) fn new(domain: Domain) -> Self {
        Self {
            domain,
            goal: Goal::Minimize,
            goals: None,
            objectives: None,
            budget: None,
            seed: 0,
            constraints: 0,
            settings: Settings::default(),
        }
    }

    /// The goal of every objective. Default: minimise.
    pub fn goal(self, goal: Goal) -> Self {
        Self { goal, goals: None, ..self }
    }

    /// How many objectives there are, up to 4, or up to 100 for [`Method::Tpe`]. With several, the
    /// search is for their Pareto front, by expected hypervolume improvement. Default: 1.
    pub fn objective_count(self, objectives: usize) -> Self {
        Self { objectives: Some(objectives), ..self }
    }

    /// One objective for each of these goals.
    pub fn goals(self, goals: impl Into<Vec<Goal>>) -> Self {
        Self { goals: Some(goals.into()), ..self }
    }

    /// The worst value of interest for each of several objectives. The front is sought only where
    /// it is better in all. By default it follows the front so far.
    pub fn reference_point(mut self, worst: impl Into<Vec<f64>>) -> Self {
        self.settings.reference = Some(worst.into());
        self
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

    /// The Sobol points before the first model. Default: twice the dimension and two, from 6 to 30,
    /// or 10 for [`Method::Tpe`].
    pub fn initial(mut self, points: usize) -> Self {
        self.settings.initial = Some(points);
        self
    }

    /// ξ: EI and PI count only improvement beyond this, in the objective's units, and so does a
    /// trust region. Default: 0.
    pub fn margin(mut self, xi: f64) -> Self {
        self.settings.margin = xi;
        self
    }

    /// The standard deviation of the objective's noise, if known. Default: fitted.
    pub fn noise_std_dev(mut self, std_dev: f64) -> Self {
        self.settings.noise = Some(std_dev);
        self
    }

    /// Averages the acquisition over this many slice samples of the hyperparameters. Thompson
    /// sampling takes the last of them. Default: 0, which uses the fitted ones.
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
        check_range("initial", settings.initial.unwrap_or(1) as f64, 1.0, 1e5)?;
        check_range("margin", settings.margin, 0.0, 1e60)?;
        check_range("noise_std_dev", settings.noise.unwrap_or(0.0), 0.0, 1e60)?;
        check_range("constraint_count", self.constraints as f64, 0.0, 1e3)?;
        check_range("hyperparameter_draws", settings.hyperparameter_draws as f64, 0.0, 1e3)?;
        let objectives = self.objectives.or(self.goals.as_ref().map(Vec::len)).unwrap_or(1);
        settings.check_fit(objectives)?;
        let goals = self.goals.unwrap_or_else(|| vec![self.goal; objectives]);
        if goals.len() != objectives {
            let problem = format!("has {} entries for {objectives} objectives", goals.len());
            return Err(Error::invalid("goals", problem));
        }
        match &mut settings.method {
            Method::Rembo(size) | Method::Hesbo(size) | Method::Alebo(size) => {
                if !self.domain.rows().is_empty() || has_structure(bounds) {
                    let problem =
                        "an embedding needs a box, not a pool, choices, conditions or rules";
                    return Err(Error::invalid("method", problem));
                }
                check_range("embedding", *size as f64, 1.0, bounds.free_dimension() as f64)?
            }
            Method::Additive(groups) => *groups = in_free_axes(groups, bounds)?,
            _ => {}
        }
        Ok(BoxBo::new(
            History::with_goals(self.domain, &goals, self.budget, self.constraints)?,
            self.settings,
            self.seed,
        ))
    }
}

/// Renumbers groups of axes as the unit cube does, which leaves out the fixed ones.
fn in_free_axes(groups: &[Vec<usize>], bounds: &crate::Bounds) -> Result<Vec<Vec<usize>>> {
    let axes = bounds.axes();
    let free: Vec<usize> = (0..axes.len()).filter(|&k| axes[k].is_free()).collect();
    if groups.concat().iter().any(|k| *k >= axes.len())
        || free.iter().any(|k| !groups.concat().contains(k))
    {
        return Err(Error::invalid(
            "groups",
            format!("are {groups:?}; together they must cover the axes 0 to {}", axes.len() - 1),
        ));
    }
    let renumbered = groups
        .iter()
        .map(|group| (0..free.len()).filter(|&i| group.contains(&free[i])).collect::<Vec<_>>());
    Ok(renumbered.filter(|group| !group.is_empty()).collect())
}
