"""Frames to and from the CSV that the command reads and prints, so that both obey the same rules."""

import contextlib
import csv
import io
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

Table: TypeAlias = pd.DataFrame | Mapping[str, Any] | str | os.PathLike[str]

# The apostrophe that keeps a spreadsheet from running text as a formula.
_GUARD = re.compile(r"^'(?=\s*[=+\-@]|[\t\r])")
_TEXT = ("status", "note", "told_at")


def frame_of(text: str, numeric: list[str]) -> pd.DataFrame:
    """`numeric` names the user's columns, which come before any of ours with the same name."""
    header, *rows = csv.reader(io.StringIO(text, newline=""))
    names = [_GUARD.sub("", name) for name in header]

    def column(place: int, name: str) -> "pd.Series[Any]":
        cells = [row[place] for row in rows]
        own = None if name in numeric and names.index(name) == place else name
        if own in _TEXT:
            return pd.Series([_GUARD.sub("", cell) for cell in cells], dtype=str)
        if own in ("believed", "is_current"):
            return pd.Series([cell == "true" for cell in cells], dtype=bool)
        if own in ("id", "samples", "version", "line"):
            return pd.Series(
                [int(cell) if cell else None for cell in cells], dtype="Int64" if own == "line" else "int64"
            )
        return pd.Series([float(cell or "nan") for cell in cells], dtype="float64")

    return pd.DataFrame({place: column(place, name) for place, name in enumerate(names)}).set_axis(names, axis=1)


def as_frame(table: pd.DataFrame | Mapping[str, Any]) -> pd.DataFrame:
    if isinstance(table, Mapping):
        is_one_row = all(pd.api.types.is_scalar(value) for value in table.values())
        return pd.DataFrame([table] if is_one_row else dict(table))
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"results: is a {type(table).__name__}; give a frame, a dict of columns, or a file's path")
    return table.assign(id=table.index) if table.index.name == "id" and "id" not in table else table


def is_empty(table: Table) -> bool:
    return not isinstance(table, str | os.PathLike) and len(as_frame(table)) == 0


@contextlib.contextmanager
def opened(table: Table, options: dict[str, Any]) -> Iterator[tuple[bytes, dict[str, Any]]]:
    """Gives the table's bytes and how to read them. An error then names the file, or the frame's own row label."""
    if isinstance(table, str | os.PathLike):
        try:
            yield Path(table).read_bytes(), options
        except ValueError as error:
            raise ValueError(f"{os.fspath(table)}: {error}") from None
        return
    frame = as_frame(table)

    def label(match: re.Match[str]) -> str:
        place = int(match[1]) - 2
        return f"the row labelled {frame.index[place]}" if 0 <= place < len(frame) else "the header"

    try:
        yield frame.to_csv(index=False).encode(), options | {"decimal": "point"}
    except ValueError as error:
        raise ValueError(re.sub(r"^row (\d+)", label, str(error))) from None
