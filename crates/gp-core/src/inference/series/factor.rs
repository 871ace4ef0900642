//! The Cholesky factor of a series, and the sweeps that find and apply it.
//!
//! In time order, Σ = L D Lᵀ. Below its unit diagonal, Lᵢⱼ is row i's reading of row j's *gain*,
//! carried over the gap between them.

use std::sync::Arc;

use faer::{Mat, MatMut, Par};

use super::Timeline;
use super::cursor::{Cursor, Side, add_scaled, inner, multiply};
use super::shape::{Shape, with_shape};
use super::states::States;
use crate::error::{Error, Result};
use crate::inference::triangular::Triangular;
use crate::model::{Data, Model};
use crate::numeric::linalg::{JITTERS, SMALLEST_PIVOT};

#[derive(Debug, Clone)]
pub(crate) struct Series {
    pub(super) timeline: Arc<Timeline>,
    pub(super) states: States,
    gains: Vec<f64>,
    /// The inverse roots of D's entries.
    pub(super) scales: Vec<f64>,
    pub jitter: f64,
}

impl Series {
    /// Factorises Σ with the least jitter that works.
    pub(super) fn new(
        timeline: Arc<Timeline>,
        states: States,
        model: &Model,
        data: &Data,
    ) -> Result<Self> {
        let (rows, noise) = (data.len(), model.unit_noise());
        let (gains, scales) = (vec![0.0; rows * states.len()], vec![0.0; rows]);
        let mut series = Self { timeline, states, gains, scales, jitter: 0.0 };
        let diagonal = |row| model.covariance.diagonal(data.x.row(row)) + noise * data.factors[row];
        let mut pivot = 0;
        for fraction in JITTERS {
            if fraction > 0.0 {
                let mean = (0..rows).map(diagonal).sum::<f64>() / rows as f64;
                series.jitter = fraction * mean.max(1e-250);
            }
            let Self { timeline, states, gains, scales, jitter } = &mut series;
            let noise = |row: usize| noise * data.factors[row] + *jitter;
            match with_shape!(states, |shape| {
                factorise(Cursor::new(states, shape), states, timeline, noise, gains, scales)
            }) {
                Ok(()) => return Ok(series),
                Err(place) => pivot = series.timeline.order[place],
            }
        }
        Err(Error::NotPositiveDefinite { pivot, jitter: series.jitter })
    }

    pub fn numbers_per_row(&self) -> usize {
        self.states.numbers_per_row()
    }

    #[inline(always)]
    pub(super) fn gain(&self, shape: impl Shape, place: usize) -> &[f64] {
        &self.gains[place * shape.len()..][..shape.len()]
    }

    /// Lz, which has the covariance Σ if z is white.
    pub fn correlate(&self, z: &Mat<f64>) -> Mat<f64> {
        let mut out = Mat::zeros(z.nrows(), z.ncols());
        let surprise = |[place, row, column]: [usize; 3], expected: f64| {
            let surprise = z[(place, column)] / self.scales[place];
            out[(row, column)] = expected + surprise;
            surprise
        };
        with_shape!(self.states, |shape| self.sweep_forward(shape, z.ncols(), surprise));
        out
    }

    /// `surprise` is told the place, the row and the column, and what the earlier rows expect there.
    #[inline(always)]
    fn sweep_forward(
        &self,
        shape: impl Shape,
        columns: usize,
        mut surprise: impl FnMut([usize; 3], f64) -> f64,
    ) {
        let (len, timeline) = (shape.len(), &*self.timeline);
        let mut cursor = Cursor::new(&self.states, shape);
        let (mut all, mut reader) = (vec![0.0; len * columns], vec![0.0; len]);
        for (place, &row) in timeline.order.iter().enumerate() {
            cursor.go(timeline.times[place], timeline.gap(place));
            cursor.reader(shape, &self.states.kernel, Side::Earlier, &mut reader);
            for column in 0..columns {
                let states = &mut all[column * len..][..len];
                cursor.carry(shape, states);
                let surprise = surprise([place, row, column], inner(states, &reader[..len]));
                add_scaled(states, surprise, self.gain(shape, place));
            }
        }
    }

    #[inline(always)]
    fn sweep_back(&self, shape: impl Shape, mut b: MatMut<'_, f64>) {
        let (len, timeline) = (shape.len(), &*self.timeline);
        let (given, mut cursor) = (b.to_owned(), Cursor::new(&self.states, shape));
        let (mut all, mut reader) = (vec![0.0; len * b.ncols()], vec![0.0; len]);
        for (place, &row) in timeline.order.iter().enumerate().rev() {
            cursor.go(timeline.times[place], timeline.gap(place));
            reader[..len].fill(0.0);
            cursor.add_coupled(shape, self.gain(shape, place), &mut reader);
            for column in 0..b.ncols() {
                let states = &mut all[column * len..][..len];
                let weight =
                    given[(place, column)] * self.scales[place] - inner(states, &reader[..len]);
                cursor.add_row(weight, states);
                cursor.carry(shape, states);
                b[(row, column)] = weight;
            }
        }
    }
}

/// Writes the gains and scales, or names the place whose pivot failed.
#[inline(always)]
fn factorise<S: Shape>(
    mut cursor: Cursor<'_, S>,
    states: &States,
    timeline: &Timeline,
    noise: impl Fn(usize) -> f64,
    gains: &mut [f64],
    scales: &mut [f64],
) -> std::result::Result<(), usize> {
    let (shape, len) = (cursor.shape, cursor.shape.len());
    // The covariance of the states that the rows so far explain.
    let mut explained = vec![0.0; len * len];
    let (mut reader, mut novel) = (vec![0.0; len], vec![0.0; len]);
    let (explained, reader, novel) =
        (&mut explained[..len * len], &mut reader[..len], &mut novel[..len]);
    for (place, &row) in timeline.order.iter().enumerate() {
        cursor.go(timeline.times[place], timeline.gap(place));
        cursor.carry_square(shape, explained);
        cursor.reader(shape, &states.kernel, Side::Earlier, reader);
        multiply(explained, reader, novel);
        let diagonal = cursor.diagonal(&states.kernel) + noise(row);
        let pivot = diagonal - inner(reader, novel);
        if !(pivot > SMALLEST_PIVOT * diagonal && pivot.is_finite()) {
            return Err(place);
        }
        novel.iter_mut().for_each(|entry| *entry = -*entry);
        cursor.add_row(1.0, novel);
        let (gain, inverse) = (&mut gains[place * len..][..len], pivot.recip());
        for k in 0..len {
            gain[k] = novel[k] * inverse;
            add_scaled(&mut explained[k * len..][..len], gain[k], novel);
        }
        scales[place] = inverse.sqrt();
    }
    Ok(())
}

impl Triangular for Series {
    fn solve_lower(&self, mut b: MatMut<'_, f64>, _: Par) {
        let given = b.to_owned();
        let surprise = |[place, row, column]: [usize; 3], expected: f64| {
            let surprise = given[(row, column)] - expected;
            b[(place, column)] = surprise * self.scales[place];
            surprise
        };
        with_shape!(self.states, |shape| self.sweep_forward(shape, given.ncols(), surprise));
    }

    fn solve_upper(&self, b: MatMut<'_, f64>, _: Par) {
        with_shape!(self.states, |shape| self.sweep_back(shape, b));
    }

    fn half_log_determinant(&self) -> f64 {
        // Pairs halve the logarithms, and their products cannot overflow.
        -self.scales.chunks(2).map(|pair| pair.iter().product::<f64>().ln()).sum::<f64>()
    }
}
