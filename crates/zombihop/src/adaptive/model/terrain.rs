//! All that the peaks and the planner know of the surface on which they work.

use super::limits::Limits;
use super::rows::{Cell, Sample};
use super::surface::Surface;
use super::warp::Warp;
use crate::adaptive::space::{Domain, Instrument};
use crate::{Batch, Result};

/// A reading that was set aside as an outlier.
#[derive(Debug, Clone)]
pub(crate) struct Outlier {
    pub id: u64,
    pub x: Vec<f64>,
    pub level: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct BatchState {
    pub batch: Batch,
    pub shift: f64,
    pub shift_variance: f64,
    pub is_spoiled: bool,
}

#[derive(Debug, Clone)]
pub(in crate::adaptive) struct Model {
    pub domain: Domain,
    pub instrument: Instrument,
    pub warp: Warp,
    /// What turns the warp's readings into the user's.
    pub sign: f64,
    pub surface: Surface,
    pub limits: Limits,
    /// Their levels are free of their batches' effects.
    pub samples: Vec<Sample>,
    /// Their levels are the surface's.
    pub cells: Vec<Cell>,
    /// Random points that stand for the whole space.
    pub probes: Vec<Vec<f64>>,
    /// The median level of the surface over the space.
    pub typical: f64,
    pub batches: Vec<BatchState>,
    pub outliers: Vec<Outlier>,
    pub is_looked_up: bool,
    /// The distance over which the surface changes.
    pub length_scale: f64,
    /// The standard deviation of a level about the surface, within its batch.
    pub noise: f64,
    pub shift_variance: f64,
    /// The standard deviation of the batches' gains.
    pub gain_spread: f64,
}

impl Model {
    /// The mean of the surface at these coordinates.
    pub fn levels_at(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        self.surface.levels(&self.domain.metric.places(points))
    }

    /// Whether `x` lies so near to samples that failed, or that fell far short of a limit, that it
    /// could be one more. Candidates are too far apart to tell.
    pub fn is_at_an_edge(&self, x: &[f64]) -> bool {
        let may_fail = || self.instrument.edge_of_failure.is_near(&self.domain.metric.place(x));
        self.domain.rows.is_none() && (may_fail() || self.limits.is_near_a_cliff(x))
    }

    /// Points of the space that outline the surface: those of the cells, and the probes. Where
    /// there are candidates, those.
    pub fn landmarks(&self, least_level: f64) -> Result<Vec<Vec<f64>>> {
        if let Some(rows) = &self.domain.rows {
            return Ok(rows.to_vec());
        }
        let cells = self.cells.iter().filter(|cell| cell.level > least_level);
        let mut points =
            cells.map(|cell| self.domain.project(&cell.x)).collect::<Result<Vec<_>>>()?;
        points.extend(self.probes.iter().cloned());
        Ok(points)
    }
}
