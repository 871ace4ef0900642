"""The search for every optimum of a mixture, or of a whole experiment."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias, Unpack, overload

import numpy as np
import pandas as pd
from narwhals.typing import IntoFrame
from numpy.typing import ArrayLike

from . import _native, _receipt
from ._arguments import Array, as_json, encodable
from ._closed_loop import LineJob, SampleJob
from ._frames import in_pandas
from ._knowledge import with_tables
from ._progress import progress_bar
from ._receipt import ColumnChoices, Receipt
from ._report import Report
from ._settings import Settings, agree, merged, normalized
from ._stored import Stored
from ._tables import MissingColumnError, Table, as_frame, frame_of, rows_of
from ._workers import drive

Compositions: TypeAlias = ArrayLike | pd.DataFrame | IntoFrame | Mapping[str, Any]

_INPUTS = ("components", "mixtures", "variables")


class Campaign(Stored):
    """A search for every significant optimum ("needle") of a mixture or a whole experiment, a batch at a time.

    Args:
        components: the names of the first mixture's ingredients, if there is a mixture.
        objective: the name of what is measured.
        path: a file that keeps every change at once, and that the `zombihop` command can use too. If it exists it is
            opened, and whatever else is given must agree with it. Without one the campaign lives in memory.
        config: a TOML file of settings, or the original ZoMBI-Hop's `config.json`. Arguments override it.
        settings: see `Settings`.

    A pickle or a copy holds the whole campaign, and lives in memory: it does not write to the file.
    """

    _native_type = _native.Campaign
    _inner: _native.Campaign
    _path: Path | None = None

    def __init__(
        self,
        components: Iterable[str] | None = None,
        objective: str | None = None,
        *,
        path: str | os.PathLike[str] | None = None,
        config: str | os.PathLike[str] | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        given = normalized(settings if components is None else {**settings, "components": components})
        configured: dict[str, Any] = {}
        if config is not None:
            text, named, remarks = _native.read_config(config)
            configured, objective = json.loads(text), objective or named
            for remark in remarks:
                warnings.warn(remark, stacklevel=2)
        wanted = merged(configured, given)
        self._path = None if path is None else Path(path)
        if self._path is not None and self._path.exists():
            self._inner = _native.Campaign.open(self._path)
            self._check_agreement(objective, with_tables(wanted, self.objective, {}))
            if self._outline()["was_rebuilt"]:
                warnings.warn(
                    "the checkpoint could not be used, so the search was rebuilt from the tables", stacklevel=2
                )
        elif objective is not None and any(wanted.get(key) for key in _INPUTS):
            self._inner = _native.Campaign(self._path, objective, as_json(with_tables(wanted, objective, {})))
        elif self._path is not None:
            raise FileNotFoundError(
                f"{path}: there is no such campaign; give `components` and `objective` to start one"
            )
        else:
            raise ValueError(
                "a new campaign needs `components` and an `objective`, or `variables` in place of the components; "
                "`Campaign.open(path)` opens one"
            )

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        """Open a campaign's file."""
        return cls(path=path)

    def _check_agreement(self, objective: str | None, wanted: dict[str, Any]) -> None:
        stored = {**self.settings, "objective": self.objective}
        given = {**wanted, "objective": objective or self.objective}
        if "candidates" in given and not self._inner.has_candidates(given.pop("candidates")):
            raise ValueError(f"{self._path} has other candidates; use `Campaign.open(path)`, whose `set` changes them")
        given.pop("known_values", None)
        for key, value in given.items():
            if key not in stored:
                raise ValueError(f"unknown setting `{key}`")
            if not agree(key, stored[key], value):
                raise ValueError(
                    f"{self._path} has {key}={stored[key]!r}, not {value!r}. To carry on with it, give that value "
                    "or use `Campaign.open(path)`, whose `set` changes settings. To start afresh, choose another path"
                )

    def _outline(self) -> dict[str, Any]:
        return dict(json.loads(self._inner.outline()))

    @property
    def path(self) -> Path | None:
        """The campaign's file, if it has one."""
        return self._path

    @property
    def components(self) -> list[str]:
        """The names of the first mixture's ingredients."""
        return list(self.settings["components"])

    @property
    def inputs(self) -> list[str]:
        """The names of all that is varied: every mixture's components, then the variables."""
        return list(self._outline()["inputs"])

    @property
    def objective(self) -> str:
        """The name of what is measured."""
        return str(self._outline()["objective"])

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of every setting but the `candidates` and the rows of related campaigns. `set` changes them."""
        return dict(self._outline()["settings"])

    @property
    def stop_reason(self) -> str | None:
        """Why there will be no new line, such as "budget_spent" or "explored". None while there may be."""
        reason: str | None = self._outline()["stop_reason"]
        return reason

    def candidates(self) -> pd.DataFrame:
        """The only samples that can be made. It is empty if anything can."""
        return frame_of(self._inner.candidates())

    def ask(self, *, new: bool = False, total: float | None = None) -> pd.DataFrame:
        """The next line: `id`, and a column for each component and variable. It is empty when the search is over.

        A line with no results yet is given again, unless `new` asks for a further one, which allows for it.
        With a `total`, such as 5 for 5 g, each mixture's components are amounts that sum to it.
        """
        return frame_of(self._inner.ask(new, total))

    def pending(self, *, total: float | None = None) -> pd.DataFrame:
        """Every sample that is still awaited, in the form that `ask` gives."""
        return frame_of(self._inner.pending(total))

    def tell(
        self,
        results: Table,
        *,
        note: str = "",
        again: bool = False,
        ignore_ids: bool = False,
        anywhere: bool = False,
        dry_run: bool = False,
        columns: ColumnChoices | None = None,
        amounts: bool = False,
        replicates: bool = False,
        batch: str | None = None,
        decimal: Literal["point", "comma"] | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> Receipt:
        """Record results, all or none. Rows that are on record already are skipped.

        The receipt says how the table was read. What is doubtful gives a warning, and what is ambiguous or wrong
        raises `TableError`.

        Args:
            results: a frame, a dict of columns, or the path of a text table or a workbook: `id`, the components
                and variables as made, and the outcomes. An empty cell in a file is not measured yet. In a frame,
                NaN marks a failed sample, so leave out rows that are not back yet. Beside another outcome's reading,
                NaN is a reading that can be told later, and "failed" a failure.
                A row without an `id` was made elsewhere. With one, whatever it leaves out was made as requested.
            note: kept with rows that have none in a `note` column.
            again: counts rows without an id even if identical ones are on record.
            ignore_ids: takes every row as made elsewhere, whatever its `id` says.
            anywhere: accepts samples that mostly lie far from what their ids requested.
            dry_run: gives the receipt, but records nothing.
            columns: the header to read for an input, an outcome, "id" or "note", as `{"A": "A (actual)"}`.
            amounts: reads the components as amounts, such as grams, each as a share of its row's sum.
            replicates: reads several columns of an outcome, each as a measurement: `y1`, `y2`..., or those
                that `columns` lists for it.
            batch: the column whose labels say which rows were made together.
            decimal, encoding, sheet: settle what a file leaves unclear.
        """
        telling = {"note": note, "again": again, "ignore_ids": ignore_ids, "anywhere": anywhere, "dry_run": dry_run}
        layout = {"columns": columns, "amounts": amounts, "replicates": replicates, "batch": batch}
        reading = {"decimal": decimal, "encoding": encoding, "sheet": sheet}
        return _receipt.tell(self._inner, results, telling | layout | reading)

    def correct(
        self,
        results: Table,
        *,
        note: str = "",
        dry_run: bool = False,
        columns: ColumnChoices | None = None,
        amounts: bool = False,
        batch: str | None = None,
        decimal: Literal["point", "comma"] | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> int:
        """Replace results by id, and return how many changed. The old values stay on record.

        A NaN reading keeps the old one, and "failed" fails it. A new note or batch alone is a change. The arguments
        are those of `tell`.
        """
        layout = {"note": note, "dry_run": dry_run, "columns": columns, "amounts": amounts, "batch": batch}
        reading = {"decimal": decimal, "encoding": encoding, "sheet": sheet}
        return _receipt.correct(self._inner, results, layout | reading)

    def withdraw(self, ids: int | Iterable[int], *, note: str = "") -> None:
        """Make the search ignore measurements. They stay on record."""
        self._inner.withdraw(_listed(ids), encodable(note))

    def reinstate(self, ids: int | Iterable[int], *, note: str = "") -> None:
        """Make withdrawn measurements count again."""
        self._inner.reinstate(_listed(ids), encodable(note))

    def add(self, recipes: Table, *, amounts: bool = False, columns: ColumnChoices | None = None) -> pd.DataFrame:
        """Add recipes of your own to the line that is to be made next, and return it as `ask` does.

        If none has been asked for, yours head a new one, whose other samples are chosen around them.
        """
        ids = _receipt.add(self._inner, recipes, {"amounts": amounts, "columns": columns})
        awaited = self.pending()
        return awaited[awaited["id"].isin(ids)].reset_index(drop=True)

    def drop(self, ids: int | Iterable[int]) -> None:
        """Drop suggestions that you will not make. They are no longer awaited, and are not offered again."""
        self._inner.drop_requests(_listed(ids))

    def cancel(self, line: int) -> None:
        """Stop waiting for one of `status()["pending_lines"]`. With no results it goes back into the budget."""
        self._inner.cancel(line)

    def set(self, *, add_constraints: Iterable[str] = (), **changes: Unpack[Settings]) -> None:
        """Change settings in mid-campaign. An awaited line that breaks the new rules is cancelled.

        `bounds` changes only the components that it names. `constraints` replaces all the rules, and
        `add_constraints` keeps them. `budget=None` lifts the budget. `mixtures`, `variables` and `outcomes` change
        only the keys that they give, of the entries that they name, and None drops a key. Choices are added to those
        that there are, and a new variable needs `previously`. `unavailable` replaces a variable's retired choices.
        `related` adds or replaces the campaigns that it names, and forgets one whose table is None.
        """
        settings, awaited = merged(self.settings, normalized(changes)), self.pending()["id"]
        settings["constraints"] += normalized({"constraints": add_constraints})["constraints"]
        self._inner.reconfigure(
            as_json(with_tables(settings, self.objective, self.settings)), "candidates" not in changes
        )
        if dropped := awaited[~awaited.isin(self.pending()["id"])].tolist():
            warnings.warn(
                f"the new rules cancel the awaited ids {dropped}; their results can still be told", stacklevel=2
            )

    def run(
        self,
        function: Callable[[Any], Any],
        *,
        per: Literal["sample", "line"] = "sample",
        executor: Executor | None = None,
        workers: int | None = None,
        lines: int | None = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Evaluate whatever is awaited, then ask and tell until the search is over.

        It returns the needles, or the front if it seeks one. Each result is recorded as it arrives, so after Ctrl-C
        or a crash the same call carries on.

        Args:
            function: takes one composition as an array, or a dict by name if there are variables or several mixtures.
                It returns the reading, or NaN if it failed, or a dict of outcomes and their errors. With `per="line"`
                it takes a frame as from `ask`, and returns the readings (a series is aligned by its index), or a frame
                as for `tell`.
            executor: any `concurrent.futures` executor, whose workers are kept busy. On it, an evaluation that raises
                or dies is recorded as failed. Without one, the exception is raised.
            workers: how many evaluations to keep in flight. By default, the executor's size.
            lines: stop after this many new lines.
            progress: whether a long run shows a bar.
        """
        if per not in ("sample", "line"):
            raise ValueError(f"per: is `{per}`; choose among sample, line")
        outline, awaited = self._outline(), len(self.pending())
        budget = outline["settings"]["budget"]
        limits = [
            limit for limit in (lines, None if budget is None else budget - outline["lines_used"]) if limit is not None
        ]
        total = (
            outline["samples"] + awaited + max(0, min(limits)) * outline["settings"]["points_per_line"]
            if limits
            else None
        )
        with progress_bar(progress, "samples", total, outline["samples"]) as bar:
            job = (SampleJob if per == "sample" else LineJob)(self._inner, lines, bar.update)
            drive(job, function, executor, workers)
        return self.front() if outline["seeks_front"] else self.needles()

    def needles(self, *, all: bool = False) -> pd.DataFrame:
        """The optima, best first. `all` adds the weaker leads.

        After the inputs and the objective come `value_low` and `value_high` (a 90% interval), `position_radius`
        (the optimum is this near, with 90% probability), `prominence` (its height above the pass to a better one),
        `peak_reading`, `samples` (in its basin), `status` ("confirmed" once it is sure, else "lead") and `believed`
        (false for the weaker leads). `needle_details` also says which components can stand in for each other.

        Where they apply, there follow each further outcome as `NAME`, `NAME_low` and `NAME_high`, `limit_probability`,
        `desirability`, `on_target_curve`, and `indifferent`: the variables that make no difference. Last come
        `probability`, the chance that the recipe is at or nearly as good as an optimum of its own, and `doubt`, which
        says why a lead is not confirmed.
        """
        self._warn_of_limits()
        if codes := self._inner.sentinels():
            first, reading = codes[0]
            advice = 'look like a code, and count as failed; status()["sentinels"] lists them'
            warnings.warn(f"{len(codes)} readings such as {reading:g} (id {first}) {advice}", stacklevel=2)
        return frame_of(self._inner.needles(all)[0])

    def front(self) -> pd.DataFrame:
        """The best trade-offs between several objectives, as the models expect them.

        After the inputs come each outcome as `NAME`, with `NAME_low` and `NAME_high` for a 90% interval, and any
        `limit_probability`. Recipes that are far apart and equally good are both listed.
        """
        self._warn_of_limits()
        return frame_of(self._inner.front())

    def nearest_miss(self) -> pd.DataFrame:
        """If no recipe is likely enough to meet every limit, the nearest one as in `front`. Otherwise no row."""
        return frame_of(self._inner.nearest_miss())

    def _warn_of_limits(self) -> None:
        for remark in self._inner.unread_limits():
            warnings.warn(remark, stacklevel=3)
        if len(self.nearest_miss()):
            warnings.warn("no recipe is likely enough to meet every limit; see `nearest_miss()`", stacklevel=3)

    def needle_details(self, *, all: bool = False) -> list[dict[str, Any]]:
        """The needles as the command's JSON has them, with each fraction's margin, the basin and its samples' ids."""
        return list(json.loads(self._inner.needles(all)[1])["needles"])

    def status(self) -> dict[str, Any]:
        """How far the campaign has come.

        "hidden_share" is how much of the space could still hide a needle. "batches" has each line's shift and gain, and
        whether it is spoiled. "related" says how far each related campaign is trusted.
        """
        return dict(json.loads(self._inner.status()))

    def export(self, *, history: bool = False) -> pd.DataFrame:
        """The measurements that count. `history` adds every corrected and withdrawn value."""
        return frame_of(self._inner.export(history))

    @overload
    def predict(self, compositions: Compositions, *, intervals: Literal[False] = False) -> Array: ...
    @overload
    def predict(self, compositions: Compositions, *, intervals: Literal[True]) -> pd.DataFrame: ...
    def predict(self, compositions: Compositions, *, intervals: bool = False) -> Array | pd.DataFrame:
        """The model's value at each row of inputs, free of noise and shifts. A frame's columns are found by name.

        Components are given as fractions. With `intervals` the result is a frame. Each outcome has the columns `NAME`,
        `NAME_low` and `NAME_high`, for a 90% interval. `limit_probability` and `desirability` follow as in `needles`.
        """
        given, inputs = in_pandas(compositions), self.inputs
        if isinstance(given, str | os.PathLike):
            raise TypeError("compositions: is a path; read the table into a frame first")
        if isinstance(given, pd.DataFrame | Mapping):
            given = as_frame(given)
            if missing := [name for name in inputs if name not in given]:
                raise MissingColumnError(f"compositions: has no column `{missing[0]}`; give {', '.join(inputs)}")
            given = given[inputs]
        rows = rows_of("compositions", given)
        if not intervals:
            return np.array(self._inner.predict(rows))
        frame = frame_of(self._inner.predictions(rows)[len(inputs) :])
        return frame.set_axis(given.index) if isinstance(given, pd.DataFrame) else frame

    def report(self) -> Report:
        """The needles and the figures, as one page to show in a notebook or to `save`."""
        return Report(self._inner.report())

    def save_copy(self, path: str | os.PathLike[str]) -> None:
        """Write a copy to a new campaign file. Later changes do not reach it: `Campaign.open` it for that."""
        self._inner.save_copy(path)

    def after_line(self, line: int) -> Self:
        """A copy in memory, as the campaign stood after this line. Line 0 is before the first.

        It has that line's results, and the data, corrections and settings from before the next was asked for.
        """
        past = object.__new__(type(self))
        past._inner = self._inner.after_line(line)
        return past

    def branch(self, path: str | os.PathLike[str], *, after_line: int | None = None) -> Self:
        """Start a new file from this campaign, as it is or as it stood after a line, and open it."""
        (self if after_line is None else self.after_line(after_line)).save_copy(path)
        return self.open(path)

    def close(self) -> None:
        """Release the file. Nothing is lost without this, since every change is saved as it is made."""
        self._inner.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        try:
            outline = self._outline()
        except ValueError:
            return "<Campaign: closed>"
        return (
            f"<Campaign: {outline['objective']} over {', '.join(outline['inputs'])}; "
            f"{outline['lines_used']} lines, {outline['samples']} samples; in {self._path or 'memory'}>"
        )

    def _repr_html_(self) -> str:
        return self.report()._repr_html_()


def _listed(ids: int | Iterable[int]) -> list[int]:
    given = np.array(list(ids) if isinstance(ids, Iterable) else [ids])
    if given.ndim != 1 or given.dtype.kind not in "iuf" or not np.all((given >= 0) & (given % 1 == 0)):
        raise ValueError(f"ids: are {given}; give numbers from the `id` column")
    return [int(each) for each in given]
