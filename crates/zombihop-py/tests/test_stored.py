"""What the first release stored. These samples are never regenerated."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import zombihop
from problems import bowl, two_peaks

FORMATS = Path(__file__).parents[3] / "fixtures/formats"
FIRST_RELEASE = FORMATS / "release-0.1.0"
RECORDED = json.loads((FIRST_RELEASE / "pickles.json").read_text())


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


def unpickled(name):
    """By way of this release's own format."""
    return pickle.loads(pickle.dumps(pickle.loads((FIRST_RELEASE / f"{name}.pickle").read_bytes())))


@pytest.mark.parametrize("method", RECORDED["values"])
def test_each_box_optimiser_is_whole_and_carries_on(method):
    optimizer, values = unpickled(method), RECORDED["values"][method]
    assert optimizer.pending().tolist() == RECORDED["pending"][method]
    optimizer.set_budget(len(values) + 5)
    history = optimizer.run(bowl).history
    assert (history["value"].tolist()[: len(values)], len(history)) == (values, len(values) + 5)
    assert history.filter(like="x").iloc[len(values)].tolist() == RECORDED["pending"][method][0]


def test_a_half_told_campaign_and_its_receipt_are_whole():
    campaign, receipt = unpickled("campaign"), unpickled("receipt")
    assert (campaign.export()["y"].tolist(), len(campaign.pending())) == ([0, 1, 2, 3, 4], 11)
    assert (receipt.added, receipt.left_out) == ([1, 2, 3, 4, 5], [])
    campaign.run(two_peaks, lines=1)
    assert len(campaign.export()) == 32


def test_a_design_an_embedding_search_and_a_model_are_whole_and_carry_on():
    design = unpickled("design")
    assert unpickled("estimate").probability == RECORDED["probability"]
    design.set_budget(22)
    design.run(bowl)
    assert (design.history()["y0"].tolist()[:20], len(design.history())) == (RECORDED["design"], 22)

    subspace, codec = unpickled("subspace"), unpickled("codec")
    assert subspace.best()[1] == RECORDED["subspace"]
    embedding = subspace.ask()
    assert len({codec.decode(embedding) for _ in range(20)} - {None}) == 17
    subspace.tell(embedding, 99.0)
    assert subspace.best()[1] == 99.0

    predicted = unpickled("model").predict([[0.25], [1.75]], return_std=True)
    np.testing.assert_allclose(predicted, RECORDED["model"], rtol=1e-4)


def test_a_pickle_is_marked_so_that_older_releases_refuse_it_and_a_newer_one_is_refused():
    assert zombihop.Optimizer([(0, 1)]).__getstate__()["version"] == 2
    with pytest.raises(ValueError, match="upgrade"):
        zombihop.Optimizer.__new__(zombihop.Optimizer).__setstate__({"version": 3})
