//! What was asked for and what was measured. Policies read it and never change it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::setup::Setup;
use crate::{Measurement, Sample};

/// A line or another batch of points to make and measure.
///
/// A point is every mixture's fractions, then the variables in their own units, with a choice as
/// its index. With one mixture and no variables it is a composition.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Line {
    pub(crate) number: usize,
    pub(crate) first_id: u64,
    pub(crate) points: Vec<Vec<f64>>,
    pub(crate) reason: String,
    pub(crate) cancelled: bool,
    #[serde(default)]
    pub(crate) dropped: BTreeSet<u64>,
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
        Self { number, first_id, points, reason, cancelled, dropped: BTreeSet::new() }
    }

    /// The same stored line, without those of its samples that have these ids.
    #[must_use]
    pub fn with_dropped(self, ids: impl IntoIterator<Item = u64>) -> Self {
        Self { dropped: ids.into_iter().filter(|id| self.ids().contains(id)).collect(), ..self }
    }

    /// The ids of the samples that the user has dropped.
    pub fn dropped(&self) -> impl Iterator<Item = u64> {
        self.dropped.iter().copied()
    }

    /// The id and the point of each sample that has not been dropped.
    pub fn requests(&self) -> impl Iterator<Item = (u64, &Vec<f64>)> {
        self.ids().zip(&self.points).filter(|(id, _)| !self.dropped.contains(id))
    }

    /// Its number, from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// The ids of its samples, in order.
    pub fn ids(&self) -> Range<u64> {
        self.first_id..self.first_id.saturating_add(self.points.len() as u64)
    }

    /// The points requested, any that were dropped included.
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

    /// Samples to tell, from each of its [`requests`](Self::requests) as deposited and its reading, in order.
    pub fn samples(&self, results: impl IntoIterator<Item = (Vec<f64>, f64)>) -> Vec<Sample> {
        // Results past the line's end get id 0, which `tell` refuses.
        let ids = self.requests().map(|(id, _)| id).chain(std::iter::repeat(0));
        results
            .into_iter()
            .zip(ids)
            .map(|((deposited, reading), id)| Sample::new(deposited, reading).with_id(id))
            .collect()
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

    /// Whether a line is still to be made.
    pub fn is_open(&self, line: &Line) -> bool {
        !line.cancelled && self.results_of(line) == 0
    }

    /// The points of a line's samples that have no result yet, and have not been dropped.
    pub fn awaited_in<'a>(&'a self, line: &'a Line) -> impl Iterator<Item = &'a Vec<f64>> {
        line.requests()
            .filter(|(id, _)| !self.measurements.contains_key(id))
            .map(|(_, point)| point)
    }

    /// The points that the user has turned down.
    pub fn dropped(&self) -> impl Iterator<Item = &[f64]> {
        let ids = self
            .lines
            .iter()
            .flat_map(Line::dropped)
            .filter(|id| !self.measurements.contains_key(id));
        ids.filter_map(|id| self.requested(id))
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
        setup: &Setup,
    ) -> Result<Measurement, String> {
        let earlier = self.measurements.get(&id);
        let known = earlier.map(Measurement::point).or_else(|| self.requested(id));
        if sample.id.is_some() && known.is_none() {
            return Err(format!(
                "no sample has id {id}; leave the id out for a measurement made elsewhere"
            ));
        }
        let point = sample.point.as_deref().or(known).unwrap_or_default();
        let point = setup.space.normalised(point).map_err(|error| error.problem())?;
        let batch = sample.batch.clone().or_else(|| earlier?.batch.clone());
        let mut measurement =
            Measurement::restored(id, point, setup.first_components(), None, false)
                .in_batch(batch)
                .awaited();
        sample.fill(&mut measurement, &setup.outcomes)?;
        measurement.check().and_then(|()| setup.check_ranges(&measurement)).map(|()| measurement)
    }

    /// Applies `change` to every point, requested or measured.
    pub fn map_points<E>(
        &mut self,
        change: impl Fn(&[f64]) -> Result<Vec<f64>, E>,
    ) -> Result<(), E> {
        let requested = self.lines.iter_mut().flat_map(|line| &mut line.points);
        let measured = self.measurements.values_mut().map(|m| &mut m.point);
        for point in requested.chain(measured) {
            *point = change(point)?;
        }
        Ok(())
    }

    /// A record that came from storage, once it has been checked.
    pub fn checked(self, setup: &Setup) -> Result<Self, String> {
        const LARGEST_ID: u64 = 1 << 53;
        let check = |point: &[f64]| setup.space.check(point).map_err(|error| error.problem());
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
                .try_for_each(|x| check(x))
                .map_err(|problem| format!("line {}: {problem}", line.number))?;
            free_from = line.ids().end;
        }
        for (id, m) in &self.measurements {
            let checked = match *id == m.id && *id < LARGEST_ID {
                true => check(m.point()).and_then(|()| m.check()),
                false => Err("has a bad id".into()),
            };
            checked.map_err(|problem| format!("measurement {id}: {problem}"))?;
        }
        Ok(self)
    }
}
