//! What a series needs of Σ⁻¹ and of the kernel's slopes, each in one or two sweeps.
//!
//! Going back in time, M = Σᵢₗ eᵢ (Σ⁻¹)ᵢₗ eₗᵀ over the later rows, where eᵢ is row i's states. With q
//! the reader of row j's gain, (Σ⁻¹)ⱼⱼ = 1/Dⱼ + qᵀMq, and Σᵢ (Σ⁻¹)ᵢⱼ eᵢ = −Mq.

use faer::{Mat, MatRef};

use super::Series;
use super::cursor::{Cursor, Side, add_scaled, inner, multiply};
use super::shape::{Deeper, Shape, with_shape};
use super::states::Coupling;
use crate::model::{Data, Model};

/// M above.
#[derive(Debug, Clone)]
pub(super) struct Precision {
    pub square: Vec<f64>,
    reader: Vec<f64>,
    /// Mq, for the row that was last added.
    pull: Vec<f64>,
}

impl Precision {
    pub fn new(len: usize) -> Self {
        Self { square: vec![0.0; len * len], reader: vec![0.0; len], pull: vec![0.0; len] }
    }

    /// Adds the row at the cursor's `place`, and returns its entry on the diagonal of Σ⁻¹.
    #[inline(always)]
    pub fn add_row<S: Shape>(
        &mut self,
        shape: impl Shape,
        series: &Series,
        cursor: &Cursor<'_, S>,
        place: usize,
    ) -> f64 {
        let (len, tracks) = (shape.len(), shape.tracks());
        let (reader, pull) = (&mut self.reader[..len], &mut self.pull[..len]);
        let (square, features) = (&mut self.square[..len * len], &cursor.features[..tracks]);
        reader.fill(0.0);
        cursor.add_coupled(shape, series.gain(cursor.shape, place), reader);
        multiply(square, reader, pull);
        let diagonal = series.scales[place].powi(2) + inner(reader, pull);
        for row in 0..len {
            let own = if row < tracks { features[row] } else { 0.0 };
            let entries = &mut square[row * len..][..len];
            add_scaled(&mut entries[..tracks], diagonal * own - pull[row], features);
            if row < tracks {
                add_scaled(entries, -own, pull);
            }
        }
        diagonal
    }
}

impl Series {
    /// The diagonal of Σ⁻¹.
    pub fn precisions(&self) -> Vec<f64> {
        let timeline = &*self.timeline;
        let mut out = vec![0.0; timeline.order.len()];
        with_shape!(self.states, |shape| {
            let mut cursor = Cursor::new(&self.states, shape);
            let mut precision = Precision::new(shape.len());
            for (place, &row) in timeline.order.iter().enumerate().rev() {
                cursor.go(timeline.times[place], timeline.gap(place));
                out[row] = precision.add_row(shape, self, &cursor, place);
                cursor.carry_square(shape, &mut precision.square);
            }
        });
        out
    }

    /// Writes ½ Σᵢⱼ (CCᵀ − Σ⁻¹)ᵢⱼ ∂Σᵢⱼ/∂ln θ for each θ. The last of the `columns` C is α.
    pub fn gradient(&self, model: &Model, data: &Data, columns: MatRef<'_, f64>, out: &mut [f64]) {
        out.fill(0.0);
        let moments =
            with_shape!(self.states, |shape| self.moments(shape, model, data, columns, out));
        for (index, slope) in out.iter_mut().enumerate() {
            let Coupling { own, cross, diagonal } = self.states.slope(index);
            *slope += inner(&own, &moments.own)
                + inner(&cross, &moments.cross)
                + inner(&diagonal, &moments.diagonal);
        }
    }

    /// The likelihood's slope in each entry of a `Coupling`. Those in the noise and the warp are
    /// added to `out`.
    #[inline(always)]
    fn moments(
        &self,
        shape: impl Shape,
        model: &Model,
        data: &Data,
        columns: MatRef<'_, f64>,
        out: &mut [f64],
    ) -> Coupling {
        let (deeper, timeline) = (Deeper(shape), &*self.timeline);
        let (len, mut cursor) = (deeper.len(), Cursor::new(&self.states, shape));
        let [mut own, mut cross, mut weighted] = [(); 3].map(|()| vec![0.0; len]);
        let mut diagonal = vec![0.0; self.states.kernel.diagonal.len()];
        let (mut all, mut precision) = (vec![0.0; len * columns.ncols()], Precision::new(len));
        for (place, &row) in timeline.order.iter().enumerate().rev() {
            cursor.go(timeline.times[place], timeline.gap(place));
            let mut by_noise = -0.5 * precision.add_row(deeper, self, &cursor, place);
            cursor.carry_square(deeper, &mut precision.square);
            let weighted = &mut weighted[..len];
            weighted.copy_from_slice(&precision.pull[..len]);
            for column in 0..columns.ncols() {
                let (states, weight) = (&mut all[column * len..][..len], columns[(row, column)]);
                add_scaled(weighted, weight, states);
                by_noise += 0.5 * weight * weight;
                cursor.add_row(weight, states);
                cursor.carry(deeper, states);
            }
            for level in 0..deeper.levels() {
                let from = deeper.start(level);
                for t in 0..deeper.count(level) {
                    own[from + t] += weighted[from + t] * cursor.features[t];
                    cross[from + t] += weighted[from + t] * cursor.partners[t];
                }
            }
            let mut power = by_noise;
            for moment in &mut diagonal {
                *moment += power;
                power *= cursor.squared;
            }
            model.add_row_gradient(data, row, columns[(row, columns.ncols() - 1)], by_noise, out);
        }
        Coupling { own, cross, diagonal }
    }

    /// Column k is (∂K/∂ln θₖ)α, for each of so many hyperparameters.
    pub fn changes(&self, parameters: usize, alpha: &[f64]) -> Mat<f64> {
        let timeline = &*self.timeline;
        let slopes = (0..parameters).map(|index| (index, self.states.slope(index)));
        let is_zero = |slope: &Coupling| {
            [&slope.own, &slope.cross, &slope.diagonal].into_iter().flatten().all(|c| *c == 0.0)
        };
        let slopes: Vec<_> = slopes.filter(|(_, slope)| !is_zero(slope)).collect();
        let (rows, mut changes) = (alpha.len(), Mat::zeros(alpha.len(), parameters));
        with_shape!(self.states, |shape| {
            let (deeper, mut cursor) = (Deeper(shape), Cursor::new(&self.states, shape));
            for side in [Side::Earlier, Side::Later] {
                let [mut states, mut reader] = [(); 2].map(|()| vec![0.0; deeper.len()]);
                let (states, reader) = (&mut states[..deeper.len()], &mut reader[..deeper.len()]);
                let mut last = timeline.times[if side == Side::Earlier { 0 } else { rows - 1 }];
                for step in 0..rows {
                    let place = if side == Side::Earlier { step } else { rows - 1 - step };
                    let (row, time) = (timeline.order[place], timeline.times[place]);
                    cursor.go(time, (time - last).abs());
                    cursor.carry(deeper, states);
                    for (index, slope) in &slopes {
                        cursor.reader(deeper, slope, side, reader);
                        changes[(row, *index)] +=
                            inner(states, reader) + 0.5 * cursor.diagonal(slope) * alpha[row];
                    }
                    cursor.add_row(alpha[row], states);
                    last = time;
                }
            }
        });
        changes
    }
}
