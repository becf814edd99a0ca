"""Parquet, gzip and MATLAB v4 files, formats that are only named, and the limits on size."""

import bz2
import gzip
import lzma
import sys
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

from validation import InputError, ReadOptions, read_series
from validation.files import limits, text
from validation.tables.cells import grid

RUNS = np.arange(12.0).reshape(3, 4) + 0.5
TABLE = b"time,y\n0,1\n1,2\n"


def test_parquet_is_a_table_with_its_index_and_dates(tmp_path, monkeypatch):
    dates = pd.date_range("2024-01-01", periods=4, freq="h", tz="Europe/Paris")
    pd.DataFrame(RUNS.T, dates, ["run_1", "run_2", "run_3"]).to_parquet(path := tmp_path / "a.parquet")
    series = read_series(path)
    np.testing.assert_equal(series.metrics, {"value": RUNS})
    assert (series.epoch[:16], series.time[-1]) == ("2023-12-31T23:00", 3 * 3600)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"is a Parquet file.*radar-scorecard\[parquet\]"):
        read_series(path)


def test_matlab_version_4(tmp_path):
    savemat(path := tmp_path / "a.mat", {"time": np.arange(4.0), "y": RUNS}, format="4")
    np.testing.assert_equal(read_series(path).metrics, {"y": RUNS})


def test_a_modelica_result_gives_its_signals_by_name(tmp_path):
    def letters(*lines):
        return np.array([list(line.ljust(20)) for line in lines])

    contents = {
        "Aclass": letters("Atrajectory", "1.1", "", "binTrans"),
        "name": letters("Time", "h", "depth", "g").T.copy(),
        "description": letters("Time in [s]", "Height [m|km]", "", "Gravity").T.copy(),
        "dataInfo": np.array([[0, 1, 0, -1], [2, 2, 0, -1], [2, -2, 0, -1], [1, 2, 0, 0]], float).T,
        "data_1": np.array([[0, 2], [9.81, 9.81]]),
        "data_2": np.array([[0.0, 1, 1, 2], [5, 4, 3, 2]]),
    }
    savemat(path := tmp_path / "a.mat", contents, format="4")
    series = read_series(path, ReadOptions(keep="last"), role="observed")
    assert {name: values.tolist() for name, values in series.metrics.items()} == {
        "h": [[5, 3, 2]],
        "depth": [[-5, -3, -2]],
    }
    assert series.units == {"h": "m"}


def test_sparse_matrices_are_not_read_as_their_bookkeeping(tmp_path):
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        file.create_group("A").attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=1)
        file["A/jc"] = np.arange(6)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    sparse.save_npz(tmp_path / "b.npz", sparse.csr_array(RUNS))
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="sparse matri"):
            read_series(path, role="observed")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.csv.bz2", bz2.compress(TABLE), "bzip2; unpack"),
        ("a.csv.xz", lzma.compress(TABLE), "xz; unpack"),
        ("a.nc.gz", gzip.compress(b"CDF\1" + bytes(40), mtime=0), "gzipped binary file; unpack"),
        ("a.csv.gz", gzip.compress(TABLE, mtime=0)[:-9], "gzip file is truncated"),
        ("a.rds", gzip.compress(b"X\n\0\0\0\3", mtime=0), "R data file.*write.csv"),
        ("a.grb", b"GRIB\0\0\0\2", "GRIB.*grib_to_netcdf"),
        ("a.feather", b"ARROW1\0\0", "Feather.*to_csv"),
        ("a.json", b'{"time": [0, 1], "y": [1, 2]}', "JSON.*to_csv"),
        ("a.zip", b"PK\3\4", "zip archive; unpack"),
        ("a.mat", b"Octave-1-L\0", "Octave.*save -v7"),
    ],
    ids=lambda value: value if str(value).startswith("a.") else "",
)
def test_a_format_that_is_not_read_is_named_with_a_way_out(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=words):
        read_series(tmp_path / name)


def test_too_many_cells_are_refused_before_any_is_kept(read, monkeypatch):
    table = "Title\ntime,a,b\n" + "".join(f"{n},1,2\n\n# remark\n" for n in range(10))
    monkeypatch.setattr(limits, "MAX_VALUES", 30)
    assert read(table).time.size == 10
    monkeypatch.delattr(grid, "_columns")
    with pytest.raises(InputError, match="over the limit of 30 cells"):
        read(table + "10,1,2\n")


def test_a_gzipped_file_is_held_to_the_limit_once_unpacked(read, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="once unpacked"):
        read(gzip.compress(TABLE + b"\n" * 1000))


def test_too_many_variables_are_refused_before_any_is_read(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        for name in "abcd":
            archive.writestr(f"{name}.npy", b"not even an array")
    savemat(tmp_path / "b.mat", dict.fromkeys("abcd", 1.0))
    with h5py.File(tmp_path / "c.h5", "w") as file:
        file.update(dict.fromkeys("abcd", 1.0))
    monkeypatch.setattr(limits, "MAX_COLUMNS", 3)
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="more than the limit of 3"):
            read_series(path)
