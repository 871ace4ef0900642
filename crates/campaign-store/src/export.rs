//! Tables that a campaign gives out.

use zombihop::Line;

use crate::campaign::Campaign;
use crate::columns::{Columns, Values};
use crate::error::{Error, Result};
use crate::file::{Version, status};

/// An amount has this many digits after its first, which hides the rounding of a product.
const AMOUNT_DIGITS: usize = 12;

fn amount(fraction: f64, total: f64) -> f64 {
    let exact = fraction * total;
    format!("{exact:.AMOUNT_DIGITS$e}").parse().unwrap_or(exact)
}

impl Campaign {
    /// The samples in `lines` that have no result yet: `id`, then each component's fraction. With
    /// a `total`, such as 5 for a sample of 5 g, each component's amount.
    ///
    /// # Errors
    /// If `total` is not a positive number.
    pub fn requests<'a>(
        &self,
        lines: impl IntoIterator<Item = &'a Line>,
        total: Option<f64>,
    ) -> Result<Columns> {
        if let Some(total) = total.filter(|total| !(total.is_normal() && *total > 0.0)) {
            return Err(Error::Input(format!("total: is {total}; give a positive amount")));
        }
        let scaled = |x: &f64| total.map_or(*x, |total| amount(*x, total));
        let (ids, points): (Vec<u64>, Vec<Vec<f64>>) = lines
            .into_iter()
            .flat_map(|line| line.ids().zip(line.points()))
            .filter(|(id, _)| self.search().measurement(*id).is_none())
            .map(|(id, x)| (id, x.iter().map(scaled).collect()))
            .unzip();
        let mut table = Columns::default();
        table.push("id", Values::Integers(ids));
        let points: Vec<&[f64]> = points.iter().map(Vec::as_slice).collect();
        table.push_components(&self.search().settings().components, &points);
        Ok(table)
    }

    /// The measurements that count: `id`, `line`, the components, the objective, `status` and
    /// `note`. If any was told with a batch, `batch` comes last.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn measurements(&self) -> Result<Columns> {
        let mut versions = self.store.versions()?;
        versions.retain(|v| v.is_current && !v.measurement.is_withdrawn());
        Ok(with_batches(self.columns_of(&versions), &versions))
    }

    /// The same with every corrected and withdrawn value too, and after `note` the columns
    /// `version`, `is_current` and `told_at`.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn history(&self) -> Result<Columns> {
        let versions = self.store.versions()?;
        let mut table = self.columns_of(&versions);
        table.push("version", Values::Integers(each(&versions, |v| v.version.unsigned_abs())));
        table.push("is_current", Values::Flags(each(&versions, |v| v.is_current)));
        table.push("told_at", Values::Text(each(&versions, |v| v.told_at.clone())));
        Ok(with_batches(table, &versions))
    }

    /// [`requests`](Self::requests) in fractions, as CSV at full precision.
    ///
    /// # Errors
    /// If the CSV cannot be formed.
    pub fn requests_csv<'a>(&self, lines: impl IntoIterator<Item = &'a Line>) -> Result<String> {
        self.requests(lines, None)?.to_csv()
    }

    /// [`measurements`](Self::measurements) as CSV.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn measurements_csv(&self) -> Result<String> {
        self.measurements()?.to_csv()
    }

    /// [`history`](Self::history) as CSV.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn history_csv(&self) -> Result<String> {
        self.history()?.to_csv()
    }

    fn columns_of(&self, versions: &[Version]) -> Columns {
        let search = self.search();
        let line = |v: &Version| search.line_of(v.measurement.id()).map(|l| l.number() as u64);
        let reading = |v: &Version| v.measurement.reading().unwrap_or(f64::NAN);
        let compositions = each(versions, |v| v.measurement.composition());
        let mut table = Columns::default();
        table.push("id", Values::Integers(each(versions, |v| v.measurement.id())));
        table.push("line", Values::OptionalIntegers(each(versions, line)));
        table.push_components(&search.settings().components, &compositions);
        table.push(self.objective(), Values::Numbers(each(versions, reading)));
        table.push("status", Values::Text(each(versions, |v| status(&v.measurement).to_owned())));
        table.push("note", Values::Text(each(versions, |v| v.labels.note.clone())));
        table
    }
}

fn each<'a, T>(versions: &'a [Version], cell: impl Fn(&'a Version) -> T) -> Vec<T> {
    versions.iter().map(cell).collect()
}

fn with_batches(mut table: Columns, versions: &[Version]) -> Columns {
    if versions.iter().any(|v| v.labels.batch.is_some()) {
        let batches = each(versions, |v| v.labels.batch.clone().unwrap_or_default());
        table.push("batch", Values::Text(batches));
    }
    table
}
