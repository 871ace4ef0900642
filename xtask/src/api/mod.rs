//! The surface that programs rely on, as lists of facts in `fixtures/api/`.
//!
//! A fact may be added, and never changed or taken away.

mod command;
mod rust;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

pub use rust::act_as_rustdoc_if_asked;

use crate::{Result, output_of, root};

type Facts = BTreeSet<String>;

/// Compares each surface with its list. `python` is an interpreter that has the package.
pub fn record(check: bool, python: Option<&Path>) -> Result<()> {
    let mut surfaces = vec![("rust", rust::facts()?), ("command", command::facts()?)];
    if let Some(python) = python {
        let listing =
            output_of(Command::new(python).arg(root().join("xtask/scripts/python_api.py")))?;
        surfaces.push(("python", listing.lines().map(str::to_owned).collect()));
    }
    for (name, current) in surfaces {
        let path = root().join("fixtures/api").join(name).with_extension("txt");
        let kept = fs::read_to_string(&path).map_err(|e| format!("{}: {e}", path.display()))?;
        compare(&kept.lines().map(str::to_owned).collect(), &current, check)
            .map_err(|e| format!("the {name} API {e}"))?;
        if !check {
            fs::write(path, current.iter().map(|fact| format!("{fact}\n")).collect::<String>())?;
        }
    }
    Ok(())
}

fn compare(kept: &Facts, current: &Facts, check: bool) -> Result<()> {
    let missing = |from: &Facts, other: &Facts| {
        from.difference(other).map(|fact| format!("\n  {fact}")).collect::<String>()
    };
    match (missing(kept, current), missing(current, kept)) {
        (lost, _) if !lost.is_empty() => Err(format!("is broken. Programs rely on:{lost}").into()),
        (_, new) if check && !new.is_empty() => {
            Err(format!("has grown. To promise these too, run `cargo xtask api`:{new}").into())
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loss_always_fails_and_a_gain_must_be_recorded() {
        let (less, more) = (Facts::from(["a".into()]), Facts::from(["a".into(), "b".into()]));
        for check in [false, true] {
            assert!(
                compare(&more, &less, check).unwrap_err().to_string().ends_with("rely on:\n  b")
            );
            assert!(compare(&more, &more, check).is_ok());
            assert_eq!(compare(&less, &more, check).is_err(), check);
        }
    }
}
