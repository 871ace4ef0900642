"""Parameters whose range depends on a category. Each of their ranges is searched as a parameter of its own."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.trial import FrozenTrial

# More ranges than this follow a number, and not a category.
_MOST_RANGES = 32


def _follows_a_category(name: str, trials: Sequence[FrozenTrial]) -> bool:
    """Whether some category's value has always settled the range."""
    for parent, distribution in trials[0].distributions.items():
        if isinstance(distribution, CategoricalDistribution) and all(parent in trial.params for trial in trials):
            cases = {(repr(trial.params[parent]), trial.distributions[name]) for trial in trials}
            if len(cases) == len({value for value, _ in cases}):
                return True
    return False


class Branches:
    """Renames each such parameter after its range, and back."""

    def __init__(self, trials: Sequence[FrozenTrial]) -> None:
        ranges: dict[str, dict[BaseDistribution, None]] = {}
        for trial in trials:
            for name, distribution in trial.distributions.items():
                ranges.setdefault(name, {})[distribution] = None
        self._names = {
            name: [f"{name} in {each!r}" for each in own]
            for name, own in ranges.items()
            if 1 < len(own) <= _MOST_RANGES and _follows_a_category(name, [t for t in trials if name in t.params])
        }
        self._originals = {branch: name for name, branches in self._names.items() for branch in branches}

    def renamed(self, trial: FrozenTrial) -> FrozenTrial:
        if self._names.keys().isdisjoint(trial.params):
            return trial
        own = trial.distributions
        names = {name: f"{name} in {own[name]!r}" if name in self._names else name for name in own}
        twin = copy.copy(trial)
        twin.params = {names[name]: value for name, value in trial.params.items()}
        twin.distributions = {names[name]: each for name, each in own.items()}
        return twin

    def of(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """The same values, for every branch of each parameter."""
        return {branch: value for name, value in params.items() for branch in self._names.get(name, [name])}

    def restored(self, params: Mapping[str, Any]) -> dict[str, Any]:
        return {self._originals.get(name, name): value for name, value in params.items()}
