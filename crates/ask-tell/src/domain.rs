//! Where an optimiser may look.

use box_geom::{Axis, Bounds};
use serde::{Deserialize, Serialize};

use crate::{Error, Result};
use invalid_input::check_numbers;

/// A box, or a pool of candidate rows.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Domain {
    pub(crate) bounds: Bounds,
    /// Empty for a box.
    pub(crate) rows: Vec<Vec<f64>>,
}

impl From<Bounds> for Domain {
    fn from(bounds: Bounds) -> Self {
        Self { bounds, rows: Vec::new() }
    }
}

impl Domain {
    /// A pool. No row is ever asked for twice.
    ///
    /// # Errors
    /// If there are no rows, or they are ragged or not finite.
    pub fn pool(rows: &[impl AsRef<[f64]>]) -> Result<Self> {
        let rows: Vec<Vec<f64>> = rows.iter().map(|row| row.as_ref().to_vec()).collect();
        let dimension =
            rows.first().map(Vec::len).ok_or_else(|| Error::invalid("pool", "is empty"))?;
        rows.iter()
            .enumerate()
            .try_for_each(|(i, row)| check_numbers(&format!("pool[{i}]"), row, dimension))?;
        let extent = |k: usize| {
            rows.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), row| {
                (low.min(row[k]), high.max(row[k]))
            })
        };
        Ok(Self { bounds: Bounds::new((0..dimension).map(|k| Axis::from(extent(k))))?, rows })
    }

    /// The box, or the smallest one around the pool.
    pub fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    /// The pool's rows. A box has none.
    pub fn rows(&self) -> &[Vec<f64>] {
        &self.rows
    }

    /// Whether a point may be the result. A pool's box is not the user's, so it refuses none.
    pub(crate) fn admits(&self, point: &[f64], answers_request: bool) -> bool {
        !self.rows.is_empty()
            || self.bounds.contains(point)
            || (answers_request && self.bounds.surrounds(point))
    }
}
