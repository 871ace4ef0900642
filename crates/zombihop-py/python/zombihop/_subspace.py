"""Optimisation of embeddings."""

from __future__ import annotations

import json
import operator
from collections.abc import Iterable
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, Goal, as_json, matrix, number, vector
from ._stored import Stored, check_version, stamped


class SubspaceOptions(TypedDict, total=False):
    """What can be changed in a preset of `SubspaceOptimizer`. Each is the Rust builder's method of that name.

    `beta` weighs the deviation in the acquisition "ucb", and is 2 by default.
    """

    goal: Goal
    dimension: int
    candidates: int
    kernel: Literal["arc_cosine0", "arc_cosine2", "matern52", "matern52_ard", "hvarfner"]
    acquisition: Literal["thompson", "ucb", "ei", "schedule"]
    beta: float
    trust_region: Literal["cube", "fixed", "counting", "uncertainty"]
    radius: float
    radius_range: tuple[float, float]
    resize_factors: tuple[float, float]
    strategy: Literal["random", "anchored", "portfolio", "ensemble"]
    thresholds: tuple[float, float]
    bases_tried: int
    whitening: bool
    adaptive_dimension: bool
    drawn_norms: bool


class SubspaceOptimizer(Stored):
    """Maximises a score over embeddings of hundreds of dimensions. A pickle of it resumes exactly.

    Args:
        embeddings: those already scored, one to a row.
        scores: their scores.
        budget: how many more may be asked for. By default there is no limit.
        preset: "anchored", or one of the original RieLBO's, such as "explore".
        seed: of all randomness.
        options: see `SubspaceOptions`.
    """

    _native_type = _native.SubspaceOptimizer
    _inner: _native.SubspaceOptimizer

    def __init__(
        self,
        embeddings: ArrayLike,
        scores: ArrayLike,
        *,
        budget: int | None = None,
        preset: str = "anchored",
        seed: int = 0,
        **options: Unpack[SubspaceOptions],
    ) -> None:
        settings = as_json({"budget": budget, "preset": preset, "seed": seed, **options})
        self._inner = _native.SubspaceOptimizer(matrix("embeddings", embeddings), vector("scores", scores), settings)

    def ask(self) -> Array | None:
        """The next embedding to decode and score, or None once the budget is spent."""
        embedding = self._inner.ask()
        return None if embedding is None else np.array(embedding)

    def tell(self, embedding: ArrayLike, score: ArrayLike) -> None:
        """Record a score. Give the embedding of what was really decoded, which may differ from that asked for."""
        self._inner.tell(vector("embedding", embedding), number("score", score))

    def tell_failed(self) -> None:
        """Say that the embedding asked for could not be decoded or scored, or gave something already scored."""
        self._inner.tell_failed()

    def set_budget(self, budget: int | None) -> None:
        """Change how many embeddings may be asked for in all."""
        self._inner.set_budget(budget)

    def best(self) -> tuple[Array, float]:
        """The best embedding so far, and its score."""
        embedding, score = self._inner.best()
        return np.array(embedding), score

    def diagnostics(self) -> dict[str, Any]:
        """The health of the model. Its "warnings" say in words if it overfits or has collapsed."""
        return dict(json.loads(self._inner.diagnostics()))


class PoolCodec:
    """Decodes to the nearest item of a fixed library, each at most once. `evaluated` are the rows already scored."""

    def __init__(self, embeddings: ArrayLike, evaluated: Iterable[int] = ()) -> None:
        self._embeddings = matrix("embeddings", embeddings)
        self._taken = [operator.index(row) for row in evaluated]
        self._inner = _native.PoolCodec(self._embeddings, self._taken)

    def decode(self, embedding: ArrayLike) -> int | None:
        """The row that is nearest in angle among those not yet given, or None if none is left."""
        row = self._inner.decode(vector("embedding", embedding))
        if row is not None:
            self._taken.append(row)
        return row

    def __getstate__(self) -> dict[str, Any]:
        return stamped(embeddings=self._embeddings, evaluated=self._taken)

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state)
        PoolCodec.__init__(self, state["embeddings"], state["evaluated"])
