"""Shapes arguments for the native module."""

import json
import os
from collections.abc import Iterator, KeysView, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Goal: TypeAlias = Literal["maximize", "minimize"]


def encodable(text: str) -> str:
    """Without the lone surrogates that a bad file name leaves, and the zero bytes that no table can hold."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")


def _unmasked(values: Any) -> Any:
    """NumPy's conversions give whatever lies under a mask, so it becomes NaN first."""
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(np.float64), np.nan)
    if isinstance(values, list | tuple):
        return [_unmasked(each) for each in values]
    return values


def _numbers(name: str, values: ArrayLike) -> Array:
    try:
        return np.require(np.asarray(_unmasked(values), dtype=np.float64), requirements="A")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name}: must hold numbers, in rows of one length ({error})") from None


def matrix(name: str, values: ArrayLike) -> Array:
    rows = _numbers(name, values)
    if rows.ndim != 2:
        raise ValueError(f"{name}: has the shape {rows.shape}; give one row for each point")
    return rows


def vector(name: str, values: ArrayLike) -> list[float]:
    if values is None:
        raise ValueError(f"{name}: is None; give numbers")
    numbers = _numbers(name, values)
    if sum(length > 1 for length in numbers.shape) > 1:
        raise ValueError(f"{name}: has the shape {numbers.shape}; give one row of numbers")
    return [float(number) for number in numbers.flat]


def number(name: str, value: ArrayLike) -> float:
    numbers = vector(name, value)
    if len(numbers) != 1:
        raise ValueError(f"{name}: has {len(numbers)} values; give one number")
    return numbers[0]


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, range | Iterator | KeysView):
        return list(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{value!r} is not a number, text, list or dict")


def as_json(options: Mapping[str, Any]) -> str:
    def pair(name: str, value: Any) -> str:
        try:
            return f"{json.dumps(name)}: {json.dumps(value, default=_plain, allow_nan=False)}"
        except TypeError as error:
            raise TypeError(f"{name}: {error}") from None
        except ValueError:
            raise ValueError(f"{name}: must be finite") from None

    return "{" + ", ".join(pair(name, value) for name, value in options.items()) + "}"
