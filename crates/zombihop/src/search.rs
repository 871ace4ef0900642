//! The ask/tell state machine that every policy runs in.

use std::collections::BTreeMap;

use rand::SeedableRng;
use simplex_geom::Space;
use zombi_internal::Generator;

use crate::error::invalid;
use crate::evidence::Evidence;
use crate::policy::Progress;
use crate::proposal::Proposal;
use crate::record::Record;
use crate::{
    Error, Event, Line, Measurement, Needle, Next, Policy, Result, Sample, SearchBuilder, Settings,
    StopReason, Survey,
};

/// What [`Search::tell`] did.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Receipt {
    /// The ids of the samples that were added, failed ones included.
    pub added: Vec<u64>,
    /// How many were already on record with the same result, and were not counted again.
    pub repeated: usize,
}

/// A search for every significant optimum of a mixture.
#[derive(Debug, Clone)]
pub struct Search {
    pub(crate) settings: Settings,
    pub(crate) space: Space,
    pub(crate) record: Record,
    pub(crate) progress: Progress,
}

impl Search {
    /// Starts the settings of a search over these components.
    pub fn builder(components: impl IntoIterator<Item = impl Into<String>>) -> SearchBuilder {
        SearchBuilder(Settings {
            components: components.into_iter().map(Into::into).collect(),
            ..Settings::default()
        })
    }

    /// A search with no data yet.
    ///
    /// # Errors
    /// If a setting is out of range, or the bounds and constraints leave no room.
    pub fn new(settings: Settings) -> Result<Self> {
        let progress = Progress::new(settings.policy, Generator::seed_from_u64(settings.seed));
        Ok(Self { space: settings.validate()?, settings, record: Record::default(), progress })
    }

    /// Rebuilds a search from its plain record, such as one that you keep in your own database.
    /// It carries on soundly, though not always with the lines that a checkpoint would give.
    ///
    /// # Errors
    /// As [`new`](Self::new), or if the record contradicts itself.
    pub fn from_record(
        settings: Settings,
        lines: Vec<Line>,
        measurements: Vec<Measurement>,
    ) -> Result<Self> {
        let mut search = Self::new(settings)?;
        search.record =
            Record { lines, measurements: measurements.into_iter().map(|m| (m.id, m)).collect() };
        search
            .record
            .validate(&search.settings.components)
            .map_err(|problem| invalid("record", problem))?;
        search.progress = search.replay()?;
        Ok(search)
    }

    /// The policy's progress, from the record alone.
    fn replay(&self) -> Result<Progress> {
        let mut progress =
            Progress::new(self.settings.policy, Generator::seed_from_u64(self.settings.seed));
        if self.settings.policy == Policy::Classic {
            // Its state depends on the order of events, so it lives through them again.
            let mut past = Record::default();
            for line in &self.record.lines {
                let from = past.measurements.last_key_value().map_or(0, |(id, _)| id + 1);
                past.measurements.extend(
                    self.record
                        .measurements
                        .range(from..line.first_id)
                        .map(|(id, m)| (*id, m.clone())),
                );
                let evidence = Evidence::new(&self.settings, &self.space, &past);
                progress.observe(&evidence)?;
                progress.propose(&evidence)?;
                past.lines.push(line.clone());
            }
        } else {
            // A fresh stream keeps it from drawing its first lines again.
            progress.rng = Generator::seed_from_u64(
                self.settings.seed ^ (self.record.lines.len() as u64).rotate_left(32),
            );
        }
        progress.observe(&self.evidence())?;
        progress.events.clear();
        Ok(progress)
    }

    pub(crate) fn evidence(&self) -> Evidence<'_> {
        Evidence::new(&self.settings, &self.space, &self.record)
    }

    /// The next line to measure. While a line has no results at all, this gives it again.
    ///
    /// # Errors
    /// If the model cannot be fitted.
    pub fn ask(&mut self) -> Result<Next<Line>> {
        let open = self
            .record
            .lines
            .iter()
            .find(|line| !line.cancelled && self.record.results_of(line) == 0);
        match open {
            Some(line) => Ok(Next::Measure(line.clone())),
            None => self.ask_another(),
        }
    }

    /// A new line, which allows for the lines still in flight.
    ///
    /// # Errors
    /// As [`ask`](Self::ask).
    pub fn ask_another(&mut self) -> Result<Next<Line>> {
        if let Some(reason) = self.stop_reason() {
            return Ok(Next::Done(reason));
        }
        let mut progress = self.progress.clone();
        progress.events.clear();
        let next = match progress.propose(&self.evidence())? {
            Proposal::Stop(reason) => Next::Done(*progress.stopped.insert(reason)),
            Proposal::Line(chord, reason) => {
                let points = chord
                    .points(self.settings.points_per_line)
                    .iter()
                    .map(|x| self.space.round(x))
                    .collect::<simplex_geom::Result<_>>()?;
                let line = Line::restored(
                    self.record.lines.len() + 1,
                    self.record.next_id(),
                    points,
                    reason,
                    false,
                );
                self.record.lines.push(line.clone());
                Next::Measure(line)
            }
        };
        self.progress = progress;
        Ok(next)
    }

    /// Records results. They may come late, in part and in any order.
    ///
    /// # Errors
    /// If a sample is malformed, has an unknown id, or contradicts the record. Nothing is then added.
    pub fn tell(&mut self, samples: impl IntoIterator<Item = Sample>) -> Result<Receipt> {
        let (mut fresh, mut told, mut next_id) =
            (BTreeMap::<u64, Measurement>::new(), Receipt::default(), self.record.next_id());
        for (index, sample) in samples.into_iter().enumerate() {
            let id = sample.id.unwrap_or(next_id);
            next_id += u64::from(sample.id.is_none());
            let refuse = |problem| Error::InvalidSample { index, problem };
            let new =
                self.record.measurement(&sample, id, &self.settings.components).map_err(refuse)?;
            match self.record.measurements.get(&id).or(fresh.get(&id)) {
                None => {
                    fresh.insert(id, new);
                    told.added.push(id);
                }
                Some(old) if old.has_same_result(&new) => told.repeated += 1,
                Some(_) => {
                    return Err(refuse(format!(
                        "id {id} already has another result; correct that one, or leave the id out for a repeat measurement"
                    )));
                }
            }
        }
        if fresh.is_empty() {
            return Ok(told);
        }
        self.record.measurements.append(&mut fresh);
        let mut progress = self.progress.clone();
        progress.events.clear();
        if let Err(error) = progress.observe(&self.evidence()) {
            told.added.iter().for_each(|id| _ = self.record.measurements.remove(id));
            return Err(error);
        }
        self.progress = progress;
        Ok(told)
    }

    /// Asks and tells until the search is over. `measure` returns each point as deposited, with
    /// its reading. A NaN reading marks a failed sample.
    ///
    /// # Errors
    /// As [`ask`](Self::ask) and [`tell`](Self::tell), or if `measure` returns nothing.
    pub fn run(
        &mut self,
        mut measure: impl FnMut(&[Vec<f64>]) -> Vec<(Vec<f64>, f64)>,
    ) -> Result<StopReason> {
        loop {
            let line = match self.ask()? {
                Next::Measure(line) => line,
                Next::Done(reason) => return Ok(reason),
            };
            let samples = line.samples(measure(line.points())).into_iter();
            if self
                .tell(
                    samples
                        .map(|s| if s.reading.is_some_and(f64::is_nan) { s.failed() } else { s }),
                )?
                .added
                .is_empty()
            {
                return Err(invalid(
                    "measure",
                    format!("returned no results for line {}", line.number),
                ));
            }
        }
    }

    /// Replaces results on record, each named by its id. A withdrawn one counts again.
    ///
    /// # Errors
    /// If a sample is malformed, or its id has no result yet.
    pub fn correct(&mut self, samples: impl IntoIterator<Item = Sample>) -> Result<()> {
        self.revise(|search| {
            for (index, sample) in samples.into_iter().enumerate() {
                let refuse = |problem| Error::InvalidSample { index, problem };
                let id = sample.id.filter(|id| search.record.measurements.contains_key(id));
                let id = id.ok_or_else(|| {
                    refuse("a correction needs the id of a measurement on record".into())
                })?;
                let new = search
                    .record
                    .measurement(&sample, id, &search.settings.components)
                    .map_err(refuse)?;
                search.record.measurements.insert(id, new);
            }
            Ok(())
        })
    }

    /// Makes the search ignore these measurements. They stay on record.
    ///
    /// # Errors
    /// If an id has no result.
    pub fn withdraw(&mut self, ids: impl IntoIterator<Item = u64>) -> Result<()> {
        self.revise(|search| {
            ids.into_iter().try_for_each(|id| {
                let measurement = search.record.measurements.get_mut(&id);
                measurement
                    .map(|m| m.withdrawn = true)
                    .ok_or_else(|| invalid("id", format!("no measurement has id {id}")))
            })
        })
    }

    /// Changes the past on a copy, and lets the policy think again.
    fn revise(&mut self, change: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let mut revised = self.clone();
        change(&mut revised)?;
        revised.progress = revised.replay()?;
        *self = revised;
        Ok(())
    }

    /// Stops waiting for the rest of a line. If it has no results it goes back into the budget.
    /// Results that turn up later are still accepted.
    ///
    /// # Errors
    /// If there is no such line, or it is already complete.
    pub fn cancel(&mut self, line: usize) -> Result<()> {
        let found = self
            .record
            .lines
            .get(line.wrapping_sub(1))
            .ok_or_else(|| invalid("line", format!("there is no line {line}")))?;
        if self.record.results_of(found) == found.points.len() {
            return Err(invalid(
                "line",
                format!("number {line} has all its results; withdraw them instead"),
            ));
        }
        self.record.lines[line - 1].cancelled = true;
        self.progress.stopped = None;
        Ok(())
    }

    /// Changes settings in mid-search, such as the budget or the bounds. Data outside new bounds
    /// still inform the model. Awaited samples that the new rules forbid have their line cancelled.
    ///
    /// # Errors
    /// As [`new`](Self::new), or if the components are changed.
    pub fn reconfigure(&mut self, change: impl FnOnce(&mut Settings)) -> Result<()> {
        let mut settings = self.settings.clone();
        change(&mut settings);
        if settings.components != self.settings.components {
            return Err(invalid(
                "components",
                "cannot change; start a new search and tell it the old data",
            ));
        }
        let space = settings.validate()?;
        if (Settings { budget: settings.budget, ..self.settings.clone() }) == settings {
            (self.settings, self.progress.stopped) = (settings, None);
            return Ok(());
        }
        self.revise(|search| {
            let Record { lines, measurements } = &mut search.record;
            for line in lines {
                line.cancelled |= line
                    .ids()
                    .zip(&line.points)
                    .any(|(id, x)| !measurements.contains_key(&id) && !space.contains(x));
            }
            (search.settings, search.space) = (settings, space);
            Ok(())
        })
    }

    /// The needles that the evidence supports, best first.
    ///
    /// # Errors
    /// If the model cannot be fitted.
    pub fn needles(&self) -> Result<Vec<Needle>> {
        Ok(self.all_needles()?.into_iter().filter(Needle::is_believed).collect())
    }

    /// The same, followed by the weaker leads.
    ///
    /// # Errors
    /// As [`needles`](Self::needles).
    pub fn all_needles(&self) -> Result<Vec<Needle>> {
        let (mut needles, sign) =
            (self.progress.needles(&self.evidence())?, self.settings.goal.sign());
        needles.sort_by(|a, b| {
            b.believed.cmp(&a.believed).then((sign * b.value).total_cmp(&(sign * a.value)))
        });
        Ok(needles)
    }

    /// A model of all the data, for maps and checks. It is `None` until there is a reading.
    ///
    /// # Errors
    /// As [`needles`](Self::needles).
    pub fn survey(&self) -> Result<Option<Survey>> {
        let evidence = self.evidence();
        Survey::new(&self.progress.adaptive_view(&evidence)?, &evidence)
    }

    /// The ids of readings that look like a code for a failure, such as −999: they repeat, and lie
    /// far from all the others. The adaptive policy takes these samples as failed.
    pub fn sentinels(&self) -> Vec<u64> {
        crate::adaptive::sentinels(&self.evidence().observations).iter().map(|o| o.id).collect()
    }

    /// Why no new line will be given, if that is already known.
    pub fn stop_reason(&self) -> Option<StopReason> {
        let spent = self.settings.budget.is_some_and(|budget| self.lines_used() >= budget);
        spent.then_some(StopReason::BudgetSpent).or(self.progress.stopped)
    }

    /// The turns that the policy took in the last ask or tell that changed anything.
    pub fn events(&self) -> &[Event] {
        &self.progress.events
    }

    /// The settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The compositions that the settings allow.
    pub fn space(&self) -> &Space {
        &self.space
    }

    /// Every line asked for, cancelled ones included.
    pub fn lines(&self) -> &[Line] {
        &self.record.lines
    }

    /// How many lines count against the budget.
    pub fn lines_used(&self) -> usize {
        self.record.lines_used()
    }

    /// The lines that still await some results.
    pub fn pending_lines(&self) -> impl Iterator<Item = &Line> {
        self.record
            .lines
            .iter()
            .filter(|line| !line.cancelled && self.record.results_of(line) < line.points.len())
    }

    /// The line that asked for sample `id`, if any did.
    pub fn line_of(&self, id: u64) -> Option<&Line> {
        self.record.line_of(id)
    }

    /// The composition that was asked for as sample `id`, if any was.
    pub fn requested(&self, id: u64) -> Option<&[f64]> {
        self.record.requested(id)
    }

    /// Every measurement, in order of id.
    pub fn measurements(&self) -> impl ExactSizeIterator<Item = &Measurement> {
        self.record.measurements.values()
    }

    /// The measurement with this id.
    pub fn measurement(&self, id: u64) -> Option<&Measurement> {
        self.record.measurements.get(&id)
    }
}
