//! Finds the column that bears a name, where the choice is clear.

use super::mixture::mixture_columns;
use super::names::{Label, MEAN_WORDS, SPREAD_WORDS, loosely, means_amount, replicate_number};
use super::sheet::{Header, Sheet};
use super::wanted::Wanted;
use crate::quoting::{quoted, quoted_list, suggestion};
use crate::remark::{Read, Remark, Remedy};

const NOTE_HEADERS: [&str; 2] = ["note", "notes"];

/// Finds columns, and keeps those that the user has chosen from standing for anything else.
pub struct Picker<'a> {
    sheet: &'a Sheet,
    header: &'a Header,
    wanted: &'a Wanted<'a>,
    chosen: Vec<(&'a str, usize)>,
}

/// The columns of numbers straight after `column` that have no name of their own: what a header
/// that was merged over them becomes in a text file or a frame.
pub fn continuing(sheet: &Sheet, column: usize) -> Vec<usize> {
    let is_nameless = |name: &str| {
        let is_replicate =
            name.starts_with(char::is_alphabetic) && replicate_number(name).is_some();
        name.is_empty() || name.starts_with("unnamed:") || is_replicate
    };
    let continues =
        |&c: &usize| is_nameless(&loosely(&sheet.header.names[c])) && sheet.is_numeric_column(c);
    (column + 1..sheet.header.width()).take_while(continues).collect()
}

impl<'a> Picker<'a> {
    pub fn new(sheet: &'a Sheet, wanted: &'a Wanted<'a>) -> Read<Self> {
        let mut picker = Self { sheet, header: &sheet.header, wanted, chosen: Vec::new() };
        for (name, header) in &wanted.options.columns {
            let known = || wanted.names().chain(["id", "note"]);
            if !known().any(|known| known == name) {
                return Err(Remark::new(format!(
                    "a column was chosen for {}, which is none of {}{}",
                    quoted(name),
                    quoted_list(known()),
                    suggestion(name, known())
                )));
            }
            let column = picker.named(header)?;
            picker.chosen.push((name, column));
        }
        Ok(picker)
    }

    /// The column with a header that the user gave, or else with that number.
    pub fn named(&self, given: &str) -> Read<usize> {
        let names: Vec<Label> = self.header.names.iter().map(|name| Label::new(name)).collect();
        let numbered = given.parse().ok().filter(|number| (1..=names.len()).contains(number));
        match self.wanted.matches(&names, given)[..] {
            [column] => Ok(column),
            [] => numbered.map(|number| number - 1).ok_or_else(|| self.absent(given)),
            [first, second, ..] => Err(Remark::new(format!(
                "columns {} and {} could both be {}; give the number of one in place of its header",
                first + 1,
                second + 1,
                quoted(given)
            ))),
        }
    }

    fn absent(&self, name: &str) -> Remark {
        let names = self.header.names.iter().map(String::as_str).filter(|name| !name.is_empty());
        let is_spare = |other: &&str| self.wanted.names().chain(["id"]).all(|name| name != *other);
        let spare = names.clone().filter(is_spare);
        let hint = suggestion(name, spare);
        Remark::new(format!(
            "there is no column {} among {}{hint}",
            quoted(name),
            quoted_list(names)
        ))
    }

    pub fn missing(&self, name: &str) -> Remark {
        self.absent(name).advise("if it has another header", [Remedy::column(name, "HEADER")])
    }

    fn ambiguous(&self, name: &str, columns: &[usize]) -> Remark {
        let numbers: Vec<String> = columns.iter().take(2).map(|c| (c + 1).to_string()).collect();
        let names = quoted_list(columns.iter().map(|&column| &self.header.names[column]));
        let first = columns.first().map(|&column| self.header.handle(column)).unwrap_or_default();
        Remark::new(format!(
            "columns {} could both be {} (the headers are {names})",
            numbers.join(" and "),
            quoted(name)
        ))
        .advise("to choose one", [Remedy::column(name, &first)])
    }

    fn chosen_for(&self, name: &str) -> Vec<usize> {
        self.chosen.iter().filter(|(chosen, _)| *chosen == name).map(|(_, c)| *c).collect()
    }

    fn is_free(&self, column: usize) -> bool {
        self.chosen.iter().all(|(_, chosen)| *chosen != column)
    }

    fn matches(&self, labels: &[Label], name: &str) -> Vec<usize> {
        let mut found = self.wanted.matches(labels, name);
        found.retain(|&column| self.is_free(column));
        found
    }

    /// Whether the main row names the column as one of the campaign's or the table's own.
    fn is_claimed(&self, column: usize) -> bool {
        let label = std::slice::from_ref(&self.header.main[column]);
        let mut names = self.wanted.names().chain(["id"]).chain(NOTE_HEADERS);
        !self.is_free(column) || names.any(|name| !self.wanted.matches(label, name).is_empty())
    }

    /// The columns that bear `name`, in the header's main row or else in a row beside it.
    fn bearing(&self, name: &str) -> Vec<usize> {
        let main = self.matches(&self.header.main, name);
        if !main.is_empty() {
            return main;
        }
        let mut above = self.matches(&self.header.above, name);
        // A label that begins over one of our columns is a title.
        if above.first().is_some_and(|&first| !self.is_claimed(first)) {
            above.retain(|&column| !self.is_claimed(column));
            return above;
        }
        // In a row of units, `A` is the ampere unless the other components are there too.
        let is_below = |name: &String| !self.matches(&self.header.below, name).is_empty();
        let is_component = self.wanted.components.iter().any(|component| component == name);
        let mut below = self.matches(&self.header.below, name);
        let are_names = !is_component || self.wanted.components.iter().all(is_below);
        below.retain(|&column| are_names && !self.is_claimed(column));
        below
    }

    /// The spare columns whose header is `name` and something more that passes `test`.
    fn extending(&self, name: &str, test: impl Fn(&str) -> bool) -> Vec<usize> {
        let extends = |&column: &usize| {
            let label = &self.header.main[column];
            let is_named = |other: &str| other == label.bare || other == label.exact;
            let is_other = self.wanted.names().any(|other| other != name && is_named(other));
            let passes = label.extension_of(name).is_some_and(|rest| test(&rest));
            passes && !is_other && self.is_free(column)
        };
        (0..self.header.width()).filter(extends).collect()
    }

    fn one_of(&self, name: &str, columns: &[usize]) -> Read<Option<usize>> {
        match columns {
            [] | [_] => Ok(columns.first().copied()),
            several => Err(self.ambiguous(name, several)),
        }
    }

    pub fn single(&self, name: &str) -> Read<Option<usize>> {
        let chosen = self.chosen_for(name);
        self.one_of(name, &if chosen.is_empty() { self.bearing(name) } else { chosen })
    }

    fn component(&self, name: &str) -> Read<Option<usize>> {
        if !self.wanted.options.amounts || !self.chosen_for(name).is_empty() {
            return self.single(name);
        }
        let mut columns = [self.extending(name, means_amount), self.bearing(name)].concat();
        columns.dedup();
        self.one_of(name, &columns)
    }

    pub fn required(&self, name: &str) -> Read<usize> {
        self.single(name)?.ok_or_else(|| self.missing(name))
    }

    pub fn note(&self) -> Option<usize> {
        NOTE_HEADERS.iter().find_map(|name| self.single(name).ok()?)
    }

    /// A column of standard errors may also be a part under its outcome's header.
    pub fn error(&self, header: &str) -> Read<Option<usize>> {
        let whole = || self.header.names.iter().position(|name| loosely(name) == loosely(header));
        Ok(self.single(header)?.or_else(whole))
    }

    /// The column of each component of a mixture, as far as it has one.
    pub fn components(&self, names: &[String]) -> Read<Vec<Option<usize>>> {
        names.iter().map(|name| self.component(name)).collect()
    }

    /// Those columns if all are there, or none if the mixture is as requested. The columns that
    /// are `taken` hold something else.
    pub fn mixture(&self, names: &[String], taken: &[usize], has_ids: bool) -> Read<Vec<usize>> {
        let found = self.components(names)?;
        let Some(missing) = found.iter().position(Option::is_none) else {
            return Ok(found.into_iter().flatten().collect());
        };
        // Amounts must be given for some mixture.
        let lacks_amounts = self.wanted.options.amounts
            && self.components(self.wanted.components)?.iter().all(Option::is_none);
        // With an id a row is as requested, unless the components are there under other names.
        let is_as_requested = has_ids
            && !lacks_amounts
            && found.iter().all(Option::is_none)
            && mixture_columns(self.sheet, taken, self.wanted.options).is_none();
        if is_as_requested {
            return Ok(Vec::new());
        }
        let mut problem = self.missing(&names[missing]);
        if has_ids && found.iter().any(Option::is_some) {
            problem =
                problem.and("give all of a mixture's components, or none if it was as requested");
        }
        let is_weighed = !self.extending(&names[missing], means_amount).is_empty();
        Err(if is_weighed { problem.advise("to read amounts", [Remedy::Amounts]) } else { problem })
    }

    /// Whether any of a column's labels, apart from the outcome's `name`, is one of `words`.
    fn is_labelled(&self, name: &str, column: usize, words: &[&str]) -> bool {
        let rows = [&self.header.main, &self.header.below];
        let outcome = loosely(name);
        rows.iter().map(|row| &row[column]).any(|l| l.is_one_of(words) && l.loose != outcome)
    }

    /// The columns of an outcome. There are several only for replicates.
    pub fn readings(&self, name: &str) -> Read<Vec<usize>> {
        let mut columns = self.chosen_for(name);
        if columns.is_empty() {
            columns = self.readings_by_name(name);
        }
        if columns.len() > 1 && !self.wanted.options.replicates {
            let problem = self.ambiguous(name, &columns);
            return Err(problem.advise("to read them all as replicates", [Remedy::Replicates]));
        }
        Ok(columns)
    }

    /// `y_mean`, if all else that extends the outcome's name is its spread.
    fn lone_mean(&self, name: &str) -> Vec<usize> {
        let values = self.extending(name, |rest| !SPREAD_WORDS.contains(&rest) && rest != "n");
        let means = self.extending(name, |rest| MEAN_WORDS.contains(&rest));
        if means.len() == 1 && means == values { means } else { Vec::new() }
    }

    fn readings_by_name(&self, name: &str) -> Vec<usize> {
        let as_replicates = self.wanted.options.replicates;
        let mut named = self.bearing(name);
        if named.len() > 1 {
            let (means, mut others): (Vec<usize>, Vec<usize>) =
                named.iter().partition(|&&column| self.is_labelled(name, column, &MEAN_WORDS));
            others.retain(|&column| {
                !self.is_labelled(name, column, &SPREAD_WORDS)
                    && !self.is_labelled(name, column, &["n"])
            });
            let is_part = |&column: &usize| self.header.main[column].unit.is_empty();
            // `y (mean)` beside `y (max)` is a choice, but the parts under one `y` have a mean.
            let takes_mean = means.len() == 1
                && (others.is_empty() || (!as_replicates && others.iter().all(is_part)));
            if takes_mean {
                return means;
            } else if as_replicates && !others.is_empty() {
                named = others;
            }
        }

        let mut numbered = self.extending(name, |rest| replicate_number(rest).is_some());
        let is_headed =
            |column: usize, number: u32| self.header.main[column].bare == format!("{name}{number}");
        // `CO2` is no second reading of `CO`.
        if name.ends_with(|c: char| c.is_ascii_uppercase())
            && !numbered.iter().any(|&c| is_headed(c, 1))
        {
            numbered.retain(|&column| !(2..10).any(|number| is_headed(column, number)));
        }
        let first_mark = numbered.first().and_then(|&c| self.header.main[c].extension_of(name));
        // After a plain `y` come pandas' `y.1`, or `y2` and `y3`. Beside `y1` it is their mean.
        let continues = first_mark.is_some_and(|mark| {
            let is_second = replicate_number(&mark) == Some(2);
            mark.starts_with('.') || (is_second && (as_replicates || numbered.len() > 1))
        });
        let mut columns = if continues {
            [named, numbered].concat()
        } else if numbered.len() > 1 && (named.is_empty() || as_replicates) {
            numbered
        } else {
            named
        };
        match columns[..] {
            [] => columns = self.lone_mean(name),
            [only] if as_replicates => columns.extend(continuing(self.sheet, only)),
            _ => {}
        }
        columns.sort_unstable();
        columns.dedup();
        columns
    }
}
