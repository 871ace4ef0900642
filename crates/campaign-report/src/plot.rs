//! A pair of axes on a canvas.

use zombihop::Variable;

use crate::canvas::{Canvas, FAINT, INK, MUTED, Point};

pub(crate) struct Axis<'a> {
    label: &'a str,
    range: Point,
    least_step: f64,
    /// Whether `range` holds the decimal logarithms of the values.
    is_log: bool,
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
        Self { label, range: (low - margin, high + margin), least_step: 0.0, is_log: false }
    }

    pub fn count(label: &'a str, most: usize) -> Self {
        Self { least_step: 1.0, ..Self::around(label, [0.0, most.max(1) as f64]) }
    }

    pub fn fraction(label: &'a str) -> Self {
        Self { label, range: (-0.03, 1.03), least_step: 0.0, is_log: false }
    }

    /// From end to end of a number's range.
    pub fn of_variable(variable: &'a Variable) -> Self {
        let (low, high) = variable.range.unwrap_or((0.0, 1.0));
        let range = if variable.log { (low.log10(), high.log10()) } else { (low, high) };
        Self { label: &variable.name, range, least_step: 0.0, is_log: variable.log }
    }

    /// From 0 to 1 exactly.
    pub fn unit(label: &'a str) -> Self {
        Self { range: (0.0, 1.0), ..Self::fraction(label) }
    }

    /// From 0 to 1, with no label and no ticks.
    pub fn unmarked() -> Self {
        Self { least_step: f64::INFINITY, ..Self::unit("") }
    }

    /// The value at this share of its length.
    pub fn value(&self, share: f64) -> f64 {
        let scaled = self.range.0 + share * (self.range.1 - self.range.0);
        if self.is_log { 10f64.powf(scaled) } else { scaled }
    }

    pub fn share(&self, value: f64) -> f64 {
        let value = if self.is_log { value.max(f64::MIN_POSITIVE).log10() } else { value };
        ((value - self.range.0) / (self.range.1 - self.range.0)).clamp(0.0, 1.0)
    }

    /// Round values, with their labels.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        if self.least_step.is_infinite() {
            return Vec::new();
        } else if !self.is_log {
            return self.even_ticks();
        }
        let decades = self.range.1 - self.range.0;
        if decades < 1.0 {
            let range = (self.value(0.0), self.value(1.0));
            return Self { range, is_log: false, ..*self }.even_ticks();
        }
        let digits = if decades < 3.0 { &[1, 3][..] } else { &[1] };
        let powers = self.range.0.floor() as i32..=self.range.1.ceil() as i32;
        let tick = |digit: i32, power: i32| {
            let written = format!("{digit}e{power}");
            let value: f64 = written.parse().ok()?;
            let is_on = (self.range.0 - 1e-9..=self.range.1 + 1e-9).contains(&value.log10());
            is_on.then(|| {
                (value, if (-3..5).contains(&power) { value.to_string() } else { written })
            })
        };
        let powers = powers.step_by((decades / 5.0).ceil() as usize);
        powers
            .flat_map(|power| digits.iter().filter_map(move |digit| tick(*digit, power)))
            .collect()
    }

    fn even_ticks(&self) -> Vec<(f64, String)> {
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

    /// A dashed line across it at each of these heights, such as limits.
    pub fn levels(&self, canvas: &mut Canvas, heights: impl Iterator<Item = f64>) {
        for height in heights {
            canvas.dashed([self.at(f64::MIN, height), self.at(f64::MAX, height)]);
        }
    }

    pub fn heading(&self, canvas: &mut Canvas, text: &str) {
        canvas.text((self.corner.0, self.corner.1 - 12.0), text, 12.0, "start", INK);
    }

    pub fn diagonal(&self, canvas: &mut Canvas) {
        canvas.line([self.at(f64::MIN, f64::MIN), self.at(f64::MAX, f64::MAX)], INK, 0.8, 0.7);
    }
}
