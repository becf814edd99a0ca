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


# Angles are small, so people are shown these units in thousandths.
THOUSANDTHS = {"sin": "msin", "rad": "mrad", "sin/s": "msin/s", "rad/s": "mrad/s"}


def shown_units(sensor: Sensor) -> list[str]:
    """The units in which scenarios and messages give each channel's errors."""
    return [THOUSANDTHS.get(unit, unit) for unit in CHANNEL_UNITS[sensor]]
