import datetime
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


@pytest.mark.filterwarnings("ignore::zombihop.gp.DoubtfulFitWarning")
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


DAYS = pd.date_range("2024-01-01", periods=60, freq="D")
CURVE = 10 + np.sin(np.arange(60) / 6)


@pytest.mark.parametrize(
    "day",
    [
        pd.DataFrame({0: [np.datetime64("2024-01-11")]}),
        pd.DataFrame({0: DAYS[10:11].as_unit("ns")}),
        np.array([["2024-01-11T00:00"]], dtype="datetime64[m]"),
        [[datetime.date(2024, 1, 11)]],
        [[pd.Period("2024-01-11")]],
    ],
)
def test_dates_mean_the_same_at_any_resolution(day):
    model = gp.GaussianProcess().fit(pd.DataFrame({0: DAYS.as_unit("us")}), CURVE)
    assert model.predict(day) == pytest.approx(CURVE[10], abs=1e-3)


def test_durations_and_time_zones_are_converted_and_mixed_kinds_refused():
    model = gp.GaussianProcess().fit(pd.DataFrame({"t": DAYS - DAYS[0]}), CURVE)
    assert model.predict(pd.DataFrame({"t": [np.timedelta64(240, "h")]})) == pytest.approx(CURVE[10], abs=1e-3)
    with pytest.raises(ValueError, match="holds numbers, but the model was fitted to durations"):
        model.predict(pd.DataFrame({"t": [10.0]}))
    zoned = DAYS.tz_localize("UTC")
    model.fit(pd.DataFrame({"t": zoned}), CURVE)
    np.testing.assert_allclose(model.predict(pd.DataFrame({"t": zoned.tz_convert("Asia/Tokyo")})), CURVE, atol=1e-3)
    with pytest.raises(ValueError, match="fitted to dates with a time zone"):
        model.predict(pd.DataFrame({"t": DAYS}))
    for gap in (DAYS.insert(3, pd.NaT)[:60], (DAYS - DAYS[0]).insert(3, pd.NaT)[:60]):
        for table in (pd.DataFrame({"t": gap}), gap.to_numpy()[:, None]):
            with pytest.raises(ValueError, match=r"NaT.* in row 3"):
                model.fit(table, CURVE)


def test_each_column_of_y_gets_its_own_model():
    both = np.c_[Y, 1e3 * X[:, 1] ** 2]
    model, second = gp.GaussianProcess().fit(X, both), gp.GaussianProcess().fit(X, both[:, 1])
    reference = GaussianProcessRegressor().fit(X, both)
    for spread in ("return_std", "return_cov"):
        found, expected = (m.predict(NEW, **{spread: True}) for m in (model, reference))
        assert [a.shape for a in found] == [a.shape for a in expected]
        np.testing.assert_array_equal(found[1][..., 1], second.predict(NEW, **{spread: True})[1])
    assert model.sample_y(NEW, 3).shape == reference.sample_y(NEW, 3).shape
    copy = pickle.loads(pickle.dumps(model.extend(NEW, model.predict(NEW))))
    assert copy.leave_one_out()[0].shape == (67, 2) and copy.hyperparameters_[1] == second.hyperparameters_


def test_any_random_state_will_do():
    model = gp.GaussianProcess(random_state=None).fit(X, Y)
    for state in (None, np.random.RandomState(1), np.random.default_rng(1)):
        assert (model.sample_y(NEW, random_state=state) != model.sample_y(NEW, random_state=state)).all()


@pytest.mark.parametrize("first", [{}, {"noise_variances": np.full(60, 0.01)}])
def test_extend_takes_noise_variances(first):
    for variance, follows in [(1e-10, True), (1e6, False)]:
        model = gp.GaussianProcess().fit(X, Y, **first).extend(NEW[:1], [9.0], noise_variances=[variance])
        assert (model.predict(NEW[:1])[0] > 8.9) == follows


def test_a_doubtful_fit_warns():
    with pytest.warns(gp.DoubtfulFitWarning, match="too few rows"):
        model = gp.GaussianProcess().fit([[2.0, 3.0]], [700.0])
    assert model.doubts_ == ["too_few_rows"] and model.predict([[50, 9]], return_std=True)[1] > 70


def test_groups_choices_and_wild_rows_go_by_their_names():
    local = np.random.default_rng(1)
    table = pd.DataFrame({"heat": local.random(150), "solvent": local.choice(["DMF", "DMSO", "GBL"], 150)})
    batches = np.repeat([f"batch {i}" for i in range(15)], 10)
    y = np.sin(4 * table.heat) + (table.solvent == "GBL") + 2.0 * (batches == "batch 7") + local.normal(0, 0.05, 150)
    y[3] = -999
    kernel = gp.Matern52(on=[0]) * gp.Choice(on=[1])
    model = gp.GaussianProcess(kernel, robust=True).fit(table, y, groups=batches)
    assert (model.discounted_rows_, model.discounted_groups_) == ([3], ["batch 7"])
    assert model.group_shifts().loc["batch 7", "shift"] == pytest.approx(2, abs=0.1)
    assert np.median(np.abs(model.leave_groups_out()[0] - y)) < 0.06
    new = pd.DataFrame({"heat": [0.5, 0.5], "solvent": pd.Categorical(["GBL", "DMF"])})
    np.testing.assert_allclose(model.predict(new), np.sin(2) + np.array([1, 0]), atol=0.1)
    assert model.extend(new, [2.0, 1.0], groups=["batch 0", "late"]).group_shifts().index[-1] == "late"


@pytest.mark.parametrize(
    ("attempt", "advice"),
    [
        (lambda: gp.GaussianProcess().fit(X, Y, np.ones(60)).extend(X, Y), "give `noise_variances`"),
        (lambda: gp.GaussianProcess().fit(X, Y, groups=X[:, 0] > 0.5).extend(X, Y), "give `groups`"),
        (lambda: gp.GaussianProcess().fit(X, Y, -np.ones(60)), r"^noise_variances\[0\]"),
        (lambda: gp.GaussianProcess(warp="log").fit(X, Y - 9), 'warp="yeo_johnson"'),
        (lambda: gp.GaussianProcess(warp="log").fit(X, Y + 9).predict(X, return_cov=True), "`sample_y`"),
        (lambda: gp.GaussianProcess(memory_limit=100).fit(X, Y), "`sparse=`"),
    ],
)
def test_messages_use_the_names_of_python(attempt, advice):
    with pytest.raises(ValueError, match=advice):
        attempt()


def test_masked_values_are_refused():
    with pytest.raises(ValueError, match="y: has masked values"):
        gp.GaussianProcess().fit(X, np.ma.masked_greater(Y, 1))


def test_a_long_series_of_dates_is_split_into_its_parts():
    rng = np.random.default_rng(0)
    days = np.sort(rng.uniform(0, 200, 30_000))
    X = pd.DataFrame({"time": pd.Timestamp("2026-01-01") + pd.to_timedelta(days, "D")})
    daily = np.sin(2 * np.pi * days)
    kernel = gp.Matern52(name="trend") + gp.Oscillator(name="cycle")
    model = pickle.loads(pickle.dumps(gp.GaussianProcess(kernel).fit(X, rng.normal(np.cos(days / 20) + daily, 0.3))))
    (trend, _), (cycle, std) = (model.predict_part(name, X) for name in ("trend", "cycle"))
    assert model.form_ == "series" and model.hyperparameters_["cycle.period"] == pytest.approx(1, abs=1e-3)
    assert np.abs(cycle - daily).max() < 0.05 and std.max() < 0.05
    assert trend + cycle + model.predict_prior_mean(X) == pytest.approx(model.predict(X), abs=1e-8)


def test_the_forms_agree():
    rng = np.random.default_rng(1)
    X, y = rng.random((30, 1)), rng.normal(size=30)
    forms = ["dense", "series", "vecchia"]
    kernel = gp.Matern32() + gp.Cosine(period=0.3)
    models = [gp.GaussianProcess(kernel, form=form, neighbours=29, optimize=False).fit(X, y) for form in forms]
    assert [model.form_ for model in models] == forms
    assert [model.log_likelihood_ for model in models] == pytest.approx([models[0].log_likelihood_] * 3)
