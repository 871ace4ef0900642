//! Landscapes on a simplex with optima planted at known places.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use simplex_geom::vector::{distance, dot, moved, norm, orthogonalise, scaled};
use simplex_geom::{Ellipsoid, Region};

use crate::{Error, Result};

/// The background lies between zero and twice this.
const RIPPLE: f64 = 0.07;
/// Optima are at least this many radii apart, except in close pairs.
const APART: f64 = 3.0;
const PAIR_GAP: f64 = 2.5;

/// The kind of optimum.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// Tilted Gaussian bumps.
    #[default]
    Bump,
    /// Sharp points, falling exponentially.
    Cusp,
    /// Nearly flat tops with steep sides.
    Plateau,
    /// Long, narrow and curved.
    Ridge,
    /// Bumps in pairs, with a shallow pass between them.
    Pair,
    /// Bumps whose widths and heights each differ by a factor of more than two.
    Unequal,
}

impl Shape {
    /// Every shape.
    pub const ALL: &'static [Self] =
        &[Self::Bump, Self::Cusp, Self::Plateau, Self::Ridge, Self::Pair, Self::Unequal];
}

/// The settings of a planted landscape.
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct Planted {
    components: usize,
    count: usize,
    radius: f64,
    shape: Shape,
    seed: u64,
}

#[derive(Debug, Clone)]
struct Peak {
    outline: Ellipsoid,
    height: f64,
}

/// A function to maximise, whose significant optima are known. Every third lies on a face.
#[derive(Debug, Clone)]
pub struct Landscape {
    shape: Shape,
    peaks: Vec<Peak>,
    waves: Vec<(Vec<f64>, f64)>,
}

impl Planted {
    /// `count` optima among `components`, each falling to half its height at about `radius`.
    pub fn new(components: usize, count: usize, radius: f64) -> Self {
        Self { components, count, radius, shape: Shape::default(), seed: 0 }
    }

    /// The kind of optimum. Default: [`Shape::Bump`].
    pub fn shape(self, shape: Shape) -> Self {
        Self { shape, ..self }
    }

    /// Which landscape of this kind. Default: 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Plants the optima.
    ///
    /// # Errors
    /// If the radius is not positive, or that many optima do not fit.
    pub fn build(self) -> Result<Landscape> {
        if !(self.radius > 0.0 && self.radius.is_finite()) {
            return Err(Error::invalid(
                "radius",
                format!("is {}; it must be positive", self.radius),
            ));
        }
        let (region, rng) = (
            Region::simplex(self.components)?,
            &mut Xoshiro256PlusPlus::seed_from_u64(self.seed ^ 0x1a2d_5ca9e),
        );
        let waves = (0..6)
            .map(|_| {
                (
                    (0..self.components)
                        .map(|_| 6.0 * rng.sample::<f64, _>(StandardNormal))
                        .collect(),
                    TAU * rng.random::<f64>(),
                )
            })
            .collect();
        let mut landscape = Landscape { shape: self.shape, peaks: Vec::new(), waves };
        for attempt in 0..40_000 {
            if landscape.peaks.len() == self.count {
                return Ok(landscape);
            }
            if attempt % 400 == 0 {
                landscape.peaks.clear();
            }
            let (centre, partner) = self.place(&region, &landscape.peaks, rng)?;
            let peak = self.peak(&region, &centre, rng)?;
            let is_clear = |(i, other): (usize, &Peak)| {
                let least = if partner == Some(i) { PAIR_GAP - 0.1 } else { APART } * self.radius;
                let middle = simplex_geom::vector::between(&centre, other.outline.centre(), 0.5);
                let dips = peak.value(self.shape, &middle).max(other.value(self.shape, &middle))
                    < 0.55 * peak.height.min(other.height);
                distance(&centre, other.outline.centre()) > least && dips
            };
            if landscape.peaks.iter().enumerate().all(is_clear) {
                landscape.peaks.push(peak);
            }
        }
        Err(Error::invalid(
            "count",
            format!(
                "{} optima of radius {} do not fit; ask for fewer or narrower",
                self.count, self.radius
            ),
        ))
    }

    /// A place for the next optimum, and the one that it pairs with.
    fn place(
        &self,
        region: &Region,
        peaks: &[Peak],
        rng: &mut Xoshiro256PlusPlus,
    ) -> Result<(Vec<f64>, Option<usize>)> {
        if let Some(last) =
            peaks.last().filter(|_| self.shape == Shape::Pair && peaks.len() % 2 == 1)
        {
            let beside =
                moved(last.outline.centre(), PAIR_GAP * self.radius, &region.direction(rng));
            return Ok((region.project(&beside)?, Some(peaks.len() - 1)));
        }
        let mut centre = region.sample(1, rng).swap_remove(0);
        if peaks.len() % 3 == 2 {
            centre[rng.random_range(0..self.components)] = 0.0;
        }
        let total: f64 = centre.iter().sum();
        Ok((centre.iter().map(|x| x / total).collect(), None))
    }

    fn peak(&self, region: &Region, centre: &[f64], rng: &mut Xoshiro256PlusPlus) -> Result<Peak> {
        let (size, lowest) = if self.shape == Shape::Unequal {
            (rng.random_range(-0.45..0.45f64).exp(), 0.4)
        } else {
            (1.0, 0.6)
        };
        let mut directions: Vec<Vec<f64>> = Vec::new();
        for _ in region.basis() {
            let mut direction = region.direction(rng);
            orthogonalise(&mut direction, &directions);
            directions.push(scaled(&direction, norm(&direction).recip()));
        }
        let axes = directions.into_iter().enumerate().map(|(k, direction)| {
            let stretch = match (self.shape, k) {
                (Shape::Ridge, 0) => 2.2,
                (Shape::Ridge, _) => 0.8,
                _ => rng.random_range(-0.35..0.35f64).exp(),
            };
            (direction, self.radius * size * stretch)
        });
        Ok(Peak {
            outline: Ellipsoid::from_axes(centre, axes)?,
            height: rng.random_range(lowest..1.0),
        })
    }
}

impl Peak {
    fn value(&self, shape: Shape, x: &[f64]) -> f64 {
        let level = match (shape, self.outline.axes()) {
            (Shape::Ridge, [long, across, ..]) => {
                let along = (dot(x, &long.direction) - dot(self.outline.centre(), &long.direction))
                    / long.size;
                self.outline.level(&moved(x, across.size * along * along, &across.direction))
            }
            _ => self.outline.level(x),
        };
        let halvings = match shape {
            Shape::Cusp => level.sqrt(),
            Shape::Plateau => level * level,
            _ => level,
        };
        self.height * (-halvings).exp2()
    }
}

impl Landscape {
    pub(crate) fn components(&self) -> usize {
        self.waves[0].0.len()
    }

    /// The noise-free value at a composition.
    pub fn value(&self, x: &[f64]) -> f64 {
        let ripples =
            self.waves.iter().map(|(wave, phase)| (dot(wave, x) + phase).cos()).sum::<f64>()
                / self.waves.len() as f64;
        self.peaks
            .iter()
            .map(|peak| peak.value(self.shape, x))
            .fold(RIPPLE * (1.0 + ripples), f64::max)
    }

    /// The optima, highest first.
    pub fn optima(&self) -> Vec<Vec<f64>> {
        let mut peaks: Vec<&Peak> = self.peaks.iter().collect();
        peaks.sort_by(|a, b| b.height.total_cmp(&a.height));
        peaks.iter().map(|peak| peak.outline.centre().to_vec()).collect()
    }
}
