"""The sampler tests that Optuna ships for third parties, and studies that those leave out."""

import math
import pickle

import numpy as np
import optuna
import pytest
from optuna.samplers import PartialFixedSampler
from optuna.testing import pytest_samplers as shipped

from zombihop.optuna import Sampler
from zombihop.optuna._tree import distributions_of, tree_of

optuna.logging.set_verbosity(optuna.logging.ERROR)


class TestAsOptunaAsks(
    shipped.BasicSamplerTestCase, shipped.RelativeSamplerTestCase, shipped.MultiObjectiveSamplerTestCase
):
    @pytest.fixture
    def sampler(self):
        # With so small a design, their short studies reach the model.
        return lambda: Sampler(seed=0, initial=2)


def bowl(trial):
    return (trial.suggest_float("x", -5, 5) - 1) ** 2 + (trial.suggest_float("value", -5, 5) + 2) ** 2


def network(trial):
    cost = 0.1 * (math.log10(trial.suggest_float("rate", 1e-5, 1, log=True)) + 3) ** 2
    if trial.suggest_categorical("model", ["linear", "tree", "net"]) != "net":
        return cost + 0.5
    layers = trial.suggest_int("layers", 1, 3)
    widths = [trial.suggest_int(f"width{k}", 8, 64, step=8) for k in range(layers)]
    return cost + 0.1 * abs(layers - 2) + np.mean([(width / 64 - 0.5) ** 2 for width in widths])


def study_of(objective, trials, sampler=None, catch=(), n_jobs=1, **options):
    study = optuna.create_study(sampler=sampler or Sampler(seed=0), **options)
    study.optimize(objective, trials, catch=catch, n_jobs=n_jobs)
    return study


def test_it_infers_a_tree_and_finds_its_best_branch():
    study = study_of(network, 60)
    assert study.best_value < 0.01
    trials = study_of(network, 60, optuna.samplers.RandomSampler(0)).trials
    _, conditions = tree_of(distributions_of(trials), trials)
    assert conditions["layers"] == {"model": [2]} and conditions["width1"] == {"layers": [1, 2]}


def test_a_seed_repeats_and_a_pickle_resumes_exactly():
    straight, stopping = study_of(network, 25), study_of(network, 18)
    stopping = pickle.loads(pickle.dumps(stopping))
    stopping.optimize(network, 7)
    assert [trial.params for trial in stopping.trials] == [trial.params for trial in straight.trials]
    assert study_of(bowl, 1, Sampler(seed=1)).best_params != study_of(bowl, 1).best_params


@pytest.mark.parametrize("error", [RuntimeError, optuna.TrialPruned])
def test_it_learns_where_trials_fail(error):
    def objective(trial):
        if trial.suggest_float("x", -5, 5) > 2:
            raise error
        return -bowl(trial)

    study = study_of(objective, 40, catch=(RuntimeError,), direction="maximize")
    assert study.best_value > -0.01 and sum(trial.value is None for trial in study.trials[15:]) <= 5


def test_pruned_trials_count_on_the_scale_of_the_complete_ones():
    def objective(trial):
        cost = bowl(trial)
        for step in range(3):
            # Early reports are far lower than any final value.
            trial.report(0.1 * cost - 50 + step, step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return cost

    study = study_of(objective, 40, pruner=optuna.pruners.MedianPruner())
    assert study.best_value < 0.02 and any(trial.state.name == "PRUNED" for trial in study.trials)


def test_workers_with_one_seed_spread_out(tmp_path):
    first = study_of(bowl, 8, storage=f"sqlite:///{tmp_path}/study.db", study_name="shared")
    others = [optuna.load_study(study_name="shared", storage=first._storage, sampler=Sampler(seed=0)) for _ in "abc"]
    # Each has asked for only one parameter when the next one starts.
    trials = [study.ask() for study in (first, *others)]
    assert len({round(trial.suggest_float("x", -5, 5), 2) for trial in trials}) == 4
    assert study_of(bowl, 40, n_jobs=3).best_value < 0.01


def test_objectives_and_constraints():
    def objective(trial):
        x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
        trial.set_constraint("enough", 0.3 - x)
        return x, math.sqrt(x) - y

    front = study_of(objective, 30, directions=["minimize", "maximize"]).best_trials
    assert len(front) > 12 and np.median([trial.params["y"] for trial in front]) < 0.01
    assert min(trial.params["x"] for trial in front) < 0.35
    many = study_of(lambda trial: [bowl(trial) + k for k in range(6)], 60, directions=["minimize"] * 6)
    assert many.best_trials[0].values[0] < 0.5


def test_a_range_may_depend_on_another_parameter_and_a_sampler_may_be_used_again():
    def objective(trial):
        x = trial.suggest_float("x", 0.1, 1)
        return (x - 0.5) ** 2 - 0.2 * trial.suggest_float("y", 0, x)

    sampler = Sampler(seed=0)
    assert study_of(objective, 30, sampler).best_value < -0.108
    assert study_of(bowl, 25, sampler).best_value < 0.01
    assert study_of(lambda trial: bowl(trial) + 3 * trial.params["x"], 25, sampler).best_params["x"] < 0


def test_a_discrete_space_is_covered_before_any_point_is_repeated():
    study = study_of(lambda trial: trial.suggest_int("a", 0, 3) + trial.suggest_float("b", 0, 1, step=0.5), 15)
    assert len({tuple(trial.params.values()) for trial in study.trials[:12]}) == 12


@pytest.mark.parametrize("is_enqueued", [True, False])
def test_the_other_parameters_are_chosen_for_those_that_are_fixed(is_enqueued):
    def loss(trial):
        x, kind = trial.suggest_float("x", -5, 5), trial.suggest_categorical("kind", ["a", "b"])
        return (x - 1) ** 2 + (trial.suggest_float("y", -5, 5) - x - (kind == "b")) ** 2 + (kind == "b")

    study = optuna.create_study(sampler=Sampler(seed=0))
    study.optimize(loss, n_trials=15)
    if is_enqueued:
        for _ in range(12):
            study.enqueue_trial({"x": -3.0, "kind": "b"})
    else:
        study.sampler = PartialFixedSampler({"x": -3.0}, PartialFixedSampler({"x": 4.0, "kind": "b"}, study.sampler))
    study.optimize(loss, n_trials=12)
    assert min(trial.value for trial in study.trials[15:]) < 17.2


@pytest.mark.filterwarnings("ignore:Fixed parameter")
@pytest.mark.parametrize("fixed", [2, 9])
def test_a_fixed_value_may_be_out_of_range_and_may_leave_few_points(fixed):
    sampler = PartialFixedSampler({"a": fixed}, Sampler(seed=0))
    study = study_of(lambda trial: trial.suggest_int("a", 0, 3) + trial.suggest_int("b", 0, 3), 10, sampler)
    assert {tuple(trial.params.values()) for trial in study.trials} == {(fixed, b) for b in range(4)}


def test_a_range_that_depends_on_a_branch_is_searched_within_and_no_point_is_repeated():
    def loss(trial):
        is_slow = trial.suggest_categorical("route", ["slow", "fast"]) == "slow"
        return abs(trial.suggest_float("rate", *((0, 1) if is_slow else (50, 90))) - (0.3 if is_slow else 60))

    study = optuna.create_study(sampler=Sampler(seed=0))
    study.optimize(loss, n_trials=30)
    assert study.best_value < 0.02 and len({tuple(trial.params.values()) for trial in study.trials}) == 30


def test_a_trial_that_is_pruned_before_its_constraint_does_not_count_as_feasible():
    def loss(trial):
        x, y = trial.suggest_float("x", -5, 5), trial.suggest_float("y", -5, 5)
        trial.report(value := (x - 3) ** 2 + (y - 3) ** 2, 0)
        if trial.number >= 5 and trial.number % 3 == 0:
            raise optuna.TrialPruned
        trial.set_constraint("sum", x + y - 2)
        return value

    study = optuna.create_study(sampler=Sampler(seed=0))
    study.optimize(loss, n_trials=40)
    assert study.best_value < 8.2
