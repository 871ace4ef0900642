"""Progress on standard error: a bar for a long run, and a clock for any long step."""

import contextlib
import sys
from collections.abc import Iterator
from contextvars import ContextVar
from typing import NoReturn

from tqdm import tqdm

_QUIET_SECONDS = 2.0
_QUIET_SECONDS_OF_A_STEP = 1.0
_SECONDS_BETWEEN_LOG_ENTRIES = 30.0
# Within a run, its bar stands for the steps too, and `progress=False` silences both.
_run: ContextVar["tqdm[NoReturn] | None"] = ContextVar("run", default=None)


def _rarely_in_a_log(bar: "tqdm[NoReturn]") -> "tqdm[NoReturn]":
    if not bar.disable and not (sys.stderr.isatty() or "ipykernel" in sys.modules):
        bar.delay = bar.mininterval = _SECONDS_BETWEEN_LOG_ENTRIES
    return bar


@contextlib.contextmanager
def progress_bar(shown: bool, unit: str, total: int | None = None, done: int = 0) -> Iterator["tqdm[NoReturn]"]:
    """Appears once a run has lasted a while. In a log file it is redrawn rarely."""
    is_off = not shown or sys.stderr is None
    with tqdm(total=total, initial=done, unit=f" {unit}", disable=is_off, delay=_QUIET_SECONDS, miniters=0) as bar:
        outer = _run.set(_rarely_in_a_log(bar))
        try:
            yield bar
        finally:
            _run.reset(outer)


class Spinner:
    """The native module turns this while it works."""

    def __init__(self) -> None:
        run = _run.get()
        self._is_own = run is None
        self._bar = run if run is not None else self._clock()

    @staticmethod
    def _clock() -> "tqdm[NoReturn]":
        text, is_off = "zombihop: working for {elapsed}", sys.stderr is None
        return _rarely_in_a_log(
            tqdm(bar_format=text, disable=is_off, delay=_QUIET_SECONDS_OF_A_STEP, miniters=0, leave=False)
        )

    def turn(self) -> None:
        self._bar.update(0)

    def close(self) -> None:
        if self._is_own:
            self._bar.close()
