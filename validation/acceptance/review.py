"""The criteria held against the sizes of some metrics."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field

from scipy.special import fdtrc

from validation.acceptance.criteria import Criteria, MetricCriteria
from validation.acceptance.judging import Review, judge
from validation.acceptance.shift import RUNS_FOR_RANKS, Shift
from validation.acceptance.sizes import NORMALISED_SQUARES, Quantity
from validation.errors import InputError
from validation.series.channels import THOUSANDTHS
from validation.series.units import same_unit
from validation.wording import listing

_WIDE_ANGLE = 0.01  # in rad or sin: a tolerance this wide was likely meant in thousandths


@dataclass(frozen=True)
class Measured:
    """What the data give for a metric that the criteria name."""

    name: str  # as the result calls it
    unit: str | None = None
    shifts: Mapping[Quantity, Shift | None] = field(default_factory=dict)
    obstacle: str | None = None  # why its criteria cannot be met by these data


def review(criteria: Criteria, measured: Mapping[str, Measured]) -> tuple[Review, list[str]]:
    """The outcome of each criterion, and warnings. `measured` goes by the criteria's names."""
    count = sum(len(one.tolerances) for one in criteria.metrics.values())
    results, slips = [], []
    for name, agreed in criteria.metrics.items():
        found = measured[name]
        if "covariance_scale" in agreed.tolerances and found.name.upper() not in NORMALISED_SQUARES:
            raise InputError(f"{criteria.place}: metrics.{name}: only NEES and NIS have a covariance_scale")
        unit = found.unit or agreed.unit
        scale = to_own_unit(agreed, unit, f"{criteria.place}: metrics.{name}")
        for quantity, (low, high) in agreed.tolerances.items():
            ends = (low * scale, high * scale) if quantity == "level" else (low, high)
            widest = max((abs(end) for end in ends if math.isfinite(end)), default=0)
            if quantity == "level" and unit in THOUSANDTHS and not agreed.unit and widest >= _WIDE_ANGLE:
                small = THOUSANDTHS[unit]
                slips.append(
                    f"The tolerance on {name} has no unit, so it is taken in {unit}: {widest:g} is "
                    f'{widest * 1e3:g} {small}. For thousandths, add unit = "{small}".'
                )
            shift = found.shifts.get(quantity)
            results.append(
                judge(found.name, quantity, ends, shift, n_criteria=count, unit=unit, obstacle=found.obstacle)
            )
    drawn = truth_errors(criteria, measured)
    outcome = Review(tuple(results), criteria.intended_use, criteria.assumptions, criteria.window, drawn)
    judged = [measured[name] for name, agreed in criteria.metrics.items() if agreed.tolerances]
    return outcome, [
        *criteria.warnings,
        *slips,
        *_cautions(judged, biased=any("bias" in key for key in drawn)),
    ]


def truth_errors(criteria: Criteria, measured: Mapping[str, Measured]) -> dict[str, float]:
    """The truth's errors by key, with those of these metrics in the metrics' own units."""
    sigmas = asdict(criteria.truth_error) if criteria.truth_error else {}
    for name, found in measured.items():
        agreed = criteria.metrics[name]
        scale = to_own_unit(agreed, found.unit, f"{criteria.place}: metrics.{name}")
        sigmas |= {
            f"{found.name}.{key}": scale * getattr(agreed, key) for key in ("truth_white", "truth_bias")
        }
    return {key: sigma for key, sigma in sigmas.items() if sigma}


def to_own_unit(agreed: MetricCriteria, unit: str | None, place: str) -> float:
    """The factor from the unit of the criteria to the metric's. Angles may be in thousandths."""
    if not agreed.unit or not unit or same_unit(agreed.unit, unit):
        return 1.0
    if unit in THOUSANDTHS and same_unit(agreed.unit, THOUSANDTHS[unit]):
        return 1e-3
    other = f" or in {THOUSANDTHS[unit]!r}" if unit in THOUSANDTHS else ""
    raise InputError(
        f"{place}: is in {agreed.unit!r}, but the metric is in {unit!r}; give it in that unit{other}"
    )


def _cautions(judged: list[Measured], *, biased: bool) -> list[str]:
    levels = {one.name: shift for one in judged if (shift := one.shifts.get("level"))}
    warnings = []
    if any(shift.n_runs < RUNS_FOR_RANKS and shift.differences.size == 1 for shift in levels.values()):
        warnings.append(
            f"With fewer than {RUNS_FOR_RANKS} runs, the intervals behind the acceptance assume that a "
            "run's level and log spread are normal from run to run."
        )
    if scattered := [
        one.name for one in judged if any(map(_scatters_more, filter(None, one.shifts.values())))
    ]:
        warnings.append(
            f"In {listing(scattered)}, the observed runs differ among themselves more than the "
            "simulated ones do. The criteria judge their mean; a single run may lie outside the tolerance."
        )
    if biased and any(shift.differences.size > 1 for shift in levels.values()):
        warnings.append(
            "The truth's bias is taken to change from one observed run to the next. If it is the same in "
            "all, the intervals are too narrow by about that bias."
        )
    return warnings


def _scatters_more(shift: Shift) -> bool:
    """Fisher's test, at 1%."""
    if not shift.observed_scatter:
        return False
    ratio = (shift.observed_scatter / max(shift.scatter, 1e-9 * shift.observed_scatter)) ** 2
    return bool(fdtrc(shift.differences.size - 1, min(shift.n_runs, 1e9) - 1, ratio) < 0.01)
