"""Measures the box optimisers, beside BoTorch's log-EI and Optuna's GP sampler, and plots them."""

from __future__ import annotations

import argparse
import resource
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import optuna
import pandas as pd
import torch
from botorch.acquisition import LogExpectedImprovement
from botorch.fit import fit_gpytorch_mll
from botorch.models import SingleTaskGP
from botorch.optim import optimize_acqf
from botorch.test_functions import Ackley, Branin, Hartmann
from common import ROOT, header, ours, quartiles, row
from gpytorch.mlls import ExactMarginalLogLikelihood
from matplotlib.figure import Figure

Runs = list[dict[str, Any]]
SEEDS = range(100, 112)
POOL_FEATURES = ["density", "energy_per_atom", "efermi", "energy_above_hull", "band_gap"]
STEP_PLAYERS = ["deep-kernel", "standard", "random"]
OWN = {
    "narrow-ackley5": (1000, ["zombi", "random"]),
    "pool": (100, ["zombi", "standard", "random"]),
    "gramacy": (60, ["standard", "turbo", "random"]),
    "step": (50, STEP_PLAYERS),
    "round-step": (50, STEP_PLAYERS),
    "far-step": (50, STEP_PLAYERS),
    "branin100": (100, ["alebo", "rembo", "hesbo", "standard", "random"]),
    "ackley50": (300, ["turbo", "standard", "random"]),
}
EMBEDDINGS = {"alebo": 4, "rembo": 3, "hesbo": 6}
WITH_PEERS = {"branin": (25, Branin()), "hartmann6": (32, Hartmann(6)), "ackley10": (38, Ackley(10))}


class Problem:
    """A test function on the unit cube, which records each regret."""

    def __init__(self, function: Any, seed: int) -> None:
        self.function, self.dimension = function, function.dim
        self.initial = min(2 * self.dimension + 2, 30)
        shift = np.random.default_rng(seed).uniform(-0.25, 0.25, self.dimension)
        self.shift = torch.tensor(shift * isinstance(function, Ackley))
        self.values: list[float] = []

    def __call__(self, unit: torch.Tensor) -> float:
        lower, upper = self.function.bounds
        point = lower + (unit - self.shift) * (upper - lower)
        self.values.append(float(self.function._evaluate_true(point)) - self.function.optimal_value)
        return self.values[-1]


def botorch(problem: Problem, budget: int, seed: int) -> None:
    torch.manual_seed(seed)
    x = torch.quasirandom.SobolEngine(problem.dimension, scramble=True, seed=seed).draw(
        problem.initial, dtype=torch.float64
    )
    y = [-problem(point) for point in x]
    cube = torch.tensor([[0.0], [1.0]], dtype=torch.float64).repeat(1, problem.dimension)
    while len(y) < budget:
        model = SingleTaskGP(x, torch.tensor(y, dtype=torch.float64)[:, None])
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        point, _ = optimize_acqf(LogExpectedImprovement(model, max(y)), cube, q=1, num_restarts=8, raw_samples=512)
        x, y = torch.cat([x, point]), [*y, -problem(point[0])]


def optuna_gp(problem: Problem, budget: int, seed: int) -> None:
    def objective(trial: optuna.Trial) -> float:
        return problem(
            torch.tensor([trial.suggest_float(str(k), 0, 1) for k in range(problem.dimension)], dtype=torch.float64)
        )

    optuna.create_study(sampler=optuna.samplers.GPSampler(seed=seed, n_startup_trials=problem.initial)).optimize(
        objective, budget
    )


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def own_runs(name: str, player: str, budget: int, *options: object, seeds: int = len(SEEDS)) -> Runs:
    """Each has its regrets, and the mean CPU time of a run."""
    embedding = ["--embedding", EMBEDDINGS[player]] if player in EMBEDDINGS else []
    before = children_seconds()
    runs = ours("boxes", name, player, budget, "--seeds", seeds, *embedding, *options)
    seconds = (children_seconds() - before) / seeds
    return [run | {"seconds": seconds} for run in runs]


def beside_peers(name: str, has_peers: bool) -> dict[str, Runs]:
    budget, function = WITH_PEERS[name]
    results = {"standard": own_runs(name, "standard", budget)}
    for label, peer in {"BoTorch": botorch, "Optuna": optuna_gp}.items() if has_peers else ():
        results[label] = []
        for seed in SEEDS:
            problem, start = Problem(function, seed), time.process_time()
            peer(problem, budget, seed)
            seconds = time.process_time() - start
            results[label].append({"regret": np.minimum.accumulate(problem.values), "seconds": seconds})
    return results


def show(name: str, results: dict[str, Runs], axes: Any) -> None:
    for player, runs in results.items():
        regret, seconds = (np.array([run[key] for run in runs]) for key in ("regret", "seconds"))
        early = quartiles(regret[:, 99]) if regret.shape[1] > 100 else ""
        row(
            [
                name,
                regret.shape[1],
                player,
                early,
                quartiles(regret[:, -1]),
                float(1e3 * seconds.mean() / regret.shape[1]),
            ]
        )
        low, middle, high = np.percentile(np.where(regret < 1e9, regret, np.nan), [25, 50, 75], axis=0)
        steps = np.arange(1, len(middle) + 1)
        axes.fill_between(steps, low, high, alpha=0.12)
        axes.plot(steps, middle, label=player)
    axes.set(
        title=name,
        xlabel="evaluations",
        ylabel="regret",
        yscale="linear" if "ackley" in name or name == "pool" else "log",
    )
    axes.legend(fontsize=7)


def step_times() -> None:
    def between(player: str, first: int, last: int, *options: object, seeds: int) -> float:
        short, long = (own_runs("narrow-ackley5", player, steps, *options, seeds=seeds) for steps in (first, last))
        return float(1e3 * (long[0]["seconds"] - short[0]["seconds"]) / (last - first))

    header("ZoMBI CPU ms, steps 500 to 1,000", "Standard loop CPU ms, steps 956 to 1,000")
    zombi = between("zombi", 500, 1000, seeds=len(SEEDS))
    row([zombi, between("standard", 956, 1000, "--head-start", 955, seeds=1)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with thermoelectric_zt.csv")
    parser.add_argument("--no-peers", action="store_true", help="leave out BoTorch and Optuna")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    torch.set_num_threads(1)
    figure = Figure(figsize=(14, 6.5), layout="constrained")
    panels = iter(figure.subplots(2, 4).flat)
    header("Problem", "Budget", "Optimiser", "Regret at 100", "Final regret", "CPU ms a step")
    with tempfile.TemporaryDirectory() as folder:
        pool = Path(folder) / "pool"
        pd.read_csv(options.data / "thermoelectric_zt.csv")[[*POOL_FEATURES, "ZT"]].to_csv(
            pool, header=False, index=False
        )
        for name, (budget, players) in OWN.items():
            table = ["--table", pool] * (name == "pool")
            show(
                name,
                {player: own_runs(name, player, budget, *table) for player in players},
                next(panels),
            )
    figure.savefig(ROOT / "docs/figures/boxes.png", dpi=80)
    for name in WITH_PEERS:
        show(name, beside_peers(name, not options.no_peers), Figure().subplots())
    step_times()


if __name__ == "__main__":
    main()
