//! Samples that were made together, and what their readings have in common.

/// Samples that were made together.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Batch {
    /// The line with this number.
    Line(usize),
    /// The samples that were told in a batch of this name.
    Named(String),
    /// All the rest: old data without a batch, and lines of a single sample.
    Other,
}

impl std::fmt::Display for Batch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Line(number) => f.pad(&format!("line {number}")),
            Self::Named(name) => f.pad(&format!("batch {name}")),
            Self::Other => f.pad("other samples"),
        }
    }
}

/// How the readings of one batch differ from the surface. Needles and predictions are free of this.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BatchEffect {
    /// Which batch.
    pub batch: Batch,
    /// How many of its readings the model uses.
    pub readings: usize,
    /// What it adds to a typical reading, in the objective's units.
    pub shift: f64,
    /// A 90% interval for that, the lower end first.
    pub shift_interval: (f64, f64),
    /// What it multiplies heights above the typical value by, the instrument's drift included.
    /// The gains of a campaign average 1.
    pub gain: f64,
    /// Whether its shift is far beyond the usual. Only the differences between its readings count.
    pub spoiled: bool,
}
