//! Measures our own rows of `docs/results/` again.
//!
//! A page names each of its studies in a comment, as `<!-- study NAME: COMMAND -->`. The command
//! prints Markdown tables. Each printed cell replaces the cell of the page that has the same table,
//! row and column, so the rows and columns of peers stay as they were measured.

use std::collections::HashMap;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::{Result, cargo, output_of, python, root, run};

/// A table is known by its first two headers. A row is known by its first cell, and by how many
/// rows above it share that cell.
type RowKey<'a> = (Vec<&'a str>, &'a str, usize);

struct Row<'a> {
    line: usize,
    key: RowKey<'a>,
    /// Each cell, after its column's header.
    cells: Vec<(&'a str, &'a str)>,
}

fn rows_of(text: &str) -> Vec<Row<'_>> {
    let (mut rows, mut header) = (Vec::<Row<'_>>::new(), Vec::new());
    for (line, content) in text.lines().enumerate() {
        let Some(inside) = content.strip_prefix('|').and_then(|rest| rest.strip_suffix('|')) else {
            header.clear();
            continue;
        };
        let cells: Vec<&str> = inside.split('|').map(str::trim).collect();
        if header.is_empty() {
            header = cells;
        } else if cells[0] != "---" {
            let table: Vec<&str> = header.iter().copied().take(2).collect();
            let above = rows.iter().filter(|row| row.key.0 == table && row.key.1 == cells[0]);
            let key = (table.clone(), cells[0], above.count());
            rows.push(Row { line, key, cells: header.iter().copied().zip(cells).collect() });
        }
    }
    rows
}

fn updated(page: &str, printed: &str) -> Result<String> {
    let printed: HashMap<_, _> =
        rows_of(printed).into_iter().map(|row| (row.key, row.cells)).collect();
    let mut lines: Vec<String> = page.lines().map(str::to_owned).collect();
    let mut is_changed = false;
    for row in rows_of(page) {
        let Some(new) = printed.get(&row.key) else { continue };
        let latest = |old: &(&str, &str)| {
            new.iter().find(|(header, _)| *header == old.0).unwrap_or(old).1.to_owned()
        };
        let cells: Vec<String> = row.cells.iter().map(latest).collect();
        (lines[row.line], is_changed) = (format!("| {} |", cells.join(" | ")), true);
    }
    if is_changed {
        Ok(lines.join("\n") + "\n")
    } else {
        Err("it printed no row of its page".into())
    }
}

/// The first word is a script of `benches/peers`, or a binary or an example of the workspace.
fn command_of(words: &str, data: Option<&Path>) -> Result<Command> {
    let mut words = words.split_whitespace();
    let program = words.next().ok_or("a study has no command")?;
    let mut command = Command::new(root().join("target/release").join(program));
    if program.contains('.') {
        command = python::interpreter_with_our_package()?;
        command.arg(root().join("benches/peers").join(program));
    }
    for word in words {
        match word {
            "FOLDER" => command.arg(data.ok_or("this study needs --data")?),
            _ => command.arg(word),
        };
    }
    command.env("OMP_NUM_THREADS", "1").env("RAYON_NUM_THREADS", "1").stderr(Stdio::inherit());
    Ok(command)
}

/// Runs the studies that are `named`, or else all of them.
pub fn regenerate(named: &[String], data: Option<&Path>) -> Result<()> {
    let mut studies = Vec::new();
    for entry in std::fs::read_dir(root().join("docs/results"))? {
        let path = entry?.path();
        for line in std::fs::read_to_string(&path)?.lines() {
            let study = line.strip_prefix("<!-- study ").and_then(|rest| rest.strip_suffix(" -->"));
            if let Some((name, words)) = study.and_then(|study| study.split_once(": ")) {
                studies.push((name.to_owned(), words.to_owned(), path.clone()));
            }
        }
    }
    studies.sort();
    let names: Vec<&str> = studies.iter().map(|study| study.0.as_str()).collect();
    if let Some(name) = named.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(format!("there is no study `{name}`; they are {}", names.join(", ")).into());
    }
    run(cargo("build").args(["--all-features", "--bins", "--examples"]))?;
    studies.retain(|study| named.is_empty() || named.contains(&study.0));
    for (index, (name, words, path)) in studies.iter().enumerate() {
        eprintln!("Study {} of {}: {name}", index + 1, studies.len());
        let printed = output_of(&mut command_of(words, data)?)?;
        let page = updated(&std::fs::read_to_string(path)?, &printed);
        std::fs::write(path, page.map_err(|error| format!("{name}: {error}"))?)?;
    }
    eprintln!("Now check the sentences that comment on those tables.");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::updated;

    #[test]
    fn only_the_printed_cells_are_replaced() {
        let page = "Text\n\n| Case | By | F1 | Paper |\n| --- | --- | --- | --- |\n\
                    | a | us | 1 | 7 |\n| a | peer | 2 | 8 |\n\n| Case | Time |\n| --- | --- |\n| a | 3 |\n";
        let printed = "| Case | By | More | F1 |\n| --- | --- | --- | --- |\n| a | us | 0 | 5 |\n";
        assert_eq!(updated(page, printed).unwrap(), page.replace("| 1 |", "| 5 |"));
        assert!(updated(page, "| Other | By |\n| a | us |\n").is_err());
    }
}
