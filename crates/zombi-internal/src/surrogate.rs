//! The model that the box optimisers share.

use gp_core::{Gp, GpBuilder, Kernel, Noise, Param, Prior};

/// For standardised readings on the unit cube: a Matérn 5/2 term for each group of axes. The
/// length scales' prior grows with the root of the dimension (Hvarfner et al., 2024).
pub fn model(groups: &[Vec<usize>]) -> GpBuilder {
    with_choices(groups, &[])
}

/// The same where some columns hold choices. Those enter each term as a factor of their own.
pub fn with_choices(groups: &[Vec<usize>], choices: &[usize]) -> GpBuilder {
    let term = |group: &Vec<usize>| {
        let (options, numbers): (Vec<usize>, Vec<usize>) =
            group.iter().partition(|column| choices.contains(column));
        let length = |usual: f64| {
            Param::starting_at(usual).bounds(0.005, 100.0 * usual).prior(mode_at(usual, 1.3))
        };
        let root = (group.len() as f64).sqrt();
        let smooth = Kernel::matern52().ard().on(numbers.clone()).length_scale(length(0.25 * root));
        let discrete = Kernel::choice().ard().on(options.clone()).length_scale(length(0.5 * root));
        let share = (groups.len() as f64).recip();
        let variance =
            Param::starting_at(share).bounds(1e-3 * share, 1e4).prior(mode_at(share, 2.0));
        if options.is_empty() {
            smooth.variance(variance)
        } else if numbers.is_empty() {
            discrete.variance(variance)
        } else {
            smooth.variance(variance) * discrete
        }
    };
    let noise = Param::starting_at(1e-2).bounds(1e-8, 2.0).prior(mode_at(1e-3, 3.0));
    Gp::builder(groups.iter().map(term).reduce(|sum, term| sum + term).unwrap_or_default())
        .noise(Noise::variance(noise))
        .tolerance(0.05)
}

fn mode_at(value: f64, sigma: f64) -> Prior {
    Prior::log_normal(value.ln() + sigma * sigma, sigma)
}

/// The mean of `values`, and a positive measure of their spread.
pub fn centre_and_scale(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let spread =
        (values.iter().map(|v| (v - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt();
    (mean, if spread > 1e-14 * mean.abs() { spread } else { mean.abs().max(1.0) })
}
