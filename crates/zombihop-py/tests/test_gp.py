import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import zombihop
from zombihop import gp

rng = np.random.default_rng(0)
X, NEW = rng.random((60, 2)), rng.random((7, 2))
Y = np.sin(5 * X[:, 0]) + X[:, 1] + rng.normal(0, 0.02, len(X))


@parametrize_with_checks([gp.GaussianProcess(), gp.GaussianProcess(gp.RBF(ard=True) + gp.Linear())])
def test_the_checks_of_scikit_learn(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    ("ours", "theirs", "columns"),
    [
        (gp.RBF([0.3, 2.0], variance=2.0), 2.0 * kernels.RBF([0.3, 2.0]), 2),
        (gp.Matern12(0.4, variance=1.0), kernels.Matern(0.4, nu=0.5), 2),
        (gp.Matern32(0.4, variance=1.0) * gp.Linear(), kernels.Matern(0.4, nu=1.5) * kernels.DotProduct(0, "fixed"), 2),
        (3.0 * gp.Matern52(0.4) + 0.5, 3.0 * kernels.Matern(0.4, nu=2.5) + 0.5, 2),
        (gp.RationalQuadratic(0.4, alpha=2.0, variance=1.0), kernels.RationalQuadratic(0.4, 2.0), 2),
        (gp.Periodic(0.7, period=0.6, variance=1.0, on=[0]), kernels.ExpSineSquared(0.7, 0.6), 1),
        (gp.RBF(0.3, variance=1.0) + gp.White(variance=0.1), kernels.RBF(0.3) + kernels.WhiteKernel(0.1), 2),
    ],
)
def test_kernels_match_scikit_learn(ours, theirs, columns):
    model = gp.GaussianProcess(ours, noise_variance=0.01, mean="zero", optimize=False, scale_inputs=False).fit(X, Y)
    reference = GaussianProcessRegressor(theirs, alpha=0.01, optimizer=None).fit(X[:, :columns], Y)
    assert model.log_likelihood_ == pytest.approx(reference.log_marginal_likelihood_value_)
    for spread in ("return_std", "return_cov"):
        pairs = model.predict(NEW, **{spread: True}), reference.predict(NEW[:, :columns], **{spread: True})
        for found, expected in zip(*pairs, strict=True):
            np.testing.assert_allclose(found, expected, atol=1e-7)


@pytest.mark.parametrize("kernel", [gp.ArcCosine0(), gp.ArcCosine2()])
def test_the_arc_cosine_kernels_see_only_direction(kernel):
    model = gp.GaussianProcess(kernel).fit(X, np.arctan2(*X.T))
    np.testing.assert_allclose(model.predict(3 * NEW), np.arctan2(*NEW.T), atol=0.03)


def test_a_fitted_model_predicts_draws_grows_and_pickles():
    model = zombihop.gp.GaussianProcess(kernel=zombihop.gp.RBF(ard=True)).fit(X, Y)
    mean, deviation = model.predict(NEW, return_std=True)
    np.testing.assert_allclose(mean, np.sin(5 * NEW[:, 0]) + NEW[:, 1], atol=0.05)
    np.testing.assert_allclose(model.predict(NEW, True, noisy=True)[1] ** 2, deviation**2 + model.noise_variance_)
    np.testing.assert_allclose(model.predict_interval(NEW)[1], mean + 1.959964 * deviation, atol=1e-7)
    np.testing.assert_allclose(model.sample_y(NEW, 4000).std(1), deviation, rtol=0.06)
    slope = (model.predict(NEW + np.array([1e-5, 0])) - mean) / 1e-5
    np.testing.assert_allclose(model.predict_gradient(NEW)[:, 0], slope, atol=1e-3)
    assert np.std(model.leave_one_out()[0] - Y) < 0.04
    copy = pickle.loads(pickle.dumps(model.extend(NEW, mean)))
    np.testing.assert_array_equal(copy.predict(NEW, True), model.predict(NEW, True))
    assert (copy.predict(NEW, True)[1] < deviation).all()


def test_it_is_tuned_inside_a_pipeline():
    pipeline = make_pipeline(StandardScaler(), gp.GaussianProcess(gp.RBF() + gp.Constant()))
    grid = {"gaussianprocess__kernel__left__length_scale": [gp.Param(1e-3, fixed=True), None]}
    search = GridSearchCV(pipeline, grid, cv=3).fit(pd.DataFrame(X, columns=["a", "b"]), Y)
    assert search.best_index_ == 1 and search.best_score_ > 0.99


def test_bounds_priors_and_known_noise_reach_the_fit():
    def length(param, **data):
        return gp.GaussianProcess(gp.RBF(param, name="k")).fit(X, Y, **data).hyperparameters_["k.length_scale"]

    assert length(gp.Param(bounds=(0.01, 0.1))) == pytest.approx(0.1)
    assert length(gp.Param(prior=("log_normal", np.log(0.2), 1e-3))) == pytest.approx(0.2, rel=0.01)
    assert gp.GaussianProcess().fit(X, Y, noise_variances=np.full(60, 0.5)).noise_variance_ == 0.5
    with pytest.raises(ValueError, match="length_scale"):
        length(-1.0)
    with pytest.raises(TypeError, match=r"zombihop\.gp"):
        gp.GaussianProcess(kernels.RBF()).fit(X, Y)
