//! Campaigns and their reports.

use std::path::PathBuf;
use std::sync::Arc;

use campaign_store::{Config, NeedleList, Status};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use serde_json::json;

use crate::convert::{Failure, Matrix, Result, name_of, rows, to_measure};
use crate::tables::{Frame, GivenTable, prepare, receipt_json, summary_json, to_frame};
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

/// Writes aside and renames, so that a full disk leaves the earlier file whole.
#[pyfunction]
pub fn replace_file(py: Python<'_>, path: PathBuf, content: &[u8]) -> PyResult<()> {
    py.detach(|| campaign_store::replace_file(&path, content)).map_err(|error| {
        // With the system's number, Python picks the subclass, such as `PermissionError`.
        PyOSError::new_err((error.raw_os_error(), error.to_string(), path.into_os_string()))
    })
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

    fn ask(&self, py: Python<'_>, new: bool, total: Option<f64>) -> PyResult<Frame> {
        let requests = self.with(py, move |campaign| {
            // A bad total must not spend a line.
            campaign.requests([], total)?;
            let line = to_measure(if new { campaign.ask_another() } else { campaign.ask() }?);
            Ok(campaign.requests(&line, total)?)
        })?;
        to_frame(py, &requests)
    }

    fn pending(&self, py: Python<'_>, total: Option<f64>) -> PyResult<Frame> {
        let requests = self.with(py, move |campaign| {
            Ok(campaign.requests(campaign.search().pending_lines(), total)?)
        })?;
        to_frame(py, &requests)
    }

    /// The awaited samples, line by line.
    fn pending_lines(&self, py: Python<'_>) -> PyResult<Vec<Frame>> {
        let lines: Vec<_> = self.with(py, |campaign| {
            campaign
                .search()
                .pending_lines()
                .map(|line| Ok(campaign.requests([line], None)?))
                .collect()
        })?;
        lines.iter().map(|line| to_frame(py, line)).collect()
    }

    fn tell(&self, py: Python<'_>, table: GivenTable<'_>, options: &str) -> PyResult<String> {
        let (table, options) = prepare(table, options)?;
        self.with(py, move |campaign| {
            Ok(receipt_json(&campaign.tell_table(&table, &options)?).to_string())
        })
    }

    fn correct(&self, py: Python<'_>, table: GivenTable<'_>, options: &str) -> PyResult<String> {
        let (table, options) = prepare(table, options)?;
        self.with(py, move |campaign| {
            let (changed, summary) = campaign.correct_table(&table, &options)?;
            Ok(json!({ "changed": changed, "summary": summary_json(&summary) }).to_string())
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

    /// As columns and as JSON.
    fn needles(&self, py: Python<'_>, all: bool) -> PyResult<(Frame, String)> {
        let (columns, json) = self.with(py, move |campaign| {
            let search = campaign.search();
            let needles = if all { search.all_needles() } else { search.needles() }?;
            let list = NeedleList::new(&needles, search, campaign.objective());
            Ok((list.to_columns(), serde_json::to_string(&list)?))
        })?;
        Ok((to_frame(py, &columns)?, json))
    }

    fn status(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |campaign| Ok(serde_json::to_string(&Status::of(campaign)?)?))
    }

    fn export(&self, py: Python<'_>, history: bool) -> PyResult<Frame> {
        let columns = self.with(py, move |campaign| {
            Ok(if history { campaign.history() } else { campaign.measurements() }?)
        })?;
        to_frame(py, &columns)
    }

    fn predict(&self, py: Python<'_>, compositions: Matrix<'_>) -> PyResult<Vec<f64>> {
        let compositions = rows(&compositions);
        self.with(py, move |campaign| Ok(survey_of(campaign.search())?.predict(&compositions)?))
    }

    /// The lower end, the value and the upper end, for each composition.
    fn predict_intervals(
        &self,
        py: Python<'_>,
        compositions: Matrix<'_>,
    ) -> PyResult<Vec<[f64; 3]>> {
        let compositions = rows(&compositions);
        self.with(py, move |campaign| {
            let predictions = survey_of(campaign.search())?.predict_intervals(&compositions)?;
            Ok(predictions.iter().map(|p| [p.interval.0, p.value, p.interval.1]).collect())
        })
    }

    /// The id and the reading of each sample that the search takes as failed.
    fn sentinels(&self, py: Python<'_>) -> PyResult<Vec<(u64, f64)>> {
        self.with(py, |campaign| {
            let search = campaign.search();
            let ids = search
                .sentinels()
                .into_iter()
                .filter(|_| search.settings().policy == zombihop::Policy::Adaptive);
            Ok(ids.filter_map(|id| Some((id, search.measurement(id)?.reading()?))).collect())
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

fn survey_of(search: &zombihop::Search) -> Result<zombihop::Survey> {
    search
        .survey()?
        .ok_or_else(|| Failure::Value("there are no readings to predict from yet".into()))
}
