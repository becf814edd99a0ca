"""Pieces on a real Dask scheduler and two worker processes, all started here on loopback."""

import importlib
import json
import os
import socket
import subprocess
import sys
import time

import numpy as np
import pytest

from radar_sim.jobs import cluster
from radar_sim.jobs.pieces import map_pieces
from radar_sim.scenario.loading import load_scenario
from radar_sim.simulation.monte_carlo import simulate
from validation.errors import InputError

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
PLUG_IN = """
from dataclasses import replace
from radar_sim.trackers.filters.ekf import Ekf
from only_here_too import INFLATION

class Cautious:
    def track(self, time, measurement, sigma, geometry):
        track = Ekf().track(time, measurement, sigma, geometry)
        return replace(track, covariance=INFLATION * track.covariance)
"""


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """A client, and the worker processes by their ids."""
    folder = tmp_path_factory.mktemp("cluster")
    contact, processes = folder / "scheduler.json", []

    def start(program, *words):
        words = [sys.executable, "-m", f"distributed.cli.dask_{program}", *LOOPBACK, *words]
        processes.append(subprocess.Popen(words, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", contact)
        while not (contact.exists() and contact.read_text().rstrip().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.1)
        address = json.loads(contact.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", folder)
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=180)
            yield client, {process.pid: process for process in processes[1:]}
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_tracker_reaches_workers_that_lack_its_files(dask, tmp_path, monkeypatch):
    client, _ = dask
    (tmp_path / "only_here.py").write_text(PLUG_IN)
    (tmp_path / "only_here_too.py").write_text("INFLATION = 1.5\n")
    monkeypatch.syspath_prepend(tmp_path)

    scenario = load_scenario("matched", {"pass.duration_s": 20})
    tracker = importlib.import_module("only_here").Cautious()
    local = simulate(scenario, 6, tracker=tracker, workers=1)
    for plug_in, scheduler in (
        (tracker, client),
        (f"{tmp_path}/only_here.py:Cautious", client.scheduler.address),
    ):
        remote = simulate(scenario, 6, tracker=plug_in, scheduler=scheduler)
        assert np.array_equal(remote.state, local.state, equal_nan=True)
        assert np.array_equal(remote.covariance, local.covariance, equal_nan=True)
    assert client.status == "running"


def test_an_error_in_a_piece_arrives_as_itself(dask):
    def fail(piece):
        raise FileNotFoundError(f"piece {piece}")

    with pytest.raises(FileNotFoundError, match="piece 0"):
        list(map_pieces(fail, range(3), scheduler=dask[0]))


def test_workers_of_another_version_are_refused(dask, monkeypatch):
    monkeypatch.setattr(cluster, "version", lambda name: "99.0")
    with pytest.raises(InputError, match=r"a worker cannot run the job: .*install 99\.0 there"):
        list(map_pieces(abs, range(3), scheduler=dask[0]))


def test_nothing_is_lost_or_repeated_when_a_worker_dies(dask):
    client, workers = dask

    def draw(piece):

        time.sleep(0.03)
        return os.getpid(), np.random.default_rng(piece).normal(size=1000)

    results, killed = [], None
    for pid, values in map_pieces(draw, range(40), scheduler=client.scheduler.address):
        results.append(values)
        if len(results) == 10:
            time.sleep(0.1)  # it now holds finished pieces that have not been fetched
            killed = workers[pid]
            killed.kill()
    assert killed.wait() != 0
    assert len(client.nthreads()) == 1
    assert np.array_equal(results, [np.random.default_rng(piece).normal(size=1000) for piece in range(40)])


@pytest.mark.parametrize("accepts", [False, True])
def test_a_scheduler_that_does_not_answer_is_named(monkeypatch, accepts):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if accepts:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"{address}: no Dask scheduler answered"):
            list(map_pieces(abs, range(3), scheduler=address))


def test_a_missing_dask_is_named_with_its_cure(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install 'radar-scorecard\[cluster\]'"):
        list(map_pieces(abs, range(3), scheduler="inproc://unused"))


def test_a_malformed_address_ends_the_command_with_one_line(tmp_path, command):
    words = ["run", "matched", "--runs", "2", "--out", tmp_path / "runs.h5", "--scheduler", "foo://127.0.0.1"]
    assert "not an address such as" in command("radar-sim", *words, status=2).stderr
    assert not any(tmp_path.iterdir())
