//! From the levels of one warp to those of another.

pub(crate) use zombi_internal::warp::Warp;

/// Beyond this bend, the readings span decades.
pub(crate) const STRONG_BEND: f64 = 3.0;

/// Turns the levels of one warp into those of another, mostly by a table.
#[derive(Debug)]
pub(crate) struct Conversion {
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
