//! Kernels as the user describes them. `bind` turns a description into a `Covariance`.

use std::ops::{Add, Mul};
use std::sync::Arc;

use super::custom::{CustomKernel, Shared};
use super::family::Family;
use super::profile::Profile;
use super::tree::Tree;
use crate::param::Param;

/// A covariance function. Combine kernels with `+` and `*`.
///
/// Each has a `variance`, which multiplies the formulas below. In them r is the distance in
/// length scales. The setters apply to every part of a sum or product that has the
/// hyperparameter.
///
/// ```
/// use gp_core::{Kernel, Param};
///
/// let trend = Kernel::rbf().length_scale(50.0).named("trend");
/// let season = Kernel::periodic().period(Param::fixed(1.0)) * Kernel::rbf().length_scale(100.0);
/// let additive = Kernel::matern52().on([0]) + Kernel::matern52().ard().on([1, 2]);
/// # let _ = (trend + season, additive);
/// ```
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Kernel {
    pub(super) tree: Tree<Part>,
    /// Hyperparameters that were set but that no part has. Fitting reports them.
    pub(super) unknown: Vec<String>,
}

#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Part {
    pub family: Family,
    pub label: Option<String>,
    pub inputs: Option<Vec<usize>>,
    pub ard: bool,
    pub settings: Vec<(String, Param)>,
}

impl Default for Kernel {
    /// Matérn 5/2 with a length scale for each input.
    fn default() -> Self {
        Self::matern52().ard()
    }
}

impl Kernel {
    pub(super) fn leaf(family: Family) -> Self {
        let part = Part { family, label: None, inputs: None, ard: false, settings: Vec::new() };
        Self { tree: Tree::Leaf(part), unknown: Vec::new() }
    }

    /// The squared exponential, exp(−r²/2), for very smooth functions.
    pub fn rbf() -> Self {
        Self::leaf(Family::Radial(Profile::Rbf))
    }

    /// exp(−r), for rough functions. It has no input derivatives.
    pub fn matern12() -> Self {
        Self::leaf(Family::Radial(Profile::Matern12))
    }

    /// (1 + √3r)·exp(−√3r).
    pub fn matern32() -> Self {
        Self::leaf(Family::Radial(Profile::Matern32))
    }

    /// (1 + √5r + 5r²/3)·exp(−√5r), a good first choice.
    pub fn matern52() -> Self {
        Self::leaf(Family::Radial(Profile::Matern52))
    }

    /// (1 + r²/2α)^−α, a mixture of length scales. Its shape α is named `alpha`.
    pub fn rational_quadratic() -> Self {
        Self::leaf(Family::RationalQuadratic)
    }

    /// exp(−2·Σₖ sin²(π(xₖ − x′ₖ)/period)/ℓₖ²). Its length scale has no unit.
    ///
    /// The likelihood has many peaks in the period. Unless you give it a starting value, a fit
    /// tries those that a periodogram of the readings suggests.
    pub fn periodic() -> Self {
        Self::leaf(Family::Periodic)
    }

    /// A damped oscillator: exp(−r)·(cos ωτ + sin(ωτ)/ωℓ) at a gap τ in one input, with
    /// ω = 2π/period and r = τ/ℓ. It is a cycle whose size and phase drift over the length scale ℓ.
    /// The period is sought as for [`periodic`](Self::periodic).
    pub fn oscillator() -> Self {
        Self::leaf(Family::Oscillator)
    }

    /// cos(2πτ/period) at a gap τ in one input: a sine wave of unknown size and phase. The period
    /// is sought as for [`periodic`](Self::periodic).
    pub fn cosine() -> Self {
        Self::leaf(Family::Cosine)
    }

    /// For columns that hold choices, such as a solvent, with any number for each level. It is
    /// exp(−r²/2), where two different levels lie at a distance of 1, so a long length scale
    /// means that the levels behave alike. Its input derivatives are zero.
    ///
    /// ```
    /// use gp_core::{Gp, Kernel};
    ///
    /// // A temperature, then a solvent.
    /// let x: Vec<[f64; 2]> = (0..30).map(|i| [f64::from(i), f64::from(i % 3)]).collect();
    /// let y: Vec<f64> = x.iter().map(|x| (x[0] / 5.0).sin() + f64::from(x[1] == 1.0)).collect();
    /// let model = Gp::builder(Kernel::matern52().on([0]) * Kernel::choice().on([1])).fit(&x, &y)?;
    /// let at = model.predict_mean(&[[15.0, 0.0], [15.0, 1.0]])?;
    /// assert!((at[1] - at[0] - 1.0).abs() < 0.05);
    /// # Ok::<(), gp_core::Error>(())
    /// ```
    pub fn choice() -> Self {
        Self::leaf(Family::Choice)
    }

    /// x·x′, on standardised inputs unless the model's input scaling is off.
    pub fn linear() -> Self {
        Self::leaf(Family::Linear)
    }

    /// 1 for every pair.
    pub fn constant() -> Self {
        Self::leaf(Family::Constant)
    }

    /// 1 between a row and itself, and 0 between different rows, even equal ones.
    pub fn white() -> Self {
        Self::leaf(Family::White)
    }

    /// 1 − θ/π for the angle θ between two inputs (Cho and Saul, 2009). It has no input
    /// derivatives, and is never affected by input scaling.
    pub fn arc_cosine0() -> Self {
        Self::leaf(Family::ArcCosine0)
    }

    /// (3 sin θ cos θ + (π − θ)(1 + 2 cos²θ))/3π, the smooth relative of [`Self::arc_cosine0`].
    pub fn arc_cosine2() -> Self {
        Self::leaf(Family::ArcCosine2)
    }

    /// A kernel of your own.
    pub fn custom(kernel: impl CustomKernel) -> Self {
        Self::leaf(Family::Custom(Shared::new(Arc::new(kernel))))
    }

    fn each(mut self, mut change: impl FnMut(&mut Part)) -> Self {
        self.tree.for_each_mut(&mut change);
        self
    }

    /// Gives each input its own length scale (automatic relevance determination).
    #[must_use]
    pub fn ard(self) -> Self {
        self.each(|part| part.ard = true)
    }

    /// Restricts the kernel to these columns. Parts that are already restricted stay so.
    #[must_use]
    pub fn on(self, columns: impl IntoIterator<Item = usize>) -> Self {
        let columns: Vec<usize> = columns.into_iter().collect();
        self.each(|part| _ = part.inputs.get_or_insert_with(|| columns.clone()))
    }

    /// Sets the prefix of the hyperparameters' names. Repeated prefixes get `_2`, `_3` and so on.
    #[must_use]
    pub fn named(self, label: &str) -> Self {
        self.each(|part| _ = part.label.get_or_insert_with(|| label.to_owned()))
    }

    /// Sets a hyperparameter by name: `alpha`, `length_scale[2]` (of column 2), and so on.
    #[must_use]
    pub fn with(mut self, name: &str, param: impl Into<Param>) -> Self {
        if self.tree.find(&|part| part.family.has(name)).is_none() {
            self.unknown.push(name.to_owned());
        }
        let param = param.into();
        self.each(|part| {
            part.settings.extend(part.family.has(name).then(|| (name.to_owned(), param)))
        })
    }

    /// Sets the variance, in the readings' units squared.
    #[must_use]
    pub fn variance(self, param: impl Into<Param>) -> Self {
        self.with("variance", param)
    }

    /// Sets every length scale, in the inputs' units.
    #[must_use]
    pub fn length_scale(self, param: impl Into<Param>) -> Self {
        self.with("length_scale", param)
    }

    /// Sets the period, in the inputs' units.
    #[must_use]
    pub fn period(self, param: impl Into<Param>) -> Self {
        self.with("period", param)
    }

    fn join(mut self, other: Self, node: fn(Box<[Tree<Part>; 2]>) -> Tree<Part>) -> Self {
        self.unknown.extend(other.unknown);
        Self { tree: node(Box::new([self.tree, other.tree])), unknown: self.unknown }
    }
}

impl Add for Kernel {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        self.join(other, Tree::Sum)
    }
}

/// A product needs only one variance, so a single kernel on the right has its own held at 1
/// unless you set it.
impl Mul for Kernel {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        self.join(other, Tree::Product)
    }
}

/// Multiplies by a fitted variance that starts at this number.
impl Mul<Kernel> for f64 {
    type Output = Kernel;
    fn mul(self, kernel: Kernel) -> Kernel {
        Kernel::constant().variance(self) * kernel
    }
}
