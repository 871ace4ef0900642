"""Compares the default fit with the best of many starts, and with scikit-learn."""

from __future__ import annotations

import argparse
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import header, ours, row, saved
from regressions import Problem, problems
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

# scikit-learn holds a matrix for each length scale, and has no sparse model.
MOST_PEER_ROWS = 1000


def peer_errors(problem: Problem) -> dict[str, float]:
    """The held-out errors of scikit-learn's default, and of the model that it would usually be given."""
    x, y = problem.train[:, :-1], problem.train[:, -1]
    if len(y) > MOST_PEER_ROWS:
        return {}
    kernel = 1.0 * kernels.Matern(np.ones(x.shape[1]), nu=2.5) + kernels.WhiteKernel(0.1)
    models = {
        "plain": GaussianProcessRegressor(),
        "usual": make_pipeline(StandardScaler(), GaussianProcessRegressor(kernel, normalize_y=True)),
    }
    errors = {}
    for name, model in models.items():
        try:
            predicted = model.fit(x, y).predict(problem.test[:, :-1])
        except np.linalg.LinAlgError:
            continue
        errors[name] = float(np.sqrt(np.mean((predicted - problem.test[:, -1]) ** 2)))
    return errors


def measure(problem: Problem, starts: int, folder: Path) -> dict[str, Any]:
    files = saved(folder, "train", problem.train), saved(folder, "test", problem.test)
    sparse = ["--sparse", problem.inducing_points] if problem.inducing_points else []
    result = ours("fits", *files, "--starts", starts, *sparse)
    default, best = result["default"], result["best"]
    errors = peer_errors(problem) | {"default": default["rmse"]}
    return {name: error / best["rmse"] for name, error in errors.items()} | {
        "name": problem.name,
        "shape": f"{len(problem.train)} by {problem.train.shape[1] - 1}",
        "coverage": default["coverage"],
        "doubts": default["doubts"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with the measured tables")
    parser.add_argument("--seeds", type=int, nargs="+", default=[100, 101, 102], help="tuning used those below 100")
    parser.add_argument("--starts", type=int, default=24)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        every = (problem for seed in options.seeds for problem in problems(options.data, seed))
        results = pd.DataFrame([measure(problem, options.starts, Path(folder)) for problem in every])
    header("Problem", "Size", "Default", "Worst seed", "Held", "scikit-learn", "With Matérn and noise", "Doubts")
    for name, runs in results.groupby("name", sort=False):
        ratios = [f"{runs['default'].mean():.2f}", f"{runs['default'].max():.2f}", f"{runs['coverage'].mean():.0%}"]
        peers = ["" if runs[peer].isna().all() else float(runs[peer].mean()) for peer in ("plain", "usual")]
        row([name, runs["shape"].iloc[0], *ratios, *peers, ", ".join(sorted(set(runs["doubts"].sum())))])


if __name__ == "__main__":
    main()
