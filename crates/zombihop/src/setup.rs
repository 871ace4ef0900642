//! Settings that have been checked, with what follows from them.

use std::sync::{Arc, OnceLock};

use campaign_posterior::{Exact, RelatedSurfaces};

use simplex_geom::Space;

use crate::candidates::Table;
use crate::error::{Result, invalid};
use crate::known::KnownOutcome;
use crate::{
    Layout, Measurement, Outcome, Policy, Priors, Reading, SearchSpace, Settings, outcome, related,
};

#[derive(Debug)]
pub(crate) struct Setup {
    pub settings: Settings,
    pub space: SearchSpace,
    /// It has no components if there is no mixture.
    pub first_mixture: Space,
    /// The objective first.
    pub outcomes: Vec<Outcome>,
    /// For each of those that is known.
    pub known: Vec<Option<Arc<KnownOutcome>>>,
    /// They are fitted when they are first needed, unless a checkpoint has them.
    pub related: OnceLock<RelatedSurfaces>,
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
        related::validate(&settings.related, &space)?;
        if outcomes[0].is_known() && !settings.related.is_empty() {
            return Err(invalid(
                "related",
                "their readings are of the objective, which is known here",
            ));
        }
        settings.variables = space.variables().to_vec();
        settings.goal = outcomes[0].goal.unwrap_or(settings.goal);
        if settings.policy == Policy::Classic {
            check_for_classic(&settings, &outcomes, &space)?;
        }
        Ok(Arc::new(Self {
            table: Table::new(&settings, &space)?,
            known: outcomes
                .iter()
                .map(|own| Ok(KnownOutcome::new(own, &settings, &space)?.map(Arc::new)))
                .collect::<Result<_>>()?,
            related: OnceLock::new(),
            first_mixture: space.mixture(0).cloned().unwrap_or_default(),
            settings,
            space,
            outcomes,
            priors,
        }))
    }

    /// What a measurement at the coordinates `x` has of the outcome with this index.
    pub fn result_of(&self, measurement: &Measurement, index: usize, x: &[f64]) -> Option<Reading> {
        match &self.known[index] {
            Some(known) => known.value(x).map(Reading::new),
            None if index == 0 => measurement.objective(),
            None => measurement.outcome(&self.outcomes[index].name),
        }
    }

    /// Whether a point obeys every rule, and is one of the usable candidates if there are any.
    pub fn could_ask_for(&self, point: &[f64]) -> bool {
        match &self.table {
            Some(table) => {
                table.indices().iter().any(|&index| self.settings.candidates[index] == point)
            }
            None => self.space.normalised(point).is_ok_and(|point| self.space.contains(&point)),
        }
    }

    /// Refuses a reading that noise cannot have put so far beyond its outcome's range.
    pub fn check_ranges(&self, measurement: &Measurement) -> std::result::Result<(), String> {
        for (index, Outcome { name, range, .. }) in self.outcomes.iter().enumerate() {
            let value = self.known[index]
                .is_none()
                .then(|| self.result_of(measurement, index, &[])?.value)
                .flatten();
            if let Some((value, (least, most))) = value.zip(*range)
                && (value - 0.5 * (least + most)).abs() > most - least
            {
                return Err(format!(
                    "{name} is {value}, far beyond its range of {least} to {most}; check its unit, or mark it as failed"
                ));
            }
        }
        Ok(())
    }

    /// How many entries of a point are the first mixture's.
    pub fn first_components(&self) -> usize {
        self.first_mixture.region().components()
    }
}

fn check_for_classic(settings: &Settings, outcomes: &[Outcome], space: &SearchSpace) -> Result<()> {
    let objective = &outcomes[0];
    let wants_more = objective.target.is_some()
        || objective.has_limit()
        || outcomes[1..].iter().any(Outcome::is_wanted);
    let beyond = [
        (!settings.mixtures.is_empty(), "further mixtures"),
        (!settings.variables.is_empty(), "variables"),
        (settings.layout == Layout::Free, "free layout"),
        (!settings.candidates.is_empty(), "candidates"),
        (!space.chart().curved_rules().is_empty(), "rules that are not linear"),
        (!settings.related.is_empty(), "related campaigns"),
        (wants_more, "limits, targets or further objectives"),
    ];
    let Some((_, what)) = beyond.iter().find(|(is_used, _)| *is_used) else { return Ok(()) };
    let problem = format!(
        "classic is the published method for one objective on lines in one mixture, and takes no {what}; use the adaptive policy"
    );
    Err(invalid("policy", problem))
}
