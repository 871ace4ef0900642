"""Prints the Python package's public surface, one fact to a line."""

import inspect
import typing
from collections.abc import Iterator
from typing import Any

import numpy as np

import zombihop

# Programs get these and never make them.
RESULTS = (zombihop.Estimate, zombihop.Receipt, zombihop.Report, zombihop.Result, zombihop.SetEstimate)


def arguments(path: str, function: Any) -> Iterator[str]:
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    yield f"{path} needs ({', '.join(p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD)})"
    for place, parameter in enumerate(parameters):
        if parameter.kind != parameter.VAR_KEYWORD:
            where = "by name" if parameter.kind == parameter.KEYWORD_ONLY else f"at {place}"
            default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            yield f"{path} takes {parameter.name}{default} {where}"


def members(path: str, kind: type) -> Iterator[str]:
    own = [base for base in kind.__mro__ if base.__module__.startswith("zombihop")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    if kind not in RESULTS and not typing.is_typeddict(kind) and any("__init__" in vars(base) for base in own):
        yield from arguments(path, kind)
    for name in names:
        # scikit-learn adds the methods that end in `_request`.
        if not name.startswith("_") and not name.endswith("_request"):
            yield f"{path}.{name}"
            # A cached property passes for a routine, but cannot be called.
            if inspect.isroutine(member := getattr(kind, name, None)) and callable(member):
                yield from arguments(f"{path}.{name}", member)


def outputs() -> Iterator[str]:
    """The keys, columns and attributes that appear only in results. A campaign's are the command's."""
    model = zombihop.gp.GaussianProcess().fit([[0], [1]], [0, 1])
    found: dict[str, Any] = {
        "GaussianProcess": [name for name in vars(model) if name.endswith("_")],
        "GaussianProcess.hyperparameters_": model.hyperparameters_,
        "SubspaceOptimizer.diagnostics()": zombihop.SubspaceOptimizer(np.eye(3), [1, 2, 3]).diagnostics(),
        "Result.history": zombihop.minimize(
            lambda _: (0, [0]), zombihop.Pool([[0], [1]]), budget=2, constraint_count=1
        ).history,
        "Design.history()": zombihop.excursion_set(lambda x: x[0], 1, 0.0, budget=5).history(),
    }
    yield from (f"{owner} has {key}" for owner, keys in found.items() for key in keys)


def facts() -> Iterator[str]:
    for module in (zombihop, zombihop.gp, zombihop.optuna):
        for name in module.__all__:
            path, item = f"{module.__name__}.{name}", getattr(module, name)
            yield path
            if inspect.isclass(item):
                yield from members(path, item)
            elif inspect.isfunction(item):
                yield from arguments(path, item)
    yield from outputs()


if __name__ == "__main__":
    print("\n".join(sorted(set(facts()))))
