"""The procedures by the names that `methods` and scorecard.json use."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from validation.errors import InputError
from validation.procedures import envelope, lincoln
from validation.procedures.curves import Curves
from validation.procedures.jacobs import kde, percentile, sigma
from validation.procedures.result import Result, Settings


@dataclass(frozen=True)
class Procedure:
    """A test of one metric at a time."""

    assess: Callable[[Curves, Settings], Result]
    result: type[Result]
    by_default: bool = True


PROCEDURES = {
    "lincoln": Procedure(lincoln.assess, lincoln.LincolnResult),
    "envelope": Procedure(envelope.assess, envelope.EnvelopeResult),
    "sigma": Procedure(sigma.assess, sigma.SigmaResult),
    "percentile": Procedure(percentile.assess, percentile.PercentileResult),
    "kde": Procedure(kde.assess, kde.KdeResult, by_default=False),
}


def chosen_procedures(methods: str | Iterable[str] | None) -> dict[str, Procedure]:
    """The procedures to run beside the exact test: the default ones, "all", or those named."""
    if methods is None:
        return {name: procedure for name, procedure in PROCEDURES.items() if procedure.by_default}
    words = methods.split(",") if isinstance(methods, str) else methods
    names = {str(word).strip().lower() for word in words} - {""}
    unknown = sorted(names - {"all", "exact", *PROCEDURES})
    if unknown or not names:
        problem = f"unknown method {unknown[0]!r}" if unknown else "no method named"
        raise InputError(f"methods: {problem}; give 'all' or any of exact, {', '.join(PROCEDURES)}")
    return {name: procedure for name, procedure in PROCEDURES.items() if {name, "all"} & names}
