"""The tree of a study's parameters. Optuna's users define it by running, so it is inferred from their trials."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.trial import FrozenTrial, TrialState

from .._domains import Choice, Integer, OnlyWhen
from ._parameters import axis_of, covering, encoded

Distributions: TypeAlias = dict[str, BaseDistribution]
# For each parameter that some trials lack, the values of its parents under which it exists.
Conditions: TypeAlias = dict[str, dict[str, list[int]]]

# A range that varies is taken from this many trials.
_RECENT = 20
# A whole number with more values than this is no parent.
_MOST_PARENT_VALUES = 64


def distributions_of(trials: Sequence[FrozenTrial]) -> Distributions:
    """Every parameter that some trial has, and that has room to vary."""
    recent: dict[str, list[BaseDistribution]] = {}
    for trial in reversed(trials):
        for name, distribution in trial.distributions.items():
            if len(seen := recent.setdefault(name, [])) < _RECENT:
                seen.append(distribution)
    spanned = {name: covering(recent[name]) for name in sorted(recent)}
    return {name: distribution for name, distribution in spanned.items() if not distribution.single()}


def tree_of(space: Distributions, trials: Sequence[FrozenTrial]) -> tuple[Distributions, Conditions]:
    """The parameters with every parent before its children, and their conditions."""
    # A trial that failed may have stopped before it asked for everything.
    whole = [trial for trial in trials if trial.state != TrialState.FAIL]
    lacking = {name: [trial for trial in whole if name not in trial.params] for name in space}
    order = sorted(space, key=lambda name: len(lacking[name]))
    conditions = {}
    for place, name in enumerate(order):
        if lacking[name]:
            having = [trial for trial in trials if name in trial.params]
            conditions[name] = _parents({each: space[each] for each in order[:place]}, having, lacking[name])
    # Within one depth the order is that of the names, so that it stays the same from trial to trial.
    depths: dict[str, int] = {}
    for name in order:
        depths[name] = 1 + max((depths[parent] for parent in conditions.get(name, ())), default=0)
    return {name: space[name] for name in sorted(space, key=depths.__getitem__)}, conditions


def _values(distribution: BaseDistribution) -> range:
    axis = axis_of(distribution)
    if isinstance(axis, Choice):
        return range(len(axis.options))
    is_small = isinstance(axis, Integer) and axis.upper - axis.lower < _MOST_PARENT_VALUES
    return range(axis.lower, axis.upper + 1) if isinstance(axis, Integer) and is_small else range(0)


def _parents(earlier: Distributions, having: list[FrozenTrial], lacking: list[FrozenTrial]) -> dict[str, list[int]]:
    """Conditions that hold in every trial of `having`, chosen greedily to fail in most of `lacking`."""

    def value(name: str, trial: FrozenTrial) -> float | None:
        return encoded(earlier[name], trial.params[name]) if name in trial.params else None

    candidates: dict[str, list[int]] = {}
    variety: dict[str, int] = {}
    for name, distribution in earlier.items():
        if not (values := _values(distribution)) or any(name not in trial.params for trial in having):
            continue
        seen = {value(name, trial) for trial in having}
        refused = {value(name, trial) for trial in lacking} - seen
        allowed = [each for each in values if each not in refused]
        if not isinstance(distribution, CategoricalDistribution):
            # Whole numbers open a branch over a stretch, as a count of layers does.
            inside = [each for each in values if each in seen] or [values.start]
            below = max((each for each in values if each in refused and each < inside[0]), default=values.start - 1)
            above = min((each for each in values if each in refused and each > inside[-1]), default=values.stop)
            allowed = list(range(below + 1, above))
        if allowed:
            candidates[name], variety[name] = allowed, len(seen | refused)

    def unexplained(name: str) -> list[FrozenTrial]:
        return [trial for trial in lacking if value(name, trial) in candidates[name]]

    parents = {}
    while lacking and candidates:
        # Of two that explain as much, the one with fewer values is less likely to do so by chance.
        best = min(candidates, key=lambda name: (len(unexplained(name)), variety[name]))
        if len(left := unexplained(best)) == len(lacking):
            break
        parents[best], lacking = candidates.pop(best), left
    return parents


def key_of(name: str) -> str:
    """The name of a parameter's axis. The user's own might be that of a column of results."""
    return f"params_{name}"


def bounds_of(space: Distributions, conditions: Conditions) -> dict[str, Any]:
    def parents(name: str) -> dict[str, list[int]]:
        return {key_of(parent): values for parent, values in conditions.get(name, {}).items()}

    return {key_of(name): OnlyWhen(axis_of(each), parents(name)) for name, each in space.items()}
