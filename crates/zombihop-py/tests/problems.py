"""Objectives that worker processes can import."""

import os
import time
from pathlib import Path

import numpy as np

PEAKS = np.array([[0.7, 0.2, 0.1], [0.1, 0.3, 0.6]])
NAMES = ["A", "B", "C"]
BOX = [(-1, 1), (-1, 1)]


def two_peaks(x):
    return np.exp(-((np.asarray(x)[..., None, :] - PEAKS) ** 2).sum(-1) / 0.03) @ [1.0, 0.7]


def bowl(x):
    return float(((x - 0.3) ** 2).sum())


def fail_once(function, how, claim, x):
    """The first call to claim the file fails, and fails again if it is retried."""
    mark = Path(claim)
    try:
        with mark.open("x") as file:
            file.write(repr(list(x)))
    except FileExistsError:
        if mark.read_text() != repr(list(x)):
            return function(x)
    if how == "dies":
        os._exit(1)
    raise ArithmeticError("the solver diverged")


def meet(folder, count, x):
    """Returns only once `count` evaluations have started, so they must all be in flight together."""
    Path(folder, repr(list(x))).touch()
    deadline = time.monotonic() + 60
    while len(os.listdir(folder)) < count:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return bowl(x)
