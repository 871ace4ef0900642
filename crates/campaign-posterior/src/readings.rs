//! One outcome's readings, as the specimens that they are of.

use std::collections::HashSet;
use std::sync::Arc;

use zombi_internal::neighbours::key;
use zombi_internal::statistics::{extent, mean, median};
use zombi_internal::warp::Warp;

use crate::batch::Batch;
use crate::related::RelatedSurfaces;
use crate::rows::{Row, Rows};
use crate::setting::Setting;

/// One reading.
#[derive(Debug, Clone, Copy)]
pub struct Observation<'a> {
    /// The sample's id. Those of a line count along it.
    pub id: u64,
    /// Its coordinates in the space's chart.
    pub x: &'a [f64],
    /// The reading, with the sign that makes high ones the interesting ones.
    pub y: f64,
    /// Its standard error, or 0 if none was told.
    pub error: f64,
    /// The index of its batch.
    pub batch: usize,
}

/// An outcome that need not be measured.
pub trait Exact: std::fmt::Debug + Send + Sync {
    /// Its value at these coordinates, if it is known there.
    fn value(&self, x: &[f64]) -> Option<f64>;
}

/// One outcome's specimens.
#[derive(Debug)]
pub struct Readings {
    pub(crate) setting: Arc<Setting>,
    pub(crate) batch_ids: Vec<u64>,
    pub(crate) rows: Rows,
    /// Whether they only say which samples could be made.
    pub(crate) are_labels: bool,
    /// The readings that the outcome's limits and target stand for.
    pub(crate) landmarks: Vec<f64>,
    pub(crate) related: RelatedSurfaces,
    /// The least and the greatest reading that is possible.
    pub(crate) range: (f64, f64),
    pub(crate) exact: Option<Arc<dyn Exact>>,
}

const UNBOUNDED: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

impl Readings {
    /// Readings in order of id, or `None` if there are none or one does not fit. Each of the
    /// `batches` comes with its first id. A sample that `is_asked` for by id is a specimen of its own.
    pub fn new(
        setting: &Arc<Setting>,
        told: &[Observation<'_>],
        batches: &[(u64, Batch)],
        is_asked: impl Fn(u64) -> bool,
        landmarks: Vec<f64>,
    ) -> Option<Self> {
        let metric = &setting.domain.metric;
        let fits = |o: &Observation<'_>| {
            o.x.len() == metric.axes().len() && o.batch < batches.len() && o.y.is_finite()
        };
        (!told.is_empty() && told.iter().all(fits)).then(|| Self {
            setting: setting.clone(),
            batch_ids: batches.iter().map(|(first, _)| *first).collect(),
            rows: Rows::new(specimens(told, batches, is_asked), metric),
            are_labels: false,
            landmarks,
            related: RelatedSurfaces::default(),
            range: UNBOUNDED,
            exact: None,
        })
    }

    /// The same, with the campaigns whose surfaces may be like this one's.
    #[must_use]
    pub fn with_related(self, related: RelatedSurfaces) -> Self {
        Self { related, ..self }
    }

    /// The same, of an outcome whose readings lie in this `range`, but for their noise.
    #[must_use]
    pub fn within(self, range: (f64, f64)) -> Self {
        Self { range, ..self }
    }

    /// The same, of an outcome that is known. Its landmarks should span what it can be.
    #[must_use]
    pub fn known(self, exact: Arc<dyn Exact>) -> Self {
        Self { exact: Some(exact), ..self }
    }

    /// Whether each sample could be made, by its id and coordinates. It is `None` if all could.
    pub fn of_success<'a>(
        setting: &Arc<Setting>,
        labels: impl IntoIterator<Item = (u64, (&'a [f64], bool))>,
    ) -> Option<Self> {
        let row = |(id, (x, is_made)): (u64, (&[f64], bool))| Row {
            x: x.to_vec(),
            y: is_made.into(),
            told: 0.0,
            count: 1.0,
            batch: 0,
            shift_share: 0.0,
            ids: vec![id],
        };
        let rows: Vec<Row> = labels.into_iter().map(row).collect();
        rows.iter().any(|row| row.y == 0.0).then(|| Self {
            setting: setting.clone(),
            batch_ids: vec![0],
            rows: Rows::new(rows, &setting.domain.metric),
            are_labels: true,
            landmarks: Vec::new(),
            related: RelatedSurfaces::default(),
            range: UNBOUNDED,
            exact: None,
        })
    }

    /// A few readings can agree by chance. A limit is a value that the lab thinks possible, so until
    /// there are more it widens their scale.
    pub(crate) fn scale(&self) -> Warp {
        const FEW: usize = 8;
        let (low, high) = self.rows.extent();
        let landmarks = self
            .landmarks
            .iter()
            .copied()
            .filter(|_| self.rows.all.len() < FEW || self.exact.is_some());
        if self.are_labels {
            Warp::IDENTITY
        } else {
            Warp::spanning(extent(landmarks.chain([low, high])))
        }
    }
}

/// One row for each specimen. Consecutive readings of one recipe in one batch are replicates:
/// their scatter is the reading's own, and they share whatever else is wrong with the specimen.
fn specimens(
    readings: &[Observation<'_>],
    batches: &[(u64, Batch)],
    is_asked: impl Fn(u64) -> bool,
) -> Vec<Row> {
    // The same recipe with the very same reading is a copy, and would make the noise seem nil.
    let mut seen = HashSet::new();
    let readings: Vec<&Observation<'_>> =
        readings.iter().filter(|o| seen.insert((key(o.x), o.y.to_bits()))).collect();
    let groups = || readings.chunk_by(|a, b| a.x == b.x && a.batch == b.batch && !is_asked(b.id));
    let average = |group: &[&Observation<'_>]| mean(group.iter().map(|o| o.y));
    let squares = groups().flat_map(|group| {
        let centre = average(group);
        group.iter().map(move |o| (o.y - centre).powi(2))
    });
    let scatter = squares.sum::<f64>() / (readings.len() - groups().count()).max(1) as f64;
    // A blank standard error is like those that were given.
    let usual_error = median(readings.iter().map(|o| o.error).filter(|error| *error > 0.0));
    let variance = |o: &&Observation<'_>| match if o.error > 0.0 { o.error } else { usual_error } {
        0.0 => scatter,
        error => error * error,
    };
    let has_batches = !matches!(batches, [(_, Batch::Other)]);
    let row = |group: &[&Observation<'_>]| Row {
        x: group[0].x.to_vec(),
        y: average(group),
        told: mean(group.iter().map(variance)) / group.len() as f64,
        count: 1.0,
        batch: group[0].batch,
        shift_share: f64::from(has_batches),
        ids: group.iter().map(|o| o.id).collect(),
    };
    groups().map(row).collect()
}
