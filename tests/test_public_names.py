"""What the packages offer, and what asking for help costs."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest


@pytest.mark.parametrize("package", ["validation", "radar_sim", "radar_sim.trackers"])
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
