//! The command's flags, and the keys and columns of what it prints.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::Facts;
use crate::{Result, cargo, output_of, root, run};

/// Builds the command, runs it, and lists what it takes and prints.
pub fn gather() -> Result<Facts> {
    run(cargo("build").args(["--all-features", "--bin", "zombihop"]))?;
    let folder = tempfile::tempdir()?;
    let zombihop = |arguments: &str| {
        output_of(
            Command::new(root().join("target/release/zombihop"))
                .args(arguments.split(' '))
                .current_dir(&folder),
        )
    };

    let (mut facts, overview) = (Facts::new(), zombihop("-h")?);
    let commands = overview
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    for command in commands
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
    {
        facts.extend(
            from_help(&zombihop(&format!("{command} -h"))?)
                .map(|fact| format!("{command}: {fact}")),
        );
    }

    zombihop("demo --budget 8 --save c.db")?;
    std::fs::write(folder.path().join("t.csv"), zombihop("export c.db")?)?;
    start_a_whole_experiment(&zombihop, folder.path())?;
    for arguments in [
        "needles c.db --format json",
        "needles whole.db --format json",
        "status whole.db --format json",
        "front front.db --format json",
        "status c.db --format json",
        "replay t.csv --objective yield --budget 8 --format json",
    ] {
        add_keys(
            &format!("{arguments}: "),
            &serde_json::from_str(&zombihop(arguments)?)?,
            &mut facts,
        );
    }
    for arguments in [
        "ask c.db",
        "needles c.db --format csv",
        "export c.db",
        "export c.db --history",
        "ask whole.db",
        "needles whole.db --format csv",
        "predict whole.db whole.csv",
        "export whole.db",
        "export whole.db --history",
        "front front.db --format csv",
    ] {
        let table = zombihop(arguments)?;
        let columns = table.lines().take(1).flat_map(|header| header.split(',')).enumerate();
        facts.extend(columns.map(|(place, name)| format!("{arguments}: column {place} is {name}")));
    }
    Ok(facts)
}

/// Makes `whole.db`, which has a variable, a choice and a limit, and `front.db` with a trade-off.
fn start_a_whole_experiment(
    zombihop: &dyn Fn(&str) -> Result<String>,
    folder: &Path,
) -> Result<()> {
    const SAMPLES: u32 = 120;
    /// Irrational steps spread the samples evenly.
    const STEPS: [f64; 2] = [0.754_877_666, 0.569_840_291];
    let mut table = String::from("A,B,T,solvent,y,life,day\n");
    for index in 0..SAMPLES {
        let [a, t] = STEPS.map(|step| (f64::from(index) * step).fract());
        let y = 1.0 - (a - 0.6).powi(2) - (t - 0.5).powi(2) + 0.01 * f64::from(index).sin();
        let (b, solvent, day) = (1.0 - a, ["DMF", "GBL"][index as usize % 2], index % 3);
        table += &format!("{a},{b},{t},{solvent},{y},{b},{day}\n");
    }
    std::fs::write(folder.join("whole.csv"), table)?;
    for arguments in [
        "init whole.db --objective y --components A,B --variable T=0:1 --variable solvent=DMF,GBL \
         --outcome life --at-least life=0.1",
        "tell whole.db whole.csv --batch day",
        "branch whole.db front.db",
        "set front.db --outcome life=maximize",
    ] {
        zombihop(arguments)?;
    }
    Ok(())
}

/// What must be given, each flag with whether it takes a value, and each allowed value.
fn from_help(help: &str) -> impl Iterator<Item = String> {
    let (mut facts, mut flag) = (Vec::new(), String::new());
    let mut entries = String::new();
    for line in help.lines() {
        // An entry's wrapped lines are indented further than any flag.
        entries += if line.starts_with("       ") { " " } else { "\n" };
        entries += line.trim();
    }
    for entry in entries.lines() {
        if let Some(usage) = entry.strip_prefix("Usage: ") {
            facts.push(format!("usage {}", usage.replace(" [OPTIONS]", "")));
        } else if entry.starts_with(['-', '<']) {
            let words: Vec<&str> =
                entry.split_whitespace().take_while(|word| word.starts_with(['-', '<'])).collect();
            let value = if words.iter().any(|word| word.starts_with('<')) { " VALUE" } else { "" };
            for name in words.iter().filter(|word| word.starts_with('-')) {
                flag = name.trim_end_matches(',').to_owned();
                facts.push(format!("{flag}{value}"));
            }
            let choices = entry
                .split("[possible values: ")
                .skip(1)
                .flat_map(|list| list.trim_end_matches(']').split(", "));
            facts.extend(choices.map(|choice| format!("{flag} {choice}").trim().to_owned()));
        }
    }
    facts.into_iter()
}

fn add_keys(path: &str, value: &Value, facts: &mut Facts) {
    match value {
        Value::Array(items) => {
            items.iter().for_each(|item| add_keys(&format!("{path}[]"), item, facts))
        }
        Value::Object(entries) => {
            for (key, entry) in entries {
                facts.insert(format!("{path}.{key}"));
                add_keys(&format!("{path}.{key}"), entry, facts);
            }
        }
        _ => {}
    }
}
