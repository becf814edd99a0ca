"""The kinds of radar and what each one measures."""

from typing import Literal

Sensor = Literal["phased_array", "dish"]

CHANNELS: dict[Sensor, tuple[str, str, str]] = {
    "phased_array": ("range", "u", "v"),
    "dish": ("range", "azimuth", "elevation"),
}

CHANNEL_UNITS: dict[Sensor, tuple[str, str, str]] = {
    "phased_array": ("m", "sin", "sin"),
    "dish": ("m", "rad", "rad"),
}

RANGE_RATE = "range_rate"  # a fourth channel, in m/s, which either kind of radar may have
NOT_MEASURED = "the radar does not measure this channel"  # why a metric is unavailable

# Angles are small, so people are shown these units in thousandths.
THOUSANDTHS = {"sin": "msin", "rad": "mrad", "sin/s": "msin/s", "rad/s": "mrad/s"}


def channels_of(sensor: Sensor) -> dict[str, str]:
    """All four channels in the order of a measurement's columns, with their units."""
    return dict(zip(CHANNELS[sensor], CHANNEL_UNITS[sensor], strict=True)) | {RANGE_RATE: "m/s"}


def shown_units(sensor: Sensor) -> list[str]:
    """The units in which scenarios and messages give each of the four channels' errors."""
    return [THOUSANDTHS.get(unit, unit) for unit in channels_of(sensor).values()]
