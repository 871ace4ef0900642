//! One kernel of a sum or product, evaluated for one pair of inputs.
//!
//! This is the reference form. `radial`, `periodic`, `choice` and `angular` have its vectorised
//! twins.

use std::f64::consts::PI;

use super::custom::with_collected;
use super::family::Family;

#[derive(Debug, Clone)]
pub(crate) struct Axis {
    pub column: usize,
    pub centre: f64,
    /// The column's unit. A custom kernel uses it only to size finite differences.
    pub scale: f64,
    /// 1/(length scale · `scale`)².
    pub weight: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Term {
    pub family: Family,
    pub axes: Vec<Axis>,
    pub ard: bool,
    /// Where `values` start among the model's hyperparameters.
    pub offset: usize,
    /// The variance, then any length scales, then the family's own hyperparameters.
    pub values: Vec<f64>,
}

impl Term {
    pub fn set(&mut self, all: &[f64]) {
        let count = self.values.len();
        self.values.copy_from_slice(&all[self.offset..][..count]);
        let has_length = self.family.has_length_scale();
        for k in 0..self.axes.len() {
            let length = if has_length { self.values[self.length_index(k)] } else { 1.0 };
            self.axes[k].weight = (length * self.axes[k].scale).powi(-2);
        }
    }

    /// How many hyperparameters a term of this shape has.
    #[cfg(feature = "serde")]
    pub fn parameter_count(&self) -> usize {
        let lengths = if self.ard { self.axes.len() } else { 1 };
        let beside_variance = match &self.family {
            Family::Radial(_) | Family::Choice => lengths,
            Family::RationalQuadratic | Family::Periodic | Family::Oscillator => lengths + 1,
            Family::Cosine => 1,
            Family::Custom(custom) => custom.parameters().len(),
            _ => 0,
        };
        1 + beside_variance
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.axes.iter().map(|axis| axis.column)
    }

    pub fn variance(&self) -> f64 {
        self.values[0]
    }

    pub fn length_index(&self, axis: usize) -> usize {
        1 + if self.ard { axis } else { 0 }
    }

    /// The period, or the rational quadratic's α.
    pub fn shape(&self) -> f64 {
        self.values[self.values.len() - 1]
    }

    pub fn squared_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.axes.iter().map(|x| x.weight * (a[x.column] - b[x.column]).powi(2)).sum()
    }

    /// The correlation of a radial family at s = r², and its first two derivatives in s.
    pub fn radial(&self, s: f64) -> [f64; 3] {
        if let Family::Radial(profile) = self.family {
            return profile.scalar(s);
        }
        let alpha = self.shape();
        let base = 1.0 + s / (2.0 * alpha);
        let value = (-alpha * (s / (2.0 * alpha)).ln_1p()).exp();
        [value, -0.5 * value / base, 0.25 * (1.0 + 1.0 / alpha) * value / (base * base)]
    }

    pub fn phase(&self, axis: &Axis, a: &[f64], b: &[f64]) -> f64 {
        PI * (a[axis.column] - b[axis.column]) / self.shape()
    }

    /// A wave's correlation at the signed gap τ between two inputs, its first two derivatives in τ,
    /// and its slope in the logarithm of the period.
    pub fn wave(&self, a: &[f64], b: &[f64]) -> [f64; 4] {
        let axis = &self.axes[0];
        let gap = a[axis.column] - b[axis.column];
        let frequency = 2.0 * PI / self.shape();
        let rate = if matches!(self.family, Family::Oscillator) { axis.weight.sqrt() } else { 0.0 };
        let (phase, ratio, decay) =
            (frequency * gap.abs(), rate / frequency, (-rate * gap.abs()).exp());
        let (sin, cos) = phase.sin_cos();
        let stiffness = rate * rate + frequency * frequency;
        [
            cos + ratio * sin,
            -gap.signum() * stiffness * sin / frequency,
            stiffness * (ratio * sin - cos),
            phase * (sin - ratio * cos) + ratio * sin,
        ]
        .map(|factor| factor * decay)
    }

    pub fn norm(&self, a: &[f64]) -> f64 {
        self.axes.iter().map(|x| a[x.column].powi(2)).sum::<f64>().sqrt()
    }

    /// The angle between two inputs. A zero vector is square to all but itself.
    pub fn angle(&self, a: &[f64], b: &[f64]) -> f64 {
        let (norm_a, norm_b) = (self.norm(a), self.norm(b));
        if norm_a == 0.0 || norm_b == 0.0 {
            return if norm_a == norm_b { 0.0 } else { PI / 2.0 };
        }
        // Unlike an arc cosine, this keeps its digits for nearly parallel inputs.
        let (mut apart, mut together) = (0.0, 0.0);
        for axis in &self.axes {
            let (u, v) = (a[axis.column] * norm_b, b[axis.column] * norm_a);
            apart += (u - v) * (u - v);
            together += (u + v) * (u + v);
        }
        2.0 * (apart / together).sqrt().atan()
    }

    pub fn with_inputs<T>(
        &self,
        a: &[f64],
        b: &[f64],
        use_them: impl FnOnce(&[f64], &[f64]) -> T,
    ) -> T {
        with_collected(self.axes.iter().map(|x| a[x.column]), |a| {
            with_collected(self.axes.iter().map(|x| b[x.column]), |b| use_them(a, b))
        })
    }

    /// k(a, b). `same` says that they are one row, not merely equal.
    pub fn value(&self, a: &[f64], b: &[f64], same: bool) -> f64 {
        let axes = self.axes.iter();
        let correlation = match &self.family {
            Family::Radial(_) | Family::RationalQuadratic => {
                self.radial(self.squared_distance(a, b))[0]
            }
            Family::Periodic => (-2.0
                * axes.map(|x| x.weight * self.phase(x, a, b).sin().powi(2)).sum::<f64>())
            .exp(),
            Family::Linear => {
                axes.map(|x| x.weight * (a[x.column] - x.centre) * (b[x.column] - x.centre)).sum()
            }
            Family::Choice => (-0.5
                * axes.filter(|x| a[x.column] != b[x.column]).map(|x| x.weight).sum::<f64>())
            .exp(),
            Family::Oscillator | Family::Cosine => self.wave(a, b)[0],
            Family::Constant => 1.0,
            Family::White => f64::from(same),
            Family::ArcCosine0 => 1.0 - self.angle(a, b) / PI,
            Family::ArcCosine2 => {
                let angle = self.angle(a, b);
                let (sin, cos) = angle.sin_cos();
                (3.0 * sin * cos + (PI - angle) * (1.0 + 2.0 * cos * cos)) / (3.0 * PI)
            }
            Family::Custom(custom) => {
                self.with_inputs(a, b, |a, b| custom.value(&self.values[1..], a, b))
            }
        };
        self.variance() * correlation
    }

    /// Adds `weight`·∂k(a, b)/∂ln θ to `all`, for each of this term's hyperparameters θ.
    pub fn add_parameter_gradient(
        &self,
        a: &[f64],
        b: &[f64],
        same: bool,
        weight: f64,
        all: &mut [f64],
    ) {
        let out = &mut all[self.offset..][..self.values.len()];
        let last = out.len() - 1;
        let weighted = weight * self.value(a, b, same);
        out[0] += weighted;
        match &self.family {
            Family::Radial(_) | Family::RationalQuadratic => {
                let s = self.squared_distance(a, b);
                let slope = weight * self.variance() * self.radial(s)[1];
                for (k, x) in self.axes.iter().enumerate() {
                    out[self.length_index(k)] -=
                        2.0 * slope * x.weight * (a[x.column] - b[x.column]).powi(2);
                }
                if matches!(self.family, Family::RationalQuadratic) {
                    let u = s / (2.0 * self.shape());
                    out[last] += weighted * self.shape() * (u / (1.0 + u) - u.ln_1p());
                }
            }
            Family::Periodic => {
                for (k, x) in self.axes.iter().enumerate() {
                    let phase = self.phase(x, a, b);
                    let (sin, cos) = phase.sin_cos();
                    out[self.length_index(k)] += 4.0 * weighted * x.weight * sin * sin;
                    out[last] += 4.0 * weighted * x.weight * sin * cos * phase;
                }
            }
            Family::Oscillator | Family::Cosine => {
                let [_, slope, _, by_period] =
                    self.wave(a, b).map(|v| v * weight * self.variance());
                out[last] += by_period;
                if matches!(self.family, Family::Oscillator) {
                    // Stretching both the period and the length scale only shrinks the gap.
                    let column = self.axes[0].column;
                    out[1] -= slope * (a[column] - b[column]) + by_period;
                }
            }
            Family::Choice => {
                for (k, x) in self.axes.iter().enumerate() {
                    out[self.length_index(k)] +=
                        weighted * x.weight * f64::from(a[x.column] != b[x.column]);
                }
            }
            Family::Custom(custom) => self.with_inputs(a, b, |a, b| {
                for (index, slot) in out[1..].iter_mut().enumerate() {
                    *slot += weight
                        * self.variance()
                        * custom.log_derivative(&self.values[1..], index, a, b);
                }
            }),
            _ => {}
        }
    }
}
