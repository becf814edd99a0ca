"""Alphas and p-values: checking them, spelling them, and the runs that they take."""

import math
from collections.abc import Iterable, Mapping
from typing import Literal

from validation.errors import InputError

DEFAULT_ALPHAS = (0.01, 0.05, 0.1)
Verdict = Literal["consistent", "inconsistent", "inconclusive"]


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


def distinct_splits(n_runs: int, n_observed: int) -> int:
    """The ways to part the runs of both sides into groups of those sizes. One over it is the least p-value.

    Groups of one size can also change places, and then differ as much as before.
    """
    ways = math.comb(n_runs + n_observed, n_observed)
    return ways // 2 if n_runs == n_observed > 1 else ways


def runs_needed(alpha: float, n_observed: int = 1) -> int:
    """The fewest runs with which the p-value of so many observed runs can reach alpha.

    >>> runs_needed(0.01), runs_needed(0.05), runs_needed(0.01, n_observed=3)
    (99, 19, 7)
    """
    runs = max(1, math.ceil(1 / alpha) - 2) if n_observed == 1 else 2
    while 1 / distinct_splits(runs, n_observed) > alpha:
        runs += 1
    return runs


def first_verdict(verdicts: Mapping[str, Verdict]) -> Verdict:
    """The verdict at the smallest alpha, which is the one that a result states."""
    return verdicts[min(verdicts, key=float)]
