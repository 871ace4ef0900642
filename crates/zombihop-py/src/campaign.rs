//! Campaigns and their reports.

use std::path::PathBuf;
use std::sync::Arc;

use campaign_store::{Config, NeedleList, RecipeList, RelatedTable, Status};
use pyo3::exceptions::{PyFileExistsError, PyOSError};
use pyo3::prelude::*;
use serde_json::json;
use zombihop::{Settings, Value};

use crate::convert::{Failure, Result, name_of, to_measure};
use crate::options::Options;
use crate::tables::{
    Frame, GivenCell, GivenTable, prepare, read_options, receipt_json, summary_json, to_frame,
};
use crate::work::{Shared, compute};

#[pyclass(frozen)]
pub struct Campaign(Shared<Option<campaign_store::Campaign>>);

#[pyclass(frozen)]
pub struct Report(Arc<campaign_report::Report>);

/// The settings that are keywords of `Campaign`, without the candidates or the rows of related campaigns.
fn keywords(settings: &Settings) -> Result<serde_json::Value> {
    let mut keys = serde_json::to_value(settings.without_rows())?;
    keys["related"] = settings.related.iter().map(|own| json!({ "name": own.name })).collect();
    if let Some(keys) = keys.as_object_mut() {
        keys.retain(|key, _| key != "objective" && key != "candidates");
    }
    Ok(keys)
}

/// A configuration file's settings as JSON, its objective, and any remarks on it.
#[pyfunction]
pub fn read_config(path: PathBuf) -> Result<(String, Option<String>, Vec<String>)> {
    let config = Config::read_keys(path)?;
    let mut keys = keywords(&config.settings)?;
    if let Some(table) = config.candidates {
        keys["candidates"] = json!(table.to_string_lossy());
    }
    for (name, table) in config.descriptors {
        let mut variables = keys["variables"].as_array_mut().into_iter().flatten();
        variables
            .find(|own| own["name"] == name)
            .into_iter()
            .for_each(|own| own["descriptors"] = json!(table.to_string_lossy()));
    }
    let entry = |own: RelatedTable| {
        let columns: serde_json::Value = own.columns.into_iter().collect();
        json!({ "name": own.name, "table": own.path.to_string_lossy(), "columns": columns })
    };
    keys["related"] = config.related.into_iter().map(entry).collect();
    Ok((keys.to_string(), config.objective, config.remarks))
}

/// The same keys, checked and each in its usual spelling.
#[pyfunction]
pub fn respelled_settings(settings: &str) -> Result<String> {
    Ok(serde_json::to_string(&Config::respelled(settings)?)?)
}

/// The same settings, with every default filled in.
#[pyfunction]
pub fn complete_settings(settings: &str) -> Result<String> {
    Ok(keywords(&Config::parse(settings)?.settings)?.to_string())
}

/// As JSON: a table's points, the variables with what the table settles, and how it was read.
#[pyfunction]
pub fn read_candidates(
    py: Python<'_>,
    settings: String,
    table: GivenTable<'_>,
    options: &str,
) -> PyResult<String> {
    let (table, _) = prepare(table, options)?;
    compute(py, move || {
        let mut settings = Config::parse(&settings)?.settings;
        let summary = summary_json(&table.read_candidates(&mut settings)?);
        let Settings { candidates, known_values, variables, .. } = settings;
        let read = json!({ "candidates": candidates, "known_values": known_values, "variables": variables });
        Ok(json!({ "settings": read, "summary": summary }).to_string())
    })
}

/// As JSON: a table of descriptors, with those of the `earlier` rows that it lacks.
#[pyfunction]
pub fn read_descriptors(
    py: Python<'_>,
    variable: String,
    earlier: String,
    table: GivenTable<'_>,
    options: &str,
) -> PyResult<String> {
    let (table, _) = prepare(table, options)?;
    compute(py, move || {
        let earlier: Option<zombihop::Descriptors> =
            serde_json::from_value(serde_json::from_str(&earlier)?)?;
        Ok(serde_json::to_string(
            &table.descriptors(&variable)?.completed_by(&earlier.unwrap_or_default()),
        )?)
    })
}

/// As JSON: a related campaign, from a table or the bytes of its file, and how it was read.
#[pyfunction]
pub fn read_related(
    py: Python<'_>,
    settings: String,
    objective: String,
    name: String,
    table: GivenTable<'_>,
    options: &str,
) -> PyResult<String> {
    let file = match &table {
        GivenTable::File(bytes) if RelatedTable::is_a_campaign(bytes.as_bytes()) => {
            Some(bytes.as_bytes().to_vec())
        }
        _ => None,
    };
    let reading = read_options(&mut Options::parse(options)?)?;
    let table = file.is_none().then(|| prepare(table, options)).transpose()?;
    compute(py, move || {
        let settings = Config::parse(&settings)?.settings;
        let (related, summary) = match table {
            Some((table, _)) => table.related(&name, &settings, &objective)?,
            None => campaign_store::Campaign::from_bytes(&file.unwrap_or_default())?
                .as_related(&name, &settings, &objective, &reading)?,
        };
        Ok(json!({ "related": related, "summary": summary_json(&summary) }).to_string())
    })
}

/// Writes a report's page or figure. Without `force` it replaces only an earlier one.
#[pyfunction]
pub fn replace_file(py: Python<'_>, path: PathBuf, content: &[u8], force: bool) -> PyResult<()> {
    let is_ours = |start: &[u8]| force || campaign_report::is_ours(start);
    py.detach(|| campaign_store::replace_file_if(&path, content, is_ours)).map_err(|error| {
        if error.kind() == std::io::ErrorKind::AlreadyExists {
            return PyFileExistsError::new_err(format!(
                "{}: {error}, or give `force=True`",
                path.display()
            ));
        }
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

    fn after_line(&self, py: Python<'_>, line: usize) -> PyResult<Self> {
        self.with(py, move |campaign| Ok(Self(Shared::new(Some(campaign.after_line(line)?)))))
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
                "first_measured": first_measured(campaign),
                "settings": keywords(search.settings())?,
                "inputs": search.search_space().names(),
                "is_one_mixture": search.search_space().mixtures().len() == 1 && search.settings().variables.is_empty(),
                "seeks_front": search.settings().aim() == zombihop::Aim::Front,
                "lines_used": search.lines_used(),
                "samples": search.measurements().len(),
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

    fn add(&self, py: Python<'_>, table: GivenTable<'_>, options: &str) -> PyResult<String> {
        let (table, _) = prepare(table, options)?;
        self.with(py, move |campaign| {
            let (line, summary) = campaign.add(&table)?;
            Ok(json!({ "ids": Vec::from_iter(line.ids()), "summary": summary_json(&summary) })
                .to_string())
        })
    }

    fn drop_requests(&self, py: Python<'_>, ids: Vec<u64>) -> PyResult<()> {
        self.with(py, move |campaign| Ok(campaign.drop_requests(&ids)?))
    }

    fn cancel(&self, py: Python<'_>, line: usize) -> PyResult<()> {
        self.with(py, move |campaign| Ok(campaign.cancel(line)?))
    }

    fn candidates(&self, py: Python<'_>) -> PyResult<Frame> {
        to_frame(py, &self.with(py, |campaign| Ok(campaign.candidates()))?)
    }

    fn has_candidates(&self, py: Python<'_>, points: Vec<Vec<f64>>) -> PyResult<bool> {
        self.with(py, move |campaign| Ok(campaign.search().settings().candidates == points))
    }

    fn reconfigure(
        &self,
        py: Python<'_>,
        settings: String,
        keeps_candidates: bool,
    ) -> PyResult<()> {
        self.with(py, move |campaign| {
            let mut new = Config::parse(&settings)?.settings;
            Ok(campaign.reconfigure(|settings| {
                if keeps_candidates {
                    new.candidates = std::mem::take(&mut settings.candidates);
                    new.known_values = std::mem::take(&mut settings.known_values);
                }
                // A related campaign that is only named stays as it is.
                for related in new.related.iter_mut().filter(|own| own.rows.is_empty()) {
                    if let Some(known) =
                        settings.related.iter().find(|own| own.name == related.name)
                    {
                        related.clone_from(known);
                    }
                }
                new.objective = settings.objective.take();
                *settings = new;
            })?)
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

    fn front(&self, py: Python<'_>) -> PyResult<Frame> {
        let columns = self.with(py, |campaign| {
            Ok(RecipeList::new(&campaign.search().front()?, campaign.search()).to_columns())
        })?;
        to_frame(py, &columns)
    }

    /// One row, or none if some recipe probably meets the limits.
    fn nearest_miss(&self, py: Python<'_>) -> PyResult<Frame> {
        let columns = self.with(py, |campaign| {
            let miss = campaign.search().nearest_miss()?;
            Ok(RecipeList::new(miss.as_slice(), campaign.search()).to_columns())
        })?;
        to_frame(py, &columns)
    }

    fn unread_limits(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.with(py, |campaign| Ok(campaign_report::TextTable::unread_limits(campaign.search())))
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

    fn predict(&self, py: Python<'_>, rows: Vec<Vec<GivenCell>>) -> PyResult<Vec<f64>> {
        self.with(py, move |campaign| {
            let search = campaign.search();
            Ok(survey_of(search)?.predict(&points_of(rows, search)?)?)
        })
    }

    /// Every outcome with its interval, after the inputs.
    fn predictions(&self, py: Python<'_>, rows: Vec<Vec<GivenCell>>) -> PyResult<Frame> {
        let columns = self.with(py, move |campaign| {
            Ok(campaign.predictions(&points_of(rows, campaign.search())?)?)
        })?;
        to_frame(py, &columns)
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
                .map(|seen| (seen.lines_used, seen.point))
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

/// The objective, or if that is known, the first outcome that must be measured.
fn first_measured(campaign: &campaign_store::Campaign) -> String {
    let outcomes = campaign.search().settings().all_outcomes();
    let is_measured =
        |own: &&zombihop::Outcome| !own.is_known() && (own.is_objective() || own.has_limit());
    let first = outcomes.iter().filter(|_| outcomes[0].is_known()).find(is_measured);
    first.map_or(campaign.objective(), |own| &own.name).to_owned()
}

fn survey_of(search: &zombihop::Search) -> Result<zombihop::Survey> {
    search
        .survey()?
        .ok_or_else(|| Failure::Value("there are no readings to predict from yet".into()))
}

/// Rows of fractions, numbers and the names of choices, as points.
fn points_of(rows: Vec<Vec<GivenCell>>, search: &zombihop::Search) -> Result<Vec<Vec<f64>>> {
    let value = |cell| match cell {
        GivenCell::Number(number) => Value::Number(number),
        GivenCell::Text(name) => Value::Choice(name),
    };
    let point = |(index, row): (usize, Vec<GivenCell>)| {
        let point = search.search_space().point(&row.into_iter().map(value).collect::<Vec<_>>());
        point.map_err(|error| Failure::Value(format!("compositions[{index}]: {}", error.problem())))
    };
    rows.into_iter().enumerate().map(point).collect()
}
