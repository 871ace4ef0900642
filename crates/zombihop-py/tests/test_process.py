"""The GIL, Ctrl-C, forks and progress."""

import multiprocessing
import signal
import threading
import time

import numpy as np
import pytest

import zombihop
from problems import BOX, bowl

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
