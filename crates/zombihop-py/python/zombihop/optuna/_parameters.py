"""Optuna's distributions as axes. A category is its index, and a number with a step is its count of steps."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from typing import Any, TypeAlias

from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from .._domains import Choice, Integer, Log

_Numeric: TypeAlias = FloatDistribution | IntDistribution
# A value this many steps from the grid is on it.
_ROUNDING = 1e-8


def _numeric(distribution: BaseDistribution) -> _Numeric:
    if not isinstance(distribution, FloatDistribution | IntDistribution):
        raise TypeError(f"{distribution!r} is not a distribution of floats, integers or categories")
    return distribution


def axis_of(distribution: BaseDistribution) -> Choice | Integer | Log | tuple[float, float]:
    if isinstance(distribution, CategoricalDistribution):
        return Choice(range(len(distribution.choices)))
    numeric = _numeric(distribution)
    if numeric.step is None:
        return Log(numeric.low, numeric.high) if numeric.log else (numeric.low, numeric.high)
    if numeric.log:
        return Integer(int(numeric.low), int(numeric.high), log=True)
    return Integer(0, round((numeric.high - numeric.low) / numeric.step))


def encoded(distribution: BaseDistribution, value: Any) -> float:
    """A parameter's value on its axis. It may lie off the axis, if the range was another then."""
    if isinstance(distribution, CategoricalDistribution):
        return int(distribution.to_internal_repr(value))
    numeric = _numeric(distribution)
    if numeric.step is None or numeric.log:
        return float(value)
    steps = float(value - numeric.low) / numeric.step
    return round(steps) if abs(steps - round(steps)) < _ROUNDING else steps


def decoded(distribution: BaseDistribution, place: float) -> Any:
    """The allowed value that is nearest to a place on the axis."""
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices[int(place)]
    numeric = _numeric(distribution)
    if numeric.step is not None:
        place = round(place) if numeric.log else numeric.low + round(place) * numeric.step
    value = min(max(place, numeric.low), numeric.high)
    return int(value) if isinstance(numeric, IntDistribution) else float(value)


def nearest_place(distribution: BaseDistribution, value: Any) -> float:
    """The place on the axis of the allowed value that is nearest to this one."""
    return encoded(distribution, decoded(distribution, encoded(distribution, value)))


def at_share(distribution: BaseDistribution, share: float) -> float:
    """The place that lies this share of the way along the axis, from 0 to below 1."""
    axis = axis_of(distribution)
    if isinstance(axis, Choice):
        return int(share * len(axis.options))
    if isinstance(axis, tuple):
        return axis[0] + share * (axis[1] - axis[0])
    # Each whole number gets the stretch that rounds to it, the ends too.
    overhang = 0.5 if isinstance(axis, Integer) else 0.0
    lower, upper = axis.lower - overhang, axis.upper + overhang
    is_log = isinstance(axis, Log) or axis.log
    place = (
        math.exp((1 - share) * math.log(lower) + share * math.log(upper)) if is_log else lower + share * (upper - lower)
    )
    return min(max(math.floor(place + 0.5) if overhang else place, axis.lower), axis.upper)


def coordinates(distribution: BaseDistribution, place: float) -> list[float]:
    """A place on the axis as inputs of a regression."""
    axis = axis_of(distribution)
    if isinstance(axis, Choice):
        return [float(option == place) for option in axis.options]
    is_log = isinstance(axis, Log) or (isinstance(axis, Integer) and axis.log)
    return [math.log(place) if is_log else place]


def drawn(distribution: BaseDistribution, rng: random.Random) -> Any:
    return decoded(distribution, at_share(distribution, rng.random()))


def covering(recent: Sequence[BaseDistribution]) -> BaseDistribution:
    """The range to search, from those of recent trials, newest first.

    If the last two agree, the user has settled on that one. Otherwise it may depend on other parameters, and this
    spans them all.
    """
    newest = recent[0]
    if len(recent) == 1 or newest == recent[1] or isinstance(newest, CategoricalDistribution):
        return newest
    low, high = min(_numeric(each).low for each in recent), max(_numeric(each).high for each in recent)
    if isinstance(newest, IntDistribution):
        return IntDistribution(int(low), int(high), log=newest.log)
    return FloatDistribution(low, high, log=_numeric(newest).log)
