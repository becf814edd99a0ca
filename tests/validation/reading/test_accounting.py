"""Every row, column and variable is used or listed, and every option is obeyed or said not to be."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import validation
from validation import InputError, ReadOptions, read_series
from validation.reading.inputs import as_series
from validation.series.missing_codes import likely_code
from validation.series.units import same_unit

WIDE = "time,run_1,run_2\n0,1,2\n1,3,4\n2,5,6\n"


def left_out(series):
    return {one.what(whole=True) for one in series.reading.left_out}


def metrics(series):
    return {name: values.tolist() for name, values in series.metrics.items()}


@pytest.mark.parametrize("name", ["% error", "# tracks", "// count"])
@pytest.mark.parametrize("others", ["", "pe,0,7\npe,1,8\n"])
def test_a_metric_whose_name_starts_with_a_comment_mark_is_data(read, name, others):
    series = read(f"metric,time,value\n# a remark\n{name},0,1\n{others}{name},1,2\n", "observed")
    assert metrics(series)[name] == [[1, 2]]
    assert left_out(series) == {"line 2"}


def test_each_line_and_column_that_is_not_used_is_listed(read):
    header = "time,row,pe,site,saved\n"
    series = read(
        f"Range log\n{header}0,0,1,a,2024-01-01\n# paused\n# 1,1,9,a,2024-01-01\n{header}"
        "2,2,3,b,2024-01-02\n2,3,3,b,2024-01-02\nTotal,,4,,\n",
        "observed",
    )
    assert metrics(series) == {"pe": [[1, 3]]}
    lines = {f"line {number}" for number in (1, 4, 5, 6, 8, 9)}
    assert left_out(series) == {*lines, "column 'row'", "column 'site'", "column 'saved'"}
    assert any("comment mark: line 5" in warning for warning in series.warnings)


def test_what_the_options_leave_out_is_listed(read):
    text = "time,site,a,b\n0,x,1,2\n0,y,3,4\n1,y,5,6\n1,x,7,8\n"
    series = read(text, "observed", where=("site=x",), variables=("b",))
    assert left_out(series) == {"lines 3 to 4", "column 'a'"}
    assert not series.warnings
    assert left_out(read(WIDE, "observed", run="2")) == {"run 'run_1'"}


def test_other_sheets_files_and_variables_are_listed(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Notes"
    sheet = book.create_sheet("Runs")
    for line in WIDE.split():
        sheet.append(line.split(","))
    book.save(tmp_path / "a.xlsx")
    assert left_out(read_series(tmp_path / "a.xlsx")) == {"sheet 'Notes'"}

    (folder := tmp_path / "runs").mkdir()
    for run in range(2):
        np.savez(folder / f"{run}.npz", t=[0, 1], pe=[run, 2], gain=3.0, bins=[1, 2, 3])
    (folder / "2.npz.bak").touch()
    assert left_out(read_series(folder)) == {"file '2.npz.bak'", "variable 'gain'", "variable 'bins'"}


def test_rows_are_runs_when_that_is_asked_under_any_header(read):
    for text in (
        "V1,V2,V3\n1,2,3\n4,5,6\n",
        "id,a,b,c\nx,1,2,3\ny,4,5,6\n",
        "run,t0,t1,t2\n1,1,2,3\n2,4,5,6\n",
    ):
        assert metrics(read(text, run_axis="rows")) == {"value": [[1, 2, 3], [4, 5, 6]]}
    dated = read("member,2024-01-01,2024-01-03\n1,1.5,2\n2,4,5\n")
    assert (dated.time.tolist(), dated.runs) == ([0, 2 * 86400], ("1", "2"))


@pytest.mark.parametrize(
    "option", [{"sheet": "a"}, {"run_axis": "rows"}, {"time_zone": "UTC+1"}], ids=lambda one: next(iter(one))
)
def test_the_library_warns_of_an_option_that_had_nothing_to_act_on(read, option):
    assert f"option {next(iter(option))} was not used" in read(WIDE, **option).warnings[0]
    assert not read(WIDE, run_axis="columns", time_column="time", header_row=1).warnings


def test_the_header_row_can_be_named(read):
    text = 'Gain;Offset\n2;"1\n\ntime,run_1,run_2\n0,1,2\n1,3,4\n'
    series = read(text, header_row=4)
    assert (metrics(series), left_out(series)) == ({"value": [[1, 3], [2, 4]]}, {"lines 1 to 3"})
    with pytest.raises(InputError, match="line 3 is empty"):
        read(text, header_row=3)
    assert read("0,1,2,3\n1,.5,.5,.5\n", header_row=0, time_column="1").time.tolist() == [0, 1]


@pytest.mark.parametrize("names", [None, ["variable", "run"]])
@pytest.mark.parametrize("run_first", [False, True])
@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet", "frame"])
def test_pandas_columns_of_two_levels_are_metrics_and_runs(tmp_path, names, run_first, kind):
    values = np.arange(24.0).reshape(4, 6) + 0.5
    columns = pd.MultiIndex.from_product([["pos", "vel"], range(3)], names=names)
    frame = pd.DataFrame(values, pd.Index([0, 0.5, 1, 1.5], name="time"), columns)
    frame = frame.swaplevel(axis="columns").sort_index(axis="columns") if run_first else frame
    if kind == "frame":
        series = as_series(frame)
    else:
        getattr(frame, "to_excel" if kind == "xlsx" else f"to_{kind}")(path := tmp_path / f"a.{kind}")
        series = read_series(path)
    assert metrics(series) == {"pos": values.T[:3].tolist(), "vel": values.T[3:].tolist()}
    assert (series.time.tolist(), series.runs, series.warnings) == ([0, 0.5, 1, 1.5], ("0", "1", "2"), ())


def test_the_runs_of_two_places_are_not_pooled(read):
    assert metrics(read("GMT,A,A,B,B\n,Q,Q,Q,Q\n0,1,2,3,4\n")) == {"A": [[1], [2]], "B": [[3], [4]]}
    assert list(read("GMT,A,A,A,A\n,Q,Q,Z,Z\n0,1,2,3,4\n1,1,2,3,4\n").metrics) == ["A Q", "A Z"]


def test_a_runs_number_may_stand_before_the_metrics_name(read):
    assert metrics(read("t,run1_pe,run1_x2,run2_pe,run2_x2\n0,1,2,3,4\n")) == {
        "pe": [[1], [3]],
        "x2": [[2], [4]],
    }


def test_summaries_among_the_runs_are_not_runs(read, tmp_path):
    assert read("t,r1i1p1,r2i1p1,ensmean,ens_std\n0,1,2,3,4\n").runs == ("r1i1p1", "r2i1p1")
    (folder := tmp_path / "runs").mkdir()
    for name in ("run_1", "run_2", "mean"):
        (folder / f"{name}.csv").write_text("t,a\n0,1\n")
    assert read_series(folder).runs == ("run_1.csv", "run_2.csv")


def test_where_tells_apart_labels_that_are_one_number(read):
    assert metrics(read("t,site,a\n0,1.1,5\n1,1.10,6\n", "observed", where=("site=1.10",))) == {"a": [[6]]}


def test_a_first_line_that_may_be_pandas_header_is_warned_of(read):
    assert "--header-row 1" in read("0\n1.5\n2.5\n", "observed").warnings[0]
    assert metrics(read("0\n1.5\n2.5\n", "observed", header_row=1)) == {"value": [[1.5, 2.5]]}


def test_brackets_that_tell_columns_apart_are_part_of_their_names(read):
    runs = read("run,t,pos (x),pos (y),e (m),e (deg)\n" + "".join(f"{r},0,{r},2,3,4\n" for r in range(3)))
    assert list(runs.metrics) == ["pos (x)", "pos (y)", "e (m)", "e (deg)"]
    assert runs.units == {"e (m)": "m", "e (deg)": "deg"}
    card = validation.score(runs, read("t,pos (x),e (deg)\n0,1,4\n", "observed"))
    assert list(card.metrics) == ["pos (x)", "e (deg)"]


def test_a_column_of_units_gives_the_unit(read):
    assert read("time,measurement_unit,value\n0,CFS,1\n1,cfs,2\n", "observed").units == {"value": "cfs"}
    pairs = read("time,a,unit,b,b_units\n0,1,m,2,K\n", "observed")
    assert (pairs.units, pairs.warnings) == ({"a": "m", "b": "K"}, ())
    with pytest.raises(InputError, match="'unit' gives its values different units"):
        read("time,unit,value\n0,cfs,1\n1,cms,2\n", "observed")
    with pytest.raises(InputError, match="by its header"):
        read("time,unit,value (m)\n0,ft,1\n", "observed")


@pytest.mark.parametrize(
    "spellings",
    [
        ["m3/s", "cms", "m^3/s", "m³/s", "m3 s-1", "m**3 s**-1", "cumecs", "cubic metres per second"],
        ["cfs", "ft3/s", "CFS"],
        ["m/s2", "m/s^2", "m s-2", "m/s/s", "m·s⁻²"],
        ["W/m2", "W m-2"],
        ["K", "kelvin"],
        ["degC", "°C", "deg C", "degrees Celsius", "degree_Celsius", "℃"],
        ["hPa", "mbar"],
        ["km/h", "kph", "km h-1"],
    ],
    ids=lambda spellings: spellings[0],
)
def test_spellings_of_one_unit_agree_and_differ_from_others(spellings):
    assert all(same_unit(spellings[0], other) for other in spellings)
    assert not any(
        same_unit(one, other) for one in spellings for other in ("m/s", "kcfs", "Pa", "deg", "mW/m2")
    )


def test_codes_for_missing_values(read, tmp_path):
    series = read(
        "run,time,q\n999,0,999\n999,999,Ice\n1,0,-999.90\n1,999,4\n", missing=[999, "-999.9", "Ice"]
    )
    assert (series.time.tolist(), series.runs) == ([0, 999], ("1", "999"))
    np.testing.assert_equal(series.metrics["q"], [[np.nan, 4], [np.nan, np.nan]])
    np.save(path := tmp_path / "a.npy", np.float32([1, -999.9, 9.96921e36]))
    values = read_series(path, ReadOptions(missing=[-999.9, 9.96921e36])).metrics["value"]
    np.testing.assert_equal(values, [[1, np.nan, np.nan]])


@pytest.mark.parametrize("code", [-9999, -999, -99.9, 9999, -32768, 1e20, float(np.float32(9.96921e36))])
def test_a_likely_code_is_named_on_the_scorecard(code):
    rng = np.random.default_rng(0)
    runs = rng.normal(10, 1, (19, 30))
    runs[3, 4:6] = code
    warning = next(text for text in validation.score(runs, rng.normal(10, 1, 30)).warnings if "code" in text)
    assert f"{code:.6g} occurs 2 times" in warning


def test_a_value_among_its_like_is_no_code():
    assert likely_code(np.arange(1000.0)[None]) is None


def test_the_first_or_last_of_two_values_at_one_time_can_be_kept(read):
    rows = ["0,1", "1,2", "1,3", "1,", "2,4"]
    wide = "time,y\n" + "".join(f"{row}\n" for row in rows)
    long = "run,time,y\n" + "".join(f"1,{row}\n" for row in rows)
    for text in (wide, long):
        with pytest.raises(InputError, match="--keep first or --keep last"):
            read(text, "observed")
        assert metrics(read(text, "observed", keep="first")) == {"y": [[1, 2, 4]]}
        assert metrics(last := read(text, "observed", keep="last")) == {"y": [[1, 3, 4]]}
        assert "the last of two values" in last.warnings[0]
