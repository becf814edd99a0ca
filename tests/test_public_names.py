"""What the packages offer, and what asking for help costs."""

import inspect
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest

import validation

PACKAGES = ["validation", "radar_sim", "radar_sim.trackers"]
MADE_BY_USERS = {"Geometry", "Motion", "ReadOptions", "ReportOptions", "Series", "Track", "Tracks"}


@pytest.mark.parametrize("package", PACKAGES)
def test_every_public_name_exists_and_is_in_the_manual(package):
    manual = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    module = import_module(package)
    for name in module.__all__:
        assert getattr(module, name).__doc__
        assert f"`{name}" in manual


@pytest.mark.parametrize("package", ["validation", "radar_sim"])
def test_help_imports_nothing_heavy(package):
    program = (
        f"import atexit, sys, {package}.cli as c; atexit.register(lambda: print(*sys.modules)); c.main()"
    )
    shown = subprocess.run(
        [sys.executable, "-c", program, "--help"], capture_output=True, text=True, check=True
    )
    assert "Commands:" in shown.stdout
    assert not {"numpy", "numba", "matplotlib"} & set(shown.stdout.split())


@pytest.mark.parametrize("package", PACKAGES)
def test_every_parameter_is_documented_and_every_function_has_an_example(package):
    module = import_module(package)
    for name in module.__all__:
        thing = getattr(module, name)
        if inspect.isfunction(thing) or name in MADE_BY_USERS:
            assert [
                key for key in inspect.signature(thing).parameters if f"`{key}`" not in thing.__doc__
            ] == []
            assert ">>>" in thing.__doc__ or inspect.isclass(thing), name


def test_plain_slips_in_arguments_are_taken_or_named(tmp_path):
    listed = validation.Tracks("dish", [0, 1, 2], snr_db=[[1, 2, 3]])
    assert validation.series_of(listed).metrics["SNR"].tolist() == [[1, 2, 3]]
    assert validation.ReadOptions(variables="RCS", where="run=3") == validation.ReadOptions(
        variables=("RCS",), where=("run=3",)
    )
    with pytest.raises(validation.InputError, match="the sensor is 'Dish'"):
        replace(listed, sensor="Dish")
    with pytest.raises(validation.InputError, match=r"snr_db has shape \(1, 2\)"):
        validation.write_tracks(tmp_path / "runs.h5", replace(listed, snr_db=[[1, 2]]))
    with pytest.raises(validation.InputError, match="give a Scorecard, not a dict"):
        validation.write_report({}, tmp_path)
