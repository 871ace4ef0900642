//! Changes the settings of a search that is under way.

use crate::error::{Result, invalid};
use crate::setup::Setup;
use crate::{Search, SearchSpace, Settings, Value};

impl Search {
    /// Changes settings in mid-search, such as the budget, the bounds or what is wanted. Data
    /// outside new bounds and ranges still inform the model. Awaited samples that the new rules
    /// forbid have their line cancelled.
    ///
    /// Choices and outcomes can be added. So can a variable, with the value that it has had
    /// [`previously`](crate::Variable::previously): every point on record then gains that entry.
    ///
    /// # Errors
    /// As [`new`](Self::new), or if the components are changed, or the record would lose
    /// something: a variable, or a choice that has been used.
    pub fn reconfigure(&mut self, change: impl FnOnce(&mut Settings)) -> Result<()> {
        let (old, mut settings) = (self.setup.clone(), self.settings().clone());
        change(&mut settings);
        check_what_is_fixed(&old, &settings)?;
        if settings.goal != old.settings.goal {
            let (name, goal) = (settings.objective_name().to_owned(), settings.goal);
            let listed = settings.outcomes.iter_mut().filter(|outcome| outcome.name == name);
            listed.for_each(|objective| objective.goal = objective.direction().map(|_| goal));
        }
        let space = settings.search_space()?;
        let entries = |space: &SearchSpace| {
            Vec::from_iter(
                space
                    .variables()
                    .iter()
                    .map(|own| (own.name.clone(), own.choices.clone(), own.log)),
            )
        };
        let has_new_entries = entries(&space) != entries(&old.space);
        let carry_over = |point: &[f64]| carried_over(point, &old.space, &space);
        if has_new_entries && settings.candidates == old.settings.candidates {
            let rows = settings.candidates.iter().map(|row| carry_over(row));
            settings.candidates = rows.collect::<Result<_>>()?;
        }
        let is_budget_alone =
            Settings { budget: settings.budget, ..old.settings.clone() } == settings;
        let setup = Setup::new(settings, old.priors.clone())?;
        setup.settings.related.iter().try_for_each(|own| own.charted(&space).map(drop))?;
        for measurement in self.measurements().filter(|own| !own.withdrawn) {
            setup
                .check_ranges(measurement)
                .map_err(|problem| invalid(format!("id {}", measurement.id), problem))?;
        }
        if is_budget_alone {
            old.related.get().into_iter().for_each(|fitted| _ = setup.related.set(fitted.clone()));
            (self.setup, self.progress.stopped) = (setup, None);
            return Ok(());
        }
        self.revise(|search| {
            // A recipe of the user's own may never have been one that the search could ask for.
            let lines = search.record.lines.iter();
            let is_own = |(id, point): (u64, &Vec<f64>)| (!old.could_ask_for(point)).then_some(id);
            let own: Vec<u64> = lines
                .filter(|line| !line.cancelled)
                .flat_map(|line| {
                    line.requests()
                        .filter(|own| !search.record.measurements.contains_key(&own.0))
                        .filter_map(is_own)
                })
                .collect();
            let record = &mut search.record;
            if has_new_entries {
                record.map_points(carry_over)?;
            }
            for line in &mut record.lines {
                let is_awaited = |id: &u64| !record.measurements.contains_key(id);
                let awaited: Vec<(u64, &Vec<f64>)> =
                    line.requests().filter(|(id, _)| is_awaited(id)).collect();
                let is_allowed = |(id, point): &(u64, &Vec<f64>)| {
                    if own.contains(id) {
                        space.is_within_bounds(point)
                    } else {
                        setup.could_ask_for(point)
                    }
                };
                let is_shared = |(k, variable): (usize, &crate::Variable)| {
                    let at = space.components().len() + k;
                    let was_per_line = old
                        .space
                        .variables()
                        .iter()
                        .any(|own| own.name == variable.name && own.per_line);
                    !variable.per_line
                        || was_per_line
                        || awaited.iter().all(|own| own.1[at] == awaited[0].1[at])
                };
                let stands = awaited.iter().all(is_allowed)
                    && space.variables().iter().enumerate().all(is_shared);
                line.cancelled |= !stands;
            }
            search.setup = setup.clone();
            Ok(())
        })
    }
}

fn check_what_is_fixed(old: &Setup, new: &Settings) -> Result<()> {
    let further = |settings: &Settings| -> Vec<Vec<String>> {
        settings.mixtures.iter().map(|mixture| mixture.components.clone()).collect()
    };
    if new.components != old.settings.components || further(new) != further(&old.settings) {
        let problem = "cannot change; start a new search and tell it the old data";
        return Err(invalid("components", problem));
    }
    let name = new.objective_name();
    if old.outcomes[1..].iter().any(|outcome| outcome.name == name) {
        let problem = format!("`{name}` is already a further outcome; give it a goal there");
        return Err(invalid("objective", problem));
    }
    Ok(())
}

/// A point of the `old` space as one of the `new`.
fn carried_over(point: &[f64], old: &SearchSpace, new: &SearchSpace) -> Result<Vec<f64>> {
    let refusal = |name: &str, problem: &str| invalid(format!("variable `{name}`"), problem);
    if let Some(lost) = old.names().iter().find(|name| !new.names().contains(name)) {
        return Err(refusal(lost, "cannot be removed, because samples on record have it"));
    }
    let (values, mut carried) = (old.values(point)?, point[..old.components().len()].to_vec());
    for variable in new.variables() {
        let known = old.names().iter().position(|name| *name == variable.name);
        let value: &Value =
            known.map(|at| &values[at]).or(variable.previously.as_ref()).ok_or_else(|| {
                refusal(&variable.name, "is new; say what it has been so far, as `previously`")
            })?;
        let entry = variable.entry(value).map_err(|error| {
            refusal(
                &variable.name,
                &format!("must still describe what is on record: {}", error.problem()),
            )
        })?;
        carried.push(entry);
    }
    Ok(carried)
}
