"""What a finished trial says. A pruned one has only an early report, on another scale, and may lack its constraints."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from optuna.trial import FrozenTrial, TrialState

from .. import _native
from .._arguments import Goal, as_json

# The regression of a constraint takes the latest trials that have it.
_FEWEST_ROWS = 3
_MOST_ROWS = 200


def values_of(trial: FrozenTrial, finished: Sequence[FrozenTrial], goals: Sequence[Goal]) -> list[float] | None:
    """NaN for a failure, and None while it is too early to say."""
    if trial.state == TrialState.COMPLETE:
        return list(trial.values)
    step = trial.last_step
    if trial.state == TrialState.FAIL or step is None or len(goals) > 1:
        return [math.nan]
    complete = [each for each in finished if each.state == TrialState.COMPLETE]
    if not complete:
        return None
    sign = 1 if goals[0] == "minimize" else -1
    pairs = sign * np.array([(each.intermediate_values.get(step, math.nan), each.values[0]) for each in complete])
    reports, finals = np.sort(pairs[np.isfinite(pairs).all(axis=1)], axis=0).T
    if len(reports) == 0:
        return [math.nan]
    # It ranks among the final values as its report does among theirs, and is never the best.
    report = sign * trial.intermediate_values[step]
    return [sign * float(np.interp(report, reports, finals) + max(report - reports[-1], 0))]


def constraints_of(
    trial: FrozenTrial,
    finished: Sequence[FrozenTrial],
    names: Sequence[str],
    place: Callable[[FrozenTrial], list[float]],
) -> list[float] | None:
    """None while it is too early to say. `place` gives a trial's coordinates for a regression."""
    constraints = []
    for name in names:
        if name in trial.constraints or trial.state != TrialState.PRUNED:
            # To Optuna, a constraint that a complete trial did not set is met.
            constraints.append(trial.constraints.get(name, 0.0))
            continue
        # It stopped before it came to this one, so those that did come to it speak for it.
        known = [each for each in finished if math.isfinite(each.constraints.get(name, math.nan))][-_MOST_ROWS:]
        if len(known) < _FEWEST_ROWS:
            return None
        kernel, rows = _native.Kernel("matern52", as_json({"ard": True})), np.array([place(each) for each in known])
        model = _native.Model(kernel, rows, np.array([each.constraints[name] for each in known], dtype=float), "{}")
        constraints.append(float(model.predict_mean(np.array([place(trial)]))[0][0]))
    return constraints
