//! A search's settings in words.

use std::collections::HashSet;

use zombihop::{Aim, Goal, Mixture, Outcome, Related, Search, Settings, Variable};

/// A long list of choices is cut to this many.
const MOST_CHOICES_NAMED: usize = 8;

/// What a search seeks and where, in phrases for people to read.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct SettingsText {
    /// Such as "maximise yield and minimise cost".
    pub goal: String,
    /// Each limit on an outcome.
    pub limits: Vec<String>,
    /// Each mixture and each variable.
    pub inputs: Vec<String>,
    /// The bounds, the constraints, the rules of dosing, and any candidates.
    pub rules: Vec<String>,
    /// Each outcome that is known, or has a physical range.
    pub known: Vec<String>,
}

impl SettingsText {
    /// Describes `settings`, whose objective is called `objective`.
    pub fn of(settings: &Settings, objective: &str) -> Self {
        let (mixtures, outcomes) = (mixtures(settings), outcomes(settings, objective));
        let blends = mixtures.iter().filter(|mixture| !mixture.components.is_empty());
        let blends = blends.map(|mixture| mixture.components.join(", "));
        let mut rules: Vec<String> =
            mixtures.iter().flat_map(|m| rules(m, mixtures.len())).collect();
        if !settings.candidates.is_empty() {
            rules.push(format!("only the {} candidates", settings.candidates.len()));
            rules.extend(never_a_candidate(settings));
        }
        Self {
            goal: goal(settings, objective, ["maximise", "minimise", "aim for"]),
            limits: outcomes.iter().filter_map(limit).collect(),
            inputs: blends.chain(settings.variables.iter().map(variable)).collect(),
            rules,
            known: outcomes.iter().flat_map(known).collect(),
        }
    }

    /// Each related campaign, and how far it is trusted.
    ///
    /// # Errors
    /// If the search's model cannot be fitted.
    pub fn of_related(search: &Search) -> crate::Result<Vec<String>> {
        let phrase = |(related, trust): (&Related, f64)| {
            format!("{} ({} rows): trusted {:.0}%", related.name, related.rows.len(), 100.0 * trust)
        };
        Ok(search.settings().related.iter().zip(search.trust()?).map(phrase).collect())
    }
}

/// A choice that was added after the candidates cannot be asked for.
fn never_a_candidate(settings: &Settings) -> Vec<String> {
    let first = settings.candidates[0].len().saturating_sub(settings.variables.len());
    let of_variable = |(place, variable): (usize, &Variable)| {
        let used: HashSet<usize> = settings
            .candidates
            .iter()
            .map(|row| row.get(place).map_or(0, |own| *own as usize))
            .collect();
        let unused = variable.choices.iter().enumerate().filter(|(index, _)| !used.contains(index));
        let unused: Vec<&str> = unused.map(|own| &own.1[..]).take(MOST_CHOICES_NAMED).collect();
        (!unused.is_empty())
            .then(|| format!("no candidate has the {} {}", variable.name, unused.join(" or ")))
    };
    (first..).zip(&settings.variables).filter_map(of_variable).collect()
}

fn known(Outcome { name, formula, known, range, .. }: &Outcome) -> impl Iterator<Item = String> {
    let source = formula
        .as_ref()
        .map(|text| format!("{name} = {text}"))
        .or(known.then(|| format!("{name} is listed with the candidates")));
    let range = range.map(|ends| match ends {
        (least, 1e60..) => format!("{name} is never below {least}"),
        (..=-1e60, most) => format!("{name} is never above {most}"),
        (least, most) => format!("{name} lies from {least} to {most}"),
    });
    source.into_iter().chain(range)
}

/// The objective first, under its own name.
pub(crate) fn outcomes(settings: &Settings, objective: &str) -> Vec<Outcome> {
    let mut outcomes = settings.all_outcomes();
    outcomes[0].name = objective.to_owned();
    outcomes
}

/// An objective's goal, also where only its desirable range says it.
pub(crate) fn is_minimised(outcome: &Outcome) -> bool {
    match (outcome.goal, outcome.desirable) {
        (Some(goal), _) => goal == Goal::Minimize,
        (None, Some((worst, best))) => best < worst,
        (None, None) => outcome.at_most.is_some() && outcome.at_least.is_none(),
    }
}

/// With these verbs for a maximum, a minimum and a target.
pub(crate) fn goal(settings: &Settings, objective: &str, verbs: [&str; 3]) -> String {
    let [maximise, minimise, aim_for] = verbs;
    let phrase = |outcome: &Outcome| match outcome.target {
        Some(target) => format!("{aim_for} {} = {target}", outcome.name),
        None if is_minimised(outcome) => format!("{minimise} {}", outcome.name),
        None => format!("{maximise} {}", outcome.name),
    };
    let outcomes = outcomes(settings, objective);
    let phrases: Vec<String> = outcomes.iter().filter(|o| o.is_objective()).map(phrase).collect();
    let folded = if settings.aim() == Aim::Desirability { ", as one desirability" } else { "" };
    phrases.join(" and ") + folded
}

fn limit(outcome: &Outcome) -> Option<String> {
    let name = &outcome.name;
    match (outcome.at_least, outcome.at_most) {
        (Some(least), Some(most)) => Some(format!("{name} from {least} to {most}")),
        (Some(least), None) => Some(format!("{name} at least {least}")),
        (None, most) => Some(format!("{name} at most {}", most?)),
    }
}

/// The first has the rules that stand at the top of the settings, even if it has no components.
fn mixtures(settings: &Settings) -> Vec<Mixture> {
    let mut first = Mixture::new(&settings.components);
    first.bounds.clone_from(&settings.bounds);
    first.constraints.clone_from(&settings.constraints);
    first.max_present = settings.max_present;
    (first.dose_step, first.min_dose) = (settings.dose_step, settings.min_dose);
    [first].into_iter().chain(settings.mixtures.iter().cloned()).collect()
}

fn rules(mixture: &Mixture, mixtures: usize) -> Vec<String> {
    let whose =
        if mixtures > 1 { format!(" in {}", mixture.components.join(", ")) } else { String::new() };
    let dosing = [
        mixture.max_present.map(|count| format!("at most {count} present{whose}")),
        mixture.dose_step.map(|step| format!("steps of {step}{whose}")),
        mixture.min_dose.map(|dose| format!("doses from {dose}{whose}")),
    ];
    let bounds =
        mixture.bounds.iter().map(|(name, (low, high))| format!("{low} <= {name} <= {high}"));
    bounds.chain(mixture.constraints.iter().cloned()).chain(dosing.into_iter().flatten()).collect()
}

fn variable(variable: &Variable) -> String {
    let mut parts = match variable.range {
        _ if !variable.levels.is_empty() => vec![match variable.levels.len() {
            0..=MOST_CHOICES_NAMED => {
                Vec::from_iter(variable.levels.iter().map(f64::to_string)).join(" or ")
            }
            count => format!("{count} levels"),
        }],
        Some((low, high)) if low == high => return format!("{} (held at {low})", variable.name),
        Some((low, high)) => vec![format!("{low} to {high}")],
        None if variable.choices.len() > MOST_CHOICES_NAMED => {
            vec![format!("{} choices", variable.choices.len())]
        }
        None => vec![variable.choices.join(" or ")],
    };
    parts.extend(variable.log.then(|| "logarithmic".into()));
    parts.extend(variable.step.map(|step| format!("in steps of {step}")));
    parts.extend(
        variable.descriptors.as_ref().map(|own| format!("descriptors: {}", own.columns.len())),
    );
    let available: Vec<&str> = variable
        .choices
        .iter()
        .filter(|own| !variable.unavailable.contains(own))
        .map(String::as_str)
        .collect();
    parts.extend(match (&available[..], variable.unavailable.len()) {
        (_, 0) => None,
        ([only], _) => Some(format!("held at {only}")),
        (_, 1..=MOST_CHOICES_NAMED) => {
            Some(format!("unavailable: {}", variable.unavailable.join(" and ")))
        }
        (_, count) => Some(format!("{count} unavailable")),
    });
    parts.extend(variable.per_line.then(|| "per line".into()));
    format!("{} ({})", variable.name, parts.join(", "))
}
