"""Several files change together or not at all, whatever stops the writer."""

import errno
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from validation import InputError
from validation.files.saving import replacing
from validation.files.transaction import recover, transaction

OLD = {"a": b"old", "b": b"old", "stale/c": b"old"}
NEW = {"a": b"new", "b": b"new", "fresh/d": b"new"}
RENAMES = 7  # four targets are moved aside if they exist, and three are moved in


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "stale").mkdir()
    for name, content in OLD.items():
        (tmp_path / name).write_bytes(content)
    return tmp_path


def update(folder):
    with transaction(folder) as changes:
        for name, content in NEW.items():
            changes.stage(folder / name).write_bytes(content)
        changes.move(None, folder / "stale/c")


def before_renames(monkeypatch, numbers, act):
    replace, calls = Path.replace, []

    def watched(source, target):
        calls.append(source)
        if len(calls) - 1 in numbers:
            act()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", watched)


def deny():
    raise PermissionError(errno.EACCES, "open in a viewer")


def test_every_change_is_made_and_nothing_else_is_left(folder):
    update(folder)
    assert contents(folder) == NEW and not (folder / "stale").exists()


@pytest.mark.parametrize("number", range(RENAMES))
def test_any_failed_rename_is_rolled_back(folder, monkeypatch, number):
    before_renames(monkeypatch, {number}, deny)
    with pytest.raises(InputError, match="cannot be written: Permission denied"):
        update(folder)
    assert contents(folder) == OLD and not (folder / "fresh").exists()


def test_a_failed_rollback_is_admitted_and_finished_later(folder, monkeypatch):
    before_renames(monkeypatch, {5, 6}, deny)
    with pytest.raises(InputError, match="is incomplete"):
        update(folder)
    recover(folder)
    assert contents(folder) == OLD


def test_ctrl_c_waits_for_the_last_rename(folder, monkeypatch):
    before_renames(monkeypatch, {3}, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        update(folder)
    assert contents(folder) == NEW


def test_ctrl_c_while_writing_leaves_not_even_a_folder(tmp_path):
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "new/deep/file") as partial:
        partial.write_bytes(b"half")
        raise KeyboardInterrupt
    assert not any(tmp_path.iterdir())


KILLED = f"""
import itertools, os, pathlib, sys
from validation.files.transaction import transaction
folder, replace, count = pathlib.Path(sys.argv[1]), pathlib.Path.replace, itertools.count()
pathlib.Path.replace = lambda *paths: os._exit(9) if next(count) == int(sys.argv[2]) else replace(*paths)
with transaction(folder) as changes:
    for name, content in {NEW}.items():
        changes.stage(folder / name).write_bytes(content)
    changes.move(None, folder / "stale/c")
"""


@pytest.mark.parametrize("number", [0, 3, 6])
def test_a_killed_writer_never_mixes_old_and_new_and_is_undone(folder, number):
    assert subprocess.run([sys.executable, "-c", KILLED, folder, str(number)]).returncode == 9
    assert len({content for name, content in contents(folder).items() if name in OLD | NEW}) == 1
    recover(folder)
    assert contents(folder) == OLD


def test_a_writer_that_is_still_at_work_is_left_alone(tmp_path):
    with replacing(tmp_path / "slow") as slow:
        slow.write_bytes(b"slow")
        with replacing(tmp_path / "quick") as quick:
            quick.write_bytes(b"quick")
    assert contents(tmp_path) == {"slow": b"slow", "quick": b"quick"}
