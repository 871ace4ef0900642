//! The command's flags, and the keys and columns of what it prints.

use std::process::Command;

use serde_json::Value;

use super::Facts;
use crate::{Result, cargo, output_of, root, run};

pub fn facts() -> Result<Facts> {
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
    for arguments in [
        "needles c.db --format json",
        "status c.db --format json",
        "replay t.csv --objective yield --budget 8 --format json",
    ] {
        add_keys(
            &format!("{arguments}: "),
            &serde_json::from_str(&zombihop(arguments)?)?,
            &mut facts,
        );
    }
    for arguments in
        ["ask c.db", "needles c.db --format csv", "export c.db", "export c.db --history"]
    {
        let table = zombihop(arguments)?;
        let columns = table.lines().take(1).flat_map(|header| header.split(',')).enumerate();
        facts.extend(columns.map(|(place, name)| format!("{arguments}: column {place} is {name}")));
    }
    Ok(facts)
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
