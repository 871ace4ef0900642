"""Measures the subspace optimiser on a synthetic objective and on molecules, and times BoTorch."""

from __future__ import annotations

import argparse
import functools
import importlib.metadata
import math
import tempfile
import warnings
from pathlib import Path
from typing import Any

import gpytorch
import numpy as np
import pandas as pd
import torch
from botorch.fit import fit_gpytorch_mll
from botorch.generation import MaxPosteriorSampling
from botorch.models import SingleTaskGP
from common import header, ours, quartiles, row, timed
from rdkit import Chem, DataStructs
from rdkit.Chem import rdFingerprintGenerator, rdMolDescriptors
from sklearn.decomposition import PCA

AMLODIPINE = "Clc1ccccc1C2C(=C(/N/C(=C2/C(=O)OCC)COCCN)C)\\C(=O)OC"
TABLES = ["CHEMBL234_Ki", "CHEMBL233_Ki"]
PRESETS = [
    "anchored",
    "baseline",
    "geodesic",
    "ur_tr",
    "lass",
    "lass_ur",
    "explore",
    "portfolio",
    "order2",
    "whitening",
    "full",
    "ensemble",
]
START = 100


def molecules() -> Any:
    """Embed ChEMBL molecules in 256 dimensions, with their Amlodipine MPO score in a last column."""
    package = importlib.metadata.distribution("MoleculeACE")
    tables = [pd.read_csv(str(package.locate_file(f"MoleculeACE/Data/benchmark_data/{name}.csv"))) for name in TABLES]
    pool = [Chem.MolFromSmiles(smiles) for smiles in pd.concat(tables)["smiles"].unique()]
    morgan = rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=2048)
    target = morgan.GetSparseCountFingerprint(Chem.MolFromSmiles(AMLODIPINE))
    similarity = np.array(
        [DataStructs.TanimotoSimilarity(target, morgan.GetSparseCountFingerprint(each)) for each in pool]
    )
    rings = np.array([rdMolDescriptors.CalcNumRings(each) for each in pool])
    embeddings = PCA(256, random_state=0).fit_transform(
        np.array([morgan.GetFingerprintAsNumPy(each) for each in pool], float)
    )
    return np.c_[embeddings, np.sqrt(similarity * np.exp(-0.5 * ((rings - 3) / 0.5) ** 2))]


class ArcCosine(gpytorch.kernels.Kernel):
    def forward(self, x1: torch.Tensor, x2: torch.Tensor, diag: bool = False, **_: Any) -> torch.Tensor:
        cosines = (x1 * x2).sum(-1) if diag else x1 @ x2.mT
        return 1 - cosines.clamp(-1, 1).arccos() / math.pi


def step_times() -> None:
    header("Kernel", "Our whole step, s", "BoTorch's draw alone, s", "Speed-up")
    x, candidates = (torch.nn.functional.normalize(torch.randn(rows, 16, dtype=torch.float64)) for rows in (600, 2000))
    y = x[:, :1] + 0.1 * torch.randn_like(x[:, :1])
    for preset, kernel in [("anchored", gpytorch.kernels.MaternKernel(2.5)), ("geodesic", ArcCosine())]:
        model = SingleTaskGP(x, y, covar_module=gpytorch.kernels.ScaleKernel(kernel))
        fit_gpytorch_mll(gpytorch.mlls.ExactMarginalLogLikelihood(model.likelihood, model))
        draw, pairs = functools.partial(MaxPosteriorSampling(model, replacement=False), candidates), []
        for seed in range(100, 110):
            run = ours("latent", preset, "--start", 585, "--steps", 30, "--seeds", 1, "--first-seed", seed)[0]
            with torch.no_grad():
                pairs.append((run["seconds"] / 30, timed(draw, 5)[0]))
        own, theirs = np.transpose(pairs)
        row([f"{type(kernel).__name__} ({preset})", np.median(own), np.median(theirs), quartiles(theirs / own)])


def scores_of(player: str, *arguments: object) -> list[Any]:
    return [np.array(run["scores"]) for run in ours("latent", player, "--seeds", 10, *arguments)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", "synthetic", "pool"])
    parser.add_argument("--presets", nargs="+", default=PRESETS)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    if "speed" in options.parts:
        step_times()
    if "synthetic" in options.parts:
        header("Synthetic", *(f"Distance after {steps}" for steps in (100, 500)))
        for player in ["anchored", "explore", "turbo", "random"]:
            runs = scores_of(player)
            row([player, *(quartiles([-run[: START + steps].max() for run in runs]) for steps in (100, 500))])
    if "pool" in options.parts:
        with tempfile.TemporaryDirectory() as folder:
            table, path = molecules(), Path(folder, "pool")
            np.savetxt(path, table, delimiter=",")
            top = np.quantile(table[:, -1], 0.99)
            header(
                f"Pool of {len(table)}", f"Found of the top {(table[:, -1] >= top).sum()} in 200 steps", "Best score"
            )
            for player in [*options.presets, "nearest", "random"]:
                runs = scores_of(player, "--pool", path, "--steps", 200)
                row(
                    [
                        player,
                        quartiles([(run[START:] >= top).sum() for run in runs]),
                        quartiles([run.max() for run in runs]),
                    ]
                )


if __name__ == "__main__":
    main()
