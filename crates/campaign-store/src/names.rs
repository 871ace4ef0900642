//! The names in a campaign, which become the headers of its tables.

use std::collections::HashMap;

use zombihop::{Settings, Variable, spreadsheet_form};

use crate::error::{Error, Result};
use campaign_table::quoting::quoted;
use campaign_table::{FAILURES_HEADER, RESERVED_NAMES};

/// The columns that lists of needles and recipes have beside the user's own.
const LISTED_COLUMNS: [&str; 11] = [
    "value_low",
    "value_high",
    "position_radius",
    "prominence",
    "peak_reading",
    "samples",
    "believed",
    "limit_probability",
    "desirability",
    "on_target_curve",
    "indifferent",
];

/// The components of each mixture.
pub(crate) fn mixtures(settings: &Settings) -> impl Iterator<Item = &[String]> {
    let further = settings.mixtures.iter().map(|mixture| &mixture.components[..]);
    [&settings.components[..]].into_iter().chain(further).filter(|names| !names.is_empty())
}

pub(crate) fn components(settings: &Settings) -> impl Iterator<Item = &str> {
    mixtures(settings).flatten().map(String::as_str)
}

/// The outcomes other than the objective.
pub(crate) fn further<'a>(
    settings: &'a Settings,
    objective: &'a str,
) -> impl Iterator<Item = &'a str> + Clone {
    let names = settings.outcomes.iter().map(|outcome| outcome.name.as_str());
    names.filter(move |name| *name != objective)
}

pub(crate) fn is_known(settings: &Settings, name: &str) -> bool {
    settings.outcomes.iter().any(|outcome| outcome.name == name && outcome.is_known())
}

pub(crate) fn has_further(settings: &Settings) -> bool {
    further(settings, settings.objective_name()).next().is_some()
}

/// Checks that every name can be written in a table and read back as itself.
pub(crate) fn check(settings: &Settings, objective: &str) -> Result<()> {
    let variables = || settings.variables.iter().map(|variable| variable.name.as_str());
    let errors = settings.outcomes.iter().filter_map(|outcome| outcome.error_column.as_deref());
    let outcomes = [objective].into_iter().chain(further(settings, objective));
    let headers: Vec<(&str, &str)> =
        (components(settings).map(|name| (name, "a component")))
            .chain(variables().map(|name| (name, "a variable")))
            .chain(outcomes.enumerate().map(|(place, name)| {
                (name, if place == 0 { "the objective" } else { "an outcome" })
            }))
            .chain(errors.map(|name| (name, "a column of errors")))
            .collect();
    let has_outcomes = has_further(settings);
    for (place, &(name, role)) in headers.iter().enumerate() {
        if name.is_empty() {
            return Err(Error::Input(format!("the name of {role} is empty")));
        }
        check_spelling(name)?;
        let lowered = name.to_lowercase();
        if RESERVED_NAMES.contains(&lowered.as_str())
            || (has_outcomes && lowered == FAILURES_HEADER)
        {
            return Err(unusable(name, "is used by the campaign's own tables"));
        }
        // The search itself names what is repeated within one kind.
        let clashes = |(other, other_role): &&(&str, &str)| *other == name && *other_role != role;
        if let Some((_, first)) = headers[..place].iter().find(clashes) {
            return Err(Error::Input(format!("`{name}` cannot be both {first} and {role}")));
        }
    }
    let mut optional = variables().chain(further(settings, objective));
    if let Some(name) = optional.find(|name| is_listed(name, settings, objective)) {
        return Err(unusable(name, "is that of a column in the list of needles"));
    }
    let mut choices = settings.variables.iter().flat_map(|variable| &variable.choices);
    choices.try_for_each(|choice| check_spelling(choice))
}

/// Refuses new choices that would not come back from a spreadsheet as themselves. Those that a
/// campaign has had `before` stay.
pub(crate) fn check_choices(settings: &Settings, before: &[Variable]) -> Result<()> {
    for variable in &settings.variables {
        let earlier = before.iter().find(|own| own.name == variable.name);
        let is_new = |choice: &String| earlier.is_none_or(|own| !own.choices.contains(choice));
        let mut by_form = HashMap::new();
        for choice in &variable.choices {
            let twin =
                by_form.insert(spreadsheet_form(choice), choice).filter(|twin| *twin != choice);
            if let Some(twin) = twin.filter(|twin| is_new(twin) || is_new(choice)) {
                let (name, first, second) = (quoted(&variable.name), quoted(twin), quoted(choice));
                return Err(Error::Input(format!(
                    "the choices {first} and {second} of {name} are the same to a spreadsheet; \
                     rename one, such as by putting a letter before it"
                )));
            } else if is_new(choice)
                && (choice.starts_with(['\'', '"']) || choice.starts_with("=\""))
            {
                return Err(unusable(
                    choice,
                    "starts with a quote, which a spreadsheet would drop",
                ));
            }
        }
    }
    Ok(())
}

fn is_listed(name: &str, settings: &Settings, objective: &str) -> bool {
    let bounded = name.strip_suffix("_low").or(name.strip_suffix("_high"));
    let mut outcomes = [objective].into_iter().chain(further(settings, objective));
    LISTED_COLUMNS.contains(&name) || outcomes.any(|outcome| Some(outcome) == bounded)
}

fn check_spelling(name: &str) -> Result<()> {
    if name.is_empty() || name.trim() != name || name.contains(char::is_control) {
        return Err(unusable(name, "is empty, or has control characters or spaces at its ends"));
    }
    Ok(())
}

fn unusable(name: &str, problem: &str) -> Error {
    Error::Input(format!("the name {} {problem}; choose another", quoted(name)))
}
