//! Says how a table was read, and what was recorded.

use campaign_store::{LeftOut, Receipt, Summary};

use crate::output::{count, listed, say};

/// Text from a file must not steer the terminal.
fn harmless(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn rows(numbers: &[usize]) -> String {
    match numbers {
        [only] => format!("row {only}"),
        [first, _, _, .., last] if numbers.windows(2).all(|pair| pair[0] + 1 == pair[1]) => {
            format!("rows {first} to {last}")
        }
        _ => format!("rows {}", listed(numbers)),
    }
}

pub fn describe_table(summary: &Summary) {
    let tell = |label: &str, text: &str| say(format!("{label:<9} {}", harmless(text)));
    if let Some(sheet) = &summary.sheet {
        tell("Sheet", &format!("`{sheet}`"));
    }
    let sources = summary.columns.iter().map(|source| match source.name == source.header {
        true => format!("`{}`", source.name),
        false => format!("`{}` from `{}`", source.name, source.header),
    });
    tell("Columns", &sources.collect::<Vec<_>>().join(", "));
    if !summary.ignored_columns.is_empty() {
        let names: Vec<_> =
            summary.ignored_columns.iter().map(|name| format!("`{name}`")).collect();
        tell("Ignored", &listed(&names));
    }
    for (reason, numbers) in by_reason(&summary.left_out) {
        tell("Left out", &format!("{}: {reason}", rows(&numbers)));
    }
    if !summary.rescaled_rows.is_empty() {
        tell("Rescaled", &format!("{}: divided by the sum", rows(&summary.rescaled_rows)));
    }
}

fn by_reason(left_out: &[LeftOut]) -> Vec<(&str, Vec<usize>)> {
    let mut groups: Vec<(&str, Vec<usize>)> = Vec::new();
    for each in left_out {
        match groups.iter_mut().find(|(reason, _)| *reason == each.reason) {
            Some((_, numbers)) => numbers.push(each.row),
            None => groups.push((each.reason, vec![each.row])),
        }
    }
    groups
}

pub fn warn_of_table(summary: &Summary) {
    for warning in &summary.warnings {
        say(format!("warning: {}", harmless(&warning.to_string())));
    }
}

pub fn acknowledge(receipt: &Receipt, is_dry_run: bool) {
    let (recorded, skipped) =
        if is_dry_run { ("Would record", "Would skip") } else { ("Recorded", "Skipped") };
    let mut message = format!("{recorded} {}", count(receipt.added.len(), "result"));
    if receipt.failed > 0 {
        message += &format!(", {} failed", receipt.failed);
    }
    if receipt.recovered > 0 {
        message += &format!(", {} in place of an earlier failure", receipt.recovered);
    }
    if receipt.awaited > 0 {
        message += &format!(", {} with the objective still to come", receipt.awaited);
    }
    if !receipt.completed.is_empty() {
        let samples = count(receipt.completed.len(), "earlier sample");
        message = match receipt.added.is_empty() {
            true => format!("{recorded} further outcomes of {samples}"),
            false => format!("{message}, and further outcomes of {samples}"),
        };
    }
    if receipt.unmeasured > 0 {
        let rows = count(receipt.unmeasured, "row");
        message +=
            &format!(". Still awaited: {rows} with no result. For a failure, write `failed`");
    }
    if receipt.repeated > 0 {
        let rows = count(receipt.repeated, "row");
        message += &format!(". {skipped} {rows} already on record, or since corrected");
    }
    say(message + if is_dry_run { ". Nothing was changed." } else { "." });
    warn_of_table(&receipt.summary);
    if receipt.remeasured > 0 {
        let rows = count(receipt.remeasured, "row");
        say(format!(
            "note: the recipe of {rows} was on record already, and both readings count; if one was a slip, `withdraw` it"
        ));
    }
    let far = match &receipt.far_from_request[..] {
        [] => return,
        [only] => format!("id {only} lies"),
        several => format!("the ids {} lie", listed(several)),
    };
    say(format!("warning: {far} far from what was requested; check the ids and the units"));
}
