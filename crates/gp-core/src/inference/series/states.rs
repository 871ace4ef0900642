//! The states that carry weighted rows across time.
//!
//! Each wave has a *track* for its cosine and one for its sine, and a time has a *feature* u on
//! each track. The state of a track at level k is Σⱼ wⱼ uⱼ exp(−λΔⱼ) Δⱼᵏ/k!, over the rows j on one
//! side. It is the same in both directions, and a `Coupling` turns it into Σⱼ wⱼ k(t, tⱼ).

use std::cmp::Reverse;

use super::Timeline;
use super::waves::{Polynomial, Wave, expand};
use crate::kernel::family::Family;
use crate::kernel::term::Term;
use crate::kernel::tree::Tree;
use crate::model::Model;

/// Beyond this many decay times nothing is left, and subnormal numbers would be slow.
const FORGOTTEN: f64 = 300.0;
/// Keeps the powers of a gap finite. In spans of the data, it is far beyond any length scale.
const LONGEST_GAP: f64 = 1e20;

/// How states are laid out: level by level, each with the first so many tracks.
pub(super) trait Shape: Copy {
    fn levels(self) -> usize;
    /// Where a level starts. One past the last level, it is the number of states.
    fn start(self, level: usize) -> usize;

    #[inline(always)]
    fn count(self, level: usize) -> usize {
        self.start(level + 1) - self.start(level)
    }

    #[inline(always)]
    fn len(self) -> usize {
        self.start(self.levels())
    }

    #[inline(always)]
    fn tracks(self) -> usize {
        if self.levels() == 0 { 0 } else { self.count(0) }
    }
}

/// The start of each level.
#[derive(Clone, Copy)]
pub(super) struct Levels<'a>(pub &'a [usize]);

impl Shape for Levels<'_> {
    #[inline(always)]
    fn levels(self) -> usize {
        self.0.len() - 1
    }

    #[inline(always)]
    fn start(self, level: usize) -> usize {
        self.0[level]
    }
}

/// One track, as a Matérn kernel has. Its size is known when compiling, so that loops unroll.
#[derive(Clone, Copy)]
pub(super) struct Single<const LEVELS: usize>;

impl<const LEVELS: usize> Shape for Single<LEVELS> {
    #[inline(always)]
    fn levels(self) -> usize {
        LEVELS
    }

    #[inline(always)]
    fn start(self, level: usize) -> usize {
        level
    }
}

/// A shape with one more level on each track, as slopes need.
#[derive(Clone, Copy)]
pub(super) struct Deeper<S>(pub S);

impl<S: Shape> Shape for Deeper<S> {
    #[inline(always)]
    fn levels(self) -> usize {
        self.0.levels() + 1
    }

    #[inline(always)]
    fn start(self, level: usize) -> usize {
        if level == 0 { 0 } else { self.0.tracks() + self.0.start(level - 1) }
    }
}

/// Evaluates an expression with the most specific `Shape` of some states, and the widest SIMD.
macro_rules! with_shape {
    ($states:expr, |$shape:ident| $work:expr) => {
        match $states.starts[..] {
            [0, 1] => with_shape!(@ $shape = super::states::Single::<1>, $work),
            [0, 1, 2] => with_shape!(@ $shape = super::states::Single::<2>, $work),
            [0, 1, 2, 3] => with_shape!(@ $shape = super::states::Single::<3>, $work),
            _ => with_shape!(@ $shape = super::states::Levels(&$states.starts), $work),
        }
    };
    (@ $shape:ident = $value:expr, $work:expr) => {
        pulp::Arch::new().dispatch(#[inline(always)] || { let $shape = $value; $work })
    };
}
pub(super) use with_shape;

#[derive(Debug, Clone)]
struct Track {
    decay: f64,
    /// It is 0 on a real track.
    frequency: f64,
    power: usize,
    /// The other track of its wave: the next for a cosine, the last for a sine, or itself.
    partner: usize,
}

/// A kernel or one of its slopes, as a bilinear form between the states on two sides of a time.
#[derive(Debug, Clone)]
pub(super) struct Coupling {
    /// n!·Re pₙ for each track, laid out like the `Deeper` states.
    pub own: Vec<f64>,
    /// ±n!·Im pₙ, which couples a track to its partner.
    pub cross: Vec<f64>,
    /// k(t, t), as a polynomial in the square of the centred time.
    pub diagonal: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct States {
    pub(super) starts: Vec<usize>,
    tracks: Vec<Track>,
    /// The waves, each with its place among all the kernel's and its first track.
    waves: Vec<(usize, usize, Wave)>,
    /// Gaps are counted in this unit, and phases and linear terms from this centre.
    unit: f64,
    centre: f64,
    pub(super) kernel: Coupling,
}

impl States {
    pub(super) fn new(model: &Model, timeline: &Timeline) -> Option<Self> {
        let (first, last) = (*timeline.times.first()?, *timeline.times.last()?);
        let unit = if last > first { last - first } else { 1.0 };
        let tree = &model.covariance.tree;
        let linear = tree.find(&|term| matches!(term.family, Family::Linear));
        let mut sorted: Vec<_> = expand(tree, unit)?.into_iter().enumerate().collect();
        sorted.sort_by_key(|(_, wave)| Reverse(wave.value.len()));

        let (mut tracks, mut waves, mut starts) = (Vec::new(), Vec::new(), vec![0]);
        for (place, wave) in sorted {
            let at = tracks.len();
            let (decay, frequency, power) = (wave.decay, wave.frequency.unwrap_or(0.0), wave.power);
            let partners = (at..at + wave.tracks()).rev();
            tracks.extend(partners.map(|partner| Track { decay, frequency, power, partner }));
            waves.push((place, at, wave));
        }
        for level in 0.. {
            let deep = waves.iter().filter(|(.., wave)| wave.value.len() > level);
            match deep.map(|(.., wave)| wave.tracks()).sum::<usize>() {
                0 => break,
                count => starts.push(starts[level] + count),
            }
        }
        let centre = linear.map_or(0.5 * (first + last), |term| term.axes[0].centre);
        let kernel = Coupling { own: Vec::new(), cross: Vec::new(), diagonal: Vec::new() };
        let mut states = Self { starts, tracks, waves, unit, centre, kernel };
        states.kernel = states.coupling(|_, wave| vec![&wave.value]);
        Some(states)
    }

    pub(super) fn len(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// About how many numbers a row takes: its gains, its share of the smoother, and its data.
    pub(super) fn numbers_per_row(&self) -> usize {
        2 * self.len() + 12
    }

    /// The slope of the kernel in the logarithm of a hyperparameter.
    pub(super) fn slope(&self, index: usize) -> Coupling {
        self.coupling(|_, wave| wave.slopes.iter().filter(|s| s.0 == index).map(|s| &s.1).collect())
    }

    /// The sum of those of the kernel's `summands` that are `chosen`.
    pub(super) fn part(&self, summands: &[&Tree<Term>], chosen: &[bool]) -> Coupling {
        let count = |tree| expand(tree, self.unit).map_or(0, |waves| waves.len());
        let flags = summands.iter().zip(chosen).flat_map(|(tree, &flag)| vec![flag; count(tree)]);
        let flags: Vec<bool> = flags.collect();
        self.coupling(|place, wave| Vec::from_iter(flags[place].then_some(&wave.value)))
    }

    fn coupling(&self, terms: impl Fn(usize, &Wave) -> Vec<&Polynomial>) -> Coupling {
        let shape = Deeper(Levels(&self.starts));
        let powers = self.waves.iter().map(|(.., wave)| wave.power + 1).max().unwrap_or(1);
        let [mut own, mut cross, mut diagonal] =
            [shape.len(), shape.len(), powers].map(|len| vec![0.0; len]);
        for (place, track, wave) in &self.waves {
            for polynomial in terms(*place, wave) {
                diagonal[wave.power] += polynomial[0].re;
                let mut factorial = 1.0;
                for (n, coefficient) in polynomial.iter().enumerate() {
                    factorial *= n.max(1) as f64;
                    for (offset, sign) in [1.0, -1.0].into_iter().enumerate().take(wave.tracks()) {
                        own[shape.start(n) + track + offset] += factorial * coefficient.re;
                        cross[shape.start(n) + track + offset] += sign * factorial * coefficient.im;
                    }
                }
            }
        }
        Coupling { own, cross, diagonal }
    }
}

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
        let varies = |(.., wave): &(_, _, Wave)| wave.power > 0 || wave.frequency.is_some();
        Self {
            states,
            shape,
            features: ones(),
            partners: ones(),
            squared: 0.0,
            varies: states.waves.iter().any(varies),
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
