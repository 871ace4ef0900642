"""What a search of a box has found."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from . import _native
from ._arguments import Array
from ._space import Space


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """The evaluated point `x` that a model of all the results holds best, and its value `fun` without noise.

    `interval` has the ends of a 90% interval for `fun`. With several objectives, each has an entry for each point
    of the model's front.
    """

    x: Any
    fun: Any
    interval: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The best evaluation `x` within the bounds that meets the constraints, its value `fun`, and the count `nfev`.

    If there is none, `success` is false and `x` and `fun` are NaN. `row` is its place in a pool. With named bounds,
    `x` is a dict. Under noise the best reading is a lucky one, so see `estimate`.

    `history` has every evaluation: the names or `x0`, `x1`..., `value` (NaN if it failed), and any `constraint0`...
    and `row`. Several objectives are `value0`, `value1`..., and `x` and `fun` have an entry for each row of `front`.
    """

    x: Any
    fun: Any
    nfev: int
    success: bool
    stop_reason: str | None
    row: int | None
    history: pd.DataFrame = field(repr=False)
    _front: Sequence[int] = field(default=(), repr=False)
    # The optimiser as it stood, since a fit is too dear to make for every result.
    _checkpoint: bytes | None = field(default=None, repr=False)
    _space: dict[str, Any] | None = field(default=None, repr=False)

    @property
    def front(self) -> pd.DataFrame:
        """The feasible rows of `history` that no other dominates, by rising value of the first objective."""
        return self.history.iloc[list(self._front)]

    @functools.cached_property
    def estimate(self) -> Estimate | None:
        """The best point and its value by a model. There is none until two evaluations have succeeded."""
        found = [] if self._checkpoint is None else _native.Optimizer.estimate(self._checkpoint)
        if not found:
            return None
        space = Space(**(self._space or {}))
        rows, values, intervals = zip(*sorted(found, key=lambda each: each[1]), strict=True)
        if len(values[0]) == 1:
            return Estimate(x=space.point_of(rows[0]), fun=values[0][0], interval=np.array(intervals[0][0]))
        return Estimate(x=space.points_of(rows, len(rows[0])), fun=np.array(values), interval=np.array(intervals))


def result_of(optimizer: _native.Optimizer, space: Space) -> Result:
    evaluations, best, front = optimizer.history()
    _, dimension, objectives, constraint_count = optimizer.extent()
    columns: list[list[Any]] = [[each[part] for each in evaluations] for part in range(4)]
    points, rows, values, constraints = columns
    table = _padded(values, objectives)
    outcomes = np.hstack([table, _padded(constraints, constraint_count)])
    names = outcome_names(objectives, constraint_count)
    history = space.frame_of(points, dimension).join(pd.DataFrame(outcomes, columns=names))
    if any(row is not None for row in rows):
        history["row"] = pd.array(rows, dtype="Int64")
    front.sort(key=lambda index: values[index])
    make: Callable[..., Result] = functools.partial(
        Result,
        nfev=len(history),
        success=best is not None,
        stop_reason=optimizer.stop_reason(),
        history=history,
        _front=front,
        _checkpoint=optimizer.to_checkpoint(),
        _space=vars(space),
    )
    if objectives > 1:
        return make(x=space.points_of([points[index] for index in front], dimension), fun=table[front], row=None)
    if best is None:
        nowhere = np.full(dimension, np.nan) if space.names is None else dict.fromkeys(space.names, math.nan)
        return make(x=nowhere, fun=math.nan, row=None)
    return make(x=space.point_of(points[best]), fun=values[best][0], row=rows[best])


def _padded(rows: list[list[float]], width: int) -> Array:
    """A failure has no numbers."""
    return np.array([row or [math.nan] * width for row in rows], dtype=float).reshape(len(rows), width)


def outcome_names(objectives: int, constraints: int) -> list[str]:
    values = ["value"] if objectives == 1 else [f"value{k}" for k in range(objectives)]
    return values + [f"constraint{k}" for k in range(constraints)]
