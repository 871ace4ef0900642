"""A sampler for Optuna: `optuna.create_study(sampler=zombihop.optuna.Sampler(seed=0))`."""

try:
    import optuna as _optuna  # noqa: F401
except ModuleNotFoundError as error:
    if error.name != "optuna":
        raise
    raise ModuleNotFoundError("zombihop.optuna needs Optuna; install the extra `zombihop[optuna]`") from error

from ._sampler import Sampler

__all__ = ["Sampler"]

# Pickles record this path, so it must not name a private module.
Sampler.__module__ = __name__
