//! Tables that a campaign gives out.

use zombihop::Line;

use crate::campaign::Campaign;
use crate::error::{Error, Result};
use crate::file::{Version, status};
use crate::names;
use crate::outcomes::{error_of, results_of};
use campaign_table::FAILURES_HEADER;
use campaign_table::{Columns, Values};

/// An amount has this many digits after its first, which hides the rounding of a product.
const AMOUNT_DIGITS: usize = 12;

fn amount(fraction: f64, total: f64) -> f64 {
    let exact = fraction * total;
    format!("{exact:.AMOUNT_DIGITS$e}").parse().unwrap_or(exact)
}

impl Campaign {
    /// The samples in `lines` that have no result yet: `id`, each component's fraction, then
    /// the variables. With a `total`, such as 5 for 5 g of each mixture, each component's amount.
    ///
    /// # Errors
    /// If `total` is not a positive number.
    pub fn requests<'a>(
        &self,
        lines: impl IntoIterator<Item = &'a Line>,
        total: Option<f64>,
    ) -> Result<Columns> {
        let samples = lines.into_iter().flat_map(Line::requests);
        self.samples(samples.filter(|(id, _)| self.search().measurement(*id).is_none()), total)
    }

    /// The same for all the samples of one line, as when it was first asked for.
    ///
    /// # Errors
    /// As [`requests`](Self::requests).
    pub fn whole_line(&self, line: &Line, total: Option<f64>) -> Result<Columns> {
        self.samples(line.ids().zip(line.points()), total)
    }

    fn samples<'a>(
        &self,
        samples: impl Iterator<Item = (u64, &'a Vec<f64>)>,
        total: Option<f64>,
    ) -> Result<Columns> {
        if let Some(total) = total.filter(|total| !(total.is_normal() && *total > 0.0)) {
            return Err(Error::Input(format!("total: is {total}; give a positive amount")));
        }
        let space = self.search().search_space();
        let scaled = |(k, x): (usize, &f64)| {
            total.filter(|_| k < space.components().len()).map_or(*x, |total| amount(*x, total))
        };
        let (ids, points): (Vec<u64>, Vec<Vec<f64>>) =
            samples.map(|(id, x)| (id, x.iter().enumerate().map(scaled).collect())).unzip();
        let mut table = Columns::default();
        table.push("id", Values::Integers(ids));
        table.push_points(space, &points);
        Ok(table)
    }

    /// The candidates, if there are any: each component's fraction, then the variables.
    pub fn candidates(&self) -> Columns {
        let mut table = Columns::default();
        table.push_points(self.search().search_space(), &self.search().settings().candidates);
        table
    }

    /// The measurements that count: `id`, `line`, the components, the variables, each outcome with
    /// its errors, `status` and `note`. With further outcomes `failed_outcomes` follows, which
    /// names those that are empty because they failed. If any has a batch, `batch` comes last.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn measurements(&self) -> Result<Columns> {
        let mut versions = self.store.versions()?;
        versions.retain(|v| v.is_current && !v.measurement.is_withdrawn());
        Ok(self.with_labels(self.columns_of(&versions), &versions))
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
        Ok(self.with_labels(table, &versions))
    }

    /// [`requests`](Self::requests) in fractions, as CSV for a program, at full precision.
    ///
    /// # Errors
    /// If the CSV cannot be formed.
    pub fn requests_csv<'a>(&self, lines: impl IntoIterator<Item = &'a Line>) -> Result<String> {
        Ok(self.requests(lines, None)?.to_plain_csv()?)
    }

    /// [`measurements`](Self::measurements) as CSV.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn measurements_csv(&self) -> Result<String> {
        Ok(self.measurements()?.to_csv()?)
    }

    /// [`history`](Self::history) as CSV.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn history_csv(&self) -> Result<String> {
        Ok(self.history()?.to_csv()?)
    }

    fn columns_of(&self, versions: &[Version]) -> Columns {
        let search = self.search();
        let line = |v: &Version| search.line_of(v.measurement.id()).map(|l| l.number() as u64);
        let mut table = Columns::default();
        table.push("id", Values::Integers(each(versions, |v| v.measurement.id())));
        table.push("line", Values::OptionalIntegers(each(versions, line)));
        table.push_points(search.search_space(), &each(versions, |v| v.measurement.point()));
        let (objective, settings) = (self.objective(), search.settings());
        for name in [objective].into_iter().chain(names::further(settings, objective)) {
            let own = if name == objective { settings.objective_name() } else { name };
            let reading = |v: &Version| search.result_of(&v.measurement, own)?.value;
            table.push(name, Values::numbers(versions.iter().map(reading)));
            let listed = settings.outcomes.iter().find(|outcome| outcome.name == name);
            if let Some(header) = listed.and_then(|outcome| outcome.error_column.as_ref()) {
                let error = |v: &Version| error_of(&v.measurement, name, objective);
                table.push(header, Values::numbers(versions.iter().map(error)));
            }
        }
        let is_known = names::is_known(settings, objective);
        let status = |v: &Version| {
            match status(&v.measurement) {
                "awaited" if is_known => "ok",
                other => other,
            }
            .to_owned()
        };
        table.push("status", Values::Text(each(versions, status)));
        table.push("note", Values::Text(each(versions, |v| v.note.clone())));
        table
    }

    fn with_labels(&self, mut table: Columns, versions: &[Version]) -> Columns {
        let objective = self.objective();
        if names::has_further(self.search().settings()) {
            let failures = |v: &Version| {
                let failed = results_of(&v.measurement, objective).filter(|(_, y)| y.is_none());
                failed.map(|(name, _)| name).collect::<Vec<_>>().join("; ")
            };
            table.push(FAILURES_HEADER, Values::Text(each(versions, failures)));
        }
        if versions.iter().any(|v| v.measurement.batch().is_some()) {
            let batch = |v: &Version| v.measurement.batch().unwrap_or_default().to_owned();
            table.push("batch", Values::Text(each(versions, batch)));
        }
        table
    }
}

fn each<'a, T>(versions: &'a [Version], cell: impl Fn(&'a Version) -> T) -> Vec<T> {
    versions.iter().map(cell).collect()
}
