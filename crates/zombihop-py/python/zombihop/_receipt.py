"""Recording a table of results, and the account of it."""

import json
import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, TypeAlias

from . import _native
from ._arguments import as_json, encodable
from ._tables import Source, Table

ColumnChoices: TypeAlias = Mapping[str, str | Sequence[str]]

# From the helper that warns, past `tell` or `correct` here and the method of `Campaign`, to the user's call.
_CALLER = 4
_MOST_SHOWN = 8


@dataclass(frozen=True, kw_only=True)
class Receipt:
    """What `Campaign.tell` did, and how it read the table. A file's rows go by number, and a frame's by label.

    Attributes:
        added: the ids of the results recorded.
        failed: how many of them are failed samples.
        recovered: how many of them are readings for samples on record as failed.
        awaited: how many of them have other outcomes, but still await the objective.
        unmeasured: how many rows had no result for a sample that is awaited, and stays so.
        completed: the ids of samples that were on record, and gained an outcome.
        repeated: how many rows were on record already, and were not counted again.
        far_from_request: the ids of samples so far from their request that the id may be wrong.
        remeasured: how many rows without an id have a composition on record with another reading.
        dry_run: if true, all this is what would have happened, and nothing was recorded.
        sheet: the sheet that was read, if it was a workbook.
        columns: the header of the column taken for each quantity; a list of them for replicates.
        ignored_columns: the headers of the others.
        left_out: each row that holds something but no sample, with what it is instead.
        rescaled_rows: the rows whose components did not make a whole, and were divided by their sum.
        warnings: what may have been misread. Each was also given as a warning.
    """

    added: list[int]
    failed: int
    recovered: int
    repeated: int
    far_from_request: list[int]
    remeasured: int
    awaited: int = 0
    unmeasured: int = 0
    completed: list[int] = field(default_factory=list)
    dry_run: bool = False
    sheet: str | None = None
    columns: dict[str, str | list[str]] = field(default_factory=dict)
    ignored_columns: list[str] = field(default_factory=list)
    left_out: list[tuple[Hashable, str]] = field(default_factory=list)
    rescaled_rows: list[Hashable] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        added = "would be added" if self.dry_run else "added"
        parts = [f"{len(self.added)} {added}, {self.failed} of them failed", f"{self.repeated} already on record"]
        parts += [f"{self.awaited} awaiting the objective"] if self.awaited else []
        parts += [f"{self.unmeasured} with no result yet, still awaited"] if self.unmeasured else []
        parts += [f"{len(self.completed)} gained an outcome"] if self.completed else []
        details: dict[str, Sequence[object]] = {
            "sheet": [] if self.sheet is None else [self.sheet],
            "columns": [name if name == header else f"{name} from {header!r}" for name, header in self.columns.items()],
            "ignored": self.ignored_columns,
            "left out": [f"row {row} ({reason})" for row, reason in self.left_out],
            "rescaled rows": self.rescaled_rows,
        }
        parts += [f"{label}: {_listed(items)}" for label, items in details.items() if items]
        return f"<Receipt: {'; '.join(parts)}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An earlier release's pickle has other fields.
        Receipt.__init__(self, **{own.name: state[own.name] for own in fields(self) if own.name in state})


def _listed(items: Sequence[object]) -> str:
    more = f" and {len(items) - _MOST_SHOWN} more" if len(items) > _MOST_SHOWN else ""
    return ", ".join(map(str, items[:_MOST_SHOWN])) + more


def submit(record: Callable[[Any, str], str], source: Source, options: Mapping[str, Any]) -> dict[str, Any]:
    settled = dict(options, note=encodable(options.get("note") or ""))
    if not isinstance(choices := options.get("columns") or {}, Mapping):
        raise TypeError('columns: give a dict of names and headers, such as {"A": "A (actual)"}')
    settled["columns"] = [
        (name, str(header))
        for name, headers in choices.items()
        for header in (headers if isinstance(headers, list | tuple) else [headers])
    ]
    if source.is_frame:
        settled["decimal"] = options.get("decimal") or "point"
    with source.naming_faults():
        return dict(json.loads(record(source.content(), as_json(settled))))


def _account(summary: Mapping[str, Any], source: Source) -> dict[str, Any]:
    headers: dict[str, list[str]] = {}
    for name, header in summary["columns"]:
        headers.setdefault(name, []).append(header)
    return {
        "sheet": summary["sheet"],
        "columns": {name: each[0] if len(each) == 1 else each for name, each in headers.items()},
        "ignored_columns": summary["ignored_columns"],
        "left_out": [(source.label(row), reason) for row, reason in summary["left_out"]],
        "rescaled_rows": [source.label(row) for row in summary["rescaled_rows"]],
        "warnings": [source.located(*warning) for warning in summary["warnings"]],
    }


def _warn(messages: Sequence[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=_CALLER)


def tell(campaign: _native.Campaign, table: Table, options: Mapping[str, Any]) -> Receipt:
    source, dry_run = Source(table), bool(options.get("dry_run"))
    if source.is_empty:
        return Receipt(added=[], failed=0, recovered=0, repeated=0, far_from_request=[], remeasured=0, dry_run=dry_run)
    told = submit(campaign.tell, source, options)
    account = _account(told.pop("summary"), source)
    if told["far_from_request"] and not options.get("anywhere"):
        account["warnings"].append(f"the ids {told['far_from_request']} lie far from what was requested; check them")
    if told["remeasured"]:
        account["warnings"].append(
            f"rows whose recipe was on record already: {told['remeasured']}. Both readings count; "
            "if one was a slip, find its id with `export` and `withdraw` it"
        )
    _warn(account["warnings"])
    return Receipt(**told, **account, dry_run=dry_run)


def warn_of(summary: Mapping[str, Any], source: Source) -> None:
    for message in _account(summary, source)["warnings"]:
        warnings.warn(message, stacklevel=_CALLER)


def add(campaign: _native.Campaign, table: Table, options: Mapping[str, Any]) -> list[int]:
    source = Source(table, "recipes")
    added = submit(campaign.add, source, options)
    warn_of(added["summary"], source)
    return list(added["ids"])


def correct(campaign: _native.Campaign, table: Table, options: Mapping[str, Any]) -> int:
    source = Source(table)
    corrected = submit(campaign.correct, source, options)
    _warn(_account(corrected["summary"], source)["warnings"])
    return int(corrected["changed"])
