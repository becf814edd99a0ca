"""What every procedure is given and what it returns."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Literal, Protocol

from validation.errors import InputError

TauMethod = Literal["auto", "autocorrelation", "psd", "lomb-scargle"]

DEFAULT_ALPHAS = (0.01, 0.05, 0.1)


def checked_alphas(alphas: float | Iterable[float]) -> tuple[float, ...]:
    """The distinct alphas in ascending order, each between 0 and 1."""
    try:
        given = list(alphas) if isinstance(alphas, Iterable) and not isinstance(alphas, str) else [alphas]
        levels = sorted({float(alpha) for alpha in given})
    except (TypeError, ValueError):
        raise InputError(f"alpha: {alphas!r} is not a list of numbers") from None
    wrong = [alpha for alpha in levels if not 1e-12 <= alpha < 1]
    if wrong or not levels:
        problem = f"{wrong[0]:g} is not between 1e-12 and 1" if wrong else "none given"
        raise InputError(f"alpha: {problem}; for a 5% risk give 0.05")
    return tuple(levels)


def alpha_key(alpha: float) -> str:
    """How an alpha is spelt as a JSON key."""
    return repr(float(alpha))


def format_p(p_value: float) -> str:
    """A p-value as tables and sentences show it."""
    return f"{p_value:.3g}"


@dataclass(frozen=True)
class Settings:
    """The choices that the published procedures leave to their user."""

    alphas: tuple[float, ...] = DEFAULT_ALPHAS
    tau_method: TauMethod = "auto"
    kde_quantile: float = 0.001
    kde_bound_rank: int = 1


class Result(Protocol):
    """A frozen dataclass whose fields are JSON values: they are the procedure's keys in scorecard.json."""

    title: ClassVar[str]  # heads the procedure's column in tables

    def rejects(self, alpha: float) -> bool | None:
        """Whether this metric is rejected; None where the procedure could not have rejected it."""

    def cell(self, alpha: float) -> str:
        """The figures behind that decision, in a few characters."""
