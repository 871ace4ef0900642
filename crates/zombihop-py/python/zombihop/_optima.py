"""Every optimum of a function on a box."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from . import _native
from ._arguments import Array, Goal, as_json, number
from ._domains import Bounds, Rule
from ._optima_space import Variables
from ._progress import progress_bar
from ._space import Space
from ._tables import frame_of
from ._workers import drive

# The model is fitted once for each batch, so a large budget is spent in about this many.
_BATCHES = 50
_LARGEST_BATCH = 50


@dataclass(frozen=True, eq=False, kw_only=True)
class Optima:
    """What `find_optima` found: `x` has a row for each optimum, best first, and `fun` their values.

    If the bounds have names, each row is a dict. The values are the model's, free of any noise. `nfev` counts the
    evaluations, and `history` has them all: the axes, and `value`, which is NaN if one failed. `needles` says how sure
    each optimum is, as `Campaign.needles` does.
    """

    x: Any
    fun: Array
    nfev: int
    stop_reason: str | None
    needles: pd.DataFrame = field(repr=False)
    history: pd.DataFrame = field(repr=False)


class _Job:
    """Hands out a batch point by point. Results are told together, when the next batch is needed."""

    had_results = False

    def __init__(self, search: _native.Search, space: Space, budget: int, count: Callable[[int], object]) -> None:
        self.search, self.space, self.left, self.count = search, space, budget, count
        self.awaited: list[tuple[int, list[float]]] = []
        self.untold: list[tuple[int, float]] = []
        self.rows: list[list[float]] = []
        self.values: list[float] = []

    def next_task(self) -> tuple[int, list[float]] | None:
        if self.left > 0 and not self.awaited:
            self.flush()
            self.awaited = self.search.ask()[: self.left]
            self.left -= len(self.awaited)
        return self.awaited.pop(0) if self.awaited else None

    def argument(self, task: tuple[int, list[float]]) -> Any:
        return self.space.point_of(task[1])

    def parse(self, task: Any, returned: Any) -> float:
        return number("the function's value", returned)

    def record(self, outcomes: list[tuple[Any, Any]]) -> None:
        for (sample, point), result in outcomes:
            value = math.nan if isinstance(result, BaseException) or math.isinf(result) else result
            self.untold.append((sample, value))
            self.rows.append(point)
            self.values.append(value)
        self.count(len(outcomes))

    def flush(self) -> None:
        self.search.tell(self.untold)
        self.untold = []


def find_optima(
    function: Callable[[Any], Any],
    bounds: Bounds,
    *,
    budget: int,
    rules: Iterable[Rule] = (),
    goal: Goal = "minimize",
    seed: int = 0,
    significant_value: float | None = None,
    min_prominence: float | None = None,
    tolerance: float | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> Optima:
    """Find every significant local optimum of an expensive function.

    If the values are exact, it notices, and polishes each optimum. For ask and tell, or a lasting record, use a
    `Campaign` with `variables` and `layout="free"`.

    Args:
        function: takes a point as `minimize` gives it, and returns its value, or NaN if it failed.
        bounds: as for `minimize`.
        budget: how many evaluations to spend.
        rules: known linear limits, as for `minimize`, on numbers that always exist.
        goal: "minimize" or "maximize".
        seed: of all randomness.
        significant_value: an optimum must be at least this good.
        min_prominence: it must stand out this far from the pass to a better one.
        tolerance: how closely to locate it, as a share of the axes' ranges.
        executor, workers, progress: as for `minimize`.
    """
    if isinstance(budget, bool) or not isinstance(budget, int | np.integer) or budget < 1:
        raise ValueError(f"budget: is {budget!r}; give a whole number of evaluations, 1 or more")
    batch = min(max(budget // _BATCHES, 1), _LARGEST_BATCH)
    wanted = {"significant_value": significant_value, "min_prominence": min_prominence, "tolerance": tolerance}
    plan = {"goal": goal, "seed": seed, "layout": "free", "points_per_line": batch, "budget": -(-budget // batch)}
    variables = Variables(bounds, rules)
    search = _native.Search(as_json(wanted | plan | variables.settings()))
    with progress_bar(progress, "evaluations", budget) as bar:
        job = _Job(search, variables.space, budget, bar.update)
        drive(job, function, executor, workers)
    job.flush()

    columns, stop_reason = search.finish()
    rows, needles = variables.optima(frame_of(columns), tolerance)
    count = len(variables.axes)
    return Optima(
        x=variables.space.points_of(rows, count),
        fun=needles.iloc[:, count].to_numpy(),
        nfev=len(job.rows),
        stop_reason=stop_reason,
        needles=needles,
        history=pd.concat([variables.frame_of(job.rows), pd.Series(job.values, name="value", dtype=float)], axis=1),
    )
