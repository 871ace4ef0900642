"""Tunes a scikit-learn pipeline with choices and conditions, beside Optuna's samplers and SMAC3.

The cost is the Brier score on handwritten digits (Alpaydin and Kaynak, 1998), from 300 for training and 500 others.
"""

from __future__ import annotations

import importlib
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from common import header, quartiles, row
from players import Recorded, label, options_of, optuna_study, played
from scipy.special import softmax
from sklearn import datasets, decomposition, neighbors, preprocessing, svm, tree
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline

PLAYERS = ["tpe", "forest", "standard", "sampler-standard", "optuna-tpe", "smac", "optuna-random"]
BUDGET = 80
X, Y = datasets.load_digits(return_X_y=True)
TRAIN, TEST = np.split(np.random.default_rng(0).permutation(len(Y))[:800], [300])


@dataclass(frozen=True)
class Setting:
    """A list of options, or a pair of ends that are searched in their logarithm."""

    values: list[str] | tuple[float, float]
    parent: str | None = None
    under: tuple[str, ...] = ()


SPACE = {
    "scaler": Setting(["none", "standard", "minmax"]),
    "reducer": Setting(["none", "pca", "whitened"]),
    "components": Setting((2, 50), "reducer", ("pca", "whitened")),
    "model": Setting(["svm", "knn", "tree", "ridge"]),
    "c": Setting((1e-2, 1e3), "model", ("svm",)),
    "gamma": Setting((1e-5, 1.0), "model", ("svm",)),
    "neighbours": Setting((1, 50), "model", ("knn",)),
    "weights": Setting(["uniform", "distance"], "model", ("knn",)),
    "depth": Setting((2, 20), "model", ("tree",)),
    "leaf": Setting((1, 30), "model", ("tree",)),
    "alpha": Setting((1e-3, 1e4), "model", ("ridge",)),
    "temperature": Setting((1e-2, 10.0), "model", ("svm", "ridge")),
}


def brier_score(chosen: dict[str, Any]) -> float:
    scalers = {"standard": preprocessing.StandardScaler(), "minmax": preprocessing.MinMaxScaler()}
    steps = [scalers.get(chosen["scaler"])]
    if chosen["reducer"] != "none":
        whiten = chosen["reducer"] == "whitened"
        steps.append(decomposition.PCA(int(chosen["components"]), whiten=whiten, svd_solver="covariance_eigh"))
    models = {
        "svm": lambda: svm.SVC(C=chosen["c"], gamma=chosen["gamma"]),
        "knn": lambda: neighbors.KNeighborsClassifier(int(chosen["neighbours"]), weights=str(chosen["weights"])),
        "tree": lambda: tree.DecisionTreeClassifier(
            max_depth=int(chosen["depth"]), min_samples_leaf=int(chosen["leaf"]), random_state=0
        ),
        "ridge": lambda: RidgeClassifier(chosen["alpha"]),
    }
    fitted = make_pipeline(*steps, models[chosen["model"]]()).fit(X[TRAIN], Y[TRAIN])
    if "temperature" in chosen:
        chances = softmax(fitted.decision_function(X[TEST]) / chosen["temperature"], axis=1)
    else:
        chances = fitted.predict_proba(X[TEST])
    return float(((chances - np.eye(10)[Y[TEST]]) ** 2).sum(axis=1).mean())


def ours(method: str, seed: int, function: Recorded) -> None:
    zombihop = importlib.import_module("zombihop")
    bounds = {}
    for name, setting in SPACE.items():
        if isinstance(setting.values, list):
            axis = zombihop.Choice(setting.values)
        elif isinstance(setting.values[0], int):
            axis = zombihop.Integer(*setting.values, log=True)
        else:
            axis = zombihop.Log(*setting.values)
        bounds[name] = zombihop.OnlyWhen(axis, {setting.parent: list(setting.under)}) if setting.parent else axis
    zombihop.minimize(function, bounds, budget=BUDGET, method=method, seed=seed, progress=False)


def optuna(player: str, seed: int, function: Recorded) -> None:
    def objective(trial: Any) -> float:
        for name, setting in SPACE.items():
            if setting.parent and trial.params[setting.parent] not in setting.under:
                continue
            if isinstance(setting.values, list):
                trial.suggest_categorical(name, setting.values)
            else:
                suggest = trial.suggest_int if isinstance(setting.values[0], int) else trial.suggest_float
                suggest(name, *setting.values, log=True)
        return float(function(trial.params))

    optuna_study(player, seed).optimize(objective, BUDGET)


def smac(_: str, seed: int, function: Recorded) -> None:
    """Its facade for hyperparameters as it comes, which is the one with a forest."""
    spaces, package = importlib.import_module("ConfigSpace"), importlib.import_module("smac")
    space = spaces.ConfigurationSpace(seed=seed)
    for name, setting in SPACE.items():
        if isinstance(setting.values, list):
            space.add(spaces.Categorical(name, setting.values))
        else:
            kind = spaces.Integer if isinstance(setting.values[0], int) else spaces.Float
            space.add(kind(name, setting.values, log=True))
        if setting.parent:
            space.add(spaces.InCondition(space[name], space[setting.parent], list(setting.under)))

    def target(config: Any, seed: int = 0) -> float:
        return float(function(dict(config)))

    with tempfile.TemporaryDirectory() as folder:
        scenario = package.Scenario(
            space, deterministic=True, n_trials=BUDGET, seed=seed, output_directory=Path(folder)
        )
        search = package.HyperparameterOptimizationFacade(scenario, target, logging_level=False)
        # Asking and telling without saving leaves its files out of its time.
        for _step in range(BUDGET):
            trial = search.ask()
            search.tell(trial, package.runhistory.TrialValue(target(trial.config)), save=False)


def main() -> None:
    parser = options_of(__doc__, PLAYERS)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=12)
    options = parser.parse_args()
    header("Optimiser", f"After {BUDGET // 2} evaluations", f"After {BUDGET}", "ms a step")
    for player in options.players:
        play = smac if player == "smac" else optuna if "-" in player else ours
        runs = [
            played(options.keep, f"pipeline.{player}.{seed}", brier_score, partial(play, player, seed))
            for seed in range(options.first_seed, options.first_seed + options.seeds)
        ]
        scores = [quartiles([min(run["values"][:count]) for run in runs]) for count in (BUDGET // 2, BUDGET)]
        row([label(player), *scores, float(np.mean([run["ms"] for run in runs]))])


if __name__ == "__main__":
    main()
