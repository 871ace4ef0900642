//! How far a campaign has come.

use serde::{Serialize, Serializer};
use zombihop::{Aim, BatchEffect, Line, NeedleStatus, Settings, StopReason, Survey};

use crate::campaign::Campaign;
use crate::error::Result;
use crate::names;

/// How far a campaign has come. It serialises as the JSON of `zombihop status`.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Status {
    /// The name of what is measured.
    pub objective: String,
    /// The lines that count against the budget.
    pub lines_used: usize,
    /// The numbers of the lines that await results.
    pub pending_lines: Vec<usize>,
    /// How many samples have a reading that counts.
    pub readings: usize,
    /// How many failed.
    pub failed: usize,
    /// How many are withdrawn.
    pub withdrawn: usize,
    /// The ids of the readings that the model sets aside.
    pub outliers: Vec<u64>,
    /// The ids of the readings that look like a code, such as −999, and count as failed.
    pub sentinels: Vec<u64>,
    /// The shift and the gain of each line or other batch.
    pub batches: Vec<BatchStatus>,
    /// How many needles there are.
    pub needles: usize,
    /// How many of them are confirmed.
    pub confirmed: usize,
    /// How many leads are too weak to be needles.
    pub weak_leads: usize,
    /// The share of the space in which a needle could still hide.
    pub hidden_share: f64,
    /// The line that was asked for last.
    pub latest_line: Option<LatestLine>,
    /// Why there will be no new line, if that is known.
    pub stop_reason: Option<StopReason>,
    /// What the search seeks.
    #[serde(serialize_with = "aim_by_name")]
    pub aim: Aim,
    /// How much there is of each outcome, the objective first.
    pub outcomes: Vec<OutcomeStatus>,
    /// How many recipes are on the front, if the search seeks one.
    pub front: Option<usize>,
    /// Whether the readings show that no recipe is likely enough to meet every limit.
    pub limits_unmet: bool,
    /// How many candidates there are, or 0 if anything may be asked for.
    pub candidates: usize,
    /// How far each related campaign is trusted.
    pub related: Vec<RelatedStatus>,
    /// The settings, without the rows of the candidates and of related campaigns.
    pub settings: Settings,
}

/// What the search makes of a related campaign.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RelatedStatus {
    /// Its name.
    pub name: String,
    /// How many results it has.
    pub rows: usize,
    /// The probability that its surface is akin to this campaign's.
    pub trust: f64,
}

/// How much has been measured of one outcome, among the samples that are not withdrawn.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct OutcomeStatus {
    /// Its name.
    pub name: String,
    /// How many samples have a reading of it.
    pub readings: usize,
    /// In how many its measurement failed.
    pub failed: usize,
    /// How many have only other outcomes so far.
    pub missing: usize,
}

/// How the readings of one line or other batch differ from the rest.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct BatchStatus {
    /// Its name, such as "line 7".
    pub batch: String,
    /// How many of its readings the model uses.
    pub readings: usize,
    /// What it adds to a typical reading.
    pub shift: f64,
    /// A 90% interval for that.
    pub shift_interval: (f64, f64),
    /// What it multiplies heights by.
    pub gain: f64,
    /// Whether its shift is far beyond the usual.
    pub spoiled: bool,
}

impl From<BatchEffect> for BatchStatus {
    fn from(effect: BatchEffect) -> Self {
        let BatchEffect { batch, readings, shift, shift_interval, gain, spoiled, .. } = effect;
        Self { batch: batch.to_string(), readings, shift, shift_interval, gain, spoiled }
    }
}

/// The line that was asked for last.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct LatestLine {
    /// Its number, from 1.
    pub number: usize,
    /// Why it was chosen, in words.
    pub reason: String,
}

impl Status {
    /// Surveys a campaign.
    ///
    /// # Errors
    /// If the model cannot be fitted.
    pub fn of(campaign: &Campaign) -> Result<Self> {
        let search = campaign.search();
        let (leads, survey) = (search.all_needles()?, search.survey()?);
        let further = names::further(search.settings(), campaign.objective());
        let names = [campaign.objective()].into_iter().chain(further);
        let outcomes: Vec<_> = names.map(|name| OutcomeStatus::of(name, campaign)).collect();
        let needles = leads.iter().filter(|needle| needle.is_believed()).count();
        let front = (search.settings().aim() == Aim::Front).then(|| search.front()).transpose()?;
        let settings = search.settings();
        let related = settings.related.iter().zip(search.trust()?).map(|(own, trust)| {
            RelatedStatus { name: own.name.clone(), rows: own.rows.len(), trust }
        });
        Ok(Self {
            objective: campaign.objective().to_owned(),
            lines_used: search.lines_used(),
            pending_lines: search.pending_lines().map(Line::number).collect(),
            readings: outcomes[0].readings,
            failed: outcomes[0].failed,
            withdrawn: search.measurements().filter(|m| m.is_withdrawn()).count(),
            outliers: survey.iter().flat_map(Survey::outliers).copied().collect(),
            sentinels: search.sentinels(),
            batches: survey.iter().flat_map(Survey::batches).map(BatchStatus::from).collect(),
            needles,
            confirmed: leads
                .iter()
                .filter(|needle| needle.status() == NeedleStatus::Confirmed)
                .count(),
            weak_leads: leads.len() - needles,
            hidden_share: survey.as_ref().map_or(1.0, Survey::hidden_share),
            latest_line: search
                .lines()
                .last()
                .map(|line| LatestLine { number: line.number(), reason: line.reason().to_owned() }),
            stop_reason: search.stop_reason(),
            aim: search.settings().aim(),
            outcomes,
            front: front.map(|front| front.len()),
            limits_unmet: search.nearest_miss()?.is_some(),
            candidates: settings.candidates.len(),
            related: related.collect(),
            settings: settings.without_rows(),
        })
    }
}

impl OutcomeStatus {
    fn of(name: &str, campaign: &Campaign) -> Self {
        let mut status = Self { name: name.to_owned(), readings: 0, failed: 0, missing: 0 };
        let search = campaign.search();
        let own =
            if name == campaign.objective() { search.settings().objective_name() } else { name };
        for measurement in search.measurements().filter(|m| !m.is_withdrawn()) {
            match search.result_of(measurement, own).map(|reading| reading.value) {
                Some(Some(_)) => status.readings += 1,
                Some(None) => status.failed += 1,
                None => status.missing += 1,
            }
        }
        status
    }
}

fn aim_by_name<S: Serializer>(aim: &Aim, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    format!("{aim:?}").to_lowercase().serialize(serializer)
}
