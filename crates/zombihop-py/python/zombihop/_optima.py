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
from ._progress import progress_bar
from ._space import Space
from ._tables import frame_of
from ._workers import drive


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
    """Keeps the history, as the search hands out its points."""

    def __init__(self, search: _native.Search, space: Space, count: Callable[[int], object]) -> None:
        self.search, self.space, self.count = search, space, count
        self.rows: list[list[float]] = []
        self.values: list[float] = []

    def next_task(self) -> tuple[int, list[float]] | None:
        return self.search.ask()

    def argument(self, task: tuple[int, list[float]]) -> Any:
        return self.space.point_of(task[1])

    def parse(self, task: Any, returned: Any) -> float:
        return number("the function's value", returned)

    def record(self, outcomes: list[tuple[Any, Any]]) -> None:
        values = [math.nan if isinstance(own, BaseException) or math.isinf(own) else own for _, own in outcomes]
        self.search.tell([(task[0], value) for (task, _), value in zip(outcomes, values, strict=True)])
        self.rows += [task[1] for task, _ in outcomes]
        self.values += values
        self.count(len(outcomes))


def find_optima(
    function: Callable[[Any], Any],
    bounds: Bounds,
    *,
    budget: int,
    rules: Iterable[Rule | str] = (),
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
        rules: as for `minimize`. A linear one may have only numbers that always exist.
        goal: "minimize" or "maximize".
        seed: of all randomness.
        significant_value: an optimum must be at least this good.
        min_prominence: it must stand out this far from the pass to a better one.
        tolerance: how closely to locate it, as a share of the axes' ranges.
        executor, workers, progress: as for `minimize`.
    """
    if isinstance(budget, bool) or not isinstance(budget, int | np.integer) or budget < 1:
        raise ValueError(f"budget: is {budget!r}; give a whole number of evaluations, 1 or more")
    wanted = {"significant_value": significant_value, "min_prominence": min_prominence, "tolerance": tolerance}
    space = Space()
    axes, pool, limits = space.describe(bounds, rules)
    with space.naming():
        settings = as_json(wanted | {"goal": goal, "seed": seed})
        search = _native.Search(axes, pool, space.conditions, limits, int(budget), settings)
    with progress_bar(progress, "evaluations", budget) as bar:
        job = _Job(search, space, bar.update)
        drive(job, function, executor, workers)

    rows, columns, stop_reason = search.finish()
    count = len(axes) if pool is None else pool.shape[1]
    estimates = frame_of(columns).iloc[:, count:]
    if space.names is not None:
        names = {f"x{place}": name for place, name in enumerate(space.names)}
        listed = ["; ".join(names[each] for each in text.split("; ") if each) for text in estimates["indifferent"]]
        estimates = estimates.assign(indifferent=listed)
    return Optima(
        x=space.points_of(rows, count),
        fun=estimates.iloc[:, 0].to_numpy(),
        nfev=len(job.rows),
        stop_reason=stop_reason,
        needles=pd.concat([space.frame_of(rows, count), estimates], axis=1),
        history=pd.concat([space.frame_of(job.rows, count), pd.Series(job.values, name="value", dtype=float)], axis=1),
    )
