"""Times a default fit of a large field, and 2,000 predictions, beside GPBoost's Vecchia model with 20 neighbours."""

from __future__ import annotations

import argparse
import time
import warnings
from functools import partial
from typing import Any

import gpboost
import numpy as np
from common import header, row, timed

from zombihop.gp import GaussianProcess

TEST_ROWS = 2000
NOISE = 0.2
WAVES = 500


def readings(rows: int, inputs: int, seed: int) -> tuple[Any, Any]:
    """Random waves with the spectrum of Matérn 3/2, and a length scale for each input."""
    rng = np.random.default_rng(seed)
    x = rng.random((rows + TEST_ROWS, inputs))
    lengths = rng.uniform(0.5, 1.5, inputs) * (0.08 if inputs == 2 else 1)
    frequencies = rng.normal(size=(WAVES, inputs)) / lengths / np.sqrt(rng.gamma(1.5, 1 / 1.5, (WAVES, 1)))
    signal = sum(np.cos(x @ frequency + rng.uniform(0, 2 * np.pi)) for frequency in frequencies) * np.sqrt(2 / WAVES)
    return x, rng.normal(signal, NOISE)


def ours(x: Any, y: Any, at: Any) -> tuple[Any, Any]:
    return GaussianProcess(threads=1).fit(x, y).predict(at, return_std=True, noisy=True)


def peer(x: Any, y: Any, at: Any) -> tuple[Any, Any]:
    model = gpboost.GPModel(
        gp_coords=x,
        cov_function="matern_ard",
        cov_fct_shape=2.5,
        gp_approx="vecchia",
        num_neighbors=20,
        num_parallel_threads=1,
    )
    model.fit(y - y.mean())
    found = model.predict(gp_coords_pred=at, predict_var=True)
    return found["mu"] + y.mean(), np.sqrt(found["var"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="+", help="rows and inputs, such as 3000x2")
    parser.add_argument("--seed", type=int, default=100)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    header("Rows", "Inputs", "Our seconds", "GPBoost's", "Speed-up", "Error ratio", "Intervals held")
    for rows, inputs in (map(int, size.split("x")) for size in options.sizes):
        x, y = readings(rows, inputs, options.seed)
        (own, (mean, std)), (theirs, (other, _)) = (
            timed(partial(play, x[:rows], y[:rows], x[rows:]), 1, time.process_time) for play in (ours, peer)
        )
        ratio = np.linalg.norm(mean - y[rows:]) / np.linalg.norm(other - y[rows:])
        held = np.mean(np.abs(mean - y[rows:]) < 1.645 * std)
        row([f"{rows:,}", inputs, own, theirs, theirs / own, f"{ratio:.3f}", f"{held:.1%}"])


if __name__ == "__main__":
    main()
