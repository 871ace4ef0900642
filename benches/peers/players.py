"""What the studies of `minimize` share: a clock for a player's own work, and a folder of finished runs."""

from __future__ import annotations

import argparse
import importlib
import json
import os
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

Run = dict[str, Any]
PEER_LABELS = {
    "botorch": "BoTorch's qLogNEHVI",
    "optuna-gp": "Optuna's GP sampler",
    "optuna-random": "Random search",
    "optuna-tpe": "Optuna's TPE",
    "sampler-standard": "`zombihop.optuna.Sampler`",
    "smac": "SMAC3's forest",
}


def label(player: str) -> str:
    """What the results call a player."""
    return PEER_LABELS.get(player, f'`"{player}"`')


def options_of(description: str, players: Sequence[str]) -> argparse.ArgumentParser:
    # Every player gets one thread. The libraries that are not loaded yet read these variables.
    threadpool_limits(1)
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1")
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--players", nargs="+", default=players)
    parser.add_argument("--keep", type=Path, help="a folder that keeps each run, so that a study can be resumed")
    return parser


class Recorded:
    """A function that keeps its values, and the CPU time that it took."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function
        self.values: list[Any] = []
        self.seconds = 0.0
        self.first_call = 0.0

    def __call__(self, point: Any) -> Any:
        start = time.process_time()
        self.first_call = self.first_call or start
        self.values.append(self.function(point))
        self.seconds += time.process_time() - start
        return self.values[-1]


def played(keep: Path | None, name: str, function: Callable[[Any], Any], play: Callable[[Recorded], object]) -> Run:
    """The values of one run, and the player's mean CPU time for a step, without its start-up."""
    if keep and (keep / name).exists():
        return dict(json.loads((keep / name).read_text()))
    recorded = Recorded(function)
    play(recorded)
    own_seconds = time.process_time() - recorded.first_call - recorded.seconds
    run = {"values": recorded.values, "ms": 1e3 * own_seconds / len(recorded.values)}
    if keep:
        keep.mkdir(parents=True, exist_ok=True)
        (keep / name).write_text(json.dumps(run))
    return run


def optuna_study(player: str, seed: int, objectives: int = 1) -> Any:
    """A study with `optuna-gp`, `optuna-tpe` or `optuna-random` as it comes, or with `sampler-METHOD` of ours."""
    optuna = importlib.import_module("optuna")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    family, kind = player.split("-")
    if family == "sampler":
        sampler = importlib.import_module("zombihop.optuna").Sampler(seed=seed, method=kind)
    else:
        if kind == "gp":
            # Optuna would import these in the middle of its first run.
            importlib.import_module("torch")
            importlib.import_module("scipy.optimize")
        name = {"gp": "GPSampler", "tpe": "TPESampler", "random": "RandomSampler"}[kind]
        sampler = getattr(optuna.samplers, name)(seed=seed)
    return optuna.create_study(sampler=sampler, directions=["minimize"] * objectives)


def search_box(
    player: str, bounds: list[tuple[float, float]], budget: int, seed: int, objectives: int, function: Recorded
) -> None:
    """`player` is one of `optuna_study`, or a method of `minimize`."""
    if "-" in player:

        def objective(trial: Any) -> Any:
            return function([trial.suggest_float(f"x{k}", *ends) for k, ends in enumerate(bounds)])

        optuna_study(player, seed, objectives).optimize(objective, budget)
        return
    options = {"objective_count": objectives} if objectives > 1 else {}
    minimize = importlib.import_module("zombihop").minimize
    minimize(function, bounds, budget=budget, method=player, seed=seed, progress=False, **options)
