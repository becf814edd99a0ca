"""Write the made-up tables of data/sample again: python data/make_sample.py"""

from collections.abc import Mapping
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pymap3d
from numpy.typing import ArrayLike

from radar_sim import Scenario, load_scenario, simulate
from validation import series_of

FOLDER = Path(__file__).with_name("sample")
METRICS = ("pe", "tp", "dz1", "SNR", "RCS")
SAMPLES = slice(10, 600, 10)
TAKE_OFF = datetime(2024, 5, 14, 15, 30)


def write(name: str, columns: Mapping[str, tuple[ArrayLike, str]]) -> None:
    """A table from each column's values and their format. NaN is left blank."""
    cells = [
        ["" if value != value else format(value, form) for value in np.ravel(values).tolist()]
        for values, form in columns.values()
    ]
    (FOLDER / name).parent.mkdir(parents=True, exist_ok=True)
    rows = [list(columns), *zip(*cells, strict=True)]
    (FOLDER / name).write_text("".join(",".join(row) + "\n" for row in rows), encoding="utf-8")


def dates(start: datetime, time: ArrayLike) -> tuple[list[str], str]:
    """A column of UTC."""
    moments = (start + timedelta(seconds=seconds) for seconds in np.ravel(time).tolist())
    return [moment.isoformat(timespec="milliseconds") + "Z" for moment in moments], ""


def metrics(name: str, runs: int, *, seed: int, observed: bool) -> None:
    """Five metrics of `mismatched-target` as a long table."""
    series = series_of(simulate("mismatched-target", runs, seed=seed, observed=observed))
    run, time = np.meshgrid(np.arange(1, runs + 1), series.time[SAMPLES], indexing="ij")
    values = {f"{one} ({series.units[one]})": (series.metrics[one][:, SAMPLES], ".2f") for one in METRICS}
    write(name, ({"run": (run, "d")} if runs > 1 else {}) | {"time (s)": (time, "g")} | values)


def flight() -> None:
    """A GPS log, and the log of a radar that differs from examples/flight-model.toml by a range bias."""
    model = Path(__file__).parents[1] / "examples" / "flight-model.toml"
    start = {"latitude_deg": 35.1, "longitude_deg": -117.3, "height_m": 5000, "heading_deg": 40}
    legs = [{"duration_s": 120}, {"duration_s": 60, "turn_rate_deg_s": 1}, {"duration_s": 122}]
    changes = {"target.aircraft": start | {"speed_m_s": 150, "wander_m2_s3": 0.05, "legs": legs}}
    flown = load_scenario(model, changes | {"pass.revisit_s": 0.5, "pass.duration_s": 302})
    truth = simulate(flown, observed=True)
    assert truth.truth is not None
    latitude, longitude, height = pymap3d.enu2geodetic(*truth.truth[0, :, :3].T, *flown.simulated.radar.site)
    place = {"lat_deg": (latitude, ".8f"), "lon_deg": (longitude, ".8f"), "height_m": (height, ".3f")}
    write("flight/gps.csv", {"time": dates(TAKE_OFF, truth.time)} | place)

    parts = (real := simulate(load_scenario(model, {"noise.range.bias_m": 4}), observed=True)).parts
    names = ("x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s")
    state = {f"est_{name}": (parts["state"][..., i], ".3f") for i, name in enumerate(names)}
    entries = enumerate(zip(*np.triu_indices(6), strict=True))
    covariance = {
        f"P{row + 1}{column + 1}": (parts["covariance"][..., i], ".6g") for i, (row, column) in entries
    }
    write("flight/log.csv", {"time": dates(TAKE_OFF, real.time)} | measured(parts) | state | covariance)


def measured(parts: Mapping[str, ArrayLike]) -> dict[str, tuple[ArrayLike, str]]:
    """A dish's columns."""
    distance, azimuth, elevation = np.reshape(parts["measurement"], (-1, 3)).T
    angles = {"az_deg": (np.degrees(azimuth), ".5f"), "el_deg": (np.degrees(elevation), ".5f")}
    return {"range_km": (distance / 1e3, ".5f"), **angles}


def passes() -> None:
    """Seven passes of one satellite over a dish whose elevation has correlated noise."""
    noise = {"noise.elevation.correlated_sigma_mrad": 0.3, "noise.elevation.correlated_tau_s": 8}
    steady = {"target.rcs_model": "swerling-0", "pass.duration_s": 240, "pass.revisit_s": 2}
    dish: Scenario = load_scenario("dish", noise | steady)
    for day in range(7):
        start = datetime(2009, 7, 28, 12, 2) + timedelta(days=day)
        moved = {"target.elements.epoch_utc": start - timedelta(minutes=2), "pass.start_utc": start}
        tracks = simulate(dish.changed(moved), seed=day, observed=True)
        name = f"passes/{'early' if day < 4 else 'late'}/{start:%Y-%m-%d}.csv"
        write(name, {"time": dates(start, tracks.time)} | measured(tracks.parts))


def events() -> None:
    """The ranges of first detection in 30 unlike events, each simulated 49 times by a correct model."""
    random = np.random.default_rng(1)
    values = random.uniform(40, 160, (30, 1)) * random.normal(1, 0.08, (30, 50))
    runs = {f"run_{run}": (values[:, run], ".1f") for run in range(1, 50)}
    names = [f"sortie {number}" for number in range(1, 31)]
    write("events.csv", {"event": (names, ""), "observed": (values[:, 0], ".1f"), **runs})


if __name__ == "__main__":
    metrics("simulated.csv", 99, seed=1, observed=False)
    metrics("observed.csv", 1, seed=1, observed=True)
    metrics("simulated-v2.csv", 99, seed=2, observed=True)
    metrics("observed-2.csv", 1, seed=3, observed=True)
    flight()
    passes()
    events()
