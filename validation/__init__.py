"""Judge an ensemble of simulated runs against one observed run. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from validation.errors import InputError
    from validation.scorecard import Scorecard
    from validation.scoring import score

__all__ = ["InputError", "Scorecard", "score"]

# Names load on first use, which keeps `--help` quick.
_HOMES = {"InputError": "errors", "Scorecard": "scorecard", "score": "scoring"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
