//! One model of all the data, as a surface of levels over the compositions.

use gp_core::{Gp, GpBuilder, JointPrediction, Kernel, Mean, Noise, Param, Prior};
use simplex_geom::vector::{centroid, distance, scaled};
use zombi_internal::Generator;
use zombi_internal::ablation::Part;
use zombi_internal::refit::Hyperparameters;

use super::neighbours::{Cloud, cells, members, nearest};
use super::readings::{Scale, Screened};
use crate::evidence::Evidence;
use crate::statistics::{extent, median};
use crate::{Geometry, Result};

/// Beyond this many samples, neighbours are averaged into cells, most of all on the plains.
const CELLS: std::ops::RangeInclusive<usize> = 1000..=2500;
/// How much finer the cells are on a peak than on the plain.
const PEAK_IMPORTANCE: f64 = 30.0;
const PROBES: usize = 300;
/// Added to each fraction in log-ratio geometry, so that faces are a finite distance away.
const LOG_OFFSET: f64 = 0.01;

/// What is kept from one refit to the next.
#[derive(Debug, Clone)]
pub(crate) struct Fit {
    pub scale: Scale,
    pub hyperparameters: Hyperparameters,
    pub readings: usize,
    /// The highest smoothed level at the time.
    pub top: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Cell {
    pub x: Vec<f64>,
    pub count: f64,
    /// The model's mean there.
    pub level: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Surface {
    pub(super) gp: Gp,
    geometry: Geometry,
    pub(super) scale: Scale,
    pub(super) cells: Vec<Cell>,
    /// Uniform points of the space.
    pub(super) probes: Vec<Vec<f64>>,
    /// The median level over the space, not over the samples, which crowd at the peaks.
    pub(super) typical: f64,
    /// The space's width, as a share of the whole simplex's.
    pub(super) size: f64,
}

pub(super) fn size_of_space(evidence: &Evidence<'_>) -> Result<f64> {
    let region = evidence.space.region();
    let corner = |k: usize| {
        let mut far = region.centre().to_vec();
        far[k] += 10.0;
        region.project(&far)
    };
    let corners = (0..region.components()).map(corner).collect::<simplex_geom::Result<Vec<_>>>()?;
    Ok(extent(corners.iter().flat_map(|a| corners.iter().map(|b| distance(a, b)))).1.max(1e-6)
        / 2f64.sqrt())
}

impl Surface {
    /// Fits the hyperparameters unless they are given.
    pub(super) fn new(
        evidence: &Evidence<'_>,
        screened: &Screened<'_>,
        scale: Scale,
        hyperparameters: Option<&Hyperparameters>,
        rng: &mut Generator,
    ) -> Result<Self> {
        let points: Vec<&[f64]> = screened.kept.iter().map(|o| o.x).collect();
        let smoothed: Vec<f64> = screened.smoothed.iter().map(|&y| scale.level(y)).collect();
        let (probes, cloud, mut squared) =
            (evidence.space.sample(PROBES, rng), Cloud::new(&points), Vec::new());
        let typical = match evidence.settings.without {
            Some(Part::TypicalOfSpace) => median(smoothed.iter().copied()),
            _ => median(probes.iter().filter_map(|probe| {
                cloud.squared_distances(probe, &mut squared);
                Some(smoothed[*nearest(&squared, 1).first()?])
            })),
        };

        let range = (extent(smoothed.iter().copied()).1 - typical).max(1e-9);
        let importance: Vec<f64> = smoothed
            .iter()
            .map(|level| 1.0 + PEAK_IMPORTANCE * ((level - typical) / range).clamp(0.0, 0.5))
            .collect();
        let groups =
            cells(&points, &importance, (points.len() / 3).clamp(*CELLS.start(), *CELLS.end()));
        let centres: Vec<Vec<f64>> =
            groups.iter().map(|group| centroid(&members(&points, group))).collect();
        let levels: Vec<f64> = groups
            .iter()
            .map(|group| {
                group.iter().map(|&i| scale.level(screened.kept[i].y)).sum::<f64>()
                    / group.len() as f64
            })
            .collect();
        let shares: Vec<f64> = groups.iter().map(|group| (group.len() as f64).recip()).collect();

        let (geometry, size) = (evidence.settings.geometry, size_of_space(evidence)?);
        let inputs: Vec<Vec<f64>> = centres.iter().map(|x| embed(geometry, x)).collect();
        let builder = prior(size, shares).mean(Mean::Known(typical));
        let gp = match hyperparameters {
            Some(values) => {
                builder.warm_start_by_name(values.clone()).condition(&inputs, &levels)?
            }
            None => builder.fit(&inputs, &levels)?,
        };
        let fitted = gp.predict_mean(&inputs)?;
        let cells = centres
            .into_iter()
            .zip(groups)
            .zip(fitted)
            .map(|((x, group), level)| Cell { x, count: group.len() as f64, level })
            .collect();
        Ok(Self { gp, geometry, scale, cells, probes, typical, size })
    }

    pub(super) fn length_scale(&self) -> f64 {
        self.gp.hyperparameters()[1].value().min(self.size)
    }

    pub(super) fn noise(&self) -> f64 {
        self.gp.noise_variance().sqrt()
    }

    fn inputs(&self, points: &[impl AsRef<[f64]>]) -> Vec<Vec<f64>> {
        points.iter().map(|x| embed(self.geometry, x.as_ref())).collect()
    }

    pub(super) fn levels(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        Ok(self.gp.predict_mean(&self.inputs(points))?)
    }

    pub(super) fn joint(&self, points: &[Vec<f64>]) -> Result<JointPrediction> {
        Ok(self.gp.predict_joint(&self.inputs(points))?)
    }

    /// The level at x, and its gradient.
    pub(super) fn slope(&self, x: &[f64]) -> Result<(f64, Vec<f64>)> {
        let (level, gradient) = self.gp.predict_mean_gradient(&embed(self.geometry, x))?;
        Ok(match self.geometry {
            Geometry::Fractions => (level, gradient),
            Geometry::LogRatios => {
                let mean = gradient.iter().sum::<f64>() / x.len() as f64;
                (
                    level,
                    gradient
                        .iter()
                        .zip(x)
                        .map(|(g, x)| (g - mean) * log_unit(x.max(0.0), gradient.len()))
                        .collect(),
                )
            }
        })
    }

    /// The same surface, as sure as it will be once these samples are in.
    pub(super) fn expecting(&self, pending: &[&[f64]]) -> Result<Self> {
        let mut surface = self.clone();
        let latest = &pending[pending.len().saturating_sub(*CELLS.start())..];
        let levels = self.levels(latest)?;
        surface.gp.extend(&self.inputs(latest), &levels)?;
        surface.cells.extend(latest.iter().zip(levels).map(|(x, level)| Cell {
            x: x.to_vec(),
            count: 1.0,
            level,
        }));
        Ok(surface)
    }

    /// The reading that the model expects, in the sense in which higher is better.
    pub fn readings(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        Ok(self.levels(points)?.into_iter().map(|level| self.scale.reading(level)).collect())
    }

    /// For each cell: its reading, then that reading predicted without it, and the ends of a 90%
    /// interval.
    pub fn leave_one_out(&self) -> Vec<[f64; 4]> {
        let left_out = self.gp.leave_one_out();
        let rows = self.gp.readings().iter().zip(&left_out.mean).zip(left_out.std_dev());
        rows.map(|((level, mean), sd)| {
            [*level, *mean, mean - super::Z_90 * sd, mean + super::Z_90 * sd]
                .map(|level| self.scale.reading(level))
        })
        .collect()
    }
}

/// Matérn 5/2 with one length scale. The priors only matter while the data are few: they keep
/// the model from explaining noise as many tiny peaks.
fn prior(size: f64, shares: Vec<f64>) -> GpBuilder {
    let length = Param::starting_at(0.2 * size)
        .bounds(0.03 * size, 3.0 * size)
        .prior(Prior::log_normal((0.25 * size).ln(), 0.6));
    let variance = Param::starting_at(0.05).bounds(1e-6, 100.0);
    let noise = Param::starting_at(0.01).bounds(1e-6, 100.0).prior(Prior::log_normal(0.0, 2.0));
    Gp::builder(Kernel::matern52().length_scale(length).variance(variance))
        .scale_inputs(false)
        .noise(Noise::relative(noise, shares))
        .tolerance(0.2)
}

/// The slope of one log-ratio coordinate in its fraction. It is about 1 at an equal share.
fn log_unit(fraction: f64, components: usize) -> f64 {
    (components as f64 * (fraction + LOG_OFFSET)).recip()
}

fn embed(geometry: Geometry, x: &[f64]) -> Vec<f64> {
    if geometry == Geometry::Fractions {
        return x.to_vec();
    }
    // Just outside the simplex the logarithm goes on straight.
    let logs: Vec<f64> =
        x.iter().map(|x| (x.max(0.0) + LOG_OFFSET).ln() + x.min(0.0) / LOG_OFFSET).collect();
    let mean = logs.iter().sum::<f64>() / x.len() as f64;
    scaled(&logs.iter().map(|log| log - mean).collect::<Vec<_>>(), (x.len() as f64).recip())
}
