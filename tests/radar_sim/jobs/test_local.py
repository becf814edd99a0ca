"""Pieces on local cores, and resuming."""

import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import dataclass

import numpy as np
import pytest

from radar_sim.jobs.checkpoint import Checkpoint
from radar_sim.jobs.identity import fingerprint
from radar_sim.jobs.pieces import map_pieces
from radar_sim.scenario.loading import load_scenario
from validation.errors import InputError


def draw(piece):
    time.sleep(0.02 * (piece % 3 == 0))  # so that pieces finish out of order
    return np.random.default_rng(piece).normal(size=4)


@pytest.mark.parametrize("options", [{"workers": 1}, {"workers": 3, "threads": True}, {"workers": 2}])
def test_results_come_in_order_however_they_are_computed(options):
    reported = []
    results = list(map_pieces(draw, range(9), progress=lambda *counts: reported.append(counts), **options))
    assert np.array_equal(results, [draw(piece) for piece in range(9)])
    assert reported == [(done, 9) for done in range(10)]
    assert list(map_pieces(draw, [], **options)) == []


def test_only_a_few_pieces_run_ahead_of_a_slow_consumer():
    started = []
    for done in map_pieces(lambda piece: started.append(piece) or piece, range(20), workers=2, threads=True):
        time.sleep(0.002)
        assert len(started) <= done + 4


def test_failures_in_other_processes_are_explained():
    def refuse(piece):
        raise InputError(f"run {piece} is wrong")

    lock = threading.Lock()
    with pytest.raises(InputError, match="run 0 is wrong"):
        list(map_pieces(refuse, range(4), workers=2))
    with pytest.raises(InputError, match="a worker process died"):
        list(map_pieces(os._exit, [1, 1], workers=2))
    with pytest.raises(InputError, match="cannot be sent to other processes"):
        list(map_pieces(lambda piece: lock.locked(), range(4), workers=2))
    with pytest.raises(InputError, match="--workers must be at least 1"):
        list(map_pieces(draw, range(4), workers=0))


SCRIPT = """
import os, sys, time
from pathlib import Path
from radar_sim.jobs.checkpoint import Checkpoint
from radar_sim.jobs.pieces import map_pieces

class Model:
    def run(self, piece):
        while piece >= 3 and os.environ["STALL"]:
            time.sleep(0.05)
        return [piece * {factor}]

print("started", flush=True)
try:
    with Checkpoint(Path("out.json"), Model()) as checkpoint:
        for result in map_pieces(Model().run, range(6), workers=2, checkpoint=checkpoint):
            print(*result, flush=True)
    print("resumed", checkpoint.resumed)
except KeyboardInterrupt:
    sys.exit(130)
"""


@pytest.mark.skipif(os.name != "posix", reason="sends Ctrl-C to a process group")
def test_an_unguarded_script_stops_cleanly_and_resumes_only_as_the_same_job(tmp_path):
    def start(factor, stall):
        (tmp_path / "script.py").write_text(SCRIPT.format(factor=factor))
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        environment = os.environ | {"STALL": stall}
        return subprocess.Popen(
            [sys.executable, "script.py"], cwd=tmp_path, env=environment, start_new_session=True, **pipes
        )

    def interrupt(factor):
        process = start(factor, "yes")
        try:
            lines = [process.stdout.readline().strip() for _ in range(4)]
        finally:
            os.killpg(process.pid, signal.SIGINT)
        # The pipes close only when the workers, which share them, have gone too.
        assert (process.communicate(timeout=60), process.returncode) == (("", ""), 130)
        return lines

    assert interrupt(7) == ["started", "0", "7", "14"]
    assert interrupt(2) == ["started", "0", "2", "4"]
    assert start(2, "").communicate(timeout=60)[0] == "started\n0\n2\n4\n6\n8\n10\nresumed 3\n"
    assert [path.name for path in tmp_path.iterdir()] == ["script.py"]


@pytest.mark.skipif(os.name != "posix", reason="signal masks are POSIX")
def test_every_worker_starts_deaf_to_ctrl_c():
    program = (
        "import signal, time; from radar_sim.jobs.pieces import map_pieces\n"
        "deaf = lambda _: time.sleep(0.3) or signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, [])\n"
        "print(set(map_pieces(deaf, range(8), workers=2)))"
    )
    assert (
        subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "{True}\n"
    )


def test_kept_pieces_come_back_exactly_and_a_damaged_one_is_computed_again(tmp_path):
    def arrays(piece):
        return [np.float32([piece + 0.1, np.nan, np.inf]), *(np.array([[k > piece]]) for k in range(11))]

    with pytest.raises(KeyboardInterrupt), Checkpoint(tmp_path, "job") as first:
        list(map_pieces(arrays, range(3), workers=1, checkpoint=first))
        raise KeyboardInterrupt
    damaged = min(first.folder.iterdir())
    damaged.write_bytes(damaged.read_bytes()[:100])
    with Checkpoint(tmp_path, "job") as second:
        resumed = list(map_pieces(arrays, range(3), workers=1, checkpoint=second))
    assert repr(resumed) == repr([arrays(piece) for piece in range(3)])
    assert second.resumed == 2
    assert not any(tmp_path.iterdir())


def test_a_kept_piece_is_never_unpickled(tmp_path):
    checkpoint = Checkpoint(tmp_path, "job")
    checkpoint.save(0, [np.array([print], dtype=object)])
    with pytest.raises(InputError, match="cannot be resumed from"):
        checkpoint.load(0)


def test_a_fingerprint_follows_everything_that_decides_a_result():
    def tracker(gain, offset):
        @dataclass
        class Tracker:
            gain: float

            def track(self, x):
                return np.sqrt(self.gain * x) + offset

        return Tracker(gain)

    def job(seed=1, rcs=0, gain=1.0, offset=0, last=0.0):
        scenario = load_scenario("matched", {"target.rcs_dbsm": rcs})
        return {
            "seed": seed,
            "scenario": scenario,
            "tracker": tracker(gain, offset),
            "data": np.r_[np.zeros(5000), last],
        }

    assert fingerprint(job()) == fingerprint(job())
    changes = [{}, {"seed": 2}, {"rcs": 1}, {"gain": 2.0}, {"offset": 1}, {"last": 1e-300}]
    assert len({fingerprint(job(**change)) for change in changes}) == len(changes)
    lock = threading.Lock()
    assert fingerprint(lock) != fingerprint(lock)
