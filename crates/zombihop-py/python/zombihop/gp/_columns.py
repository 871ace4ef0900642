"""Turns dates, durations and the names of levels into numbers, the same way at every call."""

import datetime
import hashlib
from collections.abc import Collection
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from .._frames import in_pandas

Kind: TypeAlias = Literal["numbers", "dates", "dates with a time zone", "durations", "names"]

_TIMES = (datetime.date, np.datetime64, pd.Period)
_DURATIONS = (datetime.timedelta, np.timedelta64)
# A float holds this many bytes of a hash exactly.
_HASH_BYTES = 6


def _in_days(column: pd.Series) -> tuple[Kind, pd.Series]:
    """Dates count from 1970, whatever their resolution."""
    day = pd.Timedelta(days=1)
    if isinstance(column.iloc[0], _DURATIONS):
        return "durations", pd.to_timedelta(column) / day
    if isinstance(column.iloc[0], pd.Period):
        column = column.map(lambda period: period.start_time)
    zoned = {getattr(time, "tzinfo", None) is not None for time in column}
    if len(zoned) > 1:
        raise ValueError("has dates with a time zone and dates without")
    days = (pd.to_datetime(column, utc=True) - pd.Timestamp(0, unit="s", tz="UTC")) / day
    return "dates with a time zone" if zoned.pop() else "dates", days


def _level(name: object) -> float:
    return float(int.from_bytes(hashlib.blake2b(str(name).encode(), digest_size=_HASH_BYTES).digest()))


def _converted(column: pd.Series, is_choice: bool, has_names: bool) -> tuple[Kind, pd.Series]:
    """A column that `has_names` was fitted as such, so the numbers in it are names too."""
    if pd.api.types.is_numeric_dtype(column) and not has_names:
        return "numbers", column
    column = column.astype(object)
    is_time = [isinstance(value, _TIMES + _DURATIONS) for value in column]
    if not any(is_time) and not has_names and (not is_choice or all(isinstance(value, Real) for value in column)):
        return "numbers", column
    if column.isna().any():
        raise ValueError(f"has a missing value (NaT, NaN or None) in row {column.isna().argmax()}")
    if not any(is_time):
        return "names", column.map(_level)
    if not all(is_time) or len({isinstance(value, _DURATIONS) for value in column}) > 1:
        raise ValueError("mixes dates, durations or numbers")
    return _in_days(column)


def width(table: Any) -> int:
    """The number of columns of a table, or 0 of anything else."""
    if hasattr(table, "shape"):
        return int(table.shape[1]) if len(table.shape) == 2 else 0
    return len(table[0]) if isinstance(table, list | tuple) and table and isinstance(table[0], list | tuple) else 0


def as_numbers(
    name: str, table: Any, choices: Collection[int] = (), named: Collection[int] = ()
) -> tuple[Any, dict[int, Kind]]:
    """Return the table with numbers only, and the kinds of the columns that held anything else.

    What is no table of such things is returned as it is, for scikit-learn to judge.
    """
    table = in_pandas(table)
    if isinstance(table, np.ma.MaskedArray) and np.ma.is_masked(table):
        raise ValueError(f"{name}: has masked values; leave those rows out")
    if isinstance(table, list | tuple):
        frame = pd.DataFrame(table) if len({np.shape(row) for row in table}) == 1 and np.ndim(table[0]) < 2 else None
    elif isinstance(table, np.ndarray):
        frame = pd.DataFrame(table) if (named or table.dtype.kind in "OUmM") and table.ndim in (1, 2) else None
    elif isinstance(table, pd.DataFrame | pd.Series | pd.Index):
        frame = pd.DataFrame(table).copy()
    else:
        frame = None
    if frame is None or frame.empty:
        return table, {}
    kinds: dict[int, Kind] = {}
    for index, label in enumerate(frame.columns):
        try:
            kind, numbers = _converted(frame.iloc[:, index], index in choices, index in named)
        except (ValueError, OverflowError) as error:
            raise ValueError(f"{name}: column {label!r} {error}") from None
        if kind != "numbers":
            kinds[index] = kind
            frame.isetitem(index, numbers.to_numpy(dtype=float))
    if not kinds:
        return table, kinds
    return (frame if width(table) else frame.iloc[:, 0]), kinds


def check_kinds(name: str, found: dict[int, Kind], fitted: dict[int, Kind]) -> None:
    for index in sorted(found.keys() | fitted.keys()):
        here, there = found.get(index, "numbers"), fitted.get(index, "numbers")
        if here != there:
            raise ValueError(f"{name}: column {index} holds {here}, but the model was fitted to {there} there")
