"""An `Optimizer` that is kept in step with a study's trials."""

from __future__ import annotations

import copy
import json
import operator
import random
import secrets
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, TypeAlias, get_args

from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.samplers import BaseSampler, PartialFixedSampler
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from .._arguments import Goal
from .._boxes import BoxOptions, Optimizer
from .._stored import check_version, stamped
from ._branches import Branches
from ._parameters import at_share, coordinates, decoded, drawn, encoded, nearest_place
from ._pruned import constraints_of, values_of
from ._tree import Conditions, Distributions, bounds_of, distributions_of, key_of, tree_of

_Method: TypeAlias = Literal["standard", "turbo", "forest", "tpe", "deep_kernel"]

# Other workers read a running trial's parameters here, before it has asked for them.
_PROPOSAL = "zombihop:proposal"
# Optuna keeps here what `enqueue_trial` was given.
_FIXED = "fixed_params"
# Beyond these, the default method is TPE.
_MOST_OBJECTIVES = 4
_MOST_TRIALS = 1000
_MIDDLE = 0.5
_SEED_BITS = 63
_FINISHED = (TrialState.COMPLETE, TrialState.PRUNED, TrialState.FAIL)


@dataclass(frozen=True)
class _Problem:
    """All that an optimiser is built from."""

    space: Distributions
    conditions: Conditions
    goals: list[Goal]
    constraints: list[str]
    method: _Method

    def optimizer(self, seed: int, initial: int | None) -> Optimizer:
        options = BoxOptions(goals=self.goals, constraint_count=len(self.constraints))
        if initial is not None:
            options["initial"] = initial
        return Optimizer(bounds_of(self.space, self.conditions), method=self.method, seed=seed, **options)


@dataclass
class _Search:
    problem: _Problem
    optimizer: Optimizer
    # When each trial that the optimiser knows was finished, by its number.
    told: dict[int, datetime | None]

    def state(self) -> dict[str, Any]:
        """A copy that names no private class, for a pickle."""
        return {"problem": vars(self.problem), "optimizer": copy.copy(self.optimizer), "told": dict(self.told)}

    @classmethod
    def restored(cls, state: dict[str, Any]) -> _Search:
        return cls(_Problem(**state["problem"]), state["optimizer"], state["told"])

    def is_for(self, problem: _Problem, finished: Sequence[FrozenTrial]) -> bool:
        """One sampler may serve several studies."""
        return (
            problem == self.problem and self.told.items() <= {t.number: t.datetime_complete for t in finished}.items()
        )

    def point_of(self, params: Mapping[str, Any]) -> dict[str, float]:
        """A parameter that is missing for no reason that is known lies in the middle."""
        return {
            key_of(name): encoded(each, params[name]) if name in params else at_share(each, _MIDDLE)
            for name, each in self.problem.space.items()
        }

    def coordinates(self, trial: FrozenTrial) -> list[float]:
        point = self.point_of(_params_of(trial, self.problem.space))
        return [x for name, each in self.problem.space.items() for x in coordinates(each, point[key_of(name)])]

    def catch_up(self, finished: Sequence[FrozenTrial]) -> None:
        for trial in finished:
            if trial.number in self.told or (values := values_of(trial, finished, self.problem.goals)) is None:
                continue
            if (constraints := constraints_of(trial, finished, self.problem.constraints, self.coordinates)) is None:
                continue
            if trial.params:
                self.optimizer.tell(self.point_of(_params_of(trial, self.problem.space)), values, constraints)
            self.told[trial.number] = trial.datetime_complete

    def propose(self, running: Sequence[FrozenTrial], fixed: Mapping[str, Any]) -> dict[str, Any]:
        """Nothing, once every point of a discrete space has been tried."""
        space = self.problem.space
        try:
            for params in filter(None, (_params_of(trial, space) for trial in running)):
                self.optimizer.await_point(self.point_of(params))
            # Optuna lets a fixed value lie outside its range.
            held = {key_of(name): nearest_place(space[name], value) for name, value in fixed.items() if name in space}
            point = self.optimizer.ask(new=True, holding=held) or {}
        finally:
            # The study alone knows what is running.
            for awaited in self.optimizer.pending():
                self.optimizer.cancel(awaited)
        return {name: decoded(each, point[key_of(name)]) for name, each in space.items() if key_of(name) in point}


def _params_of(trial: FrozenTrial, space: Distributions) -> dict[str, Any]:
    """Those that a trial has asked for, and if it has not ended well, those that it was to get."""
    if trial.state == TrialState.COMPLETE:
        return trial.params
    proposal = json.loads(trial.system_attrs.get(_PROPOSAL, "{}"))
    return {
        name: space[name].to_external_repr(value) for name, value in proposal.items() if name in space
    } | trial.params


def _fixed_params(study: Study, trial: FrozenTrial) -> dict[str, Any]:
    """A `PartialFixedSampler` tells its base sampler nothing, so its values are read through the study."""
    fixed: dict[str, Any] = trial.system_attrs.get(_FIXED, {})
    sampler = study.sampler
    while isinstance(sampler, PartialFixedSampler):
        fixed, sampler = {**sampler._fixed_params, **fixed}, sampler._base_sampler
    return fixed


class Sampler(BaseSampler):
    """Bayesian optimisation of a study's floats, integers and categories, for one objective or several.

    It infers from the trials which parameters exist under which categories and small integers, and models them all
    together. A parameter is drawn at random when it is first seen. It avoids ground where trials fail, allows for
    those that are running in any thread or process, and respects `Trial.set_constraint`. A pruned trial counts with
    the value that complete trials with such a report went on to reach. Without any to compare, it counts as failed.

    Args:
        seed: of all randomness. Workers of one study may share it. By default, a random one.
        method: as for `zombihop.minimize`. By default "standard", but "tpe" for more than four objectives and after
            1,000 trials.
        initial: the trials before the first model. By default, as for `zombihop.minimize`.
    """

    def __init__(self, *, seed: int | None = None, method: _Method | None = None, initial: int | None = None) -> None:
        if method is not None and method not in get_args(_Method):
            raise ValueError(f"method: is {method!r}; choose among {', '.join(get_args(_Method))}")
        if initial is not None and operator.index(initial) < 1:
            raise ValueError(f"initial: is {initial}; it must be at least 1")
        self._seed = secrets.randbits(_SEED_BITS) if seed is None else operator.index(seed)
        self._method, self._initial = method, initial
        self._search: _Search | None = None
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            search = self._search and self._search.state()
        return stamped(seed=self._seed, method=self._method, initial=self._initial, search=search)

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state)
        self._seed, self._method, self._initial = state["seed"], state["method"], state["initial"]
        self._search = state["search"] and _Search.restored(state["search"])
        self._lock = threading.Lock()

    def _rng(self, trial: FrozenTrial, purpose: str) -> random.Random:
        """It depends on the trial's number, so that workers with one seed differ."""
        return random.Random(f"{self._seed} {trial.number} {purpose!a}")

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Distributions:
        """Every parameter that a finished trial has had."""
        return distributions_of(study.get_trials(deepcopy=False, states=_FINISHED))

    def sample_relative(self, study: Study, trial: FrozenTrial, search_space: Distributions) -> dict[str, Any]:
        """The next point, without the parameters that are not expected to exist there."""
        if not search_space:
            return {}
        with self._lock:
            trials = study.get_trials(deepcopy=False)
            branches = Branches([each for each in trials if each.state.is_finished()])
            trials = [branches.renamed(each) for each in trials]
            finished = [each for each in trials if each.state.is_finished()]
            space = distributions_of(finished)
            if not space:
                return {}
            running = [each for each in trials if each.state == TrialState.RUNNING and each.number != trial.number]
            problem = self._problem(study, space, finished)
            if self._search is None or not self._search.is_for(problem, finished):
                seed = self._rng(trial, "").getrandbits(_SEED_BITS)
                self._search = _Search(problem, problem.optimizer(seed, self._initial), {})
            self._search.catch_up(finished)
            # Those whose results cannot be told yet have been tried all the same.
            running += [each for each in finished if each.number not in self._search.told]
            fixed = branches.of(_fixed_params(study, trial))
            params = self._search.propose(running, fixed) or {
                name: drawn(each, self._rng(trial, name)) for name, each in space.items()
            }
            proposal = {name: space[name].to_internal_repr(value) for name, value in params.items()}
            study._storage.set_trial_system_attr(trial._trial_id, _PROPOSAL, json.dumps(proposal))
        return {name: value for name, value in branches.restored(params).items() if name in search_space}

    def _problem(self, study: Study, space: Distributions, finished: Sequence[FrozenTrial]) -> _Problem:
        goals: list[Goal] = ["minimize" if each == StudyDirection.MINIMIZE else "maximize" for each in study.directions]
        constraints = sorted({name for trial in finished for name in trial.constraints})
        is_large = len(goals) > _MOST_OBJECTIVES or len(finished) > _MOST_TRIALS
        return _Problem(
            *tree_of(space, finished), goals, constraints, self._method or ("tpe" if is_large else "standard")
        )

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        """A random value, or the nearest to the proposed one if the range has changed and no trial has had that."""
        proposal = json.loads(study._storage.get_trial_system_attrs(trial._trial_id).get(_PROPOSAL, "{}"))
        if param_name in proposal and not isinstance(param_distribution, CategoricalDistribution):
            nearest = decoded(param_distribution, encoded(param_distribution, proposal[param_name]))
            so_far = (trial.params | {param_name: nearest}).items()
            if not any(so_far <= other.params.items() for other in study.get_trials(deepcopy=False)):
                return nearest
        return drawn(param_distribution, self._rng(trial, param_name))
