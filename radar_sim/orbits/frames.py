"""From the frames of orbit files to the Earth-fixed frame.

Precession and nutation are IAU 2006/2000B and the Earth turns by UT1. Polar motion, about 2 m for each
1,000 km from the Earth's centre, is left out: it cannot be known without a download.
"""

import re
from datetime import datetime

import numpy as np

from radar_sim.orbits.dynamics import EARTH_ROTATION_RAD_S
from radar_sim.orbits.time_systems import Readings, skyfield_time, tai_of
from validation import InputError
from validation.arrays import Floats

FRAMES = ("ITRF", "GCRF", "EME2000", "TOD", "TEME")

_OTHER_NAMES = {
    **dict.fromkeys(("ECEF", "ECF", "ITRS", "WGS84", "GRC", "TDR", "EFG", "PEF"), "ITRF"),
    **dict.fromkeys(("ICRF", "GCRS"), "GCRF"),  # about the Earth's centre, ICRF axes are the GCRF
    "J2000": "EME2000",
    "TODEARTH": "TOD",
    "TEMEOFDATE": "TEME",
}


def frame_named(name: str, place: str) -> str:
    """Which of `FRAMES` a file means. Realisations of the ITRF differ by centimetres and count as one."""
    word = re.sub(r"[-_ ]", "", name.upper())
    word = re.sub(r"^(ITRF|ICRF)\d+$", r"\1", word)
    word = _OTHER_NAMES.get(word, word)
    if word not in FRAMES:
        raise InputError(f"{place}: unsupported frame {name!r}; supported: {', '.join(FRAMES)}")
    return word


def to_earth_fixed(states: Floats, frame: str, epoch: datetime, time_s: Floats) -> Floats:
    """States (times, 6) in one of `FRAMES`, as Earth-fixed positions and Earth-relative velocities."""
    if frame == "ITRF":
        return states
    rotation = _rotation(frame, tai_of(epoch, time_s))
    position = np.einsum("ijn,nj->ni", rotation, states[:, :3])
    velocity = np.einsum("ijn,nj->ni", rotation, states[:, 3:])
    return np.hstack([position, velocity - np.cross([0.0, 0.0, EARTH_ROTATION_RAD_S], position)])


def _rotation(frame: str, tai: Readings) -> Floats:
    """Matrices (3, 3, times) that turn the frame's axes into the Earth's."""
    from skyfield.framelib import ICRS_to_J2000, itrs
    from skyfield.functions import rot_z
    from skyfield.nutationlib import iau2000b_radians
    from skyfield.sgp4lib import theta_GMST1982

    when = skyfield_time(tai)
    if frame == "TEME":
        return np.asarray(rot_z(-theta_GMST1982(when.whole, when.ut1_fraction)[0]))
    when._nutation_angles_radians = iau2000b_radians(when)  # Skyfield's own shortcut: 3 cm, 20 times faster
    if frame == "TOD":
        return np.asarray(rot_z(-when.gast * np.pi / 12))
    from_gcrf = np.asarray(itrs.rotation_at(when))
    return from_gcrf if frame == "GCRF" else np.einsum("ijn,kj->ikn", from_gcrf, ICRS_to_J2000)
