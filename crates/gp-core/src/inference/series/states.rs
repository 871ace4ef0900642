//! The states that carry weighted rows across time.
//!
//! Each wave has a *track* for its cosine and one for its sine, and a time has a *feature* u on
//! each track. The state of a track at level k is Σⱼ wⱼ uⱼ exp(−λΔⱼ) Δⱼᵏ/k!, over the rows j on one
//! side. It is the same in both directions, and a `Coupling` turns it into Σⱼ wⱼ k(t, tⱼ).

use std::cmp::Reverse;

use super::Timeline;
use super::shape::{Deeper, Levels, Shape};
use super::waves::{Polynomial, Wave, expand};
use crate::kernel::family::Family;
use crate::kernel::term::Term;
use crate::kernel::tree::Tree;
use crate::model::Model;

#[derive(Debug, Clone)]
pub(super) struct Track {
    pub decay: f64,
    /// It is 0 on a real track.
    pub frequency: f64,
    pub power: usize,
    /// The other track of its wave: the next for a cosine, the last for a sine, or itself.
    pub partner: usize,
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
    pub(super) tracks: Vec<Track>,
    /// The waves, each with its place among all the kernel's and its first track.
    waves: Vec<(usize, usize, Wave)>,
    /// Gaps are counted in this unit, and phases and linear terms from this centre.
    pub(super) unit: f64,
    pub(super) centre: f64,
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

    /// Whether any feature depends on the time.
    pub(super) fn varies(&self) -> bool {
        self.waves.iter().any(|(.., wave)| wave.power > 0 || wave.frequency.is_some())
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
