"""Gaussian-process regression, as a scikit-learn estimator."""

from ._kernels import (
    RBF,
    ArcCosine0,
    ArcCosine2,
    Choice,
    Constant,
    Cosine,
    Kernel,
    Linear,
    Matern12,
    Matern32,
    Matern52,
    Oscillator,
    Param,
    Periodic,
    Product,
    RationalQuadratic,
    Sum,
    White,
)
from ._model import DoubtfulFitWarning, GaussianProcess

__all__ = [
    "RBF",
    "ArcCosine0",
    "ArcCosine2",
    "Choice",
    "Constant",
    "Cosine",
    "DoubtfulFitWarning",
    "GaussianProcess",
    "Kernel",
    "Linear",
    "Matern12",
    "Matern32",
    "Matern52",
    "Oscillator",
    "Param",
    "Periodic",
    "Product",
    "RationalQuadratic",
    "Sum",
    "White",
]

# Pickles record these paths, so they must not name a private module.
for _name in __all__:
    globals()[_name].__module__ = __name__
