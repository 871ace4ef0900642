//! The flags for a whole experiment: further mixtures, variables, candidates and outcomes.

use std::path::PathBuf;

use campaign_store::Config;
use clap::Args;
use zombihop::{Goal, Mixture, Outcome, Settings, Value, Variable};

use crate::Result;
use crate::output::say;

type Parsed<T> = std::result::Result<T, String>;

#[derive(Debug, Args)]
#[command(next_help_heading = "Variables")]
pub struct Inputs {
    /// A number, as T=80:180 or held at T=120, or a choice, as solvent=DMF,DMSO. A name alone gets
    /// those of the candidates or the replayed table. May be repeated
    #[arg(long, value_name = "NAME=RANGE", value_parser = parse_variables)]
    variable: Vec<Variables>,
    /// Put these numbers on a logarithmic scale
    #[arg(long, value_delimiter = ',', value_name = "NAME")]
    log: Vec<String>,
    /// A number moves in these steps
    #[arg(long, value_name = "NAME=STEP", value_parser = parse_number)]
    step: Vec<(String, Option<f64>)>,
    /// A whole line or batch has one value of these variables
    #[arg(long, value_delimiter = ',', value_name = "NAME")]
    per_line: Vec<String>,
    /// What a variable was before it was varied, for samples that have no value of it
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_text)]
    previously: Vec<(String, String)>,
    /// A table of the only samples that can be made
    #[arg(long, value_name = "TABLE")]
    candidates: Option<PathBuf>,
    /// Allow a candidate to be asked for more than once
    #[arg(long, value_name = "true|false", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "true", hide_possible_values = true)]
    repeat_candidates: Option<bool>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Outcomes")]
pub struct Outcomes {
    /// Something else that is measured. NAME=maximize or NAME=minimize makes it an objective, and
    /// NAME=record drops what was wanted of it. May be repeated
    #[arg(long, value_name = "NAME[=GOAL]", value_parser = parse_outcome)]
    outcome: Vec<(String, Wish)>,
    /// A limit on an outcome or the objective. With no value, it is lifted
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_number)]
    at_least: Vec<(String, Option<f64>)>,
    /// The same from above
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_number)]
    at_most: Vec<(String, Option<f64>)>,
    /// An outcome or the objective should be near this value
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_number)]
    target: Vec<(String, Option<f64>)>,
    /// If every objective has this, they are folded into one desirability
    #[arg(long, value_name = "NAME=WORST:BEST", value_parser = parse_desirable)]
    desirable: Vec<(String, Option<(f64, f64)>)>,
    /// The column of your tables that holds an outcome's standard error
    #[arg(long, value_name = "NAME=HEADER", value_parser = parse_text)]
    error_column: Vec<(String, String)>,
}

/// Several only if they are names alone.
#[derive(Debug, Clone)]
struct Variables(Vec<Variable>);

#[derive(Debug, Clone, Copy)]
enum Wish {
    AsBefore,
    Nothing,
    Goal(Goal),
}

fn names(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(str::trim)
}

pub fn parse_mixture(text: &str) -> Parsed<Mixture> {
    Ok(Mixture::new(names(text)))
}

pub fn parse_text(text: &str) -> Parsed<(String, String)> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

fn parse_number(text: &str) -> Parsed<(String, Option<f64>)> {
    let (name, value) = parse_text(text)?;
    let number = Some(value).filter(|value| !value.is_empty()).map(|value| value.parse());
    Ok((name, number.transpose().map_err(|_| "write it as NAME=NUMBER, with a decimal point")?))
}

fn two_numbers(text: &str) -> Option<(f64, f64)> {
    let (first, second) = text.split_once(':')?;
    Some((first.trim().parse().ok()?, second.trim().parse().ok()?))
}

fn parse_desirable(text: &str) -> Parsed<(String, Option<(f64, f64)>)> {
    let (name, ends) = parse_text(text)?;
    match two_numbers(&ends) {
        None if !ends.is_empty() => Err("write it as NAME=WORST:BEST, with decimal points".into()),
        ends => Ok((name, ends)),
    }
}

fn parse_variables(text: &str) -> Parsed<Variables> {
    let Ok((name, values)) = parse_text(text) else {
        let open = |name| Variable::choice(name, [""; 0]);
        return Ok(Variables(names(text).map(open).collect()));
    };
    // In `0,1:0,5` the commas are decimal marks, but `1:1,1:3` is two ratios.
    let is_botched_range = values.contains(':')
        && names(&values).any(|part| !part.contains(':'))
        && two_numbers(&values.replace(',', ".")).is_some();
    match two_numbers(&values) {
        Some((low, high)) => Ok(Variables(vec![Variable::number(name, low, high)])),
        None if is_botched_range => Err("write a range with decimal points".into()),
        None => {
            let mut choice = Variable::choice(name, names(&values));
            let is_flag = |name: &String| name.to_lowercase().parse::<bool>().is_ok();
            let is_number = |name: &String| {
                name.parse::<f64>().is_ok_and(|own| own.is_finite() && own.to_string() == *name)
            };
            if choice.choices.iter().all(is_flag) || choice.choices.iter().all(is_number) {
                choice.unquoted.clone_from(&choice.choices);
            }
            Ok(Variables(vec![choice]))
        }
    }
}

fn parse_outcome(text: &str) -> Parsed<(String, Wish)> {
    let Ok((name, wish)) = parse_text(text) else {
        return Ok((text.trim().into(), Wish::AsBefore));
    };
    match wish.as_str() {
        "maximize" | "maximise" => Ok((name, Wish::Goal(Goal::Maximize))),
        "minimize" | "minimise" => Ok((name, Wish::Goal(Goal::Minimize))),
        "record" => Ok((name, Wish::Nothing)),
        _ => Err("after the name and `=`, write maximize, minimize or record".into()),
    }
}

impl Inputs {
    /// The table of candidates is only named, and is still to be loaded. Other flags `add_more` variables
    /// before these are given their scales.
    pub fn apply(
        &self,
        config: &mut Config,
        add_more: impl FnOnce(&mut Config) -> Result<()>,
    ) -> Result<()> {
        for given in self.variable.iter().flat_map(|variables| &variables.0) {
            set_variable(&mut config.settings, given)?;
        }
        add_more(config)?;
        let settings = &mut config.settings;
        for name in &self.log {
            variable(settings, name)?.log = true;
        }
        for name in &self.per_line {
            variable(settings, name)?.per_line = true;
        }
        for (name, step) in &self.step {
            variable(settings, name)?.step = *step;
        }
        for (name, text) in &self.previously {
            let variable = variable(settings, name)?;
            let number = text.parse().ok().filter(|_| !variable.is_choice());
            variable.previously = Some(number.map_or(text.as_str().into(), Value::Number));
        }
        settings.repeat_candidates = self.repeat_candidates.unwrap_or(settings.repeat_candidates);
        config.candidates = self.candidates.clone().or(config.candidates.take());
        Ok(())
    }
}

/// One numeric choice is a number that is held at that value.
fn held_number(given: &Variable) -> Option<Variable> {
    let [only] = &given.choices[..] else { return None };
    only.parse().ok().map(|value| Variable::number(&given.name, value, value))
}

/// A known number gets the new range, and a known choice gains the new choices.
fn set_variable(settings: &mut Settings, given: &Variable) -> Result<()> {
    let known = settings.variables.iter_mut().find(|known| known.name == given.name);
    let held = held_number(given).filter(|_| !known.as_ref().is_some_and(|k| k.is_choice()));
    let given = held.as_ref().unwrap_or(given);
    let Some(known) = known else {
        // One value is more likely a slip, such as `T=80-180`, than a choice of one.
        if let [only] = &given.choices[..] {
            let name = &given.name;
            return Err(format!("`{name}={only}` is neither LOW:HIGH nor a list of choices").into());
        }
        settings.variables.push(given.clone());
        return Ok(());
    };
    known.range = given.range.or(known.range);
    known.levels.retain(|level| given.range.is_none_or(|(low, high)| (low..=high).contains(level)));
    let had_unquoted = known.unquoted.len();
    let is_new = |choice: &&String| !known.choices.contains(choice);
    let new: Vec<String> = given.choices.iter().filter(is_new).cloned().collect();
    if new.is_empty() && (1..known.choices.len()).contains(&given.choices.len()) {
        say(format!(
            "note: `{}` keeps all its choices; retire some with --unavailable",
            known.name
        ));
    }
    known.unquoted.extend(
        new.iter()
            .filter(|own| given.unquoted.contains(own) && known.choices.len() == had_unquoted)
            .cloned(),
    );
    known.choices.extend(new);
    Ok(())
}

pub fn variable<'a>(settings: &'a mut Settings, name: &str) -> Result<&'a mut Variable> {
    let found = settings.variables.iter_mut().find(|variable| variable.name == name.trim());
    found.ok_or_else(|| format!("`{name}` is not a variable; add it with --variable").into())
}

impl Outcomes {
    pub fn apply(&self, settings: &mut Settings, objective: &str) -> Result<()> {
        for (list, wish) in &self.outcome {
            // A name from a configuration file may have a comma in it.
            let is_one_name = is_outcome(settings, list, objective);
            let listed = if is_one_name { vec![list.as_str()] } else { names(list).collect() };
            listed.into_iter().try_for_each(|name| set_wish(settings, name, objective, *wish))?;
        }
        for (name, limit) in &self.at_least {
            outcome(settings, name, objective)?.at_least = *limit;
        }
        for (name, limit) in &self.at_most {
            outcome(settings, name, objective)?.at_most = *limit;
        }
        for (name, target) in &self.target {
            let outcome = outcome(settings, name, objective)?;
            (outcome.target, outcome.goal) = (*target, outcome.goal.filter(|_| target.is_none()));
        }
        for (name, ends) in &self.desirable {
            outcome(settings, name, objective)?.desirable = *ends;
        }
        for (name, header) in &self.error_column {
            let header = Some(header.clone()).filter(|header| !header.is_empty());
            outcome(settings, name, objective)?.error_column = header;
        }
        Ok(())
    }
}

fn is_outcome(settings: &Settings, name: &str, objective: &str) -> bool {
    name == objective || settings.outcomes.iter().any(|known| known.name == name)
}

fn set_wish(settings: &mut Settings, name: &str, objective: &str, wish: Wish) -> Result<()> {
    if !is_outcome(settings, name, objective) {
        settings.outcomes.push(Outcome::new(name));
    }
    let outcome = outcome(settings, name, objective)?;
    match wish {
        Wish::AsBefore => {}
        Wish::Goal(goal) => (outcome.goal, outcome.target) = (Some(goal), None),
        Wish::Nothing => {
            (outcome.goal, outcome.target, outcome.desirable) = (None, None, None);
            (outcome.at_least, outcome.at_most) = (None, None);
        }
    }
    Ok(())
}

/// An outcome that is known need not be named with `--outcome` too.
pub fn known_outcome<'a>(
    settings: &'a mut Settings,
    name: &str,
    objective: &str,
) -> Result<&'a mut Outcome> {
    set_wish(settings, name, objective, Wish::AsBefore)?;
    outcome(settings, name, objective)
}

/// The objective is listed when something is first said of it.
pub fn outcome<'a>(
    settings: &'a mut Settings,
    name: &str,
    objective: &str,
) -> Result<&'a mut Outcome> {
    let outcomes = &mut settings.outcomes;
    if name == objective && outcomes.iter().all(|known| known.name != name) {
        outcomes.insert(0, Outcome::new(name));
    }
    let Some(index) = outcomes.iter().position(|known| known.name == name) else {
        let further = outcomes.iter().map(|known| &known.name[..]).filter(|n| *n != objective);
        let known = [objective].into_iter().chain(further).collect::<Vec<_>>().join(", ");
        let remedy = "add a new one with --outcome";
        return Err(format!("`{name}` is not an outcome; they are {known}; {remedy}").into());
    };
    Ok(&mut outcomes[index])
}
