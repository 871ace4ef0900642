"""Forks, file locks and limits on a file's size, which Windows lacks."""

import multiprocessing
import os
import resource
import signal
import sqlite3
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import zombihop
from problems import NAMES

X = np.random.default_rng(0).random((500, 2))


def score(_=None):
    return zombihop.gp.GaussianProcess().fit(X, X[:, 0]).score(X, X[:, 0])


def test_a_fork_can_work_after_its_parent_has_started_threads():
    expected = score()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(score).get(60) == pytest.approx(expected)


def test_a_fork_in_the_middle_of_a_step_can_use_its_copy():
    x = np.random.default_rng(0).dirichlet([1] * 3, 400)
    campaign = zombihop.Campaign(NAMES, "y")
    step = threading.Thread(target=campaign.tell, args=[dict(zip(NAMES, x.T, strict=True), y=np.sin(9 * x[:, 0]))])
    step.start()
    time.sleep(0.05)
    child = multiprocessing.get_context("fork").Process(target=campaign.export, daemon=True)
    child.start()
    step.join()
    child.join(60)
    assert child.exitcode == 0


def test_closing_a_campaign_leaves_the_lock_of_pythons_own_reader(tmp_path):
    campaign = zombihop.Campaign(NAMES, "y", path=tmp_path / "c.db")
    reader = sqlite3.connect(campaign.path, isolation_level=None)
    reader.execute("BEGIN")
    reader.execute("SELECT * FROM settings").fetchall()
    campaign.close()
    write = "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).execute('BEGIN EXCLUSIVE')"
    assert (
        "locked" in subprocess.run([sys.executable, "-c", write, campaign.path], capture_output=True, text=True).stderr
    )
    reader.close()
    subprocess.run([sys.executable, "-c", write, campaign.path], check=True)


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
