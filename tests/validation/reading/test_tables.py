"""A table as people save it gives the clean table's result; one that is ambiguous asks."""

import gzip

import numpy as np
import openpyxl
import pytest

from validation.errors import InputError
from validation.files import limits
from validation.files.text import read_text
from validation.reading.options import ReadOptions
from validation.reading.paths import read_series
from validation.series.times import times_of
from validation.tables.cells import grid

CLEAN = "time,run_1,run_2,run_3\n0,1.5,-2.25,1200.5\n0.5,2.5,,4\n1,3.5,0.125,6\n"
RUNS = [[1.5, 2.5, 3.5], [-2.25, np.nan, 0.125], [1200.5, 4, 6]]
HEADER, *ROWS = CLEAN.splitlines(keepends=True)
BODY = "".join(ROWS)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows page and line ends": ("Prüfung 3, März\n" + CLEAN).replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "decimal commas and thousands": EUROPEAN.replace("1200", "1.200"),
    "declared separator": "sep=;\n" + EUROPEAN,
    "quoted thousands": CLEAN.replace("1200.5", '"1,200.5"'),
    "titles": "Range export,,,\nRuns,3,,\nDate,2024-01-02,,\n,,,\n" + CLEAN,
    "empty rows and columns": "".join(f",{line.strip()},,\n\n" for line in (HEADER, *ROWS)),
    "units and case": "Time (s),RUN_1 [m],Run 2 (m),run_3 (metres)\n" + BODY,
    "row of units": HEADER + "s,m,m,m\n" + BODY,
    "numbered runs": "time,1,2,3\n" + BODY,
    "unsorted and repeated rows": HEADER + "".join(reversed(ROWS)) + ROWS[0],
    "commented header": "# made by savetxt\n# " + CLEAN,
    "spaces": "% " + CLEAN.replace(",,", ",NaN,").replace(",", "   "),
    "padded cells": CLEAN.replace(",", " , "),
    "missing spelt out": CLEAN.replace(",,", ",#N/A,"),
    "typographic minus and Fortran exponent": CLEAN.replace("-2.25", "\u22120.225D+01"),
    "pandas index": "," + HEADER + "".join(f"{n},{row}" for n, row in enumerate(ROWS)),
    "repeated header and a total": HEADER
    + ROWS[0]
    + HEADER
    + ROWS[1]
    + ROWS[2]
    + "Total,7.5,0,0\nEnd of report\n",
    "a row for each run": "run,0,0.5,1\na,1.5,2.5,3.5\nb,-2.25,,0.125\nc,1200.5,4,6\n",
    "many comments": "# a remark, with a comma\n" * 300 + EUROPEAN,
    "numbered rows": "#," + HEADER + "".join(f"{n + 1},{row}" for n, row in enumerate(ROWS)),
    "units in the cells": HEADER + "0 s,1.5 m,-2.25 m,1200.5m\n0.5 s,2.5 m,,4m\n1 s,3.5 m,0.125 m,6m\n",
    "unknown units in a row": HEADER + "sec,cfs,cfs,cfs\n" + BODY,
    "gzipped": gzip.compress(CLEAN.encode("utf-16")),
    "units in braces": "sys.time {s},run_1 {m},run_2 {m},run_3 {m}\n" + BODY,
    "one name for every run, over a code": "time,SITE1,SITE1,SITE1\n,QINE,QINE,QINE\n" + BODY,
    "descriptions, then units": HEADER + "Since start,First,Second,Third\nUnit,m,m,m\n" + BODY,
    "field widths": "# gauge\n" + (HEADER + "8n,14n,14n,14n\n" + BODY).replace(",", "\t"),
    "a column of units": "unit," + HEADER + "".join(f"m,{row}" for row in ROWS),
    "runs in brackets": "time,Run (1),Run (2),Run (3)\n" + BODY,
    "long": "Run,Time,value\n3,0,1200.5\n1,0,1.5\n1,.5,2.5\n1,1,3.5\n2,1,0.125\n2,0,-2.25\n3,.5,4\n3,1,6\n",
}


def assert_clean(series):
    assert series.time.tolist() == [0, 0.5, 1]
    np.testing.assert_equal(series.metrics, {"value": np.array(RUNS)})


@pytest.mark.parametrize("name", SAVED)
@pytest.mark.parametrize("cells_at_once", [4, 1000])
def test_a_file_as_people_save_it_gives_the_clean_result(read, name, cells_at_once, monkeypatch):
    monkeypatch.setattr(grid, "_CELLS_AT_ONCE", cells_at_once)
    assert_clean(read(SAVED[name]))


def test_text_is_decoded_once_for_every_reader(tmp_path):
    for encoding in ("utf-8-sig", "utf-16", "utf-32", "cp1252"):
        (tmp_path / "a.toml").write_bytes("# 30°\r\nx = 1\r\n".encode(encoding))
        assert read_text(tmp_path / "a.toml") == "# 30°\nx = 1\n"


def test_a_workbook_is_read_from_its_sheet_of_numbers(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on this test"])
    sheet = book.create_sheet("Runs")
    for row in (
        ["Export"],
        [],
        HEADER.strip().split(","),
        [0, 1.5, -2.25, 1200.5],
        [0.5, 2.5, None, 4],
        [1, 3.5, 0.125, "6"],
    ):
        sheet.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert_clean(read_series(path))
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="--sheet"):
        read_series(path)
    assert_clean(read_series(path, ReadOptions(sheet="runs")))
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="truncated"):
        read_series(path)


def test_formulas_that_were_never_calculated_are_named(tmp_path):
    book = openpyxl.Workbook()
    for row in (["time", "a", "b"], [0, 1, "=B2*2"], [1, None, "=B3*2"]):
        book.active.append(row)
    book.active["B3"].number_format = "0.00"  # an empty cell that is stored, and is no formula
    book.save(path := tmp_path / "book.xlsx")
    (warning,) = read_series(path, role="observed").warnings
    assert "a formula has no value" in warning
    assert warning.endswith("cells C2, C3.")


def test_positions_may_be_numbers_and_wrong_arguments_are_named(read, tmp_path):
    assert read("a,b\n5,0\n6,2\n", "observed", time_column=2).time.tolist() == [0, 2]
    with pytest.raises(InputError, match="the role is 'Observed'"):
        read_series(tmp_path / "table.csv", role="Observed")
    with pytest.raises(InputError, match="the options are a dict"):
        read_series(tmp_path / "table.csv", {"sheet": "a"})


def test_long_tables_keep_metrics_units_and_runs_of_unequal_length(read):
    long = read("run,t,pe (m),SNR,note\nb,0,3,30,x\na,0,1,10,y\na,1,2,20,z\n")
    tidy = read(
        "run,t,metric,value,unit\nb,0,pe,3,m\na,0,pe,1,m\na,1,pe,2,m\nb,0,SNR,30,\na,0,SNR,10,\na,1,SNR,20,\n"
    )
    wide = read("t,pe_run1 (m),pe_run2 (m),SNR_run1,SNR_run2\n0,1,3,10,30\n1,2,,20,\n")
    for series in (long, tidy, wide):
        np.testing.assert_equal(
            series.metrics, {"pe": np.array([[1, 2], [3, np.nan]]), "SNR": np.array([[10, 20], [30, np.nan]])}
        )
        assert series.units == {"pe": "m"}
    assert "'note'" in long.warnings[0]


def test_a_forecast_table_gives_both_sides(read):
    text = "issue_date,n_day,obs,M1,M2,M3\n20200101,1,9,1,2,3\n20200101,2,8,4,5,6\n"
    text += "20200201,1,7,0,0,0\n20200201,2,6,0,0,0\n"
    with pytest.raises(InputError, match="--time-column"):
        read(text)
    with pytest.raises(InputError, match="--where"):
        read(text, time_column="n_day")
    where = {"where": ("issue_date=20200101",)}
    assert read(text, **where).metrics["value"].tolist() == [[1, 4], [2, 5], [3, 6]]
    assert read(text, "observed", **where).metrics["value"].tolist() == [[9, 8]]
    assert read(text, variables=("M[12]",), **where).runs == ("M1", "M2")


def test_an_observations_columns_are_metrics_unless_named_as_runs(read):
    assert list(read("time,pe,ve\n0,1,2\n1,3,4\n", "observed").metrics) == ["pe", "ve"]
    assert list(read("time,pe,ve\n0,1,2\n1,3,4\n").metrics) == ["pe", "ve"]
    assert list(read("time,a,b\n0,1,2\n1,3,4\n", "observed", variables=("pe=b",)).metrics) == ["pe"]
    for run in ("run_3", "3"):
        assert read(CLEAN, "observed", run=run).metrics["value"].tolist() == [RUNS[2]]


def test_a_table_without_a_header_asks_what_it_holds(read):
    with pytest.raises(InputError, match="--time-column 1"):
        read(BODY)
    assert_clean(read(BODY, time_column="1"))
    assert read("1,2,3\n4,5,6\n", run_axis="rows").metrics["value"].tolist() == [[1, 2, 3], [4, 5, 6]]
    assert read(",0,1\n0,1.5,2\n1,3,4\n", run_axis="columns").metrics["value"].tolist() == [[1.5, 3], [2, 4]]


def test_an_ambiguous_decimal_mark_asks(read):
    text = "time;x\n1;1,234\n2;12,500\n"
    with pytest.raises(InputError, match=r"line 2, column 'x': '1,234' is ambiguous.*--decimal"):
        read(text)
    assert read(text, decimal=",").metrics["value"].tolist() == [[1.234, 12.5]]
    assert read(text, decimal=".").metrics["value"].tolist() == [[1234, 12500]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        (b"\x00\x01\x02\x00\x00\xff" * 9, "not a text file"),
        (CLEAN.replace("1.5", "1.5x"), "line 2, column 'run_1': '1.5x' is not a number"),
        (CLEAN.replace("1.5", "1_5"), "line 2, column 'run_1'"),
        (CLEAN.replace("0.125", "-inf"), "line 4, column 'run_2': the value is infinite"),
        (CLEAN + ",1,2,3\n", "line 5, column 'time': has no value"),
        (CLEAN + "0.5,9,,4\n", "time 0.5 is given twice with different values.*line 3 and line 5"),
        (SAVED["long"] + "1,1,9\n", "time 1 of run '1' is given twice.*line 5 and line 10"),
        (CLEAN + "2,1,2,3,4\n", "line 5: has 5 cells"),
        ("time,run_1 (m),run_2 (km)\n0,1,2\n", "units of 'run_1 \\(m\\)' and 'run_2 \\(km\\)' differ"),
        ("a,b\n1,2\n3,4\n", "--time-column"),
        ("run,t,x\n1,0,1\n1,1,1\n1,2,1\n2,0.5,1\n2,1.5,1\n2,2.5,1\n", "not sampled at the same times"),
    ],
)
def test_bad_tables_are_named_by_place(read, content, words):
    with pytest.raises(InputError, match=rf"table\.csv.*{words}"):
        read(content)


def test_a_table_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_VALUES", 10)
    with pytest.raises(InputError, match="over the limit"):
        read(CLEAN)


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-03-14T15:09:26.5",
        "2024-03-14 16:09:26,500+01:00",
        "2024/3/14 15:09:26.5 UTC",
        "2024-074T15:09:26.5Z",
        "20240314T150926.5",
        "14.03.2024 15:09:26.5",
        "3/14/2024 3:09:26.5 PM",
        "14-Mar-2024 15:09:26.5",
        "Thursday, March 14th, 2024, 10:09:26.5 -0500",
    ],
)
def test_ordinary_date_spellings(spelling):
    assert times_of([spelling], "here").epoch == "2024-03-14T15:09:26.500000Z"


def test_day_and_month_are_never_guessed(read):
    text = "date,x\n01/02/2024,1\n01/03/2024,2\n"
    with pytest.raises(InputError, match=r"line 2.*ambiguous.*--date-order dmy for 01 February 2024"):
        read(text)
    assert read(text, date_order="dmy").time.tolist() == [0, 29 * 86400]
    assert read(text, date_order="mdy").time.tolist() == [0, 86400]
    assert read(text + "01/13/2024,3\n").epoch.startswith("2024-01-02")
    with pytest.raises(InputError, match=r"line 5.*does not fit"):
        read(text + "01/13/2024,3\n13/01/2024,4\n")


def test_a_date_column_and_a_clock_column_go_together(read):
    series = read("Date,Time,x\n2024-03-14,23:59:59,1\n2024-03-15,00:00:01,2\n")
    assert (series.time.tolist(), series.epoch) == ([0, 2], "2024-03-14T23:59:59.000000Z")
    with pytest.raises(InputError, match="midnight"):
        read("Time,x\n23:59:59,1\n00:00:01,2\n")


def test_a_folder_or_pattern_holds_one_file_a_run(tmp_path):
    for name, text in {
        "run_10.csv": "time,pe (m)\n0,5\n1.001,6\n",
        "run_2.csv": "Time;PE\n0;3,5\n1;4\n2;9\n",
        "run_1.csv": "time,pe\n0,1\n1,2\n",
        "observed.csv": "time,pe\n0,7\n1,8\n",
        "README.txt": "About these runs",
        ".hidden.csv": "",
    }.items():
        (tmp_path / name).write_text(text)
    observed = read_series(tmp_path / "observed.csv", role="observed")
    for files in (tmp_path, tmp_path / "run_*.csv", sorted(tmp_path.glob("[or]*.csv"))):
        series = read_series(files, other=observed)
        assert series.time.tolist() == [0, 1, 2]
        np.testing.assert_equal(
            series.metrics, {"pe": np.array([[1, 2, np.nan], [3.5, 4, 9], [5, 6, np.nan]])}
        )
        assert series.runs == ("run_1.csv", "run_2.csv", "run_10.csv")
    (tmp_path / "run_3.csv").write_text("time,pe (km)\n0,1\n1,2\n")
    with pytest.raises(InputError, match="units of 'pe' differ"):
        read_series(tmp_path / "run_*.csv")
    with pytest.raises(InputError, match="no file matches"):
        read_series(tmp_path / "*.tsv")
