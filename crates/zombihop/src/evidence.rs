//! The record as a policy sees it: coordinates in the space's chart, readings to maximise,
//! failures, and samples still awaited.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use search_space::Chart;
use simplex_geom::Space;
use simplex_geom::vector::distance;

use crate::candidates::Shortlist;
use crate::known::KnownOutcome;
use crate::record::Record;
use crate::setup::Setup;
use crate::{Batch, Goal, Measurement, Outcome, Reading, Result, Settings};
use campaign_posterior::Observation;
use zombi_internal::statistics::median;

/// A record in the chart's coordinates.
pub(crate) struct Charted<'a> {
    setup: &'a Setup,
    points: &'a Record,
    record: Cow<'a, Record>,
    shortlist: Option<Shortlist>,
}

/// What the record says of one outcome.
pub(crate) struct Evidence<'a> {
    charted: &'a Charted<'a>,
    pub setup: &'a Setup,
    pub settings: &'a Settings,
    /// The first mixture.
    pub space: &'a Space,
    pub record: &'a Record,
    /// The same record in the user's own units.
    pub points: &'a Record,
    pub shortlist: Option<&'a Shortlist>,
    pub outcome: &'a Outcome,
    /// That outcome, if it need not be measured.
    pub known: Option<&'a Arc<KnownOutcome>>,
    /// −1 if low readings are the interesting ones.
    pub sign: f64,
    /// Whether the highest readings are sought, and not a target or the right side of a limit.
    pub seeks_the_highest: bool,
    /// In order of id.
    pub observations: Vec<Observation<'a>>,
    /// Each batch with its first id, in order of that.
    pub batches: Vec<(u64, Batch)>,
    /// Each one's id and coordinates.
    pub failed: Vec<(u64, &'a [f64])>,
    pub pending: Vec<&'a [f64]>,
}

impl<'a> Charted<'a> {
    pub fn new(setup: &'a Setup, points: &'a Record) -> Result<Self> {
        let mut record = Cow::Borrowed(points);
        if !setup.space.variables().is_empty() {
            record.to_mut().map_points(|point| setup.space.chart().coordinates(point))?;
        }
        let mut charted = Self { setup, points, record, shortlist: None };
        if let Some(table) = &setup.table {
            let seed = setup.settings.seed ^ charted.record.measurements.len() as u64;
            let promising = charted.evidence().promising();
            let candidates = &setup.settings.candidates;
            charted.shortlist =
                Some(table.shortlist(candidates, &setup.space, &promising, seed)?);
        }
        Ok(charted)
    }

    /// That of the objective.
    pub fn evidence(&self) -> Evidence<'_> {
        Evidence::new(self, 0)
    }
}

fn batch_of(record: &Record, measurement: &Measurement) -> Batch {
    match (&measurement.batch, record.line_of(measurement.id)) {
        (Some(name), _) => Batch::Named(name.clone()),
        (None, Some(line)) if line.points.len() > 1 => Batch::Line(line.number),
        (None, _) => Batch::Other,
    }
}

/// The sign that makes the interesting readings the high ones.
fn sign_of(outcome: &Outcome, readings: impl Iterator<Item = f64>) -> f64 {
    /// The first readings come from all over the space, and later ones crowd at the target.
    const SURVEYED: usize = 48;
    let is_low = match outcome.target {
        Some(target) => target < median(readings.take(SURVEYED)),
        None => outcome.at_most.is_some() && outcome.at_least.is_none(),
    };
    outcome.direction().map_or(if is_low { -1.0 } else { 1.0 }, Goal::sign)
}

impl<'a> Evidence<'a> {
    fn new(charted: &'a Charted<'a>, index: usize) -> Self {
        let (setup, record) = (charted.setup, &*charted.record);
        let outcome = &setup.outcomes[index];
        let reading = |m: &Measurement| setup.result_of(m, index, m.point());
        let counted = || record.measurements.values().filter(|m| !m.withdrawn);
        // Related campaigns are fitted once, so the sign cannot follow the readings there.
        let is_related = index == 0 && !setup.settings.related.is_empty();
        let sign = if is_related {
            setup.settings.goal.sign()
        } else {
            sign_of(outcome, counted().filter_map(|m| reading(m)?.value))
        };
        let (mut observations, mut failed, mut pending) = (Vec::new(), Vec::new(), Vec::new());
        let (mut batches, mut indices) = (Vec::new(), BTreeMap::new());
        for m in counted() {
            let x = m.point();
            match reading(m) {
                None if setup.known[index].is_some() => {}
                None => pending.push(x),
                Some(Reading { value: None, .. }) => failed.push((m.id, x)),
                Some(Reading { value: Some(value), error }) => {
                    let batch = *indices.entry(batch_of(record, m)).or_insert_with_key(|batch| {
                        batches.push((m.id, batch.clone()));
                        batches.len() - 1
                    });
                    let (y, error) = (sign * value, error.unwrap_or(0.0));
                    observations.push(Observation { id: m.id, x, y, error, batch });
                }
            }
        }
        let open = record.lines.iter().filter(|line| !line.cancelled);
        pending.extend(open.flat_map(|line| record.awaited_in(line)).map(Vec::as_slice));
        let (settings, space) = (&setup.settings, &setup.first_mixture);
        Self {
            charted,
            setup,
            settings,
            space,
            record,
            points: charted.points,
            shortlist: charted.shortlist.as_ref(),
            outcome,
            known: setup.known[index].as_ref(),
            sign,
            seeks_the_highest: outcome.is_objective() && outcome.target.is_none(),
            observations,
            batches,
            failed,
            pending,
        }
    }

    /// That of another outcome, by its index among all of them.
    pub fn of_outcome(&self, index: usize) -> Self {
        Self::new(self.charted, index)
    }

    pub fn chart(&self) -> &'a Chart {
        self.setup.space.chart()
    }

    /// How many samples make a plain survey of the space.
    pub fn survey_size(&self) -> usize {
        8 * self.chart().dimension().max(1)
    }

    /// The best samples, and the latest.
    fn promising(mut self) -> Vec<&'a [f64]> {
        const EACH: usize = 12;
        let mut promising: Vec<&[f64]> =
            self.observations.iter().rev().take(EACH).map(|o| o.x).collect();
        self.observations.sort_by(|a, b| b.y.total_cmp(&a.y));
        promising.extend(self.observations.iter().take(EACH).map(|o| o.x));
        promising
    }

    /// Whether a measured composition is in the first mixture's space, allowing for the dosing error.
    pub fn is_in_space(&self, x: &[f64]) -> bool {
        self.space.contains(x)
            || self.space.project(x).is_ok_and(|nearest| {
                distance(&nearest, x) <= 3.0 * self.settings.input_noise + 1e-9
            })
    }
}
