//! Recognises rows that sum up others: means, totals and the like.
//!
//! A label alone is weak evidence, as `Max` may be a person and `average` a grade. So a label at
//! the start of a row is believed if it is unmistakable, and any other only if the arithmetic holds.

use super::account::{Account, Reason};
use crate::grid::cells::{Cell, Line};
use crate::grid::number::Spelling;
use crate::header::layout::Layout;
use crate::header::names::{MEAN_WORDS, SPREAD_WORDS, loosely};
use crate::quoting::quoted;
use crate::remark::Remark;

const TOTAL_WORDS: [&str; 9] =
    ["total", "totals", "subtotal", "sum", "summe", "gesamt", "somme", "合計", "итого"];
const OTHER_CLEAR_WORDS: [&str; 11] = [
    "median",
    "means",
    "averages",
    "minimum",
    "maximum",
    "stdev",
    "stddev",
    "std dev",
    "st dev",
    "standard deviation",
    "standard error",
];
/// These are also names, initials or the label of a standard.
const UNCLEAR_WORDS: [&str; 4] = ["min", "max", "n", "range"];
/// These may stand beside a statistic's name, as in `Mean of all (n=3)`.
const FILLERS: [&str; 9] =
    ["of", "all", "n", "grand", "overall", "value", "the", "rows", "samples"];
const LONGEST_LABEL: usize = 60;
/// A statistic is often typed or shown with three digits.
const ROUNDING: f64 = 0.006;
/// One that a formula gives is not rounded.
const EXACT: f64 = 1e-9;
/// An unlabelled last row is doubted only after this many samples.
const FEWEST_FOR_A_SILENT_MEAN: usize = 3;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Evidence {
    /// Such as `Max`, `SD` or `Std`.
    Unclear,
    /// A statistic's name among other words, such as `S1 mean`.
    Mentioned,
    Clear,
}

fn evidence(label: &str) -> Option<Evidence> {
    if label.len() > LONGEST_LABEL {
        return None;
    }
    let loose = loosely(label);
    let is_filler = |word: &str| FILLERS.contains(&word) || word.chars().all(char::is_numeric);
    let all_words = || loose.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let words: Vec<&str> = all_words().filter(|word| !is_filler(word)).collect();
    let is_clear = |word: &str| {
        [&MEAN_WORDS[..], &TOTAL_WORDS, &OTHER_CLEAR_WORDS].iter().any(|list| list.contains(&word))
    };
    let whole = loose.trim_end_matches(':');
    if is_clear(&words.join(" ")) {
        Some(Evidence::Clear)
    } else if words.iter().any(|word| is_clear(word)) {
        Some(Evidence::Mentioned)
    } else {
        (UNCLEAR_WORDS.contains(&whole) || SPREAD_WORDS.contains(&whole))
            .then_some(Evidence::Unclear)
    }
}

pub fn names_a_statistic(label: &str) -> bool {
    evidence(label) == Some(Evidence::Clear)
}

/// The running statistics of one column.
#[derive(Clone, Copy)]
struct Tally {
    count: f64,
    sum: f64,
    sum_of_squares: f64,
    least: f64,
    most: f64,
}

impl Tally {
    const EMPTY: Self =
        Self { count: 0.0, sum: 0.0, sum_of_squares: 0.0, least: f64::MAX, most: f64::MIN };

    fn add(&mut self, value: f64) {
        self.count += 1.0;
        self.sum += value;
        self.sum_of_squares += value * value;
        self.least = self.least.min(value);
        self.most = self.most.max(value);
    }

    fn has_mean(&self, value: f64) -> bool {
        self.count > 1.0 && is_near(value, self.sum / self.count)
    }

    fn has_mean_or_sum(&self, value: f64) -> bool {
        self.has_mean(value) || (self.count > 1.0 && is_near(value, self.sum))
    }

    /// The standard deviation, by either convention, or the standard error.
    fn has_spread(&self, value: f64) -> bool {
        let scatter = self.sum_of_squares - self.sum * self.sum / self.count;
        let divisors = [self.count - 1.0, self.count, self.count * (self.count - 1.0)];
        self.count > 1.0
            && divisors.iter().any(|divisor| is_near(value, (scatter / divisor).sqrt()))
    }

    fn has_extreme(&self, value: f64) -> bool {
        self.count > 1.0 && (value == self.least || value == self.most)
    }
}

fn is_near(a: f64, b: f64) -> bool {
    (a - b).abs() <= ROUNDING * b.abs()
}

struct Sifter<'a> {
    layout: &'a Layout,
    spelling: Spelling,
    /// The readings of all the samples so far, and of those since the last statistic.
    all: Tally,
    block: Tally,
    follows_statistic: bool,
    /// The column in which statistics have been labelled.
    label_column: Option<usize>,
}

/// The lines that are not statistics of others. `is_sample` says whether a line could be read.
pub fn without_statistics<'a>(
    lines: Vec<&'a Line>,
    layout: &Layout,
    spelling: Spelling,
    is_sample: impl Fn(&Line) -> bool,
    account: &mut Account,
) -> Vec<&'a Line> {
    let mut sifter = Sifter {
        layout,
        spelling,
        all: Tally::EMPTY,
        block: Tally::EMPTY,
        follows_statistic: false,
        label_column: None,
    };
    // In a table of means, every row is a sample.
    let labels_tell_apart =
        lines.windows(2).any(|pair| sifter.label(pair[0]) != sifter.label(pair[1]));
    let mut samples = Vec::new();
    for line in lines {
        // An id is only ever given to a sample.
        let has_id = layout.id.is_some_and(|id| spelling.number(line.cell(id)).is_some());
        let is_statistic = !has_id
            && ((labels_tell_apart && sifter.is_labelled_statistic(line, &is_sample, account))
                || sifter.is_calculated_statistic(line, samples.last().copied(), account));
        if is_statistic {
            account.leave_out(line, Reason::Statistic);
            sifter.label_column =
                sifter.label(line).map(|(column, _)| column).or(sifter.label_column);
        } else {
            sifter.add(line);
            samples.push(line);
        }
        sifter.follows_statistic = is_statistic;
    }
    sifter.doubt_last_row(&samples, account);
    samples
}

impl Sifter<'_> {
    /// In a table of candidates, the first input stands in for it.
    fn reading(&self, line: &Line) -> Option<f64> {
        let column = self.layout.readings.first().copied().or(self.layout.numeric_inputs().next());
        self.spelling.number(line.cell(column?))
    }

    fn add(&mut self, line: &Line) {
        if self.follows_statistic {
            self.block = Tally::EMPTY;
        }
        if let Some(reading) = self.reading(line) {
            self.all.add(reading);
            self.block.add(reading);
        }
    }

    /// The first cell that names a statistic: its column, and how clearly it does.
    fn label(&self, line: &Line) -> Option<(usize, Evidence)> {
        let first = line.filled().next()?.0;
        let is_label = |(column, cell): &(usize, &Cell)| {
            // A note such as `mean of 3` is about its own sample.
            let is_phrase = self.layout.note == Some(*column) && cell.to_text().contains(' ');
            !is_phrase
                && !self.layout.is_choice(line, *column)
                && (*column == first || !self.layout.readings.contains(column))
        };
        let cells = line.filled().filter(is_label);
        cells.filter_map(|(column, cell)| Some((column, evidence(cell.as_text()?)?))).next()
    }

    fn is_labelled_statistic(
        &self,
        line: &Line,
        is_sample: &impl Fn(&Line) -> bool,
        account: &mut Account,
    ) -> bool {
        let Some((column, evidence)) = self.label(line) else { return false };
        let is_first = line.filled().next().is_some_and(|(first, _)| first == column);
        let holds = |test: fn(&Tally, f64) -> bool| {
            self.reading(line).is_some_and(|y| test(&self.all, y) || test(&self.block, y))
        };
        let is_certain = match evidence {
            Evidence::Mentioned if !is_first => false,
            Evidence::Unclear => holds(Tally::has_spread) || (is_first && !is_sample(line)),
            _ => holds(Tally::has_mean_or_sum) || (is_first && !is_sample(line)),
        };
        if !is_certain && !is_first && self.layout.note == Some(column) {
            return false;
        }
        // A candidate's name proves nothing.
        let is_likely = !self.layout.readings.is_empty()
            && (is_first || self.label_column == Some(column))
            && match evidence {
                Evidence::Clear => true,
                Evidence::Mentioned => self.follows_statistic,
                Evidence::Unclear => self.follows_statistic || holds(Tally::has_extreme),
            };
        if !is_certain && (is_likely || evidence > Evidence::Unclear) {
            let (kind, outcome) = match is_likely {
                true => ("statistic", "was left out; give it another label if it is a sample"),
                false => ("no statistic", "was read as a sample; remove it if it sums up others"),
            };
            let label = quoted(&line.cell(column).to_text());
            let text = format!("it is labelled {label}, and {outcome}");
            account.warn(kind, || Remark::new(text).in_row(line.number));
        }
        is_certain || is_likely
    }

    /// Whether a row with no label is a formula over the rows above. The `last` sample shows what
    /// is typed in a sample.
    fn is_calculated_statistic(
        &self,
        line: &Line,
        last: Option<&Line>,
        account: &mut Account,
    ) -> bool {
        let (Some(last), Some(&first)) = (last, self.layout.readings.first()) else { return false };
        let is_typed = |line: &Line, c: usize| !line.cell(c).is_formula && !line.cell(c).is_blank();
        let Some(value) = self.reading(line).filter(|_| line.cell(first).is_formula) else {
            return false;
        };
        let holds =
            |test: fn(&Tally, f64) -> bool| test(&self.all, value) || test(&self.block, value);
        let is_mean = holds(|tally, value| {
            tally.count > 1.0 && (value * tally.count / tally.sum - 1.0).abs() < EXACT
        });
        let is_like_one =
            holds(Tally::has_mean_or_sum) || holds(Tally::has_spread) || holds(Tally::has_extreme);
        let has_no_recipe = self.layout.inputs().all(|c| !is_typed(line, c));
        let differs = (has_no_recipe && self.layout.inputs().any(|c| is_typed(last, c)))
            || self.layout.inputs().all(|c| line.cell(c).is_blank());
        let is_certain = (differs && (is_like_one || self.follows_statistic))
            || (is_mean && (has_no_recipe || is_typed(last, first)));
        if !is_certain && (differs || is_mean) {
            let text = "it is calculated as a mean or a total might be, and was read as a sample; remove it if it sums up others";
            account.warn(text, || Remark::new(text).in_row(line.number));
        }
        is_certain
    }

    /// Warns of a last row that is the mean of the others in every column.
    fn doubt_last_row(&self, samples: &[&Line], account: &mut Account) {
        let Some((last, others)) = samples.split_last() else { return };
        let tally = |column: usize| {
            let mut tally = Tally::EMPTY;
            let values = others.iter().filter_map(|line| self.spelling.number(line.cell(column)));
            values.for_each(|value| tally.add(value));
            tally
        };
        let is_mean = |&column: &usize| {
            self.spelling.number(last.cell(column)).is_some_and(|x| tally(column).has_mean(x))
        };
        let varies = |&column: &usize| tally(column).least < tally(column).most;
        let Layout { id, readings, .. } = self.layout;
        if others.len() >= FEWEST_FOR_A_SILENT_MEAN
            && id.is_none_or(|id| last.cell(id).is_blank())
            && readings.iter().copied().chain(self.layout.numeric_inputs()).all(|c| is_mean(&c))
            && self.layout.numeric().count() == self.layout.essential().count()
            && readings.iter().any(varies)
        {
            let text = "it is the mean of the rows above, and was read as a sample; remove it if it is none";
            account.warn("silent mean", || Remark::new(text).in_row(last.number));
        }
    }
}
