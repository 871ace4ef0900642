//! Readings to *levels*, which run from about 0 to 1 on a scale that may be bent.

use crate::adaptive::space::{bent, bent_slope, unbent};

/// Beyond this bend, the readings span decades.
pub(super) const STRONG_BEND: f64 = 3.0;

/// Turns the levels of one warp into those of another, mostly by a table.
#[derive(Debug)]
pub(super) struct Conversion {
    warps: [Warp; 2],
    table: Vec<f32>,
}

impl Conversion {
    /// The table starts at this level, and has so many entries for each of three levels.
    const START: f32 = -1.0;
    const ENTRIES: usize = 128;

    pub fn new(from: Warp, to: Warp) -> Self {
        let level = |entry: usize| f64::from(Self::START) + entry as f64 / Self::ENTRIES as f64;
        let table =
            (0..=3 * Self::ENTRIES).map(|entry| to.level(from.reading(level(entry))) as f32);
        Self { warps: [from, to], table: table.collect() }
    }

    pub fn apply(&self, levels: &[f64], out: &mut [f32]) {
        let pairs = out.iter_mut().zip(levels);
        match self.warps[0] == self.warps[1] {
            true => pairs.for_each(|(out, level)| *out = *level as f32),
            false => pairs.for_each(|(out, level)| *out = self.of(*level)),
        }
    }

    #[inline]
    fn of(&self, level: f64) -> f32 {
        let position = (level as f32 - Self::START) * Self::ENTRIES as f32;
        let entry = position.max(0.0) as u16 as usize;
        match self.table.get(entry..entry.saturating_add(2)) {
            Some([below, above]) if position >= 0.0 => {
                below + (position - f32::from(entry as u16)) * (above - below)
            }
            _ => self.warps[1].level(self.warps[0].reading(level)).clamp(-1e6, 1e6) as f32,
        }
    }
}

/// Maps `low` to 0 and `low + span` to 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Warp {
    pub low: f64,
    pub span: f64,
    pub bend: f64,
}

impl Warp {
    pub const IDENTITY: Self = Self { low: 0.0, span: 1.0, bend: 0.0 };

    /// Readings that are all alike have their own size for a span.
    pub fn spanning((low, high): (f64, f64)) -> Self {
        let span = if high - low > 1e-14 * low.abs() { high - low } else { low.abs() };
        Self { low, span: if span > 1e-200 { span } else { 1.0 }, bend: 0.0 }
    }

    pub fn with_bend(self, bend: f64) -> Self {
        Self { bend, ..self }
    }

    /// The bend that makes it the logarithm, or 0 unless all its readings have one sign.
    pub fn logarithmic_bend(self) -> f64 {
        /// Beyond this, the small readings would be lost in the rounding of the large.
        const GREATEST: f64 = 30.0;
        let ratio = (self.low + self.span) / self.low;
        if ratio > 0.0 && self.low != 0.0 { ratio.ln().clamp(-GREATEST, GREATEST) } else { 0.0 }
    }

    pub fn level(self, reading: f64) -> f64 {
        bent((reading - self.low) / self.span, self.bend)
    }

    pub fn reading(self, level: f64) -> f64 {
        self.low + self.span * unbent(level, self.bend)
    }

    /// Levels for each unit of a reading.
    pub fn slope(self, reading: f64) -> f64 {
        bent_slope((reading - self.low) / self.span, self.bend) / self.span
    }
}
