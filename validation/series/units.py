"""Telling whether two spellings name one unit, and finding the unit in a column's name."""

import re
import unicodedata
from collections import Counter

SECONDS_IN = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}

TO_ASCII = {0xFF01 + code: 0x21 + code for code in range(94)}  # the full-width forms of East Asian keyboards

_SPELLINGS = {
    "1": "- -- dimensionless unitless none nondimensional ratio",
    "%": "percent pct",
    "ns": "nanosecond nanoseconds",
    "us": "μs usec microsecond microseconds",
    "ms": "msec millisecond milliseconds",
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days",
    "mm": "millimetre millimetres millimeter millimeters",
    "cm": "centimetre centimetres centimeter centimeters",
    "m": "metre metres meter meters",
    "km": "kilometre kilometres kilometer kilometers",
    "ft": "foot feet",
    "nmi": "",
    "m2": "m^2 m**2 sqm",
    "m/s": "mps m_s m_per_s",
    "km/s": "kmps kps km_s km_per_s",
    "m3": "m^3 m**3",
    "ft3": "ft^3 ft**3",
    "cms": "cumec cumecs",
    "cfs": "cusec cusecs",
    "kcfs": "",
    "rad": "radian radians",
    "mrad": "milliradian milliradians",
    "urad": "μrad microradian microradians",
    "deg": "° degree degrees",
    "degC": "°c celsius deg_c degree_c degrees_c degree_celsius degrees_celsius",
    "degF": "°f fahrenheit deg_f degree_f degrees_f degree_fahrenheit degrees_fahrenheit",
    "sin": "sine sines",
    "msin": "millisine millisines",
    "dB": "decibel decibels",
    "dBsm": "dbm2 dbm^2 db(m2) db(m^2)",
    "Hz": "hertz",
    "kg": "kilogram kilograms",
    "UTC": "",
}
_CANONICAL = {word.lower(): unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
# More spellings, which only tell that two units are one: as endings of names they are too often no unit.
_ALIASES = {
    "m3/s": "cms",
    "ft3/s": "cfs",
    "km/h": "kph kmh kmph",
    "mi/h": "mph",
    "nmi/h": "kt kts kn knot knots",
    "1/s": "Hz",
    "K": "kelvin kelvins degk °k",
    "Pa": "pascal pascals",
    "hPa": "mbar millibar millibars hectopascal hectopascals",
    "N": "newton newtons",
    "W": "watt watts",
    "J": "joule joules",
    "V": "volt volts",
    "A": "amp amps ampere amperes",
    "L": "litre litres liter liters",
    "in": "inch inches",
    "deg": "degrees_north degrees_east",
}
_ALIAS_OF = {word.lower(): unit for unit, words in _ALIASES.items() for word in words.split()}
_CASE_MATTERS = {"Mm", "Ms", "mS", "nS", "uS", "Ns"}  # mega is not milli, nor a siemens a second
_NOT_SUFFIXES = {"1", "-", "none", "ratio", "min", "d", "h", "us", "sin", "sine", "day", "second"}
_DIVISORS, _OF_TIME = {"s", "m2", "m3"}, {*SECONDS_IN, "UTC"}
_BRACKETED = re.compile(r"(.*?\S)\s*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]|\{([^{}]*)\})")


def canonical(unit: str) -> str:
    """One spelling for each unit that we know; any other is only tidied."""
    text = unicodedata.normalize("NFKC", unit).strip().replace("\u2212", "-")
    text = re.sub(r"\s+per\s+|\s*/\s*", "/", text)
    text = re.sub(r"^(?:deg(?:rees?)?|°) (c|f|celsius|fahrenheit)$", r"deg_\1", text, flags=re.IGNORECASE)
    text = re.sub(r"deg_(?=celsius|fahrenheit)", "", text, flags=re.IGNORECASE)
    text = re.sub(r"[ .*·]s(?:\^|\*\*)?-1$", "/s", text)
    return "/".join(
        part if part in _CASE_MATTERS else _CANONICAL.get(part.lower(), part) for part in text.split("/")
    )


def is_known(unit: str) -> bool:
    """Whether this is a unit in our list, or a ratio of them."""
    return all(part in _SPELLINGS for part in canonical(unit).split("/"))


def same_unit(first: str, second: str) -> bool:
    """Whether two spellings name one unit. A direction cosine may also be called dimensionless."""
    return _powers(first) == _powers(second)


def _powers(unit: str) -> dict[str, int]:
    """A unit as a product: both `m/s^2` and `m s-2` are {"m": 1, "s": -2}."""
    powers: Counter[str] = Counter()
    text = re.sub(r"^(cubic|square) ([^\s/]+)", lambda m: m[2] + "23"[m[1] == "cubic"], canonical(unit))
    for index, part in enumerate(text.replace("**", "^").split("/")):
        for factor in re.findall(r"(?:[^\s*·.()]|(?<=\d)\.(?=\d))+", part):
            found = re.fullmatch(r"(\D+?)\^?([+-]?\d+)", factor)
            base, power = (canonical(found[1]), int(found[2])) if found else (canonical(factor), 1)
            if alias := _ALIAS_OF.get(base.lower()):
                parts = _powers(alias)
            else:
                # Letter case is forgiven except on a leading m, n or p, where it can make another unit.
                parts = {base if base[:1] in "mMnNpP" and len(base) > 1 else base.lower(): 1}
            powers.update({name: own * power * (-1 if index else 1) for name, own in parts.items()})
    return {name: power for name, power in powers.items() if power and name not in ("1", "sin")}


def split_brackets(header: str) -> tuple[str, str | None]:
    """`pe (m)`, `pe [m]`, `pe {m}`, `pe, m` and `pe / m` as ("pe", "m"); any other as (header, None)."""
    header = " ".join(header.translate(TO_ASCII).split())
    header = re.sub(r" \(LGR S/N:.*\)$", "", header)  # the serial numbers that HOBO loggers add
    if found := _BRACKETED.fullmatch(header):
        unit = (found[2] or found[3] or found[4] or "").strip()
        # "NEES (1)" is dimensionless, but "x(1)" and "Run (1)" are numbered.
        if not unit.isdigit() or (unit == "1" and header[found.end(1)] == " " and found[1].lower() != "run"):
            return found[1], unit or None
    if (found := re.fullmatch(r"(.*?\S)(?:, | / | in )(\S+)", header)) and is_known(found[2]):
        return (header, None) if found[2].isdigit() else (found[1], found[2])
    return header, None


def with_unit(header: str, unit: str) -> str:
    """A header that declares `unit`, unless it does already."""
    declared = split_brackets(header)[1]
    return header if declared and same_unit(declared, unit) else f"{header} [{unit}]"


def split_suffix(name: str) -> tuple[str, str | None]:
    """`range_km` as ("range", "km"). Endings that are as often something else, like `_min`, are left on.

    `az_deg_s` is ("az_deg", "deg/s"), so that it is not taken for the `az_deg` beside it.
    """
    for cut in (found.start() for found in re.finditer(r"(?<=.)[_ ]", name)):
        suffix = name[cut + 1 :].replace(" ", "_")
        if _is_suffix(suffix):
            stem, unit = name[:cut], canonical(suffix)
            over = re.search(r".[_ ]([^_ ]+?)(?:[_ ]per)?$", stem, re.IGNORECASE)
            if unit in _DIVISORS and over and _is_suffix(over[1]) and canonical(over[1]) not in _OF_TIME:
                unit = f"{canonical(over[1])}/{unit}"
            return stem, unit
    return name, None


def _is_suffix(text: str) -> bool:
    return text.lower() not in _NOT_SUFFIXES and is_known(text)
