//! The unit of kernel work: one input against a cache-sized run of rows.

use std::ops::Range;

use pulp::Simd;

use crate::numeric::points::Points;

pub(crate) const CHUNK: usize = 128;
pub(crate) type Chunk = [f64; CHUNK];

/// One input, and up to `CHUNK` consecutive rows.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub x: &'a [f64],
    pub points: &'a Points,
    pub start: usize,
    pub len: usize,
    /// The row that `x` is, if any.
    pub same: Option<usize>,
}

impl<'a> Run<'a> {
    pub fn split(
        x: &'a [f64],
        points: &'a Points,
        rows: Range<usize>,
        same: Option<usize>,
    ) -> impl Iterator<Item = Self> {
        rows.clone().step_by(CHUNK).map(move |start| Self {
            x,
            points,
            start,
            len: CHUNK.min(rows.end - start),
            same,
        })
    }

    pub fn rows(self) -> impl Iterator<Item = (&'a [f64], bool)> {
        (self.start..self.start + self.len).map(move |i| (self.points.row(i), self.same == Some(i)))
    }
}

/// The run's part of a column, rounded up to whole vectors.
#[inline(always)]
pub(crate) fn vectors<'a, S: Simd>(run: Run<'a>, column: usize) -> &'a [S::f64s] {
    let len = run.len.next_multiple_of(S::F64_LANES);
    S::as_simd_f64s(&run.points.padded_column(column)[run.start..][..len]).0
}
