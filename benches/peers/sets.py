"""Measures sequential design, beside gpmp-contrib, and draws the sets and the particles."""

from __future__ import annotations

import argparse
import contextlib
import io
import os
import time
import warnings
from typing import Any

import numpy as np
from common import ROOT, header, ours, quartiles, row
from matplotlib.figure import Figure
from scipy import ndimage, stats

os.environ.setdefault("GPMP_BACKEND", "numpy")
import gpmpcontrib as peer
from gpmpcontrib.optim import excursionset, expectedimprovement, setinversion

GRID = np.linspace(-2, 2, 4001)
INTERVALS = {"excursion": (1.02, np.inf), "inversion": (0.99, 1.02)}
FAILURES = {"four-branch": 4.457e-3, "four-branch-rare": 5.596e-9, "half-space": stats.norm.sf(4.5)}
HARTMANN_MINIMUM = -3.32237


def two_humps(x: Any) -> Any:
    return (0.4 * x - 0.3) ** 2 + np.exp(-0.5 * (np.abs(x) / 0.2) ** 1.95) + np.exp(-5 * (x - 0.8) ** 2)


def peer_run(name: str, seed: int) -> dict[str, Any]:
    """Run gpmp-contrib with the same model and the same number of evaluations."""
    model = peer.Model_ConstantMean_Maternp_REML("model", 1, {"type": "constant"}, {"p": 2})
    started = time.process_time()
    if name == "hartmann6":
        design = expectedimprovement.ExpectedImprovementSMC(peer.test_problems.hartmann6, model)
        first, steps = stats.qmc.LatinHypercube(6, optimization="random-cd", seed=seed).random(18), 20
    else:
        problem, grid = peer.ComputerExperiment(1, [[-2], [2]], single_function=two_humps), GRID[::2, None]
        box = np.array(INTERVALS["inversion"])[:, None]
        design = (
            excursionset.ExcursionSetGridSearch(problem, model, grid, 1.02)
            if name == "excursion"
            else setinversion.SetInversionGridSearch(problem, model, grid, box)
        )
        first, steps = 4 * stats.qmc.LatinHypercube(1, seed=seed).random(4) - 2, 18
    with contextlib.redirect_stdout(io.StringIO()):
        design.set_initial_design(first)
        for _ in range(steps):
            design.step()
    run: dict[str, Any] = {"seconds": time.process_time() - started, "best": float(design.zi.min())}
    if name in INTERVALS:
        mean, variance = (np.ravel(part) for part in design.predict(GRID[:, None]))
        lower, upper = (stats.norm.cdf(end, mean, np.sqrt(np.maximum(variance, 1e-300))) for end in INTERVALS[name])
        run["inside"] = upper - lower > 0.5
    return run


def report(name: str, label: str, runs: list[dict[str, Any]]) -> None:
    found = ""
    if name in INTERVALS:
        truth = (INTERVALS[name][0] <= two_humps(GRID)) & (two_humps(GRID) <= INTERVALS[name][1])
        pieces, count = ndimage.label(truth)
        errors = [100 * np.mean(truth != run["inside"]) for run in runs]
        found = f"{sum(len(set(pieces[np.array(run['inside'])]) - {0}) == count for run in runs)} of {len(runs)}"
    else:
        errors = [run["best"] - (-1.18895 if name == "wavy" else HARTMANN_MINIMUM) for run in runs]
    row([name, label, len(runs), quartiles(errors), found, float(np.median([run["seconds"] for run in runs]))])


def draw(inversion: dict[str, Any], rare: dict[str, Any]) -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    x = np.ravel(inversion["points"])
    left.plot(GRID, two_humps(GRID), color="grey")
    left.fill_between(GRID, 0, 1.6, where=inversion["inside"], alpha=0.3, label="estimated set")
    left.plot(x, two_humps(x), "k.", label="evaluations")
    left.set(title="Inverse image of [0.99, 1.02]")
    a, b = np.meshgrid(4 * GRID[::20], 4 * GRID[::20])
    right.contour(
        a, b, np.minimum(3 + 0.1 * (a - b) ** 2 - abs(a + b) / 2**0.5, 6 / 2**0.5 - abs(a - b)), [-4], colors="grey"
    )
    right.plot(*np.transpose(rare["particles"]), ".", markersize=2, label="particles")
    right.plot(*np.transpose(rare["points"]), "k.", label="evaluations")
    right.set(title="Four-branch, below -4", aspect="equal")
    left.legend()
    right.legend()
    figure.savefig(ROOT / "docs/figures/sets.png", dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-peers", action="store_true", help="leave out gpmp-contrib, which takes an hour")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    header("Problem", "True", "Mean over true", "Spread", "Stated spread", "Intervals held", "Evaluations")
    results = {name: ours("sets", name, "--seeds", 60) for name in FAILURES}
    for name, runs in results.items():
        volumes, stated = (np.array([run[key] for run in runs]) for key in ("volume", "variation"))
        row(
            [
                name,
                FAILURES[name],
                volumes.mean() / FAILURES[name],
                volumes.std(ddof=1) / volumes.mean(),
                stated.mean(),
                f"{np.mean([run['interval'][0] <= FAILURES[name] <= run['interval'][1] for run in runs]):.0%}",
                quartiles([len(run["points"]) for run in runs]),
            ]
        )
    draw(ours("sets", "inversion", "--seeds", 1)[0], results["four-branch-rare"][0])
    header("Problem", "Strategy", "Seeds", "Regret, or % misclassified", "Every interval found", "Seconds")
    for name in ("wavy", *INTERVALS, "hartmann6"):
        if name != "hartmann6":
            report(name, "candidates", ours("sets", name, "--grid"))
        report(name, "particles", ours("sets", name))
        if name != "wavy" and not options.no_peers:
            report(name, "gpmp-contrib", [peer_run(name, seed) for seed in range(100, 120)])


if __name__ == "__main__":
    main()
