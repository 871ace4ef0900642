//! Sparse peaks: a sum of bumps, each height·ψ(|S·w∘(u − centre)|²/radius²).
//!
//! u is a point's bent shares of the ranges, w the weights of the axes, and S a bump's own stretch.
//! The profile ψ is one for all. It runs from a cusp to a flat top, and may be sunk into the plain.
//! A share of each bump, its *shelf*, depends on the main components alone.

use crate::metric::{Metric, Role, Scaling};
use zombi_internal::lanes::{LANES, Lanes, each, halved, vectorised};
use zombi_internal::statistics::mean;
use zombi_internal::warp::{bender, bent};

/// Beyond this many axes, no campaign could learn a bump's own stretch.
pub(crate) const MOST_STRAINED: usize = 12;
/// The deviations of the logs of the bumps' radii and heights.
pub(crate) const RADIUS_SPREAD: f64 = 0.2;
pub(crate) const HEIGHT_SPREAD: f64 = 0.25;
pub(crate) const USUAL_SHELF: f64 = 0.15;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Bump {
    pub centre: Vec<f32>,
    pub height: f32,
    pub radius: f32,
    /// S less the identity, by rows, over the axes that are no choices. It is empty if S is that.
    pub strain: Vec<f32>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Field {
    pub bumps: Vec<Bump>,
    pub weights: Vec<f32>,
    pub bends: Vec<f32>,
    /// −1 for a cusp, 0 for a Gaussian, and 1 for a flat top.
    pub bluntness: f32,
    /// The share of a bump's height that lies under the plain.
    pub sunk: f32,
    /// The share of a bump that is left at the worst amounts of the additives and the numbers.
    pub shelf: f32,
    /// What the bumps scatter about.
    pub usual_radius: f32,
    pub usual_height: f32,
}

/// Points at which bumps are evaluated, in blocks.
#[derive(Debug, Clone)]
pub(crate) struct Sites {
    /// For each block, each axis in turn.
    linear: Vec<Lanes>,
    shares: Vec<Lanes>,
    bends: Vec<f32>,
    pub continuous: Vec<usize>,
    choices: Vec<usize>,
    /// The main components, unless there are no other axes to fall along.
    pub hosts: Vec<usize>,
}

impl Sites {
    pub fn new(metric: &Metric, points: &[&[f64]]) -> Self {
        let axes = metric.axes();
        let block = |points: &[&[f64]], k: usize| {
            each(|lane| points.get(lane).map_or(0.0, |x| axes[k].linear_share(x[k]) as f32))
        };
        let linear: Vec<Lanes> = points
            .chunks(LANES)
            .flat_map(|points| (0..axes.len()).map(|k| block(points, k)))
            .collect();
        let continuous: Vec<usize> =
            (0..axes.len()).filter(|&k| axes[k].role != Role::Choice).collect();
        let mut hosts: Vec<usize> =
            (0..axes.len()).filter(|&k| axes[k].role == Role::Main).collect();
        hosts.truncate(if hosts.len() == continuous.len() { 0 } else { hosts.len() });
        Self {
            shares: linear.clone(),
            linear,
            bends: vec![0.0; axes.len()],
            continuous,
            hosts,
            choices: metric.choices().to_vec(),
        }
    }

    pub fn blocks(&self) -> usize {
        self.shares.len() / self.bends.len()
    }

    pub fn bend(&mut self, bends: &[f32]) {
        for (k, &bend) in bends.iter().enumerate().filter(|(k, bend)| self.bends[*k] != **bend) {
            let bent = bender(bend.into());
            for at in (k..self.shares.len()).step_by(bends.len()) {
                self.shares[at] = self.linear[at].map(|t| bent(t.into()) as f32);
            }
        }
        self.bends = bends.to_vec();
    }
}

impl Field {
    /// It has no bumps yet.
    pub fn new(scalings: &[Scaling]) -> Self {
        Self {
            bumps: Vec::new(),
            weights: scalings.iter().map(|scaling| scaling.weight as f32).collect(),
            bends: scalings.iter().map(|scaling| scaling.bend as f32).collect(),
            bluntness: 0.0,
            sunk: 0.05,
            shelf: USUAL_SHELF as f32,
            usual_radius: 0.11,
            usual_height: 1.0,
        }
    }

    /// The first of these, with the geometric means of their weights and usual sizes.
    pub fn typical_of(all: &[&Self]) -> Option<Self> {
        let usual = |of: &dyn Fn(&Self) -> f32| {
            mean(all.iter().map(|field| f64::from(of(field).ln()))).exp() as f32
        };
        let first = *all.first()?;
        Some(Self {
            weights: (0..first.weights.len()).map(|k| usual(&|field| field.weights[k])).collect(),
            usual_radius: usual(&|field| field.usual_radius),
            usual_height: usual(&|field| field.usual_height),
            ..first.clone()
        })
    }

    /// Whether it can be evaluated in a space with so many axes, of which so many are no choices.
    pub fn suits(&self, axes: usize, continuous: usize) -> bool {
        let is_sound = |bump: &Bump| {
            let has_a_strain =
                continuous <= MOST_STRAINED && bump.strain.len() == continuous * continuous;
            bump.centre.len() == axes
                && (bump.strain.is_empty() || has_a_strain)
                && bump
                    .centre
                    .iter()
                    .chain(&bump.strain)
                    .chain([&bump.height, &bump.radius])
                    .all(|v| v.is_finite())
        };
        let mut sizes = self.weights.iter().chain([&self.usual_radius, &self.usual_height]);
        (self.weights.len(), self.bends.len()) == (axes, axes)
            && sizes.all(|size| size.is_finite() && *size > 0.0)
            && self.bends.iter().all(|bend| bend.is_finite())
            && (-1.0..=1.0).contains(&self.bluntness)
            && [self.sunk, self.shelf].iter().all(|share| (0.0..1.0).contains(share))
            && self.bumps.iter().all(is_sound)
    }

    pub fn scalings(&self) -> Vec<Scaling> {
        let pairs = self.weights.iter().zip(&self.bends);
        pairs.map(|(&weight, &bend)| Scaling { weight: weight.into(), bend: bend.into() }).collect()
    }

    /// The centre of a bump at `x`.
    pub fn centre_at(&self, metric: &Metric, x: &[f64]) -> Vec<f32> {
        let axes = metric.axes().iter().zip(x).zip(&self.bends);
        axes.map(|((axis, x), &bend)| bent(axis.linear_share(*x), bend.into()) as f32).collect()
    }

    /// The squared distance at which the profile has half its height, so that a radius means the same
    /// under every profile.
    fn half_height(&self) -> f32 {
        let (cusp, flat, halvings) =
            ((-self.bluntness).max(0.0), self.bluntness.max(0.0), -(0.5 + 0.5 * self.sunk).log2());
        // The positive root of a·x² + (1 − a)·x = halvings.
        let root =
            |a: f32| 2.0 * halvings / (1.0 - a + ((1.0 - a).powi(2) + 4.0 * a * halvings).sqrt());
        if cusp > 0.0 { root(1.0 - cusp).powi(2) } else { root(flat) }
    }

    /// Writes one bump's value at each of the `sites`, which must have this field's bends.
    pub(crate) fn evaluate(&self, bump: &Bump, sites: &Sites, out: &mut [Lanes]) {
        let (width, reach) = (sites.continuous.len(), self.half_height().sqrt() / bump.radius);
        let (cusp, flat) = ((-self.bluntness).max(0.0), self.bluntness.max(0.0));
        let (sunk, height) = (self.sunk, bump.height / (1.0 - self.sunk));
        // No strain brings a site from further than this to where the bump counts.
        let far = 2.5 * (-sunk.max(0.004).log2()).powf(1.0 + cusp);
        let hosts = if self.shelf > 0.0 { &sites.hosts[..] } else { &[] };
        let shelf = if hosts.is_empty() { 0.0 } else { self.shelf };
        let profile = |s: f32| {
            let value = halved(cusp * s.sqrt() + s * (1.0 - cusp - flat + flat * s)) - sunk;
            if value > 0.0 { height * value } else { 0.0 }
        };
        vectorised(
            #[inline(always)]
            || {
                let mut offsets = [[0.0; LANES]; MOST_STRAINED];
                for (shares, out) in sites.shares.chunks_exact(self.weights.len()).zip(out) {
                    let mut apart = [0.0; LANES];
                    for &k in sites.choices.iter().filter(|&&k| bump.centre[k] > 0.5) {
                        let gap = 2.0 * (self.weights[k] * reach).powi(2);
                        apart = each(|lane| apart[lane] + gap * (1.0 - shares[k][lane]));
                    }
                    let offset_along = |k: usize| {
                        let (centre, scale) = (bump.centre[k], self.weights[k] * reach);
                        each(|lane| (shares[k][lane] - centre) * scale)
                    };
                    *out = [0.0; LANES];
                    if shelf > 0.0 {
                        let mut squared = apart;
                        for offset in hosts.iter().map(|&k| offset_along(k)) {
                            squared = each(|lane| squared[lane] + offset[lane] * offset[lane]);
                        }
                        *out = each(|lane| shelf * profile(squared[lane]));
                    }
                    let mut squared = apart;
                    for (j, &k) in sites.continuous.iter().enumerate() {
                        let offset = offset_along(k);
                        squared = each(|lane| squared[lane] + offset[lane] * offset[lane]);
                        offsets[j % MOST_STRAINED] = offset;
                    }
                    if squared.iter().fold(true, |all, squared| all & (*squared > far)) {
                        continue;
                    }
                    if !bump.strain.is_empty() {
                        squared = apart;
                        for (row, own) in bump.strain.chunks_exact(width).zip(&offsets) {
                            let mut strained = *own;
                            for (strain, offset) in row.iter().zip(&offsets) {
                                strained = each(|lane| strained[lane] + strain * offset[lane]);
                            }
                            squared = each(|lane| squared[lane] + strained[lane] * strained[lane]);
                        }
                    }
                    *out = each(|lane| out[lane] + (1.0 - shelf) * profile(squared[lane]));
                }
            },
        );
    }

    /// The sum of its bumps at each site, and at some more that fill the last block.
    pub(crate) fn sum_at(&self, sites: &mut Sites) -> Vec<f32> {
        sites.bend(&self.bends);
        let mut sums = vec![[0.0; LANES]; sites.blocks()];
        let mut values = sums.clone();
        for bump in &self.bumps {
            self.evaluate(bump, sites, &mut values);
            zombi_internal::lanes::add_scaled(&mut sums, 1.0, &values);
        }
        sums.into_flattened()
    }
}
