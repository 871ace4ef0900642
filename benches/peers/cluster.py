"""Measures what workers do to a run's time and regret, and how many one driver can feed.

It needs the Python package with its `dask` extra.
"""

from __future__ import annotations

import functools
import time
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any

import numpy as np
from common import header, quartiles, row, timed
from distributed import Client, LocalCluster

import zombihop

SEEDS = range(100, 110)
CUBE = [(0.0, 1.0)] * 4
NAMES = list("ABCD")
PEAKS = np.array([[0.6, 0.2, 0.1, 0.1], [0.1, 0.1, 0.2, 0.6], [0.1, 0.6, 0.3, 0.0]])
SLEEP = 0.25


def styblinski_tang(x: Any) -> float:
    """Its regret, on the unit cube: sixteen minima, of which one is global."""
    z = 10 * x - 5
    return float((z**4 - 16 * z**2 + 5 * z).sum() / 2 + 39.16616570377 * len(x))


def peaks(x: Any) -> float:
    return float(np.exp(-((x - PEAKS) ** 2).sum(1) / 0.02) @ [1.0, 0.8, 0.6])


def slowly(function: Any, seconds: float, x: Any) -> Any:
    time.sleep(seconds)
    return function(x)


def run(method: Any, seconds: float, budget: int, seed: int, executor: Executor | None, workers: int | None) -> float:
    """Return the regret of a box method, or how many of its three optima a campaign found."""
    where: dict[str, Any] = {"executor": executor, "workers": workers, "progress": False}
    if method != "campaign":
        function = functools.partial(slowly, styblinski_tang, seconds)
        return zombihop.minimize(function, CUBE, budget=budget, method=method, seed=seed, **where).fun
    campaign = zombihop.Campaign(NAMES, "y", budget=budget // 12, points_per_line=12, seed=seed)
    found = campaign.run(functools.partial(slowly, peaks, seconds), **where)[NAMES].to_numpy()
    return float(sum((np.linalg.norm(found - peak, axis=1) < 0.05).any() for peak in PEAKS))


def speed_ups() -> None:
    header("Method", "1 worker, s", "8 workers, s", "Speed-up")
    cluster = LocalCluster(n_workers=8, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        executor = client.get_executor()
        run("zombi", SLEEP, 16, 0, executor, 8)
        for method in ("standard", "zombi", "campaign"):
            one, eight = (timed(functools.partial(run, method, SLEEP, 96, 100, executor, n))[0] for n in (1, 8))
            row([method, one, eight, one / eight])


def regrets() -> None:
    header("Method", "Evaluations", "1 worker", "8 workers")
    with ThreadPoolExecutor(8) as executor:
        for method, budget in [("standard", 96), ("turbo", 96), ("zombi", 96), ("campaign", 180)]:
            alone = [run(method, 0, budget, seed, None, None) for seed in SEEDS]
            row(
                [
                    method,
                    budget,
                    quartiles(alone),
                    quartiles([run(method, 0.1, budget, seed, executor, 8) for seed in SEEDS]),
                ]
            )


def step_times() -> None:
    header("Method", "Results so far", "ms a step, 8 in flight", "ms a step, 64 in flight")
    methods: list[Any] = ["zombi", "turbo", "standard"]
    for method in methods:
        for known in (100, 1000):
            row([method, known, *(box_step(method, known, in_flight) for in_flight in (8, 64))])
    for known in (100, 1000):
        row(["campaign", known, *(campaign_step(known, in_flight) for in_flight in (8, 64))])


def box_step(method: Any, known: int, in_flight: int, steps: int = 20) -> float:
    optimizer = zombihop.Optimizer(CUBE, method=method, budget=known)
    if method == "zombi":
        optimizer.run(styblinski_tang, progress=False)
    else:
        for x in np.random.default_rng(0).random((known, len(CUBE))):
            optimizer.tell(x, styblinski_tang(x))
    optimizer.set_budget(None)
    for _ in range(in_flight):
        optimizer.ask(new=True)
    start = time.perf_counter()
    for _ in range(steps):
        oldest = optimizer.pending()[0]
        optimizer.tell(oldest, styblinski_tang(oldest))
        optimizer.ask(new=True)
    return 1e3 * (time.perf_counter() - start) / steps


def campaign_step(known: int, in_flight: int, steps: int = 48) -> float:
    """The worst case, in which the samples come back one at a time."""
    campaign = zombihop.Campaign(NAMES, "y", budget=999)
    campaign.run(
        lambda line: [peaks(x) for x in line[NAMES].to_numpy()], per="line", lines=round(known / 24), progress=False
    )
    while len(campaign.pending()) < in_flight:
        campaign.ask(new=True)
    start = time.perf_counter()
    for _ in range(steps):
        pending = campaign.pending()
        campaign.tell({"id": pending["id"][0], "y": peaks(pending[NAMES].to_numpy()[0])})
        if len(pending) <= in_flight:
            campaign.ask(new=True)
    return 1e3 * (time.perf_counter() - start) / steps


if __name__ == "__main__":
    speed_ups()
    step_times()
    regrets()
