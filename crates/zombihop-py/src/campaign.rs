//! Campaigns and their reports. Tables cross as the CSV that the command reads and prints.

use std::path::PathBuf;
use std::sync::Arc;

use campaign_store::listing::{Status, needles_csv, needles_json};
use campaign_store::{Config, Decimal, ReadOptions, Row, Table, TellOptions};
use pyo3::prelude::*;
use serde_json::json;

use crate::convert::{Failure, Matrix, Result, name_of, rows, to_measure};
use crate::options::Options;
use crate::work::{Shared, compute};

#[pyclass(frozen)]
pub struct Campaign(Shared<Option<campaign_store::Campaign>>);

#[pyclass(frozen)]
pub struct Report(Arc<campaign_report::Report>);

/// A configuration file's settings as JSON, its objective, and any remarks on it.
#[pyfunction]
pub fn read_config(path: PathBuf) -> Result<(String, Option<String>, Vec<String>)> {
    let config = Config::read(path)?;
    Ok((serde_json::to_string(&config.settings)?, config.objective, config.remarks))
}

fn read(
    campaign: &campaign_store::Campaign,
    table: &[u8],
    options: &str,
) -> Result<(Vec<Row>, TellOptions)> {
    let (mut options, mut reading, mut telling) =
        (Options::parse(options)?, ReadOptions::default(), TellOptions::default());
    reading.decimal =
        options.choose("decimal", &[("point", Decimal::Point), ("comma", Decimal::Comma)])?;
    (reading.encoding, reading.sheet) = (options.take("encoding")?, options.take("sheet")?);
    reading.ignore_ids = options.take("ignore_ids")?.unwrap_or_default();
    telling.again = options.take("again")?.unwrap_or_default();
    telling.anywhere = options.take("anywhere")?.unwrap_or_default();
    telling.note = options.take("note")?.unwrap_or_default();
    options.finish("a table")?;
    let rows = Table::from_reader(table, &reading)?
        .rows(&campaign.search().settings().components, campaign.objective())?;
    Ok((rows, telling))
}

impl Campaign {
    fn start(
        py: Python<'_>,
        open: impl FnOnce() -> campaign_store::Result<campaign_store::Campaign> + Send + 'static,
    ) -> PyResult<Self> {
        compute(py, || Ok(Self(Shared::new(Some(open()?)))))
    }

    /// Works on the latest state, which another process may have changed.
    fn with<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut campaign_store::Campaign) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        self.0.with(py, |campaign| {
            let campaign =
                campaign.as_mut().ok_or_else(|| Failure::Value("the campaign is closed".into()))?;
            campaign.refresh()?;
            work(campaign)
        })
    }
}

#[pymethods]
impl Campaign {
    #[new]
    fn new(
        py: Python<'_>,
        path: Option<PathBuf>,
        objective: String,
        settings: String,
    ) -> PyResult<Self> {
        Self::start(py, move || {
            let settings = Config::parse(&settings)?.settings;
            match path {
                Some(path) => campaign_store::Campaign::create(path, &objective, settings),
                None => campaign_store::Campaign::in_memory(&objective, settings),
            }
        })
    }

    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        Self::start(py, || campaign_store::Campaign::open(path))
    }

    #[staticmethod]
    fn from_checkpoint(py: Python<'_>, bytes: Vec<u8>) -> PyResult<Self> {
        Self::start(py, move || campaign_store::Campaign::from_bytes(&bytes))
    }

    fn to_checkpoint(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.with(py, |campaign| Ok(campaign.to_bytes()?))
    }

    fn save_copy(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.with(py, |campaign| Ok(campaign.save_copy(path)?))
    }

    fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.0.with(py, |campaign| {
            *campaign = None;
            Ok(())
        })
    }

    /// What is known without fitting a model.
    fn outline(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |campaign| {
            let search = campaign.search();
            let outline = json!({
                "objective": campaign.objective(),
                "settings": search.settings(),
                "lines_used": search.lines_used(),
                "samples": search.measurements().len(),
                "has_readings": search.measurements().any(|m| m.reading().is_some()),
                "stop_reason": search.stop_reason().map(name_of),
                "was_rebuilt": campaign.was_rebuilt(),
            });
            Ok(outline.to_string())
        })
    }

    fn ask(&self, py: Python<'_>, new: bool) -> PyResult<String> {
        self.with(py, move |campaign| {
            let line = to_measure(if new { campaign.ask_another() } else { campaign.ask() }?);
            Ok(campaign.requests_csv(&line)?)
        })
    }

    /// The awaited samples: all of them, and then those of each line.
    fn pending(&self, py: Python<'_>) -> PyResult<(String, Vec<String>)> {
        self.with(py, |campaign| {
            let lines = || campaign.search().pending_lines();
            let each = lines()
                .map(|line| campaign.requests_csv([line]))
                .collect::<campaign_store::Result<_>>()?;
            Ok((campaign.requests_csv(lines())?, each))
        })
    }

    fn tell(&self, py: Python<'_>, table: Vec<u8>, options: String) -> PyResult<String> {
        self.with(py, move |campaign| {
            let (rows, options) = read(campaign, &table, &options)?;
            let receipt = campaign.tell(&rows, &options)?;
            let fields = json!({
                "added": receipt.added,
                "failed": receipt.failed,
                "recovered": receipt.recovered,
                "repeated": receipt.repeated,
                "far_from_request": receipt.far_from_request,
                "remeasured": receipt.remeasured,
            });
            Ok(fields.to_string())
        })
    }

    fn correct(&self, py: Python<'_>, table: Vec<u8>, options: String) -> PyResult<usize> {
        self.with(py, move |campaign| {
            let (rows, options) = read(campaign, &table, &options)?;
            Ok(campaign.correct(&rows, &options)?)
        })
    }

    fn withdraw(&self, py: Python<'_>, ids: Vec<u64>, note: String) -> PyResult<()> {
        self.with(py, move |campaign| Ok(campaign.withdraw(&ids, &note)?))
    }

    fn reinstate(&self, py: Python<'_>, ids: Vec<u64>, note: String) -> PyResult<()> {
        self.with(py, move |campaign| Ok(campaign.reinstate(&ids, &note)?))
    }

    fn cancel(&self, py: Python<'_>, line: usize) -> PyResult<()> {
        self.with(py, move |campaign| Ok(campaign.cancel(line)?))
    }

    fn reconfigure(&self, py: Python<'_>, settings: String) -> PyResult<()> {
        self.with(py, move |campaign| {
            let new = Config::parse(&settings)?.settings;
            Ok(campaign.reconfigure(|settings| *settings = new)?)
        })
    }

    /// As CSV and as JSON.
    fn needles(&self, py: Python<'_>, all: bool) -> PyResult<(String, String)> {
        self.with(py, move |campaign| {
            let (search, objective) = (campaign.search(), campaign.objective());
            let (needles, names) = (
                if all { search.all_needles() } else { search.needles() }?,
                &search.settings().components,
            );
            Ok((
                needles_csv(&needles, names, objective)?,
                needles_json(&needles, names, objective).to_string(),
            ))
        })
    }

    fn status(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |campaign| Ok(serde_json::to_string(&Status::of(campaign)?)?))
    }

    fn export(&self, py: Python<'_>, history: bool) -> PyResult<String> {
        self.with(py, move |campaign| {
            Ok(if history { campaign.history_csv() } else { campaign.measurements_csv() }?)
        })
    }

    fn predict(&self, py: Python<'_>, compositions: Matrix<'_>) -> PyResult<Vec<f64>> {
        let compositions = rows(&compositions);
        self.with(py, move |campaign| {
            let survey = campaign.search().survey()?.ok_or_else(|| {
                Failure::Value("there are no readings to predict from yet".into())
            })?;
            Ok(survey.predict(&compositions)?)
        })
    }

    fn report(&self, py: Python<'_>) -> PyResult<Report> {
        self.with(py, |campaign| {
            let history: Vec<_> = campaign
                .needle_history()?
                .into_iter()
                .map(|seen| (seen.lines_used, seen.composition))
                .collect();
            Ok(Report(Arc::new(campaign_report::Report::new(
                campaign.search(),
                campaign.objective(),
                &history,
            )?)))
        })
    }
}

#[pymethods]
impl Report {
    fn html(&self) -> &str {
        self.0.html()
    }

    fn svgs(&self) -> Vec<(&str, &str)> {
        self.0.figures().iter().map(|figure| (figure.name(), figure.svg())).collect()
    }

    fn pngs(&self, py: Python<'_>) -> PyResult<Vec<(String, Vec<u8>)>> {
        let report = self.0.clone();
        compute(py, move || {
            report
                .figures()
                .iter()
                .map(|figure| Ok((figure.name().to_owned(), figure.png()?)))
                .collect()
        })
    }
}
