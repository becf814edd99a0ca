import pickle
import subprocess
import sys

import pytest

from radar_sim.scenario.loading import load_scenario
from radar_sim.simulation.monte_carlo import simulate
from radar_sim.trackers.filters.ekf import Ekf
from radar_sim.trackers.plugins.registry import choose_tracker, choose_trackers, refuse_unused
from validation.errors import InputError

PLUG_IN = """\
from __future__ import annotations
from dataclasses import dataclass

@dataclass
class Mine:
    gain: float = 0.5
    mode: str = "plain"

    def track(self, time, measurement, sigma, geometry):
        return "Größe"
"""


def requested(request, **parameters):
    return choose_tracker("ekf", parameters, request)


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "my filter, v2.py"
    path.write_text(PLUG_IN, encoding="utf-8")
    return path


def test_inline_parameters_override_the_scenarios_and_the_rest_are_inherited(file):
    ekf, mine, tuned = choose_trackers(
        "ekf",
        {"process_noise_m2_s3": 2.0, "gain": 0.1},
        ["ekf", f"{file}:Mine", f"{file}:Mine, gain=.25,mode=fast"],
    )
    assert ekf.build() == Ekf(process_noise_m2_s3=2.0)
    assert vars(mine.build()) == {"gain": 0.1, "mode": "plain"}
    assert vars(tuned.build()) == {"gain": 0.25, "mode": "fast"}


@pytest.mark.parametrize(
    ("request_", "parameters", "message"),
    [
        ("ufk", {}, "Did you mean 'ukf'"),
        ("UKF", {}, "Did you mean 'ukf'"),
        ("ukf,alhpa=1", {}, "Did you mean 'alpha'"),
        ("ukf", {"proces_noise_m2_s3": 1}, "Did you mean 'process_noise_m2_s3'"),
        ("ukf,alpha=big", {}, "alpha must be a number"),
        ("imm,mean_coast_s=0", {}, "mean_coast_s must be a number, above zero"),
        ("ruv,process_noise_m2_s3=nan", {}, "zero or more"),
        ("ekf,fast", {}, "key=value"),
        ("absent.py:Mine", {}, "absent.py: no such file"),
        ("mine.py", {}, "name the class too"),
        (Ekf, {}, r"Ekf\(\), rather than its class"),
        (object(), {}, "has no method track"),
    ],
)
def test_a_mistake_is_named(request_, parameters, message):
    with pytest.raises(InputError, match=message):
        requested(request_, **parameters)


def test_a_setting_that_reaches_no_tracker_is_refused(file):
    choice = requested(f"{file}:Mine", process_noise_m2_s3=1.0)
    refuse_unused(["tracker.gain", "tracker.name", "target.rcs_dbsm"], [choice])
    with pytest.raises(InputError, match="no parameter 'process_noise_m2_s3'"):
        refuse_unused(["tracker.process_noise_m2_s3"], [choice])


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("x = 1\nclass Mine(:\n", r"bad\.py, line 2: SyntaxError"),
        ("x = 1\nimport not_installed_anywhere\n", r"bad\.py, line 2: ModuleNotFoundError"),
        ("import sys\nsys.exit(0)\n", r"bad\.py, line 2: SystemExit"),
        ("class Mein:\n    def track(self): ...\n", "did you mean Mein"),
        ("class Mine:\n    def __init__(self):\n        1 / 0\n", r"bad\.py, line 3: ZeroDivisionError"),
        ("class Mine:\n    def __init__(self, gain): ...\n", "--set tracker.gain=VALUE"),
    ],
)
def test_a_broken_file_is_named_by_line(tmp_path, code, message):
    (tmp_path / "bad.py").write_text(code)
    with pytest.raises(InputError, match=message):
        requested(f"{tmp_path / 'bad.py'}:Mine")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_loads(tmp_path, encoding):
    (tmp_path / "mine.py").write_bytes(PLUG_IN.replace("\n", "\r\n").encode(encoding))
    assert requested(f"{tmp_path / 'mine.py'}:Mine").build().track(*[None] * 4) == "Größe"


@pytest.mark.parametrize("key", ["tracker.name", "observed.tracker.name"])
@pytest.mark.parametrize("name", ["{}:Mine", "planted:Mine", "planted"])
def test_a_scenario_alone_imports_no_file(tmp_path, monkeypatch, key, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "planted.py").write_text("open('ran', 'w').close()\n" + PLUG_IN.partition("\n")[2], "utf-8")
    with pytest.raises(InputError, match=r"cannot load code|no tracker"):
        simulate(load_scenario("matched", {key: name.format(tmp_path / "planted.py")}), observed=True)
    assert not (tmp_path / "ran").exists()


def test_an_entry_point_is_found_by_name(tmp_path, monkeypatch):
    (tmp_path / "acme_filters.py").write_text(PLUG_IN, encoding="utf-8")
    record = tmp_path / "acme-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Name: acme\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text("[radar_sim.trackers]\nacme = acme_filters:Mine\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert choose_tracker("acme", {"gain": 2}).build().gain == 2


def test_a_file_and_its_neighbours_reach_a_process_that_lacks_them(tmp_path):
    (tmp_path / "tuning_of_mine.py").write_text("GAIN = 7\n")
    (tmp_path / "mine.py").write_text(
        "from tuning_of_mine import GAIN\nclass Mine:\n    track = lambda _: GAIN\n"
    )
    sent = pickle.dumps(requested(f"{tmp_path / 'mine.py'}:Mine"))
    for path in tmp_path.glob("*.py"):
        path.unlink()
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).build().track())"
    assert (
        subprocess.run([sys.executable, "-c", code], input=sent, capture_output=True).stdout.strip() == b"7"
    )


def test_an_edited_neighbour_is_read_again(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from edited_gain import GAIN\nclass Mine:\n    track = lambda _: GAIN\n"
    )
    for gain in (1, 2):
        (tmp_path / "edited_gain.py").write_text(f"GAIN = {gain}\n")
        assert requested(f"{tmp_path / 'mine.py'}:Mine").build().track() == gain
