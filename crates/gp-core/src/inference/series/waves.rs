//! A kernel of one input as a sum of waves, each Re p(Δ)·exp((iω − λ)Δ) at a gap Δ ≥ 0.
//!
//! Such sums are closed under addition and multiplication, and so are their slopes in the
//! hyperparameters, whose polynomials p are one degree higher.

use std::f64::consts::TAU;

use faer::c64;

use crate::kernel::Covariance;
use crate::kernel::family::Family;
use crate::kernel::profile::Profile;
use crate::kernel::term::Term;
use crate::kernel::tree::Tree;

/// The work for a row grows with the square of this.
pub(super) const MOST_STATES: usize = 400;
/// A harmonic with less than this share of a periodic term's variance is lost in rounding.
const FAINTEST_HARMONIC: f64 = 1e-15;

/// Coefficients, from the constant up. An empty one is zero.
pub(super) type Polynomial = Vec<c64>;

#[derive(Debug, Clone)]
pub(super) struct Wave {
    /// λ. It is infinite for a white term, which has no states.
    pub decay: f64,
    /// ω, or `None` for a wave that is real.
    pub frequency: Option<f64>,
    /// Linear terms multiply the wave by this power of each of the two times.
    pub power: usize,
    pub value: Polynomial,
    /// The slope of `value` and of the exponent in the logarithm of a hyperparameter, by its index.
    /// An index may occur several times, and its slopes then add.
    pub slopes: Vec<(usize, Polynomial)>,
}

/// The one column that the kernel depends on, if all its terms are sums of waves.
pub(super) fn time_column(covariance: &Covariance) -> Option<usize> {
    let mut column = None;
    for term in covariance.tree.leaves() {
        match (&term.family, &term.axes[..]) {
            (Family::Constant | Family::White, _) => {}
            (Family::Radial(Profile::Rbf), _) => return None,
            (
                Family::Radial(_)
                | Family::Periodic
                | Family::Oscillator
                | Family::Cosine
                | Family::Linear,
                [axis],
            ) if *column.get_or_insert(axis.column) == axis.column => {}
            _ => return None,
        }
    }
    Some(column.unwrap_or(0))
}

/// The waves of a kernel with gaps counted in this `unit`, or `None` if they are too many.
pub(super) fn expand(tree: &Tree<Term>, unit: f64) -> Option<Vec<Wave>> {
    let waves = match tree {
        Tree::Leaf(term) => of_term(term, unit)?,
        Tree::Sum(pair) => [expand(&pair[0], unit)?, expand(&pair[1], unit)?].concat(),
        Tree::Product(pair) => {
            let (left, right) = (expand(&pair[0], unit)?, expand(&pair[1], unit)?);
            if left.len() * right.len() > MOST_STATES {
                return None;
            }
            left.iter().flat_map(|a| right.iter().flat_map(|b| a.times(b))).collect()
        }
    };
    (waves.iter().map(Wave::states).sum::<usize>() <= MOST_STATES).then_some(waves)
}

fn of_term(term: &Term, unit: f64) -> Option<Vec<Wave>> {
    let weight = term.axes.first().map_or(1.0, |axis| axis.weight);
    let wave = |decay: f64, shape: &[f64]| {
        let value: Polynomial = shape.iter().map(|c| c64::from(c * term.variance())).collect();
        Wave { decay, frequency: None, power: 0, slopes: vec![(term.offset, value.clone())], value }
    };
    let rate = |factor: f64| (factor * weight).sqrt() * unit;
    let matern = |decay: f64, shape: &[f64]| vec![wave(decay, shape).stretched_by(term.offset + 1)];
    Some(match term.family {
        Family::Radial(Profile::Matern12) => matern(rate(1.0), &[1.0]),
        Family::Radial(Profile::Matern32) => matern(rate(3.0), &[1.0, rate(3.0)]),
        Family::Radial(Profile::Matern52) => {
            matern(rate(5.0), &[1.0, rate(5.0), rate(5.0).powi(2) / 3.0])
        }
        Family::Cosine => {
            let frequency = Some(TAU * unit / term.shape());
            vec![Wave { frequency, ..wave(0.0, &[1.0]) }.stretched_by(term.offset + 1)]
        }
        Family::Oscillator => {
            let (decay, frequency) = (rate(1.0), TAU * unit / term.shape());
            let sine = c64::new(0.0, term.variance() * decay / frequency);
            let size = term.variance() - sine;
            let slopes = [
                vec![size],
                vec![sine, size * decay],
                vec![-sine, size * c64::new(0.0, -frequency)],
            ];
            let slopes = (term.offset..).zip(slopes).collect();
            vec![Wave { decay, frequency: Some(frequency), power: 0, value: vec![size], slopes }]
        }
        Family::Constant => vec![wave(0.0, &[1.0])],
        Family::White => vec![wave(f64::INFINITY, &[1.0])],
        Family::Linear => vec![Wave { power: 1, ..wave(0.0, &[weight * unit * unit]) }],
        // exp(w cos θ − w) has the Fourier coefficients e⁻ʷIⱼ(w), for modified Bessel functions I.
        Family::Periodic => {
            let bessel = scaled_bessel(weight)?;
            let harmonic = |(j, pair): (usize, &[f64])| {
                let sides = if j == 0 { 1.0 } else { 2.0 };
                let mut wave = wave(0.0, &[sides * pair[0]]);
                wave.frequency = (j > 0).then(|| TAU * j as f64 * unit / term.shape());
                let by_length = 2.0 * (weight * (pair[0] - pair[1]) - j as f64 * pair[0]);
                let by_length = c64::from(sides * term.variance() * by_length);
                wave.slopes.push((term.offset + 1, vec![by_length]));
                wave.stretched_by(term.offset + 2)
            };
            let audible = bessel.windows(2).take_while(|pair| pair[0] > FAINTEST_HARMONIC);
            audible.enumerate().map(harmonic).collect()
        }
        _ => return None,
    })
}

/// e⁻ʷIⱼ(w) from j = 0 until it has vanished, by Miller's backward recurrence on the ratios.
fn scaled_bessel(w: f64) -> Option<Vec<f64>> {
    let count = 25.0 + 14.0 * w.sqrt();
    if count > 2.0 * MOST_STATES as f64 {
        return None;
    }
    let mut values = vec![1.0; count as usize];
    let mut ratio = 0.0;
    for (j, value) in values.iter_mut().enumerate().skip(1).rev() {
        ratio = w / (2.0 * j as f64 + w * ratio);
        *value = ratio;
    }
    (1..values.len()).for_each(|j| values[j] *= values[j - 1]);
    let total = 2.0 * values.iter().sum::<f64>() - 1.0;
    Some(values.into_iter().map(|value| value / total).collect())
}

impl Wave {
    /// One for a real wave, and a cosine and a sine for another.
    pub fn tracks(&self) -> usize {
        if self.decay.is_finite() { 1 + usize::from(self.frequency.is_some()) } else { 0 }
    }

    fn states(&self) -> usize {
        self.tracks() * self.value.len()
    }

    /// Adds the slope in a hyperparameter that divides Δ, which is −Δ·d/dΔ.
    fn stretched_by(mut self, index: usize) -> Self {
        let exponent = c64::new(-self.decay, self.frequency.unwrap_or(0.0));
        let mut slope = vec![c64::default(); self.value.len() + 1];
        for (n, coefficient) in self.value.iter().enumerate() {
            slope[n] -= coefficient * n as f64;
            slope[n + 1] -= coefficient * exponent;
        }
        self.slopes.push((index, slope));
        self
    }

    /// Re a · Re b = ½ Re ab + ½ Re ab̄.
    fn times(&self, other: &Self) -> Vec<Self> {
        let product = |share: f64, sign: f64| {
            let multiply = |a: &Polynomial, b: &Polynomial| {
                let mut out = vec![c64::default(); a.len() + b.len() - 1];
                for ((i, a), (j, b)) in
                    a.iter().enumerate().flat_map(|a| b.iter().enumerate().map(move |b| (a, b)))
                {
                    out[i + j] += a * c64::new(b.re, sign * b.im) * share;
                }
                out
            };
            let own = self.slopes.iter().map(|(k, slope)| (*k, multiply(slope, &other.value)));
            let others = other.slopes.iter().map(|(k, slope)| (*k, multiply(&self.value, slope)));
            let frequency = self.frequency.unwrap_or(0.0) + sign * other.frequency.unwrap_or(0.0);
            Self {
                decay: self.decay + other.decay,
                frequency: self.frequency.or(other.frequency).map(|_| frequency),
                power: self.power + other.power,
                value: multiply(&self.value, &other.value),
                slopes: own.chain(others).collect(),
            }
        };
        match self.frequency.and(other.frequency) {
            Some(_) => vec![product(0.5, 1.0), product(0.5, -1.0)],
            None => vec![product(1.0, 1.0)],
        }
    }
}
