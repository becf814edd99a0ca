"""The `--site` option."""

from validation.commands import flags


def parse_site(text: str) -> tuple[float, float, float]:
    """Latitude and longitude in degrees, and height in metres."""
    from validation.logs.earth import checked_site

    return checked_site(flags.site_numbers(text), "--site")
