//! What each coordinate of a chart stands for.

use crate::Variable;

/// What a coordinate measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum AxisKind {
    /// A component's fraction.
    Fraction,
    /// How far a number is along its range, from 0 to 1.
    Share,
    /// 1 if a choice is taken, and otherwise 0.
    Indicator,
}

/// One coordinate of a [`Chart`](crate::Chart).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Axis {
    /// What it measures.
    pub kind: AxisKind,
    /// The entry of a point that it comes from.
    pub input: usize,
    /// The same for all the axes of one mixture, or of one variable.
    pub group: usize,
    /// The widest gap between its values, if it moves in steps.
    pub step: Option<f64>,
    /// Whether it belongs to a variable that is per line.
    pub per_line: bool,
    /// A logarithmic number's share is that of its logarithm, unless a constraint needs it linear.
    /// Then the number is proportional to the share plus this.
    pub log_offset: Option<f64>,
}

/// Maps a number to its share.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    low: f64,
    high: f64,
    is_log: bool,
}

impl Scale {
    pub fn new(variable: &Variable, is_constrained: bool) -> Self {
        let (low, high) = variable.ends();
        // A pinned number has no range to measure by, so its own size stands in.
        let size = if low == 0.0 { 1.0 } else { low.abs() };
        let high = if variable.is_pinned() { low + size } else { high };
        Self { low, high, is_log: variable.log && !is_constrained }
    }

    pub fn share(self, number: f64) -> f64 {
        match self.is_log {
            true => (number / self.low).ln() / (self.high / self.low).ln(),
            false => (number - self.low) / (self.high - self.low),
        }
    }

    pub fn number(self, share: f64) -> f64 {
        match self.is_log {
            _ if share == 1.0 => self.high,
            true => self.low * (self.high / self.low).powf(share),
            false => self.low + share * (self.high - self.low),
        }
    }

    /// d number / d share.
    pub fn slope(self, share: f64) -> f64 {
        match self.is_log {
            true => self.number(share) * (self.high / self.low).ln(),
            false => self.high - self.low,
        }
    }

    /// The axes of the variable that has this scale.
    pub fn axes(self, variable: &Variable, input: usize, group: usize) -> Vec<Axis> {
        let is_straightened = variable.log && !self.is_log;
        let axis = Axis {
            kind: if variable.is_choice() { AxisKind::Indicator } else { AxisKind::Share },
            input,
            group,
            step: variable.step.map(|step| self.share(self.low + step)),
            per_line: variable.per_line,
            log_offset: is_straightened.then(|| self.low / (self.high - self.low)),
        };
        vec![axis; variable.choices.len().max(1)]
    }
}
