"""The estimator."""

from __future__ import annotations

from dataclasses import KW_ONLY, asdict, dataclass
from statistics import NormalDist
from typing import Any, Literal, Self, overload

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from .. import _native
from .._arguments import Array, as_json, matrix, vector
from .._stored import check_version, stamped
from ._kernels import Kernel, Matern52, Param


@dataclass(repr=False, eq=False)
class GaussianProcess(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Gaussian-process regression. Data need no scaling, and hyperparameters are in the data's own units.

    Args:
        kernel: by default `Matern52(ard=True)`.
        noise_variance: its value if it is known (0 interpolates), or a `Param`. By default it is fitted.
        mean: "constant", "zero", "linear", or a known value.
        warp: "log" or "yeo_johnson", for skewed readings.
        objective: what fitting maximises: "map", "likelihood" or "reml".
        optimize: if false, the hyperparameters stay at their starting values.
        restarts: further fits from random starts.
        sparse: uses the sparse model with this many inducing points, for more than some 10,000 rows.
        scale_inputs: whether kernels weigh each column by its spread. Turn it off if distance already means something.
        scale_outputs: whether variances start from that of the readings.
        max_iterations, tolerance: fitting stops after so many steps, or at one that gains less log likelihood.
        threads: 0 uses every core.
        memory_limit: the most bytes that dense matrices may take. Default: 4 GiB.
        seed: for restarts, subsets and inducing points.

    Attributes:
        hyperparameters_: their fitted values, by name.
        log_likelihood_: the log marginal likelihood, without priors.
        noise_variance_: that of a new reading.
        converged_: whether fitting stopped because nothing was left to gain.
    """

    kernel: Kernel | None = None
    _: KW_ONLY
    noise_variance: float | Param | None = None
    mean: Literal["constant", "zero", "linear"] | float = "constant"
    warp: Literal["log", "yeo_johnson"] | None = None
    objective: Literal["map", "likelihood", "reml"] = "map"
    optimize: bool = True
    restarts: int = 0
    sparse: int | None = None
    scale_inputs: bool = True
    scale_outputs: bool = True
    max_iterations: int = 200
    tolerance: float = 0.01
    threads: int = 0
    memory_limit: int | None = None
    seed: int = 0

    def fit(self, X: ArrayLike, y: ArrayLike, noise_variances: ArrayLike | None = None) -> Self:
        """Fit the hyperparameters, and condition on the data. `noise_variances` gives each row a known variance."""
        X, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        rows, options = matrix("X", X), self.get_params(deep=False)
        kernel = options.pop("kernel") or Matern52(ard=True)
        if not isinstance(kernel, Kernel):
            raise TypeError(f"kernel: comes from {type(kernel).__module__}; give a kernel of zombihop.gp")
        if (noise := self.noise_variance) is not None:
            options["noise_variance"] = asdict(noise if isinstance(noise, Param) else Param(noise, fixed=True))
        if noise_variances is not None:
            options["noise_variances"] = vector("noise_variances", noise_variances)
        return self._adopt(_native.Model(kernel._build(rows.shape[1]), rows, vector("y", y), as_json(options)))

    def _adopt(self, model: _native.Model) -> Self:
        self._model = model
        values, self.log_likelihood_, self.noise_variance_, self.converged_ = model.summary()
        self.hyperparameters_ = dict(values)
        return self

    def _rows(self, X: ArrayLike) -> Array:
        check_is_fitted(self, "hyperparameters_")
        return matrix("X", validate_data(self, X, dtype=np.float64, reset=False))

    def extend(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Add rows and keep the hyperparameters, which is far quicker than fitting again."""
        rows = self._rows(X)
        return self._adopt(self._model.extended(rows, vector("y", y)))

    @overload
    def predict(self, X: ArrayLike) -> Array: ...
    @overload
    def predict(self, X: ArrayLike, return_std: Literal[True], *, noisy: bool = False) -> tuple[Array, Array]: ...
    @overload
    def predict(self, X: ArrayLike, *, return_cov: Literal[True], noisy: bool = False) -> tuple[Array, Array]: ...
    @overload
    def predict(
        self, X: ArrayLike, return_std: bool = False, return_cov: bool = False, *, noisy: bool = False
    ) -> Any: ...
    def predict(self, X: ArrayLike, return_std: bool = False, return_cov: bool = False, *, noisy: bool = False) -> Any:
        """The mean at each row, and if asked its standard deviation or the whole covariance.

        They are those of the function itself. With `noisy` they are those of a new reading.
        """
        rows = self._rows(X)
        if return_std and return_cov:
            raise ValueError("ask for `return_std` or `return_cov`, not both")
        if return_cov:
            mean, covariance = self._model.predict_joint(rows)
            return mean, covariance.reshape(len(rows), -1) + noisy * self.noise_variance_ * np.eye(len(rows))
        if return_std or noisy:
            mean, variance = self._model.predict(rows, noisy)
            return (mean, np.sqrt(variance)) if return_std else mean
        return self._model.predict_mean(rows)[0]

    def predict_interval(self, X: ArrayLike, coverage: float = 0.95) -> tuple[Array, Array]:
        """The lower and upper ends of an interval for the function. A warp makes it lopsided."""
        rows = self._rows(X)
        if not 0 < coverage < 1:
            raise ValueError(f"coverage: is {coverage}; it must be between 0 and 1")
        lower, upper = self._model.predict_band(rows, NormalDist().inv_cdf(0.5 + coverage / 2))
        return lower, upper

    def predict_gradient(self, X: ArrayLike) -> Array:
        """The gradient of the mean at each row."""
        rows = self._rows(X)
        return self._model.predict_gradient(rows)[0].reshape(rows.shape)

    def sample_y(self, X: ArrayLike, n_samples: int = 1, random_state: int = 0) -> Array:
        """Joint draws of the function: a row for each row of `X`, and a column for each draw."""
        rows = self._rows(X)
        return self._model.sample(rows, n_samples, random_state)[0].reshape(-1, len(rows)).T

    def leave_one_out(self) -> tuple[Array, Array]:
        """The mean and standard deviation, with noise, of each training reading as predicted from the others."""
        check_is_fitted(self, "hyperparameters_")
        mean, variance = self._model.leave_one_out()
        return mean, np.sqrt(variance)

    def __getstate__(self) -> dict[str, Any]:
        attributes = dict(vars(self))
        model = attributes.pop("_model", None)
        return stamped(attributes=attributes, model=model and model.to_json())

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state)
        self.__dict__.update(state["attributes"])
        if state["model"] is not None:
            self._model = _native.Model.from_json(state["model"])
