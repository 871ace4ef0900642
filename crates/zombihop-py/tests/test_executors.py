import functools
import itertools
import multiprocessing
import subprocess
import sys
import time
import uuid
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster, get_worker

import zombihop
from problems import BOX, NAMES, PEAKS, bowl, fail_once, meet, two_peaks


@pytest.fixture(scope="module")
def client():
    options = dict(n_workers=3, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with LocalCluster(**options, scheduler_kwargs={"allowed_failures": 1}) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def executor(request):
    if request.param == "dask":
        client = request.getfixturevalue("client")
        client.wait_for_workers(3)
        made = client.get_executor()
    else:
        spawning = multiprocessing.get_context("spawn")
        made = ThreadPoolExecutor(3) if request.param == "threads" else ProcessPoolExecutor(3, spawning)
    with made:
        yield made


@pytest.mark.parametrize("executor", ["threads", "processes", "dask"], indirect=True)
def test_every_worker_is_used_and_the_optimum_is_found(executor, tmp_path):
    result = zombihop.minimize(functools.partial(meet, tmp_path, 3), BOX, budget=25, executor=executor)
    assert result.history["value"].notna().sum() == 25 and result.fun < 0.01


FAULTS = [("threads", "raises"), ("processes", "dies"), ("dask", "raises"), ("dask", "dies")]


@pytest.mark.parametrize(("executor", "how"), FAULTS, indirect=["executor"])
def test_a_failing_worker_costs_one_evaluation(executor, how, tmp_path):
    with pytest.warns(zombihop.EvaluationWarning):
        function = functools.partial(fail_once, bowl, how, tmp_path / "box")
        result = zombihop.minimize(function, BOX, budget=20, executor=executor)
    assert (result.nfev, result.history["value"].isna().sum()) == (20, 1)

    campaign = zombihop.Campaign(NAMES, "y", budget=12, points_per_line=12)
    with pytest.warns(zombihop.EvaluationWarning):
        needles = campaign.run(functools.partial(fail_once, two_peaks, how, tmp_path / "mixture"), executor=executor)
    failed = campaign.export().query("status == 'failed'")
    assert (len(campaign.export()), len(failed)) == (144, 1) and failed["note"].iloc[0]
    np.testing.assert_allclose(needles[NAMES][:1], PEAKS[:1], atol=0.05)


@pytest.mark.parametrize(("per", "budget"), [("sample", None), ("sample", 1), ("line", 4)])
def test_a_function_that_never_works_leaves_the_record_clean(per, budget):
    campaign = zombihop.Campaign(NAMES, "y", budget=budget)
    with ThreadPoolExecutor(2) as executor, pytest.raises(RuntimeError, match=r"none was recorded.*ZeroDivision"):
        campaign.run(lambda x: 1 / 0, per=per, executor=executor)
    assert campaign.export().empty and not campaign.pending().empty


def test_an_outage_in_mid_run_does_not_spend_the_budget():
    optimizer, working = zombihop.Optimizer(BOX, budget=500, method="zombi"), iter(range(10))
    with ThreadPoolExecutor(1) as executor, pytest.raises(RuntimeError, match="64 evaluations running"):
        optimizer.run(lambda x: [bowl(x)][0 if next(working, None) is not None else 1], executor=executor)
    assert (optimizer.result().nfev, len(optimizer.pending())) == (10, 64)


DRIVER = """
import itertools, os, sys, zombihop
from concurrent.futures import ThreadPoolExecutor
from problems import NAMES, two_peaks

calls = itertools.count()
def function(x):
    return os._exit(9) if next(calls) == 30 else two_peaks(x)
zombihop.Campaign(NAMES, "y", budget=3, path=sys.argv[1]).run(function, executor=ThreadPoolExecutor(1))
"""


def test_a_campaign_whose_driver_dies_keeps_every_result_and_repeats_none(client, tmp_path):
    died = subprocess.run([sys.executable, "-c", DRIVER, tmp_path / "c.db"], cwd=Path(__file__).parent)
    campaign = zombihop.Campaign(NAMES, "y", budget=3, path=tmp_path / "c.db")
    assert (died.returncode, len(campaign.export()), len(campaign.pending())) == (9, 30, 18)
    campaign.run(lambda x: 5.0, executor=client)
    assert list(campaign.export()["y"] == 5.0) == [False] * 30 + [True] * 42


def test_dask_evaluates_every_replicate(client):
    def noisy(x):
        time.sleep(0.05)
        return uuid.uuid4().int % 10**12

    campaign = zombihop.Campaign(["A", "B"], "y", budget=1, dose_step=0.5)
    campaign.run(noisy, executor=client, workers=24)
    assert (campaign.export()["A"].nunique() <= 3, campaign.export()["y"].nunique()) == (True, 24)


def test_an_adaptive_cluster_grows(tmp_path):
    options = dict(n_workers=1, threads_per_worker=1, processes=False, host="127.0.0.1", protocol="tcp://")
    options |= dict(dashboard_address=None, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"})
    with LocalCluster(**options) as cluster, Client(cluster, set_as_default=False) as client:
        cluster.adapt(minimum=1, maximum=3, interval="100ms", target_duration="100ms")

        def slow(x):
            Path(tmp_path, str(get_worker().name)).touch()
            time.sleep(0 if len(list(tmp_path.iterdir())) > 1 else 0.5)
            return bowl(x)

        zombihop.minimize(slow, BOX, budget=60, method="zombi", executor=client)
    assert len(list(tmp_path.iterdir())) > 1


class Unprintable(Exception):
    def __repr__(self):
        return self.args[0].strip()


TEXTS = ['a,b,c\n1,2,3\n"4,5,6', "x" * 70_000_000, "\udcff\0", "# mean", None]


@pytest.mark.parametrize("per", ["sample", "line"])
@pytest.mark.parametrize("text", TEXTS, ids=range(len(TEXTS)))
def test_no_error_text_ends_a_run(text, per):
    calls = itertools.count()

    def function(x):
        if next(calls) == 1:
            raise Unprintable(text)
        return two_peaks(x if per == "sample" else x[NAMES])

    campaign = zombihop.Campaign(NAMES, "y", budget=3, points_per_line=2)
    with ThreadPoolExecutor(2) as executor, pytest.warns(zombihop.EvaluationWarning):
        campaign.run(function, per=per, executor=executor)
    failed = campaign.export().query("status == 'failed'")
    assert (len(campaign.export()), len(failed)) == (6, 1 if per == "sample" else 2)
    assert 0 < len(failed["note"].iloc[0]) < 3000
