"""Hypervolumes on three problems with several objectives, beside BoTorch's qLogNEHVI and Optuna's GP sampler.

The problems, their reference points and the hypervolumes are BoTorch's. No player is told the reference point.
"""

from __future__ import annotations

import os
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from botorch.acquisition.multi_objective.logei import qLogNoisyExpectedHypervolumeImprovement
from botorch.fit import fit_gpytorch_mll
from botorch.models import SingleTaskGP
from botorch.optim import optimize_acqf
from botorch.test_functions import DTLZ2, ZDT1, BraninCurrin
from botorch.utils.multi_objective import Hypervolume, infer_reference_point, is_non_dominated
from common import header, quartiles, row
from gpytorch.mlls import ExactMarginalLogLikelihood
from players import Recorded, label, options_of, played, search_box

PLAYERS = ["standard", "forest", "tpe", "botorch", "optuna-gp", "optuna-tpe", "optuna-random"]
PROBLEMS = {"Branin-Currin": BraninCurrin(), "ZDT1": ZDT1(dim=6), "DTLZ2": DTLZ2(dim=6, num_objectives=3)}
BUDGET = 60
# As in BoTorch's tutorial on several objectives.
CLIMBING_STEPS = 200


def botorch(dimension: int, seed: int, function: Recorded) -> None:
    torch.manual_seed(seed)
    design = torch.quasirandom.SobolEngine(dimension, scramble=True, seed=seed)
    x = design.draw(2 * dimension + 2, dtype=torch.float64)
    costs = [function(point.tolist()) for point in x]
    cube = torch.tensor([[0.0], [1.0]], dtype=torch.float64).repeat(1, dimension)
    while len(costs) < BUDGET:
        y = -torch.tensor(costs, dtype=torch.float64)
        model = SingleTaskGP(x, y)
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        reference = infer_reference_point(y[is_non_dominated(y)])
        worth = qLogNoisyExpectedHypervolumeImprovement(model, reference, x, prune_baseline=True)
        point, _ = optimize_acqf(worth, cube, q=1, num_restarts=8, raw_samples=512, options={"maxiter": CLIMBING_STEPS})
        x = torch.cat([x, point])
        costs.append(function(point[0].tolist()))


def costs_at(problem: Any, point: Any) -> list[float]:
    return list(problem.evaluate_true(torch.tensor(point, dtype=torch.float64)[None])[0].tolist())


def hypervolume(problem: Any, costs: list[list[float]]) -> float:
    merits = -torch.tensor(costs, dtype=torch.float64)
    return float(Hypervolume(-problem.ref_point.double()).compute(merits[is_non_dominated(merits)]))


def main() -> None:
    parser = options_of(__doc__, PLAYERS)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=12)
    options = parser.parse_args()
    torch.set_num_threads(1)
    # BoTorch builds its fast kernel only if it finds `ninja`, which is installed beside this Python.
    os.environ["PATH"] += os.pathsep + str(Path(sys.executable).parent)
    header("Optimiser", *PROBLEMS, "ms a step")
    for player in options.players:
        volumes, times = [], []
        for name, problem in PROBLEMS.items():
            runs = []
            for seed in range(options.first_seed, options.first_seed + options.seeds):
                cube = [(0.0, 1.0)] * problem.dim
                play = partial(search_box, player, cube, BUDGET, seed, problem.num_objectives)
                if player == "botorch":
                    play = partial(botorch, problem.dim, seed)
                runs.append(played(options.keep, f"{name}.{player}.{seed}", partial(costs_at, problem), play))
            volumes.append(quartiles([hypervolume(problem, run["values"]) for run in runs], digits=5))
            times.append(f"{np.mean([run['ms'] for run in runs]):.1f}")
        row([label(player), *volumes, ", ".join(times)])


if __name__ == "__main__":
    main()
