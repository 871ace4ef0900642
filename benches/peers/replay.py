"""Counts the seeds on which `zombihop replay` puts its first needle among a table's best 5%."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
from common import header, ours, row

TABLES = {"opv_pce10": True, "oer_3496": True, "oer_3851": True, "p3ht_cnt": False, "perovskite_stability": True}


def rank_of_first_needle(path: Path, minimise: bool, flags: list[str]) -> float:
    """Return the share of rows that are better than the row nearest to the first needle."""
    objective = path.read_text().splitlines()[0].split(",")[-1]
    needles = ours(
        "zombihop", "replay", path, "--objective", objective, "--format", "json", *["--minimize"] * minimise, *flags
    )["needles"]
    if not needles:
        return 1.0
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    sites, costs = table[:, :-1] / table[:, :-1].sum(axis=1, keepdims=True), table[:, -1] * (1 if minimise else -1)
    nearest = np.linalg.norm(sites - list(needles[0]["composition"].values()), axis=1).argmin()
    return float((costs < costs[nearest]).mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with the measured tables")
    parser.add_argument("--first-seed", type=int, default=100)
    options, flags = parser.parse_known_args()
    header("Table", "Seeds of 10 in the best 5%", "Share of rows that are better, by seed")
    for name, minimise in TABLES.items():
        seeds = range(options.first_seed, options.first_seed + 10)
        ranks = [
            rank_of_first_needle(options.data / f"{name}.csv", minimise, [*flags, "--seed", str(seed)])
            for seed in seeds
        ]
        row([name, sum(rank < 0.05 for rank in ranks), " ".join(f"{rank:.3f}" for rank in ranks)])


if __name__ == "__main__":
    main()
