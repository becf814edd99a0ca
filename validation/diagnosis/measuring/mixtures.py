"""Reading errors whose runs hold slow noise as well as white noise of a known scale.

More of either part changes both the spread and the correlation of the whole. So each part is read from a
feature that the other leaves alone.
"""

from dataclasses import replace

import numpy as np

from validation.arrays import Floats
from validation.diagnosis.measuring.estimates import (
    CLEAR,
    NOTICED,
    difference,
    in_sigmas,
    less_the_runs,
    ratio,
    row_means,
)
from validation.diagnosis.measuring.readings import MATERIAL, Reading, read, variogram

FEWEST_SAMPLES = 30
STRIDE = 5  # samples over which the slow noise's rate of change is measured
MEASURABLE = 0.3  # the least share of the runs' slow noise that can be sized as a ratio


def read_mixture(curves: Floats, scale: Floats) -> list[Reading] | None:
    """As `read`, with the slow part in place of the correlation. None if the runs are white."""
    departures = less_the_runs(curves)
    varying = departures - row_means(departures)[:, None]
    # A fade's white noise would drown the slow part, so it counts for less.
    weights = np.where(np.isnan(varying), np.nan, 1 / (scale**2 + (typical := np.nanmedian(scale[1:] ** 2))))
    carried = row_means((varying * weights)[:, 1:] * (varying * weights)[:, :-1])
    carried /= row_means(weights[:, 1:] * weights[:, :-1])
    usual = float(row_means(carried[None, 1:])[0])
    if (~np.isnan(varying[0])).sum() < FEWEST_SAMPLES or not usual > MATERIAL**2 * typical:
        return None
    slow = _slow_part(varying, carried)
    white = _white_part(varying, scale, beside_slow=slow.sigmas >= NOTICED)
    others = [
        one for one in read(curves, np.sqrt(scale**2 + usual)) if one.kind not in ("correlation", "spread")
    ]
    if abs(slow.sigmas) >= CLEAR:  # more slow noise moves the mean, and its steps look a little white
        others = [replace(one, doubtful=slow.sigmas > 0) for one in others]
        white = replace(white, doubtful=True)
    return [one for one in (slow, white, *others) if abs(one.sigmas) >= NOTICED]


def _slow_part(varying: Floats, carried: Floats) -> Reading:
    """Its size, or its rate of change: two nested steps share no sample, and so no white noise."""
    steps = (varying[:, STRIDE:] - varying[:, :-STRIDE]) * (
        varying[:, STRIDE - 1 : -1] - varying[:, 1 : 1 - STRIDE]
    )
    by_rate, by_size = in_sigmas(row_means(steps), _widening(steps)), in_sigmas(np.cbrt(carried))
    size = ratio(carried).through(np.sqrt)
    sized = abs(by_size) > 2 and size.value > MEASURABLE
    sigmas = np.copysign(max(abs(by_rate), abs(by_size)), by_size if abs(by_size) > 2 else by_rate)
    return Reading("slow", float(sigmas), size if sized else None)


def _white_part(varying: Floats, scale: Floats, *, beside_slow: bool) -> Reading:
    """The variogram, carried back to lag zero."""
    near, far = (variogram(varying / scale, scale, lag) for lag in (1, 2))
    white, widening = 2 * near - far, max(1.0, near[0] / np.nanmean(near[1:]))
    change = difference(white, widening)
    usual = white[0] - change.value
    if not usual > 0:
        return Reading("spread", 0.0, None)
    sigmas = in_sigmas(white, widening if beside_slow else 1.0)
    return Reading("spread", sigmas, change.through(lambda x: np.sqrt(max(1 + x / usual, 0))))


def _widening(terms: Floats) -> float:
    squares = row_means(terms**2)
    return float(np.fmax(1.0, np.sqrt(squares[0] / row_means(squares[None, 1:])[0])))
