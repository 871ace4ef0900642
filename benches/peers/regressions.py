"""Regression problems: real series, measured tables, and synthetic ones of 1 to 60 inputs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from statsmodels.datasets import co2, elec_equip, elnino, macrodata, nile, sunspots

Array: TypeAlias = NDArray[np.float64]

# Real data are split at random: at most this share and this many rows are fitted.
TRAINING_SHARE = 0.6
MOST_ROWS = 500
SYNTHETIC_TEST_ROWS = 1000


@dataclass(frozen=True)
class Problem:
    """Each table has the inputs, then the reading."""

    name: str
    train: Array
    test: Array
    inducing_points: int | None = None


def series() -> dict[str, Array]:
    """Series that statsmodels ships, which credits their sources."""

    def by_index(values: Array) -> Array:
        return np.c_[np.arange(len(values)), values]

    weekly = co2.load_pandas().data["co2"].dropna()
    seconds = (weekly.index - weekly.index[0]).total_seconds()
    economy = macrodata.load_pandas().data
    return {
        "Mauna Loa CO₂": np.c_[seconds, weekly],
        "sunspots": sunspots.load_pandas().data.to_numpy(),
        "El Niño": by_index(elnino.load_pandas().data.to_numpy()[:, 1:].ravel()),
        "Nile": nile.load_pandas().data.to_numpy(),
        "electrical equipment": by_index(elec_equip.load().data.to_numpy().ravel()),
        "unemployment": by_index(economy["unemp"].to_numpy()),
        "inflation": by_index(economy["infl"].to_numpy()),
    }


def tables(folder: Path) -> dict[str, Array]:
    def read(name: str) -> pd.DataFrame:
        return pd.read_csv(folder / f"{name}.csv")

    whole = ["oer_3496", "oer_3851", "opv_pce10", "p3ht_cnt", "perovskite_stability"]
    frames = {name: read(name) for name in whole}
    frames["printed_run"] = read("printed_run").drop(columns="Iteration")
    for name, last in {"arylation": "cost", "suzuki": "turnover"}.items():
        table = read(name).drop(columns=last)
        frames[name] = pd.get_dummies(table.drop(columns="yield")).join(table["yield"])
    mixes = read("concrete")
    frames["concrete"] = mixes.loc[:, "Cement (kg/m3)":"Time"].join(mixes["Strength (Mean)"]).dropna()
    features = ["density", "energy_per_atom", "efermi", "energy_above_hull", "band_gap", "ZT"]
    frames["thermoelectric_zt"] = read("thermoelectric_zt")[features].dropna()
    return {name: frame.to_numpy(dtype=float) for name, frame in frames.items()}


@dataclass(frozen=True)
class Synthetic:
    """A function on the unit cube."""

    inputs: int
    rows: int
    noise: float
    function: Callable[[Array], Array]
    inducing_points: int | None = None


def wave(x: Array, cycles: float) -> Array:
    return np.sin(2 * np.pi * cycles * x)


def friedman(x: Array) -> Array:
    return 10 * np.sin(np.pi * x[0] * x[1]) + 20 * (x[2] - 0.5) ** 2 + 10 * x[3] + 5 * x[4]


SYNTHETIC = {
    "10 cycles": Synthetic(1, 300, 0.2, lambda x: wave(x[0], 10)),
    "100 cycles": Synthetic(1, 1000, 0.2, lambda x: wave(x[0], 100)),
    "6 cycles, few rows": Synthetic(1, 50, 0.2, lambda x: wave(x[0], 6)),
    "trend and season": Synthetic(1, 500, 0.1, lambda x: 30 * x[0] ** 2 + 0.5 * wave(x[0], 30)),
    "egg box": Synthetic(2, 500, 0.1, lambda x: wave(x[0], 4) * wave(x[1], 5)),
    "one fast input of 4": Synthetic(4, 500, 0.1, lambda x: wave(x[2], 15) + x[0] + x[1] * x[3]),
    "fast times slow, of 3": Synthetic(3, 500, 0.1, lambda x: wave(x[1], 12) * (2 * x[0] - 1) + x[2]),
    "two fast inputs of 6": Synthetic(6, 500, 0.1, lambda x: wave(x[1], 3) * wave(x[4], 3) + x[0]),
    "Friedman, of 10": Synthetic(10, 300, 1.0, friedman),
    "one fast input of 20": Synthetic(20, 400, 0.1, lambda x: wave(x[7], 8) + x[0] - x[1]),
    "Friedman, of 60": Synthetic(60, 400, 1.0, friedman),
    "all of 60": Synthetic(60, 400, 0.3, lambda x: np.sin(2 * x).sum(axis=0)),
    "noise alone": Synthetic(3, 200, 1.0, lambda x: 0 * x[0]),
    "sparse, 60 cycles": Synthetic(1, 8000, 0.3, lambda x: 5 * x[0] + wave(x[0], 60), 300),
}


def problems(folder: Path, seed: int) -> Iterator[Problem]:
    for name, table in (series() | tables(folder)).items():
        shuffled = np.random.default_rng(seed).permutation(table).astype(float)
        rows = min(int(TRAINING_SHARE * len(table)), MOST_ROWS)
        yield Problem(name, shuffled[:rows], shuffled[rows:])
    for name, case in SYNTHETIC.items():
        rng = np.random.default_rng(seed)
        x = rng.random((case.rows + SYNTHETIC_TEST_ROWS, case.inputs))
        y = rng.normal(case.function(x.T), case.noise)
        # Every column gets a unit of its own.
        table = np.c_[x, y] * 10 ** rng.uniform(-4, 4, case.inputs + 1)
        yield Problem(name, table[: case.rows], table[case.rows :], case.inducing_points)
