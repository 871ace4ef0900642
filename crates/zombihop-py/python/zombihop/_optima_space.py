"""The bounds of `minimize` as a campaign's variables, and its needles back in those terms."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ._arguments import Array
from ._domains import Bounds, Rule
from ._space import Space

# The default `tolerance` of a search.
_SAME_PLACE = 0.05


class Variables:
    """Axis `k` is the variable `xk`, and a choice's options are named by their places."""

    def __init__(self, bounds: Bounds, rules: Iterable[Rule]) -> None:
        self.space = Space()
        self.axes, self.pool, self.rules = self.space.describe(bounds, rules)
        if self.pool is not None:
            ends = zip(self.pool.min(axis=0), self.pool.max(axis=0), strict=True)
            self.axes = [("linear", low, high) for low, high in ends]

    def settings(self) -> dict[str, Any]:
        variables = [{"name": f"x{place}", **_variable(*axis)} for place, axis in enumerate(self.axes)]
        constraints = [self._constraint(*rule) for rule in self.rules]
        candidates = {} if self.pool is None else {"candidates": self.pool}
        return {"variables": variables, "constraints": constraints, **candidates}

    def _constraint(self, terms: list[tuple[int, float]], least: float, most: float) -> str:
        unfit = {*self.space.options, *(axis for axis, _, _ in self.space.conditions)}
        if any(place in unfit for place, _ in terms):
            raise ValueError("rules: here they cannot name a `Choice` or an `OnlyWhen`")
        if math.isinf(least) and math.isinf(most):
            raise ValueError("rules: each needs `at_least`, `at_most` or `equal_to`")
        total = " ".join(f"{weight:+} * x{place}" for place, weight in terms)
        if least == most:
            return f"{total} = {least}"
        return " <= ".join([*_finite(least), total, *_finite(most)])

    def optima(self, needles: pd.DataFrame, tolerance: float | None) -> tuple[list[list[float]], pd.DataFrame]:
        """The needles without copies: as rows of numbers, and with the axes' own names and values."""
        count = len(self.axes)
        rows: Array = needles.iloc[:, :count].to_numpy(dtype=float)
        kept: list[int] = []
        for index, row in enumerate(rows):
            if not any(self._is_copy(row, rows[better], tolerance or _SAME_PLACE) for better in kept):
                kept.append(index)
        estimates = needles.iloc[kept, count:].reset_index(drop=True)
        if self.space.names is not None:
            names = {f"x{place}": name for place, name in enumerate(self.space.names)}
            listed = [[names[each] for each in text.split("; ") if each] for text in estimates["indifferent"]]
            estimates["indifferent"] = ["; ".join(each) for each in listed]
        return rows[kept].tolist(), pd.concat([self.frame_of(rows[kept].tolist()), estimates], axis=1)

    def frame_of(self, rows: Sequence[Sequence[float]]) -> pd.DataFrame:
        return self.space.frame_of(rows, len(self.axes))

    def _is_copy(self, row: Array, better: Array, tolerance: float) -> bool:
        """Whether two rows differ only in axes that do not exist there."""
        names = self.space.names
        if names is None:
            return False
        places = [names.index(name) for name in self.space.point_of(row.tolist())]
        gaps = (_gap(self.axes[place], row[place], better[place]) for place in places)
        return len(places) < len(names) and math.hypot(*gaps) <= tolerance


def _variable(kind: str, low: float, high: float) -> dict[str, Any]:
    if kind == "choice":
        return {"choices": [str(place) for place in range(int(high) + 1)]}
    return {"range": [low, high], "log": kind.startswith("log"), "step": 1 if kind.endswith("integer") else None}


def _finite(limit: float) -> list[str]:
    return [str(limit)] if math.isfinite(limit) else []


def _gap(axis: tuple[str, float, float], first: float, second: float) -> float:
    """As a share of the axis's range."""
    kind, low, high = axis
    if first == second:
        return 0.0
    if kind == "choice":
        return math.inf
    scaled = np.log if kind.startswith("log") else np.asarray
    return float(abs(scaled(first) - scaled(second)) / (scaled(high) - scaled(low)))
