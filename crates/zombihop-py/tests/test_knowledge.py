import pickle

import numpy as np
import pandas as pd
import pytest

import zombihop

LIGANDS = pd.DataFrame({"price": [2.0, 5, 7, 1], "angle": [140, np.nan, 180, 150]}, index=["L1", "L2", "L3", "L4"])
OLD = pd.DataFrame(
    [(f"L{1 + i % 3}", 25 + 5 * i, 40 * (i % 3 == 1) + i) for i in range(12)], columns=["ligand", "T", "y"]
)


def screen(ligand=(), **settings):
    variables = [
        {"name": "ligand", "choices": ["L1", "L2", "L3"], **dict(ligand)},
        {"name": "T", "levels": [25, 40, 80]},
    ]
    return zombihop.Campaign(objective="y", variables=variables, layout="free", points_per_line=3, **settings)


def test_related_frames_paths_and_campaigns_agree(tmp_path):
    OLD.to_csv(tmp_path / "old.csv", index=False)
    screen(path=tmp_path / "old.db").tell(OLD)
    renamed = [{"name": "old", "table": OLD.rename(columns={"y": "conversion"}), "columns": {"y": "conversion"}}]
    forms = [
        {"old": OLD},
        [tmp_path / "old.csv"],
        [tmp_path / "old.db"],
        {"old": zombihop.Campaign.open(tmp_path / "old.db")},
        renamed,
    ]
    first, *others = (screen(related=related).ask() for related in forms)
    assert first.loc[0, ["ligand", "T"]].tolist() == ["L2", 80]
    assert all(first.equals(other) for other in others)


def test_related_campaigns_outlast_other_changes(tmp_path):
    campaign = screen(related={"old": OLD}, path=tmp_path / "c.db")
    campaign.set(budget=4, related={"older": OLD.head(6)})
    assert [(own["name"], own["rows"]) for own in pickle.loads(pickle.dumps(campaign)).status()["related"]] == [
        ("old", 12),
        ("older", 6),
    ]
    campaign.set(related={"older": None})
    assert screen(related={"old": OLD}, path=tmp_path / "c.db").settings["related"] == [{"name": "old"}]


@pytest.mark.parametrize("table", [LIGANDS, LIGANDS.rename_axis("ligand"), LIGANDS.reset_index()])
def test_descriptors_formulas_and_the_last_word(table):
    outcomes = [{"name": "cost", "formula": "T / 10 + ligand.price"}, {"name": "y", "range": (0, None)}]
    campaign = screen({"descriptors": table, "unavailable": ["L3"]}, outcomes=outcomes)
    line = campaign.add({"ligand": "L2", "T": 33})
    assert len(line) == 3 and line.loc[0, "T"] == 33 and "L3" not in set(line["ligand"])
    campaign.drop(line["id"][1])
    campaign.tell(campaign.pending().assign(y=[1.0, 30.0]))
    assert campaign.export().loc[0, "cost"] == pytest.approx(8.3)
    campaign.set(variables=[{"name": "ligand", "choices": ["L4"], "unavailable": []}])
    predicted = campaign.predict({"ligand": "L4", "T": 80}, intervals=True).iloc[0]
    assert predicted["cost_low"] == predicted["cost_high"] == 9 and predicted["y_low"] >= 0


def test_prices_come_from_the_candidates():
    stock = OLD.rename(columns={"y": "price"})
    outcomes = [{"name": "price", "known": True, "at_most": 20}]
    campaign = zombihop.Campaign(objective="y", variables=["ligand", "T"], candidates=stock, outcomes=outcomes)
    campaign.set(budget=3)
    assert sorted(set(campaign.ask()["ligand"])) == ["L1", "L3"]


@pytest.mark.parametrize("method", ["standard", "turbo", "forest", "tpe", "zombi"])
def test_box_optimisers_obey_rules_in_text(method):
    bounds = {"time": (1, 60), "power": zombihop.Integer(5, 50)}
    optimizer = zombihop.Optimizer(
        bounds, budget=30, method=method, rules=["time * power <= 600", "abs(power - 20) >= 3"]
    )
    while (x := optimizer.ask()) is not None:
        assert x["time"] * x["power"] <= 600.001 and abs(x["power"] - 20) >= 3
        optimizer.tell(x, -x["time"] * x["power"] ** 0.5)
        optimizer = pickle.loads(pickle.dumps(optimizer))


def test_rules_on_choices_and_branches_reach_every_optimum():
    bounds = {"kind": zombihop.Choice(["a", "b"]), "x": (0, 1), "z": zombihop.OnlyWhen((0, 1), {"kind": ["b"]})}
    rules, seen = ["kind != 'a' or x <= 0.4", "x * z >= 0.2"], []

    def record(p):
        seen.append(p)
        return (p["x"] - 0.7) ** 2 + p.get("z", 0)

    zombihop.minimize(record, bounds, budget=25, rules=rules, progress=False)
    zombihop.find_optima(record, bounds, budget=40, rules=rules, progress=False)
    assert {p["kind"] for p in seen} == {"a", "b"}
    assert all(p["x"] <= 0.4 + 1e-6 if p["kind"] == "a" else p["x"] * p["z"] >= 0.2 - 1e-6 for p in seen)
    with pytest.raises(ValueError, match="no point"):
        zombihop.Optimizer([(0, 1), (0, 1)], rules=["x0 * x1 > 2"])


def test_a_closed_loop_with_a_known_objective_measures_the_rest():
    outcomes = [{"name": "cost", "formula": "x + 2 z"}, {"name": "strength", "at_least": 1}]
    variables = [{"name": name, "range": (0, 1)} for name in "xz"]
    campaign = zombihop.Campaign(
        objective="cost",
        minimize=True,
        variables=variables,
        outcomes=outcomes,
        layout="free",
        points_per_line=4,
        budget=7,
    )
    needles = campaign.run(lambda p: np.nan if p["z"] > 0.9 else 2 * p["x"] + p["z"], progress=False)
    assert needles.loc[0, "cost"] == pytest.approx(0.5, abs=0.08) and campaign.pending().empty
    assert campaign.status()["readings"] == 28 and "cost = x + 2 z" in campaign.report()._repr_html_()
