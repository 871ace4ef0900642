//! The deep kernel's network (Wilson et al., 2016; Calandra et al., 2016).
//!
//! It is small, to suit tens of readings, and has a skip connection: the features are its outputs,
//! and then each input over a length scale. So distinct places never look the same, which is how a
//! deep kernel usually overfits (Ober et al., 2021).

use std::ops::Range;

use gp_core::Kernel;
use rand::RngExt;
use rand_distr::StandardNormal;
use simplex_geom::vector::{add_scaled, dot};
use zombi_internal::Generator;

use super::features::FeatureMap;
use crate::Axis;
use crate::cube::{Cube, option_count};

/// The width of each of two tanh layers and of the linear output, and a factor on its sums. The
/// first draws a curved border, and the second's factor lets it switch sharply there. Wider layers
/// fit the readings so well that the search only creeps.
const LAYERS: [(usize, f64); 3] = [(3, 1.0), (1, 15.0), (1, 0.5)];
/// The deviations of the priors: of the layers' weights, and of the logarithms on the skip connection.
const LAYER_DEVIATION: f64 = 1.0;
const SKIP_DEVIATION: f64 = 0.5;

/// Each unit has a weight for each input, and then a bias.
struct Layer {
    inputs: usize,
    outputs: usize,
    start: usize,
    gain: f64,
    is_linear: bool,
}

impl Layer {
    fn unit(&self, index: usize) -> Range<usize> {
        let start = self.start + index * (self.inputs + 1);
        start..start + self.inputs + 1
    }

    fn end(&self) -> usize {
        self.start + self.outputs * (self.inputs + 1)
    }

    fn forward(&self, weights: &[f64], input: &[f64]) -> Vec<f64> {
        let output = |index: usize| {
            let own = &weights[self.unit(index)];
            let sum = self.gain * (dot(&own[..self.inputs], input) + own[self.inputs]);
            if self.is_linear { sum } else { sum.tanh() }
        };
        (0..self.outputs).map(output).collect()
    }
}

/// The weights of the skip connection come first, and then the layers'.
pub(super) struct Network {
    axes: Vec<Axis>,
    inputs: usize,
    layers: Vec<Layer>,
}

impl Network {
    pub fn new(cube: &Cube<'_>) -> Self {
        let inputs = cube.axes().iter().map(|axis| option_count(axis).unwrap_or(1)).sum();
        let mut layers: Vec<Layer> = Vec::new();
        for (depth, &(outputs, gain)) in LAYERS.iter().enumerate() {
            let (inputs, start) = layers.last().map_or((inputs, inputs), |l| (l.outputs, l.end()));
            let is_linear = depth + 1 == LAYERS.len();
            layers.push(Layer { inputs, outputs, start, gain, is_linear });
        }
        Self { axes: cube.axes().to_vec(), inputs, layers }
    }

    /// The input, with numbers from −1 to 1 and choices one-hot, and then each layer's output.
    fn activations(&self, weights: &[f64], place: &[f64]) -> Vec<Vec<f64>> {
        let mut input = Vec::with_capacity(self.inputs);
        for (axis, &unit) in self.axes.iter().zip(place) {
            match option_count(axis) {
                Some(count) => {
                    input.extend((0..count).map(|i| f64::from(axis.from_unit(unit) == i as f64)));
                }
                None => input.push(2.0 * unit - 1.0),
            }
        }
        let mut all = vec![input];
        for (depth, layer) in self.layers.iter().enumerate() {
            all.push(layer.forward(weights, &all[depth]));
        }
        all
    }

    /// An input's inverse length scale. The usual scale grows with the root of the dimension.
    fn skip(&self, weight: f64) -> f64 {
        weight.exp() / (self.axes.len() as f64).sqrt()
    }

    fn input_to_place(&self, by_input: &[f64]) -> Vec<f64> {
        let mut next = 0;
        let slope = |axis: &Axis| {
            let slope = if axis.is_choice() { 0.0 } else { 2.0 * by_input[next] };
            next += option_count(axis).unwrap_or(1);
            slope
        };
        self.axes.iter().map(slope).collect()
    }
}

impl FeatureMap for Network {
    const DRAWS: usize = 0;

    fn kernel(&self) -> Kernel {
        Kernel::matern52()
    }

    fn random_weights(&self, rng: &mut Generator) -> Vec<f64> {
        let mut weights = vec![0.0; self.inputs];
        for layer in &self.layers {
            let deviation = (layer.inputs as f64).sqrt().recip();
            let draw = |_| deviation * rng.sample::<f64, _>(StandardNormal);
            weights.extend((layer.start..layer.end()).map(draw));
        }
        weights
    }

    fn weight_count(&self) -> usize {
        self.layers.last().map_or(0, Layer::end)
    }

    fn prior_deviation(&self, index: usize) -> f64 {
        if index < self.inputs { SKIP_DEVIATION } else { LAYER_DEVIATION }
    }

    fn features(&self, weights: &[f64], place: &[f64]) -> Vec<f64> {
        let all = self.activations(weights, place);
        let skipped = all[0].iter().zip(weights).map(|(input, weight)| input * self.skip(*weight));
        all[self.layers.len()].iter().copied().chain(skipped).collect()
    }

    fn pull_back(
        &self,
        weights: &[f64],
        place: &[f64],
        by_features: &[f64],
        by_weights: &mut [f64],
    ) -> Vec<f64> {
        let all = self.activations(weights, place);
        let (by_output, by_skipped) = by_features.split_at(by_features.len() - self.inputs);
        let mut by_output = by_output.to_vec();
        for (depth, layer) in self.layers.iter().enumerate().rev() {
            let mut by_input = vec![0.0; layer.inputs];
            for (index, (slope, output)) in by_output.iter().zip(&all[depth + 1]).enumerate() {
                let steepness = if layer.is_linear { 1.0 } else { 1.0 - output * output };
                let by_sum = slope * steepness * layer.gain;
                let own = &mut by_weights[layer.unit(index)];
                add_scaled(&mut own[..layer.inputs], by_sum, &all[depth]);
                own[layer.inputs] += by_sum;
                add_scaled(&mut by_input, by_sum, &weights[layer.unit(index)][..layer.inputs]);
            }
            by_output = by_input;
        }
        for (k, slope) in by_skipped.iter().enumerate() {
            by_weights[k] += slope * all[0][k] * self.skip(weights[k]);
            by_output[k] += slope * self.skip(weights[k]);
        }
        self.input_to_place(&by_output)
    }
}
