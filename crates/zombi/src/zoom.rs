//! The box of an activation, in the unit cube.

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Zoom {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Zoom {
    fn from_sides(sides: impl Iterator<Item = (f64, f64)>) -> Self {
        let (lower, upper) =
            sides.map(|(low, high)| (low.clamp(0.0, 1.0), high.clamp(0.0, 1.0))).unzip();
        Self { lower, upper }
    }

    pub fn whole(dimension: usize) -> Self {
        Self::from_sides((0..dimension).map(|_| (0.0, 1.0)))
    }

    /// The paper's equation 1: the least and greatest coordinates of the remembered points.
    pub fn around(memory: &[&[f64]], dimension: usize) -> Self {
        Self::from_sides((0..dimension).map(|k| {
            memory.iter().fold((1.0f64, 0.0f64), |(low, high), x| (low.min(x[k]), high.max(x[k])))
        }))
    }

    /// Widened to reach at least `reach(k)` either side of `centre` on axis k.
    pub fn with_room(&self, centre: &[f64], reach: impl Fn(usize) -> f64) -> Self {
        Self::from_sides((0..centre.len()).map(|k| {
            (self.lower[k].min(centre[k] - reach(k)), self.upper[k].max(centre[k] + reach(k)))
        }))
    }

    /// With `margin` added on every side.
    pub fn widened(&self, margin: f64) -> Self {
        let sides = self.lower.iter().zip(&self.upper);
        Self::from_sides(sides.map(|(low, high)| (low - margin, high + margin)))
    }

    pub fn width(&self, k: usize) -> f64 {
        self.upper[k] - self.lower[k]
    }

    pub fn mean_width(&self) -> f64 {
        (0..self.lower.len()).map(|k| self.width(k)).sum::<f64>() / self.lower.len() as f64
    }

    pub fn contains(&self, unit: &[f64]) -> bool {
        (0..unit.len()).all(|k| (self.lower[k]..=self.upper[k]).contains(&unit[k]))
    }

    /// A point's place within the box. On an axis of no width, distances stay as they are.
    pub fn local(&self, unit: &[f64]) -> Vec<f64> {
        (0..unit.len())
            .map(|k| {
                (unit[k] - self.lower[k]) / if self.width(k) > 1e-12 { self.width(k) } else { 1.0 }
            })
            .collect()
    }

    pub fn global(&self, local: &[f64]) -> Vec<f64> {
        (0..local.len()).map(|k| self.lower[k] + local[k] * self.width(k)).collect()
    }
}
