//! One outcome as the figures show it: its readings, its colours and its model.

use zombihop::{Measurement, Outcome, Prediction, Search, Survey};

use crate::Result;
use crate::canvas::{Canvas, MUTED, Point, shade};
use crate::plot::{Axis, extent};
use crate::settings_text::is_minimised;

/// More marks than this only make the file large.
const MOST_MARKS: usize = 3000;

#[derive(Clone, Copy)]
pub(crate) struct Mark<'a> {
    pub id: u64,
    pub point: &'a [f64],
    pub reading: f64,
}

pub(crate) struct Layer<'a> {
    search: &'a Search,
    pub outcome: Outcome,
    /// Its place among the outcomes. The objective's is 0.
    pub index: usize,
    /// Worst first, so that the best are drawn on top.
    pub samples: Vec<Mark<'a>>,
    /// The least and the greatest value that it has colours for.
    pub range: Point,
    /// The worst and the best [`score`](Self::score) among those.
    scores: Point,
}

pub(crate) fn thinned<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    items.iter().rev().step_by(items.len().div_ceil(most).max(1)).rev()
}

impl<'a> Layer<'a> {
    pub fn new(
        search: &'a Search,
        outcome: Outcome,
        index: usize,
        counted: &[&'a Measurement],
    ) -> Self {
        let (range, scores) = (extent([]), extent([]));
        let mut layer = Self { search, outcome, index, samples: Vec::new(), range, scores };
        let mark = |m: &&'a Measurement| {
            Some(Mark { id: m.id(), point: m.point(), reading: layer.reading(m)? })
        };
        let mut samples: Vec<Mark<'a>> = counted.iter().filter_map(mark).collect();
        samples.sort_by(|a, b| layer.score(a.reading).total_cmp(&layer.score(b.reading)));
        layer.make_room_for(&samples.iter().map(|mark| mark.reading).collect::<Vec<_>>());
        layer.samples = samples;
        layer
    }

    /// Widens its colours and its axis, as for a needle that is better than any reading.
    pub fn make_room_for(&mut self, values: &[f64]) {
        let widened = |(low, high): Point, value: f64| (low.min(value), high.max(value));
        self.range = values.iter().copied().fold(self.range, widened);
        self.scores = values.iter().map(|value| self.score(*value)).fold(self.scores, widened);
    }

    pub fn name(&self) -> &str {
        &self.outcome.name
    }

    pub fn reading(&self, measurement: &Measurement) -> Option<f64> {
        let name =
            if self.index == 0 { self.search.settings().objective_name() } else { self.name() };
        self.search.result_of(measurement, name)?.value
    }

    pub fn limits(&self) -> impl Iterator<Item = f64> {
        self.outcome.at_least.into_iter().chain(self.outcome.at_most)
    }

    pub fn allows(&self, value: f64) -> bool {
        self.outcome.at_least.is_none_or(|least| value >= least)
            && self.outcome.at_most.is_none_or(|most| value <= most)
    }

    pub fn intervals(&self, survey: &Survey, points: &[Vec<f64>]) -> Result<Vec<Prediction>> {
        Ok(match self.index {
            0 => survey.predict_intervals(points)?,
            _ => survey.predict_outcome(self.name(), points)?,
        })
    }

    pub fn values(&self, survey: &Survey, points: &[Vec<f64>]) -> Result<Vec<f64>> {
        if self.index == 0 {
            return Ok(survey.predict(points)?);
        }
        Ok(self.intervals(survey, points)?.iter().map(|expected| expected.value).collect())
    }

    pub fn marks(&self) -> impl Iterator<Item = &Mark<'a>> {
        thinned(&self.samples, MOST_MARKS)
    }

    /// Higher is better.
    pub fn score(&self, value: f64) -> f64 {
        match self.outcome.target {
            Some(target) => -(value - target).abs(),
            None if is_minimised(&self.outcome) => -value,
            None => value,
        }
    }

    /// 0 for the worst value and 1 for the best.
    pub fn merit(&self, value: f64) -> f64 {
        let (worst, best) = self.scores;
        if best > worst {
            ((self.score(value) - worst) / (best - worst)).clamp(0.0, 1.0)
        } else {
            0.5
        }
    }

    pub fn colour(&self, value: f64) -> String {
        shade(self.merit(value))
    }

    pub fn axis(&self) -> Axis<'_> {
        let wanted = self.limits().chain(self.outcome.target);
        Axis::around(self.name(), [self.range.0, self.range.1].into_iter().chain(wanted))
    }

    pub fn colour_bar(&self, canvas: &mut Canvas, (x, top): Point, height: f64) {
        const BANDS: u32 = 50;
        let (low, high) = self.range;
        for band in 0..BANDS {
            let [y0, y1] =
                [band, band + 1].map(|i| top + height * (1.0 - f64::from(i) / f64::from(BANDS)));
            let colour = self.colour(low + (high - low) * f64::from(band) / f64::from(BANDS - 1));
            canvas.fill([(x, y0), (x + 12.0, y0), (x + 12.0, y1), (x, y1)], &colour);
        }
        let ticks = Axis::around("", [low, high]).ticks().into_iter();
        for (value, label) in ticks.filter(|tick| low < high && (low..=high).contains(&tick.0)) {
            let y = top + height * (high - value) / (high - low);
            canvas.text((x + 17.0, y), &label, 10.0, "start", MUTED);
        }
        canvas.upright_text((x - 11.0, top + height / 2.0), self.name());
    }

    /// The name of its figure of this kind. The objective's has the plain one.
    pub fn figure_name(&self, kind: &str) -> String {
        crate::numbered(kind, self.index)
    }
}
