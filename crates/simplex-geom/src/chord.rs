//! Straight segments between two compositions.

use crate::error::{Result, check_point};
use crate::vector::{between, distance};

/// A straight segment between two compositions.
#[derive(Debug, Clone, PartialEq)]
pub struct Chord {
    start: Vec<f64>,
    end: Vec<f64>,
}

impl Chord {
    /// The segment from `start` to `end`, which may be the same point.
    ///
    /// # Errors
    /// If they differ in length or are not finite.
    pub fn new(start: Vec<f64>, end: Vec<f64>) -> Result<Self> {
        check_point("start", &start, start.len())?;
        check_point("end", &end, start.len())?;
        Ok(Self { start, end })
    }

    /// One end.
    pub fn start(&self) -> &[f64] {
        &self.start
    }

    /// The other end.
    pub fn end(&self) -> &[f64] {
        &self.end
    }

    /// Its Euclidean length.
    pub fn length(&self) -> f64 {
        distance(&self.start, &self.end)
    }

    /// The point a fraction `t` of the way along.
    pub fn at(&self, t: f64) -> Vec<f64> {
        between(&self.start, &self.end, t)
    }

    /// Evenly spaced points from end to end. A single point is the middle.
    pub fn points(&self, count: usize) -> Vec<Vec<f64>> {
        (0..count)
            .map(|i| self.at(if count == 1 { 0.5 } else { i as f64 / (count - 1) as f64 }))
            .collect()
    }
}
