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
