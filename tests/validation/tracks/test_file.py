"""Track and series files: round trips, files written by others, and failures that leave results whole."""

import hashlib
import resource
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

from validation import read_tracks, score
from validation.errors import InputError
from validation.files import limits
from validation.reading.options import ReadOptions
from validation.reading.paths import read_series
from validation.reading.series_file import write_series
from validation.series.series import LazyMetrics
from validation.tracks.file import reader as track_file
from validation.tracks.file.layout import Layout
from validation.tracks.file.writer import write_tracks, writing_tracks
from validation.tracks.series import series_of
from validation.tracks.tracks import unpack

FORMATS = Path(__file__).parents[2] / "formats"
PROVENANCE = {"scenario": {"name": "ours"}, "seed": 7, "engine": "numba", "tracker": "ekf"}


def some(tracks, first, last):
    return replace(tracks, **{name: part[first:last] for name, part in tracks.parts.items() if len(part) > 1})


@pytest.fixture
def stored(make_tracks, tmp_path):
    tracks = make_tracks()
    write_tracks(tmp_path / "tracks.h5", tracks, epoch="2024-01-01T00:00:00Z", provenance=PROVENANCE)
    return tmp_path / "tracks.h5", tracks


def test_a_track_file_gives_back_its_tracks_and_provenance(stored):
    path, tracks = stored
    np.testing.assert_equal(read_tracks(path).parts, tracks.parts)
    source = read_series(path).source
    assert PROVENANCE.items() <= source.items()
    assert (source["file"], source["sha256"]) == ("tracks.h5", hashlib.sha256(path.read_bytes()).hexdigest())
    assert source["versions"]["numpy"] == np.__version__
    assert 0 <= Layout.of(tracks).size_bytes - path.stat().st_size < 20_000
    np.testing.assert_equal(
        read_series(path, ReadOptions(run="2")).metrics, series_of(some(tracks, 2, 3)).metrics
    )


def test_a_series_file_keeps_what_scoring_needs(make_tracks, tmp_path):
    tracks = replace(
        make_tracks("dish", runs=7), truth=None
    )  # as many runs as times: the axes are still known
    write_tracks(
        tmp_path / "a.h5", tracks, unavailable={"SNR": "copied"}, warnings=["Careful."], epoch="2024-01-01"
    )
    series = read_series(tmp_path / "a.h5")
    write_series(tmp_path / "b.h5", series)
    again = read_series(tmp_path / "b.h5")
    np.testing.assert_equal(again.metrics, series.metrics)
    assert (again.units, again.unavailable, again.epoch) == (series.units, series.unavailable, series.epoch)
    assert (again.sensor, again.warnings, again.unavailable["SNR"]) == ("dish", ("Careful.",), "copied")
    assert again.source["made_from"]["sha256"] == series.source["sha256"]


def test_large_files_are_read_a_metric_at_a_time_with_the_same_result(stored, make_tracks, monkeypatch):
    path, tracks = stored
    observed = make_tracks(runs=1, seed=1)
    expected = score(tracks, observed).to_dict()["metrics"]
    monkeypatch.setattr(limits, "MAX_VALUES_IN_MEMORY", 10)
    monkeypatch.setattr(track_file, "_STEPS_IN_PIECE", 21)
    write_series(path.with_name("series.h5"), read_series(path))
    for series in (read_series(path), read_series(path.with_name("series.h5"))):
        assert isinstance(series.metrics, LazyMetrics)
        assert score(series, observed).to_dict()["metrics"] == expected


def test_a_file_written_by_hand_may_hold_full_matrices_and_no_run_axis(make_tracks, tmp_path):
    tracks = make_tracks(runs=1, times=6)
    with h5py.File(path := tmp_path / "own.h5", "w") as file:
        file.attrs["sensor"], file.attrs["format_version"] = np.bytes_("phased_array"), [1.0]
        file["time"], file["truth"], file["state"] = tracks.time[None], tracks.truth[0], tracks.state
        file["covariance"] = unpack(tracks.covariance)[0]
    series = read_series(path)
    np.testing.assert_equal(series.metrics["NEES"], series_of(tracks).metrics["NEES"])
    assert series.unavailable["NIS"] == "no innovation or innovation_covariance"
    with h5py.File(path, "r+") as file:
        file["covariance"][3, 0, 1] += 1e4
    with pytest.raises(InputError, match="not symmetric in run 0 at 3 s"):
        read_series(path)


def transpose_state(file):
    file["state"] = file.pop("state")[()].T


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda file: file.attrs.update(format_version=3), "format_version 3.*upgrade"),
        (lambda file: file.attrs.pop("sensor"), "no sensor attribute"),
        (lambda file: file.attrs.update(frame="ECEF"), "frame is 'ECEF'"),
        (lambda file: file["state"].attrs.update(units="km, km/s"), "/state is in 'km, km/s'"),
        (lambda file: file["time"].__setitem__(3, 2.0), "increasing.*index 3"),
        (lambda file: file["snr_db"].__setitem__((1, 2), np.inf), "snr_db is infinite in run 1 at 2 s"),
        (lambda file: file["finished"].__setitem__(3, 0), "unfinished"),
        (transpose_state, r"size \[6 7 runs\] in MATLAB"),
    ],
)
def test_a_wrong_track_file_is_refused_with_the_cause(stored, change, words):
    with h5py.File(stored[0], "r+") as file:
        change(file)
    with pytest.raises(InputError, match=rf"tracks\.h5.*{words}"):
        read_series(stored[0])


def test_truncated_locked_and_newer_files_are_named(stored):
    path, whole = stored[0], stored[0].read_bytes()
    holder = f"import h5py; file = h5py.File({str(path)!r}, 'r+', locking=True); print(flush=True); input()"
    with subprocess.Popen(
        [sys.executable, "-c", holder], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        with pytest.raises(InputError, match="locked"):
            read_series(path)
        process.communicate(b"\n")
    for content, words in (
        (whole[:-99], "truncated"),
        (b"", "empty"),
        (whole[:8] + b"\x09" + whole[9:], "newer"),
    ):
        path.write_bytes(content)
        with pytest.raises(InputError, match=words):
            read_series(path)


def test_an_interrupted_job_leaves_the_old_file_and_resumes(stored, make_tracks):
    path, tracks = stored[0], make_tracks(seed=9)
    before, layout = path.read_bytes(), Layout.of(tracks)
    with pytest.raises(InputError, match="--force"):
        write_tracks(path, tracks)
    for job in (None, "another", "ours"):
        with pytest.raises(KeyboardInterrupt), writing_tracks(path, layout, job=job, force=True) as writer:
            assert writer.runs_done == 0
            writer.write(0, some(tracks, 0, 2))
            raise KeyboardInterrupt
        assert path.read_bytes() == before
        assert len(list(path.parent.iterdir())) == (2 if job else 1)
    with writing_tracks(path, layout, job="ours", force=True) as writer:
        with (
            pytest.raises(InputError, match="another job"),
            writing_tracks(path, layout, job="ours", force=True),
        ):
            pass
        assert writer.runs_done == 2
        writer.write(2, some(tracks, 2, 4))
    np.testing.assert_equal(read_tracks(path).parts, tracks.parts)
    assert list(path.parent.iterdir()) == [path]


def test_a_file_that_the_disk_cannot_hold_is_not_begun(stored):
    path, tracks = stored
    layout = Layout.of(tracks, shutil.disk_usage(path).free)
    with pytest.raises(InputError, match="the disk has"), writing_tracks(path.with_name("big.h5"), layout):
        pass
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("room", [500, 15_000])
def test_a_disk_that_fills_leaves_the_earlier_result_whole(stored, command, room, monkeypatch):
    monkeypatch.delenv("COVERAGE_PROCESS_CONFIG", raising=False)  # its own file would hit the limit
    path, out = stored[0], stored[0].with_name("series.h5")
    out.write_bytes(b"earlier")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    done = command("radar-validate", "metrics", path, "--out", out, "--force", status=2, preexec_fn=limit)
    assert done.stderr == f"Error: {out}: cannot be written: File too large\n"
    assert out.read_bytes() == b"earlier"
    assert set(path.parent.iterdir()) == {path, out}


def test_version_1_files_still_open():
    """Both hold a target at rest on the boresight, with an error of (3, 4, 0) m and unit covariances."""
    for name in ("tracks_v1.h5", "series_v1.h5"):
        series = read_series(FORMATS / name)
        assert (len(series.metrics), series.sensor, series.time.tolist()) == (32, "phased_array", [0, 1, 2])
        for metric, value in {
            "pe": 5,
            "NEES": 25,
            "tp": 3**0.5,
            "NIS": 3,
            "SNR": 20,
            "rz1": 1,
            "dz1": 2,
        }.items():
            np.testing.assert_allclose(series.metrics[metric], np.full((2, 3), value))
        assert (series.units["ve"], series.source["seed"], series.epoch[:10]) == ("m/s", 1, "2024-01-01")
