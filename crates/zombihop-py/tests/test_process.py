"""The GIL, Ctrl-C, forks, readers of the file, and progress."""

import contextlib
import multiprocessing
import os
import resource
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import zombihop
from problems import BOX, NAMES, bowl

X = np.random.default_rng(0).random((500, 2))


@pytest.fixture
def ctrl_c_raises():
    """A background job inherits an ignored SIGINT, and Python then installs no handler."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


def test_another_thread_can_interrupt_an_endless_fit_and_the_fit_stops(ctrl_c_raises):
    """The timer needs the GIL, so this hangs unless the fit releases it."""
    for _ in range(multiprocessing.cpu_count() + 1):
        threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            zombihop.gp.GaussianProcess(restarts=10**9).fit(X, X[:, 0])
    assert zombihop.minimize(bowl, BOX, budget=8).nfev == 8


def score(_=None):
    return zombihop.gp.GaussianProcess().fit(X, X[:, 0]).score(X, X[:, 0])


def test_a_fork_can_work_after_its_parent_has_started_threads():
    expected = score()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(score).get(60) == pytest.approx(expected)


@pytest.mark.parametrize("progress", [True, False])
def test_a_long_run_shows_progress_unless_told_not_to(progress, monkeypatch, capsys):
    monkeypatch.setattr("zombihop._progress._SECONDS_BETWEEN_LOG_ENTRIES", 0.01)
    zombihop.minimize(lambda x: time.sleep(0.02) or 0.0, BOX, budget=5, progress=progress)
    printed = capsys.readouterr()
    assert ("5/5" in printed.err) == progress and not printed.out


def test_a_thread_can_read_the_file_while_the_campaign_runs(tmp_path):
    campaign, done = zombihop.Campaign(NAMES, "y", path=tmp_path / "c.db", budget=4), threading.Event()

    def watch():
        counts = []
        while not done.wait(0.001):
            with contextlib.closing(sqlite3.connect(campaign.path, timeout=60)) as file:
                counts.append(len(file.execute("select * from measurements").fetchall()))
        return counts

    with ThreadPoolExecutor(1) as executor:
        watching = executor.submit(watch)
        try:
            campaign.run(lambda x: x[0])
        finally:
            done.set()
    assert watching.result() == sorted(watching.result()) and len(set(watching.result())) > 1
    assert len(zombihop.Campaign.open(campaign.path).export()) == 96


def test_a_run_whose_file_is_put_back_does_not_end_as_if_all_were_well(tmp_path):
    campaign = zombihop.Campaign(NAMES, "y", path=tmp_path / "c.db", budget=1)
    campaign.ask()
    older, calls = campaign.path.read_bytes(), iter(range(24))

    def function(x):
        if next(calls) == 5:
            campaign.path.write_bytes(older)
        return x[0]

    with pytest.raises(OSError, match="results missing: 5"):
        campaign.run(function)


KILLED_WITH_A_FORK_ALIVE = """
import os, resource, signal, sys, time, zombihop
campaign = zombihop.Campaign(["A", "B"], "y", path=sys.argv[1])
campaign.ask()
if worker := os.fork():
    print(worker, flush=True)
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
    campaign.ask(new=True)
time.sleep(170)
"""


def test_a_forked_worker_does_not_keep_the_locks_of_a_driver_that_died(tmp_path):
    driver = subprocess.Popen(
        [sys.executable, "-c", KILLED_WITH_A_FORK_ALIVE, tmp_path / "c.db"], stdout=subprocess.PIPE
    )
    with driver:
        worker = int(driver.stdout.readline())
        try:
            assert driver.wait() == -signal.SIGXFSZ
            assert len(zombihop.Campaign.open(tmp_path / "c.db").ask(new=True)) == 24
        finally:
            os.kill(worker, signal.SIGKILL)


def test_a_full_disk_leaves_the_last_report_whole(tmp_path):
    report, limits = zombihop.Campaign(NAMES, "y").report(), resource.getrlimit(resource.RLIMIT_FSIZE)
    report.save(tmp_path / "report.html")
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.raises(OSError, match=r"report\.html"):
            report.save(tmp_path / "report.html")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [file.read_text() for file in tmp_path.iterdir()] == [report.html]
