"""Writes reference values from independent libraries into the folder given."""

from __future__ import annotations

import itertools
import json
import sys
from pathlib import Path
from typing import Any

import mpmath
import numpy as np
import torch
from botorch.acquisition import analytic
from botorch.models import SingleTaskGP
from botorch.utils.multi_objective import Hypervolume, is_non_dominated
from gpytorch.kernels import RBFKernel
from gpytorch.means import ZeroMean
from scipy import linalg, optimize, stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process import kernels as k

RNG = np.random.default_rng(0)
X, QUERY = RNG.uniform(0, 2, (14, 2)), RNG.uniform(0, 2, (4, 2))
Y = np.sin(2 * X[:, 0]) + X[:, 1] ** 2 + 0.1 * RNG.normal(size=14)
NOISE = 0.05


def regression(name: str, kernel: k.Kernel, columns: int) -> dict[str, Any]:
    model = GaussianProcessRegressor(kernel, alpha=NOISE, optimizer=None).fit(X[:, :columns], Y)
    mean, covariance = model.predict(QUERY[:, :columns], return_cov=True)
    likelihood = model.log_marginal_likelihood_value_
    return {"kernel": name, "columns": columns, "mean": mean, "covariance": covariance, "log_likelihood": likelihood}


def gaussian_processes() -> dict[str, Any]:
    """Every kernel that scikit-learn has, and every sum and product of two."""
    parts = {
        "rbf": k.RBF(0.8),
        "matern12": k.Matern(0.8, nu=0.5),
        "matern32": k.Matern(0.8, nu=1.5),
        "matern52": k.Matern(0.8, nu=2.5),
        "rational_quadratic": k.RationalQuadratic(0.8, alpha=1.7),
        "periodic": k.ExpSineSquared(0.8, periodicity=1.7),
        "linear": k.DotProduct(0.0, "fixed"),
        "constant": k.ConstantKernel(1.0),
        "white": k.WhiteKernel(1.0),
    }
    kernels = {name: 1.3 * part for name, part in parts.items()}
    for a, b in itertools.combinations(parts, 2):
        kernels[f"{a}+{b}"], kernels[f"{a}*{b}"] = kernels[a] + kernels[b], kernels[a] * kernels[b]
    kernels["rbf_ard"] = 1.3 * k.RBF([0.8, 1.9])
    kernels["matern52_ard"] = 1.3 * k.Matern([0.8, 1.9], nu=2.5)
    # scikit-learn's periodic kernel is a valid covariance in one dimension only.
    cases = [regression(name, kernel, 1 if "periodic" in name else 2) for name, kernel in kernels.items()]
    return {"x": X, "y": Y, "query": QUERY, "noise": NOISE, "cases": cases, "kriging": kriging()}


def kriging() -> dict[str, Any]:
    """Universal kriging with a linear mean, from its bordered system."""
    kernel = 1.3 * k.RBF(0.8)
    basis, at = np.c_[np.ones(len(X)), X], np.c_[np.ones(len(QUERY)), QUERY]
    gram = kernel(X) + NOISE * np.eye(len(X))
    right = np.r_[kernel(X, QUERY), at.T]
    weights = linalg.solve(np.block([[gram, basis], [basis.T, np.zeros((3, 3))]]), right)
    contrasts = linalg.null_space(basis.T)

    def restricted(covariance: Any) -> float:
        return float(stats.multivariate_normal(cov=contrasts.T @ covariance @ contrasts).logpdf(contrasts.T @ Y))

    return {
        "mean": weights[: len(X)].T @ Y,
        "variance": 1.3 - (weights * right).sum(axis=0),
        "gain_from_doubled_noise": restricted(gram + NOISE * np.eye(len(X))) - restricted(gram),
    }


def acquisitions() -> dict[str, Any]:
    x, y = torch.tensor(X), torch.tensor(Y)[:, None]
    kernel = RBFKernel().double()
    kernel.lengthscale = torch.tensor(0.5, dtype=torch.float64)
    model = SingleTaskGP(
        x, y, torch.full_like(y, NOISE), covar_module=kernel, mean_module=ZeroMean(), outcome_transform=None
    )
    best = torch.tensor(2.0, dtype=torch.float64)
    functions = {
        "ucb": analytic.UpperConfidenceBound(model, beta=torch.tensor(0.25, dtype=torch.float64)),
        "ei": analytic.ExpectedImprovement(model, best),
        "log_ei": analytic.LogExpectedImprovement(model, best),
        "pi": analytic.ProbabilityOfImprovement(model, best),
    }
    results: dict[str, Any] = {"x": X, "y": Y, "query": QUERY, "noise": NOISE}
    for name, function in functions.items():
        query = torch.tensor(QUERY[:, None, :], requires_grad=True)
        values = function(query)
        (gradients,) = torch.autograd.grad(values.sum(), query)
        results[name] = {"values": values.tolist(), "gradients": gradients[:, 0].tolist()}
    return results | {"tails": tails()}


def tails() -> list[dict[str, float]]:
    mpmath.mp.dps = 80
    rows = []
    for u in map(mpmath.mpf, (-1e6, -1e3, -40, -10.01, -9.99, -4.01, -3.99, -1, 0, 2, 9, 40)):
        improvement = mpmath.npdf(u) + u * mpmath.ncdf(u)
        values = {
            "u": u,
            "log_cdf": mpmath.log(mpmath.ncdf(u)),
            "log_ei": mpmath.log(improvement),
            "log_ei_slope": mpmath.ncdf(u) / improvement,
        }
        rows.append({name: float(value) for name, value in values.items()})
    return rows


def geometry() -> dict[str, Any]:
    composition, target = np.array([0.1, 0.25, 0.05, 0.4, 0.2]), np.array([0.9, -0.2, 0.5, 0.3, 0.1])
    rules = [optimize.LinearConstraint(np.ones(5), 1, 1), optimize.LinearConstraint([1, 0, 1, 0, 0], ub=0.5)]
    nearest = optimize.minimize(
        lambda x: ((x - target) ** 2).sum(),
        composition,
        jac=lambda x: 2 * (x - target),
        bounds=[(0.02, 0.4)] * 5,
        constraints=rules,
        tol=1e-14,
    )
    return {
        "composition": composition,
        "ilr": linalg.helmert(5) @ np.log(composition),
        "target": target,
        "nearest": nearest.x,
    }


def fronts() -> list[dict[str, Any]]:
    """Rows near a sphere, some dominated and some below the reference. Rounding makes ties and repeats."""
    rng = np.random.default_rng(1)
    cases = []
    for objectives, digits in itertools.product((2, 3, 4, 5), (1, 6)):
        directions = np.abs(rng.normal(size=(30, objectives)))
        radii = rng.uniform(0.7, 1.0, (30, 1))
        rows = (radii * directions / np.linalg.norm(directions, axis=1, keepdims=True)).round(digits)
        reference = np.linspace(-0.2, 0.1, objectives)
        is_on_front = is_non_dominated(torch.tensor(rows), deduplicate=False).numpy()
        volume = Hypervolume(torch.tensor(reference)).compute(torch.tensor(np.unique(rows[is_on_front], axis=0)))
        cases.append({"rows": rows, "reference": reference, "front": np.flatnonzero(is_on_front), "volume": volume})
    return cases


def main() -> None:
    files = {"gp": gaussian_processes(), "acq": acquisitions(), "geometry": geometry(), "pareto": fronts()}
    for name, values in files.items():
        (Path(sys.argv[1]) / f"{name}.json").write_text(json.dumps(values, default=np.ndarray.tolist) + "\n")


if __name__ == "__main__":
    main()
