//! Picks the column of each quantity, where the choice is clear.

use super::grid::Read;
use super::header::{Header, Sheet};
use super::mixture::mixture_columns;
use super::names::{
    Label, MEAN_WORDS, SPREAD_WORDS, Wanted, amount_unit, loosely, means_amount, replicate_number,
};
use super::results::Source;
use crate::quoting::{quoted, quoted_list, suggestion};
use crate::remark::{Remark, Remedy};

const NOTE_HEADERS: [&str; 2] = ["note", "notes"];

pub(super) struct Layout {
    pub id: Option<usize>,
    /// Empty if every sample is as requested.
    pub components: Vec<usize>,
    /// Several only for replicates.
    pub readings: Vec<usize>,
    pub note: Option<usize>,
    pub batch: Option<usize>,
}

/// Finds columns, and keeps those that the user has chosen from standing for anything else.
struct Picker<'a> {
    sheet: &'a Sheet,
    header: &'a Header,
    wanted: &'a Wanted<'a>,
    chosen: Vec<(&'a str, usize)>,
}

impl Layout {
    pub fn new(sheet: &Sheet, wanted: &Wanted<'_>) -> Read<Self> {
        Self::pick(sheet, wanted).map_err(|problem| problem.in_row(sheet.header.row))
    }

    fn pick(sheet: &Sheet, wanted: &Wanted<'_>) -> Read<Self> {
        let picker = Picker::new(sheet, wanted)?;
        let readings = picker.readings()?;
        let id = if wanted.options.ignore_ids { None } else { picker.single("id")? };
        let batch = wanted.options.batch.as_ref().map(|header| picker.named(header)).transpose()?;
        let note = NOTE_HEADERS.iter().find_map(|name| picker.single(name).ok()?);
        let components = picker.components(&readings, id.is_some())?;
        let layout = Self { id, components, readings, note, batch };

        let used: Vec<usize> = layout.numeric().collect();
        if let Some(twice) = (1..used.len()).find(|&k| used[..k].contains(&used[k])) {
            let name = quoted(&sheet.header.names[used[twice]]);
            return Err(Remark::new(format!(
                "column {name} could be two of the campaign's names; match its case exactly"
            )));
        }
        // The last word of a component's own name, as in `Resin L`, is no unit.
        let has_more = |(column, name): &(&usize, &String)| {
            sheet.header.main[**column].loose != loosely(name)
                || !sheet.header.below[**column].is_empty()
        };
        let with_units = layout.components.iter().zip(wanted.components).filter(has_more);
        check_one_unit(&sheet.header, with_units.map(|(column, _)| *column))?;
        Ok(layout)
    }

    /// The columns that make a row a sample.
    pub fn numeric(&self) -> impl Iterator<Item = usize> {
        self.components.iter().chain(&self.readings).copied().chain(self.id)
    }

    pub fn is_read(&self, column: usize) -> bool {
        self.numeric().chain(self.note).chain(self.batch).any(|read| read == column)
    }

    pub fn sources(&self, header: &Header, wanted: &Wanted<'_>) -> Vec<Source> {
        let components = wanted.components.iter().map(String::as_str).zip(&self.components);
        let readings = self.readings.iter().map(|column| (wanted.objective, column));
        let own = |name, column: &'_ Option<usize>| column.map(|column| (name, column));
        own("id", &self.id)
            .into_iter()
            .chain(components.chain(readings).map(|(name, column)| (name, *column)))
            .chain(own("note", &self.note))
            .chain(own("batch", &self.batch))
            .map(|(name, column)| Source {
                name: name.into(),
                header: header.names[column].clone(),
            })
            .collect()
    }
}

/// The headers of the columns that make up a mixture.
pub(super) fn guess_components(sheet: &Sheet, wanted: &Wanted<'_>) -> Read<Vec<String>> {
    let readings = Picker::new(sheet, wanted)?.readings()?;
    let found = mixture_columns(sheet, &readings, wanted.options).ok_or_else(|| {
        Remark::new("no columns sum to 1 or to 100 in every row; name the components")
    })?;
    Ok(found.iter().map(|&column| sheet.header.names[column].clone()).collect())
}

/// The unit of amount that a column's header gives, in its name or in the row below.
pub(super) fn unit_of_amount(header: &Header, column: usize) -> Option<&'static str> {
    let label = &header.main[column];
    let last_word = label.loose.rsplit_once([' ', '/', '-']).map_or("", |(_, last)| last);
    let units = [&label.unit, &header.below[column].loose];
    units
        .into_iter()
        .find(|unit| !unit.is_empty())
        .map_or(amount_unit(last_word), |unit| amount_unit(unit))
}

/// The columns of numbers straight after `column` that have no name of their own: what a header
/// that was merged over them becomes in a text file or a frame.
pub(super) fn continuing(sheet: &Sheet, column: usize) -> Vec<usize> {
    let is_nameless = |name: &str| {
        let is_replicate =
            name.starts_with(char::is_alphabetic) && replicate_number(name).is_some();
        name.is_empty() || name.starts_with("unnamed:") || is_replicate
    };
    let continues =
        |&c: &usize| is_nameless(&loosely(&sheet.header.names[c])) && sheet.is_numeric_column(c);
    (column + 1..sheet.header.width()).take_while(continues).collect()
}

fn check_one_unit(header: &Header, columns: impl Iterator<Item = usize>) -> Read<()> {
    let mut units = columns.filter_map(|c| Some((c, unit_of_amount(header, c)?)));
    let Some((first, unit)) = units.next() else { return Ok(()) };
    match units.find(|(_, other)| *other != unit) {
        None => Ok(()),
        Some((column, other)) => Err(Remark::new(format!(
            "its amounts are in {other}, but those of {} are in {unit}; give them all in one unit",
            quoted(&header.names[first])
        ))
        .in_column(&header.names[column])),
    }
}

impl<'a> Picker<'a> {
    fn new(sheet: &'a Sheet, wanted: &'a Wanted<'a>) -> Read<Self> {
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
    fn named(&self, given: &str) -> Read<usize> {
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
        let spare = names.clone().filter(|other| self.wanted.names().all(|name| name != *other));
        let hint = suggestion(name, spare);
        Remark::new(format!(
            "there is no column {} among {}{hint}",
            quoted(name),
            quoted_list(names)
        ))
    }

    fn missing(&self, name: &str) -> Remark {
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
            let is_other = self.wanted.names().any(|other| other != name && other == label.bare());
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

    fn single(&self, name: &str) -> Read<Option<usize>> {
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

    fn components(&self, readings: &[usize], has_ids: bool) -> Read<Vec<usize>> {
        let names = self.wanted.components;
        let found = names.iter().map(|name| self.component(name)).collect::<Read<Vec<_>>>()?;
        let Some(missing) = found.iter().position(Option::is_none) else {
            return Ok(found.into_iter().flatten().collect());
        };
        // With an id a row is as requested, unless the components are there under other names.
        let is_as_requested = has_ids
            && !self.wanted.options.amounts
            && found.iter().all(Option::is_none)
            && mixture_columns(self.sheet, readings, self.wanted.options).is_none();
        if is_as_requested {
            return Ok(Vec::new());
        }
        let problem = self.missing(&names[missing]);
        let is_weighed = !self.extending(&names[missing], means_amount).is_empty();
        Err(if is_weighed { problem.advise("to read amounts", [Remedy::Amounts]) } else { problem })
    }

    /// Whether any of a column's labels, apart from the objective's name, is one of `words`.
    fn is_labelled(&self, column: usize, words: &[&str]) -> bool {
        let rows = [&self.header.main, &self.header.below];
        let objective = loosely(self.wanted.objective);
        rows.iter().map(|row| &row[column]).any(|l| l.is_one_of(words) && l.loose != objective)
    }

    fn readings(&self) -> Read<Vec<usize>> {
        let name = self.wanted.objective;
        let mut columns = self.chosen_for(name);
        if columns.is_empty() {
            columns = self.readings_by_name()?;
        }
        if columns.len() > 1 && !self.wanted.options.replicates {
            let problem = self.ambiguous(name, &columns);
            return Err(problem.advise("to read them all as replicates", [Remedy::Replicates]));
        }
        Ok(columns)
    }

    /// `y_mean`, if all else that extends the objective's name is its spread.
    fn lone_mean(&self) -> Vec<usize> {
        let name = self.wanted.objective;
        let values = self.extending(name, |rest| !SPREAD_WORDS.contains(&rest) && rest != "n");
        let means = self.extending(name, |rest| MEAN_WORDS.contains(&rest));
        if means.len() == 1 && means == values { means } else { Vec::new() }
    }

    fn readings_by_name(&self) -> Read<Vec<usize>> {
        let (name, as_replicates) = (self.wanted.objective, self.wanted.options.replicates);
        let mut named = self.bearing(name);
        if named.len() > 1 {
            let (means, mut others): (Vec<usize>, Vec<usize>) =
                named.iter().partition(|&&column| self.is_labelled(column, &MEAN_WORDS));
            others.retain(|&column| {
                !self.is_labelled(column, &SPREAD_WORDS) && !self.is_labelled(column, &["n"])
            });
            let is_part = |&column: &usize| self.header.main[column].unit.is_empty();
            // `y (mean)` beside `y (max)` is a choice, but the parts under one `y` have a mean.
            let takes_mean = means.len() == 1
                && (others.is_empty() || (!as_replicates && others.iter().all(is_part)));
            if takes_mean {
                return Ok(means);
            } else if as_replicates && !others.is_empty() {
                named = others;
            }
        }

        let numbered = self.extending(name, |rest| replicate_number(rest).is_some());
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
            [] => columns = self.lone_mean(),
            [only] if as_replicates => columns.extend(continuing(self.sheet, only)),
            _ => {}
        }
        columns.sort_unstable();
        columns.dedup();
        if columns.is_empty() { Err(self.missing(name)) } else { Ok(columns) }
    }
}
