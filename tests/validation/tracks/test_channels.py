"""Radars with fewer or more than three channels, full covariances, and track files from other programs."""

import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from validation import InputError, Tracks, read_series, read_tracks, score, series_of, write_tracks

FORMATS = Path(__file__).parents[2] / "formats"


def test_a_full_covariance_gives_the_nees_of_its_inverse(flights):
    parts = flights()
    error = parts["state"] - parts["truth"]
    expected = np.einsum("rti,rtij,rtj->rt", error, np.linalg.inv(parts["covariance"]), error)
    np.testing.assert_allclose(series_of(Tracks("dish", **parts)).metrics["NEES"], expected)
    with pytest.raises(InputError, match="covariance is not symmetric in run 0 at 2 s"):
        Tracks("dish", parts["time"], covariance=np.triu(parts["covariance"]))


def test_a_track_in_the_plane_has_the_metrics_of_its_four_components(flights):
    parts, plane = flights(), [0, 1, 3, 4]
    error = (parts["state"] - parts["truth"])[..., plane]
    p = parts["covariance"][..., plane, :][..., plane]
    parts["state"][..., [2, 5]] = np.nan
    series = series_of(Tracks("dish", **parts | {"measurement": parts["measurement"][..., :2]}))
    np.testing.assert_allclose(series.metrics["pe"], np.hypot(error[..., 0], error[..., 1]))
    np.testing.assert_allclose(
        series.metrics["NEES"], np.einsum("rti,rtij,rtj->rt", error, np.linalg.inv(p), error)
    )
    assert {"dx3", "dx6", "sx3", "sx6", "dz3"} <= set(series.unavailable) - set(series.metrics)


def test_nis_is_over_the_channels_that_an_innovation_has():
    innovation, spread = (
        np.array([[[2.0, 3, np.nan, 4], [2, 3, np.nan, np.nan]]]),
        np.diag([1.0, 9, np.nan, 4]),
    )
    tracks = Tracks(
        "dish", np.arange(2.0), innovation=innovation, innovation_covariance=np.tile(spread, (1, 2, 1, 1))
    )
    series = series_of(tracks)
    assert series.metrics["NIS"].tolist() == [[4 + 1 + 4, 4 + 1]]
    assert list(series.metrics) == ["NIS", "ni1", "ni2", "ni4"]


def test_a_bias_in_range_rate_is_diagnosed_through_track_files(flights, tmp_path):
    observed = flights(1, seed=1)
    observed["measurement"][..., 3] += 2
    for name, parts in (("runs.h5", flights(99)), ("seen.h5", observed)):
        write_tracks(tmp_path / name, Tracks("dish", **parts))
    card = score(tmp_path / "runs.h5", tmp_path / "seen.h5", methods="exact", metrics=["dz1", "dz4", "sz4"])
    (finding,) = card.diagnosis
    assert (finding.cause, finding.channel, finding.unit) == ("bias", "range_rate", "m/s")
    assert finding.interval[0] < 2 < finding.interval[1]


def test_a_file_has_the_oldest_version_that_holds_it(flights, tmp_path):
    for channels, version in ((3, 1), (4, 2)):
        parts = flights()
        write_tracks(
            tmp_path / "t.h5",
            Tracks("dish", parts["time"], measurement=parts["measurement"][..., :channels]),
            force=True,
        )
        with h5py.File(tmp_path / "t.h5") as file:
            assert file.attrs["format_version"] == version


def test_a_version_2_file_opens_whole():
    """A target recedes along north at 10 m/s, and is measured 2 m too far and 1 m/s too fast."""
    tracks, series = read_tracks(FORMATS / "tracks_v2.h5"), read_series(FORMATS / "tracks_v2.h5")
    assert {name: values.tolist() for name, values in series.metrics.items()} == {
        name: [[value] * 3] * 2 for name, value in (("dz1", 2.0), ("dz2", 0.0), ("dz4", 1.0))
    }
    assert tracks.time_shift.tolist() == series.time_shifts.tolist() == [[0, 0, 0], [0.25, 0.25, 0.25]]


@pytest.mark.parametrize("reversed_axes", [True, False])
def test_a_mat_file_with_the_documented_names_is_a_track_file(flights, tmp_path, reversed_axes):
    parts = flights(3)
    savemat(
        tmp_path / "t.mat", {"sensor": "dish"} | {n: p.T if reversed_axes else p for n, p in parts.items()}
    )
    np.testing.assert_array_equal(read_tracks(tmp_path / "t.mat").state, parts["state"])
    expected = series_of(Tracks("dish", **parts)).metrics["NEES"]
    np.testing.assert_allclose(read_series(tmp_path / "t.mat").metrics["NEES"], expected)


OCTAVE_TEXT = """# Created by Octave 7.3.0
# name: time
# type: double_range
# base, limit, increment
1 2 1


# name: sensor
# type: sq_string
# elements: 1
# length: 4
dish


# name: measurement
# type: matrix
# ndims: 3
 3 2 2
{}
"""


def test_octaves_text_has_its_first_axis_fastest(tmp_path):
    (tmp_path / "t.mat").write_text(OCTAVE_TEXT.format("\n".join([*map(str, range(1, 12)), "NA"])))
    tracks = read_tracks(tmp_path / "t.mat")
    assert tracks.time.tolist() == [1, 2]
    np.testing.assert_array_equal(tracks.measurement, np.r_[1:12, np.nan].reshape(2, 2, 3))


@pytest.mark.skipif(not shutil.which("octave"), reason="needs octave on the PATH")
def test_whatever_octave_saves_is_read_alike(tmp_path):
    script = "time = 1:4; sensor = 'dish'; measurement = reshape(1:24, 3, 4, 2) / 100;"
    script += "".join(
        f"save('{form}', 't{form}', 'time', 'sensor', 'measurement');" for form in ("-text", "-hdf5", "-v7")
    )
    subprocess.run(["octave", "--quiet", "--eval", script], cwd=tmp_path, check=True, capture_output=True)
    files = list(tmp_path.iterdir())
    assert len(files) == 3
    for file in files:
        np.testing.assert_allclose(read_tracks(file).measurement, np.arange(1, 25).reshape(2, 4, 3) / 100)
