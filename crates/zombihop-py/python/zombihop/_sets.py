"""Regions rather than points: excursion sets, inverse images and rare failures."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypedDict, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import Array, Goal, as_json, matrix, vector
from ._domains import Inputs, marginals_of, pair
from ._progress import progress_bar
from ._stored import Stored, check_version, stamped


class DesignOptions(TypedDict, total=False):
    """The options of a `Design`.

    budget: the most evaluations. Default: 500.
    initial: the points of the first design. Default: five for each input.
    particles: how many, unless the inputs are a pool. Default: 1,000.
    tolerance: stop once the expected misclassified volume is below this share of the set's. 0 spends the budget.
    stage_tolerance: the same for the stages on the way to a small set. Default: 0.2.
    exponents: of the chance of misclassifying, and of the variance, in the criterion. Default: (1, 0.5).
    """

    budget: int
    initial: int
    particles: int
    tolerance: float
    stage_tolerance: float
    exponents: tuple[float, float]


class SetEstimate:
    """A set as the model sees it. Volumes are probabilities, so on a box or a pool they are shares of the whole.

    Attributes:
        probability: that the inputs fall in the set. `volume` is the same number.
        coefficient_of_variation: the standard error of that, over it. It covers the model's doubt too.
        interval: the ends of a 90% interval for it.
        misclassified_volume: how much `contains` is expected to get wrong.
        evaluations: how many are behind it.
        stop_reason: why the design ended, such as "converged" or "budget_spent". None if it has not.
    """

    probability: float
    volume: float
    coefficient_of_variation: float
    interval: tuple[float, float]
    misclassified_volume: float
    evaluations: int
    stop_reason: str | None

    def __init__(self, design: Design) -> None:
        self._design = copy.copy(design)
        self._inner = self._design._inner.estimate()
        summary = self._inner.summary()
        self.probability = self.volume = summary[0]
        self.interval = self._inner.interval()
        self.coefficient_of_variation, self.misclassified_volume, self.evaluations, self.stop_reason = summary[1:]

    def probability_at(self, points: ArrayLike) -> Array:
        """How probably each row is in the set."""
        return self._inner.probability_at(matrix("points", points))

    def contains(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Whether each row is more probably inside than out."""
        return self.probability_at(points) > 0.5

    def history(self) -> pd.DataFrame:
        """The evaluations, as `Design.history` gives them."""
        return self._design.history()

    def __repr__(self) -> str:
        return (
            f"SetEstimate(probability={self.probability:.4g}, "
            f"coefficient_of_variation={self.coefficient_of_variation:.2g}, "
            f"evaluations={self.evaluations}, stop_reason={self.stop_reason!r})"
        )

    def __getstate__(self) -> dict[str, Any]:
        figures = {name: getattr(self, name) for name in SetEstimate.__annotations__}
        return stamped(design=self._design, figures=figures)

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state)
        SetEstimate.__init__(self, state["design"])
        # Working them out again would draw other particles on another machine.
        vars(self).update(state["figures"])


class Design(Stored):
    """The ask/tell form of the set methods, for exact evaluations. A pickle of it resumes exactly.

    Args:
        inputs: a number of standard normal inputs; or for each input `(lower, upper)`, a `Normal` or a `LogNormal`;
            or a `Pool`.
        above, below, inside, goal: give one. They seek where the output is above or below a threshold, where each
            output is inside its `(lower, upper)` (one end may be infinite), or the optimum.
        seed: of all randomness.
        options: see `DesignOptions`.
    """

    _native_type = _native.Design
    _inner: _native.Design

    def __init__(
        self,
        inputs: Inputs,
        *,
        above: float | None = None,
        below: float | None = None,
        inside: Iterable[Sequence[float]] | None = None,
        goal: Goal | None = None,
        seed: int = 0,
        **options: Unpack[DesignOptions],
    ) -> None:
        if sum(target is not None for target in (above, below, inside, goal)) != 1:
            raise ValueError("give exactly one of `above`, `below`, `inside` and `goal`")
        if "executor" in options:
            raise TypeError("executor: a design evaluates one point at a time, and takes none")
        if above is not None:
            inside = [(above, math.inf)]
        elif below is not None:
            inside = [(-math.inf, below)]
        intervals = None if inside is None else [pair(f"intervals[{k}]", each) for k, each in enumerate(inside)]
        self._inner = _native.Design(*marginals_of(inputs), intervals, as_json({"goal": goal, "seed": seed, **options}))

    def ask(self) -> Array | None:
        """The next point, or None when the design is over. Until something is told, it is the same."""
        point = self._inner.ask()
        return None if point is None else np.array(point)

    def tell(self, x: ArrayLike, outputs: ArrayLike) -> None:
        """Record the output, or the outputs, at a point, which need not have been asked for."""
        self._inner.tell(vector("x", x), vector("outputs", outputs))

    def run(self, function: Callable[[Array], ArrayLike], *, progress: bool = True) -> None:
        """Ask and tell until the design is over."""
        with progress_bar(progress, "evaluations") as bar:
            while (x := self.ask()) is not None:
                self.tell(x, function(x.copy()))
                bar.update()

    def set_budget(self, budget: int | None) -> None:
        """Change how many evaluations there may be in all."""
        self._inner.set_budget(budget)

    def estimate(self) -> SetEstimate:
        """The set as the model now sees it."""
        return SetEstimate(self)

    def best(self) -> tuple[Array, float]:
        """For a `goal`, the best point evaluated and its value."""
        best = self._inner.best()
        if best is None:
            raise ValueError("only a design with a `goal`, and some evaluations, has a best point")
        return np.array(best[0]), best[1]

    def history(self) -> pd.DataFrame:
        """The evaluations: the inputs `x0`, `x1`..., and the outputs `y0`..."""
        points, outputs = self._inner.history()
        return pd.DataFrame(points).add_prefix("x").join(pd.DataFrame(outputs).add_prefix("y"))


def _estimated(
    design: Design, function: Callable[[Array], ArrayLike], progress: bool, options: DesignOptions
) -> SetEstimate:
    design.run(function, progress=progress)
    estimate = design.estimate()
    is_cut_short = estimate.stop_reason == "budget_spent" and options.get("tolerance") != 0
    if is_cut_short or estimate.stop_reason in ("unreachable", "particles_collapsed"):
        warnings.warn(f"the estimate is not reliable: the design ended with {estimate.stop_reason!r}", stacklevel=3)
    return estimate


def failure_probability(
    function: Callable[[Array], ArrayLike],
    inputs: Inputs,
    threshold: float = 0.0,
    *,
    seed: int = 0,
    progress: bool = True,
    **options: Unpack[DesignOptions],
) -> SetEstimate:
    """Estimate P(function(x) < threshold), however small, by Bayesian subset simulation. See `Design`."""
    return _estimated(Design(inputs, below=threshold, seed=seed, **options), function, progress, options)


def excursion_set(
    function: Callable[[Array], ArrayLike],
    inputs: Inputs,
    threshold: float,
    *,
    seed: int = 0,
    progress: bool = True,
    **options: Unpack[DesignOptions],
) -> SetEstimate:
    """Find where function(x) > threshold. See `Design`."""
    return _estimated(Design(inputs, above=threshold, seed=seed, **options), function, progress, options)


def set_inversion(
    function: Callable[[Array], ArrayLike],
    inputs: Inputs,
    intervals: Iterable[Sequence[float]],
    *,
    seed: int = 0,
    progress: bool = True,
    **options: Unpack[DesignOptions],
) -> SetEstimate:
    """Find where each of the function's outputs lies in its `(lower, upper)` of `intervals`. See `Design`."""
    return _estimated(Design(inputs, inside=intervals, seed=seed, **options), function, progress, options)
