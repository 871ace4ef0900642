"""Frames to and from the native module's typed columns, where they obey the same rules as files."""

import contextlib
import math
import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from narwhals.typing import IntoFrame

from . import _native
from ._arguments import Array, encodable
from ._frames import in_pandas, with_index_as_columns

Table: TypeAlias = pd.DataFrame | IntoFrame | Mapping[str, Any] | str | os.PathLike[str]
_Cells: TypeAlias = Array | list[float | str]


class TableError(ValueError):
    """A table cannot be used, so nothing of it was recorded.

    Attributes:
        row: the label of a frame's row, or the number of a file's. None if the fault is in no one row of a frame.
        column: the column's header, or None.
    """

    row: Hashable | None = None
    column: str | None = None


class MissingColumnError(ValueError, KeyError):
    """Bad input is a `ValueError`, but programs may also catch this as the `KeyError` that pandas gives."""

    __str__ = ValueError.__str__


def frame_of(columns: Sequence[tuple[str, str, Any]]) -> pd.DataFrame:
    """One of the user's names may also be one of ours, so the columns are joined by position."""
    series = [pd.Series(cells, dtype=dtype or None) for _, dtype, cells in columns]
    return pd.DataFrame(dict(enumerate(series))).set_axis([name for name, _, _ in columns], axis=1)


def as_frame(table: Any, name: str = "results") -> pd.DataFrame:
    if isinstance(table, Mapping):
        columns = {name: math.nan if value is np.ma.masked else in_pandas(value) for name, value in table.items()}
        is_one_row = all(pd.api.types.is_scalar(value) for value in columns.values())
        table = pd.DataFrame([columns] if is_one_row else columns)
    if not isinstance(frame := in_pandas(table), pd.DataFrame):
        raise TypeError(f"{name}: is a {type(table).__name__}; give a frame, a dict of columns, or a file's path")
    return with_index_as_columns(frame)


def _cell(value: Any) -> float | str:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if value is np.ma.masked or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return math.nan
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        # A short float means the decimal that it prints as: 0.1, and not 0.10000000149.
        return float(str(value)) if isinstance(value, np.floating) else float(value)
    return encodable(str(value))


def cell_text(value: Any) -> str:
    """A choice's name, as a frame's cell with this value gives it."""
    if not isinstance(value, str | Real | Decimal | np.bool_) or value != value:
        raise TypeError(f"choices: {value!r} is no text, number or boolean; give it a name")
    cell = value if isinstance(value, str) else _cell(value)
    return cell if isinstance(cell, str) else str(int(cell)) if cell.is_integer() else repr(cell)


def rows_of(name: str, values: Any) -> list[list[float | str]]:
    """Rows of numbers and of the names of choices."""
    rows = np.asarray(values, dtype=object)
    if rows.ndim != 2:
        raise ValueError(f"{name}: has the shape {rows.shape}; give one row for each point")
    return [[_cell(value) for value in row] for row in rows]


def _cells(column: "pd.Series[Any]") -> _Cells:
    if isinstance(column.dtype, np.dtype) and (column.dtype == np.float64 or column.dtype.kind in "iu"):
        return np.array(column, dtype=np.float64)
    return [_cell(value) for value in column.array]


class Source:
    """A file or a frame that is being read, which knows what the user calls its rows."""

    def __init__(self, table: Table | bytes, name: str = "results", *, index_first: bool = False) -> None:
        self._path = Path(table) if isinstance(table, str | os.PathLike) else None
        self._bytes = table if isinstance(table, bytes) else None
        if index_first and isinstance(table, pd.DataFrame) and table.index.name is not None:
            table = table.reset_index(drop=table.index.name in table)
        self._frame = None if isinstance(table, str | os.PathLike | bytes) else as_frame(table, name)

    @property
    def is_frame(self) -> bool:
        return self._frame is not None

    @property
    def is_empty(self) -> bool:
        return self._frame is not None and len(self._frame) == 0

    def content(self) -> bytes | list[tuple[str, _Cells]]:
        if self._bytes is not None:
            return self._bytes
        if self._frame is None:
            with Path(self._path or "").open("rb") as file:
                # One byte past the limit is enough for the refusal.
                return file.read((64 << 20) + 1)
        columns: list[tuple[str, _Cells]] = []
        for header, column in self._frame.items():
            top, *lower = header if isinstance(header, tuple) and self._frame.columns.nlevels > 1 else [header]
            cells = _cells(column)
            columns.append((encodable(str(top)), [*map(_cell, lower), *cells] if lower else cells))
        # `frame.loc["mean"] = frame.mean()` leaves its only sign in the index.
        if self._frame.index.name is None and any(isinstance(label, str) for label in self._frame.index):
            labels = [""] * (self._frame.columns.nlevels - 1) + [str(label) for label in self._frame.index]
            columns.insert(0, ("", [encodable(label).lstrip("#") for label in labels]))
        return columns

    def label(self, row: int | None) -> Any:
        """A file's row goes by its number, and a frame's by its label. A frame's header has none."""
        if self._frame is None or row is None:
            return row
        place = row - 1 - self._frame.columns.nlevels
        return self._frame.index[place : place + 1].tolist()[0] if 0 <= place < len(self._frame) else None

    def located(self, message: str, row: int | None, column: str | None) -> str:
        places = []
        if self._frame is None and row is not None:
            places.append(f"row {row}")
        elif row is not None:
            places.append("the header" if (label := self.label(row)) is None else f"the row labelled {label}")
        if column is not None:
            places.append(f"column `{column}`")
        return ": ".join(part for part in (str(self._path or ""), ", ".join(places), message) if part)

    @contextlib.contextmanager
    def naming_faults(self) -> Iterator[None]:
        try:
            yield
        except _native.TableFault as fault:
            message, row, column = fault.args
            error = TableError(self.located(message, row, column))
            error.row, error.column = self.label(row), column
            raise error from None
