"""A campaign's settings, from keyword arguments to the keys of a configuration file."""

import json
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, Literal, TypedDict

from ._arguments import Goal, as_json
from ._domains import pair


class Settings(TypedDict, total=False):
    """The settings of a `Campaign`: the command's flags, with underscores.

    goal: "maximize" (the default) or "minimize". `minimize=True` says the same.
    budget: the lines to spend. Without one the search stops when little is left to find.
    points_per_line: the samples in a line; 1 if there is no line printer. Default: 24.
    input_noise: the dosing error's standard deviation, in mole fraction. Default: 0.015.
    bounds: limits on some components, as `{"Sn": (0, 0.3)}`. One number pins a component.
    constraints: linear rules, as `["Pb + Sn <= 0.6"]`.
    max_present: the most components in one sample.
    dose_step, min_dose: the dispenser's step and its smallest dose.
    significant_value: a needle must be at least this good.
    min_prominence: a needle must stand this far above the pass to a better one.
    tolerance: how closely to locate a needle, as a distance in fractions. Default: 0.05.
    geometry: "fractions" (the default), or "log_ratios" for logarithmic scales. Dopants need only `bounds`.
    policy: "adaptive" (the default), or the published "classic", whose own settings go in the dict `classic`.
    seed: of all randomness.
    """

    goal: Goal
    minimize: bool
    budget: int | None
    points_per_line: int
    input_noise: float
    bounds: Mapping[str, Sequence[float] | float]
    constraints: Iterable[str]
    max_present: int | None
    dose_step: float | None
    min_dose: float | None
    significant_value: float | None
    min_prominence: float | None
    tolerance: float | None
    geometry: Literal["fractions", "log_ratios"]
    policy: Literal["adaptive", "classic"]
    classic: Mapping[str, Any]
    seed: int


def normalized(given: Mapping[str, Any]) -> dict[str, Any]:
    settings = dict(given)
    if "maximize" in settings:
        raise ValueError('maximize: a campaign maximises unless it is given `goal="minimize"`')
    if "minimize" in settings:
        goal = "minimize" if settings.pop("minimize") else "maximize"
        if settings.setdefault("goal", goal) != goal:
            raise ValueError("`goal` and `minimize` disagree; give one")
    if isinstance(names := settings.get("components"), str):
        settings["components"] = [name.strip() for name in names.split(",")]
    if isinstance(rule := settings.get("constraints"), str):
        settings["constraints"] = [rule]
    for key in {"components", "constraints"} & set(settings):
        settings[key] = list(settings[key])
    if settings.get("geometry") == "log-ratios":
        settings["geometry"] = "log_ratios"
    if "bounds" in settings:
        if not isinstance(settings["bounds"], Mapping):
            raise TypeError('bounds: give a dict, such as {"A": (0.1, 0.6)}')
        settings["bounds"] = {
            name: pair(f"bounds[{name!r}]", (ends, ends) if isinstance(ends, Real) else ends)
            for name, ends in settings["bounds"].items()
        }
    return dict(json.loads(as_json(settings)))


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Bounds change component by component, and classic settings key by key."""
    settings = {**base, **changes}
    for key in {"bounds", "classic"} & set(base) & set(changes):
        settings[key] = {**base[key], **changes[key]}
    return settings


def agree(key: str, stored: Any, given: Any) -> bool:
    if key == "constraints":
        return {"".join(rule.split()) for rule in stored} == {"".join(rule.split()) for rule in given}
    return bool(stored == (stored | given if key == "classic" else given))
