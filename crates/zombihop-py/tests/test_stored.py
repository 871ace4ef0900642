"""What the first release stored. These samples are never regenerated."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import zombihop
from problems import bowl, two_peaks

FORMATS = Path(__file__).parents[3] / "fixtures/formats"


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


def test_a_newer_pickle_is_refused():
    with pytest.raises(ValueError, match="upgrade"):
        zombihop.Optimizer.__new__(zombihop.Optimizer).__setstate__({"version": 2})
