"""The `--site` option."""

from validation import InputError

SITE_METAVAR = "LAT_DEG,LON_DEG,HEIGHT_M"
SITE_HELP = (
    "The antenna's WGS-84 latitude, longitude (east positive) and height, as in --site=42.6,-71.5,130."
)


def parse_site(text: str) -> tuple[float, float, float]:
    """Latitude and longitude in degrees, and height in metres."""
    from radar_sim.orbits.geometry import checked_site

    try:
        latitude, longitude, height = [float(part) for part in text.replace("\u2212", "-").split(",")]
    except ValueError:
        raise InputError(
            f"--site is {text!r}; give three numbers, {SITE_METAVAR}, as in --site=42.6,-71.5,130"
        ) from None
    return checked_site((latitude, longitude, height), "--site")
