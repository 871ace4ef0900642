//! Golden fixtures, of two kinds that are kept apart.

use std::fs;
use std::path::Path;

use landscapes::{Planted, Printer};
use serde_json::{Value, json};
use zombihop::{Policy, Search};

use crate::{Result, python, root, run};

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Kind {
    /// Values from independent libraries, which show that we are right.
    Reference,
    /// Our own seeded traces, which show only that nothing has changed.
    Traces,
}

pub fn regenerate(check: bool, only: Option<Kind>) -> Result<()> {
    for (kind, name, tolerance) in
        [(Kind::Traces, "traces", 1e-4), (Kind::Reference, "reference", 1e-9)]
    {
        if only.is_some_and(|only| only != kind) {
            continue;
        }
        let committed = root().join("fixtures").join(name);
        let out = if check { root().join("target/fixtures").join(name) } else { committed.clone() };
        fs::create_dir_all(&out)?;
        match kind {
            Kind::Traces => fs::write(out.join("first_lines.json"), format!("{}\n", traces()?))?,
            Kind::Reference => run(python::interpreter()?
                .arg(root().join("xtask/scripts/reference_values.py"))
                .arg(&out))?,
        }
        for file in fs::read_dir(&out)? {
            let name = file?.file_name();
            if !agree(&read(&out.join(&name))?, &read(&committed.join(&name))?, tolerance) {
                return Err(format!(
                    "{} is stale; run `cargo xtask fixtures`",
                    committed.join(name).display()
                )
                .into());
            }
        }
    }
    Ok(())
}

fn read(path: &Path) -> Result<Value> {
    Ok(serde_json::from_slice(&fs::read(path).map_err(|e| format!("{}: {e}", path.display()))?)?)
}

/// The ends of each policy's first lines. Longer traces would diverge between processors.
fn traces() -> Result<Value> {
    let trace = |policy| -> Result<Value> {
        let (truth, mut printer) =
            (Planted::new(3, 4, 0.08).build()?, Printer::new(0.015, 0.04, 1)?);
        let mut search =
            Search::builder(["A", "B", "C"]).policy(policy).budget(3).seed(1).build()?;
        search.run(|line| printer.measure(line, |x| truth.value(x)).unwrap_or_default())?;
        Ok(search
            .lines()
            .iter()
            .map(|line| json!([line.points().first(), line.points().last()]))
            .collect())
    };
    Ok(json!({ "classic": trace(Policy::Classic)?, "adaptive": trace(Policy::Adaptive)? }))
}

fn agree(a: &Value, b: &Value, tolerance: f64) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => a
            .as_f64()
            .zip(b.as_f64())
            .is_some_and(|(a, b)| (a - b).abs() <= tolerance * a.abs().max(1.0)),
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| agree(a, b, tolerance))
        }
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len()
                && a.iter().all(|(key, a)| b.get(key).is_some_and(|b| agree(a, b, tolerance)))
        }
        _ => a == b,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_traces_are_fresh_and_a_changed_one_is_noticed() {
        let (mut fresh, committed) =
            (traces().unwrap(), read(&root().join("fixtures/traces/first_lines.json")).unwrap());
        assert!(agree(&fresh, &committed, 1e-4), "run `cargo xtask fixtures --only traces`");
        fresh["classic"][2][0][0] = json!(2.0);
        assert!(!agree(&fresh, &committed, 1e-4));
    }
}
