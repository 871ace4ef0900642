"""Finds every significant optimum of a mixture, with a toolkit for Bayesian optimisation.

Start from `Campaign` for a mixture, `minimize` for a box, `failure_probability`, `excursion_set` and
`set_inversion` for regions, `SubspaceOptimizer` for embeddings, and `gp` for regression.
"""

import importlib
import os
from typing import TYPE_CHECKING

from . import _native
from ._boxes import BoxOptions, Optimizer, minimize
from ._campaign import Campaign
from ._domains import Choice, Integer, Log, LogNormal, Normal, OnlyWhen, Pool, Rule
from ._optima import Optima, find_optima
from ._receipt import Receipt
from ._report import Report
from ._result import Estimate, Result
from ._sets import Design, DesignOptions, SetEstimate, excursion_set, failure_probability, set_inversion
from ._settings import Settings
from ._subspace import PoolCodec, SubspaceOptimizer, SubspaceOptions
from ._tables import TableError
from ._workers import EvaluationWarning

__version__: str = _native.VERSION
__all__ = [
    "BoxOptions",
    "Campaign",
    "Choice",
    "Design",
    "DesignOptions",
    "Estimate",
    "EvaluationWarning",
    "Integer",
    "Log",
    "LogNormal",
    "Normal",
    "OnlyWhen",
    "Optima",
    "Optimizer",
    "Pool",
    "PoolCodec",
    "Receipt",
    "Report",
    "Result",
    "Rule",
    "SetEstimate",
    "Settings",
    "SubspaceOptimizer",
    "SubspaceOptions",
    "TableError",
    "excursion_set",
    "failure_probability",
    "find_optima",
    "gp",
    "minimize",
    "set_inversion",
]

if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=lambda: _native.finish_steps(False), after_in_child=lambda: _native.finish_steps(True))
# Pickles record these paths, so they must not name a private module.
for _name in set(__all__) - {"gp"}:
    globals()[_name].__module__ = __name__

if TYPE_CHECKING:
    from . import gp
    from . import optuna as optuna
else:

    def __getattr__(name: str) -> object:
        # scikit-learn takes a second to import, and only `gp` needs it. Optuna may not be installed.
        if name in ("gp", "optuna"):
            return importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module 'zombihop' has no attribute {name!r}")
