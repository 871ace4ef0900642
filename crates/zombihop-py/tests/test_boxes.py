"""Named bounds, several objectives, and the model's estimate."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import zombihop
from problems import BOX, bowl
from zombihop import Choice, Integer, Log, OnlyWhen, Rule

TREE = {
    "solvent": Choice(["DMF", "DMSO", None]),
    "additive": OnlyWhen(Log(1e-4, 1), {"solvent": ["DMSO"]}),
    "layers": Integer(1, 64, log=True),
    "resin": (0, 1),
    "filler": (0, 1),
}
SQUARE = [(0, 1), (0, 1)]
RULES = [Rule({"resin": 1, "filler": 1}, at_most=1)]


def haze(x):
    assert ("additive" in x) == (x["solvent"] == "DMSO") and type(x["layers"]) is int
    assert x["resin"] + x["filler"] <= 1
    base = 0.1 * (np.log10(x["additive"]) + 3) ** 2 if "additive" in x else 0.6
    return base + 0.05 * np.log(x["layers"] / 8) ** 2 + (x["resin"] - 0.3) ** 2 + (x["filler"] - 0.8) ** 2


def zdt1(x):
    g = 1 + 9 * x[1]
    return x[0], g - np.sqrt(g * x[0])


@pytest.mark.parametrize("method", ["standard", "forest", "tpe"])
def test_named_bounds_give_dicts_and_pickle_exactly(method):
    result = zombihop.minimize(haze, TREE, rules=RULES, budget=60, method=method)
    assert result.fun == haze(result.x) < 0.1 and result.estimate.x["solvent"] == "DMSO"
    assert list(result.history) == [*TREE, "value"]
    assert (result.history["additive"].notna() == (result.history["solvent"] == "DMSO")).all()
    optimizer = zombihop.Optimizer(TREE, rules=RULES, budget=60, method=method)
    while (x := optimizer.ask()) is not None:
        optimizer = pickle.loads(pickle.dumps(optimizer))
        assert optimizer.pending() == [x]
        optimizer.tell(x, haze(x))
    assert optimizer.result().history.equals(result.history)


def test_options_may_be_any_objects():
    options = [1, True, 1.0, (64, 64), [2], np.sin, np.array([1, 2])]
    seen = []
    result = zombihop.minimize(lambda x: seen.append(x["a"]) or 0, {"a": Choice(options)}, budget=99)
    assert sorted(map(id, seen)) == sorted(map(id, options)) and result.stop_reason == "pool_exhausted"
    optimizer = zombihop.Optimizer({"a": Choice(options)})
    optimizer.tell({"a": True}, 1)
    assert optimizer.result().x["a"] is True


def test_a_rule_may_be_an_equality_on_a_list_of_bounds():
    result = zombihop.minimize(bowl, BOX, budget=15, rules=[Rule({0: 1, 1: 1}, equal_to=1)])
    np.testing.assert_allclose(result.history["x0"] + result.history["x1"], 1)
    np.testing.assert_allclose(result.x, [0.5, 0.5], atol=0.02)


def test_several_objectives_give_a_front():
    result = zombihop.minimize(zdt1, SQUARE, budget=30, objective_count=2)
    front = result.front
    assert list(front) == ["x0", "x1", "value0", "value1"] and len(front) > 15
    assert front["value0"].is_monotonic_increasing and front["value1"].is_monotonic_decreasing
    np.testing.assert_allclose(front["value1"], 1 - np.sqrt(front["value0"]), atol=0.1)
    np.testing.assert_array_equal([zdt1(x) for x in result.x], result.fun)
    assert result.estimate.interval.shape == (len(result.estimate.x), 2, 2)


def test_a_front_with_goals_constraints_failures_and_workers():
    def measure(x):
        return np.nan if x[1] > 0.8 else ([x[0], -zdt1(x)[1]], [0.3 - x[0]])

    with ThreadPoolExecutor(3) as pool:
        result = zombihop.minimize(
            measure, SQUARE, budget=40, goals=["minimize", "maximize"], constraint_count=1, executor=pool
        )
    assert 0.3 <= result.front["value0"].min() < 0.4 and result.front["value1"].max() > -0.1
    assert result.history["value1"].isna().any()
    nothing = zombihop.minimize(lambda x: np.nan, BOX, budget=3, objective_count=2)
    assert not nothing.success and nothing.front.empty and nothing.estimate is None


@pytest.mark.parametrize("method", ["standard", "zombi"])
def test_under_noise_the_estimate_is_nearer_the_truth_than_the_best_reading(method):
    rng = np.random.default_rng(0)
    result = zombihop.minimize(lambda x: bowl(x) + 0.05 * rng.normal(), BOX, budget=60, method=method)
    estimate = pickle.loads(pickle.dumps(result)).estimate
    assert abs(estimate.fun - bowl(estimate.x)) < 0.03 < bowl(result.x) - result.fun
    assert estimate.interval[0] < estimate.fun < estimate.interval[1]


def test_a_setting_that_does_nothing_warns():
    with pytest.warns(UserWarning, match="margin: does nothing"):
        zombihop.Optimizer(BOX, acquisition="thompson", margin=0.1)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: zombihop.Optimizer([Choice("ab")]), "give the bounds as a dict"),
        (lambda: zombihop.Optimizer({"a": ["x", "y"]}), "for options a `Choice`"),
        (lambda: zombihop.Optimizer({"a": Choice([])}), r"bounds\['a'\].*at least one option"),
        (lambda: zombihop.Optimizer({"a": Choice(["x", "x"])}), "twice"),
        (lambda: zombihop.Optimizer({"a": (0, 1), "b": (2, 1)}), r"bounds\['b'\].*lower end first"),
        (lambda: zombihop.Optimizer({"a": OnlyWhen((0, 1), {"b": [1]}), "b": Choice([1])}), "before it"),
        (lambda: zombihop.Optimizer({"a": Choice([1]), "b": OnlyWhen((0, 1), {"a": [2]})}), "choose among"),
        (lambda: zombihop.Optimizer({"value": (0, 1)}), "column of results"),
        (lambda: zombihop.Optimizer(TREE, rules=[Rule({"glue": 1}, at_most=1)]), "names 'glue'"),
        (lambda: zombihop.Optimizer(TREE, rules=[Rule({"resin": 1}, at_least=2)]), "no point"),
        (lambda: zombihop.Optimizer(TREE).tell({"solvent": "DMSO"}, 1), "lacks 'additive'"),
        (lambda: zombihop.Optimizer(TREE).tell({"solvent": "water"}, 1), "choose among"),
        (lambda: zombihop.Optimizer(BOX, objective_count=2).tell([0, 0], 1), "give 2"),
        (lambda: zombihop.Optimizer(BOX, objective_count=5), "1 to 4"),
        (lambda: zombihop.Optimizer(BOX, objective_count=2, method="zombi"), "not an option"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_a_held_value_must_lie_on_its_axis():
    bounds = {"x": (0, 1), "layers": zombihop.Integer(1, 8), "fixed": (2, 2)}
    optimizer = zombihop.Optimizer(bounds)
    for name, value in [("x", 1.5), ("x", np.nan), ("layers", 9), ("layers", 2.5), ("fixed", 3)]:
        with pytest.raises(ValueError, match=rf"^holding\['{name}'\]: is "):
            optimizer.ask(holding={name: value})
    assert optimizer.pending() == []
    assert optimizer.ask(holding={"x": 1, "layers": 8, "fixed": 2}) == {"x": 1, "layers": 8, "fixed": 2}
    for method in ("zombi", "hesbo"):
        options = {"dimension": 1} if method == "hesbo" else {}
        with pytest.raises(ValueError, match=r"^holding: "):
            zombihop.Optimizer({"x": (0, 1), "y": (0, 1)}, method=method, **options).ask(holding={"x": 0})
