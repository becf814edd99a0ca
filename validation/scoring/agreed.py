"""What criteria change in scoring: the truth's error goes into the runs, and the sizes are judged."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from validation.acceptance.criteria import Criteria
from validation.acceptance.judging import Review
from validation.acceptance.review import Measured, review, to_own_unit
from validation.arrays import Floats
from validation.errors import InputError
from validation.pairing.metric_matching import Partners, name_among
from validation.pairing.options import PairingOptions, Window
from validation.pairing.pairing import Pairing
from validation.reading.inputs import as_series
from validation.reading.options import ReadOptions
from validation.scorecard.parts import MetricScore
from validation.scoring.one_metric import Assessed
from validation.series.series import Series, mapped
from validation.tracks.series import series_of
from validation.tracks.table_1 import has_truth
from validation.tracks.tracks import Tracks
from validation.tracks.truth_error import SOURCE_KEY, draw


def choices(criteria: Criteria | None, window: Window | None, primary: Any) -> tuple[Window | None, Any]:
    """The window and the primary metrics. What the criteria fix may not be given otherwise."""
    if criteria is None:
        return window, primary
    if (
        criteria.window
        and window is not None
        and PairingOptions(window=window).span != PairingOptions(window=criteria.window).span
    ):
        raise InputError(f"{criteria.place}: fixes the window; leave out the option, or change the criteria")
    names = set(primary if isinstance(primary, Iterable) and not isinstance(primary, str) else [primary]) - {
        None
    }
    if (
        criteria.primary
        and names
        and {str(name).casefold() for name in names} != set(map(str.casefold, criteria.primary))
    ):
        raise InputError(
            f"{criteria.place}: fixes the primary metrics; leave out the option, or change the criteria"
        )
    return criteria.window or window, primary


def simulated_series(simulated: Any, time: Any, criteria: Criteria | None, observed: object) -> Series:
    """The runs, with the error of a track's truth drawn in before their metrics are computed."""
    error = criteria.truth_error if criteria else None
    if error and isinstance(simulated, Tracks):
        simulated = series_of(error.drawn_into(simulated), source=error.record)
    elif isinstance(simulated, str | os.PathLike):
        from validation.reading.paths import read_side  # loads h5py, which arrays do without

        other = observed if isinstance(observed, Series) else None
        simulated = read_side(simulated, ReadOptions(), "simulated", other, truth_error=error)
    series = as_series(simulated, time, role="simulated")
    if (
        criteria
        and error
        and not (series.source.get(SOURCE_KEY) == error.record[SOURCE_KEY] and has_truth(series.metrics))
    ):
        raise InputError(
            f"{criteria.place}: [truth_error] needs the runs as tracks with a truth, in a track file or as "
            "Tracks. For other data, give a metric truth_white and truth_bias"
        )
    return series


def with_truth_errors(runs: Series, partners: Mapping[str, Partners], criteria: Criteria) -> Series:
    """The runs with each metric's own truth error added."""
    sigmas = {}
    for name, agreed in criteria.metrics.items():
        if agreed.truth_white or agreed.truth_bias:
            place = f"{criteria.place}: metrics.{name}"
            partner = partners[name_among(criteria.place, name, partners)]
            scale = to_own_unit(agreed, partner.unit, place)
            sigmas[partner.simulated] = scale * agreed.truth_white, scale * agreed.truth_bias

    def erring(name: str) -> Floats:
        values = runs.metrics[name]
        if name not in sigmas:
            return values
        # Runs may be identical, and so may metrics, yet each needs an error of its own.
        first = np.append(values[0], list(runs.metrics).index(name))
        errors = [draw(np.append(first, run), values.shape[1:], *sigmas[name]) for run in range(len(values))]
        return np.asarray(values + errors)

    return replace(runs, metrics=mapped(runs.metrics, runs.metrics, erring)) if sigmas else runs


def compared(names: Iterable[str], pairing: Pairing, place: str) -> dict[str, str]:
    """What the card calls each of these metrics. One that is on neither side is an error."""
    known = {name: Partners(name, name, None) for name in pairing.not_compared} | dict(pairing.partners)
    return {name: name_among(place, name, known) for name in names}


def review_of(
    criteria: Criteria, pairing: Pairing, assessed: Mapping[str, Assessed], scores: Mapping[str, MetricScore]
) -> tuple[Review, list[str]]:
    """The outcome of the criteria, and warnings."""
    measured = {}
    for given, name in compared(criteria.metrics, pairing, criteria.place).items():
        if name in scores and (size := scores[name].size):
            measured[given] = Measured(name, pairing.unit(name), assessed[name].shifts, size.doubt)
        else:
            measured[given] = Measured(
                name, obstacle=f"it was not compared ({pairing.not_compared.get(name)})"
            )
    if len({one.name for one in measured.values()}) < len(measured):
        raise InputError(f"{criteria.place}: names one metric twice, in different spellings")
    return review(criteria, measured)
