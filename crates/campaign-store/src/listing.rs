//! The needles and the status, as the command and the Python package both give them.

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};
use zombihop::{
    BatchEffect, Line, Measurement, Needle, NeedleStatus, Search, Settings, StopReason, Survey,
};

use crate::campaign::Campaign;
use crate::columns::{Columns, Values};
use crate::error::Result;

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
    /// The settings.
    pub settings: Settings,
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
        let BatchEffect { batch, readings, shift, shift_interval, gain, is_spoiled, .. } = effect;
        Self {
            batch: batch.to_string(),
            readings,
            shift,
            shift_interval,
            gain,
            spoiled: is_spoiled,
        }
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
        let tally =
            |test: fn(&Measurement) -> bool| search.measurements().filter(|m| test(m)).count();
        let (withdrawn, failed) = (
            tally(Measurement::is_withdrawn),
            tally(|m| !m.is_withdrawn() && m.reading().is_none()),
        );
        let needles = leads.iter().filter(|needle| needle.is_believed()).count();
        Ok(Self {
            objective: campaign.objective().to_owned(),
            lines_used: search.lines_used(),
            pending_lines: search.pending_lines().map(Line::number).collect(),
            readings: search.measurements().len() - withdrawn - failed,
            failed,
            withdrawn,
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
            settings: search.settings().clone(),
        })
    }
}

/// Needles with the names of their quantities. It serialises as the JSON of `zombihop needles`.
#[derive(Debug, Clone, Copy)]
pub struct NeedleList<'a> {
    needles: &'a [Needle],
    names: &'a [String],
    objective: &'a str,
}

impl<'a> NeedleList<'a> {
    /// Lists `needles`, which `search` found for `objective`.
    pub fn new(needles: &'a [Needle], search: &'a Search, objective: &'a str) -> Self {
        Self { needles, names: &search.settings().components, objective }
    }

    /// A row for each needle: the components, the objective, `value_low`, `value_high`,
    /// `position_radius`, `prominence`, `peak_reading`, `samples`, `status` and `believed`.
    pub fn to_columns(&self) -> Columns {
        let each = || self.needles.iter();
        let numbers = |estimate: fn(&Needle) -> Option<f64>| {
            Values::Numbers(each().map(|needle| estimate(needle).unwrap_or(f64::NAN)).collect())
        };
        let mut table = Columns::default();
        table.push_components(self.names, &each().map(Needle::composition).collect::<Vec<_>>());
        table.push(self.objective, numbers(|needle| Some(needle.value())));
        table.push("value_low", numbers(|needle| Some(needle.value_interval()?.0)));
        table.push("value_high", numbers(|needle| Some(needle.value_interval()?.1)));
        table.push("position_radius", numbers(Needle::position_radius));
        table.push("prominence", numbers(Needle::prominence));
        table.push("peak_reading", numbers(|needle| Some(needle.peak_reading())));
        table.push("samples", Values::Integers(each().map(|n| n.support().len() as u64).collect()));
        table.push("status", Values::Text(each().map(|n| n.status().to_string()).collect()));
        table.push("believed", Values::Flags(each().map(Needle::is_believed).collect()));
        table
    }
}

impl Serialize for NeedleList<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let needles: Vec<Value> =
            self.needles.iter().map(|needle| needle_json(needle, self.names)).collect();
        json!({ "objective": self.objective, "needles": needles }).serialize(serializer)
    }
}

fn needle_json(needle: &Needle, names: &[String]) -> Value {
    let named = |values: &[f64]| {
        names.iter().cloned().zip(values.iter().map(|v| json!(v))).collect::<Map<_, _>>()
    };
    let names_of = |set: &Vec<usize>| set.iter().map(|&k| names[k].as_str()).collect::<Vec<_>>();
    let axes: Vec<Value> = needle
        .basin()
        .axes()
        .iter()
        .map(|axis| json!({ "direction": named(&axis.direction), "radius": axis.size }))
        .collect();
    json!({
        "composition": named(needle.composition()),
        "value": needle.value(),
        "status": needle.status().to_string(),
        "believed": needle.is_believed(),
        "composition_margins": needle.composition_margins().map(named),
        "position_radius": needle.position_radius(),
        "value_interval": needle.value_interval(),
        "prominence": needle.prominence(),
        "peak_reading": needle.peak_reading(),
        "basin": { "centre": named(needle.basin().centre()), "axes": axes },
        "support": needle.support(),
        "interchangeable": needle.interchangeable().iter().map(names_of).collect::<Vec<_>>(),
    })
}
