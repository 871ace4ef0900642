"""Whole experiments, several outcomes, and every optimum of a box."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import zombihop

FILM = {
    "components": ["A", "B"],
    "objective": "y",
    "mixtures": [{"components": ["I", "Br"], "bounds": {"Br": (0, 0.8)}}],
    "variables": [{"name": "T", "range": (80, 180)}, {"name": "solvent", "choices": ("DMF", "DMSO")}],
    "outcomes": [{"name": "life", "at_least": 0.5, "error_column": "life_se"}],
    "layout": "free",
    "points_per_line": 8,
}
STOCK = pd.DataFrame([(base, t) for base in ("K", "Cs", "Na") for t in range(1, 9)], columns=["base", "T"])


def film(x):
    oven = np.exp(-(((x["T"] - 140) / 50) ** 2))
    return {"y": x["A"] + oven + 0.5 * (x["solvent"] == "DMSO") - (x["I"] - 0.5) ** 2, "life": 1 - x["A"]}


def test_a_closed_loop_ends_on_the_limit():
    campaign = zombihop.Campaign(**FILM, budget=7)
    best = campaign.run(lambda x: film(x) | {"life_se": 0.01}).iloc[0]
    assert (
        best.solvent == "DMSO" and best["T"] == pytest.approx(140, abs=15) and pytest.approx(0.48, abs=0.06) == best.A
    )
    assert best.life_low < best.life < best.life_high and best.limit_probability >= 0.5

    ideas = pd.DataFrame({"solvent": "DMSO", "T": 140, "A": [0.2, 0.8], "B": [0.8, 0.2], "I": 0.5, "Br": 0.5}, [7, 9])
    expected = campaign.predict(ideas, intervals=True)
    assert expected.life.to_dict() == pytest.approx({7: 0.8, 9: 0.2}, abs=0.05)
    assert expected.limit_probability.round().tolist() == [1, 0]
    assert campaign.predict([[0.2, 0.8, 0.5, 0.5, 140, "DMSO"]]) == pytest.approx([1.7], abs=0.15)
    with pytest.raises(ValueError, match="the nearest is `DMSO`"):
        campaign.predict(ideas.assign(solvent="DMS0"))

    campaign.set(outcomes=[{"name": "life", "at_least": 3}])
    with pytest.warns(UserWarning, match="nearest_miss"):
        assert campaign.needles().empty and campaign.nearest_miss().A.item() < 0.15
    campaign.set(outcomes=[{"name": "life", "at_least": None, "goal": "maximize"}])
    assert np.ptp(campaign.front().life) > 0.5 and campaign.settings["outcomes"][0]["error_column"] == "life_se"


def test_outcomes_come_late_and_survive_a_pickle(tmp_path):
    campaign = zombihop.Campaign(**FILM, path=tmp_path / "c.db")
    line = campaign.ask()
    assert list(line) == ["id", "A", "B", "I", "Br", "T", "solvent"]
    results = line.assign(**film(line))
    assert len(campaign.tell(results.assign(life=np.nan)).added) == 8
    with pytest.warns(UserWarning, match="life has no readings yet"):
        campaign.needles()
    assert campaign.tell(results[["id", "life"]].head(5)).completed == [1, 2, 3, 4, 5]
    assert campaign.tell({"id": 6, "life": "failed"}).completed == [6]
    assert campaign.export().failed_outcomes.tolist() == [""] * 5 + ["life", "", ""]

    copy, reopened = pickle.loads(pickle.dumps(campaign)), zombihop.Campaign(**FILM, path=tmp_path / "c.db")
    pd.testing.assert_frame_equal(copy.export(), reopened.export())
    pd.testing.assert_frame_equal(copy.ask(), reopened.ask())
    with pytest.raises(ValueError, match="has variables="):
        zombihop.Campaign(path=tmp_path / "c.db", variables=[{"name": "T", "range": (0, 1)}])
    with pytest.raises(ValueError, match="its keys are among"):
        copy.run(lambda x: {"y": 1, "lfe": 2}, lines=0)


def test_candidates_come_from_a_frame_and_outlast_a_change(tmp_path):
    settings = {"objective": "y", "variables": ["base", "T"], "points_per_line": 5, "path": tmp_path / "c.db"}
    campaign = zombihop.Campaign(**settings, candidates=STOCK, budget=9)
    campaign.run(lambda x: x["T"] * len(x["base"]), lines=2)
    zombihop.Campaign(**settings, candidates=STOCK)
    with pytest.raises(ValueError, match="other candidates"):
        zombihop.Campaign(path=tmp_path / "c.db", variables=["base", "T"], candidates=STOCK.head(20))
    campaign.set(variables=[{"name": "time", "range": (1, 9), "previously": 2}, {"name": "base", "choices": ["Li"]}])
    pd.testing.assert_frame_equal(campaign.candidates(), STOCK.assign(time=2), check_dtype=False)
    campaign.run(lambda x: x["T"] * len(x["base"]))
    made = campaign.export()
    assert sorted(zip(made.base, made["T"], strict=True)) == sorted(zip(STOCK.base, STOCK["T"], strict=True))
    with pytest.raises(zombihop.TableError, match=r"row labelled 1.*the nearest is `Cs`"):
        campaign.set(candidates=pd.DataFrame({"base": ["K", "Cz"], "T": 1, "time": 3}))


def test_a_branch_starts_from_the_past(tmp_path):
    campaign = zombihop.Campaign(**FILM)
    campaign.run(film, per="line", lines=1)
    then = campaign.export()
    campaign.run(film, per="line", lines=1)
    pd.testing.assert_frame_equal(campaign.after_line(1).export(), then)
    branch = campaign.branch(tmp_path / "b.db", after_line=1)
    assert branch.ask().id.min() == 9 and branch.path == tmp_path / "b.db" and len(campaign.export()) == 16


def himmelblau(x):
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


def test_every_minimum_of_himmelblaus_function():
    found = zombihop.find_optima(himmelblau, [(-5, 5)] * 2, budget=253, significant_value=1, min_prominence=5)
    truth = [(-3.7793, -3.2832), (-2.8051, 3.1313), (3, 2), (3.5844, -1.8481)]
    assert np.array(sorted(map(tuple, found.x))) == pytest.approx(np.array(truth), abs=0.05)
    assert found.fun == pytest.approx([0] * 4, abs=0.2) and found.nfev == len(found.history) <= 253


def test_optima_on_other_axes_and_on_an_executor():
    def peak(x):
        return np.nan if x[1] == 9 else -((np.log10(x[0]) + 2) ** 2) - (x[1] - 4) ** 2 / 9

    bounds = [zombihop.Log(1e-4, 1), zombihop.Integer(1, 9)]
    with ThreadPoolExecutor(2) as executor:
        found = zombihop.find_optima(peak, bounds, budget=40, goal="maximize", executor=executor)
    assert found.x[0] == pytest.approx([0.01, 4], rel=0.2) and (found.history.x1 % 1 == 0).all()

    rows = np.column_stack([np.linspace(-1, 1, 21), np.ones(21)])
    assert zombihop.find_optima(lambda x: x[0] ** 2, zombihop.Pool(rows), budget=15).x.tolist() == [[0, 1]]


def test_optima_among_choices_and_conditions():
    def loss(x):
        if x["shape"] is None:
            return 0.5 + (x["a"] - 0.2) ** 2 * 8
        return (x["a"] - 0.8) ** 2 * 8 + (x["b"] - 0.3) ** 2 * 8

    bounds = {"shape": zombihop.Choice([None, (1, 2)]), "a": (0, 1)}
    bounds["b"] = zombihop.OnlyWhen((0, 1), {"shape": [(1, 2)]})
    found = zombihop.find_optima(loss, bounds, budget=70, significant_value=1)
    assert [x.pop("shape") for x in found.x] == [(1, 2), None]
    assert found.x == [pytest.approx({"a": 0.8, "b": 0.3}, abs=0.03), pytest.approx({"a": 0.2}, abs=0.03)]
    assert list(found.history) == ["shape", "a", "b", "value"] == list(found.needles)[:4]


def test_optima_obey_rules():
    rule = zombihop.Rule({0: -1, 1: 2e-7}, at_least=-0.5)
    found = zombihop.find_optima(lambda x: -x[0], [(0, 1), (0, 1e6)], rules=[rule], budget=30)
    assert (found.history.x0 - 2e-7 * found.history.x1).max() <= 0.5 + 1e-6
    assert found.x[0] == pytest.approx([0.7, 1e6], rel=0.03)


def test_set_changes_only_the_keys_that_a_mixture_is_given():
    mixtures = [{"components": ["I", "Br"], "dose_step": 0.01, "bounds": {"Br": (0, 0.8)}}, ["X", "Z"]]
    campaign = zombihop.Campaign(["A", "B"], "y", mixtures=mixtures)
    campaign.set(mixtures=[{"components": ["I", "Br"], "min_dose": 0.05, "bounds": {"I": (0, 0.9)}}])
    halides, other = campaign.settings["mixtures"]
    assert (halides["dose_step"], halides["min_dose"], other["components"]) == (0.01, 0.05, ["X", "Z"])
    assert halides["bounds"] == {"Br": [0, 0.8], "I": [0, 0.9]}
    with pytest.raises(ValueError, match="cannot change"):
        campaign.set(mixtures=[["I", "Cl"]])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda campaign: campaign.set(at_least={"life": 1}), "an entry of `outcomes`"),
        (lambda campaign: campaign.set(per_line=["T"]), "an entry of `variables`"),
        (lambda campaign: campaign.set(rules=[zombihop.Rule({"A": 1}, at_most=1)]), "constraints="),
        (lambda campaign: campaign.predict({"A": 1, "B": 0}), "^compositions: has no column `I`"),
        (lambda _: zombihop.minimize(sum, [(0, 1)], budget=3, constraints=["x <= 1"]), "as `rules`"),
    ],
)
def test_a_keyword_or_a_column_in_the_wrong_place_is_pointed_to_the_right_one(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(zombihop.Campaign(**FILM))
