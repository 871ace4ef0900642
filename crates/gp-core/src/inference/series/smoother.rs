//! Predictions of a series, from what the rows before and after a time say about it.
//!
//! Both sweeps are saved at regular stops, so a prediction costs a constant, and many of them
//! never cost more than the two sweeps.

use faer::Mat;

use super::Series;
use super::cursor::{Cursor, Side, add_scaled, inner, multiply};
use super::shape::{Shape, with_shape};
use super::slopes::Precision;
use super::states::Coupling;
use crate::kernel::term::Term;
use crate::kernel::tree::Tree;
use crate::numeric::points::rising_order;

/// Stops are this many rows apart for each state, so that they take no more memory than the gains.
const STRIDE_PER_STATE: usize = 2;
const SHORTEST_STRIDE: usize = 16;
/// This many times are predicted in one pair of sweeps.
const ROUND: usize = 4096;

#[derive(Debug, Clone)]
pub(crate) struct Smoother {
    /// Vectors c, with an entry for each row, whose products kᵀc are wanted.
    columns: Mat<f64>,
    stride: usize,
    /// For each stop, a square of states and then the states of each column: of the rows before it,
    /// at the last of them, and of the other rows, at the first of them.
    earlier: Vec<f64>,
    later: Vec<f64>,
}

/// What the rows say about some times. With k their covariances with one time:
pub(crate) struct Smoothed {
    /// kᵀΣ⁻¹k for each time.
    pub explained: Vec<f64>,
    /// kᵀc for each of the smoother's columns, in a column for each time.
    pub products: Mat<f64>,
}

/// A sweep that has taken in the rows on one side of `place`.
struct Sweep<'a, S> {
    series: &'a Series,
    columns: &'a Mat<f64>,
    cursor: Cursor<'a, S>,
    side: Side,
    place: usize,
    /// Going forward, its square is the covariance of the states that the rows explain.
    precision: Precision,
    sums: Vec<f64>,
}

impl<'a, S: Shape> Sweep<'a, S> {
    fn new(series: &'a Series, columns: &'a Mat<f64>, shape: S, side: Side) -> Self {
        Self {
            series,
            columns,
            cursor: Cursor::new(&series.states, shape),
            side,
            place: if side == Side::Earlier { 0 } else { columns.nrows() },
            precision: Precision::new(shape.len()),
            sums: vec![0.0; shape.len() * columns.ncols()],
        }
    }

    /// The gap from the last row taken in to a `time`.
    #[inline(always)]
    fn gap_to(&self, time: f64) -> f64 {
        let last = if self.side == Side::Earlier { self.place.wrapping_sub(1) } else { self.place };
        self.series.timeline.times.get(last).map_or(0.0, |last| (time - last).abs())
    }

    #[inline(always)]
    fn walk_to(&mut self, end: usize) {
        let (series, shape) = (self.series, self.cursor.shape);
        let len = shape.len();
        while self.place != end {
            let place = if self.side == Side::Earlier { self.place } else { self.place - 1 };
            let time = series.timeline.times[place];
            self.cursor.go(time, self.gap_to(time));
            self.cursor.carry_square(shape, &mut self.precision.square);
            if self.side == Side::Earlier {
                let (gain, pivot) = (series.gain(shape, place), series.scales[place].powi(-2));
                for k in 0..len {
                    add_scaled(&mut self.precision.square[k * len..][..len], pivot * gain[k], gain);
                }
                self.place += 1;
            } else {
                self.precision.add_row(shape, series, &self.cursor, place);
                self.place -= 1;
            }
            for column in 0..self.columns.ncols() {
                let states = &mut self.sums[column * len..][..len];
                self.cursor.carry(shape, states);
                self.cursor.add_row(self.columns[(series.timeline.order[place], column)], states);
            }
        }
    }

    /// Walks to a place, from a saved stop if that is nearer.
    #[inline(always)]
    fn seek(&mut self, smoother: &Smoother, place: usize) {
        let (saved, stop) = match self.side {
            Side::Earlier => (&smoother.earlier, place / smoother.stride),
            Side::Later => (&smoother.later, place.div_ceil(smoother.stride)),
        };
        let start = (stop * smoother.stride).min(self.columns.nrows());
        if start.abs_diff(place) < self.place.abs_diff(place) {
            let (square, sums) = (&mut self.precision.square, &mut self.sums);
            let size = square.len() + sums.len();
            let saved = saved[stop * size..][..size].split_at(square.len());
            square.copy_from_slice(saved.0);
            sums.copy_from_slice(saved.1);
            self.place = start;
        }
        self.walk_to(place);
    }

    /// Carries a copy of the square to a `time`, and adds the columns' products with its
    /// covariances. The view also gets this side's reader.
    #[inline(always)]
    fn look(&mut self, time: f64, kernel: &Coupling, view: &mut View, products: &mut [f64]) {
        let (shape, len) = (self.cursor.shape, self.cursor.shape.len());
        self.cursor.go(time, self.gap_to(time));
        view.square.copy_from_slice(&self.precision.square);
        self.cursor.carry_square(shape, &mut view.square);
        self.cursor.reader(shape, kernel, self.side, &mut view.reader);
        for (column, product) in products.iter_mut().enumerate() {
            view.states.copy_from_slice(&self.sums[column * len..][..len]);
            self.cursor.carry(shape, &mut view.states);
            *product += inner(&view.states, &view.reader);
        }
    }
}

/// Room for what a sweep says at one time.
struct View {
    square: Vec<f64>,
    reader: Vec<f64>,
    states: Vec<f64>,
}

impl Smoother {
    pub fn new(series: &Series, columns: Mat<f64>) -> Self {
        let (rows, len) = (columns.nrows(), series.states.len());
        let stride = (STRIDE_PER_STATE * len).max(SHORTEST_STRIDE);
        let (stops, size) = (rows.div_ceil(stride) + 1, len * (len + columns.ncols()));
        let [earlier, later] = [Side::Earlier, Side::Later].map(|side| {
            let mut saved = vec![0.0; stops * size];
            with_shape!(series.states, |shape| {
                let mut sweep = Sweep::new(series, &columns, shape, side);
                for step in 0..stops {
                    let stop = if side == Side::Earlier { step } else { stops - 1 - step };
                    sweep.walk_to((stop * stride).min(rows));
                    let (square, sums) = saved[stop * size..][..size].split_at_mut(len * len);
                    square.copy_from_slice(&sweep.precision.square);
                    sums.copy_from_slice(&sweep.sums);
                }
            });
            saved
        });
        Self { columns, stride, earlier, later }
    }

    /// At the rows `x`, for the whole kernel or for the `part` of its summands that is flagged.
    pub fn at(
        &self,
        series: &Series,
        x: &[&[f64]],
        part: Option<(&[&Tree<Term>], &[bool])>,
    ) -> Smoothed {
        let part = part.map(|(summands, chosen)| series.states.part(summands, chosen));
        let kernel = part.as_ref().unwrap_or(&series.states.kernel);
        let times: Vec<f64> = x.iter().map(|x| x[series.timeline.column]).collect();
        let products = Mat::zeros(self.columns.ncols(), x.len());
        let mut out = Smoothed { explained: vec![0.0; x.len()], products };
        for round in rising_order(&times).chunks(ROUND) {
            with_shape!(series.states, |shape| {
                self.smooth(series, shape, kernel, &times, round, &mut out);
            });
        }
        out
    }

    /// Predicts those of the `times` whose indices are in `rising`.
    #[inline(always)]
    fn smooth(
        &self,
        series: &Series,
        shape: impl Shape,
        kernel: &Coupling,
        times: &[f64],
        rising: &[usize],
        out: &mut Smoothed,
    ) {
        let len = shape.len();
        let [square, reader, states] = [len * len, len, len].map(|len| vec![0.0; len]);
        let mut view = View { square, reader, states };
        let place = |&query: &usize| series.timeline.times.partition_point(|t| *t <= times[query]);
        let places: Vec<usize> = rising.iter().map(place).collect();
        // For each time, the reader of what the earlier rows already say to the later ones.
        let mut said = vec![0.0; rising.len() * len];
        for side in [Side::Earlier, Side::Later] {
            let mut sweep = Sweep::new(series, &self.columns, shape, side);
            for step in 0..rising.len() {
                let k = if side == Side::Earlier { step } else { rising.len() - 1 - step };
                let (query, said) = (rising[k], &mut said[k * len..][..len]);
                sweep.seek(self, places[k]);
                sweep.look(times[query], kernel, &mut view, out.products.col_as_slice_mut(query));
                add_scaled(&mut view.reader, -1.0, said);
                multiply(&view.square, &view.reader, &mut view.states);
                out.explained[query] += inner(&view.reader, &view.states);
                if side == Side::Earlier {
                    sweep.cursor.add_coupled(shape, &view.states, said);
                }
            }
        }
    }
}
