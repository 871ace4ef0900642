"""Pickles: a version of their own, around a checkpoint that has one too."""

from typing import Any, ClassVar

_FIRST_VERSION = 1
# The second holds checkpoints that the first release cannot read. Its own keys are the same.
_VERSION = 2


def stamped(**state: Any) -> dict[str, Any]:
    return {"version": _VERSION, **state}


def check_version(state: dict[str, Any]) -> None:
    if state["version"] not in range(_FIRST_VERSION, _VERSION + 1):
        raise ValueError(
            f"the pickle has format {state['version']}, and this release reads up to format {_VERSION}; upgrade"
        )


class Stored:
    """A wrapper that pickles and copies as its native object's checkpoint."""

    _native_type: ClassVar[Any]
    _inner: Any

    def __getstate__(self) -> dict[str, Any]:
        return stamped(checkpoint=self._inner.to_checkpoint())

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state)
        self._inner = self._native_type.from_checkpoint(state["checkpoint"])
