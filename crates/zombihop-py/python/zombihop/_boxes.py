"""One optimum in a box or a pool."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, TypedDict, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, Goal, as_json, number, vector
from ._domains import Bounds, axes_of
from ._progress import progress_bar
from ._stored import Stored
from ._workers import drive

Method: TypeAlias = Literal["standard", "zombi", "turbo", "rembo", "hesbo", "additive"]


class BoxOptions(TypedDict, total=False):
    """The methods' options. One that the method would not use is refused.

    All methods:
        goal: "minimize" (the default) or "maximize".
        initial: the points of the first design; for "zombi", of each activation.
    All but "zombi":
        constraint_count: how many black-box constraints come with each value, each satisfied at zero or below.
        noise_std_dev: that of the objective's noise, if known.
    All but "zombi" and "turbo":
        acquisition: "ei" (the default), "pi", "ucb" or "thompson".
        margin: only improvement beyond this counts.
        hyperparameter_draws: averages the acquisition over this many samples of the hyperparameters.
    "rembo" and "hesbo":
        dimension: of the embedding. Give "hesbo" about three times as many as matter.
    "additive":
        groups: lists of axes, which together cover them all.
    "zombi":
        acquisition: "lcb" (the default), "ei", "lcb_adaptive" or "ei_abrupt", with `beta`, `xi`, `decay` and `eta`.
        memory, forward, warm_up: the points remembered, and the steps of each and of the first activation.
        extend_first_design: lets the first design leave the bounds, by this share of their width.
        paper: exactly the published algorithm.
    """

    goal: Goal
    initial: int
    constraint_count: int
    noise_std_dev: float
    acquisition: str
    margin: float
    hyperparameter_draws: int
    dimension: int
    groups: Sequence[Sequence[int]]
    beta: float
    xi: float
    decay: float
    eta: float
    memory: int
    forward: int
    warm_up: int
    extend_first_design: float
    paper: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The best evaluation `x` that meets the constraints, its value `fun`, and the count `nfev`.

    If there is none, `success` is false and `x` and `fun` are NaN. `row` is its place in a pool.
    `history` has every evaluation: `x0`, `x1`..., `value` (NaN if it failed), and any `constraint0`... and `row`.
    """

    x: Array
    fun: float
    nfev: int
    success: bool
    stop_reason: str | None
    row: int | None
    history: pd.DataFrame = field(repr=False)


class Optimizer(Stored):
    """The ask/tell form of `minimize`, with the same arguments. A pickle of it resumes exactly."""

    _native_type = _native.Optimizer
    _inner: _native.Optimizer

    def __init__(
        self,
        bounds: Bounds,
        *,
        budget: int | None = None,
        method: Method = "standard",
        seed: int = 0,
        **options: Unpack[BoxOptions],
    ) -> None:
        self._inner = _native.Optimizer(*axes_of(bounds), method, as_json({"budget": budget, "seed": seed, **options}))

    def ask(self, *, new: bool = False) -> Array | None:
        """The next point, or None when the search is over.

        While a point is awaited it is given again, unless `new` asks for a further one, which allows for it.
        """
        point = self._inner.ask(new)
        return None if point is None else np.array(point)

    def tell(self, x: ArrayLike, value: ArrayLike, constraints: ArrayLike = ()) -> None:
        """Record the value at a point, which need not have been asked for. NaN marks a failure.

        Within 1% of each axis it answers an awaited point, so you may round what you evaluate.
        """
        self._inner.tell([(vector("x", x), number("value", value), vector("constraints", constraints))])

    def pending(self) -> Array:
        """The points asked for and not yet told, one to a row."""
        return np.array(self._inner.pending()).reshape(-1, self._inner.extent()[1])

    def cancel(self, x: ArrayLike) -> None:
        """Stop waiting for a point, and return it to the budget."""
        self._inner.cancel(vector("x", x))

    def set_budget(self, budget: int | None) -> None:
        """Change how many evaluations there may be in all."""
        self._inner.set_budget(budget)

    def result(self) -> Result:
        """The best evaluation so far, and the history."""
        evaluations, best = self._inner.history()
        columns: list[list[Any]] = [[each[part] for each in evaluations] for part in range(4)]
        points, rows, values, constraints = columns
        x = np.array(points, dtype=float).reshape(-1, self._inner.extent()[1])
        history = pd.DataFrame(x).add_prefix("x").assign(value=np.array(values, dtype=float))
        history = history.join(pd.DataFrame(constraints).add_prefix("constraint"))
        if any(row is not None for row in rows):
            history["row"] = pd.array(rows, dtype="Int64")
        return Result(
            x=np.full(x.shape[1], np.nan) if best is None else x[best],
            fun=math.nan if best is None else float(history["value"][best]),
            nfev=len(history),
            success=best is not None,
            stop_reason=self._inner.stop_reason(),
            row=None if best is None else evaluations[best][1],
            history=history,
        )

    def run(
        self,
        function: Callable[[Array], Any],
        *,
        executor: Executor | None = None,
        workers: int | None = None,
        callback: Callable[[Optimizer], object] | None = None,
        progress: bool = True,
    ) -> Result:
        """Evaluate the awaited points, then ask and tell until the search is over. See `minimize`.

        After an exception or Ctrl-C the optimiser still has every result, and can be run again.
        """
        total = self._inner.extent()[0]
        if total is None:
            raise ValueError("budget: is not set, so `run` would never stop")
        start = self.result()
        with progress_bar(progress, "evaluations", total, start.nfev) as bar:

            def note(count: int) -> None:
                bar.update(count)
                if callback is not None:
                    callback(self)

            drive(_Job(self._inner, bool(start.history["value"].notna().any()), note), function, executor, workers)
        return self.result()


class _Job:
    def __init__(self, optimizer: _native.Optimizer, had_results: bool, note: Callable[[int], None]) -> None:
        self.optimizer, self.had_results, self.note = optimizer, had_results, note
        self.awaited = optimizer.pending()

    def next_task(self) -> list[float] | None:
        return self.awaited.pop(0) if self.awaited else self.optimizer.ask(True)

    def argument(self, task: list[float]) -> Array:
        return np.array(task)

    def parse(self, task: list[float], returned: Any) -> tuple[float, list[float]]:
        value, constraints = returned if isinstance(returned, tuple) and len(returned) == 2 else (returned, ())
        return number("the function's value", value), vector("the function's constraints", constraints)

    def record(self, outcomes: list[tuple[list[float], Any]]) -> None:
        self.optimizer.tell(
            [(x, math.nan, []) if isinstance(y, BaseException) else (x, y[0], y[1]) for x, y in outcomes]
        )
        self.note(len(outcomes))


def minimize(
    function: Callable[[Array], Any],
    bounds: Bounds,
    *,
    budget: int,
    method: Method = "standard",
    seed: int = 0,
    executor: Executor | None = None,
    workers: int | None = None,
    callback: Callable[[Optimizer], object] | None = None,
    progress: bool = True,
    **options: Unpack[BoxOptions],
) -> Result:
    """Find the least value of an expensive function.

    Args:
        function: takes a point as an array, and returns its value, or NaN if it failed. With the option
            `constraint_count` it returns `(value, [constraint, ...])`.
        bounds: for each axis `(lower, upper)`, an `Integer` or a `Log`. Or else a `Pool`.
        budget: how many evaluations to spend.
        method: "standard" for tens of evaluations, "zombi" for a narrow optimum and hundreds or thousands, "turbo"
            for dozens of axes, "rembo" or "hesbo" when few of very many matter, "additive" for a sum of parts.
        seed: of all randomness.
        executor: any `concurrent.futures` executor, whose workers are kept busy. On it, an evaluation that raises
            or dies is recorded as failed. Without one, the exception is raised.
        workers: how many evaluations to keep in flight. By default, the executor's size.
        callback: gets the `Optimizer` after each new result, for example to pickle it.
        progress: whether a long run shows a bar.
        options: see `BoxOptions`.
    """
    optimizer = Optimizer(bounds, budget=budget, method=method, seed=seed, **options)
    return optimizer.run(function, executor=executor, workers=workers, callback=callback, progress=progress)
