"""The `--site` option."""

from validation import InputError

SITE_METAVAR = "LAT_DEG,LON_DEG,HEIGHT_M"
SITE_HELP = (
    "The antenna's WGS-84 latitude, longitude (east positive) and height, as in --site=42.6,-71.5,130."
)

_LIMITS = (("latitude", -90, 90), ("longitude", -180, 360), ("height in metres", -1_000, 100_000))


def parse_site(text: str) -> tuple[float, float, float]:
    """Latitude and longitude in degrees, and height in metres."""
    try:
        site = latitude, longitude, height = [float(part) for part in text.replace("\u2212", "-").split(",")]
    except ValueError:
        raise InputError(
            f"--site is {text!r}; give three numbers, {SITE_METAVAR}, as in --site=42.6,-71.5,130"
        ) from None
    for value, (name, low, high) in zip(site, _LIMITS, strict=True):
        if not low <= value <= high:
            raise InputError(f"--site: the {name} is {value:g}, and must be from {low} to {high}")
    return latitude, longitude, height
