"""What the peer comparisons share."""

from __future__ import annotations

import json
import subprocess
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
T = TypeVar("T")


def output_of(program: str, *arguments: object) -> str:
    """Run one of the workspace's release binaries."""
    command = [str(ROOT / "target/release" / program), *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def ours(program: str, *arguments: object) -> Any:
    return json.loads(output_of(program, *arguments))


def saved(folder: Path, name: str, table: Any) -> Path:
    np.savetxt(folder / name, table, delimiter=",")
    return folder / name


def timed(work: Callable[[], T], runs: int = 1, clock: Callable[[], float] = time.perf_counter) -> tuple[float, T]:
    """Return the median time of several runs, and the last result."""
    times = []
    for _ in range(runs):
        start = clock()
        result = work()
        times.append(clock() - start)
    return sorted(times)[runs // 2], result


def row(cells: Iterable[object]) -> None:
    print(
        "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def header(*names: str) -> None:
    print()
    row(names)
    row("---" for _ in names)


def quartiles(values: Any, digits: int = 3) -> str:
    """The median, then the lower and upper quartile."""
    low, middle, high = np.percentile(values, [25, 50, 75])
    return f"{middle:.{digits}g} ({low:.{digits}g} to {high:.{digits}g})"
