//! Warns of what was read by the rules, but may not be what the user meant.

use super::account::Account;
use super::composition::Composition;
use crate::grid::cells::Line;
use crate::grid::number::{Spelling, count_numbers, is_numeric, may_say_undetected};
use crate::header::layout::Layout;
use crate::header::names::{
    Label, SPREAD_WORDS, is_another_formula, loosely, means_amount, replicate_number,
};
use crate::header::picker::continuing;
use crate::header::sheet::Sheet;
use crate::header::units::unit_of_amount;
use crate::header::wanted::Wanted;
use crate::quoting::{nearest, quoted, quoted_list};
use crate::remark::{Read, Remark, Remedy};

/// An ignored column explains a short sum if it leaves no more than this share of the gap.
const UNEXPLAINED_SHARE: f64 = 0.25;
/// Sums are compared with the ignored columns in this many rows.
const ROWS_COMPARED: usize = 200;
/// This many readings with the same decimals show what a whole one looks like.
const FEWEST_ALIKE: usize = 3;
/// A header this much like a name, from 0 to 1, may be a slip for it.
const LIKENESS_OF_A_SLIP: f64 = 0.8;
const BAD_STATUSES: [&str; 5] = ["failed", "fail", "error", "invalid", "withdrawn"];
const TOTAL_HEADERS: [&str; 2] = ["total", "sum"];

/// An ignored column whose header is a wanted name, or that name and more.
struct Lookalike<'a> {
    name: &'a str,
    column: usize,
    extension: String,
}

fn ignored_numbers(sheet: &Sheet, layout: &Layout) -> Vec<usize> {
    let columns = 0..sheet.header.width();
    columns.filter(|&column| !layout.is_read(column) && sheet.is_numeric_column(column)).collect()
}

fn lookalikes<'a>(sheet: &Sheet, ignored: &[usize], name: &'a str) -> Vec<Lookalike<'a>> {
    let lookalike = |&column: &usize| {
        let label = &sheet.header.main[column];
        let is_same = loosely(&label.bare) == loosely(name) && label.exact != name;
        let extension = label.extension_of(name).or(is_same.then(|| label.unit.clone()))?;
        let words = || extension.split(|c: char| !c.is_alphanumeric());
        let is_spread = words().any(|word| SPREAD_WORDS.contains(&word) || word == "n");
        let is_apart = is_spread || is_another_formula(&label.bare, name);
        (!is_apart).then_some(Lookalike { name, column, extension })
    };
    ignored.iter().filter_map(lookalike).collect()
}

/// Ignored columns that look like ones that matter, and taken ones that may be something else.
pub fn of_columns(sheet: &Sheet, layout: &Layout, wanted: &Wanted<'_>) -> Vec<Remark> {
    let ignored = ignored_numbers(sheet, layout);
    let is_open = |name: &&str| wanted.chosen(name).next().is_none();
    let open_components = wanted.components.iter().map(String::as_str).filter(is_open);
    let like_components: Vec<Lookalike<'_>> = open_components
        .filter_map(|name| lookalikes(sheet, &ignored, name).into_iter().next())
        .collect();
    let mut warnings = Vec::from_iter(like_a_component(sheet, layout, &like_components));
    for (outcome, columns) in wanted.outcomes.iter().zip(&layout.outcomes) {
        if is_open(&outcome.name.as_str()) {
            warnings.extend(of_outcome(sheet, layout, &outcome.name, &columns.readings));
        }
        let is_unread = columns.error.is_none() && !columns.readings.is_empty();
        let header = outcome.error_column.as_deref().filter(|_| is_unread);
        warnings.extend(header.and_then(|header| misnamed(sheet, layout, header)));
    }
    warnings.extend(of_variables(sheet, layout, wanted, &ignored));
    if layout.components().next().is_none() && like_components.is_empty() {
        warnings.extend(unread_amounts(sheet, wanted, &ignored));
    }
    for source in layout.sources(&sheet.header, wanted) {
        let bare = Label::new(&source.header);
        if is_open(&source.name.as_str()) && is_another_formula(&bare.bare, &source.name) {
            let text = format!(
                "it was read as {}, though it is spelled as an element",
                quoted(&source.name)
            );
            let remedy = Remedy::column(&source.name, &source.header);
            warnings.push(
                Remark::new(text).in_column(&source.header).advise("if that is right", [remedy]),
            );
        }
    }
    if wanted.options.amounts {
        warnings.extend(other_amounts(sheet, layout, &ignored));
    }
    warnings
}

fn of_outcome(sheet: &Sheet, layout: &Layout, name: &str, readings: &[usize]) -> Vec<Remark> {
    let [reading] = *readings else {
        return Vec::from_iter(misnamed(sheet, layout, name).filter(|_| readings.is_empty()));
    };
    let alike = lookalikes(sheet, &ignored_numbers(sheet, layout), name);
    let mut warnings = Vec::from_iter(like_an_outcome(sheet, readings, &alike));
    if continuing(sheet, reading).iter().any(|&column| !layout.is_read(column)) {
        let text =
            "the numbers in the columns after it, which have no name of their own, were ignored";
        let warning = Remark::new(text).in_column(&sheet.header.names[reading]);
        warnings.push(warning.advise("to read them as replicates", [Remedy::Replicates]));
    }
    warnings
}

/// Says so if a quantity has no column, and an ignored one has a header much like its name.
fn misnamed(sheet: &Sheet, layout: &Layout, name: &str) -> Option<Remark> {
    let is_alike = |&column: &usize| {
        let label = &sheet.header.main[column];
        let likeness = nearest(name, [label.bare.as_str()]).map_or(0.0, |(likeness, _)| likeness);
        likeness > LIKENESS_OF_A_SLIP || label.extension_of(name).is_some()
    };
    let mut ignored = (0..sheet.header.width()).filter(|&column| !layout.is_read(column));
    let column = ignored.find(is_alike)?;
    let text = format!("it was ignored, and there is no column {}", quoted(name));
    let remedy = Remedy::column(name, &sheet.header.handle(column));
    Some(Remark::new(text).in_column(&sheet.header.names[column]).advise("to read it", [remedy]))
}

/// Variables that have no column, or have a second one that may hold what was really done.
fn of_variables(
    sheet: &Sheet,
    layout: &Layout,
    wanted: &Wanted<'_>,
    ignored: &[usize],
) -> Vec<Remark> {
    let doubt = |(variable, column): (&zombihop::Variable, &Option<usize>)| {
        let name = variable.name.as_str();
        let Some(column) = *column else { return misnamed(sheet, layout, name) };
        let alike = lookalikes(sheet, ignored, name);
        let other = alike.first().filter(|_| wanted.chosen(name).next().is_none())?.column;
        let (ignored, taken) = (headers(sheet, [other]), headers(sheet, [column]));
        let warning = Remark::new(format!("ignored {ignored}, and took the values from {taken}"));
        let remedy = Remedy::column(name, &sheet.header.handle(other));
        Some(warning.advise("to choose the column", [remedy]))
    };
    wanted.variables.iter().zip(&layout.variables).filter_map(doubt).collect()
}

fn headers(sheet: &Sheet, columns: impl IntoIterator<Item = usize>) -> String {
    quoted_list(columns.into_iter().map(|column| &sheet.header.names[column]))
}

fn like_a_component(sheet: &Sheet, layout: &Layout, found: &[Lookalike<'_>]) -> Option<Remark> {
    let first = found.first()?;
    let choice = |like: &Lookalike<'_>| (like.name.to_owned(), sheet.header.handle(like.column));
    let mut remedies = vec![Remedy::Columns(found.iter().map(choice).collect())];
    if means_amount(&first.extension) {
        remedies.insert(0, Remedy::Amounts);
    }
    let instead = match layout.components().next() {
        None => "each sample counts as requested".to_owned(),
        Some(_) => format!("the composition is from {}", headers(sheet, layout.components())),
    };
    let ignored = headers(sheet, found.iter().map(|like| like.column));
    Some(Remark::new(format!("ignored {ignored}, so {instead}")).advise("to read them", remedies))
}

fn like_an_outcome(sheet: &Sheet, readings: &[usize], found: &[Lookalike<'_>]) -> Option<Remark> {
    let first = found.first()?;
    let ignored = headers(sheet, found.iter().map(|like| like.column));
    let taken = headers(sheet, readings.iter().copied());
    let choice = Remedy::column(first.name, &sheet.header.handle(first.column));
    let warning = Remark::new(format!("ignored {ignored}, and took the readings from {taken}"))
        .advise("to choose the column", [choice]);
    Some(match replicate_number(&first.extension) {
        Some(_) => warning.advise("to read replicates", [Remedy::Replicates]),
        None => warning,
    })
}

/// A column of amounts for each component, under whatever names, is probably what was weighed.
fn unread_amounts(sheet: &Sheet, wanted: &Wanted<'_>, ignored: &[usize]) -> Option<Remark> {
    let has_unit = |column: &usize| unit_of_amount(&sheet.header, *column).is_some();
    let amounts: Vec<usize> = ignored.iter().copied().filter(has_unit).collect();
    let first = wanted.components.first().filter(|_| amounts.len() >= wanted.components.len())?;
    let text = format!("ignored {}, so each sample counts as requested", headers(sheet, amounts));
    let remedies = [Remedy::Amounts, Remedy::column(first, "HEADER")];
    Some(Remark::new(text).advise("to read them, for each component", remedies))
}

/// With amounts there is no sum to show that an ingredient is missing, but its unit may.
fn other_amounts(sheet: &Sheet, layout: &Layout, ignored: &[usize]) -> Option<Remark> {
    let unit = unit_of_amount(&sheet.header, layout.components().next()?)?;
    let is_ingredient = |column: &usize| {
        let name = &sheet.header.main[*column].loose;
        let is_total = TOTAL_HEADERS.iter().any(|word| name.contains(word));
        unit_of_amount(&sheet.header, *column) == Some(unit) && !is_total
    };
    let others: Vec<usize> = ignored.iter().copied().filter(is_ingredient).collect();
    (!others.is_empty()).then(|| {
        let others = headers(sheet, others);
        Remark::new(format!(
            "ignored {others}, also in {unit}; the shares leave any such ingredient out"
        ))
    })
}

/// An ignored column that makes up the sum is an ingredient that the campaign does not have.
pub fn of_sums(
    sheet: &Sheet,
    layout: &Layout,
    spelling: Spelling,
    rescaled: &[(&Line, Composition)],
) -> Option<Remark> {
    let short = rescaled.iter().filter(|(_, mix)| mix.total < mix.whole).take(ROWS_COMPARED);
    let gaps: Vec<(&Line, f64)> = short.map(|(line, mix)| (*line, mix.whole - mix.total)).collect();
    let amount = |line: &Line, column: usize| spelling.number(line.cell(column)).unwrap_or(0.0);
    // Rows that are short only by rounding have none of the ingredient, and say nothing.
    let explained = |columns: &[usize]| {
        let sum = |line: &Line| columns.iter().map(|&column| amount(line, column)).sum::<f64>();
        let telling: Vec<_> = gaps.iter().filter(|(line, _)| sum(line) != 0.0).collect();
        let is_filled =
            |(line, gap): &&&(&Line, f64)| (sum(line) - gap).abs() <= UNEXPLAINED_SHARE * gap;
        let first = telling.iter().find(is_filled)?.0;
        (2 * telling.iter().filter(is_filled).count() > telling.len()).then_some(first)
    };
    let ignored = (0..sheet.header.width()).filter(|&column| !layout.is_read(column));
    let fits_in = |column: &usize| {
        let fits =
            |(line, gap): &(&Line, f64)| amount(line, *column) <= (1.0 + UNEXPLAINED_SHARE) * gap;
        gaps.iter().all(fits) && gaps.iter().any(|(line, _)| amount(line, *column) > 0.0)
    };
    let together: Vec<usize> = ignored.clone().filter(fits_in).collect();
    let mut sets = [together].into_iter().chain(ignored.map(|column| vec![column]));
    let (line, columns) = sets.find_map(|columns| Some((explained(&columns)?, columns)))?;
    let text = format!(
        "the sum is made up by {}, which the campaign does not have; that was ignored and the rest \
         rescaled, so `withdraw` such samples if it is an ingredient",
        headers(sheet, columns)
    );
    Some(Remark::new(text).in_row(line.number))
}

pub fn of_rows(
    sheet: &Sheet,
    layout: &Layout,
    wanted: &Wanted<'_>,
    samples: &[&Line],
    account: &mut Account,
) {
    let mut warn = |text: &'static str, line: &Line| {
        account.warn(text, || Remark::new(text).in_row(line.number));
    };
    let least_numbers = layout.numeric().count().max(1);
    for line in sheet.titles.iter().filter(|line| count_numbers(line) >= least_numbers) {
        warn("it looks like a sample, but was left out since it is above the header", line);
    }
    for line in samples {
        let verdict = layout.status.map(|column| line.cell(column).to_text().to_lowercase());
        // The status is the objective's, whose columns come first.
        let mut of_objective = layout.outcomes.iter().take(1).flat_map(|each| &each.readings);
        let has_reading = of_objective.any(|&column| is_numeric(line.cell(column)));
        if has_reading && verdict.is_some_and(|verdict| BAD_STATUSES.contains(&verdict.as_str())) {
            warn(
                "its `status` was ignored, so its reading counts; `withdraw` it if it should not",
                line,
            );
        }
        if layout.readings.iter().any(|&column| may_say_undetected(line.cell(column))) {
            warn(
                "ND was read as no reading; if it means \"not detected\", give the number that \
                 should count, such as 0 or the limit of detection",
                line,
            );
        }
        let is_blank = |&column: &usize| line.cell(column).is_blank();
        let has_gaps =
            |mixture: &Vec<usize>| mixture.iter().any(is_blank) && !mixture.iter().all(is_blank);
        if wanted.options.amounts && layout.mixtures.iter().any(has_gaps) {
            warn("an empty amount was read as 0", line);
        }
    }
}

/// A copy that stopped half-way can end in the middle of a number.
pub fn check_ending(
    sheet: &Sheet,
    layout: &Layout,
    samples: &[&Line],
    account: &mut Account,
) -> Read<()> {
    let Some((last, others)) = samples.split_last() else { return Ok(()) };
    let Some(end) = sheet.body.last().filter(|_| sheet.ends_abruptly) else { return Ok(()) };
    let remark = |outcome: &str| {
        let text =
            format!("the file ends here without a line end, and may be cut short; {outcome}");
        Remark::new(text).in_row(end.number)
    };
    if end.number != last.number {
        if end.cells.len() < last.cells.len() && !end.starts_with_hash() {
            account.warn("cut", || remark("check that no rows are missing"));
        }
        return Ok(());
    }
    let column = last.cells.len().saturating_sub(1);
    let is_in_a_number = layout.numeric().any(|read| read == column);
    let is_short = last.cells.len() < sheet.header_line.cells.len()
        && others.iter().all(|line| line.cells.len() > last.cells.len());
    if is_short && is_in_a_number && !others.is_empty() {
        return Err(remark("complete the row, or end the line if it is whole"));
    }
    let decimals = |line: &Line| {
        let text = line.cell(column).to_text();
        text.rsplit_once(['.', ',']).map_or(0, |(_, decimals)| decimals.len())
    };
    let has_fewer_digits =
        others.len() >= FEWEST_ALIKE && others.iter().all(|line| decimals(line) > decimals(last));
    if is_short || (is_in_a_number && (has_fewer_digits || last.cell(column).is_blank())) {
        account.warn("cut", || remark("check this row"));
    }
    Ok(())
}
