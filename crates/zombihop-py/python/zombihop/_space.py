"""Bounds as the native module takes them, and points between the user's form and rows of numbers."""

from __future__ import annotations

import contextlib
import math
import operator
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ._arguments import Array, matrix, number, vector
from ._domains import Bounds, Choice, Integer, Log, OnlyWhen, Pool, Rule, pair

_Axis: TypeAlias = tuple[str, float, float]
_Rule: TypeAlias = tuple[list[tuple[int, float]], float, float] | tuple[str, list[tuple[str, list[str]]]]


@dataclass
class Space:
    """What the native optimiser does not know of the axes. Without `names`, a point is an array."""

    names: list[str] | None = None
    # These are by the axes' places. A condition is an axis, its parent, and the parent's values as numbers.
    options: dict[int, list[Any]] = field(default_factory=dict)
    integers: list[int] = field(default_factory=list)
    conditions: list[tuple[int, int, list[int]]] = field(default_factory=list)

    def describe(self, bounds: Bounds, rules: Iterable[Rule | str]) -> tuple[list[_Axis], Array | None, list[_Rule]]:
        """Takes in the bounds, and gives the axes, the pool and the rules."""
        rules = [rules] if isinstance(rules, Rule | str) else list(rules)
        if isinstance(bounds, Pool):
            if rules:
                raise ValueError("rules: a pool takes none; leave out the rows that break them")
            return [], matrix("pool", bounds.rows), []
        if isinstance(bounds, Mapping):
            self.names = list(bounds)
            bounds = bounds.values()
        axes = [self._axis(place, given) for place, given in enumerate(bounds)]
        return axes, None, [self._rule(f"rules[{k}]", rule, len(axes)) for k, rule in enumerate(rules)]

    def _label(self, argument: str, place: int) -> str:
        return f"{argument}[{place if self.names is None else self.names[place]!r}]"

    def _axis(self, place: int, given: object) -> _Axis:
        label = self._label("bounds", place)
        if isinstance(given, Choice | OnlyWhen) and self.names is None:
            raise ValueError(f"{label}: a `{type(given).__name__}` needs names; give the bounds as a dict")
        if isinstance(given, OnlyWhen):
            self.conditions += [self._condition(place, parent, values) for parent, values in given.parents.items()]
            return self._axis(place, given.axis)
        if isinstance(given, Choice):
            if isinstance(given.options, str | bytes | set | frozenset):
                raise ValueError(f"{label}: the options are {given.options!r}; give them as a list")
            options = self.options[place] = list(given.options)
            for index, option in enumerate(options):
                if _index_of(option, options) != index:
                    raise ValueError(f"{label}: has the option {option!r} twice")
            return "choice", 0, len(options) - 1
        if isinstance(given, Integer):
            self.integers.append(place)
            return "log_integer" if given.log else "integer", operator.index(given.lower), operator.index(given.upper)
        if isinstance(given, Log):
            return "log", given.lower, given.upper
        if isinstance(given, list | tuple) and any(isinstance(each, str | bool) for each in given):
            raise ValueError(f"{label}: is {given!r}; give a pair (lower, upper), or for options a `Choice`")
        return "linear", *pair(label, given)

    def _condition(self, place: int, name: str, values: Iterable[Any]) -> tuple[int, int, list[int]]:
        label, earlier = self._label("bounds", place), (self.names or [])[:place]
        if name not in earlier or earlier.index(name) not in (*self.options, *self.integers):
            raise ValueError(f"{label}: depends on {name!r}, which must be a `Choice` or an `Integer` before it")
        parent = earlier.index(name)
        values = [values] if isinstance(values, str) or not isinstance(values, Iterable) else values
        numbers = [self._number(f"{label}: the value for {name!r}", parent, value) for value in values]
        if not all(each.is_integer() for each in numbers):
            raise ValueError(f"{label}: the values for {name!r} must be whole numbers")
        return place, parent, [int(each) for each in numbers]

    def _rule(self, label: str, rule: Rule | str, dimension: int) -> _Rule:
        if isinstance(rule, str):
            names = self.names or [f"x{k}" for k in range(dimension)]
            return rule, [(str(name), [str(own) for own in self.options.get(k, ())]) for k, name in enumerate(names)]
        if not isinstance(rule, Rule):
            raise TypeError(f"{label}: is {rule!r}; give a text or a `zombihop.Rule`")
        keys: list[Any] = self.names or list(range(dimension))
        for key in rule.terms:
            if key not in keys:
                raise ValueError(f"{label}: names {key!r}; the axes are {keys}")
        terms = [(keys.index(key), number(label, weight)) for key, weight in rule.terms.items()]
        if rule.equal_to is None:
            least = -math.inf if rule.at_least is None else number(label, rule.at_least)
            return terms, least, math.inf if rule.at_most is None else number(label, rule.at_most)
        if rule.at_least is not None or rule.at_most is not None:
            raise ValueError(f"{label}: has `equal_to` and a further limit; give one or the other")
        return terms, number(label, rule.equal_to), number(label, rule.equal_to)

    def _number(self, label: str, place: int, value: Any) -> float:
        if place not in self.options:
            return number(label, value)
        index = _index_of(value, self.options[place])
        if index is None:
            raise ValueError(f"{label}: is {value!r}; choose among {self.options[place]}")
        return float(index)

    def _exists(self, place: int, known: Mapping[int, float]) -> bool:
        """`known` holds the earlier axes that exist."""
        return all(known.get(parent) in values for axis, parent, values in self.conditions if axis == place)

    def row_of(self, x: Any) -> list[float]:
        """An axis that does not exist at the point is ignored, and may be left out."""
        if self.names is None:
            return vector("x", x)
        if not isinstance(x, Mapping | pd.Series):
            raise TypeError(f"x: is {x!r}; the bounds have names, so give a dict")
        if unknown := set(x.keys()) - set(self.names):
            raise ValueError(f"x: has {sorted(map(str, unknown))}; the axes are {self.names}")
        known: dict[int, float] = {}
        for place, name in enumerate(self.names):
            if self._exists(place, known):
                if name not in x:
                    raise ValueError(f"x: lacks {name!r}")
                known[place] = self._number(self._label("x", place), place, x[name])
        return [known.get(place, 0.0) for place in range(len(self.names))]

    def entries_of(self, values: Mapping[str, Any]) -> list[tuple[int, float]]:
        """Some named axes' places, each with its value as a number."""
        names = self.names or []
        if unknown := set(values) - set(names):
            raise ValueError(f"holding: has {sorted(map(str, unknown))}; the named axes are {names}")
        return [
            (k, self._number(self._label("holding", k), k, values[name]))
            for k, name in enumerate(names)
            if name in values
        ]

    def point_of(self, row: Sequence[float]) -> Any:
        if self.names is None:
            return np.array(row)
        known: dict[int, float] = {}
        for place, value in enumerate(row):
            if self._exists(place, known):
                known[place] = value
        return {self.names[place]: self._value(place, value) for place, value in known.items()}

    def _value(self, place: int, value: float) -> Any:
        if place in self.options:
            return self.options[place][int(value)]
        return int(value) if place in self.integers and value.is_integer() else value

    def points_of(self, rows: Sequence[Sequence[float]], dimension: int) -> Any:
        """A matrix, or with names a list of dicts."""
        if self.names is None:
            return np.array(rows, dtype=float).reshape(-1, dimension)
        return [self.point_of(row) for row in rows]

    def frame_of(self, rows: Sequence[Sequence[float]], dimension: int) -> pd.DataFrame:
        frame = pd.DataFrame(self.points_of(rows, dimension), columns=self.names)
        return frame.add_prefix("x") if self.names is None else frame

    @contextlib.contextmanager
    def naming(self) -> Iterator[None]:
        """Puts the axes' names in place of their numbers, in the native module's errors."""
        try:
            yield
        except ValueError as error:
            found = re.match(r"(bounds|point)\[(\d+)\]", str(error))
            if self.names is None or found is None:
                raise
            label = self._label("x" if found[1] == "point" else "bounds", int(found[2]))
            raise ValueError(label + str(error)[found.end() :]) from None


def _index_of(value: Any, options: list[Any]) -> int | None:
    """An option of the value's own type comes first, so that 1, 1.0 and True can all be options."""

    def is_equal(option: Any) -> bool:
        if isinstance(option, np.ndarray) or isinstance(value, np.ndarray):
            return np.array_equal(option, value)
        return (option == value) is True or (option == value) is np.True_

    equal = [index for index, option in enumerate(options) if option is value or is_equal(option)]
    return min(equal, key=lambda k: type(options[k]) is not type(value), default=None)
