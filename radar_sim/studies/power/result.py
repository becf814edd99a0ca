"""Detection rates over a sweep of one scenario key."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scipy.stats import binomtest

from validation.files.json_file import json_value
from validation.viewing import Viewed

FORMAT_VERSION = 1
CAUGHT = 0.9  # the detection rate from which a mismatch counts as caught

Value = float | str | bool


@dataclass(frozen=True)
class Rate:
    """How often a procedure rejected the simulation.

    `rate` is the share of trials with a rejection, from 0 to 1. `low` and `high` are the ends of its exact
    (Clopper-Pearson) 95% interval.
    """

    rate: float
    low: float
    high: float

    @classmethod
    def of(cls, rejections: int, trials: int) -> "Rate":
        """The rate of `rejections` in `trials`."""
        interval = binomtest(rejections, trials).proportion_ci()
        return cls(rejections / trials, float(interval.low), float(interval.high))


@dataclass(frozen=True, repr=False)
class PowerStudy(Viewed):
    """How often each procedure catches a mismatch, as `power` returns it.

    In the scenario that `scenario` names, the real system was given each of `values` for `key`, while the
    simulation kept its `simulated_value`. Each of `n_trials` trials scored one observed run against `n_runs`
    runs, at the false-alarm rate `alpha`.

    `detection` holds for each method a `Rate` for each value, as in `detection["exact"][0]`. `false_alarms`
    holds each method's `Rate` when the real system is the simulated one. The method "exact" is the verdict. A
    procedure that tests one metric at a time rejects when it rejects any metric. `smallest_caught` lists the
    least mismatches that the verdict catches in at least 90% of trials.

    `warnings` are sentences to read before relying on the result, and `provenance` records the scenario, the
    seed, the engine, the tracker and the versions of the software.
    """

    _VIEWS = "radar_sim.studies.power.notebook"

    scenario: str
    key: str
    simulated_value: Value | None
    values: tuple[Value, ...]
    n_runs: int
    n_trials: int
    alpha: float
    false_alarms: Mapping[str, Rate]
    detection: Mapping[str, tuple[Rate, ...]]
    warnings: tuple[str, ...]
    provenance: Mapping[str, Any]

    @property
    def numbers(self) -> list[float] | None:
        """The values, if they lie on a number line."""
        numbers = [value for value in self.values if not isinstance(value, str | bool)]
        return numbers if len(numbers) == len(self.values) else None

    @property
    def smallest_caught(self) -> list[Value]:
        """The least mismatches that the verdict catches in at least 90% of trials.

        On each side of the simulated value, this is the nearest swept value from which on all are caught, so
        the list has at most two. Of values that are not numbers, it holds all that are caught.
        """
        caught = [rate.rate >= CAUGHT for rate in self.detection["exact"]]
        origin, numbers = self.simulated_value, self.numbers
        if numbers is None or origin is None or isinstance(origin, str):
            return [value for value, hit in zip(self.values, caught, strict=True) if hit]
        nearest: list[Value] = []
        for sign in (-1, 1):
            side = [
                (sign * v, hit) for v, hit in zip(numbers, caught, strict=True) if sign * (v - origin) > 0
            ]
            last_miss = max((value for value, hit in side if not hit), default=float("-inf"))
            beyond = [value for value, _ in side if value > last_miss]
            nearest += [sign * min(beyond)] if beyond else []
        return nearest

    def to_dict(self) -> dict[str, Any]:
        """Return what power.json holds, as JSON values."""
        return {"format_version": FORMAT_VERSION, "smallest_caught": self.smallest_caught, **json_value(self)}
