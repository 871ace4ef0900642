//! Random features: functions φ with E[φ(a)φ(b)] = k(a, b) (Rahimi and Recht, 2007).
//!
//! Independent features multiply to a feature of the product and, with random signs, add to
//! a feature of the sum.

use std::f64::consts::{SQRT_2, TAU};

use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Gamma, Poisson, StandardNormal};
use rand_xoshiro::SplitMix64;

use super::covariance::Covariance;
use super::family::Family;
use super::profile::Profile;
use super::term::{Axis, Term};
use super::tree::Tree;
use crate::error::{Error, Result};

#[derive(Debug, Clone)]
pub(crate) struct Feature(Tree<Ridge>);

/// amplitude·shape(direction·x + shift).
#[derive(Debug, Clone)]
struct Ridge {
    shape: Shape,
    amplitude: f64,
    direction: Vec<(usize, f64)>,
    shift: f64,
}

#[derive(Debug, Clone, Copy)]
enum Shape {
    Cosine,
    Identity,
    Step,
    /// The squared ramp of the input's direction.
    SquaredRamp,
    /// A cosine, in which each level stands for a normal number that this seed gives it.
    CosineOfLevels(u64),
}

impl Covariance {
    pub fn feature<R: Rng + ?Sized>(&self, rng: &mut R) -> Result<Feature> {
        draw(&self.tree, rng).map(Feature)
    }
}

impl Feature {
    pub fn value(&self, x: &[f64]) -> f64 {
        value(&self.0, x)
    }
}

fn value(tree: &Tree<Ridge>, x: &[f64]) -> f64 {
    let ridge = match tree {
        Tree::Leaf(ridge) => ridge,
        Tree::Sum(pair) => return value(&pair[0], x) + value(&pair[1], x),
        Tree::Product(pair) => return value(&pair[0], x) * value(&pair[1], x),
    };
    let input = |column: usize| match ridge.shape {
        Shape::CosineOfLevels(seed) => place_of_level(seed, column, x[column]),
        _ => x[column],
    };
    let t = ridge.shift + ridge.direction.iter().map(|&(k, w)| w * input(k)).sum::<f64>();
    ridge.amplitude
        * match ridge.shape {
            Shape::Cosine | Shape::CosineOfLevels(_) => t.cos(),
            Shape::Identity => t,
            Shape::Step => f64::from(t > 0.0),
            Shape::SquaredRamp if t <= 0.0 => 0.0,
            Shape::SquaredRamp => {
                t * t / ridge.direction.iter().map(|&(k, _)| x[k] * x[k]).sum::<f64>()
            }
        }
}

fn place_of_level(seed: u64, column: usize, level: f64) -> f64 {
    let of_column: u64 = SplitMix64::seed_from_u64(seed.wrapping_add(column as u64)).random();
    // Adding zero makes −0 the same level as 0.
    SplitMix64::seed_from_u64(of_column ^ (level + 0.0).to_bits()).sample(StandardNormal)
}

fn draw<R: Rng + ?Sized>(tree: &Tree<Term>, rng: &mut R) -> Result<Tree<Ridge>> {
    Ok(match tree {
        Tree::Leaf(term) => Tree::Leaf(ridge(term, rng)?),
        Tree::Sum(pair) => Tree::Sum(Box::new([draw(&pair[0], rng)?, draw(&pair[1], rng)?])),
        Tree::Product(pair) => {
            Tree::Product(Box::new([draw(&pair[0], rng)?, draw(&pair[1], rng)?]))
        }
    })
}

/// A frequency from an oscillator's spectrum, which is a product of two Cauchy densities at
/// ±`peak`. One of them proposes, and the other accepts a sixth of the time or more.
fn resonance<R: Rng + ?Sized>(peak: f64, width: f64, rng: &mut R) -> f64 {
    let mut propose = || {
        let frequency = peak + width * (0.5 * TAU * (rng.random::<f64>() - 0.5)).tan();
        let chance = (peak.hypot(width) / (frequency + peak).hypot(width)).powi(2);
        (frequency >= 0.0 && rng.random::<f64>() < chance).then_some(frequency)
    };
    (0..1000).find_map(|_| propose()).unwrap_or(peak)
}

fn ridge<R: Rng + ?Sized>(term: &Term, rng: &mut R) -> Result<Ridge> {
    let mut gamma = |shape: f64| Gamma::new(shape, 1.0 / shape).map_or(1.0, |g| rng.sample(g));
    // Each radial kernel is a mixture of RBFs; this draws one inverse length from it.
    let stretch = match term.family {
        Family::Radial(profile) => match profile {
            Profile::Rbf => 1.0,
            Profile::Matern12 => gamma(0.5).powf(-0.5),
            Profile::Matern32 => gamma(1.5).powf(-0.5),
            Profile::Matern52 => gamma(2.5).powf(-0.5),
        },
        Family::RationalQuadratic => gamma(term.shape()).sqrt(),
        _ => 1.0,
    };
    let mut frequency = |axis: &Axis| match term.family {
        // The periodic kernel is the characteristic function of a Skellam distribution.
        Family::Periodic => Poisson::new(axis.weight / 2.0)
            .map_or(0.0, |p| (rng.sample(p) - rng.sample(p)) * TAU / term.shape()),
        Family::Constant | Family::White => 0.0,
        Family::Cosine => TAU / term.shape(),
        Family::Oscillator => resonance(TAU / term.shape(), axis.weight.sqrt(), rng),
        // The gap between two standard normal numbers has variance 2.
        Family::Choice => (axis.weight / 2.0).sqrt(),
        _ => stretch * axis.weight.sqrt() * rng.sample::<f64, _>(StandardNormal),
    };
    let direction: Vec<_> = term.axes.iter().map(|axis| (axis.column, frequency(axis))).collect();
    let (shape, scale, shift) = match &term.family {
        Family::Radial(_)
        | Family::RationalQuadratic
        | Family::Periodic
        | Family::Oscillator
        | Family::Cosine => (Shape::Cosine, SQRT_2, TAU * rng.random::<f64>()),
        Family::Choice => (Shape::CosineOfLevels(rng.random()), SQRT_2, TAU * rng.random::<f64>()),
        Family::Linear => (
            Shape::Identity,
            1.0,
            -term.axes.iter().zip(&direction).map(|(a, d)| a.centre * d.1).sum::<f64>(),
        ),
        Family::Constant => (Shape::Identity, 1.0, 1.0),
        Family::White => (Shape::Identity, 0.0, 0.0),
        Family::ArcCosine0 => (Shape::Step, SQRT_2, 0.0),
        Family::ArcCosine2 => (Shape::SquaredRamp, (2.0f64 / 3.0).sqrt(), 0.0),
        Family::Custom(custom) => {
            return Err(Error::Unsupported(format!(
                "the custom kernel `{}` has no random features; draw at given points with `Gp::sample`",
                custom.name
            )));
        }
    };
    let sign = if rng.random() { 1.0 } else { -1.0 };
    Ok(Ridge { shape, amplitude: sign * scale * term.variance().sqrt(), direction, shift })
}
