//! What is wrong or doubtful in a table: where, why, and the options that settle it.

use std::fmt;

use crate::quoting::quoted;

/// A result whose error is for the user.
pub(crate) type Read<T> = Result<T, Remark>;

/// A remedy names at most this many columns.
const MOST_COLUMNS_NAMED: usize = 8;

/// How a message spells the options that it recommends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptionStyle {
    /// As the command takes them: `--ignore-ids`.
    Flags,
    /// As Python takes them: `ignore_ids=True`.
    Keywords,
}

/// An option that a message recommends.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Remedy {
    /// Read the components as amounts.
    Amounts,
    /// Record samples however far they are from their requests.
    Anywhere,
    /// Each quantity's name, with the header to read it from.
    Columns(Vec<(String, String)>),
    /// Say what the decimal mark is.
    Decimal,
    /// Take no column for the campaign's ids.
    IgnoreIds,
    /// Read several columns of one outcome.
    Replicates,
    /// Name the sheet.
    Sheet,
}

impl Remedy {
    pub(crate) fn column(name: &str, header: &str) -> Self {
        Self::Columns(vec![(name.to_owned(), header.to_owned())])
    }

    fn spelled(&self, style: OptionStyle) -> String {
        let (flag, keyword) = match self {
            Self::Columns(choices) => return spell_columns(choices, style),
            Self::Amounts => ("--amounts", "amounts=True"),
            Self::Anywhere => ("--anywhere", "anywhere=True"),
            Self::Decimal => {
                ("--decimal point` or `--decimal comma", r#"decimal="point"` or `decimal="comma""#)
            }
            Self::IgnoreIds => ("--ignore-ids", "ignore_ids=True"),
            Self::Replicates => ("--replicates", "replicates=True"),
            Self::Sheet => ("--sheet NAME", r#"sheet="NAME""#),
        };
        if style == OptionStyle::Flags { flag } else { keyword }.to_owned()
    }
}

fn spell_columns(choices: &[(String, String)], style: OptionStyle) -> String {
    let spell = |(name, header): &(String, String)| match style {
        OptionStyle::Keywords => format!("{name:?}: {header:?}"),
        OptionStyle::Flags => {
            let choice = format!("{name}={header}");
            let is_plain = choice.chars().all(|c| c.is_alphanumeric() || "=_.-".contains(c));
            if is_plain { format!("--column {choice}") } else { format!("--column {choice:?}") }
        }
    };
    let mut spelled: Vec<String> = choices.iter().take(MOST_COLUMNS_NAMED).map(spell).collect();
    if choices.len() > MOST_COLUMNS_NAMED {
        spelled.push("…".into());
    }
    match style {
        OptionStyle::Keywords => format!("columns={{{}}}", spelled.join(", ")),
        OptionStyle::Flags => spelled.join(" "),
    }
}

/// After a question, a clause starts a new sentence.
fn joined(text: &str, clause: &str) -> String {
    if !text.ends_with('?') {
        return format!("{text}; {clause}");
    }
    let mut letters = clause.chars();
    let first: String = letters.next().into_iter().flat_map(char::to_uppercase).collect();
    format!("{text} {first}{}", letters.as_str())
}

/// A fault or a doubt in a table. It displays as its place and its [`message`](Self::message).
#[derive(Debug, Clone, PartialEq)]
pub struct Remark {
    row: Option<usize>,
    column: Option<String>,
    text: String,
    /// Each purpose, such as "to read them as replicates", with the options that serve it.
    advice: Vec<(&'static str, Vec<Remedy>)>,
}

impl Remark {
    /// A remark that has no place yet.
    pub fn new(text: impl Into<String>) -> Self {
        Self { row: None, column: None, text: text.into(), advice: Vec::new() }
    }

    /// Places it in a row.
    #[must_use]
    pub fn in_row(self, row: usize) -> Self {
        Self { row: Some(row), ..self }
    }

    /// Places it in the column with this header.
    #[must_use]
    pub fn in_column(self, header: &str) -> Self {
        Self { column: Some(header.to_owned()), ..self }
    }

    /// Adds a clause to the cause.
    #[must_use]
    pub fn and(self, clause: &str) -> Self {
        Self { text: joined(&self.text, clause), ..self }
    }

    /// Recommends some options for a purpose, such as "to choose one".
    #[must_use]
    pub fn advise(mut self, purpose: &'static str, options: impl Into<Vec<Remedy>>) -> Self {
        self.advice.push((purpose, options.into()));
        self
    }

    /// The row, numbered as a spreadsheet or an editor does.
    pub fn row(&self) -> Option<usize> {
        self.row
    }

    /// The column's header.
    pub fn column(&self) -> Option<&str> {
        self.column.as_deref()
    }

    /// The cause and the way on, without the place.
    pub fn message(&self, style: OptionStyle) -> String {
        let separator = if style == OptionStyle::Flags { " " } else { ", " };
        let mut message = self.text.clone();
        for (purpose, options) in &self.advice {
            let options: Vec<String> = options.iter().map(|option| option.spelled(style)).collect();
            message = joined(&message, &format!("{purpose}, use `{}`", options.join(separator)));
        }
        message
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.row, self.column().map(quoted)) {
            (Some(row), Some(column)) => write!(f, "row {row}, column {column}: ")?,
            (Some(row), None) => write!(f, "row {row}: ")?,
            (None, Some(column)) => write!(f, "column {column}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.message(OptionStyle::Flags))
    }
}

impl std::error::Error for Remark {}
