//! Good proposals for all of one bump's parameters at once.
//!
//! Near a bump the readings are about linear in its parameters, so their posterior is about normal
//! (Gauss–Newton). A Crank–Nicolson step towards that normal's mean is seldom refused.

use rand::RngExt;
use rand_distr::StandardNormal;
use simplex_geom::vector::{dot, moved, scaled};
use simplex_geom::{PrincipalAxis, principal_axes};
use zombi_internal::Generator;

use crate::Result;
use crate::bumps::{Bump, Field, HEIGHT_SPREAD, MOST_STRAINED, RADIUS_SPREAD};
use crate::symmetric::Cholesky;
use zombi_internal::lanes::{self, Lanes, add_scaled, vectorised};
use zombi_internal::statistics::mean;

/// A bump's parameters, each in deviations of its prior: the logs of its height and its radius, its
/// centre along the space's principal axes, and its strain.
#[derive(Debug)]
pub(crate) struct Parameters {
    continuous: Vec<usize>,
    /// Each one's size is a deviation.
    axes: Vec<PrincipalAxis>,
    /// The entries of a strain, and their deviation.
    entries: Vec<(usize, usize)>,
    strain_spread: f64,
}

impl Parameters {
    /// `places` are draws of the prior of a centre.
    pub fn new(continuous: &[usize], places: &[Vec<f32>]) -> Result<Self> {
        /// The deviation of the logs of a bump's semi-axes.
        const STRAIN_SPREAD: f64 = 0.22;
        let width = continuous.len();
        let gaps = |j: usize, k: usize| {
            places
                .windows(2)
                .map(move |two| f64::from((two[0][j] - two[1][j]) * (two[0][k] - two[1][k])))
        };
        let row =
            |&j: &usize| continuous.iter().map(|&k| 0.5 * mean(gaps(j, k))).collect::<Vec<_>>();
        let mut axes = if width == 0 {
            Vec::new()
        } else {
            principal_axes(&continuous.iter().map(row).collect::<Vec<_>>())?
        };
        axes.retain(|axis| axis.size > 1e-7);
        axes.iter_mut().for_each(|axis| axis.size = axis.size.sqrt());
        let strained = if (2..=MOST_STRAINED).contains(&width) { width } else { 0 };
        let entries = (0..strained).flat_map(|j| (0..=j).map(move |k| (j, k))).collect();
        Ok(Self {
            continuous: continuous.to_vec(),
            axes,
            entries,
            strain_spread: STRAIN_SPREAD / (width as f64).sqrt(),
        })
    }

    /// How many there are for the centre.
    pub fn dimension(&self) -> usize {
        self.axes.len()
    }

    pub fn of(&self, bump: &Bump, field: &Field) -> Vec<f64> {
        let centre: Vec<f64> = self.continuous.iter().map(|&k| bump.centre[k].into()).collect();
        let sizes = [
            (bump.height / field.usual_height, HEIGHT_SPREAD),
            (bump.radius / field.usual_radius, RADIUS_SPREAD),
        ];
        let sizes = sizes.into_iter().map(|(ratio, spread)| f64::from(ratio).ln() / spread);
        sizes
            .chain(self.axes.iter().map(|axis| dot(&axis.direction, &centre) / axis.size))
            .chain(self.strain(bump))
            .collect()
    }

    pub fn strain(&self, bump: &Bump) -> impl Iterator<Item = f64> {
        let entry = |&(j, k): &(usize, usize)| {
            bump.strain.get(j * self.continuous.len() + k).map_or(0.0, |own| f64::from(*own))
        };
        self.entries.iter().map(move |at| entry(at) / self.strain_spread)
    }

    pub fn moved(&self, bump: &Bump, step: &[f64]) -> Bump {
        let (mut bump, width) = (bump.clone(), self.continuous.len());
        bump.height *= (HEIGHT_SPREAD * step[0]).exp() as f32;
        bump.radius *= (RADIUS_SPREAD * step[1]).exp() as f32;
        for (axis, step) in self.axes.iter().zip(&step[2..]) {
            let along = self.continuous.iter().zip(&axis.direction);
            along.for_each(|(&k, part)| bump.centre[k] += (step * axis.size * part) as f32);
        }
        bump.strain.resize(if self.entries.is_empty() { 0 } else { width * width }, 0.0);
        for (&(j, k), step) in self.entries.iter().zip(&step[2 + self.axes.len()..]) {
            bump.strain[j * width + k] += (step * self.strain_spread) as f32;
            bump.strain[k * width + j] = bump.strain[j * width + k];
        }
        bump
    }
}

/// One bump, made linear.
#[derive(Debug, Clone)]
pub(crate) struct Guide {
    /// For each parameter, the slopes of the values, times the precisions of the rows.
    slopes: Vec<Vec<Lanes>>,
    precision: Cholesky,
    /// The sweeps since it was made.
    pub age: usize,
    /// The length of its steps. One of 1 forgets where it began.
    pub share: f64,
}

impl Guide {
    pub fn new(
        parameters: &Parameters,
        bump: &Bump,
        field: &Field,
        precisions: &[Lanes],
        values_of: impl Fn(&Bump) -> Vec<Lanes>,
    ) -> Self {
        const STEP: f64 = 0.01;
        let (origin, values) = (parameters.of(bump, field), values_of(bump));
        let (mut plain, mut slopes, mut matrix) = (Vec::new(), Vec::new(), Vec::new());
        for j in 0..origin.len() {
            let step: Vec<f64> = (0..origin.len()).map(|k| STEP * f64::from(j == k)).collect();
            let mut slope = values_of(&parameters.moved(bump, &step));
            let pairs = slope.as_flattened_mut().iter_mut().zip(values.as_flattened());
            pairs.for_each(|(moved, own)| *moved = (*moved - own) / STEP as f32);
            plain.push(slope.clone());
            slope
                .as_flattened_mut()
                .iter_mut()
                .zip(precisions.as_flattened())
                .for_each(|(own, precision)| *own *= precision);
            let entry = |k: usize| {
                f64::from(vectorised(
                    #[inline(always)]
                    || lanes::dot(&slope, &plain[k]),
                )) * if j == k { 1.0001 } else { 1.0 }
                    + f64::from(j == k)
            };
            matrix.push((0..=j).map(entry).collect());
            slopes.push(slope);
        }
        Self { slopes, precision: Cholesky::new(&matrix), age: 0, share: 0.4 }
    }

    /// The Gauss–Newton step from the parameters `own`, in units of the normal, if a bump with these
    /// `values` alone must explain the `readings`.
    pub fn drift(
        &self,
        own: &[f64],
        dimension: usize,
        values: &[Lanes],
        readings: &[Lanes],
    ) -> Vec<f64> {
        let mut errors = readings.to_vec();
        add_scaled(&mut errors, -1.0, values);
        let pull = |(j, slopes): (usize, &Vec<Lanes>)| {
            let is_of_the_centre = (2..2 + dimension).contains(&j);
            f64::from(vectorised(
                #[inline(always)]
                || lanes::dot(slopes, &errors),
            )) - if is_of_the_centre { 0.0 } else { own[j] }
        };
        self.precision.forward(&self.slopes.iter().enumerate().map(pull).collect::<Vec<_>>())
    }

    /// A step along this `drift`.
    pub fn step(&self, drift: &[f64], rng: &mut Generator) -> Step {
        let share = self.share * rng.random_range(0.6..1.0);
        let noise: Vec<f64> = drift.iter().map(|_| rng.sample(StandardNormal)).collect();
        let white = moved(&scaled(&noise, share), 1.0 - (1.0 - share * share).sqrt(), drift);
        Step {
            change: self.precision.backward(white.clone()),
            white,
            share,
            surprise: 0.5 * dot(&noise, &noise),
        }
    }

    /// Makes its steps longer or shorter, until about half are accepted.
    pub fn learn(&mut self, is_accepted: bool) {
        self.share = (self.share * if is_accepted { 1.15 } else { 0.85 }).clamp(0.02, 1.0);
    }
}

pub(crate) struct Step {
    pub change: Vec<f64>,
    white: Vec<f64>,
    share: f64,
    surprise: f64,
}

impl Step {
    /// The log of the ratio of the chances of the step back, along the `drift` there, and of this one.
    pub fn log_odds(&self, drift: &[f64]) -> f64 {
        let noise = moved(&self.white, 1.0 - (1.0 - self.share * self.share).sqrt(), drift);
        self.surprise - 0.5 * dot(&noise, &noise) / (self.share * self.share)
    }
}
