"""Kernels as descriptions, which scikit-learn can clone and search over."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, asdict, dataclass
from numbers import Real
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np
from sklearn.base import BaseEstimator

from .. import _native
from .._arguments import as_json


@dataclass(frozen=True)
class Param:
    """How to treat one hyperparameter, in the data's own units. Whatever is left unsaid is chosen from the data.

    Args:
        value: where fitting starts, or stays if `fixed`.
        bounds: `(lower, upper)`.
        prior: `("log_normal", mu, sigma)`, `("gamma", shape, rate)` or `("normal", mean, sigma)`.
    """

    value: float | None = None
    _: KW_ONLY
    fixed: bool = False
    bounds: tuple[float, float] | None = None
    prior: tuple[Literal["log_normal", "gamma", "normal"], float, float] | None = None


Setting: TypeAlias = float | Param | None


def _described(setting: Setting) -> dict[str, Any]:
    return asdict(setting if isinstance(setting, Param) else Param(setting))


class Kernel(BaseEstimator):  # type: ignore[misc]
    """A covariance function. Combine kernels with `+` and `*`.

    A hyperparameter is a `Param`, or a number to start fitting from. `variance` multiplies every kernel. `on`
    restricts it to some columns, and `name` is the prefix of its hyperparameters. `ard` gives each column its own
    length scale, and so does a list of them. Below, r is the distance in length scales.
    """

    _family: ClassVar[str]

    def _build(self, dimension: int) -> _native.Kernel:
        settings = self.get_params(deep=False)
        options = {key: settings.pop(key, None) for key in ("ard", "on", "name")}
        if np.ndim(settings.get("length_scale")) == 1:
            scales, columns = settings.pop("length_scale"), range(dimension) if options["on"] is None else options["on"]
            if len(scales) != len(columns):
                raise ValueError(f"length_scale: has {len(scales)} values for {len(columns)} columns")
            settings |= {f"length_scale[{column}]": scale for column, scale in zip(columns, scales, strict=True)}
            options["ard"] = True
        given = [(name, _described(setting)) for name, setting in settings.items() if setting is not None]
        return _native.Kernel(self._family, as_json(options | {"hyperparameters": given}))

    def _choice_columns(self, dimension: int) -> set[int]:
        parts = [part for part in self.get_params(deep=False).values() if isinstance(part, Kernel)]
        return {column for part in parts for column in part._choice_columns(dimension)}

    def __add__(self, other: "Kernel | float") -> "Kernel":
        return Sum(self, _kernel(other))

    def __radd__(self, other: float) -> "Kernel":
        return self if other == 0 else Sum(_kernel(other), self)

    def __mul__(self, other: "Kernel | float") -> "Kernel":
        return Product(self, other) if isinstance(other, Kernel) else Product(_kernel(other), self)

    def __rmul__(self, other: float) -> "Kernel":
        return Product(_kernel(other), self)


def _kernel(term: object) -> Kernel:
    if isinstance(term, Kernel):
        return term
    if isinstance(term, Real):
        return Constant(variance=float(term))
    raise TypeError(f"{term!r} is neither a kernel of zombihop.gp nor a number")


@dataclass(repr=False)
class Sum(Kernel):
    """`left + right`."""

    left: Kernel
    right: Kernel

    def _build(self, dimension: int) -> _native.Kernel:
        return self.left._build(dimension) + self.right._build(dimension)

    def __repr__(self) -> str:
        return f"{self.left!r} + {self.right!r}"


@dataclass(repr=False)
class Product(Kernel):
    """`left * right`. One variance is enough, so that of a single kernel on the right stays 1 unless it is set."""

    left: Kernel
    right: Kernel

    def _build(self, dimension: int) -> _native.Kernel:
        return self.left._build(dimension) * self.right._build(dimension)

    def __repr__(self) -> str:
        return " * ".join(f"({part!r})" if isinstance(part, Sum) else repr(part) for part in (self.left, self.right))


@dataclass(repr=False, kw_only=True)
class _Single(Kernel):
    variance: Setting = None
    on: Sequence[int] | None = None
    name: str | None = None


@dataclass(repr=False)
class _Scaled(_Single):
    length_scale: Setting | Sequence[Setting] = None
    _: KW_ONLY
    ard: bool = False


class RBF(_Scaled):
    """The squared exponential, exp(-r²/2), for very smooth functions."""

    _family = "rbf"


class Matern12(_Scaled):
    """exp(-r), for rough functions."""

    _family = "matern12"


class Matern32(_Scaled):
    """(1 + √3r) exp(-√3r)."""

    _family = "matern32"


class Matern52(_Scaled):
    """(1 + √5r + 5r²/3) exp(-√5r), a good first choice."""

    _family = "matern52"


@dataclass(repr=False, kw_only=True)
class RationalQuadratic(_Scaled):
    """(1 + r²/(2 alpha))^-alpha, a mixture of length scales."""

    _family = "rational_quadratic"
    alpha: Setting = None


@dataclass(repr=False, kw_only=True)
class Periodic(_Scaled):
    """exp(-2 sin²(π distance/period)/length_scale²), for each column. A fit finds a period that is not given."""

    _family = "periodic"
    period: Setting = None


@dataclass(repr=False, kw_only=True)
class Oscillator(_Single):
    """A cycle in one column, whose size and phase drift over `length_scale`. A fit finds a period that is not given."""

    _family = "oscillator"
    length_scale: Setting = None
    period: Setting = None


@dataclass(repr=False, kw_only=True)
class Cosine(_Single):
    """cos(2π distance/period) in one column: a sine wave. A fit finds a period that is not given."""

    _family = "cosine"
    period: Setting = None


class Choice(_Scaled):
    """exp(-r²/2), where different levels of a column lie at a distance of 1. Its columns may hold text."""

    _family = "choice"

    def _choice_columns(self, dimension: int) -> set[int]:
        return set(range(dimension) if self.on is None else self.on)


class Linear(_Single):
    """The dot product, of standardised inputs unless the model's `scale_inputs` is off."""

    _family = "linear"


class Constant(_Single):
    """1 for every pair. A number in a sum or a product stands for this, with its variance starting there."""

    _family = "constant"


class White(_Single):
    """1 between a row and itself, and 0 between different rows. The model has a noise term without it."""

    _family = "white"


class ArcCosine0(_Single):
    """1 - θ/π for the angle θ between two inputs (Cho and Saul, 2009)."""

    _family = "arc_cosine0"


class ArcCosine2(_Single):
    """(3 sin θ cos θ + (π - θ)(1 + 2 cos²θ))/3π, the smooth relative of `ArcCosine0`."""

    _family = "arc_cosine2"
