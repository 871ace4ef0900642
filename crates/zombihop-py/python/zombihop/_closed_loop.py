"""A campaign's evaluations as tasks: single samples, or whole lines."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ._arguments import Array, number, vector

if TYPE_CHECKING:
    from ._campaign import Campaign


class LineJob:
    def __init__(self, campaign: "Campaign", lines: int | None, count: Callable[[int], object]) -> None:
        self.campaign, self.count, self.objective = campaign, count, campaign.objective
        self.had_results: bool = campaign._outline()["has_readings"]
        self.lines_left = math.inf if lines is None else lines
        self.awaited = [campaign._frame(line) for line in campaign._inner.pending()[1]]

    def next_task(self) -> Any:
        if self.awaited:
            return self.awaited.pop(0)
        if self.lines_left <= 0 or (line := self.campaign.ask(new=True)).empty:
            return None
        self.lines_left -= 1
        return line

    def argument(self, task: Any) -> Any:
        return task.copy()

    def parse(self, task: Any, returned: Any) -> Any:
        if isinstance(returned, pd.Series):
            returned = returned.to_frame(self.objective)
        if isinstance(returned, pd.DataFrame):
            if "id" in returned or returned.index.name == "id":
                return returned
            if not returned.index.isin(task.index).all():
                raise ValueError(
                    f"the function's results have neither an `id` nor the line's index:\n{returned.to_csv()}"
                )
            return returned.assign(id=task["id"])
        readings = vector("the function's readings", returned)
        if len(readings) != len(task):
            raise ValueError(f"the function returned {len(readings)} readings for {len(task)} samples: {readings}")
        return pd.DataFrame({"id": task["id"], self.objective: _finite(readings)})

    def record(self, outcomes: list[tuple[Any, Any]]) -> None:
        refusals = []
        for line, result in outcomes:
            if isinstance(result, BaseException):
                result = pd.DataFrame({"id": line["id"], self.objective: math.nan, "note": repr(result)})
            try:
                self.tell(result)
            except (OSError, ValueError) as error:
                refusals.append(error)
        if refusals:
            raise refusals[0] if len(refusals) == 1 else ExceptionGroup("results could not be recorded", refusals)

    def tell(self, results: pd.DataFrame) -> None:
        try:
            self.count(len(self.campaign.tell(results, anywhere=True).added))
        except (OSError, ValueError) as error:
            error.add_note(f"These results were not recorded:\n{results.to_csv(index=False)}")
            raise


class SampleJob(LineJob):
    """Hands out the samples of a line one by one, and asks for a new line when they run out."""

    def __init__(self, campaign: "Campaign", lines: int | None, count: Callable[[int], object]) -> None:
        super().__init__(campaign, lines, count)
        self.samples: list[tuple[int, Array]] = []

    def next_task(self) -> Any:
        if not self.samples and (line := super().next_task()) is not None:
            self.samples = list(zip(line["id"], line.iloc[:, 1:].to_numpy(), strict=True))
        return self.samples.pop(0) if self.samples else None

    def argument(self, task: Any) -> Any:
        return task[1].copy()

    def parse(self, task: Any, returned: Any) -> Any:
        return number("the function's reading", returned)

    def record(self, outcomes: list[tuple[Any, Any]]) -> None:
        ids = [task[0] for task, _ in outcomes]
        readings = [math.nan if isinstance(result, BaseException) else result for _, result in outcomes]
        notes = [repr(result) if isinstance(result, BaseException) else "" for _, result in outcomes]
        self.tell(pd.DataFrame({"id": ids, self.objective: _finite(readings), "note": notes}))


def _finite(readings: list[float]) -> Array:
    """An infinite reading is a failed one."""
    return np.where(np.isfinite(readings), readings, np.nan)
