"""Exit statuses and messages, shown on a command that does as it is told."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = '''
import signal, sys, typer
from pathlib import Path
from validation.commands import console
from validation.files.saving import replacing

def write(name):
    with replacing(Path(name)) as partial:
        partial.write_text("whole")

def command(code: str) -> None:
    """Runs α."""
    exec(code)

sys.modules["commands.do"] = sys.modules[__name__]
console.run("", "commands", ["do"])
'''


@pytest.fixture
def run(tmp_path):
    def run(code, stdout=subprocess.PIPE, **variables):
        environment = {**os.environ, "TMPDIR": str(tmp_path), **variables}
        words = [sys.executable, "-c", PROGRAM, "do", code]
        return subprocess.run(words, stdout=stdout, stderr=subprocess.PIPE, cwd=tmp_path, env=environment)

    return run


@pytest.mark.parametrize("status", [0, 1, 3])
def test_a_verdict_is_passed_on(run, status):
    assert run(f"raise typer.Exit({status})").returncode == status


@pytest.mark.parametrize("code", ["1 / 0", "raise EOFError", "sys.exit(1)", "sys.exit(3)", "sys.exit('no')"])
def test_a_bug_is_never_a_verdict_and_its_traceback_is_saved(run, code):
    done = run(code)
    assert done.returncode == 70 and b"Traceback" not in done.stderr
    assert "Traceback" in Path(done.stderr.decode().rpartition(" in ")[2].strip()).read_text("utf-8")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX pipe")
@pytest.mark.parametrize("code", ["console.say('x'); write('file'); raise typer.Exit(1)", "--help"])
def test_a_closed_pipe_gives_141_and_the_files_are_still_written(run, tmp_path, code):
    reading, writing = os.pipe()
    os.close(reading)
    done = run(code, stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")
    assert code == "--help" or (tmp_path / "file").exists()


@pytest.mark.parametrize("code", [r"console.say('\u03b1 m\udce4rz')", "--help"])
def test_what_the_console_cannot_encode_is_escaped(run, code):
    done = run(code, PYTHONIOENCODING="cp1252")
    assert done.returncode == 0 and rb"\u03b1" in done.stdout


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("signal.raise_signal(signal.SIGINT)", b"untouched"),
        ("write('first.h5'); signal.raise_signal(signal.SIGTERM)", b"Already written in full: first.h5"),
        ("write('out/.resume/piece'); signal.raise_signal(signal.SIGINT)", b"untouched"),
        ("try: signal.raise_signal(signal.SIGINT)\nexcept BaseException: raise OSError", b"untouched"),
    ],
)
def test_an_interruption_says_what_was_written(run, code, message):
    done = run(code)
    assert done.returncode == 130 and message in done.stderr
