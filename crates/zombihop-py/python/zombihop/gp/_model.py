"""The estimator."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable, Sequence
from dataclasses import KW_ONLY, asdict, dataclass
from statistics import NormalDist
from typing import Any, Literal, Self, TypeAlias, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from .. import _native
from .._arguments import Array, as_json, matrix, vector
from .._frames import in_pandas
from .._stored import check_version, stamped
from ._columns import Kind, as_numbers, check_kinds, width
from ._kernels import Kernel, Matern52, Param

RandomState: TypeAlias = int | np.random.RandomState | np.random.Generator | None

_SEEDS = 2**31 - 1


class DoubtfulFitWarning(UserWarning):
    """The fit ended, but there is a reason not to trust it. `GaussianProcess.doubts_` names it."""


def _seed(random_state: RandomState) -> int:
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(_SEEDS))
    if isinstance(random_state, int | np.integer):
        if random_state < 0:
            raise ValueError(f"random_state: is {random_state}; it must not be negative")
        return int(random_state)
    return int(check_random_state(random_state).randint(_SEEDS))


def _setting(given: float | Param | None) -> dict[str, Any] | None:
    if given is None:
        return None
    return asdict(given if isinstance(given, Param) else Param(given, fixed=True))


def _variances(given: ArrayLike | None, outputs: int) -> list[list[float] | None]:
    """The noise variances for each column of `y`. One column of them serves all."""
    if given is None:
        return [None] * outputs
    if outputs > 1 and width(given) == outputs:
        return [vector("noise_variances", column) for column in matrix("noise_variances", given).T]
    return [vector("noise_variances", given)] * outputs


def _numbered(groups: ArrayLike | None, known: list[Hashable]) -> tuple[list[int] | None, list[Hashable]]:
    """Each row's index among the labels, and those labels, with any new ones after the `known`."""
    if groups is None:
        return None, known
    if np.ndim(groups) != 1:
        raise ValueError("groups: give one label for each row")
    labels = pd.Series(in_pandas(groups))
    if labels.isna().any():
        raise ValueError(f"groups: row {labels.isna().argmax()} has no label")
    indices = {label: index for index, label in enumerate(dict.fromkeys([*known, *labels]))}
    return [indices[label] for label in labels], list(indices)


@dataclass(repr=False, eq=False)
class GaussianProcess(MultiOutputMixin, RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Gaussian-process regression. Data need no scaling, and hyperparameters are in the data's own units.

    Dates and durations count in days. If `y` has several columns, each gets a model of its own: results then gain a
    last axis, and each attribute is a list with an entry for each column.

    Args:
        kernel: by default `Matern52(ard=True)`.
        noise_variance: its value if it is known (0 interpolates), or a `Param`. By default it is fitted.
        group_variance: that of the shift which the rows of a group share, in the same way. See `fit`.
        robust: discounts rows and groups that lie too far from what the others predict.
        mean: "constant", "zero", "linear", or a known value.
        warp: "log" or "yeo_johnson", for skewed readings.
        objective: what fitting maximises: "map", "likelihood" or "reml".
        optimize: if false, the hyperparameters stay at their starting values.
        restarts: further fits from random starts.
        sparse: uses the sparse model with this many inducing points, for many rows of many inputs.
        form: insists on "dense" or "series", which are exact, or on "vecchia". By default the model chooses.
        neighbours: how many earlier rows each row depends on in the Vecchia form.
        scale_inputs: whether kernels weigh each column by its spread. Turn it off if distance already means something.
        scale_outputs: whether variances start from that of the readings.
        max_iterations, tolerance: fitting stops after so many steps, or at one that gains less log likelihood.
        threads: 0 uses every core.
        memory_limit: the most bytes that the largest arrays may take. Default: 4 GiB.
        seed: for restarts, subsets and inducing points.
        random_state: scikit-learn's way to give that seed. With None, `seed` holds.

    Attributes:
        hyperparameters_: their fitted values, by name.
        log_likelihood_: the log marginal likelihood, without priors.
        noise_variance_: that of a new reading.
        form_: the form that predicts: "dense", "series", "vecchia" or "sparse".
        converged_: whether fitting stopped because nothing was left to gain.
        doubts_: the names of the reasons not to trust the fit. Each also raises a `DoubtfulFitWarning`.
        group_variance_: that of a new group's shift, or 0 without groups.
        discounted_rows_, discounted_groups_: the positions and the labels of those that a robust fit discounts.
    """

    kernel: Kernel | None = None
    _: KW_ONLY
    noise_variance: float | Param | None = None
    group_variance: float | Param | None = None
    robust: bool = False
    mean: Literal["constant", "zero", "linear"] | float = "constant"
    warp: Literal["log", "yeo_johnson"] | None = None
    objective: Literal["map", "likelihood", "reml"] = "map"
    optimize: bool = True
    restarts: int = 0
    sparse: int | None = None
    form: Literal["dense", "series", "vecchia"] | None = None
    neighbours: int = 20
    scale_inputs: bool = True
    scale_outputs: bool = True
    max_iterations: int = 200
    tolerance: float = 0.01
    threads: int = 0
    memory_limit: int | None = None
    seed: int = 0
    random_state: RandomState = None

    def fit(
        self, X: ArrayLike, y: ArrayLike, noise_variances: ArrayLike | None = None, *, groups: ArrayLike | None = None
    ) -> Self:
        """Fit the hyperparameters, and condition on the data.

        `noise_variances` gives each row a known variance. `groups` gives each row a label, such as its batch: the rows
        of a group share a random shift, and predictions are of the function without it.
        """
        options = self.get_params(deep=False)
        kernel = options.pop("kernel") or Matern52(ard=True)
        if not isinstance(kernel, Kernel):
            raise TypeError(f"kernel: comes from {type(kernel).__module__}; give a kernel of zombihop.gp")
        X = in_pandas(X)
        choices = kernel._choice_columns(width(X))
        X, kinds = as_numbers("X", X, choices)
        # It notes the columns on a stand-in, so that a failed fit changes nothing.
        seen = GaussianProcess()
        X, y = validate_data(seen, X, as_numbers("y", y)[0], dtype=np.float64, y_numeric=True, multi_output=True)
        rows, columns = matrix("X", X), matrix("y", np.reshape(y, (np.shape(y)[0], -1))).T

        random_state = options.pop("random_state")
        options["seed"] = _seed(self.seed if random_state is None else random_state)
        options["noise_variance"] = _setting(self.noise_variance)
        options["group_variance"] = _setting(self.group_variance)
        options["groups"], labels = _numbered(groups, [])
        built = kernel._build(rows.shape[1])
        models = [
            _native.Model(built, rows, column, as_json(options | {"noise_variances": variances}))
            for column, variances in zip(columns, _variances(noise_variances, len(columns)), strict=True)
        ]
        for index, model in enumerate(models):
            for _, advice in model.doubts():
                where = f"column {index} of y: " if len(models) > 1 else ""
                warnings.warn(where + advice, DoubtfulFitWarning, stacklevel=2)
        self.__dict__.pop("feature_names_in_", None)
        self.__dict__.update({name: value for name, value in vars(seen).items() if name.endswith("_in_")})
        self._kinds: dict[int, Kind] | None = kinds
        self._choices = choices
        return self._adopt(models, labels)

    def _adopt(self, models: list[_native.Model], labels: list[Hashable]) -> Self:
        self._models, self._labels = models, labels
        values, likelihoods, noises, converged = zip(*(model.summary() for model in models), strict=True)
        rows, groups = zip(*(model.discounted() for model in models), strict=True)
        self.hyperparameters_ = self._per_output([dict(named) for named in values])
        self.log_likelihood_ = self._per_output(likelihoods)
        self.noise_variance_ = self._per_output(noises)
        self.converged_ = self._per_output(converged)
        self.form_ = self._per_output([model.form() for model in models])
        self.doubts_ = self._per_output([[name for name, _ in model.doubts()] for model in models])
        self.group_variance_ = self._per_output([model.group_variance() for model in models])
        self.discounted_rows_ = self._per_output(rows)
        self.discounted_groups_ = self._per_output([[labels[index] for index in indices] for indices in groups])
        return self

    @staticmethod
    def _per_output(values: Sequence[Any]) -> Any:
        return values[0] if len(values) == 1 else list(values)

    def _stacked(self, work: Callable[[_native.Model], Sequence[Array]], axis: int = -1) -> list[Array]:
        """The arrays that `work` gives, with an axis for the outputs if there are several."""
        check_is_fitted(self, "hyperparameters_")
        results = zip(*map(work, self._models), strict=True)
        return [arrays[0] if len(arrays) == 1 else np.stack(arrays, axis) for arrays in results]

    def _rows(self, X: ArrayLike) -> Array:
        check_is_fitted(self, "hyperparameters_")
        X, names = in_pandas(X), list(getattr(self, "feature_names_in_", ()))
        if isinstance(X, pd.DataFrame) and len(names) == X.shape[1] and set(names) == set(X.columns):
            X = X[names]
        if self._kinds is not None:
            named = [index for index, kind in self._kinds.items() if kind == "names"]
            X, kinds = as_numbers("X", X, self._choices, named)
            check_kinds("X", kinds, self._kinds)
        return matrix("X", validate_data(self, X, dtype=np.float64, reset=False))

    def extend(
        self, X: ArrayLike, y: ArrayLike, noise_variances: ArrayLike | None = None, *, groups: ArrayLike | None = None
    ) -> Self:
        """Add rows and keep the hyperparameters, which is far quicker than fitting again.

        Give `noise_variances` and `groups` if `fit` had them. A row may join an old group or start a new one.
        """
        rows, outputs = self._rows(X), len(self._models)
        y = as_numbers("y", y)[0]
        if outputs > 1 and width(y) != outputs:
            raise ValueError(f"y: must have {outputs} columns, as it had in `fit`")
        columns = [y] if outputs == 1 else list(matrix("y", y).T)
        indices, labels = _numbered(groups, self._labels)
        models = []
        for model, column, variances in zip(self._models, columns, _variances(noise_variances, outputs), strict=True):
            hyperparameters, _, _, _ = model.summary()
            if variances is not None and (shared := dict(hyperparameters).get("noise.variance")):
                # A model with one variance takes each row's multiple of it.
                variances = [variance / shared for variance in variances]
            elif variances is not None and self.noise_variance == 0:
                raise ValueError("noise_variances: this model has no noise; fit it with `noise_variances`")
            models.append(model.extended(rows, vector("y", column), variances, indices))
        return self._adopt(models, labels)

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

        def joint(model: _native.Model) -> tuple[Array, Array]:
            mean, covariance = model.predict_joint(rows)
            _, _, noise, _ = model.summary()
            return mean, covariance.reshape(len(rows), -1) + noisy * (noise + model.group_variance()) * np.eye(
                len(rows)
            )

        if return_cov:
            return tuple(self._stacked(joint))
        if return_std or noisy:
            mean, variance = self._stacked(lambda model: model.predict(rows, noisy))
            return (mean, np.sqrt(variance)) if return_std else mean
        return self._stacked(lambda model: model.predict_mean(rows))[0]

    def predict_part(self, name: str, X: ArrayLike) -> tuple[Array, Array]:
        """The mean and standard deviation of what the summands with a kernel of this `name` add to the function."""
        rows = self._rows(X)
        mean, variance = self._stacked(lambda model: model.predict_part(name, rows))
        return mean, np.sqrt(variance)

    def predict_prior_mean(self, X: ArrayLike) -> Array:
        """The fitted `mean`. With the means of all the parts, it adds up to the prediction."""
        rows = self._rows(X)
        return self._stacked(lambda model: model.predict_prior_mean(rows))[0]

    def predict_interval(self, X: ArrayLike, coverage: float = 0.95) -> tuple[Array, Array]:
        """The lower and upper ends of an interval for the function. A warp makes it lopsided."""
        rows = self._rows(X)
        if not 0 < coverage < 1:
            raise ValueError(f"coverage: is {coverage}; it must be between 0 and 1")
        deviations = NormalDist().inv_cdf(0.5 + coverage / 2)
        lower, upper = self._stacked(lambda model: model.predict_band(rows, deviations))
        return lower, upper

    def predict_gradient(self, X: ArrayLike) -> Array:
        """The gradient of the mean at each row."""
        rows = self._rows(X)
        return self._stacked(lambda model: [model.predict_gradient(rows)[0].reshape(rows.shape)])[0]

    def sample_y(self, X: ArrayLike, n_samples: int = 1, random_state: RandomState = 0) -> Array:
        """Joint draws of the function: a row for each row of `X`, and a column for each draw.

        With several outputs, their axis comes before that of the draws, as in scikit-learn.
        """
        rows, first = self._rows(X), _seed(random_state)
        if not isinstance(n_samples, int | np.integer) or n_samples < 0:
            raise ValueError(f"n_samples: is {n_samples!r}; give a whole number, 0 or more")

        def draws(model: _native.Model) -> list[Array]:
            seed = first + self._models.index(model)
            return [model.sample(rows, n_samples, seed)[0].reshape(-1, len(rows)).T]

        return self._stacked(draws, axis=1)[0]

    def leave_one_out(self) -> tuple[Array, Array]:
        """The mean and standard deviation, with noise, of each training reading as predicted from the others."""
        mean, variance = self._stacked(lambda model: model.leave_one_out())
        return mean, np.sqrt(variance)

    def leave_groups_out(self) -> tuple[Array, Array]:
        """The same, but from the other groups alone. This is the honest check of a model with groups."""
        mean, variance = self._stacked(lambda model: model.leave_groups_out())
        return mean, np.sqrt(variance)

    def group_shifts(self) -> Any:
        """A frame with each group's estimated `shift` and its `std`, by label. Several outputs give a list of them."""
        check_is_fitted(self, "hyperparameters_")

        def shifts(model: _native.Model) -> pd.DataFrame:
            rows = [(shift, variance**0.5) for shift, variance in model.group_shifts()]
            return pd.DataFrame(rows, index=self._labels, columns=["shift", "std"])

        return self._per_output([shifts(model) for model in self._models])

    def __getstate__(self) -> dict[str, Any]:
        attributes = dict(vars(self))
        models = [model.to_json() for model in attributes.pop("_models", [])]
        return stamped(attributes=attributes, models=models)

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state)
        self.__dict__.update(state["attributes"])
        if state.get("model") is not None:
            # Version 1 has one model, which took dates as their raw ticks and must go on doing so.
            self._kinds = None
            self._adopt([_native.Model.from_json(state["model"])], [])
        elif state.get("models"):
            self._models = [_native.Model.from_json(model) for model in state["models"]]
            self.form_ = self._per_output([model.form() for model in self._models])
