"""The GIL, Ctrl-C, readers of the file, and progress."""

import contextlib
import multiprocessing
import signal
import sqlite3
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


def test_a_long_step_shows_progress(monkeypatch, capsys):
    monkeypatch.setattr("zombihop._progress._SECONDS_BETWEEN_LOG_ENTRIES", 0.01)
    zombihop.gp.GaussianProcess(restarts=40).fit(X, np.sin(9 * X[:, 0]))
    assert "zombihop: working for" in capsys.readouterr().err


def test_a_copy_that_went_its_own_way_is_noticed(tmp_path):
    def row(y):
        return {"A": 0.2, "B": 0.3, "C": 0.5, "y": y}

    campaign = zombihop.Campaign(NAMES, "y", path=tmp_path / "c.db")
    (tmp_path / "copy.db").write_bytes(campaign.path.read_bytes())
    with zombihop.Campaign.open(tmp_path / "copy.db") as other:
        other.tell(row(20))
    campaign.tell(row(10))
    campaign.path.write_bytes((tmp_path / "copy.db").read_bytes())
    with pytest.raises(OSError, match="results missing: 1"):
        campaign.ask()
    assert campaign.export()["y"].tolist() == [20]
