"""What a finished trial says of the objective. A pruned one has only an early report, on another scale."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from optuna.trial import FrozenTrial, TrialState

from .._arguments import Goal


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
