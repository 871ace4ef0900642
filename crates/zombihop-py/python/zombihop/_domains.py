"""Where a search may look, and how inputs are distributed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, matrix, vector


@dataclass(frozen=True)
class Integer:
    """An axis of the whole numbers from `lower` to `upper`, both included.

    With `log`, they are searched evenly in their logarithm.
    """

    lower: int
    upper: int
    log: bool = False


@dataclass(frozen=True)
class Log:
    """An axis of positive values, searched evenly in their logarithm."""

    lower: float
    upper: float


@dataclass(frozen=True)
class Choice:
    """An axis of options that have no order. They may be any objects, and the function gets one of them."""

    options: Sequence[Any]


@dataclass(frozen=True)
class OnlyWhen:
    """An axis that exists only while others have certain values. Otherwise the function's dict lacks it.

    `OnlyWhen(Log(1e-4, 1), {"kernel": ["rbf", "poly"]})` exists under two kernels. Each of `parents` is a `Choice`
    or an `Integer` that comes earlier in the bounds, with a list of its values. All of them must be met.
    """

    axis: object
    parents: Mapping[str, Iterable[Any]]


@dataclass(frozen=True)
class Rule:
    """A known limit on a weighted sum of axes, such as `Rule({"a": 1, "b": 1}, at_most=1)`.

    The keys of `terms` are the axes' names, or their places in a list of bounds. It applies wherever they all exist.
    """

    terms: Mapping[Any, float]
    _: KW_ONLY
    at_least: float | None = None
    at_most: float | None = None
    equal_to: float | None = None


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
Bounds: TypeAlias = Iterable[object] | Mapping[str, object] | Pool
Inputs: TypeAlias = int | Iterable[object] | Pool
_Described: TypeAlias = tuple[list[tuple[str, float, float]], Array | None]


def pair(name: str, given: object) -> tuple[float, float]:
    if not isinstance(given, Sequence | np.ndarray) or len(given) != 2 or any(end is None for end in given):
        raise ValueError(f"{name}: is {given!r}; give a pair (lower, upper)")
    lower, upper = vector(name, given)
    return lower, upper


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
