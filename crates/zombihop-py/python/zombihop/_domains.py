"""Where a search may look, and how inputs are distributed."""

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, matrix, vector


@dataclass(frozen=True)
class Integer:
    """An axis of the whole numbers from `lower` to `upper`, both included."""

    lower: int
    upper: int


@dataclass(frozen=True)
class Log:
    """An axis of positive values, searched evenly in their logarithm."""

    lower: float
    upper: float


@dataclass(frozen=True)
class Normal:
    """A normal input."""

    mean: float = 0.0
    std_dev: float = 1.0


@dataclass(frozen=True)
class LogNormal:
    """An input whose logarithm is normal, with mean `mu` and standard deviation `sigma`."""

    mu: float = 0.0
    sigma: float = 1.0


@dataclass(frozen=True, eq=False)
class Pool:
    """A fixed set of candidates, one to a row of an array or a frame. They may be compositions."""

    rows: ArrayLike


# Type checkers take a list that mixes pairs with these classes as a list of objects.
Bounds: TypeAlias = Iterable[object] | Pool
Inputs: TypeAlias = int | Iterable[object] | Pool
_Described: TypeAlias = tuple[list[tuple[str, float, float]], Array | None]


def pair(name: str, given: object) -> tuple[float, float]:
    if not isinstance(given, Sequence | np.ndarray) or len(given) != 2 or any(end is None for end in given):
        raise ValueError(f"{name}: is {given!r}; give a pair (lower, upper)")
    lower, upper = vector(name, given)
    return lower, upper


def axes_of(bounds: Bounds) -> _Described:
    def axis(place: int, given: object) -> tuple[str, float, float]:
        if isinstance(given, Integer):
            return "integer", operator.index(given.lower), operator.index(given.upper)
        if isinstance(given, Log):
            return "log", given.lower, given.upper
        return "linear", *pair(f"bounds[{place}]", given)

    if isinstance(bounds, Pool):
        return [], matrix("pool", bounds.rows)
    return [axis(place, given) for place, given in enumerate(bounds)], None


def marginals_of(inputs: Inputs) -> _Described:
    def marginal(place: int, given: object) -> tuple[str, float, float]:
        if isinstance(given, Normal):
            return "normal", given.mean, given.std_dev
        if isinstance(given, LogNormal):
            return "log_normal", given.mu, given.sigma
        return "uniform", *pair(f"inputs[{place}]", given)

    if isinstance(inputs, Pool):
        return [], matrix("pool", inputs.rows)
    each = [Normal()] * int(inputs) if isinstance(inputs, int | Integral) else inputs
    return [marginal(place, given) for place, given in enumerate(each)], None
