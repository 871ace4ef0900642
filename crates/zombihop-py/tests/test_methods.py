import pickle

import numpy as np
import pytest
from scipy import stats

import zombihop
from problems import BOX, bowl


def test_zombi_finds_a_narrow_optimum():
    def ackley(x):
        x = x - 2
        return 20 + np.e - 20 * np.exp(-0.5 * np.sqrt(np.mean(x**2))) - np.exp(np.mean(np.cos(np.pi * x)))

    result = zombihop.minimize(ackley, [(-15, 15)] * 5, budget=1000, method="zombi", seed=0)
    assert result.nfev == 1000 and result.fun == ackley(result.x) == result.history["value"].min() < 1


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"acquisition": "thompson"},
        {"method": "turbo"},
        {"method": "rembo", "dimension": 2},
        {"method": "hesbo", "dimension": 2},
        {"method": "additive", "groups": [[0], [1]]},
        {"method": "alebo", "dimension": 2},
        {"method": "deep_kernel"},
        {"method": "zombi", "acquisition": "lcb_adaptive", "beta": 2},
    ],
)
def test_each_method_has_an_ask_tell_form_that_pickles_exactly(options):
    result = zombihop.minimize(bowl, BOX, budget=30, seed=2, **options)
    optimizer = zombihop.Optimizer(BOX, budget=30, seed=2, **options)
    while (x := optimizer.ask()) is not None:
        optimizer = pickle.loads(pickle.dumps(optimizer))
        optimizer.tell(x, bowl(x))
    assert optimizer.result().history.equals(pickle.loads(pickle.dumps(result)).history)
    # HeSBO may tie the two axes with opposite signs, where the least value is 0.18.
    assert result.fun < (0.19 if options.get("method") == "hesbo" else 0.01)


def test_constraints_axes_pools_and_failures():
    result = zombihop.minimize(lambda x: (bowl(x), [0.5 - x[0]]), BOX, budget=30, constraint_count=1)
    np.testing.assert_allclose(result.x, [0.5, 0.3], atol=0.03)
    axes = [zombihop.Integer(1, 9), zombihop.Log(1e-6, 1)]
    result = zombihop.minimize(lambda x: -abs(x[0] - 4) - (np.log10(x[1]) + 4) ** 2, axes, budget=30, goal="maximize")
    assert result.x[0] == 4 and 5e-5 < result.x[1] < 2e-4
    rows = np.random.default_rng(0).random((12, 2))
    result = zombihop.minimize(bowl, zombihop.Pool(rows), budget=99)
    assert (result.row, result.stop_reason) == (np.argmin([bowl(x) for x in rows]), "pool_exhausted")
    assert not zombihop.minimize(lambda x: np.nan, BOX, budget=4).success


def test_an_exception_loses_nothing_and_the_run_resumes():
    optimizer = zombihop.Optimizer(BOX, budget=9)
    with pytest.raises(ZeroDivisionError):
        optimizer.run(lambda x: bowl(x) / (5 - optimizer.result().nfev))
    awaited = optimizer.pending()
    optimizer.cancel(optimizer.ask(new=True))
    np.testing.assert_array_equal(optimizer.run(bowl).history.loc[[5], ["x0", "x1"]], awaited)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: zombihop.minimize(bowl, BOX, budget=5, method="zombie"), "choose among standard, zombi"),
        (lambda: zombihop.minimize(bowl, BOX, budget=5, memory=3), "memory: is not an option"),
        (lambda: zombihop.minimize(bowl, BOX, budget=5, method="rembo"), "dimension: is needed"),
        (lambda: zombihop.minimize(bowl, BOX, budget=-1), "budget.*a whole number"),
        (lambda: zombihop.minimize(bowl, BOX, budget=5, bogus=None), "bogus: is not an option"),
        (lambda: zombihop.minimize(bowl, BOX, budget=5, workers=2), "needs an `executor`"),
        (lambda: zombihop.minimize(bowl, (0, 1), budget=5), r"bounds\[0\]"),
        (lambda: zombihop.minimize(lambda x: None, BOX, budget=5), "value: is None"),
        (lambda: zombihop.minimize(lambda x: x, BOX, budget=5), "give one number"),
        (lambda: zombihop.Optimizer(BOX).run(bowl), "never stop"),
        (lambda: zombihop.Design(2, inside=[(1, 0)]), "lower end first"),
        (lambda: zombihop.Design(2, above=1, below=2), "exactly one"),
        (lambda: zombihop.SubspaceOptimizer([[0, 0], [1, 0]], [1, 2]), "is zero"),
        (lambda: zombihop.SubspaceOptimizer([[0, 1], [1]], [1, 2]), "rows of one length"),
        (lambda: zombihop.PoolCodec(np.eye(3)).decode([1, 0]), "differs in length"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_failure_probabilities_match_closed_forms():
    estimate = zombihop.failure_probability(lambda x: 3 - x.sum() / 3**0.5, 3, 0.0, seed=0)
    assert estimate.probability == pytest.approx(stats.norm.sf(3), rel=0.45) and estimate.evaluations < 60
    assert repr(pickle.loads(pickle.dumps(estimate))) == repr(estimate)
    inputs = [zombihop.LogNormal(1, 0.1), zombihop.Normal(5, 2), (0, 1)]
    estimate = zombihop.failure_probability(lambda x: np.log(x[0]) + 0.05 * x[1], inputs, 1.0)
    assert estimate.probability == pytest.approx(stats.norm.cdf(-0.25 / 0.02**0.5), rel=0.3)
    with pytest.warns(UserWarning, match="not reliable"):
        zombihop.failure_probability(lambda x: x[0], [(0, 1)], -5.0)
    with pytest.warns(UserWarning, match="budget_spent"):
        zombihop.failure_probability(lambda x: 5 - x.sum(), 2, budget=5)


def test_sets_match_their_geometry():
    disc = zombihop.excursion_set(lambda x: -(x @ x), BOX, -0.5)
    assert disc.volume == pytest.approx(np.pi / 8, rel=0.1)
    assert list(disc.contains([[0, 0.6], [0.6, 0.6]])) == [True, False]
    blends = np.random.default_rng(0).dirichlet([1, 1, 1], 400)
    found = zombihop.set_inversion(lambda x: [x[0], x[1] ** 2], zombihop.Pool(blends), [(0.2, 0.5), (-np.inf, 0.16)])
    truth = (abs(blends[:, 0] - 0.35) < 0.15) & (blends[:, 1] < 0.4)
    assert np.mean(found.contains(blends) != truth) < 0.01 and list(found.history()) == ["x0", "x1", "x2", "y0", "y1"]
    design = zombihop.Design(BOX, goal="minimize", budget=20)
    design.run(bowl)
    assert design.best()[1] < 1e-3


@pytest.mark.parametrize("kernel", ["matern52_ard", "hvarfner"])
def test_the_subspace_optimizer_takes_kernels_and_sizes(kernel):
    x = np.random.default_rng(0).normal(size=(40, 8))
    sizes = {"radius": 0.3, "radius_range": (0.1, 0.5), "resize_factors": (0.9, 2)}
    health = zombihop.SubspaceOptimizer(x, x[:, 0], kernel=kernel, dimension=4, **sizes).diagnostics()
    assert (health["radius"], len(health["length_scales"])) == (0.3, 4)
    with pytest.raises(ValueError, match="radius"):
        zombihop.SubspaceOptimizer(x, x[:, 0], radius=0.6, radius_range=(0.1, 0.5))


def test_the_subspace_optimizer_maximises_over_a_library():
    library = np.random.default_rng(0).normal(size=(2000, 32))
    scores = library[:, :3].sum(1) / np.linalg.norm(library, axis=1)
    search = zombihop.SubspaceOptimizer(library[:50], scores[:50], seed=0)
    codec = zombihop.PoolCodec(library, range(50))
    search.ask()
    search.tell_failed()
    for _ in range(30):
        search, codec = pickle.loads(pickle.dumps((search, codec)))
        row = codec.decode(search.ask())
        search.tell(library[row], scores[row])
    assert search.best()[1] >= np.sort(scores)[-3] and search.diagnostics()["steps"] == 31
