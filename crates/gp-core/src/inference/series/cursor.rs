//! The steps that every sweep is made of.

use super::shape::{Deeper, Shape};
use super::states::{Coupling, States};

/// Beyond this many decay times nothing is left, and subnormal numbers would be slow.
const FORGOTTEN: f64 = 300.0;
/// Keeps the powers of a gap finite. In spans of the data, it is far beyond any length scale.
const LONGEST_GAP: f64 = 1e20;

/// A time, and the step that led to it.
pub(super) struct Cursor<'a, S> {
    states: &'a States,
    pub shape: S,
    /// Each track's feature u, and its partner's.
    pub features: Vec<f64>,
    pub partners: Vec<f64>,
    /// The square of the centred time.
    pub squared: f64,
    varies: bool,
    gap: f64,
    decays: Vec<f64>,
    /// Δᵏ/k!.
    powers: Vec<f64>,
}

impl<'a, S: Shape> Cursor<'a, S> {
    pub fn new(states: &'a States, shape: S) -> Self {
        let ones = || vec![1.0; shape.tracks()];

        Self {
            states,
            shape,
            features: ones(),
            partners: ones(),
            squared: 0.0,
            varies: states.varies(),
            gap: f64::NAN,
            decays: ones(),
            powers: vec![1.0; shape.levels() + 1],
        }
    }

    /// Moves to a `time`, from one that was this `gap` away.
    #[inline(always)]
    pub fn go(&mut self, time: f64, gap: f64) {
        if self.varies {
            self.find_features(time);
        }
        if gap == self.gap {
            return;
        }
        self.gap = gap;
        let gap = (gap * self.states.unit.recip()).min(LONGEST_GAP);
        let (mut rate, mut left) = (0.0, 1.0);
        let tracks = &self.states.tracks[..self.shape.tracks()];
        for (decay, track) in self.decays.iter_mut().zip(tracks) {
            if track.decay != rate {
                rate = track.decay;
                left = if rate * gap > FORGOTTEN { 0.0 } else { (-rate * gap).exp() };
            }
            *decay = left;
        }
        for k in 1..self.shape.levels() + 1 {
            self.powers[k] = self.powers[k - 1] * gap * (k as f64).recip();
        }
    }

    fn find_features(&mut self, time: f64) {
        let centred = (time - self.states.centre) / self.states.unit;
        self.squared = centred * centred;
        for (at, track) in self.states.tracks.iter().enumerate().filter(|(at, t)| t.partner >= *at)
        {
            let size = centred.powi(track.power as i32);
            let (sin, cos) =
                if track.partner > at { (track.frequency * centred).sin_cos() } else { (0.0, 1.0) };
            (self.features[track.partner], self.partners[at]) = (size * sin, size * sin);
            (self.features[at], self.partners[track.partner]) = (size * cos, size * cos);
        }
    }

    /// Carries states of this `shape` over the gap.
    #[inline(always)]
    pub fn carry(&self, shape: impl Shape, states: &mut [f64]) {
        let states = &mut states[..shape.len()];
        for level in 0..shape.levels() {
            let own = &mut states[shape.start(level)..][..shape.count(level)];
            own.iter_mut().zip(&self.decays[..shape.count(level)]).for_each(|(s, d)| *s *= d);
        }
        self.shear(shape, states, 1);
    }

    /// Carries a square matrix of states over the gap, along both of its sides.
    #[inline(always)]
    pub fn carry_square(&self, shape: impl Shape, square: &mut [f64]) {
        let len = shape.len();
        let square = &mut square[..len * len];
        for level in 0..shape.levels() {
            for track in 0..shape.count(level) {
                let row = &mut square[(shape.start(level) + track) * len..][..len];
                self.carry(shape, row);
                let decay = self.decays[track];
                row.iter_mut().for_each(|entry| *entry *= decay);
            }
        }
        self.shear(shape, square, len);
    }

    /// The binomial theorem, for states that are each `width` numbers.
    #[inline(always)]
    fn shear(&self, shape: impl Shape, states: &mut [f64], width: usize) {
        for level in (1..shape.levels()).rev() {
            let (below, own) = states.split_at_mut(shape.start(level) * width);
            let len = shape.count(level) * width;
            for lower in 0..level {
                let from = &below[shape.start(lower) * width..][..len];
                add_scaled(&mut own[..len], self.powers[level - lower], from);
            }
        }
    }

    /// Adds a row at this time, with this `weight`, to some states.
    #[inline(always)]
    pub fn add_row(&self, weight: f64, states: &mut [f64]) {
        let tracks = self.shape.tracks();
        add_scaled(&mut states[..tracks], weight, &self.features[..tracks]);
    }

    /// k(t, t).
    #[inline(always)]
    pub fn diagonal(&self, coupling: &Coupling) -> f64 {
        coupling.diagonal.iter().rev().fold(0.0, |sum, c| sum * self.squared + c)
    }

    /// Writes the weights that turn states of this `shape` into covariances with this time.
    #[inline(always)]
    pub fn reader(&self, shape: impl Shape, coupling: &Coupling, side: Side, out: &mut [f64]) {
        let sign = if side == Side::Earlier { -1.0 } else { 1.0 };
        for level in 0..shape.levels() {
            let (count, from) = (shape.count(level), Deeper(self.shape).start(level));
            let (own, cross) = (&coupling.own[from..][..count], &coupling.cross[from..][..count]);
            let (features, partners) = (&self.features[..count], &self.partners[..count]);
            for (t, out) in out[shape.start(level)..][..count].iter_mut().enumerate() {
                *out = own[t] * features[t] + sign * cross[t] * partners[t];
            }
        }
    }

    /// Adds the weights that turn later states of this `shape` into covariances with the
    /// `earlier` ones.
    #[inline(always)]
    pub fn add_coupled(&self, shape: impl Shape, earlier: &[f64], out: &mut [f64]) {
        let (own, kernel) = (self.shape, &self.states.kernel);
        for degree in 0..own.levels() {
            let from = Deeper(own).start(degree);
            for level in 0..degree + 1 {
                let earlier = &earlier[own.start(degree - level)..];
                for t in 0..own.count(degree) {
                    let partner = if own.tracks() == 1 { 0 } else { self.states.tracks[t].partner };
                    out[shape.start(level) + t] += kernel.own[from + t] * earlier[t]
                        + kernel.cross[from + t] * earlier[partner];
                }
            }
        }
    }
}

/// Which side of a time some rows lie on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Earlier,
    Later,
}

#[inline(always)]
pub(super) fn add_scaled(out: &mut [f64], scale: f64, from: &[f64]) {
    out.iter_mut().zip(from).for_each(|(o, f)| *o += scale * f);
}

#[inline(always)]
pub(super) fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Writes the product of a symmetric matrix and a vector.
#[inline(always)]
pub(super) fn multiply(square: &[f64], vector: &[f64], out: &mut [f64]) {
    let len = out.len();
    out.fill(0.0);
    (0..len).for_each(|row| add_scaled(out, vector[row], &square[row * len..][..len]));
}
