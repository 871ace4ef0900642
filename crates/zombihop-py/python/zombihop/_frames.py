"""Frames and series of any library, such as Polars and Arrow, as those of pandas."""

from typing import Any

import narwhals as nw
import pandas as pd


def _column(series: "nw.Series[Any]") -> "pd.Series[Any]":
    # Neither way needs pyarrow. A list keeps time zones and names, and an array keeps the size of a float.
    cells = series.to_numpy() if series.dtype.is_numeric() else series.to_list()
    return pd.Series(cells, name=series.name)


def in_pandas(given: Any) -> Any:
    """Whatever is no frame and no series is returned as it is."""
    if isinstance(given, pd.DataFrame | pd.Series | pd.Index):
        return given
    found = nw.from_native(given, pass_through=True, allow_series=True)
    if isinstance(found, nw.LazyFrame):
        found = found.collect()
    if isinstance(found, nw.Series):
        return _column(found)
    if isinstance(found, nw.DataFrame):
        return pd.DataFrame({name: _column(found[name]) for name in found.columns})
    return given


def with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """`set_index` and `groupby` move columns such as `id` into the index, and they count there too."""
    levels = [name for name in frame.index.names if isinstance(name, str) and name not in frame]
    return frame.assign(**{name: frame.index.get_level_values(name) for name in levels})
