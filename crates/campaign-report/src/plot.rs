//! A pair of axes on a canvas.

use crate::canvas::{Canvas, FAINT, INK, MUTED, Point};

pub(crate) struct Axis<'a> {
    label: &'a str,
    range: Point,
    least_step: f64,
}

pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> Point {
    values
        .into_iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), v| (low.min(v), high.max(v)))
}

impl<'a> Axis<'a> {
    /// Wide enough for `values`, with a margin.
    pub fn around(label: &'a str, values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) =
            Some(extent(values)).filter(|(low, high)| low <= high).unwrap_or((0.0, 1.0));
        let margin = if high - low > 1e-13 * high.abs() {
            0.07 * (high - low)
        } else {
            (0.1 * high.abs()).max(1e-9)
        };
        Self { label, range: (low - margin, high + margin), least_step: 0.0 }
    }

    pub fn count(label: &'a str, most: usize) -> Self {
        Self { least_step: 1.0, ..Self::around(label, [0.0, most.max(1) as f64]) }
    }

    pub fn fraction(label: &'a str) -> Self {
        Self { label, range: (-0.03, 1.03), least_step: 0.0 }
    }

    pub fn share(&self, value: f64) -> f64 {
        ((value - self.range.0) / (self.range.1 - self.range.0)).clamp(0.0, 1.0)
    }

    /// Round values, with their labels.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let rough = ((self.range.1 - self.range.0) / 6.0).max(self.least_step);
        let power = 10f64.powf(rough.log10().floor());
        let step = power
            * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= rough).unwrap_or(10.0);
        let (size, last_digit) =
            (self.range.0.abs().max(self.range.1.abs()), (step.log10() + 1e-9).floor());
        let label = |value: f64| match (1e-3..1e5).contains(&size) || value == 0.0 {
            true => format!(
                "{value:.*}",
                if value == 0.0 { 0 } else { (-last_digit).max(0.0) as usize }
            ),
            false => {
                format!("{value:.*e}", (value.abs().log10().floor() - last_digit).max(0.0) as usize)
            }
        };
        let values = (0..8).map(|i| ((self.range.0 / step).ceil() + f64::from(i)) * step + 0.0);
        values.filter(|value| *value <= self.range.1).map(|value| (value, label(value))).collect()
    }
}

pub(crate) struct Plot<'a> {
    corner: Point,
    size: Point,
    x: Axis<'a>,
    y: Axis<'a>,
}

impl<'a> Plot<'a> {
    /// Draws the axes, labels included, inside the cell with this top left corner and size.
    pub fn new(canvas: &mut Canvas, cell: Point, size: Point, x: Axis<'a>, y: Axis<'a>) -> Self {
        let left = 30.0 + 6.2 * y.ticks().iter().map(|tick| tick.1.len()).max().unwrap_or(0) as f64;
        let plot = Self {
            corner: (cell.0 + left, cell.1 + 24.0),
            size: (size.0 - left - 14.0, size.1 - 68.0),
            x,
            y,
        };
        let ((left, top), (right, bottom)) =
            (plot.corner, (plot.corner.0 + plot.size.0, plot.corner.1 + plot.size.1));
        for (value, label) in plot.y.ticks() {
            let y = plot.at(0.0, value).1;
            canvas.line([(left, y), (right, y)], FAINT, 0.6, 1.0);
            canvas.text((left - 5.0, y), &label, 10.0, "end", MUTED);
        }
        for (value, label) in plot.x.ticks().into_iter().filter(|_| !plot.x.label.is_empty()) {
            let x = plot.at(value, 0.0).0;
            canvas.line([(x, bottom), (x, bottom + 4.0)], MUTED, 1.0, 1.0);
            canvas.text((x, bottom + 13.0), &label, 10.0, "middle", MUTED);
        }
        canvas.line([(left, top), (left, bottom), (right, bottom)], MUTED, 1.0, 1.0);
        canvas.text(((left + right) / 2.0, bottom + 31.0), plot.x.label, 12.0, "middle", INK);
        canvas.upright_text((cell.0 + 12.0, (top + bottom) / 2.0), plot.y.label);
        plot
    }

    /// Values off the axes are drawn at their ends.
    pub fn at(&self, x: f64, y: f64) -> Point {
        (
            self.corner.0 + self.size.0 * self.x.share(x),
            self.corner.1 + self.size.1 * (1.0 - self.y.share(y)),
        )
    }

    pub fn heading(&self, canvas: &mut Canvas, text: &str) {
        canvas.text((self.corner.0, self.corner.1 - 12.0), text, 12.0, "start", INK);
    }

    pub fn diagonal(&self, canvas: &mut Canvas) {
        canvas.line([self.at(f64::MIN, f64::MIN), self.at(f64::MAX, f64::MAX)], INK, 0.8, 0.7);
    }
}
