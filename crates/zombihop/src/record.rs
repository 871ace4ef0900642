//! What was asked for and what was measured. Policies read it and never change it.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

/// How far from one a composition's sum may be. It is then rescaled.
pub(crate) const SUM_TOLERANCE: f64 = 0.05;
const LARGEST_READING: f64 = 1e60;

/// A line of compositions to make and measure.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Line {
    pub(crate) number: usize,
    pub(crate) first_id: u64,
    pub(crate) points: Vec<Vec<f64>>,
    pub(crate) reason: String,
    pub(crate) cancelled: bool,
}

impl Line {
    /// A line from a stored record, for [`Search::from_record`](crate::Search::from_record), which
    /// checks it. Its samples have the ids from `first_id` on.
    pub fn restored(
        number: usize,
        first_id: u64,
        points: Vec<Vec<f64>>,
        reason: String,
        cancelled: bool,
    ) -> Self {
        Self { number, first_id, points, reason, cancelled }
    }

    /// Its number, from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// The ids of its samples, in order.
    pub fn ids(&self) -> Range<u64> {
        self.first_id..self.first_id.saturating_add(self.points.len() as u64)
    }

    /// The compositions requested.
    pub fn points(&self) -> &[Vec<f64>] {
        &self.points
    }

    /// Why it was chosen, in words for a person. The wording may change.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// Whether it was cancelled.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled
    }

    /// Samples to tell, from each point's composition as deposited and its reading, in order.
    pub fn samples(&self, results: impl IntoIterator<Item = (Vec<f64>, f64)>) -> Vec<Sample> {
        // Results past the line's end get id 0, which `tell` refuses.
        let ids = self.ids().chain(std::iter::repeat(0));
        results
            .into_iter()
            .zip(ids)
            .map(|((deposited, reading), id)| Sample::new(deposited, reading).with_id(id))
            .collect()
    }
}

/// A result to tell.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Sample {
    pub(crate) id: Option<u64>,
    pub(crate) composition: Option<Vec<f64>>,
    pub(crate) reading: Option<f64>,
    pub(crate) batch: Option<String>,
}

impl Sample {
    /// A reading of a composition. Without an id it was made elsewhere, such as old data.
    pub fn new(composition: impl Into<Vec<f64>>, reading: f64) -> Self {
        Self {
            id: None,
            composition: Some(composition.into()),
            reading: Some(reading),
            batch: None,
        }
    }

    /// A reading of the requested sample `id`, which was deposited as requested.
    pub fn requested(id: u64, reading: f64) -> Self {
        Self { id: Some(id), composition: None, reading: Some(reading), batch: None }
    }

    /// Says which requested sample this is.
    pub fn with_id(self, id: u64) -> Self {
        Self { id: Some(id), ..self }
    }

    /// Names the batch in which it was made, such as a plate or a day. The readings of a batch
    /// may share a shift and a gain. By default a requested sample's batch is its line.
    pub fn in_batch(self, batch: impl Into<String>) -> Self {
        Self { batch: Some(batch.into()), ..self }
    }

    /// Marks the sample as failed, dropping its reading. The search learns to avoid places
    /// where samples keep failing.
    pub fn failed(self) -> Self {
        Self { reading: None, ..self }
    }
}

/// A result on record.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Measurement {
    pub(crate) id: u64,
    pub(crate) composition: Vec<f64>,
    pub(crate) reading: Option<f64>,
    pub(crate) withdrawn: bool,
    #[serde(default)]
    pub(crate) batch: Option<String>,
}

impl Measurement {
    /// A measurement from a stored record, for [`Search::from_record`](crate::Search::from_record),
    /// which checks it. A failed sample has no `reading`.
    pub fn restored(id: u64, composition: Vec<f64>, reading: Option<f64>, withdrawn: bool) -> Self {
        Self { id, composition, reading, withdrawn, batch: None }
    }

    /// The same stored measurement, with the name of its batch.
    #[must_use]
    pub fn in_batch(self, batch: Option<String>) -> Self {
        Self { batch, ..self }
    }

    /// The name of its batch, if it was told with one.
    pub fn batch(&self) -> Option<&str> {
        self.batch.as_deref()
    }

    /// Its id. A sample told without one is given the next free id.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// The composition as deposited.
    pub fn composition(&self) -> &[f64] {
        &self.composition
    }

    /// The reading, or `None` if the sample failed.
    pub fn reading(&self) -> Option<f64> {
        self.reading
    }

    /// Whether it was withdrawn, so that the search ignores it.
    pub fn is_withdrawn(&self) -> bool {
        self.withdrawn
    }

    /// Equal, but for the last digits that a spreadsheet drops.
    pub(crate) fn has_same_result(&self, other: &Self) -> bool {
        let readings_match = match (self.reading, other.reading) {
            (Some(a), Some(b)) => (a - b).abs() <= 1e-12 * a.abs(),
            (a, b) => a == b,
        };
        readings_match
            && simplex_geom::vector::distance(&self.composition, &other.composition) < 1e-9
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Record {
    pub lines: Vec<Line>,
    pub measurements: BTreeMap<u64, Measurement>,
}

impl Record {
    pub fn next_id(&self) -> u64 {
        let after_measurements = self.measurements.last_key_value().map_or(1, |(id, _)| id + 1);
        self.lines.last().map_or(1, |line| line.ids().end).max(after_measurements)
    }

    pub fn line_of(&self, id: u64) -> Option<&Line> {
        self.lines
            .get(self.lines.partition_point(|line| line.ids().end <= id))
            .filter(|line| line.ids().contains(&id))
    }

    pub fn requested(&self, id: u64) -> Option<&[f64]> {
        self.line_of(id).map(|line| &line.points[(id - line.first_id) as usize][..])
    }

    pub fn results_of(&self, line: &Line) -> usize {
        self.measurements.range(line.ids()).count()
    }

    /// A cancelled line costs nothing unless some of it was measured.
    pub fn lines_used(&self) -> usize {
        self.lines.iter().filter(|line| !line.cancelled || self.results_of(line) > 0).count()
    }

    /// Checks a sample, and puts it in the form in which it is kept.
    pub fn measurement(
        &self,
        sample: &Sample,
        id: u64,
        names: &[String],
    ) -> Result<Measurement, String> {
        let earlier = self.measurements.get(&id).map(|m| &m.composition[..]);
        let known = earlier.or_else(|| self.requested(id));
        if sample.id.is_some() && known.is_none() {
            return Err(format!(
                "no sample has id {id}; leave the id out for a measurement made elsewhere"
            ));
        }
        let composition = sample.composition.as_deref().or(known).unwrap_or_default();
        let total = check_sample(composition, sample.reading, names)?;
        // Dividing by a sum that is one but for rounding would only change the last bits.
        let scale = if (total - 1.0).abs() < 1e-12 { 1.0 } else { total };
        Ok(Measurement {
            id,
            composition: composition.iter().map(|x| x / scale + 0.0).collect(),
            reading: sample.reading,
            withdrawn: false,
            batch: sample.batch.clone().or_else(|| self.measurements.get(&id)?.batch.clone()),
        })
    }

    /// Checks a record that came from storage.
    pub fn validate(&self, names: &[String]) -> Result<(), String> {
        const LARGEST_ID: u64 = 1 << 53;
        let mut free_from = 1;
        for (index, line) in self.lines.iter().enumerate() {
            if line.number != index + 1
                || line.points.is_empty()
                || !(free_from..LARGEST_ID).contains(&line.first_id)
            {
                return Err(format!("line {} is empty or out of order", index + 1));
            }
            line.points
                .iter()
                .try_for_each(|x| check_sample(x, None, names).map(drop))
                .map_err(|problem| format!("line {}: {problem}", line.number))?;
            free_from = line.ids().end;
        }
        self.measurements.iter().try_for_each(|(id, m)| {
            let checked = if *id == m.id && *id < LARGEST_ID {
                check_sample(&m.composition, m.reading, names)
            } else {
                Err("has a bad id".into())
            };
            checked.map(drop).map_err(|problem| format!("measurement {id}: {problem}"))
        })
    }
}

/// Returns the composition's sum.
fn check_sample(
    composition: &[f64],
    reading: Option<f64>,
    names: &[String],
) -> Result<f64, String> {
    if composition.len() != names.len() {
        return Err(format!("has {} fractions for {} components", composition.len(), names.len()));
    }
    if let Some((name, x)) =
        names.iter().zip(composition).find(|(_, x)| !(x.is_finite() && **x >= 0.0))
    {
        return Err(format!("{name} is {x}; a fraction is a number that is not negative"));
    }
    let total: f64 = composition.iter().sum();
    if (total - 1.0).abs() > SUM_TOLERANCE + 1e-9 {
        return Err(format!(
            "the fractions sum to {total:.4}; they must be within {SUM_TOLERANCE} of 1"
        ));
    }
    match reading.filter(|y| y.is_nan() || y.abs() > LARGEST_READING) {
        Some(y) => Err(format!(
            "the reading is {y:e}; give a finite number below {LARGEST_READING:e}, or mark the sample as failed"
        )),
        None => Ok(total),
    }
}
