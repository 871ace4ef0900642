"""Times the sparse model beside GPyTorch's SGPR, which runs until its error is as low as ours."""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import gpytorch
import numpy as np
import torch
from common import header, ours, row, saved
from scipy.optimize import minimize

INDUCING_POINTS = 256
TEST_ROWS = 5000
NOISE = 0.1
# Errors within this ratio count as equal.
EQUAL = 1.05


class Sgpr(gpytorch.models.ExactGP):
    def __init__(self, x: torch.Tensor, y: torch.Tensor) -> None:
        super().__init__(x, y, gpytorch.likelihoods.GaussianLikelihood())
        kernel = gpytorch.kernels.ScaleKernel(gpytorch.kernels.MaternKernel(2.5, ard_num_dims=x.shape[1]))
        self.mean = gpytorch.means.ConstantMean()
        self.kernel = gpytorch.kernels.InducingPointKernel(kernel, x[:INDUCING_POINTS].clone(), self.likelihood)
        # Ours are rows of the data too.
        self.kernel.inducing_points.requires_grad_(False)

    def forward(self, x: torch.Tensor) -> Any:
        return gpytorch.distributions.MultivariateNormal(self.mean(x), self.kernel(x))


def gpytorch_until(target: float, train: Any, test: Any, most_steps: int) -> tuple[float, float, int]:
    """Fit by L-BFGS-B until the error is `target`. Return processor seconds (checks apart), error and steps."""
    x, y = torch.tensor(train[:, :-1]), torch.tensor(train[:, -1])
    model = Sgpr(x, y).double()
    likelihood = gpytorch.mlls.ExactMarginalLogLikelihood(model.likelihood, model)
    parameters = [p for p in model.parameters() if p.requires_grad]
    times, errors = [], []

    def loss(values: Any) -> tuple[float, Any]:
        start = time.process_time()
        torch.nn.utils.vector_to_parameters(torch.tensor(values), parameters)
        model.train().zero_grad()
        value = -likelihood(model(x), y)
        value.backward()
        times.append(time.process_time() - start)
        return value.item(), torch.nn.utils.parameters_to_vector([p.grad for p in parameters]).numpy()

    def check(_: Any) -> None:
        with torch.no_grad(), gpytorch.settings.skip_posterior_variances():
            predicted = model.eval()(torch.tensor(test[:, :-1])).mean.numpy()
        errors.append(float(np.sqrt(np.mean((predicted - test[:, -1]) ** 2))))
        print(f"GPyTorch after {sum(times):.0f} s: {errors[-1]:.5f}", file=sys.stderr)
        if errors[-1] <= target:
            raise StopIteration

    first = torch.nn.utils.parameters_to_vector(parameters).detach().numpy()
    minimize(loss, first, jac=True, method="L-BFGS-B", callback=check, options={"maxiter": most_steps})
    return sum(times), min(errors), len(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--most-steps", type=int, default=25)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(100)
    x = rng.random((options.rows + TEST_ROWS, 6))
    truth = np.sin(4 * x[:, 0] * x[:, 1]) + (x[:, 2] - x[:, 3]) ** 2 + 0.3 * x[:, 4] * x[:, 5]
    # The error is against the function itself, since noise would make any two models look equal.
    train, test = np.c_[x, rng.normal(truth, NOISE)][: options.rows], np.c_[x, truth][options.rows :]
    with tempfile.TemporaryDirectory() as name:
        files = saved(Path(name), "train", train), saved(Path(name), "test", test)
        own = ours("fits", *files, "--sparse", INDUCING_POINTS)
    error = own["default"]["rmse"]
    header("Library", "Processor seconds", "Error", "Evaluations")
    row(["gp-core", own["seconds"], error, "{} + {}".format(*own["default"]["evaluations"])])
    row(["GPyTorch", *gpytorch_until(EQUAL * error, train, test, options.most_steps)])


if __name__ == "__main__":
    main()
