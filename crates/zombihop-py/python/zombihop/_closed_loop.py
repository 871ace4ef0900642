"""A campaign's evaluations as tasks: single samples, or whole lines."""

import json
import math
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from . import _native, _receipt
from ._arguments import number, vector
from ._frames import in_pandas, with_index_as_columns
from ._tables import TableError, frame_of
from ._workers import describe

# The ids are certainly ours, and nobody is there to mend an infinite reading.
_TELLING = {"anywhere": True, "is_from_a_program": True}


class LineJob:
    def __init__(self, campaign: _native.Campaign, lines: int | None, count: Callable[[int], object]) -> None:
        self.campaign, self.count = campaign, count
        outline = json.loads(campaign.outline())
        # If the objective is known, the first outcome that is measured stands in for it.
        self.objective: str = outline["first_measured"]
        self.stands_in = self.objective != outline["objective"]
        self.lines_left = math.inf if lines is None else lines
        self.awaited = [frame_of(line) for line in campaign.pending_lines()]

    def next_task(self) -> Any:
        if self.awaited:
            return self.awaited.pop(0)
        if self.lines_left <= 0 or (line := frame_of(self.campaign.ask(True, None))).empty:
            return None
        self.lines_left -= 1
        return line

    def argument(self, task: Any) -> Any:
        return task.copy()

    def parse(self, task: Any, returned: Any) -> Any:
        returned = in_pandas(returned)
        if isinstance(returned, Mapping):
            columns = {name: in_pandas(cells) for name, cells in returned.items()}
            # Series carry their own labels, which may be ids.
            is_labelled = any(isinstance(cells, pd.Series) for cells in columns.values())
            returned = pd.DataFrame(columns, index=None if is_labelled else task.index)
        if isinstance(returned, pd.Series):
            returned = returned.to_frame(self.objective)
        if isinstance(returned, pd.DataFrame):
            if "id" in with_index_as_columns(returned):
                return returned
            if not returned.index.isin(task.index).all():
                raise ValueError(
                    f"the function's results have neither an `id` nor the line's index:\n{returned.to_csv()}"
                )
            return returned.assign(id=task["id"])
        readings = vector("the function's readings", returned)
        if len(readings) != len(task):
            raise ValueError(f"the function returned {len(readings)} readings for {len(task)} samples: {readings}")
        return pd.DataFrame({"id": task["id"], self.objective: readings})

    def record(self, outcomes: list[tuple[Any, Any]]) -> None:
        self.tell_each(
            [
                pd.DataFrame({"id": line["id"], self.objective: math.nan, "note": describe(result)})
                if isinstance(result, BaseException)
                else result
                for line, result in outcomes
            ]
        )

    def tell(self, results: pd.DataFrame) -> None:
        if self.stands_in and self.objective in results:
            results = results.fillna({self.objective: math.inf})
        try:
            self.count(len(_receipt.tell(self.campaign, results, _TELLING).added))
        except (OSError, ValueError) as error:
            error.add_note(f"These results were not recorded:\n{results.to_csv(index=False)}")
            raise

    def tell_each(self, tables: list[pd.DataFrame]) -> None:
        """One that is refused does not keep the others out."""
        refusals = []
        for results in tables:
            try:
                self.tell(results)
            except (OSError, ValueError) as error:
                refusals.append(error)
        if refusals:
            raise refusals[0] if len(refusals) == 1 else ExceptionGroup("results could not be recorded", refusals)


class SampleJob(LineJob):
    """Hands out the samples of a line one by one, and asks for a new line when they run out."""

    def __init__(self, campaign: _native.Campaign, lines: int | None, count: Callable[[int], object]) -> None:
        super().__init__(campaign, lines, count)
        self.samples: list[tuple[int, Any]] = []
        self.result_names: set[str] = set()

    def next_task(self) -> Any:
        if not self.samples and (line := super().next_task()) is not None:
            # Someone may have changed the settings since the last line.
            inputs, outline = line.iloc[:, 1:], json.loads(self.campaign.outline())
            names = (each[key] for each in outline["settings"]["outcomes"] for key in ("name", "error_column"))
            self.result_names = {self.objective, *filter(None, names)}
            recipes = inputs.to_numpy() if outline["is_one_mixture"] else inputs.to_dict("records")
            self.samples = list(zip(line["id"], recipes, strict=True))
        return self.samples.pop(0) if self.samples else None

    def argument(self, task: Any) -> Any:
        return task[1].copy()

    def parse(self, task: Any, returned: Any) -> Any:
        if not isinstance(returned, Mapping):
            return {self.objective: number("the function's reading", returned)}
        if not returned or not set(returned) <= self.result_names:
            raise ValueError(f"the function returned {dict(returned)}; its keys are among {sorted(self.result_names)}")
        return {name: number(f"the function's {name}", value) for name, value in returned.items()}

    def record(self, outcomes: list[tuple[Any, Any]]) -> None:
        def row(task: Any, result: Any) -> dict[str, Any]:
            if isinstance(result, BaseException):
                return {"id": task[0], self.objective: math.nan, "note": describe(result)}
            # An infinite reading is told as a failure, where NaN in a further outcome would be one still to come.
            readings = {name: math.inf if math.isnan(value) else value for name, value in result.items()}
            return {"id": task[0], self.objective: math.nan, **readings, "note": ""}

        results = pd.DataFrame([row(task, result) for task, result in outcomes])
        try:
            self.tell(results)
        except TableError:
            self.tell_each([results.iloc[[place]] for place in range(len(results))])
