"""What the header of one column says that it holds."""

import re
from typing import NamedTuple

from validation.logs.map.fields import CHANNEL_PLACES, FIELDS, UNITS, UNKNOWN
from validation.series.units import TO_ASCII, canonical, is_known, same_unit, split_brackets

NOT_LISTED = "!"  # a unit that is declared, but is none of the field's

_ROLES = {
    "truth": "true truth gps gnss ref reference tspi actual gt xtrue xtruth",
    "state": "est estimate estimates estimated hat xhat xest filt filtered state states track trk upd post",
    "measurement": "meas measured measurement measurements obs observed raw det plot",
    "sigma": "sig sigma sigmas std sd stdev stddev",
    "variance": "var variance",
    "innovation": "nu innov innovation innovations inn resid residual",
    "covariance": "cov covar covariance covariances",
}
_SPELLINGS = {
    **{axis: f"{axis} p{axis} r{axis}" for axis in "xyz"},
    **{f"v{axis}": f"v{axis} {axis}v {axis}dot d{axis}dt {axis}rate" for axis in "xyz"},
    **{
        way: f"{way} {way[0]} {way}ing p{way[0]} x{way} y{way} z{way}"
        for way in ("east", "north", "up", "down")
    },
    **{
        f"v_{way}": f"v{way} v{way[0]} {way}v {way[0]}v {way}dot {way[0]}dot {way}rate"
        for way in ("east", "north", "up", "down")
    },
    "latitude": "latitude lat",
    "longitude": "longitude lon long lng",
    "height": "height h alt altitude hae ht hgt altmsl heightmsl altitudemsl althae ellipsoidheight",
    "range": "range r rng rg rho slantrange",
    "azimuth": "azimuth az azim azi bearing brg",
    "elevation": "elevation el elev",
    "u": "u usin",
    "v": "v vsin",
    "range_rate": "rangerate rr rdot rrate rngrate rangedot doppler dopplerv radialv vr",
    "snr": "snr",
    "rcs": "rcs",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_FIELD_OF = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
_FILLERS = {"pos", "position", "target", "tgt", "radar", "angle", "wgs84", "wgs", "local", "ground"}
_AXES_OF = {"enu": "enu", "ned": "ned", "ecef": "ecef", "ecf": "ecef", "ecr": "ecef", "itrf": "ecef"}
_MORE_UNITS = {
    "nm": "nmi",
    "fps": "ft/s",
    "ft_s": "ft/s",
    "fpm": "ft/min",
    "km_h": "km/h",
    "yards": "yd",
    "yds": "yd",
}
_MORE_UNITS |= {"kt": "kt", "kts": "kt", "knots": "kt", "kph": "km/h", "kmh": "km/h", "yd": "yd"}
_MORE_UNITS |= {"lin": "ratio", "linear": "ratio", "km2": "km2", "deg2": "deg2", "rad2": "rad2"}
_ONE_LETTER = {"x": "state", "z": "measurement", "y": "innovation"}  # as in a textbook's Kalman filter


class Meaning(NamedTuple):
    """A section of the map, and either a field in it or, where columns are only numbered, a number."""

    section: str
    keys: tuple[str, ...] | tuple[int, ...]  # two for a matrix
    unit: str = ""  # as declared
    axes: str = ""
    is_marked: bool = True  # the header names its section


def meaning_of(header: str, plain: str = "state") -> Meaning | None:
    """What a column holds, or None. `plain` is the section of a position that is not marked as any's."""
    words, unit = _words(header)
    axes = next((_AXES_OF[word] for word in words if word in _AXES_OF), "")
    roles = {_ROLE_OF[word] for word in words if word in _ROLE_OF}
    rest = [word for word in words if word not in (*_ROLE_OF, *_AXES_OF, *_FILLERS)]
    digits = [word for word in rest if word.isdecimal()]
    name = "".join(
        "v" if word in ("vel", "velocity", "speed") else word for word in rest if word not in digits
    )
    name = re.sub("^pos|pos$", "", re.sub("^vel|vel$", "v", name) if name != "vel" else name)
    if (
        "(" in header
        and len(digits) == 1
        and digits[0] in "123"
        and name in ("", "v")
        and {"pos", "position", "vel", "velocity"} & {*words}
    ):
        name, digits = name + "xyz"[int(digits[0]) - 1], []
    if name == "v" and "v" not in rest:  # a bare speed is no direction cosine
        return None
    if digits:
        return _numbered(roles, name, digits, unit, axes)
    if (field := _FIELD_OF.get(name)) is None or "covariance" in roles:
        return _named_entry(roles, name, unit)
    if field in FIELDS["signal"]:
        return Meaning("signal", (field,), unit) if roles <= {"measurement"} else None
    is_channel = field in CHANNEL_PLACES and plain != "truth" and "truth" not in roles
    section, keys = _section(roles, "measurement" if is_channel else plain), (field,)
    if section == "state_variance":
        return Meaning("covariance", keys * 2, unit)
    return Meaning(section, keys, unit, axes, bool(roles)) if section in FIELDS else None


def unit_among(declared: str, field: str, *, squared: bool = False) -> str:
    """A header's unit as the map spells it for this field."""
    if squared:
        declared = re.sub(r"(\^|\*\*)?2", "", declared).replace("(", "").replace(")", "")
    declared = {"ms": "m/s", "1": "ratio" if field == "snr" else "sin"}.get(declared, declared)
    if field == "rcs" and declared == "dB":
        return "dBsm"
    found = (unit for unit in UNITS[field] if same_unit(_MORE_UNITS.get(declared.lower(), declared), unit))
    return next(found, NOT_LISTED) if declared else UNKNOWN


def _words(header: str) -> tuple[list[str], str]:
    """The words and numbers of a header in lower case, and its unit."""
    text = re.sub(r"[(\[{]\s*(\d+)\s*(?:,\s*(\d+)\s*)?[)\]}]", r"_\1_\2_", header.translate(TO_ASCII))
    text, unit = split_brackets(text)
    parts = re.split(r"[\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", text.replace("dB", "db")).strip("_ "))
    parts = [part.lower() for part in parts if part]
    for cut in range(1, len(parts)):
        ending = "_".join(parts[cut:])
        if ending in _MORE_UNITS or (is_known(ending) and canonical(ending) not in ("1", "d", "h", "min")):
            # A row of units may repeat the name's, or hold a dash.
            agree = not unit or canonical(unit) == "1" or same_unit(unit, ending)
            parts, unit = parts[:cut], ending if agree else f"{ending} or {unit}"
            break
    words = [
        word for part in parts for word in ([part] if part in _FILLERS else re.findall(r"\d+|\D+", part))
    ]
    return words, canonical(unit) if unit else ""


def _section(roles: set[str], plain: str) -> str:
    if spread := roles & {"sigma", "variance"}:
        return f"{plain}_{spread.pop()}" if roles - {"sigma", "variance"} <= {plain} else ""
    if roles >= {"measurement", "innovation"}:
        return "innovation"
    return plain if not roles else "truth" if "truth" in roles else min(roles) if len(roles) == 1 else ""


def _numbered(roles: set[str], name: str, digits: list[str], unit: str, axes: str) -> Meaning | None:
    if matrix := _matrix(roles, name):
        numbers = tuple(map(int, digits[0] if len(digits) == 1 and len(digits[0]) == 2 else digits))
        if matrix == "measurement_variance":
            return Meaning(matrix, numbers[:1], unit) if len(numbers) == 2 == 2 * len({*numbers}) else None
        return Meaning(matrix, numbers, unit) if len(numbers) == 2 else None
    if len(digits) > 1 or name not in ("", *_ONE_LETTER) or not (roles or name):
        return None
    plain = _ONE_LETTER.get(name, "measurement" if "measurement" in roles else "state")
    return (
        Meaning(section, (int(digits[0]),), unit, axes)
        if (section := _section(roles, plain)) in FIELDS
        else None
    )


def _matrix(roles: set[str], name: str) -> str | None:
    if name == "s" or (not name and roles >= {"innovation", "covariance"}):
        return "innovation_covariance"
    if name == "r" or (not name and roles >= {"measurement", "covariance"}):
        return "measurement_variance"
    return (
        "covariance"
        if (name == "p" or (not name and "covariance" in roles)) and "truth" not in roles
        else None
    )


def _named_entry(roles: set[str], name: str, unit: str) -> Meaning | None:
    """An entry of a matrix that is named by its fields, as `Pxy`, `cov_x_vx` and `S_az` are."""
    letter = "" if "covariance" in roles else name[:1]
    section, name = _matrix(roles, letter), name[len(letter) :]
    if section not in ("covariance", "innovation_covariance"):
        return None
    pairs = [(name[:cut], name[cut:]) for cut in range(1, len(name))] + [(name, name)]
    for pair in pairs:
        first, second = (_FIELD_OF.get(word, "") for word in pair)
        if {first, second} <= {*FIELDS[section], "u"} and (
            section != "covariance" or pair != (name, name) or not letter
        ):
            return Meaning(section, (first, second), unit)
    return None
