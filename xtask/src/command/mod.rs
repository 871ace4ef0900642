//! The snapshot of the command's flags, JSON keys and CSV columns, in `fixtures/command.txt`.
//!
//! Scripts rely on these, so this task adds facts and never takes one away.

mod facts;

use std::collections::BTreeSet;
use std::fs;

use crate::{Result, root};

type Facts = BTreeSet<String>;

/// Compares the command with its snapshot and, unless it is only to `check`, records what is new.
pub fn record(check: bool) -> Result<()> {
    let (path, current) = (root().join("fixtures/command.txt"), facts::gather()?);
    let kept = fs::read_to_string(&path).map_err(|e| format!("{}: {e}", path.display()))?;
    compare(&kept.lines().map(str::to_owned).collect(), &current, check)
        .map_err(|e| format!("the command {e}"))?;
    if !check {
        fs::write(path, current.iter().map(|fact| format!("{fact}\n")).collect::<String>())?;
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
            Err(format!("has grown. To record these, run `cargo xtask command`:{new}").into())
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
