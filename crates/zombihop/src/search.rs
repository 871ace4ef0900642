//! The ask/tell state machine that every policy runs in.

use std::collections::BTreeMap;
use std::sync::Arc;

use rand::SeedableRng;
use zombi_internal::Generator;

use crate::error::invalid;
use crate::evidence::Charted;
use crate::policy::Progress;
use crate::proposal::Proposal;
use crate::record::Record;
use crate::setup::Setup;
use crate::{
    Error, Event, Line, Measurement, Needle, Next, Policy, Priors, Reading, Recipe, Result, Sample,
    SearchBuilder, SearchSpace, Settings, StopReason, Survey,
};

/// What [`Search::tell`] did.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Receipt {
    /// The ids of the samples that were added, failed ones included.
    pub added: Vec<u64>,
    /// How many were already on record with the same result, and were not counted again.
    pub repeated: usize,
    /// The ids of the samples already on record that gained an outcome.
    pub completed: Vec<u64>,
}

/// A search for every significant optimum of a mixture, or of a whole experiment.
#[derive(Debug, Clone)]
pub struct Search {
    pub(crate) setup: Arc<Setup>,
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

    /// Starts the settings of a search with no mixture, to which you add variables.
    pub fn without_mixture() -> SearchBuilder {
        SearchBuilder(Settings::default())
    }

    /// A search with no data yet.
    ///
    /// # Errors
    /// If a setting is out of range, or the bounds and constraints leave no room.
    pub fn new(settings: Settings) -> Result<Self> {
        let setup = Setup::new(settings, Priors::default())?;
        setup.settings.related.iter().try_for_each(|own| own.charted(&setup.space).map(drop))?;
        Ok(Self::set_up(setup))
    }

    pub(crate) fn set_up(setup: Arc<Setup>) -> Self {
        let Settings { policy, seed, .. } = setup.settings;
        let progress = Progress::new(policy, Generator::seed_from_u64(seed));
        Self { setup, record: Record::default(), progress }
    }

    /// The same search under other priors, for a study of the adaptive policy. A checkpoint does not
    /// keep them.
    ///
    /// # Errors
    /// If a weight is negative or not finite.
    pub fn with_priors(mut self, priors: Priors) -> Result<Self> {
        self.setup = Setup::new(self.settings().clone(), priors)?;
        if !self.record.measurements.is_empty() {
            self.progress = self.replay()?;
        }
        Ok(self)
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
        let record =
            Record { lines, measurements: measurements.into_iter().map(|m| (m.id, m)).collect() };
        search.record =
            record.checked(&search.setup).map_err(|problem| invalid("record", problem))?;
        search.progress = search.replay()?;
        Ok(search)
    }

    /// The policy's progress, from the record alone.
    fn replay(&self) -> Result<Progress> {
        let mut progress =
            Progress::new(self.settings().policy, Generator::seed_from_u64(self.settings().seed));
        if self.settings().policy == Policy::Classic {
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
                let charted = Charted::new(&self.setup, &past)?;
                let evidence = charted.evidence();
                progress.observe(&evidence)?;
                progress.propose(&evidence)?;
                past.lines.push(line.clone());
            }
        } else {
            // A fresh stream keeps it from drawing its first lines again.
            progress.rng = Generator::seed_from_u64(
                self.settings().seed ^ (self.record.lines.len() as u64).rotate_left(32),
            );
        }
        progress.observe(&self.charted()?.evidence())?;
        progress.events.clear();
        Ok(progress)
    }

    pub(crate) fn charted(&self) -> Result<Charted<'_>> {
        Charted::new(&self.setup, &self.record)
    }

    /// The next line to measure. While a line has no results at all, this gives it again.
    ///
    /// # Errors
    /// If the model cannot be fitted.
    pub fn ask(&mut self) -> Result<Next<Line>> {
        let open = self.record.lines.iter().find(|line| self.record.is_open(line));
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
        let (points, reason) = match progress.propose(&self.charted()?.evidence())? {
            Proposal::Stop(reason) => {
                progress.stopped = Some(reason);
                self.progress = progress;
                return Ok(Next::Done(reason));
            }
            Proposal::Points(points, reason) => (points, reason),
            Proposal::Line(chord, reason) => {
                let points = chord.points(self.settings().points_per_line);
                let rounded = points.iter().map(|x| self.setup.first_mixture.round(x));
                (rounded.collect::<simplex_geom::Result<_>>()?, reason)
            }
        };
        let (number, first_id) = (self.record.lines.len() + 1, self.record.next_id());
        let line = Line::restored(number, first_id, points, reason, false);
        self.record.lines.push(line.clone());
        self.progress = progress;
        Ok(Next::Measure(line))
    }

    /// Records results. They may come late, in part and in any order. A sample on record may be
    /// told again with outcomes that it lacked.
    ///
    /// # Errors
    /// If a sample is malformed, has an unknown id, or contradicts the record. Nothing is then added.
    pub fn tell(&mut self, samples: impl IntoIterator<Item = Sample>) -> Result<Receipt> {
        let (mut changed, mut told) = (BTreeMap::<u64, Measurement>::new(), Receipt::default());
        let (mut next_id, components) =
            (self.record.next_id(), self.setup.space.components().len());
        for (index, sample) in samples.into_iter().enumerate() {
            let id = sample.id.unwrap_or(next_id);
            next_id += u64::from(sample.id.is_none());
            let refuse = |problem| Error::InvalidSample { index, problem };
            let mut new = self.record.measurement(&sample, id, &self.setup).map_err(refuse)?;
            let Some(old) = changed.get(&id).or(self.record.measurements.get(&id)) else {
                changed.insert(id, new);
                told.added.push(id);
                continue;
            };
            if sample.point.is_none() {
                new.point.clone_from(&old.point);
            }
            let completed = old.completed_by(&new, components).ok_or_else(|| {
                refuse(format!(
                    "id {id} already has another result; correct that one, or leave the id out for a repeat measurement"
                ))
            })?;
            if completed == *old {
                told.repeated += 1;
            } else if changed.insert(id, completed).is_none() {
                told.completed.push(id);
            }
        }
        if !changed.is_empty() {
            self.take_in(changed)?;
        }
        Ok(told)
    }

    /// Puts measurements on record and shows them to the policy, or else changes nothing.
    fn take_in(&mut self, changed: BTreeMap<u64, Measurement>) -> Result<()> {
        let insert = |(id, new)| (id, self.record.measurements.insert(id, new));
        let earlier: Vec<(u64, Option<Measurement>)> = changed.into_iter().map(insert).collect();
        let mut progress = self.progress.clone();
        progress.events.clear();
        let observed = self.charted().and_then(|charted| progress.observe(&charted.evidence()));
        if observed.is_ok() {
            self.progress = progress;
            return observed;
        }
        for (id, old) in earlier {
            match old {
                Some(old) => self.record.measurements.insert(id, old),
                None => self.record.measurements.remove(&id),
            };
        }
        observed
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
            let is_nan = |s: &Sample| s.reading.and_then(|r| r.value).is_some_and(f64::is_nan);
            let points: Vec<Vec<f64>> = line.requests().map(|(_, point)| point.clone()).collect();
            let samples = line.samples(measure(&points)).into_iter();
            let samples = samples.map(|s| if is_nan(&s) { s.failed() } else { s });
            if self.tell(samples)?.added.is_empty() {
                return Err(invalid(
                    "measure",
                    format!("returned no results for line {}", line.number),
                ));
            }
        }
    }

    /// Replaces results on record, each named by its id. Outcomes that a correction leaves out
    /// stay as they were. A withdrawn one counts again.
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
                let new = search.record.measurement(&sample, id, &search.setup).map_err(refuse)?;
                let new = new.replacing(&search.record.measurements[&id]);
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
    pub(crate) fn revise(&mut self, change: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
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
        if !found.cancelled && self.record.awaited_in(found).next().is_none() {
            return Err(invalid(
                "line",
                format!("number {line} has all its results; withdraw them instead"),
            ));
        }
        self.record.lines[line - 1].cancelled = true;
        self.progress.stopped = None;
        Ok(())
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
        let mut needles = self.progress.needles(&self.charted()?.evidence())?;
        let objective = &self.setup.outcomes[0];
        let merit =
            |needle: &Needle| needle.desirability().unwrap_or(objective.merit(needle.value));
        needles.sort_by(|a, b| b.believed.cmp(&a.believed).then(merit(b).total_cmp(&merit(a))));
        Ok(needles)
    }

    /// A model of all the data, for maps and checks. It is `None` until there is a reading.
    ///
    /// # Errors
    /// As [`needles`](Self::needles).
    pub fn survey(&self) -> Result<Option<Survey>> {
        let charted = self.charted()?;
        let evidence = charted.evidence();
        Survey::new(&self.progress.adaptive_view(&evidence)?, &evidence)
    }

    /// The Pareto front of the objectives among the recipes that probably meet every limit, from
    /// the models, best in the objective first. Recipes that are far apart and about equally good
    /// are both listed. It is empty until every objective has a reading.
    ///
    /// # Errors
    /// If there is only one objective, or a model cannot be fitted.
    pub fn front(&self) -> Result<Vec<Recipe>> {
        if self.setup.outcomes.iter().filter(|outcome| outcome.is_objective()).count() < 2 {
            let problem = "a front needs two objectives; give a further outcome a goal or a target";
            return Err(invalid("outcomes", problem));
        }
        let charted = self.charted()?;
        self.progress.adaptive_view(&charted.evidence())?.front(&charted.evidence())
    }

    /// If no recipe probably meets every limit, the one that comes nearest. It is `None` if some
    /// recipe does, or no outcome with a limit has readings.
    ///
    /// # Errors
    /// As [`needles`](Self::needles).
    pub fn nearest_miss(&self) -> Result<Option<Recipe>> {
        if !self.setup.outcomes.iter().any(crate::Outcome::has_limit) {
            return Ok(None);
        }
        let charted = self.charted()?;
        self.progress.adaptive_view(&charted.evidence())?.nearest_miss(&charted.evidence())
    }

    /// The ids of readings that look like a code for a failure, such as −999: they repeat, and lie
    /// far from all the others. The adaptive policy takes these samples as failed.
    pub fn sentinels(&self) -> Vec<u64> {
        let Ok(charted) = self.charted() else { return Vec::new() };
        crate::adaptive::sentinels(&charted.evidence())
    }

    /// For each [related](Settings::related) campaign, the probability that its surface is akin to this
    /// one's. It starts at 0.7, and follows the results.
    ///
    /// # Errors
    /// As [`needles`](Self::needles).
    pub fn trust(&self) -> Result<Vec<f64>> {
        if self.settings().related.is_empty() {
            return Ok(Vec::new());
        }
        let charted = self.charted()?;
        self.progress.adaptive_view(&charted.evidence())?.trust(&charted.evidence())
    }

    /// What a measurement has of an outcome, which may be the objective. One that is known is worked out.
    pub fn result_of(&self, measurement: &Measurement, name: &str) -> Option<Reading> {
        let index = self.setup.outcomes.iter().position(|own| own.name == name)?;
        let x = self.setup.known[index]
            .as_ref()
            .and_then(|_| self.setup.space.chart().coordinates(measurement.point()).ok());
        self.setup.result_of(measurement, index, &x.unwrap_or_default())
    }

    /// Why no new line will be given, if that is already known.
    pub fn stop_reason(&self) -> Option<StopReason> {
        let spent = self.settings().budget.is_some_and(|budget| self.lines_used() >= budget);
        spent.then_some(StopReason::BudgetSpent).or(self.progress.stopped)
    }

    /// The turns that the policy took in the last ask or tell that changed anything.
    pub fn events(&self) -> &[Event] {
        &self.progress.events
    }

    /// The settings.
    pub fn settings(&self) -> &Settings {
        &self.setup.settings
    }

    /// Everything that can be varied.
    pub fn search_space(&self) -> &SearchSpace {
        &self.setup.space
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
            .filter(|line| !line.cancelled && self.record.awaited_in(line).next().is_some())
    }

    /// The line that asked for sample `id`, if any did.
    pub fn line_of(&self, id: u64) -> Option<&Line> {
        self.record.line_of(id)
    }

    /// The point that was asked for as sample `id`, if any was.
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
