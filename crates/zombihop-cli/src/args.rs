//! The command line.

use std::path::PathBuf;

use campaign_store::Config;
use clap::{Args, Parser, Subcommand, ValueEnum};
use zombihop::{Geometry, Goal, Layout, Mixture, Policy, Settings};

use crate::Result;
use crate::dosing_args::Dosing;
use crate::experiment_args::{Inputs, Outcomes, parse_mixture, variable};
use crate::knowledge_args::Knowledge;
use crate::liftable::{Liftable, after};
use crate::table_args::{Reading, Replicates, Results};
use crate::table_output::Destination;

/// Finds every significant optimum of a mixture or a whole experiment, a batch of samples at a time.
///
/// Start with `zombihop demo`. A real campaign is `init`, then `ask` and `tell` in turn, then
/// `needles` and `report`.
#[derive(Debug, Parser)]
#[command(name = "zombihop", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Start a campaign in a new file
    Init {
        campaign: PathBuf,
        /// The name of what is measured
        #[arg(long, required_unless_present = "config")]
        objective: Option<String>,
        /// The components' names, with commas between
        #[arg(
            long,
            value_delimiter = ',',
            required_unless_present_any = ["config", "mixture", "variable", "levels"],
            value_name = "A,B,C"
        )]
        components: Vec<String>,
        #[command(flatten)]
        setup: Setup,
        #[command(flatten)]
        reading: Reading,
    },
    /// Print the next line to make, as CSV
    Ask {
        campaign: PathBuf,
        /// Give a further line, though earlier ones have no results yet
        #[arg(long)]
        new: bool,
        /// Print every sample that is still awaited, and ask for nothing new
        #[arg(long, conflicts_with = "new")]
        pending: bool,
        /// Print amounts that sum to this in each mixture, such as 5 for 5 g, in place of fractions
        #[arg(long, value_name = "AMOUNT", value_parser = parse_total)]
        total: Option<f64>,
        #[command(flatten)]
        destination: Destination,
    },
    /// Record results from a text table or a workbook
    Tell {
        #[command(flatten)]
        results: Results,
        /// Count rows without an id even if identical ones are on record
        #[arg(long)]
        again: bool,
        /// Take every row as a measurement made elsewhere, whatever its id column says
        #[arg(long)]
        ignore_ids: bool,
        /// Accept samples that mostly lie far from what their ids requested
        #[arg(long)]
        anywhere: bool,
        #[command(flatten)]
        replicates: Replicates,
    },
    /// Replace results with those in a table, by id; the old values stay on record
    Correct {
        #[command(flatten)]
        results: Results,
    },
    /// Make the search ignore measurements; they stay on record
    Withdraw {
        campaign: PathBuf,
        #[arg(required = true, value_delimiter = ',')]
        ids: Vec<u64>,
        /// Reinstate them instead
        #[arg(long)]
        undo: bool,
        /// Why
        #[arg(long, default_value = "", hide_default_value = true, allow_hyphen_values = true)]
        note: String,
    },
    /// Add recipes of your own to the line that is to be made next, and print it
    Add {
        campaign: PathBuf,
        /// The table, or - for standard input: the components and the variables
        file: PathBuf,
        #[command(flatten)]
        reading: Reading,
    },
    /// Drop suggestions that you will not make; they are not offered again
    Drop {
        campaign: PathBuf,
        #[arg(required = true, value_delimiter = ',')]
        ids: Vec<u64>,
    },
    /// Stop waiting for a line
    Cancel { campaign: PathBuf, line: usize },
    /// Change settings in mid-campaign
    ///
    /// An empty value lifts a setting that is optional, as in --tolerance= or --at-least NAME=
    Set {
        campaign: PathBuf,
        #[command(flatten)]
        revision: Revision,
    },
    /// List the optima found, best first
    Needles {
        #[command(flatten)]
        view: View,
        #[command(flatten)]
        listing: Listing,
    },
    /// List the best trade-offs between several objectives
    Front {
        #[command(flatten)]
        view: View,
        #[arg(long, default_value = "table")]
        format: Format,
    },
    /// Print what the models expect of each recipe in a table, as CSV
    Predict {
        #[command(flatten)]
        view: View,
        /// The table, or - for standard input: the components and the variables
        file: PathBuf,
        #[command(flatten)]
        reading: Reading,
    },
    /// Copy a campaign, as it is or as it stood after a line, to a new file that goes its own way
    Branch {
        #[command(flatten)]
        view: View,
        /// The new file
        new: PathBuf,
    },
    /// Say how far the campaign has come
    Status {
        #[command(flatten)]
        view: View,
        #[arg(long, default_value = "table")]
        format: StatusFormat,
    },
    /// Print the measurements as CSV
    Export {
        #[command(flatten)]
        view: View,
        /// Include corrected and withdrawn values
        #[arg(long)]
        history: bool,
        #[command(flatten)]
        destination: Destination,
    },
    /// Write a report: one HTML file that works offline
    Report {
        #[command(flatten)]
        view: View,
        /// Where to write it, or - for standard output [default: beside the campaign]
        #[arg(long, short)]
        output: Option<PathBuf>,
        /// Also write each figure into this folder
        #[arg(long, value_name = "FOLDER")]
        figures: Option<PathBuf>,
        /// The figures' format
        #[arg(long, default_value = "svg", requires = "figures")]
        figure_format: FigureFormat,
        /// Replace files even if they are no earlier report
        #[arg(long)]
        force: bool,
    },
    /// Close the loop: give each line to a program as CSV, and read its results
    Run {
        campaign: PathBuf,
        /// The longest that the program may take for one line
        #[arg(long, default_value = "86400", value_name = "SECONDS", value_parser = parse_seconds)]
        timeout: std::time::Duration,
        /// How long the program has to finish after it is interrupted
        #[arg(long, default_value = "30", value_name = "SECONDS", value_parser = parse_seconds)]
        grace: std::time::Duration,
        /// Stop after this many lines
        #[arg(long)]
        lines: Option<usize>,
        #[command(flatten)]
        reading: Reading,
        #[command(flatten)]
        replicates: Replicates,
        /// The program and its arguments. No shell is involved
        #[arg(last = true, required = true)]
        program: Vec<std::ffi::OsString>,
    },
    /// Run a whole campaign on a simulated printer
    Demo {
        /// How many components
        #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(2..=20))]
        components: u8,
        /// Where to write the report
        #[arg(long, short, default_value = "zombihop-demo.html")]
        output: PathBuf,
        /// Also keep the campaign, in this new file
        #[arg(long, value_name = "CAMPAIGN")]
        save: Option<PathBuf>,
        #[command(flatten)]
        changes: Changes,
    },
    /// Run a campaign against a measured table, which answers with its nearest rows
    Replay {
        table: PathBuf,
        /// The column to optimise
        #[arg(long)]
        objective: String,
        /// The components' columns [default: without variables, those that sum to 1 or 100]
        #[arg(long, value_delimiter = ',', value_name = "A,B,C")]
        components: Vec<String>,
        #[command(flatten)]
        setup: Setup,
        #[command(flatten)]
        reading: Reading,
        #[command(flatten)]
        replicates: Replicates,
        #[command(flatten)]
        listing: Listing,
    },
    /// Print a script that completes this command in a shell
    Completions { shell: clap_complete::Shell },
}

/// A campaign that is only read.
#[derive(Debug, Args)]
pub struct View {
    pub campaign: PathBuf,
    /// Take the campaign as it stood after this line; 0 is before the first
    #[arg(long, value_name = "LINE")]
    pub after_line: Option<usize>,
}

#[derive(Debug, Args)]
pub struct Revision {
    /// Remove the budget, so that the search stops by itself
    #[arg(long, conflicts_with = "budget")]
    no_budget: bool,
    /// Drop the earlier constraints
    #[arg(long)]
    clear_constraints: bool,
    /// Drop the candidates, so that anything may be asked for
    #[arg(long, conflicts_with = "candidates")]
    no_candidates: bool,
    /// Put these numbers back on a linear scale
    #[arg(long, value_delimiter = ',', value_name = "NAME")]
    no_log: Vec<String>,
    /// Let these variables differ between the samples of a line or batch
    #[arg(long, value_delimiter = ',', value_name = "NAME")]
    no_per_line: Vec<String>,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    outcomes: Outcomes,
    #[command(flatten)]
    pub knowledge: Knowledge,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Debug, Args)]
pub struct Setup {
    /// A further mixture, which sums to one by itself. May be repeated
    #[arg(long, value_name = "D,E", value_parser = parse_mixture)]
    mixture: Vec<Mixture>,
    /// Low readings are good
    #[arg(long)]
    minimize: bool,
    /// Settings in TOML, or the original ZoMBI-Hop's config.json. Flags override them
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    outcomes: Outcomes,
    #[command(flatten)]
    pub knowledge: Knowledge,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Settings")]
pub struct Changes {
    /// Limits on a component, as fractions: A=0.1:0.6, or A=0.2 to pin it
    #[arg(long, num_args = 1.., value_delimiter = ',', value_name = "NAME=LOW:HIGH", value_parser = parse_bounds)]
    bounds: Vec<(String, (f64, f64))>,
    /// A rule, such as "Pb + Sn <= 0.4", "time * power <= 600" or "solvent != 'DCM' or T <= 40". May be repeated
    #[arg(long, allow_hyphen_values = true)]
    constraint: Vec<String>,
    /// Whether a batch's samples lie along a line, or anywhere, as in a plate [default: line]
    #[arg(long)]
    layout: Option<LayoutName>,
    /// Samples in a line or batch [default: 24]
    #[arg(long, value_name = "COUNT")]
    points_per_line: Option<usize>,
    /// The dosing error, as a standard deviation in mole fraction [default: 0.015]
    #[arg(long, value_name = "FRACTION", allow_negative_numbers = true)]
    input_noise: Option<f64>,
    /// How many lines may be spent [default: stop when little is left to find]
    #[arg(long, value_name = "LINES")]
    budget: Option<usize>,
    /// The seed of all randomness [default: 0]
    #[arg(long)]
    seed: Option<u64>,
    /// How lines are chosen [default: adaptive]
    #[arg(long)]
    policy: Option<PolicyName>,
    /// Log-ratios put every component on a logarithmic scale; dopants need only bounds [default: fractions]
    #[arg(long)]
    geometry: Option<GeometryName>,
    /// A needle must be at least this good
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    significant_value: Option<Liftable<f64>>,
    /// A needle must stand this far above the pass to a better one
    #[arg(long, value_name = "VALUE")]
    min_prominence: Option<Liftable<f64>>,
    /// How closely to locate a needle, as a distance in fractions and shares of ranges [default: it follows each needle's width]
    #[arg(long, value_name = "DISTANCE")]
    tolerance: Option<Liftable<f64>>,
    #[command(flatten)]
    dosing: Dosing,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Output")]
pub struct Listing {
    #[arg(long, default_value = "table")]
    pub format: Format,
    /// Add the weaker leads
    #[arg(long)]
    pub all: bool,
}

macro_rules! choices {
    ($($name:ident: $($variant:ident),+;)*) => {$(
        #[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
        pub enum $name { $($variant),+ }
    )*};
}

choices! {
    Format: Table, Csv, Json;
    StatusFormat: Table, Json;
    FigureFormat: Svg, Png;
    PolicyName: Adaptive, Classic;
    LayoutName: Line, Free;
    GeometryName: Fractions, LogRatios;
}

fn parse_bounds(text: &str) -> std::result::Result<(String, (f64, f64)), String> {
    let usage = || "write it as NAME=LOW:HIGH or NAME=VALUE, with decimal points".to_owned();
    let (name, range) = text.rsplit_once('=').ok_or_else(usage)?;
    let (lower, upper) = range.split_once(':').unwrap_or((range, range));
    let number = |text: &str, open: f64| {
        if text.trim().is_empty() && range.contains(':') {
            Ok(open)
        } else {
            text.trim().parse().map_err(|_| usage())
        }
    };
    Ok((name.trim().to_owned(), (number(lower, 0.0)?, number(upper, 1.0)?)))
}

fn parse_total(text: &str) -> std::result::Result<f64, String> {
    let total = text.parse().ok().filter(|total: &f64| total.is_normal() && *total > 0.0);
    total.ok_or_else(|| "give a positive number, without its unit".into())
}

fn parse_seconds(text: &str) -> std::result::Result<std::time::Duration, String> {
    let seconds = text
        .parse()
        .ok()
        .filter(|seconds| *seconds > 0.0)
        .and_then(|seconds| std::time::Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "give a positive number of seconds".into())
}

impl Setup {
    /// The objective's name, and the file's settings with the flags on top. Any candidates are
    /// still to be loaded.
    pub fn config(
        &self,
        objective: Option<String>,
        components: &[String],
    ) -> Result<(String, Config)> {
        let mut config =
            self.config.as_ref().map(Config::read_keys).transpose()?.unwrap_or_default();
        config.remarks.iter().for_each(|remark| crate::output::say(format!("note: {remark}")));
        let objective = objective.or(config.objective.take());
        let objective =
            objective.ok_or("no objective is named; give --objective")?.trim().to_owned();
        let settings = &mut config.settings;
        if !components.is_empty() {
            settings.components = components.iter().map(|name| name.trim().to_owned()).collect();
        }
        if !self.mixture.is_empty() {
            settings.mixtures.clone_from(&self.mixture);
        }
        self.changes.apply(settings)?;
        if self.minimize {
            settings.goal = Goal::Minimize;
            let listed = settings.outcomes.iter_mut().filter(|outcome| outcome.name == objective);
            listed.for_each(|own| own.goal = own.goal.map(|_| Goal::Minimize));
        }
        self.inputs.apply(&mut config, |config| self.knowledge.apply(config, &objective))?;
        self.outcomes.apply(&mut config.settings, &objective)?;
        Ok((objective, config))
    }
}

impl Revision {
    /// Any new candidates are still to be loaded.
    pub fn applied_to(&self, settings: &Settings, objective: &str) -> Result<Config> {
        let mut config = Config::default();
        config.settings = settings.clone();
        let settings = &mut config.settings;
        settings.budget = settings.budget.filter(|_| !self.no_budget);
        settings.constraints.retain(|_| !self.clear_constraints);
        settings
            .mixtures
            .iter_mut()
            .for_each(|m| m.constraints.retain(|_| !self.clear_constraints));
        settings.candidates.retain(|_| !self.no_candidates);
        settings.known_values.retain(|_, _| !self.no_candidates);
        for name in &self.no_log {
            variable(settings, name)?.log = false;
        }
        for name in &self.no_per_line {
            variable(settings, name)?.per_line = false;
        }
        self.changes.apply(settings)?;
        self.inputs.apply(&mut config, |config| self.knowledge.apply(config, objective))?;
        self.outcomes.apply(&mut config.settings, objective)?;
        Ok(config)
    }
}

impl Changes {
    pub fn apply(&self, settings: &mut Settings) -> Result<()> {
        settings.bounds.extend(self.bounds.iter().cloned());
        settings.constraints.extend(self.constraint.iter().cloned());
        settings.points_per_line = self.points_per_line.unwrap_or(settings.points_per_line);
        settings.input_noise = self.input_noise.unwrap_or(settings.input_noise);
        settings.budget = self.budget.or(settings.budget);
        settings.seed = self.seed.unwrap_or(settings.seed);
        settings.significant_value = after(self.significant_value, settings.significant_value);
        settings.min_prominence = after(self.min_prominence, settings.min_prominence);
        settings.tolerance = after(self.tolerance, settings.tolerance);
        if let Some(layout) = self.layout {
            settings.layout = if layout == LayoutName::Free { Layout::Free } else { Layout::Line };
        }
        if let Some(policy) = self.policy {
            settings.policy = match policy {
                PolicyName::Adaptive => Policy::Adaptive,
                PolicyName::Classic => Policy::Classic,
            };
        }
        if let Some(geometry) = self.geometry {
            settings.geometry = if geometry == GeometryName::LogRatios {
                Geometry::LogRatios
            } else {
                Geometry::Fractions
            };
        }
        self.dosing.apply(settings)
    }
}
