"""A scenario and a seed give the same runs in every release."""

import json

import pytest

from . import record

# Room for another machine's rounding, and far below the radar's noise of 10 m and 50 microradians.
MICROSECOND, MILLIMETRE, MILLIMETRE_PER_S, NANORADIAN, MICRODECIBEL = 1e-6, 1e-3, 1e-3, 1e-9, 1e-6
TOLERANCE = {
    "time_s": MICROSECOND,
    "snr_db": MICRODECIBEL,
    "range_m": MILLIMETRE,
    "angles_rad": NANORADIAN,
    "true_position_m": MILLIMETRE,
    "position_m": MILLIMETRE,
    "position_sigma_m": MILLIMETRE,
    "velocity_m_s": MILLIMETRE_PER_S,
    "velocity_sigma_m_s": MILLIMETRE_PER_S,
}
RUNS = {
    f"{path.parent.name}-{run['request']['scenario']}-{run['request']['tracker'] or 'observed'}": run
    for path in sorted(record.HERE.glob("*/runs.json"))
    for run in json.loads(path.read_text(encoding="utf-8"))
}


@pytest.mark.parametrize("run", RUNS.values(), ids=RUNS)
def test_a_seed_gives_the_run_that_it_gave(run):
    found = record.last_sample(**run["request"])
    for name, value in run["last_sample"].items():
        assert found[name] == pytest.approx(value, rel=0, abs=TOLERANCE[name]), name
