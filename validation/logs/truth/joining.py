"""Giving a run the truth of its own times, and saying how far that can be trusted."""

from collections.abc import Iterator, Mapping

import numpy as np

from validation.arrays import Floats
from validation.errors import InputError
from validation.logs.map.fields import STATE_PLACES, Source
from validation.logs.truth.clock import Offset, likely_offset
from validation.logs.truth.trajectory import TRUSTED, Trajectory
from validation.series.channels import Sensor
from validation.tracks.checks.motion import typical
from validation.tracks.checks.places import seen_by_radar

_ONE_TO_THREE = 2.3  # from the median size of a normal error along one axis to that along three


def truth_at(truth: Trajectory, time: Floats, parts: dict[str, Floats], sensor: Sensor, place: str) -> Floats:
    """The true states at a run's times. A run that has none at all is an error."""
    states = truth.at(time)
    if np.isnan(states).all():
        offset = offset_of(truth, time, parts, sensor)
        raise InputError(
            f"{place}: has no time at which the truth is known; it runs from {time[0]:.10g} to "
            f"{time[-1]:.10g} s, and the truth from {truth.time[0]:.10g} to "
            f"{truth.time[-1]:.10g} s. "
            + (
                f"They agree if {_advice(truth, offset)}"
                if offset
                else "If the clocks differ, give --clock-offset"
            )
        )
    return states


def height_doubts(sources: Mapping[str, Source]) -> list[str]:
    """What is assumed of the height of a truth with these columns."""
    if all(STATE_PLACES[field] != 2 for field in sources):
        return ["The truth has no height, so the target is taken to be level with the antenna."]
    if "height" in sources and "msl" in sources["height"].column.lower():
        return [
            f"{sources['height'].column!r} is taken as above the WGS-84 ellipsoid, which lies up to 100 m "
            "from sea level. Give the site's height above sea level too, or the difference will count as a "
            "bias."
        ]
    return []


def offset_of(truth: Trajectory, time: Floats, parts: dict[str, Floats], sensor: Sensor) -> Offset | None:
    """Measurements show a clock best, since a filter lags in a turn."""
    if "measurement" in parts:
        return likely_offset(truth, time, parts["measurement"][:, :3], sensor)
    if "state" in parts:
        return likely_offset(truth, time, seen_by_radar(parts["state"], sensor)[:, :3], sensor)
    return None


def doubts(truth: Trajectory, time: Floats, parts: dict[str, Floats], sensor: Sensor) -> Iterator[str]:
    """Warnings about a run that has been given its truth: of the clock, and of the truth's own noise."""
    if jump := truth.jump(time[0], time[-1]):
        yield f"In the truth, {jump}."
    if offset := offset_of(truth, time, parts, sensor):
        yield (
            f"The log's clock likely differs from the truth's: they agree best if {_advice(truth, offset)}. "
            + "A bias of the radar could give the same. " * offset.may_be_bias
            + "As it is, the difference counts as the radar's error."
        )
    errors = np.full((2, time.size), np.nan)
    if "state" in parts:
        errors = np.linalg.norm(np.nan_to_num(parts["state"] - parts["truth"]).reshape(-1, 2, 3), axis=2).T
    if "measurement" in parts:
        # Range and its rate may be measured far more finely than the track's whole error.
        measured = np.pad(parts["measurement"], ((0, 0), (0, 1)), constant_values=np.nan)[:, :4:3]
        errors = np.hstack(
            [errors, _ONE_TO_THREE * (measured - seen_by_radar(parts["truth"], sensor)[:, ::3]).T]
        )
    kinds = zip(("position", "velocity"), ("m", "m/s"), truth.doubt(time), errors, strict=True)
    for kind, unit, doubt, error in kinds:
        usual = np.fmin.reduce([typical(part[np.abs(part) > 0]) for part in error.reshape(-1, time.size)])
        if doubt > TRUSTED * usual:
            yield (
                f"The truth is too noisy or too sparse to be taken as exact: its {kind} is uncertain by "
                f"about {doubt:.2g} {unit}, beside errors of {usual:.2g} {unit}. That can make a "
                "correct model fail. Smooth it, or state its error under [truth_error] in the criteria."
            )


def _advice(truth: Trajectory, offset: Offset) -> str:
    decimals = int(np.clip(1 - np.floor(np.log10(offset.error_s)), 0, 6))
    return (
        f"you give --clock-offset={truth.shifted_s + offset.seconds:.{decimals}f} "
        f"(give or take {2 * offset.error_s:.{decimals}f} s)"
    )
