"""A job resumes only from the runs of the same tracker code."""

import importlib
import sys

import pytest

from radar_sim.jobs import identity, imported_code
from radar_sim.trackers.plugins.registry import choose_tracker

TRACKER = """\
from zenith_filters.tuning import GAIN
class Mine:
    def track(self, time, measurement, sigma, geometry):
        import json, zenith_algebra as algebra
"""
FILES = {
    "zenith_filters/__init__.py": TRACKER,
    "zenith_filters/tuning.py": "GAIN = 1\n",
    "zenith_filters-0.dist-info/METADATA": "Name: zenith-filters\nVersion: 1\nRequires-Dist: zenith-data\n",
    "zenith_filters-0.dist-info/entry_points.txt": "[radar_sim.trackers]\nzenith = zenith_filters:Mine\n",
    "zenith_algebra.py": "",
    "zenith_algebra-0.dist-info/METADATA": "Name: zenith-algebra\nVersion: 1\nRequires-Dist: zenith-blas\n",
    "zenith_blas-0.dist-info/METADATA": "Name: zenith-blas\nVersion: 1\n",
    "zenith_data-0.dist-info/METADATA": "Name: zenith-data\nVersion: 1\n",
    "zenith_other-0.dist-info/METADATA": "Name: zenith-other\nVersion: 1\n",
    "filterpy-0.dist-info/METADATA": "Name: filterpy\nVersion: 1\n",
}


def forget():
    for name in [name for name in sys.modules if name.startswith("zenith_")]:
        del sys.modules[name]
    identity._installation.cache_clear()
    importlib.invalidate_caches()


@pytest.fixture
def site(tmp_path, monkeypatch):
    folder = tmp_path / "site-packages"
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    monkeypatch.syspath_prepend(folder)
    owners = {"zenith_filters": ["zenith-filters"], "zenith_algebra": ["zenith-algebra"]}
    monkeypatch.setattr(imported_code, "_distributions", lambda: owners)
    yield folder
    forget()


def change(file):
    file.write_text(file.read_text().replace("1\n", "22\n", 1))


def in_a_new_process(tracker):
    forget()
    return identity.fingerprint(choose_tracker("ekf", {}, tracker()))


@pytest.mark.parametrize(
    "tracker", [lambda: "zenith", lambda: importlib.import_module("zenith_filters").Mine()]
)
@pytest.mark.parametrize(
    "name", ["zenith_filters/tuning.py", *(name for name in FILES if name.endswith("METADATA"))]
)
def test_a_package_is_followed_into_its_modules_and_libraries(site, tracker, name):
    before = in_a_new_process(tracker)
    change(site / name)
    assert (in_a_new_process(tracker) == before) == name.startswith("zenith_other")


@pytest.mark.parametrize("name", ["zenith_loose/gain.py", "site-packages/zenith_blas-0.dist-info/METADATA"])
def test_a_file_is_followed_into_the_packages_beside_it_and_its_libraries(site, name):
    (site.parent / "zenith_loose").mkdir()
    (site.parent / "zenith_loose/gain.py").write_text("GAIN = 1\n")
    code = TRACKER.replace("zenith_filters.tuning", "zenith_loose.gain")
    (site.parent / "mine.py").write_text(f"{code}# {site}\n")
    request = f"{site.parent / 'mine.py'}:Mine"
    before = in_a_new_process(lambda: request)
    assert in_a_new_process(lambda: request) == before
    change(site.parent / name)
    assert in_a_new_process(lambda: request) != before


def test_code_imported_before_an_edit_does_not_pass_for_the_edited_code(site):
    assert choose_tracker("zenith", {}).describe()["package"] == "zenith-filters 1"
    change(site / "zenith_filters/tuning.py")
    stale = identity.fingerprint(choose_tracker("zenith", {}))
    assert in_a_new_process(lambda: "zenith") != stale
