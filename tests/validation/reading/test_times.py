"""Which columns are the time, and what instants they name."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import validation
from validation import InputError


def instants(series):
    start = datetime.fromisoformat(series.epoch).astimezone(UTC)
    seconds = series.time * {"s": 1, "d": 86400}[series.time_unit]
    return [f"{start + timedelta(seconds=round(one)):%Y-%m-%d %H:%M}" for one in seconds]


@pytest.mark.parametrize(
    "text",
    [
        "year,month,day,hour,q\n2021,6,30,23,1\n2021,7,1,5,2\n",
        "#YY MM DD hh mm q\n#yr mo dy hr mn m\n21 06 30 23 00 1\n21 07 01 05 00 2\n",
        "Day,Month,Year,Time,q\n30,Jun,2021,23:00,1\n1,Jul,2021,05:00,2\n",
        "year,month,day,hour,min,sec,q\n2021,6,30,23,0,0,1\n2021,7,1,5,0,0.0,2\n",
        "year,doy,hhmm,q\n2021,181,2300,1\n2021,182,500,2\n",
        "date,hour,q\n2021-06-30,23,1\n2021-07-01,5,2\n",
        "date_utc,time,q\n2021-06-30,23:00,1\n2021-07-01,05:00,2\n",
        "datetime,q\n2021-06-30 23,1\n2021-07-01T05Z,2\n",
        "date,q\n2021063023,1\n2021070105,2\n",
        "date,q\n44377.958333,1\n44378.208333,2\n",
        "datetime,tz_cd,q\n2021-06-30 16:00,MST,1\n2021-06-30 23:00,MDT,2\n",
        "date,time,utc_offset,q\n2021-07-01,04:30,5.5,1\n2021-07-01,10:30,5.5,2\n",
        "time (-07:00),q\n2021-06-30 16:00,1\n2021-06-30 22:00,2\n",
        "time (UTC+5.5),q\n2021-07-01 04:30,1\n2021-07-01 10:30,2\n",
        "TIMESTAMP,q\n202106302300,1\n202107010500,2\n",
        "Datum;Uhrzeit;half;q\n30.06.2021;11:00;PM;1\n01.07.2021;05:00;AM;2\n",
        "time (CEST),q\n2021-07-01 01:00,1\n2021-07-01 07:00,2\n",
        '"Date Time, GMT-05:00",q\n2021-06-30 18:00,1\n2021-07-01 00:00,2\n',
        "time [Europe/Paris],q\n2021-07-01 01:00,1\n2021-07-01 07:00,2\n",
        "time,q\n2021-06-30 19:00 EDT,1\n2021-07-01 01:00 EDT,2\n",
    ],
    ids=lambda text: text.partition("\n")[0],
)
def test_dates_split_over_columns_counted_or_in_zones(read, text):
    series = read(text, "observed")
    assert instants(series) == ["2021-06-30 23:00", "2021-07-01 05:00"]
    assert list(series.metrics) == ["q"]


def test_the_parts_of_a_date_can_be_named(read):
    series = read("Tag,Monat,Jahr,q\n30,6,2021,1\n1,7,2021,2\n", "observed", time_column="Jahr,Monat,Tag")
    assert instants(series) == ["2021-06-30 00:00", "2021-07-01 00:00"]


def test_a_given_zone_serves_dates_that_name_none_through_a_change_of_the_clocks(read):
    text = "time,q\n" + "".join(f"2021-11-07 0{hour}:00,{n}\n" for n, hour in enumerate([0, 1, 1, 2]))
    series = read(text, "observed", time_zone="America/Denver")
    assert instants(series) == [f"2021-11-07 0{hour}:00" for hour in (6, 7, 8, 9)]
    assert instants(read("time,q\n2021-11-07 00:00Z,1\n", "observed", time_zone="+3")) == ["2021-11-07 00:00"]
    with pytest.raises(InputError, match=r"line 2.*does not exist in America/Denver"):
        read("time,q\n2021-03-14 02:30,1\n", "observed", time_zone="America/Denver")
    with pytest.raises(InputError, match="'Mars/Gale' is not clear"):
        read(text, time_zone="Mars/Gale")


def test_a_zone_with_several_meanings_is_not_guessed(read):
    text = "time,tz,q\n2021-01-01 00:00,CST,1\n"
    assert "CST, which names no one zone" in read(text, "observed").warnings[0]
    assert instants(read(text, "observed", time_zone="UTC-6")) == ["2021-01-01 06:00"]


@pytest.mark.parametrize("header", ["ts,T", "ts,t", "clock,T", "elapsed,T"])
def test_a_letter_that_may_be_a_temperature_is_not_taken_for_the_time(read, header):
    rows = "".join(f"\n{n / 2},{20 + n**2}" for n in range(5))
    with pytest.raises(InputError, match="could be the time"):
        read(header + rows, "observed")
    assert read("ts,T (degC)" + rows, "observed").time.tolist() == [0, 0.5, 1, 1.5, 2]
    assert read("step,t,y\n1,0,1\n2,0.1,1\n3,0.7,1\n", "observed").time.tolist() == [0, 0.1, 0.7]


def test_numbers_called_tz_are_a_metric_if_they_vary(read):
    series = read("time,tz\n2021-01-01,5\n2021-01-02,6\n2021-01-03,7\n", "observed")
    assert (list(series.metrics), instants(series)[0]) == (["tz"], "2021-01-01 00:00")


def test_a_vague_zone_beside_a_known_one_asks(read):
    runs = read(dated(range(12), 19).replace("time", "time (UTC)"))
    with pytest.raises(InputError, match=r"marked MST/MDT.*--observed-time-zone"):
        validation.score(runs, read(dated(range(12)).replace("time", "time (MST/MDT)"), "observed"))


def test_the_hour_that_comes_twice_in_a_table_sorted_by_time(read):
    rows = (f"{run},2024-10-27 0{hour}:00,{n}\n" for n, hour in enumerate([1, 2, 2, 3]) for run in (1, 2))
    series = read("run,time,a\n" + "".join(rows), time_zone="Europe/Berlin")
    assert series.metrics["a"].tolist() == [[0, 1, 2, 3]] * 2


@pytest.mark.parametrize(
    ("text", "time", "unit"),
    [
        ("time (mm:ss),a\n00:58,1\n61:00.5,2\n", [58, 3660.5], "s"),
        ("hour,minute,second,a\n10,0,59,1\n10,1,0,2\n", [36059, 36060], "s"),
        ("time,a\n0 days 12:00:00,1\n1 days 00:00:00,2\n", [43200, 86400], "s"),
        ("lead_time_h,a\n6,1\n12,2\n", [6, 12], "h"),
        ("time,time_unit,a\n6,min,1\n12,min,2\n", [6, 12], "min"),
        ('"time" "a"\n"1" 0.5 1\n"2" 1.5 2\n', [0.5, 1.5], ""),
    ],
)
def test_times_of_day_and_durations(read, text, time, unit):
    series = read(text, "observed")
    assert (series.time.tolist(), series.time_unit, list(series.metrics), series.units) == (
        time,
        unit,
        ["a"],
        {},
    )


def test_no_column_is_swallowed_by_the_date(read):
    assert list(read("date,HR,a\n2024-01-01,100,1\n2024-01-02,120,2\n", "observed").metrics) == ["HR", "a"]
    with pytest.raises(InputError, match="do not make one time"):
        read("date,time,b,a\n2024-01-01,10:00,5,1\n", "observed", time_column="date,time,b")
    with pytest.raises(InputError, match="starts again when 'date' changes"):
        read("date,time,a\n20240110,2300,1\n20240111,0,2\n", "observed")


def table_of_t(values):
    return "T,p\n" + "".join(f"{value},1\n" for value in values)


@pytest.mark.parametrize("kelvins", [[290.1, 295.3, 289.4, 291.0], [363.1, 359.46, 356.36, 354.0]])
def test_a_lone_temperature_is_no_time(read, tmp_path, kelvins):
    with pytest.raises(InputError, match="no time column"):
        read(table_of_t(kelvins), "observed")
    np.savez(tmp_path / "a.npz", T=kelvins, p=[1, 2, 3, 4])
    assert list(validation.read_series(tmp_path / "a.npz", role="observed").metrics) == ["T", "p"]


def test_a_t_that_rises_unevenly_is_the_time_with_a_warning(read, tmp_path):
    rising = [20.0, 24.1, 27.3, 29.9]
    np.savez(tmp_path / "a.npz", T=rising, p=[1, 2, 3, 4])
    for series in (read(table_of_t(rising), "observed"), validation.read_series(tmp_path / "a.npz")):
        assert series.time.tolist() == rising
        assert "If it is a temperature" in series.warnings[0]
    assert not read(table_of_t(rising), "observed", time_column="T").warnings
    assert not read(table_of_t([1.0, 0.667, 0.333, 0]), "observed").warnings


def test_a_t_that_is_a_metric_of_the_other_side_is_not_guessed_to_be_the_time(tmp_path):
    runs, observed = tmp_path / "runs.npz", tmp_path / "observed.npz"
    noise = np.random.default_rng(0).normal(size=(2, 20, 9))
    np.savez(runs, T=np.arange(9) + noise[0, 1:], p=noise[1, 1:])
    np.savez(observed, T=1.5 * np.arange(9), p=noise[1, 0])
    with pytest.raises(InputError, match=r"observed\.npz: 'T' could be the time.*--observed-time-column"):
        validation.score(runs, observed)
    numbered = validation.read_series(observed, validation.ReadOptions(time_column="none"), role="observed")
    assert list(validation.score(runs, numbered).metrics) == ["T", "p"]


def test_rows_are_offered_to_be_numbered_only_where_they_can_be(read):
    for table, offered in (("a,b\n1,2\n", True), ("run,b\n1,2\n", False)):
        with pytest.raises(InputError, match="no time column") as error:
            read(table)
        assert ("none to number" in str(error.value)) == offered


def test_simulinks_name_for_the_time_is_known(tmp_path):
    np.savez(tmp_path / "a.npz", tout=[0, 0.1, 0.5], p=np.ones((2, 3)))
    assert validation.read_series(tmp_path / "a.npz").time.tolist() == [0, 0.1, 0.5]


def test_hours_meet_the_same_numbers_without_a_unit(read):
    runs = read("time,run_1,run_2\n" + "".join(f"{hour},{hour},1\n" for hour in range(9)))
    card = validation.score(runs, read("hour,y\n2,1\n3,2\n4,0\n", "observed"))
    assert (card.time.tolist(), card.time_unit) == ([2, 3, 4], "h")
    whole = validation.score(runs, read("hour,y\n" + "".join(f"{h},{h % 4}\n" for h in range(9)), "observed"))
    for one in (card, whole):
        assert any("simulated times have no unit, and were taken to be in h" in text for text in one.warnings)


def test_a_day_without_its_year_asks(read):
    with pytest.raises(InputError, match="'month', 'day' could be the time"):
        read("month,day,q\n6,30,1\n7,1,2\n", "observed")


def dated(hours, columns=1, start=datetime(2021, 6, 13)):
    rng = np.random.default_rng(columns)
    rows = ([str(start + timedelta(hours=hour)), *map(str, rng.normal(size=columns))] for hour in hours)
    return "\n".join(map(",".join, [["time", *(f"run_{n}" for n in range(columns))], *rows]))


def test_the_absent_rows_of_a_finer_gauge_are_gaps(read):
    runs = read(dated(range(0, 48, 3), 19))
    card = validation.score(runs, read(dated([*range(20), *range(29, 48)]), "observed"))
    assert card.time.size == 13
    assert any(
        "13 of the 16 simulated times (2021-06-13 00:00 to 2021-06-14 21:00 UTC)" in w for w in card.warnings
    )
    with pytest.raises(InputError, match="grids do not match"):
        validation.score(runs, read(dated(np.arange(0.5, 48).tolist()), "observed"))


def test_dates_in_messages_are_dates(read):
    runs = read(dated(range(4), 3))
    with pytest.raises(InputError, match="observed: 2 from 2021-06-14 00:00 to 2021-06-14 01:00 UTC"):
        validation.score(runs, read(dated([24, 25]), "observed"))
    with pytest.raises(InputError, match="time 2021-06-13 01:00 UTC is given twice"):
        read(dated([0, 1, 1]))


@pytest.mark.parametrize(
    ("first", "step", "name"),
    [(44360.0, 1 / 24, "serial"), (59378.0, 1 / 24, "Julian"), (1623542400, 3600, "Unix")],
)
def test_numbers_that_count_the_other_sides_dates_are_dates(read, first, step, name):
    text = "time,y\n" + "".join(f"{first + n * step},{n / 7}\n" for n in (2, 3, 4))
    card = validation.score(read(dated(range(6), 19)), read(text, "observed"))
    assert card.time.tolist() == [7200, 10800, 14400]
    assert name in card.warnings[0]


def test_dates_without_a_zone_beside_local_ones_are_warned_of(read):
    local = read(dated(range(12)).replace("time", "time (MST)"), "observed")
    assert "simulated dates name no zone" in validation.score(read(dated(range(12), 19)), local).warnings[0]


def test_runs_on_one_running_clock_are_refused(read):
    with pytest.raises(InputError, match="share almost no times"):
        read("run,time,a\n" + "".join(f"{run},{10 * run + t},1\n" for run in range(5) for t in range(10)))
