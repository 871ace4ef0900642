//! Settings that have been checked, with what follows from them.

use std::sync::Arc;

use simplex_geom::Space;

use crate::candidates::Table;
use crate::error::{Result, invalid};
use crate::{Layout, Outcome, Policy, Priors, SearchSpace, Settings, outcome};

#[derive(Debug)]
pub(crate) struct Setup {
    pub settings: Settings,
    pub space: SearchSpace,
    /// It has no components if there is no mixture.
    pub first_mixture: Space,
    /// The objective first.
    pub outcomes: Vec<Outcome>,
    pub table: Option<Table>,
    pub priors: Priors,
}

impl Setup {
    pub fn new(settings: Settings, priors: Priors) -> Result<Arc<Self>> {
        Self::in_space(settings.search_space()?, settings, priors)
    }

    /// The `space` must have the settings' mixtures and variables, and may have further rules.
    pub fn in_space(
        space: SearchSpace,
        mut settings: Settings,
        priors: Priors,
    ) -> Result<Arc<Self>> {
        settings.check_numbers()?;
        priors.validate()?;
        let outcomes = settings.all_outcomes();
        outcome::validate(&settings.outcomes, &outcomes, space.names())?;
        settings.goal = outcomes[0].goal.unwrap_or(settings.goal);
        if settings.policy == Policy::Classic {
            check_for_classic(&settings, &outcomes)?;
        }
        Ok(Arc::new(Self {
            table: Table::new(&settings.candidates, &space)?,
            first_mixture: space.mixture(0).cloned().unwrap_or_default(),
            settings,
            space,
            outcomes,
            priors,
        }))
    }

    /// How many entries of a point are the first mixture's.
    pub fn first_components(&self) -> usize {
        self.first_mixture.region().components()
    }
}

fn check_for_classic(settings: &Settings, outcomes: &[Outcome]) -> Result<()> {
    let objective = &outcomes[0];
    let wants_more = objective.target.is_some()
        || objective.has_limit()
        || outcomes[1..].iter().any(Outcome::is_wanted);
    let beyond = [
        (!settings.mixtures.is_empty(), "further mixtures"),
        (!settings.variables.is_empty(), "variables"),
        (settings.layout == Layout::Free, "free layout"),
        (!settings.candidates.is_empty(), "candidates"),
        (wants_more, "limits, targets or further objectives"),
    ];
    let Some((_, what)) = beyond.iter().find(|(is_used, _)| *is_used) else { return Ok(()) };
    let problem = format!(
        "classic is the published method for one objective on lines in one mixture, and takes no {what}; use the adaptive policy"
    );
    Err(invalid("policy", problem))
}
