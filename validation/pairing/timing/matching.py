"""Which simulated sample goes with which observed one.

Interpolating would shrink white noise and so reject correct models. Samples are matched to the nearest in
time, within a tolerance, or not at all. Tracks are matched scan by scan, since a radar's scans begin when
they will, and each of its errors is taken from the truth at that scan's own time.
"""

from dataclasses import dataclass

import numpy as np

from validation.arrays import Flags, Floats, Integers
from validation.errors import InputError
from validation.pairing.timing.clock import Clock, on_one_clock
from validation.series.series import UNTIMED, Series
from validation.series.times import (
    TOLERANCE_OF_SCAN,
    TOLERANCE_OF_STEP,
    nearest_indices,
    sampling_step,
    scan_offset,
)
from validation.series.units import SECONDS_IN
from validation.wording import counted

LEAST_SHARE_MATCHED = 0.9  # of the sparser grid's times, where the two overlap
_OTHER_AGE = 0.1  # of a track's age at the first compared time
_HOLE = 1.5  # usual steps: a longer interval between two samples is a hole in the record


@dataclass(frozen=True)
class Match:
    """The samples that go together, on the simulation's clock."""

    time: Floats
    simulated: Integers | slice
    observed: Integers | slice
    expected: Flags  # of the simulated times: in the window, and on the observation's sampling step
    recorded: Flags  # of the simulated times: every observed run has a row there
    lags: Floats | None  # (observed runs, times): how much later each sample is tagged; None if no side's is
    run_lags: Floats | None
    clock: Clock
    warnings: tuple[str, ...]


def match_times(
    simulated: Series,
    observed: Series,
    tolerance: float | None,
    offset: float | None,
    window: tuple[float, float],
) -> Match:
    """Match each time in the window to its nearest on the other side.

    `offset` is added to the observed times first.
    """
    if UNTIMED in (simulated.time_unit, observed.time_unit) and offset is None:
        timed = _by_position(simulated, observed)
        ours, theirs, clock = timed.time, timed.time, Clock(timed.time_unit or "s", timed.epoch, timed.dated)
        warnings: list[str] = []
    else:
        ours = simulated.time
        theirs, clock, warnings = on_one_clock(simulated, observed, offset)
    unit = clock.unit
    step = min((sampling_step(time) for time in (ours, theirs) if len(time) > 1), default=0.0)
    by_scan = bool(simulated.sensor and observed.sensor) and tolerance is None
    phase = scan_offset(ours, theirs) if by_scan else 0.0
    if tolerance is None:
        tolerance = (TOLERANCE_OF_SCAN if by_scan else TOLERANCE_OF_STEP) * step
    rounding = 1e-6 * step + 4 * np.spacing(np.abs(ours).max())
    here, there = _nearest_pairs(ours, theirs, phase, tolerance, rounding, clock, offset or 0.0)

    inside = (ours >= window[0] - rounding) & (ours <= window[1] + rounding)
    unmatched, one_is_older = np.delete(theirs, there), (here[0] > 0) != (there[0] > 0)
    here, there = here[inside[here]], there[inside[here]]
    if not here.size:
        raise InputError(
            f"window: no compared time lies from {window[0]:.10g} to {window[1]:.10g} "
            f"({clock.grids(ours, theirs)}{f'; a window is in {unit} from {clock.epoch}' * clock.dated})"
        )
    time, apart = ours[here], theirs[there] - ours[here]
    apart[np.abs(apart) <= rounding] = 0
    span = clock.span(time)
    if not inside.all():
        warnings.append(f"The window leaves out {counted(int((~inside).sum()), 'time')}: only {span} counts.")
    if apart.any():
        how = (
            f"The observed scans come {abs(phase):.3g} {unit} {'after' if phase > 0 else 'before'} the "
            "simulated ones, and were matched scan by scan"
            if abs(phase) > TOLERANCE_OF_STEP * step
            else f"Times were matched to the nearest sample, up to {np.abs(apart).max():.3g} {unit} away "
            f"(tolerance {tolerance:.3g} {unit})"
        )
        warnings.append(f"{how}. A difference that this can explain was not counted.")
    late, tracked = theirs[0] - ours[0], "tp" in {*simulated.metrics} & {*observed.metrics}
    if by_scan and tracked and one_is_older and abs(late) > _OTHER_AGE * (time[0] - ours[0]):
        warnings.append(
            f"The observed track begins {abs(late):.6g} {unit} {'after' if late > 0 else 'before'} the "
            "runs, and a filter's errors depend on its age. If both began at one moment of the event, "
            f"give --time-offset={(offset or 0.0) - late:.10g}. "
            "Otherwise start the runs when the track began."
        )
    if left := int(((unmatched >= window[0]) & (unmatched <= window[1])).sum()):
        warnings.append(f"{left:,} of the {len(theirs):,} observed times match no sample and were left out.")
    if len(time) < inside.sum():
        warnings.append(
            f"The observation covers {len(time):,} of the {inside.sum():,} simulated times ({span}); "
            "only those were compared."
        )

    shifts, run_shifts = _shifts(observed, there, unit), _shifts(simulated, here, unit)
    recorded = np.zeros(len(ours), dtype=bool)
    recorded[here] = ~np.isnan(shifts).any(axis=0) & ~(by_scan & np.isnan(run_shifts).all(axis=0))
    lags, run_lags = apart + np.nan_to_num(shifts), np.nan_to_num(run_shifts)
    return Match(
        time,
        _as_slice(here),
        _as_slice(there),
        _expected(here, inside),
        recorded,
        lags if lags.any() or run_lags.any() else None,
        run_lags if run_lags.any() else None,
        clock,
        tuple(warnings),
    )


def _nearest_pairs(
    ours: Floats, given: Floats, phase: float, tolerance: float, rounding: float, clock: Clock, offset: float
) -> tuple[Integers, Integers]:
    """The indices on each side of the times that are each other's nearest, and near enough."""
    reach, theirs = tolerance + rounding, given - phase
    partner = nearest_indices(theirs, ours)
    mutual = nearest_indices(ours, theirs)[partner] == np.arange(len(theirs))
    matched = np.flatnonzero(mutual & (np.abs(ours[partner] - theirs) <= reach))

    start, end = max(ours[0], theirs[0]) - reach, min(ours[-1], theirs[-1]) + reach
    shared = min(_could_match(ours, theirs, reach), _could_match(theirs, ours, reach))
    if start > end:
        raise InputError(
            f"the simulated and observed times do not overlap ({clock.grids(ours, given)}); if both start "
            f"at the same moment of the event, give --time-offset={ours[0] - given[0] + offset:.15g}"
        )
    if len(matched) < max(LEAST_SHARE_MATCHED * shared, min(2, len(ours), len(theirs))):
        raise InputError(
            f"the time grids do not match: only {len(matched):,} times agree within {tolerance:.3g} "
            f"{clock.unit} ({clock.grids(ours, given)}). Values are never interpolated: simulate at the "
            "observed times, or set --time-tolerance or --time-offset"
        )
    return partner[matched], matched


def _could_match(times: Floats, others: Floats, reach: float) -> int:
    """How many times lie where the other side was recording: within its span, and in none of its holes."""
    after = np.searchsorted(others, times).clip(max=len(others) - 1)
    before = (after - 1).clip(min=0)
    near = np.minimum(np.abs(others[after] - times), np.abs(others[before] - times)) <= reach
    longest = _HOLE * sampling_step(others) if len(others) > 1 else 0.0
    between = (others[before] < times) & (times < others[after]) & (others[after] - others[before] <= longest)
    return int((near | between).sum())


def _shifts(series: Series, times: Integers, unit: str) -> Floats:
    """Each run's own tags less the series' times, in `unit`; NaN where a run has no row."""
    shifts = series.time_shifts
    if shifts is None or shifts.shape != next(iter(series.metrics.values())).shape:
        return np.zeros((1, times.size))
    return shifts[:, times] * (SECONDS_IN.get(series.time_unit, 1.0) / SECONDS_IN.get(unit, 1.0))


def _expected(matched: Integers, inside: Flags) -> Flags:
    """The simulated times at which the observation would have a sample if it had no holes."""
    steps = np.diff(matched)
    stride = int(np.median(steps)) if steps.size and steps.min() > 1 else 1
    places = np.arange(inside.size)
    nearest = matched[nearest_indices(places.astype(float), matched.astype(float))]
    expected: Flags = inside & ((places - nearest) % stride == 0)
    return expected


def _as_slice(indices: Integers) -> Integers | slice:
    """A slice where one will do, which saves a copy of every metric."""
    first, last = int(indices[0]), int(indices[-1])
    return slice(first, last + 1) if last - first + 1 == indices.size else indices


def _by_position(simulated: Series, observed: Series) -> Series:
    """The side whose times stand for both."""
    if len(simulated.time) != len(observed.time):
        raise InputError(
            f"the simulation has {len(simulated.time):,} samples a run and the observation "
            f"{len(observed.time):,}; give times for both, or pad with NaN. Arrays are (runs, times)"
        )
    return observed if simulated.time_unit == UNTIMED else simulated
