"""NumPy, MATLAB and foreign HDF5 files, and pandas and xarray objects."""

import pickle
import struct
import zlib

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import savemat

from validation.errors import InputError
from validation.files import limits
from validation.reading.inputs import as_series
from validation.reading.options import ReadOptions
from validation.reading.paths import read_series

TIME = np.array([0.0, 2.0, 4.0, 6.0])
RUNS = np.arange(12.0).reshape(3, 4) + 0.5
SQUARE = np.arange(16.0).reshape(4, 4)


def save_npz(path, arrays):
    with path.open("wb") as file:
        np.savez_compressed(file, **arrays)


def save_mat(path, arrays):
    savemat(path, arrays, do_compression=True, appendmat=False)


def save_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)


def save_mat73(path, arrays):
    """As MATLAB does: a text header before the HDF5 file, at least two axes, and those reversed."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=np.atleast_2d(values).T).attrs["MATLAB_class"] = np.bytes_(
                "double"
            )
        file.create_dataset("note", data=np.ones((4, 3), np.uint16)).attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


SAVERS = [save_npz, save_mat, save_hdf5, save_mat73]


def assert_runs(series, name="pe", time=TIME):
    np.testing.assert_array_equal(series.time, time)
    np.testing.assert_equal(dict(series.metrics), {name: RUNS})


@pytest.mark.parametrize("save", SAVERS)
def test_the_time_vector_shows_which_axis_is_the_run(tmp_path, save):
    for stored in (RUNS, RUNS.T):
        save(path := tmp_path / "data", {"t": TIME, "pe": stored, "seen": -TIME, "seed": np.array(3.0)})
        assert_runs(read_series(path))
        np.testing.assert_equal(read_series(path, role="observed").metrics, {"seen": -TIME[None]})


@pytest.mark.parametrize("save", SAVERS)
def test_a_square_array_asks_for_its_run_axis(tmp_path, save):
    save(path := tmp_path / "data", {"clock": TIME, "x": SQUARE, "y": -SQUARE})
    with pytest.raises(InputError, match="--run-axis"):
        read_series(path, ReadOptions(time_column="clock"))
    for axis, expected in (("rows", SQUARE), ("columns", SQUARE.T)):
        series = read_series(path, ReadOptions(time_column="clock", variables=("pe=x",), run_axis=axis))
        np.testing.assert_equal(series.metrics, {"pe": expected})


@pytest.mark.parametrize("save", SAVERS)
def test_a_truncated_file_is_named(tmp_path, save):
    path = tmp_path / {save_npz: "a.npz", save_hdf5: "a.h5"}.get(save, "a.mat")
    save(path, {"t": TIME, "pe": RUNS})
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="truncated"):
        read_series(path)


def test_a_bare_array_takes_its_axes_from_the_observations_length(tmp_path):
    np.save(path := tmp_path / "runs.npy", RUNS.T)
    with pytest.raises(InputError, match="--run-axis"):
        read_series(path)
    assert_runs(read_series(path, other=as_series(TIME)), "value", np.arange(4))


def test_groups_and_structs_may_hold_one_run_each(tmp_path):
    save_hdf5(
        tmp_path / "a.h5", {f"run_{n}/{k}": v for n in range(3) for k, v in (("time", TIME), ("pe", RUNS[n]))}
    )
    save_hdf5(tmp_path / "b.h5", {"time": TIME} | {f"pe/run{n + 9}": RUNS[n] for n in range(3)})
    save_mat(
        tmp_path / "c.mat", {"sim": np.array([(TIME, run) for run in RUNS], dtype=[("t", "O"), ("pe", "O")])}
    )
    save_mat(tmp_path / "d.mat", {"sim": {"t": TIME, "pe": RUNS}})
    for path in tmp_path.iterdir():
        assert_runs(read_series(path))


def test_netcdf_gaps_units_and_dates_are_honoured(tmp_path):
    with h5py.File(path := tmp_path / "a.nc", "w") as file:
        file.create_dataset("time", data=[0, 1]).attrs["units"] = "hours since 2024-01-01 06:00:00"
        packed = file.create_dataset("flow", data=np.array([10, -9999], np.int16))
        packed.attrs.update(_FillValue=-9999, scale_factor=0.5, units="m")
    series = read_series(path, role="observed")
    assert (series.time.tolist(), series.epoch[:13], series.units) == (
        [0, 3600],
        "2024-01-01T06",
        {"flow": "m"},
    )
    np.testing.assert_equal(series.metrics["flow"], [[5, np.nan]])


class Touches:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_pickles_are_never_loaded(tmp_path):
    payload = np.array([Touches(tmp_path / "ran")])
    np.save(tmp_path / "a.npy", payload)
    save_npz(tmp_path / "b.npz", {"x": payload})
    (tmp_path / "c.npy").write_bytes(pickle.dumps(payload))
    for name in ("a.npy", "b.npz", "c.npy"):
        with pytest.raises(InputError, match="pickle"):
            read_series(tmp_path / name)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("name", ["pe", "metrics/pe", "state"])
@pytest.mark.parametrize("way", ["link", "soft link to a link", "storage", "virtual"])
def test_nothing_is_read_from_another_file(tmp_path, name, way):
    other = str(tmp_path / "other.h5")
    save_hdf5(other, {"x": RUNS})
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file["time"] = TIME
        if way == "link":
            file[name] = h5py.ExternalLink(other, "x")
        elif way == "storage":
            file.create_dataset(name, (3, 4), "f8", external=[(other, 0, 96)])
        elif way == "virtual":
            layout = h5py.VirtualLayout((3, 4), "f8")
            layout[:] = h5py.VirtualSource(other, "x", (3, 4))
            file.create_virtual_dataset(name, layout)
        else:
            file["#refs#"], file[name] = h5py.ExternalLink(other, "/"), h5py.SoftLink("/#refs#/x")
    with pytest.raises(InputError, match="external"):
        read_series(path)


def test_a_small_file_that_declares_a_huge_array_is_refused(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["time"] = TIME
        file.create_dataset("metrics/pe", (10**11, 4), "f8", chunks=(10, 4))
    with h5py.File(tmp_path / "b.h5", "w") as file:
        file.create_dataset("time", (10**11,), "f8", chunks=(10,))
    with (tmp_path / "c.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        )
    inner = zlib.compress(struct.pack("<II", 14, 4 * 10**9))
    (tmp_path / "d.mat").write_bytes(
        b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(inner)) + inner
    )
    with (tmp_path / "e.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="over the limit"):
            read_series(path)


WIDE = pd.DataFrame(RUNS.T, index=TIME, columns=["a", "b", "c"])
LONG = pd.DataFrame({"run": np.repeat([1, 2, 3], 4), "time": np.tile(TIME, 3), "pe": RUNS.ravel()})
ARRAY = xr.DataArray(RUNS, dims=("member", "time"), coords={"time": TIME}, name="pe", attrs={"units": "m"})
DATES = pd.Timestamp("2024-01-01", tz="Europe/Paris") + pd.to_timedelta(TIME, "s")


@pytest.mark.parametrize(
    "data",
    [
        {"pe": WIDE},
        {"pe": WIDE.rename_axis("t").reset_index()},
        {"pe": WIDE.set_axis(DATES)},
        {"pe": WIDE.set_axis(pd.to_timedelta(TIME, "s"))},
        {"pe": WIDE.T},
        {"pe": pd.DataFrame(RUNS.T, index=TIME)},
        {"pe": WIDE.set_axis([0, 2, 4, 6])},
        LONG.sample(frac=1, random_state=0),
        LONG.set_index(["run", "time"]),
        LONG.set_index(["run", "time"])["pe"],
        LONG.convert_dtypes(),
        ARRAY,
        ARRAY.T,
        ARRAY.to_dataset(),
        ARRAY.assign_coords(time=DATES.tz_localize(None)),
    ],
)
def test_pandas_and_xarray_objects(data):
    assert_runs(as_series(data))


def test_labelled_observations_units_and_ambiguity():
    np.testing.assert_equal(as_series(WIDE["a"], role="observed").metrics, {"a": RUNS[:1]})
    assert list(as_series(WIDE, role="observed").metrics) == ["a", "b", "c"]
    assert as_series(ARRAY).units == {"pe": "m"}
    assert as_series(WIDE.set_axis(DATES)).epoch.startswith("2023-12-31T23:00")
    assert_runs(as_series(pd.DataFrame(RUNS), TIME), "value")
    with pytest.raises(InputError, match="rows are runs or times"):
        as_series(pd.DataFrame(RUNS))
    with pytest.raises(InputError, match="one called time"):
        as_series(xr.DataArray(RUNS))


def test_a_list_of_labelled_runs_keeps_its_times_and_units():
    assert_runs(as_series([WIDE[name] for name in WIDE]), "value")
    assert as_series({"pe": list(ARRAY)}).units == {"pe": "m"}


def test_arrays_that_are_the_columns_of_a_table(tmp_path):
    np.save(tmp_path / "a.npy", np.column_stack([TIME, RUNS.T]))
    assert_runs(read_series(tmp_path / "a.npy", ReadOptions(time_column="1")), "value")
    save_npz(tmp_path / "b.npz", LONG.to_dict("list"))
    save_npz(tmp_path / "c.npz", {"t": np.tile(TIME, (3, 1)), "pe": RUNS})
    for name in ("b.npz", "c.npz"):
        assert_runs(read_series(tmp_path / name))
