//! The family of priors: each kind of surface, its terms, and the priors of their hyperparameters.
//!
//! Every form is base + gate(inner)·outer, where each of the three layers is a sum of terms. Sizes
//! are in levels, and lengths in the metric, in which an ordinary component's range is 1.

use gp_core::additive::Shape;

use crate::Priors;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Hills,
    Trend,
    Smooth,
    Rough,
    /// Its bumps stand on the base.
    Sparse,
    /// Its gate is the logistic function.
    Saturated,
    /// Its gate is exp(−inner²).
    Ridge,
    /// Its gate is a step, of a [`Border`](Self::Border) that is fitted by itself.
    Phases,
    /// Of labels that say which phase each row is in.
    Border,
    /// Of labels that say which samples could be made. Some fail by accident.
    Success,
    /// Its gate is the surface of the related campaign with this index, or past the last their mean.
    Akin(usize),
}

/// β: how much of a related surface's rise is expected here.
pub(crate) const AKIN_SLOPE: f64 = 0.7;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layer {
    Base,
    Inner,
    Outer,
}

/// What a term is a function of.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Inputs {
    Constant,
    /// The products of so many coordinates: Scheffé's terms, and the main effects of choices.
    Products(usize),
    /// The places, with this prior for the length scale.
    Places(Shape, Prior),
    /// Only what is set once for a line, which must be told from the lines' shifts.
    PerLine(Prior),
    /// The descriptors of the choices, each with a slope.
    Descriptors,
}

impl Inputs {
    pub fn shape(self) -> Shape {
        match self {
            Self::Constant | Self::Products(_) | Self::Descriptors => Shape::Linear,
            Self::Places(shape, _) => shape,
            Self::PerLine(_) => Shape::Matern52,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Part {
    pub layer: Layer,
    pub inputs: Inputs,
    pub size: Prior,
}

/// Student's t with so many degrees of `freedom`, within bounds. A `spread` of 0 fixes the value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Prior {
    pub centre: f64,
    pub spread: f64,
    pub freedom: f64,
    pub bounds: (f64, f64),
}

impl Prior {
    /// Of the logarithm of a size or a length.
    pub fn about(value: f64, spread: f64) -> Self {
        let centre = value.ln();
        Self { centre, spread, freedom: 8.0, bounds: (centre - 5.5, centre + 4.0) }
    }

    /// It keeps a value at its `centre` while the data are few, and then lets it go far.
    pub fn heavy_tailed(centre: f64, spread: f64, bounds: (f64, f64)) -> Self {
        Self { centre, spread, freedom: 2.0, bounds }
    }

    /// Relative to the centre.
    pub fn log_density(self, value: f64) -> f64 {
        let z = (value - self.centre) / self.spread;
        -0.5 * (self.freedom + 1.0) * (z * z / self.freedom).ln_1p()
    }

    /// The precision of the normal density that has the same centre, and the same slope at `value`.
    pub fn precision(self, value: f64) -> f64 {
        (self.freedom + 1.0) / (self.freedom * self.spread.powi(2) + (value - self.centre).powi(2))
    }
}

impl Form {
    /// The forms of a measured outcome. Later ones start from what the first has learned.
    pub const FAMILY: [Self; 8] = [
        Self::Hills,
        Self::Trend,
        Self::Smooth,
        Self::Rough,
        Self::Sparse,
        Self::Saturated,
        Self::Ridge,
        Self::Phases,
    ];

    pub fn prior_weight(self, priors: &Priors) -> f64 {
        match self {
            Self::Hills => priors.hills,
            Self::Trend => priors.trend,
            Self::Smooth => priors.smooth,
            Self::Rough => priors.rough,
            Self::Sparse => priors.sparse,
            Self::Saturated => priors.saturated,
            Self::Ridge => priors.ridge,
            Self::Phases => priors.phases,
            Self::Akin(_) => priors.related,
            Self::Border | Self::Success => 1.0,
        }
    }

    pub fn is_gated(self) -> bool {
        matches!(self, Self::Saturated | Self::Ridge | Self::Phases)
    }

    pub fn is_of_labels(self) -> bool {
        matches!(self, Self::Border | Self::Success)
    }

    pub(crate) fn noise(self) -> Prior {
        match self {
            Self::Border => Prior::about(0.02, 0.0),
            Self::Success => Prior { bounds: (-4.0, 0.0), ..Prior::about(0.05, 1.0) },
            _ => Prior::about(0.06, 1.1),
        }
    }

    /// The first term of the places sets the length scale of the whole.
    pub(crate) fn parts(self) -> Vec<Part> {
        use Layer::{Base, Inner, Outer};
        use Shape::{Matern12, Matern32, Matern52, Rbf};
        let part = |layer, inputs, (size, spread)| Part {
            layer,
            inputs,
            size: Prior::about(size, spread),
        };
        let level = |layer, size| part(layer, Inputs::Constant, (size, 0.0));
        let products = |layer, order, size| part(layer, Inputs::Products(order), size);
        let hills = |layer, shape, size, (length, spread)| {
            part(layer, Inputs::Places(shape, Prior::about(length, spread)), size)
        };
        let mut parts = match self {
            Self::Hills => vec![
                hills(Base, Matern52, (0.25, 0.7), (0.28, 0.7)),
                products(Base, 1, (0.08, 1.0)),
                products(Base, 2, (0.06, 1.0)),
            ],
            Self::Trend => vec![
                hills(Base, Matern52, (0.02, 1.0), (0.3, 0.6)),
                products(Base, 1, (0.13, 0.7)),
                products(Base, 2, (0.22, 0.7)),
                products(Base, 3, (0.06, 1.0)),
            ],
            Self::Smooth => vec![
                hills(Base, Rbf, (0.23, 0.7), (0.2, 0.7)),
                hills(Base, Matern52, (0.04, 1.0), (0.15, 0.5)),
                products(Base, 1, (0.08, 1.0)),
            ],
            Self::Rough => vec![
                hills(Base, Matern32, (0.17, 0.7), (0.2, 0.8)),
                hills(Base, Matern52, (0.15, 0.8), (0.6, 0.4)),
                products(Base, 1, (0.06, 1.0)),
            ],
            Self::Sparse => vec![
                hills(Base, Matern52, (0.05, 1.1), (0.16, 0.6)),
                products(Base, 1, (0.02, 1.0)),
            ],
            Self::Saturated => vec![
                hills(Inner, Matern52, (3.5, 0.0), (0.27, 0.6)),
                products(Inner, 1, (1.0, 0.5)),
                level(Inner, 3.0),
            ],
            Self::Ridge => vec![
                hills(Outer, Matern52, (0.22, 0.5), (0.2, 0.5)),
                hills(Inner, Matern52, (1.0, 0.0), (0.55, 0.3)),
                products(Inner, 1, (5.0, 0.0)),
                level(Inner, 5.0),
            ],
            Self::Phases => vec![
                hills(Outer, Matern32, (0.15, 0.7), (0.4, 0.7)),
                products(Outer, 1, (0.06, 0.8)),
                hills(Base, Matern52, (0.015, 1.2), (0.3, 0.5)),
            ],
            Self::Akin(_) => vec![
                hills(Base, Matern52, (0.12, 0.6), (0.28, 0.7)),
                products(Base, 1, (0.05, 0.6)),
                hills(Outer, Matern52, (0.15, 0.6), (0.3, 0.5)),
                level(Outer, 0.3),
            ],
            Self::Border | Self::Success => vec![
                // The variogram of an indicator is linear, and this kernel never overshoots.
                hills(Base, Matern12, (0.45, 0.0), (0.5, 0.0)),
                products(Base, 1, (0.1, 0.0)),
            ],
        };
        parts.push(level(
            Base,
            if self == Self::Saturated {
                0.02
            } else if self.is_gated() {
                0.15
            } else {
                0.5
            },
        ));
        parts.extend(
            self.is_gated()
                .then(|| level(Outer, if self == Self::Saturated { 0.02 } else { 0.25 })),
        );
        if !self.is_of_labels() {
            parts.push(part(Base, Inputs::PerLine(Prior::about(0.35, 0.7)), (0.04, 1.2)));
            parts.push(part(Base, Inputs::Descriptors, (0.15, 1.0)));
        }
        parts
    }
}
