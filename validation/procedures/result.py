"""What every procedure is given and what it returns."""

from dataclasses import dataclass
from typing import ClassVar, Literal, Protocol

from validation.significance import DEFAULT_ALPHAS

TauMethod = Literal["auto", "autocorrelation", "psd", "lomb-scargle"]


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
