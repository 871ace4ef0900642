//! Which column holds each quantity.

use zombihop::Variable;

use super::mixture::mixture_columns;
use super::names::{FAILURES_HEADER, loosely};
use super::picker::Picker;
use super::sheet::{Header, Sheet};
use super::units::{self, unit_of_amount};
use super::variable::choice_in;
use super::wanted::Wanted;
use crate::grid::cells::Line;
use crate::quoting::{quoted, quoted_list};
use crate::remark::{Read, Remark};
use crate::results::Source;

pub struct Layout {
    pub id: Option<usize>,
    /// The columns of each mixture. It has none if every sample's is as requested.
    pub mixtures: Vec<Vec<usize>>,
    pub variables: Vec<Option<usize>>,
    pub outcomes: Vec<OutcomeColumns>,
    pub note: Option<usize>,
    pub batch: Option<usize>,
    pub failures: Option<usize>,
    pub status: Option<usize>,
    /// In our own export, the column of lines, if those are to stand for batches.
    pub line: Option<usize>,
    /// The columns of all the outcomes.
    pub readings: Vec<usize>,
    /// The columns of the variables that are numbers.
    pub numbers: Vec<usize>,
    /// The columns of the others, each with its variable.
    choices: Vec<(usize, Variable)>,
}

pub struct OutcomeColumns {
    /// None if the table lacks this outcome, and several for replicates.
    pub readings: Vec<usize>,
    pub error: Option<usize>,
}

impl Layout {
    pub fn new(sheet: &Sheet, wanted: &Wanted<'_>) -> Read<Self> {
        let layout = Self::pick(sheet, wanted).and_then(|layout| {
            layout.check_apart(&sheet.header)?;
            layout.check_units(&sheet.header, wanted)?;
            Ok(layout)
        });
        layout.map_err(|problem| problem.in_row(sheet.header.row))
    }

    fn pick(sheet: &Sheet, wanted: &Wanted<'_>) -> Read<Self> {
        let picker = Picker::new(sheet, wanted)?;
        let outcomes = pick_outcomes(&picker, wanted)?;
        let id = if wanted.options.ignore_ids { None } else { picker.single("id")? };
        let has_outcomes = wanted.outcomes.len() > 1;
        let headed = |name: &str| sheet.header.main.iter().rposition(|label| label.loose == name);
        let mut batch = wanted.options.batch.as_ref().map(|own| picker.named(own)).transpose()?;
        let mut line = None;
        if sheet.header_line.heads_an_export() {
            let ours = headed("batch").filter(|column| Some(*column) > headed("note"));
            if batch.is_none_or(|column| [headed("line"), ours].contains(&Some(column))) {
                line = headed("line").filter(|&column| id.is_none() || batch == Some(column));
                batch = ours;
            }
        }
        let mut layout = Self {
            id,
            batch,
            line,
            status: headed("status").filter(|_| !wanted.outcomes.is_empty()),
            note: picker.note(),
            failures: if has_outcomes { picker.single(FAILURES_HEADER)? } else { None },
            readings: outcomes.iter().flat_map(|columns| &columns.readings).copied().collect(),
            outcomes,
            mixtures: Vec::new(),
            variables: Vec::new(),
            numbers: Vec::new(),
            choices: Vec::new(),
        };
        for variable in wanted.variables {
            let column = picker.single(&variable.name)?;
            match column {
                None if id.is_none() && variable.previously.is_none() => {
                    return Err(picker.missing(&variable.name));
                }
                None => {}
                Some(column) if variable.is_choice() => {
                    layout.choices.push((column, variable.clone()));
                }
                Some(column) => layout.numbers.push(column),
            }
            layout.variables.push(column);
        }
        let mut taken: Vec<usize> = layout.essential().collect();
        taken.extend(picker.components(wanted.components)?.into_iter().flatten());
        for mixture in wanted.mixtures {
            let names = &wanted.components[mixture.clone()];
            layout.mixtures.push(picker.mixture(names, &taken, id.is_some())?);
        }
        Ok(layout)
    }

    fn check_apart(&self, header: &Header) -> Read<()> {
        let used: Vec<usize> =
            self.inputs().chain(self.readings.iter().copied()).chain(self.id).collect();
        match (1..used.len()).find(|&k| used[..k].contains(&used[k])) {
            None => Ok(()),
            Some(twice) => Err(Remark::new(format!(
                "column {} could be two of the campaign's names; match its case exactly",
                quoted(&header.names[used[twice]])
            ))),
        }
    }

    fn check_units(&self, header: &Header, wanted: &Wanted<'_>) -> Read<()> {
        // The last word of a component's own name, as in `Resin L`, is no unit.
        let has_more = |(column, name): &(&usize, &String)| {
            header.main[**column].loose != loosely(name) || !header.below[**column].is_empty()
        };
        self.mixtures.iter().zip(wanted.mixtures).try_for_each(|(columns, mixture)| {
            let named = columns.iter().zip(&wanted.components[mixture.clone()]);
            check_one_unit(header, named.filter(has_more).map(|(column, _)| *column))
        })
    }

    pub fn components(&self) -> impl Iterator<Item = usize> {
        self.mixtures.iter().flatten().copied()
    }

    /// The columns that say what was made.
    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        self.components().chain(self.variables.iter().flatten().copied())
    }

    /// Those of them that hold numbers.
    pub fn numeric_inputs(&self) -> impl Iterator<Item = usize> {
        self.components().chain(self.numbers.iter().copied())
    }

    pub fn errors(&self) -> impl Iterator<Item = usize> {
        self.outcomes.iter().filter_map(|columns| columns.error)
    }

    /// The columns of numbers that make a row a sample.
    pub fn numeric(&self) -> impl Iterator<Item = usize> {
        let measured = self.readings.iter().copied().chain(self.errors());
        self.numeric_inputs().chain(measured).chain(self.id)
    }

    /// Those, and the columns of choices.
    pub fn essential(&self) -> impl Iterator<Item = usize> {
        self.numeric().chain(self.choices.iter().map(|(column, _)| *column))
    }

    /// Whether a line's cell in this column names one of the column's choices.
    pub fn is_choice(&self, line: &Line, column: usize) -> bool {
        let choices = self.choices.iter().find(|(own, _)| *own == column);
        choices.is_some_and(|(_, choices)| choice_in(line.cell(column), choices).is_some())
    }

    /// Whether it has nothing of a sample. One text by itself among choices is a remark.
    pub fn is_empty(&self, line: &Line) -> bool {
        let is_remark = line.filled().count() == 1 && self.essential().count() > 1;
        let says_nothing = |(column, _): &(usize, _)| {
            line.cell(*column).is_blank() || (is_remark && !self.is_choice(line, *column))
        };
        self.numeric().all(|column| line.cell(column).is_blank())
            && self.choices.iter().all(says_nothing)
    }

    pub fn is_read(&self, column: usize) -> bool {
        let labels = [self.status, self.note, self.batch, self.line, self.failures];
        self.essential().chain(labels.into_iter().flatten()).any(|read| read == column)
    }

    pub fn sources(&self, header: &Header, wanted: &Wanted<'_>) -> Vec<Source> {
        let mut sources = Vec::new();
        let mut add = |name: &str, column: Option<usize>| {
            let is_component = wanted.components.iter().any(|component| component == name);
            let is_quantity = wanted.names().any(|quantity| quantity == name);
            let Some(column) = column else { return };
            // Replicates may end in letters of their own, as `y_C` does.
            let is_replicate =
                |own: &OutcomeColumns| own.readings.len() > 1 && own.readings.contains(&column);
            let may_end_in_one = !is_component && !self.outcomes.iter().any(is_replicate);
            let at_end = units::at_end(&header.main[column].exact, name).filter(|_| may_end_in_one);
            let unit = units::of_column(header, column, name, is_component).or(at_end);
            let header = header.names[column].clone();
            sources.push(Source { name: name.into(), header, unit: unit.filter(|_| is_quantity) });
        };
        add("id", self.id);
        for (columns, mixture) in self.mixtures.iter().zip(wanted.mixtures) {
            let named = wanted.components[mixture.clone()].iter().zip(columns);
            named.for_each(|(name, column)| add(name, Some(*column)));
        }
        for (variable, column) in wanted.variables.iter().zip(&self.variables) {
            add(&variable.name, *column);
        }
        for (outcome, columns) in wanted.outcomes.iter().zip(&self.outcomes) {
            columns.readings.iter().for_each(|column| add(&outcome.name, Some(*column)));
            outcome.error_column.iter().for_each(|name| add(name, columns.error));
        }
        add("status", self.status);
        add("note", self.note);
        add("batch", self.batch);
        add("batch", self.line);
        add(FAILURES_HEADER, self.failures);
        sources
    }
}

fn pick_outcomes(picker: &Picker<'_>, wanted: &Wanted<'_>) -> Read<Vec<OutcomeColumns>> {
    let mut found = Vec::new();
    for outcome in wanted.outcomes {
        let readings = picker.readings(&outcome.name)?;
        let error = outcome.error_column.as_ref().map(|header| picker.error(header));
        found.push(OutcomeColumns { readings, error: error.transpose()?.flatten() });
    }
    match wanted.outcomes {
        [] => Ok(found),
        _ if found.iter().any(|columns| !columns.readings.is_empty()) => Ok(found),
        [objective] => Err(picker.missing(&objective.name)),
        [objective, ..] => {
            let others = quoted_list(wanted.outcome_names().skip(1));
            Err(picker.missing(&objective.name).and(&format!("nor is there one for {others}")))
        }
    }
}

/// The headers of the columns that make up a mixture.
pub fn guess_components(sheet: &Sheet, wanted: &Wanted<'_>) -> Read<Vec<String>> {
    let outcomes = pick_outcomes(&Picker::new(sheet, wanted)?, wanted)?;
    let readings: Vec<usize> = outcomes.into_iter().flat_map(|columns| columns.readings).collect();
    let found = mixture_columns(sheet, &readings, wanted.options).ok_or_else(|| {
        Remark::new("no columns sum to 1 or to 100 in every row; name the components or variables")
    })?;
    Ok(found.iter().map(|&column| sheet.header.names[column].clone()).collect())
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
