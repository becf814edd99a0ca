"""netCDF files, with and without the extra, and arrays whose axes have names."""

import sys
from datetime import datetime, timedelta

import netCDF4
import numpy as np
import pytest
import xarray as xr

from validation import InputError, ReadOptions, read_series
from validation.campaigns.events.columns import EventOptions
from validation.campaigns.events.files import read_batch
from validation.reading.inputs import as_series

RUNS = np.arange(12.0).reshape(3, 4) + 0.5
DAYS = {"units": "days since 2020-01-01"}


@pytest.fixture
def saved(tmp_path):
    """A file from name=(dimensions, values, attributes)."""

    def save(format="NETCDF4", name="a.nc", **variables):
        with netCDF4.Dataset(path := tmp_path / "made.nc", "w", format=format) as file:
            for key, (dims, values, attributes) in variables.items():
                values = np.ma.asarray(values)
                for dim, length in zip(dims.split(), values.shape, strict=True):
                    if dim not in file.dimensions:
                        file.createDimension(dim, length)
                stored = file.createVariable(key, "i4" if values.dtype == int else values.dtype, dims.split())
                stored[...] = values
                stored.setncatts(attributes)
        return path.rename(tmp_path / name)

    return save


@pytest.fixture
def without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    monkeypatch.setitem(sys.modules, "cftime", None)


@pytest.fixture(params=["with the extra", "without it"])
def either_way(request):
    if request.param == "without it":
        request.getfixturevalue("without_the_extra")


def days(series):
    start = datetime.fromisoformat(series.epoch)
    return [f"{start + timedelta(seconds=time):%Y-%m-%d}" for time in series.time]


def assert_runs(series, name="y", runs=RUNS):
    np.testing.assert_equal(dict(series.metrics), {name: runs})


@pytest.mark.parametrize(
    "format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]
)
def test_every_format_is_read_unless_cut_short(saved, format):
    runs = np.tile(RUNS, (20, 1))
    path = saved(
        format, "März.nc", time=("time", [0.0, 1, 2, 3], DAYS), y=("time member", runs.T, {"units": "K"})
    )
    series = read_series(path)
    assert_runs(series, runs=runs)
    assert (days(series)[-1], series.units) == ("2020-01-04", {"y": "K"})
    del series
    (cut := path.with_name("cut.nc")).write_bytes(path.read_bytes()[: -800 if "DATA" in format else -16])
    with pytest.raises(InputError, match="truncated"):
        read_series(cut)


GAPS = {
    "default fill": (np.ma.masked_equal(np.float32([1, 2, 3]), 2), {}),
    "valid range": (np.float32([1, -999, 3]), {"valid_range": np.float32([0, 100])}),
    "valid maximum": (np.float32([1, 500, 3]), {"valid_max": np.float32(100)}),
}


@pytest.mark.parametrize("name", GAPS)
def test_gaps_by_convention_are_gaps_or_ask_for_the_extra(saved, name, request):
    path = saved(y=("time", *GAPS[name]))
    assert_runs(read_series(path, role="observed"), runs=np.array([[1, np.nan, 3]]))
    request.getfixturevalue("without_the_extra")
    with pytest.raises(InputError, match=r"y has values.*radar-scorecard\[netcdf\]"):
        read_series(path, role="observed")


def test_a_plain_file_opens_and_its_bounds_are_no_metric(saved, either_way):
    path = saved(
        time=("time", [0.0, 1, 2, 3], DAYS | {"bounds": "edges"}),
        edges=("time nb", np.ones((4, 2)), {}),
        y=("member time", RUNS, {"valid_min": 0.0}),
    )
    assert_runs(series := read_series(path))
    assert not series.warnings


@pytest.mark.parametrize(
    ("attributes", "values", "expected"),
    [
        # Ten years of 365 days, and then January and February.
        (
            {"units": "days since 2002-01-01", "calendar": "noleap"},
            [3708.0, 3709],
            ["2012-02-28", "2012-03-01"],
        ),
        ({"units": "hours since 2020-1-1 0:0:0"}, [0.0, 48], ["2020-01-01", "2020-01-03"]),
        # The Julian calendar, which holds before 1582, starts two days before the proleptic Gregorian.
        ({"units": "days since 1-1-1 00:00:0.0"}, [711128.0, 711129], ["1948-01-01", "1948-01-02"]),
    ],
)
def test_calendars_and_origins(saved, attributes, values, expected, request):
    path = saved(time=("time", values, attributes), y=("time", [1.0, 2], {}))
    assert days(read_series(path)) == expected
    request.getfixturevalue("without_the_extra")
    with pytest.raises(InputError, match=r"radar-scorecard\[netcdf\]"):
        read_series(path)


def test_a_calendar_with_unreal_days_keeps_its_own_units(saved, either_way):
    series = read_series(saved(time=("time", [59.0], DAYS | {"calendar": "360_day"}), y=("time", [1.0], {})))
    assert (series.epoch, series.time_unit) == (None, "days since 2020-01-01 (360_day calendar)")


def test_a_classic_file_names_the_extra(saved, without_the_extra):
    with pytest.raises(InputError, match=r"netCDF-3.*radar-scorecard\[netcdf\]"):
        read_series(saved("NETCDF3_CLASSIC", y=("time", [1.0], {})))


def test_a_forecast_is_read_at_its_valid_times(saved, either_way):
    path = saved(
        y=("number step", RUNS, {"coordinates": "time valid_time"}),
        step=("step", [0, 1, 2, 3], {"units": "days"}),
        time=("", 0, DAYS),
        valid_time=("step", [5, 6, 7, 8], DAYS),
    )
    assert_runs(series := read_series(path))
    assert days(series)[0] == "2020-01-06"


def test_named_axes_settle_a_square_array_and_several_of_them_may_be_runs(saved, either_way):
    assert_runs(read_series(saved(y=("time member", RUNS[:, :3].T, {}))), runs=RUNS[:, :3])
    values = np.arange(24.0).reshape(2, 4, 3)
    expected = values.transpose(0, 2, 1).reshape(6, 4)
    assert_runs(read_series(saved(name="b.nc", y=("chain time draw", values, {}))), runs=expected)
    array = xr.DataArray(values, dims=("chain", "time", "draw"), name="y")
    for one in (array, array.stack(sample=("chain", "draw"))):
        assert_runs(as_series(one), runs=expected)


def test_where_picks_along_another_axis(saved, either_way):
    path = saved(
        y=("member time station", np.stack([-RUNS, RUNS], axis=-1), {}),
        station=("station", [10, 20], {}),
        lat=("station", np.float32([40.1, 41.3]), {}),
    )
    for condition in ("station=20", "lat=41.3"):
        assert_runs(read_series(path, ReadOptions(where=(condition,))))
    with pytest.raises(InputError, match=r"\(member: 3, time: 4, station: 2\).*--where station=VALUE"):
        read_series(path)
    with pytest.raises(InputError, match="nothing has station = 1; it has '10', '20'"):
        read_series(path, ReadOptions(where=("station=1",)))
    assert read_series(path, ReadOptions(run_column="member,station")).metrics["y"].shape == (6, 4)


def test_stations_are_not_taken_for_runs_and_may_have_names(saved):
    names = np.array([list("ab"), list("cd"), list("ef")], "S1")
    path = saved("NETCDF3_CLASSIC", y=("station time", RUNS, {}), site=("station letters", names, {}))
    with pytest.raises(InputError, match="--where station="):
        read_series(path)
    assert_runs(read_series(path, ReadOptions(where=("site=cd",))), runs=RUNS[1:2])


def test_a_forecast_at_one_lead_or_from_one_date_is_read_at_its_valid_times(saved, either_way):
    variables = {
        "y": ("number step time", np.ones((3, 2, 4)), {"coordinates": "valid_time"}),
        "step": ("step", [1, 2], {"units": "days"}),
        "time": ("time", [0, 10, 20, 30], DAYS),
    }
    path = saved(**variables, valid_time=("step time", [[1, 11, 21, 31], [2, 12, 22, 32]], DAYS))
    assert days(read_series(path, ReadOptions(where=("step=2",))))[:2] == ["2020-01-03", "2020-01-13"]
    for one in (path, saved(name="b.nc", **variables)):
        assert days(read_series(one, ReadOptions(where=("time=2020-01-11",)))) == ["2020-01-12", "2020-01-13"]


def test_the_values_of_axes_name_the_runs_and_give_the_times(saved):
    path = saved(
        y=("member distance", RUNS, {}),
        member=("member", [1, 2, 3], {}),
        distance=("distance", [5, 6, 7, 8], {}),
    )
    series = read_series(path, ReadOptions(run="1"), role="observed")
    assert_runs(series, runs=RUNS[:1])
    assert series.time.tolist() == [5, 6, 7, 8]
    assert (
        "axis 'boat' was taken as a run"
        in read_series(saved(name="b.nc", y=("boat time", RUNS, {}))).warnings[0]
    )


def test_a_file_of_one_station_must_be_of_the_one_asked_for(saved):
    path = saved(y=("time", RUNS[0], {}), station=("", 2, {}))
    with pytest.raises(InputError, match="nothing has station = 1"):
        read_series(path, ReadOptions(where=("station=1",)), role="observed")


@pytest.mark.filterwarnings("ignore:.*missing_value")
def test_a_missing_value_of_another_type_is_still_missing(saved, either_way):
    path = saved(y=("time", np.float32([1, -99.9]), {"missing_value": -99.9}))
    assert_runs(read_series(path), runs=np.array([[1, np.nan]]))


def test_a_campaign_matches_events_by_the_values_of_their_axis(saved):
    runs = saved(y=("member station", RUNS[:, :3], {}), station=("station", [7, 8, 9], {}))
    seen = saved(name="b.nc", y=("station", [99.0, 5, -1], {}), station=("station", [9, 8, 7], {}))
    batch = read_batch([runs, seen], EventOptions())
    assert (batch.names, batch.below.tolist()) == (("7", "8", "9"), [0, 1, 3])


def test_decoded_dates_of_an_unreal_calendar_are_not_real_ones():
    time = xr.date_range("2020-03-01", periods=4, calendar="360_day", use_cftime=True)
    series = as_series(xr.DataArray(RUNS, {"time": time}, ("member", "time")))
    assert (series.epoch, series.time[0]) == (None, 2019 * 360 + 60)
