"""Times gp-core beside scikit-learn, BoTorch and egobox, in one run."""

from __future__ import annotations

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import egobox
import numpy as np
import pandas as pd
import torch
from botorch.fit import fit_gpytorch_mll
from botorch.models import SingleTaskGP
from common import header, ours, row, saved, timed
from gpytorch.mlls import ExactMarginalLogLikelihood
from numpy.typing import NDArray
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process import kernels as k
from statsmodels.datasets import co2

Array: TypeAlias = NDArray[np.float64]
Predict = Callable[[Array], Any]
# Processor time, as on our side, since other work on the machine hardly changes it.
cpu_timed = partial(timed, clock=time.process_time)


def scikit_learn(x: Array, y: Array) -> Predict:
    kernel = 1.0 * k.Matern(np.ones(x.shape[1]), nu=2.5) + k.WhiteKernel(0.1)
    model = GaussianProcessRegressor(kernel, normalize_y=True).fit(x, y)
    return lambda query: model.predict(query, return_std=True)[0]


def botorch(x: Array, y: Array) -> Predict:
    model = SingleTaskGP(torch.tensor(x), torch.tensor(y)[:, None])
    fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
    return lambda query: model.posterior(torch.tensor(query)).mean.detach().numpy().ravel()


def egobox_kriging(x: Array, y: Array) -> Predict:
    model = egobox.Gpx.builder(corr_spec=egobox.CorrelationSpec.MATERN52, seed=0).fit(x, y)
    return lambda query: model.predict(query).ravel()


# One poor split in ten decides the mean error, so the cheap sizes get many.
SPLITS = {100: 20, 300: 20}
PEERS = {"scikit-learn": scikit_learn, "BoTorch": botorch, "egobox": egobox_kriging}


def one_split(table: Array, size: int, folder: Path) -> dict[str, float]:
    train, test = table[:size], table[size:]
    own = ours("speed", "fit", saved(folder, "train", train), saved(folder, "test", test))
    results = {"gp-core": own["seconds"], "gp-core error": own["rmse"], "full": own["evaluations"]}
    results["subset"] = own["subset_evaluations"]
    for name, fit in PEERS.items():
        # egobox is the slowest by far, and takes minutes at 1,000 rows.
        if name == "egobox" and size >= 1000:
            continue
        results[name], predict = cpu_timed(partial(fit, train[:, :-1], train[:, -1]))
        results[f"{name} error"] = float(np.sqrt(np.mean((predict(test[:, :-1]) - test[:, -1]) ** 2)))
        if name == "scikit-learn":
            many = np.resize(test[:, :-1], (5000, table.shape[1] - 1))
            results["predicting"] = cpu_timed(partial(predict, many), 5)[0] / own["predict_seconds"]
    return results


def fits(table: Array, sizes: list[int], folder: Path) -> None:
    for fit in PEERS.values():
        fit(table[:30, :-1], table[:30, -1])
    header("Rows", "gp-core", *PEERS, "Speed-up", "Evaluations", "Error ratio", "Worst split", "Predict speed-up")
    for size in sizes:
        shuffles = [np.random.default_rng(100 + seed).permutation(table) for seed in range(SPLITS.get(size, 1))]
        splits = pd.DataFrame([one_split(shuffled, size, folder) for shuffled in shuffles])
        mean, errors = splits.mean(), splits.filter(like=" error").drop(columns="gp-core error")
        seconds = splits.median().reindex(["gp-core", *PEERS])
        ratio, worst = mean["gp-core error"] / errors.mean().min(), (splits["gp-core error"] / errors.min(axis=1)).max()
        speed_up, counts = seconds.iloc[1:].min() / seconds.iloc[0], f"{mean['full']:.0f} + {mean['subset']:.0f}"
        row([size, *seconds, speed_up, counts, f"{ratio:.3f}", f"{worst:.3f}", mean["predicting"]])


def mauna_loa(folder: Path) -> None:
    monthly = co2.load_pandas().data["co2"].resample("MS").mean().dropna()
    x, y = (monthly.index.year + monthly.index.month / 12).to_numpy()[:, None], (monthly - monthly.mean()).to_numpy()
    season = 4.0 * k.RBF(100.0) * k.ExpSineSquared(1.0, 1.0, periodicity_bounds="fixed")
    kernel = (
        2500.0 * k.RBF(50.0) + season + 0.25 * k.RationalQuadratic(1.0, 1.0) + 0.01 * k.RBF(0.1) + k.WhiteKernel(0.01)
    )
    seconds, model = cpu_timed(lambda: GaussianProcessRegressor(kernel).fit(x, y))
    own = ours("speed", "series", saved(folder, "co2", np.c_[x, y]))
    header("Library", "Log likelihood", "Processor seconds")
    row(["gp-core", f"{own['log_likelihood']:.4f}", own["seconds"]])
    row(["scikit-learn", f"{model.log_marginal_likelihood_value_:.4f}", seconds])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with oer_3496.csv")
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 300, 1000, 2000])
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    table = np.loadtxt(options.data / "oer_3496.csv", delimiter=",", skiprows=1)
    with tempfile.TemporaryDirectory() as folder:
        fits(table, options.sizes, Path(folder))
        mauna_loa(Path(folder))


if __name__ == "__main__":
    main()
