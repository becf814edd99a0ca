"""The largest errors of position between an OEM's states: the table of docs/orbits.md."""

import tempfile
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
from sgp4.api import WGS72, Satrec

from radar_sim.orbits.ephemeris.reading import read_orbit
from validation.arrays import Floats

EPOCH = datetime(2020, 1, 1, tzinfo=UTC)
RADIUS_M, PERIOD_S = 7.078e6, 5926.0  # 700 km high
RATE = 2 * np.pi / PERIOD_S
COLUMNS = [(method, step_s) for method in ("HERMITE", "LAGRANGE") for step_s in (60, 300)]


def circle(time_s: Floats) -> Floats:
    cos, sin, zero = np.cos(RATE * time_s), np.sin(RATE * time_s), 0 * time_s
    states: Floats = RADIUS_M * np.column_stack([cos, sin, zero, -RATE * sin, RATE * cos, zero])
    return states


def by_sgp4(inclination_deg: float, time_s: Floats) -> Floats:
    model = Satrec()
    model.sgp4init(WGS72, "i", 1, 0.0, 0, 0, 0, 0.001, 0, np.radians(inclination_deg), 0, RATE * 60, 0)
    _, position_km, velocity_km_s = model.sgp4_array(np.full(time_s.size, model.jdsatepoch), time_s / 86_400)
    states: Floats = np.hstack([position_km, velocity_km_s]) * 1e3
    return states


def error_m(states: Callable[[Floats], Floats], method: str, step_s: int, start_s: float) -> float:
    """The largest error in a segment of 50 minutes. Its frame is called Earth-fixed, so nothing turns it."""
    nodes_s, time_s = start_s + np.arange(0.0, 3001, step_s), start_s + np.linspace(0, 3000, 601)
    lines = ["CCSDS_OEM_VERS = 2.0", "META_START", "CENTER_NAME = EARTH", "REF_FRAME = ITRF"]
    lines += ["TIME_SYSTEM = UTC", f"INTERPOLATION = {method}", "INTERPOLATION_DEGREE = 7", "META_STOP"]
    for second, state in zip(nodes_s, states(nodes_s) / 1e3, strict=True):
        lines.append(f"{EPOCH + timedelta(seconds=second):%Y-%m-%dT%H:%M:%S} {' '.join(map(str, state))}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "orbit.oem")
        path.write_text("\n".join(lines))
        errors = read_orbit(path).states_ecef(EPOCH, time_s) - states(time_s)
    return float(np.linalg.norm(errors[:, :3], axis=1).max())


def main() -> None:
    """Print each orbit's worst error, of segments that begin all round it."""
    orbits = {"Circle": circle} | {f"SGP4, {deg} degrees": partial(by_sgp4, deg) for deg in (0, 98)}
    print("Metres with", COLUMNS)
    for name, states in orbits.items():
        worst = (max(error_m(states, *column, start) for start in range(0, 6000, 300)) for column in COLUMNS)
        print(name, *(f"{metres:.2g}" for metres in worst), sep=" | ")


if __name__ == "__main__":
    main()
