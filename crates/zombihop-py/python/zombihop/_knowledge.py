"""Reads the tables that settings name: the candidates, descriptors and related campaigns."""

import functools
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import _native
from ._arguments import as_json
from ._receipt import submit, warn_of
from ._tables import Source


def is_read(descriptors: Any) -> bool:
    """Whether it is in the form in which a campaign's settings have it, and not a table."""
    return descriptors is None or (isinstance(descriptors, Mapping) and set(descriptors) == {"columns", "rows"})


def listed_related(given: Any) -> list[dict[str, Any]]:
    """A dict of names and tables, or a list of paths, stands for a list of entries."""
    if isinstance(given, Mapping):
        return [{"name": name, "table": table} for name, table in given.items()]
    if not isinstance(given, list | tuple):
        raise TypeError('related: give a dict of names and tables, or a list such as [{"name": "Br", "table": frame}]')
    entries = [{"name": Path(own).stem, "table": own} if isinstance(own, str | os.PathLike) else own for own in given]
    for entry in entries:
        if not isinstance(entry, Mapping) or "name" not in entry or set(entry) - {"name", "table", "columns"}:
            raise ValueError("related: each entry takes a `name`, a `table`, and any `columns`")
    return [dict(entry) for entry in entries]


def with_tables(settings: Mapping[str, Any], objective: str, before: Mapping[str, Any]) -> dict[str, Any]:
    """The settings with every table read. New descriptors keep the rows from `before` that they lack."""
    read = dict(settings)
    table, related = read.pop("candidates", None), read.pop("related", [])
    if "variables" in read:
        earlier = {own["name"]: own.get("descriptors") for own in before.get("variables", ())}
        read["variables"] = [_described(own, earlier.get(own["name"])) for own in read["variables"]]
    listed: dict[str, Any] = {"candidates": []} if "candidates" in settings else {}
    if table is not None:
        source = Source(table, "candidates")
        found = submit(functools.partial(_native.read_candidates, as_json(read)), source, {})
        warn_of(found["summary"], source)
        listed = found["settings"]
        read["variables"] = listed.pop("variables")
    if "related" in settings:
        kept = [own for own in related if own.get("table", "") is not None]
        listed["related"] = [_related(own, as_json(read), objective) for own in kept]
    return read | listed


def _described(variable: dict[str, Any], earlier: Any) -> dict[str, Any]:
    if is_read(variable.get("descriptors")):
        return variable
    source = Source(variable["descriptors"], "descriptors", index_first=True)
    read = functools.partial(_native.read_descriptors, variable["name"], json.dumps(earlier))
    return variable | {"descriptors": submit(read, source, {})}


def _related(entry: dict[str, Any], settings: str, objective: str) -> dict[str, Any]:
    if "table" not in entry:
        return entry
    campaign = getattr(entry["table"], "_inner", None)
    source = Source(campaign.to_checkpoint() if isinstance(campaign, _native.Campaign) else entry["table"], "related")
    read = functools.partial(_native.read_related, settings, objective, str(entry["name"]))
    found = submit(read, source, {"columns": entry.get("columns")})
    warn_of(found["summary"], source)
    return dict(found["related"])
