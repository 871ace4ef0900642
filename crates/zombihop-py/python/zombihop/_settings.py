"""A campaign's settings, from keyword arguments to the keys of a configuration file."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict

from . import _native
from ._arguments import Goal, as_json
from ._knowledge import is_read, listed_related
from ._tables import Table, cell_text

_LISTS_OF_TABLES = ("mixtures", "variables", "outcomes")


class Settings(TypedDict, total=False):
    """The settings of a `Campaign`: the command's flags, with underscores.

    goal: "maximize" (the default) or "minimize". `minimize=True` says the same.
    budget: the lines to spend. Without one the search stops when little is left to find.
    points_per_line: the samples in a line or batch. Default: 24.
    layout: "line" (the default), or "free" if the samples of a batch may lie anywhere, as in a well plate.
    mixtures: further mixtures, as `[{"components": ["I", "Br"]}]`. Each takes its own `bounds`, `constraints`,
        `max_present`, `dose_step` and `min_dose`.
    variables: numbers, as `{"name": "T", "range": (80, 180)}` with any `log` and `step`, and choices, as
        `{"name": "solvent", "choices": ["DMF", "DMSO"]}`. `per_line` gives a whole batch one value, and `previously`
        is the value that one had before it was varied. A name alone gets its range or choices from `candidates`.
        A number may have uneven `levels`. A choice may list some as `unavailable`, and have `descriptors`: a frame or a
        path, whose first column or index names the choices.
    outcomes: what else is measured, as `[{"name": "stability", "at_least": 0.8}]`. Each takes `at_least`, `at_most`,
        `goal` or `target`, `desirable=(worst, best)` and `error_column`. The objective may be listed too. `range` is
        what one can physically be. One with a `formula`, or `known` from a column of the candidates, is never measured.
    related: the results of similar campaigns, as `{"bromide": table}`. Each is a frame, a path or a `Campaign`. In a
        list of `{"name": …, "table": …}`, an entry's `columns` gives the headers that its table has for our names.
    candidates: a frame, or the path of a table, of the only samples that can be made.
    repeat_candidates: allows one of them to be asked for more than once.
    input_noise: the dosing error's standard deviation, in mole fraction. Default: 0.015.
    bounds: limits on some components, as `{"Sn": (0, 0.3)}`. One number pins a component.
    constraints: rules, as `["Pb + Sn <= 0.6", "time * power <= 600", "solvent != 'DCM' or T <= 40"]`.
    max_present: the most components in one sample.
    dose_step, min_dose: the dispenser's step and its smallest dose.
    significant_value: a needle must be at least this good.
    min_prominence: a needle must stand this far above the pass to a better one.
    tolerance: how closely to locate a needle, as a distance in fractions and shares of ranges. By default it
        follows each needle's width.
    geometry: "fractions" (the default), or "log_ratios" for logarithmic scales. Dopants need only `bounds`.
    policy: "adaptive" (the default), or the published "classic", whose own settings go in the dict `classic`.
    seed: of all randomness.
    """

    goal: Goal
    minimize: bool
    budget: int | None
    points_per_line: int
    layout: Literal["line", "free"]
    mixtures: Iterable[Mapping[str, Any] | Sequence[str]]
    variables: Iterable[Mapping[str, Any] | str]
    outcomes: Iterable[Mapping[str, Any] | str]
    candidates: Table | None
    repeat_candidates: bool
    related: Mapping[str, Any] | Sequence[Any]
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
    """The settings as JSON has them, but for any tables."""
    settings = dict(given)
    table = {"candidates": settings.pop("candidates")} if "candidates" in settings else {}
    if "related" in settings:
        table["related"] = listed_related(settings.pop("related"))
    if "maximize" in settings:
        raise ValueError('maximize: a campaign maximises unless it is given `goal="minimize"`')
    if "rules" in settings:
        raise ValueError('rules: a campaign takes its rules as text, such as `constraints=["A + B <= 0.5"]`')
    for key in set(_LISTS_OF_TABLES) & set(settings):
        if isinstance(settings[key], str | Mapping) or not isinstance(settings[key], Iterable):
            raise TypeError(f"{key}: give a list of dicts; see `help(zombihop.Settings)`")
        settings[key] = [_with_named_choices(entry) for entry in settings[key]]
    variables = [own if isinstance(own, dict) else {} for own in settings.get("variables", ())]
    described = {k: own.pop("descriptors") for k, own in enumerate(variables) if not is_read(own.get("descriptors"))}
    respelled: dict[str, Any] = json.loads(_native.respelled_settings(as_json(settings)))
    for k, descriptors in described.items():
        respelled["variables"][k]["descriptors"] = descriptors
    return respelled | table


def _with_named_choices(entry: Any) -> Any:
    if not isinstance(entry, Mapping):
        return entry
    entry, choices = dict(entry), entry.get("choices")
    if isinstance(entry.get("unavailable"), Iterable) and not isinstance(entry["unavailable"], str):
        entry["unavailable"] = [cell_text(choice) for choice in entry["unavailable"]]
    if isinstance(entry.get("range"), list | tuple) and "levels" not in entry:
        entry["range"] = ["" if end in (None, math.inf, -math.inf) else end for end in entry["range"]]
    if isinstance(choices, str) or not isinstance(choices, Iterable):
        return entry
    named = [(cell_text(choice), isinstance(choice, str)) for choice in choices]
    unquoted = [name for name, is_text in named if not is_text] or entry.get("unquoted", [])
    return {**entry, "choices": [name for name, _ in named], "unquoted": unquoted}


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Bounds change component by component. Classic settings, mixtures, variables and outcomes change key by key."""
    settings = {**base, **changes}
    for key in {"bounds", "classic"} & set(base) & set(changes):
        settings[key] = {**base[key], **changes[key]}
    for key in {"variables", "outcomes", "related"} & set(base) & set(changes):
        known = {entry["name"] for entry in base[key]}
        changed = {entry["name"]: entry for entry in changes[key]}
        settings[key] = [_updated(entry, changed.get(entry["name"], {})) for entry in base[key]]
        settings[key] += [entry for entry in changes[key] if entry["name"] not in known]
    if "mixtures" in base and "mixtures" in changes:
        settings["mixtures"] = _merged_mixtures(base["mixtures"], changes["mixtures"])
    return settings


def _merged_mixtures(base: list[dict[str, Any]], changes: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A mixture is known by its components. A list with any other mixture replaces the old one."""
    known = {tuple(mixture["components"]): mixture for mixture in base}
    changed = {tuple(mixture.get("components", ())): mixture for mixture in changes}
    if not changed or not changed.keys() <= known.keys():
        return changes
    return [merged(mixture, changed.get(components, {})) for components, mixture in known.items()]


def _updated(entry: Mapping[str, Any], change: Mapping[str, Any]) -> dict[str, Any]:
    updated = {**entry, **change}
    for key in ("choices", "unquoted"):
        if isinstance(change.get(key), list):
            updated[key] = list(dict.fromkeys([*entry.get(key, ()), *change[key]]))
    for given, replaced in (("goal", "target"), ("target", "goal")):
        if change.get(given) is not None and replaced not in change:
            updated[replaced] = None
    return updated


def agree(key: str, stored: Any, given: Any) -> bool:
    if key == "constraints":
        return {"".join(rule.split()) for rule in stored} == {"".join(rule.split()) for rule in given}
    if key == "related":
        return {own["name"] for own in stored} == {own["name"] for own in given}
    if key in _LISTS_OF_TABLES:
        given = json.loads(_native.complete_settings(as_json({key: given})))[key]
        # An earlier release did not note how its choices were given.
        stored, given = ([entry | {"unquoted": None} for entry in entries] for entries in (stored, given))
    return bool(stored == (stored | given if key == "classic" else given))
