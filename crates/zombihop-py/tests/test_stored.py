"""What each release stored. These samples are never regenerated."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import zombihop
from problems import bowl, two_peaks

FORMATS = Path(__file__).parents[3] / "fixtures/formats"
RECORDED = {
    release: json.loads((FORMATS / f"release-{release}/pickles.json").read_text()) for release in ("0.1.0", "0.2.0")
}


def test_the_frozen_pickle_opens_and_carries_on():
    kept = pickle.loads((FORMATS / "python-1.pickle").read_bytes())
    assert len(kept["campaign"].export()) == 12
    kept["campaign"].run(two_peaks, lines=1)
    assert len(kept["campaign"].export()) == 18
    for name in ("zombi", "standard"):
        assert kept[name].result().nfev == 8
        kept[name].set_budget(25)
        assert kept[name].run(bowl).fun < 0.02
    kept["design"].set_budget(14)
    kept["design"].run(bowl)
    assert list(kept["estimate"].contains([[0.3, 0.3], [-1, -1]])) == [True, False]
    assert (kept["estimate"].evaluations, kept["design"].estimate().evaluations) == (12, 14)
    assert kept["codec"].decode(kept["subspace"].ask()) == 3
    np.testing.assert_allclose(kept["model"].predict([[0.5]]), np.sin(1.5), atol=0.01)
    np.testing.assert_allclose(kept["model"].fit([[0], [1], [2]], [1, 1, 1]).predict([[0.5]]), 1)


def test_the_frozen_campaign_file_opens(tmp_path):
    campaign = zombihop.Campaign.open(shutil.copy(FORMATS / "campaign-1.db", tmp_path))
    assert len(campaign.export()) == campaign.status()["readings"] + campaign.status()["failed"] > 0


def unpickled(release, name):
    """By way of this release's own format."""
    return pickle.loads(pickle.dumps(pickle.loads((FORMATS / f"release-{release}/{name}.pickle").read_bytes())))


@pytest.mark.parametrize("release, method", [(r, method) for r, kept in RECORDED.items() for method in kept["values"]])
def test_each_box_optimiser_is_whole_and_carries_on(release, method):
    optimizer, values = unpickled(release, method), RECORDED[release]["values"][method]
    assert optimizer.pending().tolist() == RECORDED[release]["pending"][method]
    optimizer.set_budget(len(values) + 5)
    history = optimizer.run(bowl).history
    assert (history["value"].tolist()[: len(values)], len(history)) == (values, len(values) + 5)
    assert history.filter(like="x").iloc[len(values)].tolist() == RECORDED[release]["pending"][method][0]


@pytest.mark.parametrize("release", RECORDED)
def test_a_half_told_campaign_and_its_receipt_are_whole(release):
    campaign, receipt = unpickled(release, "campaign"), unpickled(release, "receipt")
    assert (campaign.export()["y"].tolist(), len(campaign.pending())) == ([0, 1, 2, 3, 4], 11)
    assert (receipt.added, receipt.left_out) == ([1, 2, 3, 4, 5], [])
    campaign.run(two_peaks, lines=1)
    assert len(campaign.export()) == 32


@pytest.mark.parametrize("release", RECORDED)
def test_a_design_an_embedding_search_and_a_model_are_whole_and_carry_on(release):
    design = unpickled(release, "design")
    assert unpickled(release, "estimate").probability == RECORDED[release]["probability"]
    design.set_budget(22)
    design.run(bowl)
    assert (design.history()["y0"].tolist()[:20], len(design.history())) == (RECORDED[release]["design"], 22)

    subspace, codec = unpickled(release, "subspace"), unpickled(release, "codec")
    assert subspace.best()[1] == RECORDED[release]["subspace"]
    embedding = subspace.ask()
    assert len({codec.decode(embedding) for _ in range(20)} - {None}) == 17
    subspace.tell(embedding, 99.0)
    assert subspace.best()[1] == 99.0

    predicted = unpickled(release, "model").predict([[0.25], [1.75]], return_std=True)
    np.testing.assert_allclose(predicted, RECORDED[release]["model"], rtol=1e-4)


def test_named_bounds_and_a_grouped_model_are_whole_and_carry_on():
    named, recorded = unpickled("0.2.0", "named"), RECORDED["0.2.0"]
    assert named.result().history[["value0", "value1"]].to_numpy().tolist() == recorded["named"]
    named.set_budget(13)
    x = named.ask()
    assert ("additive" in x) == (x["solvent"] == "GBL") and x["resin"] + x["filler"] <= 1 + 1e-9

    model = unpickled("0.2.0", "grouped")
    np.testing.assert_allclose(model.predict([[0.25, 0], [1.75, 1]]), recorded["grouped"], rtol=1e-4)
    assert (list(model.discounted_rows_), len(model.group_shifts())) == ([7], 5)


def test_a_pickle_is_marked_so_that_older_releases_refuse_it_and_a_newer_one_is_refused():
    assert zombihop.Optimizer([(0, 1)]).__getstate__()["version"] == 2
    with pytest.raises(ValueError, match="upgrade"):
        zombihop.Optimizer.__new__(zombihop.Optimizer).__setstate__({"version": 3})
