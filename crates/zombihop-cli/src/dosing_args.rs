//! The flags for a dispenser's rules, which each mixture has of its own.

use std::str::FromStr;

use clap::Args;
use zombihop::{Mixture, Settings};

use crate::Result;
use crate::liftable::Liftable;

#[derive(Debug, Args)]
#[command(next_help_heading = "Dosing (of the first mixture, or with NAME= of that component's)")]
pub struct Dosing {
    /// The most components in one sample
    #[arg(long, value_name = "[NAME=]COUNT", value_parser = parse::<usize>)]
    max_present: Vec<Rule<usize>>,
    /// Request only multiples of this fraction
    #[arg(long, value_name = "[NAME=]FRACTION", value_parser = parse::<f64>)]
    dose_step: Vec<Rule<f64>>,
    /// The smallest fraction that can be dosed
    #[arg(long, value_name = "[NAME=]FRACTION", value_parser = parse::<f64>)]
    min_dose: Vec<Rule<f64>>,
}

#[derive(Debug, Clone)]
struct Rule<T> {
    /// Any component of the mixture that it is for.
    component: Option<String>,
    value: Option<T>,
}

fn parse<T: FromStr>(text: &str) -> std::result::Result<Rule<T>, T::Err> {
    let (component, value) = text.rsplit_once('=').unzip();
    let Liftable(value) = value.unwrap_or(text).parse()?;
    Ok(Rule { component: component.map(|name| name.trim().to_owned()), value })
}

impl<T: Copy> Rule<T> {
    /// The further mixture that it is for, or `None` for the first.
    fn mixture<'a>(&self, settings: &'a mut Settings) -> Result<Option<&'a mut Mixture>> {
        let Some(name) = self.component.as_ref().filter(|n| !settings.components.contains(n))
        else {
            return Ok(None);
        };
        let found = settings.mixtures.iter_mut().find(|mixture| mixture.components.contains(name));
        found.map(Some).ok_or_else(|| format!("`{name}` is not a component of any mixture").into())
    }
}

impl Dosing {
    pub fn apply(&self, settings: &mut Settings) -> Result<()> {
        for rule in &self.max_present {
            match rule.mixture(settings)? {
                Some(mixture) => mixture.max_present = rule.value,
                None => settings.max_present = rule.value,
            }
        }
        for rule in &self.dose_step {
            match rule.mixture(settings)? {
                Some(mixture) => mixture.dose_step = rule.value,
                None => settings.dose_step = rule.value,
            }
        }
        for rule in &self.min_dose {
            match rule.mixture(settings)? {
                Some(mixture) => mixture.min_dose = rule.value,
                None => settings.min_dose = rule.value,
            }
        }
        Ok(())
    }
}
