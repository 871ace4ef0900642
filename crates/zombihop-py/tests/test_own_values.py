"""What a user gives comes back as it was given, from any kind of frame."""

import io
import random
import unicodedata
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest

import zombihop
from problems import NAMES
from zombihop.gp import Choice, GaussianProcess, Matern52

CHOICES = [True, False, 2.5, 90, "5%", "007", "NA", "Na", "#1", "mean", "+", "-", "-20", "-CH3", "=A1", "é", "Co", "CO"]
PIECES = ["a", " ", "=1", "+", "-", "'", '"', ",", ";", "\n", "\t", "#", "mean", "0.5", "1,2,3,4,5,6,7", "ж", "\u2028"]
RECORD = ["A", "B", "kind", "T", "y", "status", "note"]


def free(choices, **settings):
    variables = [{"name": "kind", "choices": choices}, {"name": "T", "range": (0, 100)}]
    return zombihop.Campaign(["A", "B"], "y", variables=variables, layout="free", points_per_line=6, **settings)


def typed(values):
    return [(value, type(value) in (bool, str)) for value in values]


@pytest.mark.parametrize("seed", range(12))
def test_choices_and_notes_survive_a_spreadsheet_an_export_and_a_new_campaign(seed):
    rng = random.Random(seed)
    choices = rng.sample(CHOICES, 4)
    first, second = free(choices), free(choices)
    asked = first.ask()
    assert set(typed(asked["kind"].tolist())) <= set(typed(choices))
    notes = ["".join(rng.choices(PIECES, k=5)).strip() for _ in range(6)]
    digits = rng.choice(["%.6g", "%.9f", "%.15g"])
    text = unicodedata.normalize("NFD", asked.to_csv(index=False, float_format=digits))
    sheet = pd.read_csv(io.StringIO(text), keep_default_na=False).astype({"T": "float32"})
    first.tell(sheet.assign(y=[1.5, 2, np.nan, 4, 5, 6], note=notes))
    record = first.export()
    assert record[asked.columns].equals(asked) and record["note"].tolist() == notes
    assert first.tell(record).added == []
    second.tell(record, ignore_ids=True)
    assert second.export()[RECORD].equals(record[RECORD]) and second.export()["batch"].nunique() == 1


def test_booleans_and_numbers_reach_the_function_the_needles_and_a_reopened_file(tmp_path):
    seen = []
    campaign = free([True, False], budget=3, path=tmp_path / "c.db")
    campaign.run(lambda x: seen.append(x["kind"]) or x["T"] * x["kind"] + x["A"])
    assert set(typed(seen)) == set(typed([True, False]))
    again = free([True, False], path=tmp_path / "c.db")
    assert again.needle_details(all=True)[0]["variables"]["kind"] is True
    assert again.predict(again.export()).shape == (18,)


@pytest.mark.parametrize("choices", [["1.1", "1.10"], [7, "007"], ["5%", 0.05], ["true", "TRUE"], ["é", "e\u0301"]])
def test_choices_that_a_spreadsheet_would_confuse_are_refused(choices):
    with pytest.raises(ValueError, match="the same to a spreadsheet"):
        free(choices)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "names",
    [["low", "average", "total"], [1, 2, "3a"], ["#1", "#2"], ["c1ccccc1", "C1CCCCC1"], ["007", "008"], [True, False]],
)
def test_every_candidate_is_kept_under_its_own_name(names):
    table = pd.DataFrame([(name, heat) for heat in (20, 40) for name in names], columns=["s", "T"])
    campaign = zombihop.Campaign(objective="y", variables=["s", "T"], candidates=table)
    assert typed(campaign.candidates()["s"].tolist()) == typed(table["s"].tolist())


def test_a_candidate_in_single_precision_is_that_candidate():
    table = pd.DataFrame(np.random.default_rng(0).dirichlet([1] * 3, 8), columns=NAMES)
    campaign = zombihop.Campaign(NAMES, "y", candidates=table, points_per_line=8)
    campaign.tell(table.head(5).astype("float32").assign(y=range(5)))
    assert len(campaign.ask()) == 3


def test_an_id_counts_in_any_index():
    campaign = zombihop.Campaign(NAMES, "y", points_per_line=4, budget=2)
    campaign.tell(campaign.ask().assign(plate="p", y=range(4)).groupby(["plate", "id"])[["y"]].mean())
    campaign.run(lambda line: {"y": line.set_index("id")["A"][::-1]}, per="line")
    record = campaign.export()
    assert record["id"].tolist() == list(range(1, 9)) and np.allclose(record["y"][4:], record["A"][4:])


def test_polars_frames_are_read_by_name():
    x = np.random.default_rng(0).dirichlet([1] * 3, 30)
    frame = pl.DataFrame({"y": 10 * x[:, 0], "C": x[:, 2], "B": x[:, 1], "A": x[:, 0], "kind": [1, 2, 3] * 10})
    campaign = zombihop.Campaign(NAMES, "y")
    campaign.tell(frame.lazy())
    assert np.allclose(campaign.predict(frame), campaign.predict(x))
    model = GaussianProcess().fit(frame["A", "B"], frame["y"])
    assert np.allclose(model.predict(frame["B", "A"]), frame["y"], atol=0.05)


def test_a_failed_fit_changes_nothing_and_any_rows_of_a_choice_can_be_predicted():
    X = pd.DataFrame({"T": np.linspace(0, 1, 30), "ligand": [1, 2, "2b"] * 10})
    model = GaussianProcess(Matern52(on=[0]) * Choice(on=[1])).fit(X, X["T"] + (X["ligand"] == 2))
    before = model.predict(X)
    with pytest.raises(ValueError):
        model.fit(np.ones((5, 3)), np.ones(5), noise_variances=[1, 2])
    assert np.allclose(model.predict(X.head(2)), before[:2])


def test_a_function_that_never_works_spends_nothing_after_old_data():
    campaign = zombihop.Campaign(NAMES, "y", points_per_line=4, budget=2)
    campaign.tell({"A": 0.2, "B": 0.3, "C": 0.5, "y": 1.0})
    with ThreadPoolExecutor(2) as executor, pytest.raises(RuntimeError, match="none was recorded"):
        campaign.run(lambda x: 1 / 0, executor=executor)
    assert len(campaign.export()) == 1 and len(campaign.pending()) == 8
