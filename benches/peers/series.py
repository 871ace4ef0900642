"""Times a default fit of a long series, and 2,000 predictions, beside celerite2 under L-BFGS-B."""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import celerite2
import numpy as np
from celerite2 import terms
from common import header, row, timed
from scipy.optimize import minimize
from scipy.signal import lfilter

from zombihop.gp import GaussianProcess, Matern32, Oscillator

TEST_ROWS = 2000
NOISE = 0.2
PERIOD = 24.0


def wander(times: Any, length: float, rng: np.random.Generator) -> Any:
    """White noise smoothed twice, which is close to a Matérn 3/2 process of unit variance."""
    grid = np.arange(-10 * length, times.max() + length, length / 50)
    values = rng.normal(size=len(grid))
    for _ in range(2):
        values = lfilter([1], [1, -np.exp(-np.sqrt(3) / 50)], values)
    return np.interp(times, grid, values / values.std())


def readings(rows: int, is_seasonal: bool, seed: int) -> tuple[Any, Any]:
    """Random times, about one to a unit."""
    rng = np.random.default_rng(seed)
    times = rng.uniform(0, rows, rows + TEST_ROWS)
    signal = wander(times, 2000 if is_seasonal else 30, rng)
    if is_seasonal:
        signal += (1 + 0.3 * wander(times, 500, rng)) * np.sin(2 * np.pi * times / PERIOD + wander(times, 3000, rng))
    return times, 5 + rng.normal(signal, NOISE)


def ours(times: Any, y: Any, at: Any, is_seasonal: bool) -> tuple[Any, Any]:
    kernel = Matern32() + Oscillator(period=PERIOD) if is_seasonal else Matern32()
    model = GaussianProcess(kernel, threads=1).fit(times[:, None], y)
    return model.predict(at[:, None], return_std=True, noisy=True)


def celerite(times: Any, y: Any, at: Any, is_seasonal: bool) -> tuple[Any, Any]:
    """It starts near the truth, and gives no variances, which would cost it rows times points."""
    order = np.argsort(times)
    times, y = times[order], y[order]

    def process(logs: Any) -> Any:
        noise, sigma, rho, *season = np.exp(logs)
        kernel = terms.Matern32Term(sigma=sigma, rho=rho, eps=1e-3 / rho)
        if season:
            kernel += terms.SHOTerm(sigma=season[0], rho=season[1], tau=season[2])
        model = celerite2.GaussianProcess(kernel, mean=y.mean())
        model.compute(times, diag=noise**2, quiet=True, check_sorted=False)
        return model

    start = np.log([0.3 * y.std(), y.std(), *([5000, 0.5 * y.std(), PERIOD, 1000] if is_seasonal else [80])])
    bounds = [(value - 5, value + 5) for value in start]
    best = minimize(lambda logs: -process(logs).log_likelihood(y) / len(y), start, method="L-BFGS-B", bounds=bounds).x
    rising = np.argsort(at)
    return process(best).predict(y, t=at[rising])[np.argsort(rising)], None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    players: list[Callable[..., tuple[Any, Any]]] = [ours, celerite]
    header("Series", "Rows", "Our seconds", "celerite2's", "Speed-up", "Least", "Error ratio", "Intervals held")
    for rows, is_seasonal in ((3000, False), (100_000, False), (1_000_000, False), (100_000, True)):
        runs: list[list[Any]] = []
        for seed in range(options.first_seed, options.first_seed + options.seeds):
            times, y = readings(rows, is_seasonal, seed)
            job = times[:rows], y[:rows], times[rows:], is_seasonal
            (own, (mean, std)), (peer, (other, _)) = (
                timed(partial(play, *job), 5 if rows < 10_000 else 1, time.process_time) for play in players
            )
            errors = mean - y[rows:], other - y[rows:]
            ratio = np.linalg.norm(errors[0]) / np.linalg.norm(errors[1])
            runs.append([own, peer, peer / own, ratio, np.mean(np.abs(errors[0]) < 1.645 * std)])
        own, peer, faster, _, held = np.median(runs, axis=0)
        name = "Trend and season" if is_seasonal else "Matérn 3/2"
        worst = f"{np.max(runs, axis=0)[3]:.3f}"
        row([name, f"{rows:,}", own, peer, faster, np.min(runs, axis=0)[2], worst, f"{held:.1%}"])


if __name__ == "__main__":
    main()
