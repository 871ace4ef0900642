//! The needles and the status, as the command and the Python package both give them. Their keys
//! and columns are stable, but these items are not.

use serde::Serialize;
use serde_json::{Map, Value, json};
use zombihop::{Line, Measurement, Needle, NeedleStatus, Settings, StopReason, Survey};

use crate::export::to_csv;
use crate::{Campaign, Result};

#[derive(Debug, Serialize)]
pub struct Status {
    pub objective: String,
    pub lines_used: usize,
    pub pending_lines: Vec<usize>,
    pub readings: usize,
    pub failed: usize,
    pub withdrawn: usize,
    pub outliers: Vec<u64>,
    pub needles: usize,
    pub confirmed: usize,
    pub weak_leads: usize,
    pub hidden_share: f64,
    pub latest_line: Option<LatestLine>,
    pub stop_reason: Option<StopReason>,
    pub settings: Settings,
}

#[derive(Debug, Serialize)]
pub struct LatestLine {
    pub number: usize,
    pub reason: String,
}

impl Status {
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

pub fn needles_csv(needles: &[Needle], names: &[String], objective: &str) -> Result<String> {
    let own = [
        "value_low",
        "value_high",
        "position_radius",
        "prominence",
        "peak_reading",
        "samples",
        "status",
        "believed",
    ];
    let row = |needle: &Needle| {
        let (low, high) = needle.value_interval().unzip();
        let estimates = [
            Some(needle.value()),
            low,
            high,
            needle.position_radius(),
            needle.prominence(),
            Some(needle.peak_reading()),
        ];
        let numbers = needle.composition().iter().copied().map(Some).chain(estimates);
        let words = [
            needle.support().len().to_string(),
            needle.status().to_string(),
            needle.is_believed().to_string(),
        ];
        numbers
            .map(|number| number.map(|n| n.to_string()).unwrap_or_default())
            .chain(words)
            .collect()
    };
    to_csv(names.iter().map(String::as_str).chain([objective]).chain(own), needles.iter().map(row))
}

pub fn needles_json(needles: &[Needle], names: &[String], objective: &str) -> Value {
    json!({ "objective": objective, "needles": needles.iter().map(|needle| needle_json(needle, names)).collect::<Vec<_>>() })
}

fn needle_json(needle: &Needle, names: &[String]) -> Value {
    let named = |values: &[f64]| {
        names.iter().cloned().zip(values.iter().map(|v| json!(v))).collect::<Map<_, _>>()
    };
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
    })
}
