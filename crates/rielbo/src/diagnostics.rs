//! The health of a subspace's model.

use simplex_geom::vector::dot;

use crate::settings::Settings;
use crate::sphere::unit;
use crate::subspace::Subspace;

/// A model that overfits follows its data at least this well, and predicts them at most this well.
const OVERFIT: (f64, f64) = (0.95, 0.3);

/// Why the model is no guide.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// It reproduces its data but cannot predict them.
    Overfit,
    /// It is sure everywhere, so its choices are arbitrary.
    Collapsed,
}

impl std::fmt::Display for Warning {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Overfit => "the model reproduces its data but cannot predict them; try a smaller subspace",
            Self::Collapsed => "the model sees only noise in this subspace; try the anchored preset, or more starting points",
        })
    }
}

/// The health of a model.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Diagnostics {
    /// The correlation of the scores with the model's mean at their points.
    pub training_correlation: f64,
    /// The same with each point left out.
    pub leave_one_out_correlation: f64,
    /// The noise's standard deviation, in the scores' units.
    pub noise: f64,
    /// The length scale, if the kernel has just one.
    pub length_scale: Option<f64>,
    /// The length scale along each axis of the subspace, if the kernel has those.
    pub length_scales: Vec<f64>,
    /// The model's deviation at its last proposal, over the noise's.
    pub deviation_ratio: Option<f64>,
    /// The trust region's radius.
    pub radius: f64,
    /// The subspace's dimension.
    pub dimension: usize,
    /// What is wrong, if anything.
    pub warnings: Vec<Warning>,
}

impl Diagnostics {
    pub(crate) fn of(subspace: &Subspace, settings: &Settings) -> Self {
        let model = &subspace.model.gp;
        let centred = |values: &[f64]| {
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            unit(&values.iter().map(|v| v - mean).collect::<Vec<_>>())
        };
        let correlation = |predicted: &[f64]| dot(&centred(predicted), &centred(model.readings()));
        let training_correlation = correlation(
            &model.predict_mean(&model.inputs().collect::<Vec<_>>()).unwrap_or_default(),
        );
        let leave_one_out_correlation = correlation(&model.leave_one_out().mean);
        let overfit = (training_correlation > OVERFIT.0 && leave_one_out_correlation < OVERFIT.1)
            .then_some(Warning::Overfit);
        let is_sure = subspace.doubt.is_some_and(|doubt| doubt < settings.thresholds.0);
        let is_flat = model.readings().windows(2).all(|pair| pair[0] == pair[1]);
        let collapsed = ((is_sure || is_flat) && leave_one_out_correlation < OVERFIT.1)
            .then_some(Warning::Collapsed);
        let per_axis = model.hyperparameters().iter().filter(|p| p.name().ends_with(']'));
        Self {
            training_correlation,
            leave_one_out_correlation,
            noise: model.noise_variance().sqrt(),
            length_scale: model.hyperparameter("matern52.length_scale"),
            length_scales: per_axis.map(|p| p.value()).collect(),
            deviation_ratio: subspace.doubt,
            radius: subspace.trust.radius,
            dimension: subspace.size(),
            warnings: overfit.into_iter().chain(collapsed).collect(),
        }
    }
}
