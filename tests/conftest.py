import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

# The tests already fill the cores, so more threads would only spin. This must precede NumPy's import.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")

# A shell starts a background job with Ctrl-C ignored, and the tests of interruptions would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def reference_data():
    """The folder of outside data, which is not part of the project."""
    folder = os.environ.get("RADAR_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs outside data: set RADAR_REFERENCE_DATA to its folder")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def command():
    """Run an installed command as a user would; it must end with `status` and show no traceback."""

    def run(program, *arguments, status=0, **options):
        words = [str(Path(sys.executable).with_name(program)), *map(str, arguments)]
        done = subprocess.run(words, capture_output=True, text=True, **options)
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run
