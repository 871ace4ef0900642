//! The flags for what the lab already knows.

use campaign_store::{Config, RelatedTable};
use clap::Args;
use zombihop::{Settings, Variable};

use crate::Result;
use crate::experiment_args::{known_outcome, parse_text, variable};

#[derive(Debug, Args)]
#[command(next_help_heading = "What the lab knows")]
pub struct Knowledge {
    /// The results of a similar campaign: a table, or that campaign's file. NAME= forgets one. May be repeated
    #[arg(long, value_name = "[NAME=]TABLE")]
    related: Vec<String>,
    /// The header that an input or the objective has in those tables
    #[arg(long, value_name = "NAME=HEADER", value_parser = parse_text, requires = "related")]
    related_column: Vec<(String, String)>,
    /// A table whose first column names a variable's choices, and whose numeric columns describe them
    #[arg(long, value_name = "NAME=TABLE", value_parser = parse_text)]
    descriptors: Vec<(String, String)>,
    /// An outcome that follows from the inputs, and is never measured, such as "cost=0.1*Cement+ligand.price"
    #[arg(long, value_name = "NAME=FORMULA", value_parser = parse_text)]
    formula: Vec<(String, String)>,
    /// These outcomes are columns of the candidates, and are never measured
    #[arg(long, value_delimiter = ',', value_name = "NAME")]
    known: Vec<String>,
    /// What an outcome can physically be, as yield=0:100 or yield=0:
    #[arg(long, value_name = "NAME=LOW:HIGH", value_parser = parse_text)]
    range: Vec<(String, String)>,
    /// A number that is asked for only at these values, as T=25,40,80
    #[arg(long, value_name = "NAME=VALUES", value_parser = parse_text)]
    levels: Vec<(String, String)>,
    /// Retire choices, as ligand=PPh3. With no value, all are brought back
    #[arg(long, value_name = "NAME=CHOICES", value_parser = parse_text)]
    unavailable: Vec<(String, String)>,
    /// Bring retired choices back
    #[arg(long, value_name = "NAME=CHOICES", value_parser = parse_text)]
    available: Vec<(String, String)>,
    /// Retire every choice but this one
    #[arg(long, value_name = "NAME=CHOICE", value_parser = parse_text)]
    hold: Vec<(String, String)>,
}

/// The choices in a list. One whose own name has a comma can stand alone.
fn choices(variable: &Variable, list: &str) -> Result<Vec<String>> {
    if !variable.is_choice() {
        return Err(
            format!("`{}` is a number; change its range or its levels", variable.name).into()
        );
    }
    let names =
        if variable.find_choice(list).is_some() { vec![list] } else { list.split(',').collect() };
    let name = |text: &str| Ok(variable.choices[variable.entry(&text.into())? as usize].clone());
    names.into_iter().filter(|text| !text.is_empty()).map(name).collect()
}

fn numbers<'a>(flag: &str, texts: impl Iterator<Item = &'a str>) -> Result<Vec<f64>> {
    let number = |text: &str| {
        text.trim().parse().map_err(|_| format!("--{flag}: `{text}` is no number").into())
    };
    texts.map(number).collect()
}

/// These flags add what they do not know, so a slip of case would make a twin.
fn check_case<'a>(name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Result<()> {
    match known
        .clone()
        .find(|own| own.eq_ignore_ascii_case(name))
        .filter(|_| known.clone().all(|own| own != name))
    {
        Some(twin) => Err(format!(
            "`{name}` differs from `{twin}` only in case; write that, or choose another name"
        )
        .into()),
        None => Ok(()),
    }
}

impl Knowledge {
    /// Tables are only named, and are still to be loaded.
    pub fn apply(&self, config: &mut Config, objective: &str) -> Result<()> {
        for given in &self.related {
            let named = given.split_once('=').filter(|_| !std::path::Path::new(given).exists());
            let mut table = RelatedTable::new(
                named.map(|own| own.0.trim()),
                named.map_or(&given[..], |own| own.1),
            );
            table.columns.clone_from(&self.related_column);
            let related = &mut config.settings.related;
            if !table.path.as_os_str().is_empty() {
                config.related.push(table);
            } else if related.extract_if(.., |own| own.name == table.name).count() == 0 {
                return Err(format!("no related campaign is called `{}`", table.name).into());
            }
        }
        let settings = &mut config.settings;
        for (name, path) in &self.descriptors {
            match path.as_str() {
                "" => variable(settings, name)?.descriptors = None,
                _ => config.descriptors.push((name.clone(), path.into())),
            }
        }
        for name in self.formula.iter().map(|own| &own.0).chain(&self.known) {
            check_case(name, settings.outcomes.iter().map(|own| &own.name[..]).chain([objective]))?;
        }
        for (name, text) in &self.formula {
            let outcome = known_outcome(settings, name, objective)?;
            (outcome.formula, outcome.known) =
                (Some(text.clone()).filter(|own| !own.is_empty()), false);
        }
        for name in &self.known {
            let outcome = known_outcome(settings, name.trim(), objective)?;
            (outcome.formula, outcome.known) = (None, true);
        }
        for (name, list) in &self.levels {
            check_case(name, settings.variables.iter().map(|own| &own.name[..]))?;
            let levels = Variable::at_levels(
                name,
                numbers("levels", list.split(',').filter(|own| !own.is_empty()))?,
            );
            match settings.variables.iter_mut().find(|own| own.name == *name) {
                Some(known) => {
                    (known.range, known.step, known.levels) =
                        (levels.range.or(known.range), None, levels.levels)
                }
                None => settings.variables.push(levels),
            }
        }
        Ok(())
    }

    /// What can be applied only once the outcomes are named, and the candidates have settled the choices.
    pub fn apply_last(&self, settings: &mut Settings, objective: &str) -> Result<()> {
        for (name, text) in &self.range {
            let outcome = crate::experiment_args::outcome(settings, name, objective)?;
            let ends = text
                .split(':')
                .zip(["-inf", "inf"])
                .map(|(end, open)| if end.is_empty() { open } else { end });
            match numbers("range", ends)?[..] {
                _ if text.is_empty() => outcome.range = None,
                [least, most] => *outcome = outcome.clone().range(least, most),
                _ => return Err("--range: write it as NAME=LOW:HIGH".into()),
            }
        }
        for (name, list) in &self.unavailable {
            let variable = variable(settings, name)?;
            let named = choices(variable, list)?;
            variable.unavailable.retain(|own| !named.is_empty() && !named.contains(own));
            variable.unavailable.extend(named);
        }
        for (name, list) in &self.available {
            let variable = variable(settings, name)?;
            let named = choices(variable, list)?;
            variable.unavailable.retain(|own| !named.contains(own));
        }
        for (name, choice) in &self.hold {
            let variable = variable(settings, name)?;
            choices(variable, "")?;
            *variable = variable.clone().held_at(choice)?;
        }
        Ok(())
    }
}
