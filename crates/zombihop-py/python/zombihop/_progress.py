"""The progress bar of long runs."""

import sys
from typing import NoReturn

from tqdm import tqdm

_QUIET_SECONDS = 2.0
_SECONDS_BETWEEN_LOG_ENTRIES = 30.0


def progress_bar(shown: bool, unit: str, total: int | None = None, done: int = 0) -> "tqdm[NoReturn]":
    """Appears on standard error once a run has lasted a while. In a log file it is redrawn rarely."""
    shown = shown and sys.stderr is not None
    is_watched = shown and (sys.stderr.isatty() or "ipykernel" in sys.modules)
    bar = tqdm(total=total, initial=done, unit=f" {unit}", disable=not shown, delay=_QUIET_SECONDS, miniters=0)
    if not is_watched:
        bar.delay = bar.mininterval = _SECONDS_BETWEEN_LOG_ENTRIES
    return bar
