"""One optimum, or the front of several objectives, in a box or a pool."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Literal, TypeAlias, TypedDict, Unpack

from numpy.typing import ArrayLike

from . import _native
from ._arguments import Goal, as_json, number, vector
from ._domains import Bounds, Rule
from ._progress import progress_bar
from ._result import Result, outcome_names, result_of
from ._space import Space
from ._stored import Stored
from ._workers import drive

Method: TypeAlias = Literal[
    "standard", "zombi", "turbo", "rembo", "hesbo", "alebo", "additive", "forest", "tpe", "deep_kernel"
]


class BoxOptions(TypedDict, total=False):
    """The methods' options. One that the method would not use is refused.

    All methods:
        goal: "minimize" (the default) or "maximize".
        initial: the points of the first design; for "zombi", of each activation.
    All but "zombi":
        constraint_count: how many black-box constraints come with each value, each satisfied at zero or below.
    All but "zombi" and "turbo":
        objective_count: how many values the function returns: up to 4, or up to 100 for "tpe".
        goals: a goal for each of them, in place of `goal`.
        reference_point: the worst value of interest for each of them. Not for "tpe".
    With one objective, all but "zombi" and "tpe":
        acquisition: "ei" (the default), "pi", "ucb" or "thompson". "turbo" always uses the last; "forest" cannot.
        margin: only improvement beyond this counts.
        noise_std_dev: that of the objective's noise, if known. Not for "forest".
        hyperparameter_draws: averages the acquisition over this many samples of the hyperparameters. Not for
            "forest", "deep_kernel" or "alebo".
    "rembo", "hesbo" and "alebo":
        dimension: of the embedding. Give "alebo" twice as many as matter, and "hesbo" three times.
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
    objective_count: int
    goals: Sequence[Goal]
    reference_point: Sequence[float]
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


class Optimizer(Stored):
    """The ask/tell form of `minimize`, with the same arguments. A pickle of it resumes exactly."""

    _native_type = _native.Optimizer
    _inner: _native.Optimizer
    _space: Space

    def __init__(
        self,
        bounds: Bounds,
        *,
        budget: int | None = None,
        method: Method = "standard",
        seed: int = 0,
        rules: Iterable[Rule | str] = (),
        **options: Unpack[BoxOptions],
    ) -> None:
        if "constraints" in options:
            raise ValueError("constraints: give known ones as `rules`, or measured ones with `constraint_count`")
        space = self._space = Space()
        axes, pool, limits = space.describe(bounds, rules)
        settings = as_json({"budget": budget, "seed": seed, **options})
        with space.naming():
            self._inner = _native.Optimizer(axes, pool, space.conditions, limits, method, settings)
        _, _, objectives, constraints = self._inner.extent()
        columns = outcome_names(objectives, constraints)
        if taken := [name for name in space.names or () if name in columns]:
            raise ValueError(f"bounds: the name {taken[0]!r} is that of a column of results; choose another")
        for name, reason in self._inner.idle_settings():
            warnings.warn(f"{name}: does nothing here, as {reason}", stacklevel=2)

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "space": vars(self._space)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._space = Space(**state.get("space", {}))

    def ask(self, *, new: bool = False, holding: Mapping[str, Any] | None = None) -> Any:
        """The next point, as an array or with named bounds a dict, or None when the search is over.

        While a point is awaited it is given again, unless `new` asks for a further one, which allows for it.
        `holding` asks for a further point at which some of the named axes have these values.
        """
        entries, names = self._space.entries_of(holding or {}), self._space.names or []
        try:
            row = self._inner.ask_holding(entries) if entries else self._inner.ask(new)
        except ValueError as error:
            error.args = (re.sub(r"(?<=^holding\[)\d+", lambda place: repr(names[int(place[0])]), str(error)),)
            raise
        return None if row is None else self._space.point_of(row)

    def tell(self, x: Any, value: ArrayLike, constraints: ArrayLike = ()) -> None:
        """Record the value, or the several values, at a point. NaN marks a failure.

        It need not have been asked for. One outside the bounds informs the search, but is never its result.
        You may round what you evaluate: it still answers the awaited point.
        """
        result = (self._space.row_of(x), vector("value", value), vector("constraints", constraints))
        _check_count("value", result[1], self._inner.extent()[2])
        with self._space.naming():
            self._inner.tell([result])

    def pending(self) -> Any:
        """The points asked for and not yet told: one to a row, or with named bounds a list of dicts."""
        return self._space.points_of(self._inner.pending(), self._inner.extent()[1])

    def await_point(self, x: Any) -> None:
        """Await a point that was not asked for, such as one that another process is evaluating."""
        with self._space.naming():
            self._inner.await_point(self._space.row_of(x))

    def cancel(self, x: Any) -> None:
        """Stop waiting for a point, and return it to the budget."""
        self._inner.cancel(self._space.row_of(x))

    def set_budget(self, budget: int | None) -> None:
        """Change how many evaluations there may be in all."""
        self._inner.set_budget(budget)

    def result(self) -> Result:
        """The best evaluation so far, and the history."""
        return result_of(self._inner, self._space)

    def run(
        self,
        function: Callable[[Any], Any],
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
        evaluations = self._inner.history()[0]
        with progress_bar(progress, "evaluations", total, len(evaluations)) as bar:

            def note(count: int) -> None:
                bar.update(count)
                if callback is not None:
                    callback(self)

            drive(_Job(self._inner, self._space, note), function, executor, workers)
        return self.result()


def _check_count(name: str, values: list[float], objectives: int) -> None:
    """One NaN may stand for a failure of all the objectives."""
    if objectives == 1:
        number(name, values)
    elif len(values) != objectives and not (len(values) == 1 and math.isnan(values[0])):
        raise ValueError(f"{name}: has {len(values)} values; give {objectives}, one for each objective")


class _Job:
    def __init__(self, optimizer: _native.Optimizer, space: Space, note: Callable[[int], None]) -> None:
        self.optimizer, self.space, self.note = optimizer, space, note
        self.awaited = optimizer.pending()
        _, _, self.objectives, self.constraints = optimizer.extent()

    def next_task(self) -> list[float] | None:
        return self.awaited.pop(0) if self.awaited else self.optimizer.ask(True)

    def argument(self, task: list[float]) -> Any:
        return self.space.point_of(task)

    def parse(self, task: list[float], returned: Any) -> tuple[list[float], list[float]]:
        may_be_pair = self.objectives == 1 or self.constraints > 0
        is_pair = may_be_pair and isinstance(returned, tuple) and len(returned) == 2
        value, constraints = returned if is_pair else (returned, ())
        values = vector("the function's value", value)
        _check_count("the function's value", values, self.objectives)
        return values, vector("the function's constraints", constraints)

    def record(self, outcomes: list[tuple[list[float], Any]]) -> None:
        self.optimizer.tell(
            [(x, [math.nan], []) if isinstance(y, BaseException) else (x, y[0], y[1]) for x, y in outcomes]
        )
        self.note(len(outcomes))


def minimize(
    function: Callable[[Any], Any],
    bounds: Bounds,
    *,
    budget: int,
    method: Method = "standard",
    seed: int = 0,
    rules: Iterable[Rule | str] = (),
    executor: Executor | None = None,
    workers: int | None = None,
    callback: Callable[[Optimizer], object] | None = None,
    progress: bool = True,
    **options: Unpack[BoxOptions],
) -> Result:
    """Find the least value of an expensive function, or the front of several values.

    Args:
        function: takes a point as an array, or with named bounds as a dict, and returns its value, or NaN if it
            failed. With the option `objective_count` the value is a list of that many. With `constraint_count` it
            returns `(value, [constraint, ...])`.
        bounds: for each axis `(lower, upper)`, an `Integer` or a `Log`. In a dict of names, an axis may also be a
            `Choice` or an `OnlyWhen`. Or else a `Pool`.
        budget: how many evaluations to spend.
        method: "standard" for tens of evaluations, "zombi" for a narrow optimum and hundreds or thousands, "turbo"
            for dozens of axes, "alebo", "hesbo" or "rembo" when few of very many matter, "additive" for a sum of
            parts, "forest" or "tpe" for many choices and evaluations, "deep_kernel" for a function with steps.
        seed: of all randomness.
        rules: what every point obeys: each a linear `Rule`, or a text such as "time * power <= 600".
            Axes without names are `x0`, `x1` and so on.
        executor: any `concurrent.futures` executor, whose workers are kept busy. On it, an evaluation that raises
            or dies is recorded as failed. Without one, the exception is raised.
        workers: how many evaluations to keep in flight. By default, the executor's size.
        callback: gets the `Optimizer` after each new result, for example to pickle it.
        progress: whether a long run shows a bar.
        options: see `BoxOptions`.
    """
    optimizer = Optimizer(bounds, budget=budget, method=method, seed=seed, rules=rules, **options)
    return optimizer.run(function, executor=executor, workers=workers, callback=callback, progress=progress)
