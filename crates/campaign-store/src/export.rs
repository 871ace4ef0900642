//! Tables that a campaign writes.

use std::borrow::Cow;

use zombihop::Line;

use crate::schema::status;
use crate::{Campaign, Error, Result};

/// Text that a spreadsheet will not run as a formula: an apostrophe goes before a leading
/// `=`, `+`, `-` or `@`. The table reader takes it off again.
pub(crate) fn spreadsheet_text(text: &str) -> Cow<'_, str> {
    if text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

/// The shortest text that reads back as the same number.
fn number(value: f64) -> String {
    if value != 0.0 && !(1e-5..1e16).contains(&value.abs()) {
        format!("{value:e}")
    } else {
        value.to_string()
    }
}

pub(crate) fn to_csv<'a>(
    header: impl IntoIterator<Item = &'a str>,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> Result<String> {
    let header = header.into_iter().map(|name| spreadsheet_text(name).into_owned()).collect();
    let mut writer = csv::Writer::from_writer(Vec::new());
    [header]
        .into_iter()
        .chain(rows)
        .try_for_each(|row| writer.write_record(row))
        .map_err(|e| Error::Input(e.to_string()))?;
    let bytes = writer.into_inner().map_err(|e| Error::Input(e.to_string()))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

impl Campaign {
    fn names(&self) -> impl Iterator<Item = &str> {
        self.search().settings().components.iter().map(String::as_str)
    }

    /// CSV of the samples in `lines` that have no result yet: `id`, then each component at full
    /// precision.
    ///
    /// # Errors
    /// If the CSV cannot be formed.
    pub fn requests_csv<'a>(&self, lines: impl IntoIterator<Item = &'a Line>) -> Result<String> {
        let awaited = lines
            .into_iter()
            .flat_map(|line| line.ids().zip(line.points()))
            .filter(|(id, _)| self.search().measurement(*id).is_none());
        let rows = awaited.map(|(id, x)| {
            [id.to_string()].into_iter().chain(x.iter().copied().map(number)).collect()
        });
        to_csv(["id"].into_iter().chain(self.names()), rows)
    }

    /// CSV of the measurements that count: `id`, `line`, the components, the objective, `status`
    /// and `note`.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn measurements_csv(&self) -> Result<String> {
        self.versions_csv(false)
    }

    /// The same with every corrected and withdrawn value too, and the further columns `version`,
    /// `is_current` and `told_at`.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn history_csv(&self) -> Result<String> {
        self.versions_csv(true)
    }

    fn versions_csv(&self, all: bool) -> Result<String> {
        let versions = self
            .versions()?
            .into_iter()
            .filter(|v| all || (v.is_current && !v.measurement.is_withdrawn()));
        let rows = versions.map(|v| {
            let m = &v.measurement;
            let mut row = vec![
                m.id().to_string(),
                self.search()
                    .line_of(m.id())
                    .map(|line| line.number().to_string())
                    .unwrap_or_default(),
            ];
            row.extend(m.composition().iter().copied().map(number));
            row.extend([
                m.reading().map(number).unwrap_or_default(),
                status(m).to_owned(),
                spreadsheet_text(&v.note).into_owned(),
            ]);
            row.extend(
                [
                    v.version.to_string(),
                    v.is_current.to_string(),
                    spreadsheet_text(&v.told_at).into_owned(),
                ]
                .into_iter()
                .filter(|_| all),
            );
            row
        });
        let extra = ["version", "is_current", "told_at"].into_iter().filter(|_| all);
        to_csv(
            ["id", "line"]
                .into_iter()
                .chain(self.names())
                .chain([self.objective(), "status", "note"])
                .chain(extra),
            rows,
        )
    }
}
