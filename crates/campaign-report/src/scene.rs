//! What every figure draws from.

use zombihop::{Needle, Search, Survey};

use crate::Result;
use crate::canvas::{Canvas, MUTED, Point, shade};
use crate::plot::{Axis, extent};

/// More marks than this only make the file large.
const MOST_MARKS: usize = 3000;

pub(crate) struct Scene<'a> {
    pub search: &'a Search,
    pub objective: &'a str,
    pub history: &'a [(usize, Vec<f64>)],
    pub needles: Vec<Needle>,
    pub survey: Option<Survey>,
    /// Id, composition and reading, worst first so that the best are drawn on top. No outliers.
    pub samples: Vec<(u64, &'a [f64], f64)>,
    pub failed: Vec<&'a [f64]>,
    /// The least and the greatest reading.
    pub range: Point,
}

pub(crate) fn thinned<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    items.iter().rev().step_by(items.len().div_ceil(most).max(1)).rev()
}

impl<'a> Scene<'a> {
    pub fn new(
        search: &'a Search,
        objective: &'a str,
        history: &'a [(usize, Vec<f64>)],
    ) -> Result<Self> {
        let (survey, sign) = (search.survey()?, search.settings().goal.sign());
        let outliers = survey.as_ref().map_or(&[][..], Survey::outliers);
        let counted = || {
            search
                .measurements()
                .filter(|m| !m.is_withdrawn() && outliers.binary_search(&m.id()).is_err())
        };
        let mut samples: Vec<_> =
            counted().filter_map(|m| Some((m.id(), m.composition(), m.reading()?))).collect();
        samples.sort_by(|a, b| (sign * a.2).total_cmp(&(sign * b.2)));
        let failed = counted()
            .filter(|m| m.reading().is_none())
            .map(zombihop::Measurement::composition)
            .collect();
        let range = extent(samples.iter().map(|sample| sample.2));
        Ok(Self {
            search,
            objective,
            history,
            needles: search.needles()?,
            survey,
            samples,
            failed,
            range,
        })
    }

    pub fn names(&self) -> &[String] {
        &self.search.settings().components
    }

    pub fn marks(&self) -> impl Iterator<Item = &(u64, &'a [f64], f64)> {
        thinned(&self.samples, MOST_MARKS)
    }

    /// 0 for the worst reading and 1 for the best.
    pub fn merit(&self, value: f64) -> f64 {
        let share = if self.range.1 > self.range.0 {
            (value - self.range.0) / (self.range.1 - self.range.0)
        } else {
            0.5
        };
        (0.5 + self.search.settings().goal.sign() * (share - 0.5)).clamp(0.0, 1.0)
    }

    pub fn colour(&self, value: f64) -> String {
        shade(self.merit(value))
    }

    pub fn value_axis(&self) -> Axis<'a> {
        Axis::around(self.objective, [self.range.0, self.range.1])
    }

    pub fn colour_bar(&self, canvas: &mut Canvas, (x, top): Point, height: f64) {
        let (low, high) = self.range;
        for i in 0..50 {
            let [y0, y1] = [i, i + 1].map(|i| top + height * (1.0 - f64::from(i) / 50.0));
            canvas.fill(
                [(x, y0), (x + 12.0, y0), (x + 12.0, y1), (x, y1)],
                &self.colour(low + (high - low) * f64::from(i) / 49.0),
            );
        }
        for (value, label) in self
            .value_axis()
            .ticks()
            .into_iter()
            .filter(|tick| low < high && (low..=high).contains(&tick.0))
        {
            canvas.text(
                (x + 17.0, top + height * (high - value) / (high - low)),
                &label,
                10.0,
                "start",
                MUTED,
            );
        }
        canvas.upright_text((x - 11.0, top + height / 2.0), self.objective);
    }

    /// The first line after which a needle stood in this one's basin.
    pub fn found_after(&self, needle: &Needle) -> Option<usize> {
        self.history
            .iter()
            .filter(|(_, x)| needle.basin().contains(x) || x == needle.composition())
            .map(|(lines, _)| *lines)
            .min()
    }
}
