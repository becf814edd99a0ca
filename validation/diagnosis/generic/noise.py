"""How the noise of one observed run differs from that of the runs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from validation.acceptance.shift import Shift
from validation.arrays import Floats
from validation.diagnosis.generic.described import described
from validation.diagnosis.measuring.estimates import (
    CERTAIN,
    NOTICED,
    Estimate,
    in_sigmas,
    less_the_runs,
    ratio,
    row_means,
)
from validation.diagnosis.measuring.readings import TINY, Reading, read_noise, readable
from validation.diagnosis.rejection import Candidate, Rejection
from validation.diagnosis.sizes import RATIO, Size
from validation.scorecard.finding import Finding

FEWEST_FOR_FORM = 16  # samples
SMOOTH = 0.75  # the correlation of neighbouring samples
BLOCKS = 8  # of a record, whose scatter gives an interval where the runs have none


def of_noise(rejection: Rejection, name: str, curves: Floats, spread: Reading | None) -> Iterator[Candidate]:
    """How the noise of one observed run differs, beyond what the scorecard's ratio of spreads says."""
    departures, count = less_the_runs(curves), len(curves) - 1
    departures[1:] *= np.sqrt((count + 1) / max(count - 1, 1))  # a run is nearer to a mean that it is part of
    varying = departures - row_means(departures)[:, None]
    squares = row_means(varying**2)
    if not readable(curves) or not squares[0] > (TINY * np.nanmax(np.abs(curves))) ** 2:
        return
    if not np.nanmax(squares[1:]) > 1e-12 * squares[0]:
        yield _of_unsimulated_noise(rejection, name, varying[0])
        return
    skews = row_means(varying * np.abs(varying)) / (squares + TINY * squares[0])
    if (~np.isnan(varying[0])).sum() >= FEWEST_FOR_FORM:
        sigmas = in_sigmas(skews)
        text = (
            f"observed {name} is skewed more {'upwards' if sigmas > 0 else 'downwards'} than the simulation"
        )
        yield Candidate(Finding("distribution", text, metrics=(name,)), abs(sigmas))
    steps = row_means(np.diff(varying) ** 2) + TINY * squares[0]
    # The shape of a smooth course would pass for the tails of its noise.
    is_smooth = 1 - steps[0] / (2 * squares[0]) > SMOOTH
    readings = [one for one in read_noise(curves) if not (is_smooth and one.kind == "outliers")]
    # Another correlation changes the steps between samples, so the scorecard's spread must agree.
    agreed = spread if spread and abs(spread.sigmas) >= NOTICED else None
    for reading in readings:
        if reading.kind != "spread" or reading.window:
            yield described(rejection, name, reading)
        elif agreed and agreed.sigmas * reading.sigmas > 0:
            size = agreed.size if len(rejection.observed_runs) == 1 else reading.size
            yield described(rejection, name, replace(reading, size=size))
    if not agreed and not any(one.kind != "spread" or one.window for one in readings):
        change = ratio(steps).through(np.sqrt)
        in_step = not spread or not spread.size or spread.size.low <= change.value <= spread.size.high
        text = f"observed {name} changes {Size(change, RATIO)} as much from sample to sample as the runs do"
        finding = Size(change, RATIO).finding("spread" if in_step else "correlation", text, name)
        yield Candidate(finding, abs(in_sigmas(np.log(steps))))


def _of_unsimulated_noise(rejection: Rejection, name: str, varying: Floats) -> Candidate:
    squares = varying[~np.isnan(varying)] ** 2
    blocks = np.array([block.mean() for block in np.array_split(squares, min(BLOCKS, squares.size))])
    margin = Shift(blocks / blocks.mean(), 0.0).interval()[1] - 1
    rms = Estimate(0.0, -margin, margin).through(lambda x: np.sqrt(squares.mean() * np.exp(x)))
    size = Size(rms, rejection.pairing.unit(name))
    text = f"all runs take one course, and observed {name} scatters about it with a sigma of {size}"
    return Candidate(size.finding("spread", text, name), CERTAIN)
