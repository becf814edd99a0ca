"""Logs as engineers write them, and their truths, into tracks."""

from pathlib import Path

import numpy as np
import pymap3d
import pytest
from scipy.io import savemat

from validation import InputError, read_tracks, series_of
from validation.logs.importing import Sources, complete_map, imported
from validation.logs.map.fields import LogMap
from validation.logs.map.file import map_text, open_points, read_map
from validation.logs.map.headers import meaning_of
from validation.tracks.tracks import pack

SITE, DEG, XVX = (35.0, -117.0, 700.0), 180 / np.pi, [0, 3, 1, 4, 2, 5]
FORMATS = Path(__file__).parents[2] / "formats"


def write(path, columns):
    np.savetxt(
        path, np.column_stack(list(columns.values())), "%.15g", ",", header=",".join(columns), comments=""
    )
    return path


def named(headers, values):
    return dict(zip(headers.split(), np.reshape(values, (len(values), -1)).T, strict=True))


def log_of(parts, run=0):
    """In the order x, vx, y, vy, z, vz, with angles in degrees."""
    entries = " ".join(f"P{i}{j}" for i in range(1, 7) for j in range(1, 7))
    return {
        "time_s": parts["time"],
        **named("x_m vx_mps y_m vy_mps z_m vz_mps", parts["state"][run][:, XVX]),
        **named(entries, parts["covariance"][run][:, XVX][:, :, XVX]),
        **named("range_m az_deg el_deg", parts["measurement"][run, :, :3] * [1, DEG, DEG]),
    }


@pytest.fixture(scope="module")
def path(flights):
    """The truth at 5 Hz."""
    parts = flights(1, np.arange(0, 45, 0.2))
    return parts["time"], parts["truth"][0]


@pytest.fixture
def gps(path, tmp_path):
    def write_truth(keep=slice(None), late_s=0.0):
        places = np.column_stack(pymap3d.enu2geodetic(*path[1][keep, :3].T, *SITE))
        return write(
            tmp_path / "gps.csv", {"time_s": path[0][keep] + late_s, **named("lat_deg lon_deg alt_m", places)}
        )

    return write_truth


def load(*logs, truth=None, log_map=None, **options):
    sources, completed = Sources(logs, truth, **options), log_map or LogMap(site=SITE)
    account = complete_map(sources, completed, is_given=bool(log_map))
    assert not (*account.questions, *open_points(completed))
    return imported(sources, completed, account.assumed)


def assert_holds(tracks, parts, runs=slice(1)):
    np.testing.assert_allclose(tracks.state, parts["state"][runs], atol=1e-5)
    np.testing.assert_allclose(tracks.covariance, pack(parts["covariance"][runs]), atol=1e-5)
    np.testing.assert_allclose(tracks.measurement[..., :3], parts["measurement"][runs, :, :3], rtol=1e-9)


@pytest.mark.parametrize(
    ("header", "section", "keys", "unit"),
    [
        ("Est. East (km)", "state", ("east",), "km"),
        ("velNorth_kts", "state", ("v_north",), "kts"),
        ("az_deg [-]", "measurement", ("azimuth",), "deg"),
        ("x_m [m]", "state", ("x",), "m"),
        ("x_dot", "state", ("vx",), ""),
        ("truth_pos_z_ft", "truth", ("z",), "ft"),
        ("sigAz [mrad]", "measurement_sigma", ("azimuth",), "mrad"),
        ("range_rate_m_s", "measurement", ("range_rate",), "m/s"),
        ("P(0,1)", "covariance", (0, 1), ""),
        ("cov_x_vx", "covariance", ("x", "vx"), ""),
        ("Pxx_m2", "covariance", ("x", "x"), "m2"),
        ("S_az_el", "innovation_covariance", ("azimuth", "elevation"), ""),
        ("R22", "measurement_variance", (2,), ""),
        ("xhat[3]", "state", (3,), ""),
        ("RCS_dBsm", "signal", ("rcs",), "dBsm"),
    ],
)
def test_a_header_names_its_role_quantity_and_unit(header, section, keys, unit):
    assert meaning_of(header)[:3] == (section, keys, unit)


@pytest.mark.parametrize("header", ["x_pred", "err_x", "speed", "heading_deg", "quality"])
def test_other_columns_are_not_taken_for_a_tracks(header):
    assert meaning_of(header) is None


def test_a_geodetic_truth_at_another_rate_becomes_the_state_at_each_scan(flights, gps, tmp_path):
    parts = flights(1, np.arange(1.0, 41) + 0.37)
    tracks = load(write(tmp_path / "a.csv", log_of(parts)), truth=gps()).tracks
    assert_holds(tracks, parts)
    np.testing.assert_allclose(tracks.truth[..., :3], parts["truth"][..., :3], atol=1e-3)
    np.testing.assert_allclose(tracks.truth[..., 3:], parts["truth"][..., 3:], atol=1e-2)


def test_the_truth_is_never_carried_across_a_gap_or_past_its_end(flights, gps, path, tmp_path):
    parts, time = flights(1, np.arange(1.0, 41) + 0.1), path[0]
    result = load(
        write(tmp_path / "a.csv", log_of(parts)), truth=gps((np.abs(time - 12) > 1.5) & (time < 38.5))
    )
    assert parts["time"][np.isnan(result.tracks.truth[0, :, 0])].round().tolist() == [11, 12, 13, 39, 40]
    assert any("At 5 of the 40 times" in text for text in result.warnings)


@pytest.mark.parametrize("late_s", [0.4, -18.0, 7200.0])
def test_a_clock_offset_is_reported_and_can_be_given(flights, gps, tmp_path, late_s):
    parts = flights(1)
    log, truth = write(tmp_path / "a.csv", log_of(parts)), gps(late_s=late_s)
    try:
        said = " ".join(load(log, truth=truth).warnings)
    except InputError as error:
        said = str(error)
    assert float(said.partition("--clock-offset=")[2].split()[0]) == pytest.approx(-late_s, abs=0.08)
    result = load(log, truth=truth, clock_offset_s=-late_s)
    np.testing.assert_allclose(result.tracks.truth, parts["truth"], atol=1e-2)
    assert "clock" not in " ".join(result.warnings)


def test_a_bias_is_not_taken_for_a_clock_and_a_noisy_truth_is_told(flights, path, tmp_path):
    noisy = path[1][:, :3] + np.random.default_rng(0).normal(0, 8, (len(path[0]), 3))
    truth = write(tmp_path / "truth.csv", {"t": path[0], **named("east_m north_m up_m", noisy)})
    said = " ".join(load(write(tmp_path / "a.csv", log_of(flights(1, bias_m=80.0))), truth=truth).warnings)
    assert "clock" not in said
    assert "too noisy" in said


def test_values_settle_the_units_axes_and_orders_that_names_do_not(flights, gps, tmp_path):
    parts, to_ned = flights(1), np.kron(np.eye(2), [[0, 1, 0], [1, 0, 0], [0, 0, -1]])
    p = (to_ned @ parts["covariance"][0] @ to_ned.T)[:, XVX][:, :, XVX]
    columns = {
        "t": parts["time"],
        **named("x y z vx vy vz", parts["state"][0] @ to_ned.T / 1e3),
        **{f"P_{i}_{j}": p[:, i, j] for i in range(6) for j in range(i + 1)},
        **named("r az el rdot", parts["measurement"][0] * [1 / 1852, DEG, DEG, 1]),
        **named("sig_r_m sig_az sig_el", parts["measurement_sigma"][0, :, :3] * [1, 1e3, 1e3]),
    }
    tracks = load(write(tmp_path / "a.csv", columns), truth=gps()).tracks
    assert_holds(tracks, parts)
    np.testing.assert_allclose(tracks.measurement[..., 3], parts["measurement"][..., 3])
    np.testing.assert_allclose(tracks.measurement_sigma, parts["measurement_sigma"][..., :3])


def test_earth_fixed_states_are_turned_with_their_covariances(flights, tmp_path):
    parts = flights(1)
    turn = np.kron(np.eye(2), np.array([pymap3d.enu2uvw(*axis, *SITE[:2]) for axis in np.eye(3)]).T)
    states = parts["state"][0] @ turn.T + np.r_[pymap3d.geodetic2ecef(*SITE), 0, 0, 0]
    columns = log_of(parts | {"state": states[None], "covariance": turn @ parts["covariance"] @ turn.T})
    assert_holds(load(write(tmp_path / "a.csv", columns)).tracks, parts)
    with pytest.raises(InputError, match="--site"):
        complete_map(Sources([tmp_path / "a.csv"]), LogMap(), is_given=False)


@pytest.mark.parametrize("runs", [1, 3, 6, 40])
@pytest.mark.parametrize("reversed_axes", [True, False])
def test_the_arrays_of_a_mat_file_are_all_the_runs(flights, tmp_path, runs, reversed_axes):
    parts = flights(runs, np.arange(1.0, 31))
    arrays = {
        "time": parts["time"],
        "truth": parts["truth"][0],
        "est": parts["state"][..., XVX],
        "P": parts["covariance"][..., XVX, :][..., XVX],
        "meas": parts["measurement"][..., :3] * [1, DEG, DEG],
    }
    savemat(tmp_path / "mc.mat", {name: one.T if reversed_axes else one for name, one in arrays.items()})
    result = load(tmp_path / "mc.mat")
    assert_holds(result.tracks, parts, slice(None))
    np.testing.assert_allclose(result.tracks.truth, parts["truth"])
    assert any("Metres are assumed" in text for text in result.warnings)


def test_runs_on_their_own_clocks_each_get_the_truth_of_their_own_times(flights, gps, tmp_path):
    runs = [flights(1, np.arange(1.0, 41) + offset, seed=1) for offset in (0.0, 0.45, 0.8)]
    logs = [log_of(parts) | {"trial": np.full(40, number)} for number, parts in enumerate(runs)]
    table = {header: np.delete(np.concatenate([log[header] for log in logs]), 50) for header in logs[0]}
    tracks = load(write(tmp_path / "all.csv", table), truth=gps()).tracks
    times = np.array([parts["time"] for parts in runs])
    times[1, 10] = np.nan
    np.testing.assert_allclose(tracks.time + tracks.time_shift, times)
    np.testing.assert_allclose(tracks.truth[2], runs[2]["truth"][0], atol=1e-2)


def test_a_diagonal_alone_gives_no_nees_and_zeros_are_misses(flights, tmp_path):
    parts = flights(1)
    parts["measurement"][0, 5] = 0
    columns = {
        header: values
        for header, values in log_of(parts).items()
        if header[0] != "P" or header[1] == header[2]
    }
    result = load(
        write(tmp_path / "a.csv", columns | named("true_x_m true_y_m true_z_m", parts["truth"][0, :, :3]))
    )
    series = series_of(result.tracks, unavailable=result.unavailable)
    assert {"tp", "pe", "ve"} <= set(series.metrics)
    assert {"NEES", "sx1"} <= set(series.unavailable)
    assert np.flatnonzero(np.isnan(series.metrics["dz1"][0])).tolist() == [5]


def test_a_stored_map_reads_its_log_and_is_written_back_alike(tmp_path):
    log = write(tmp_path / "a.csv", named("clock A B C D E", [[1000, 3, 4, 2, 1, 5], [2000, 3, 4, 2, 1, 5]]))
    log_map = read_map(FORMATS / "map_v1.toml")
    tracks = load(log, log_map=log_map).tracks
    assert (tracks.time.tolist(), tracks.state[0, 0, :2].tolist()) == ([1, 2], [4000, 3000])
    np.testing.assert_allclose(series_of(tracks).metrics["tp"], 7**0.5)
    (tmp_path / "again.toml").write_text(map_text(log_map))
    assert read_map(tmp_path / "again.toml") == log_map


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"km"', '"parsec"', "state.x: is 'parsec'; give one of m, km"),
        ("[state]", "[stat]", "stat: unknown key; did you mean 'state'"),
        ('y = ["B", "km"]', "", "state: needs a position"),
        ('["", "E"]', '["E"]', "covariance: needs order, units"),
        ("format_version = 1", "format_version = 2", "reads version 1"),
    ],
)
def test_a_fault_in_a_map_is_named_by_its_key(tmp_path, old, new, cause):
    (tmp_path / "m.toml").write_text((FORMATS / "map_v1.toml").read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=f"m.toml: .*{cause}"):
        read_map(tmp_path / "m.toml")


def test_the_command_asks_then_takes_the_answer_and_keeps_it(command, tmp_path):
    time = np.arange(20.0)
    write(tmp_path / "boat.csv", {"time_s": time, "x": 50 + 3 * time, "y": 90 - 2 * time})
    words, map_file = ("radar-validate", "import", "boat.csv", "--out", "t.h5"), tmp_path / "t.map.toml"
    assert "is 'x', 'y'?" in command(*words, cwd=tmp_path, status=2).stderr
    map_file.write_text(answered := map_file.read_text().replace('"?"', '"ft"'))
    assert "has been edited" in command(*words, "--force", cwd=tmp_path, status=2).stderr
    assert "1 run of a dish" in command(*words, "--map", map_file, cwd=tmp_path).stdout
    assert read_tracks(tmp_path / "t.h5").state[0, 0, 0] == pytest.approx(50 * 0.3048)
    assert map_file.read_text() == answered


@pytest.mark.parametrize(
    "entries", [np.indices((6, 6)).reshape(2, -1), np.triu_indices(6), np.tril_indices(6)]
)
def test_a_covariance_may_be_flattened(flights, tmp_path, entries):
    parts = flights(1)
    flat = parts["covariance"][0][:, XVX][:, :, XVX][:, *entries]
    columns = {header: values for header, values in log_of(parts).items() if header[0] != "P"}
    columns |= {f"cov_{number}": values for number, values in enumerate(flat.T)}
    assert_holds(load(write(tmp_path / "a.csv", columns)).tracks, parts)


@pytest.mark.parametrize("by_scan", [True, False])
def test_structs_and_cells_are_opened(flights, tmp_path, by_scan):
    parts = flights(1)
    time, x, p, z = parts["time"], parts["state"][0], parts["covariance"][0], parts["measurement"][0, :, :3]
    cells = np.empty(40, dtype=object)
    cells[:] = list(p)
    scans = np.array(list(zip(time, x, p, z, strict=True)), dtype=[(name, object) for name in "txPz"])
    whole = {"trk": {"t": time, "pos": x[:, :3].T, "vel": x[:, 3:].T}, "P": cells, "meas": z.T}
    savemat(tmp_path / "a.mat", {"log": scans} if by_scan else whole)
    assert_holds(load(tmp_path / "a.mat").tracks, parts)


def test_a_covariance_beside_knots_is_asked_about_and_a_coded_miss_refused(flights, tmp_path):
    columns = {
        h.replace("mps", "kt"): v * (3600 / 1852 if "mps" in h else 1) for h, v in log_of(flights(1)).items()
    }
    complete_map(Sources([write(tmp_path / "a.csv", columns)]), log_map := LogMap(), is_given=False)
    assert open_points(log_map)[0].endswith("is 'P22', 'P44', 'P66'?")
    columns = log_of(flights(1))
    columns["range_m"][7] = -999
    with pytest.raises(InputError, match=r"line 9, column 'range_m'.*--missing=-999"):
        load(write(tmp_path / "b.csv", columns))


def test_one_file_in_other_units_is_named(flights, tmp_path):
    logs = [log_of(flights(1, seed=seed)) for seed in range(5)]
    logs[4]["range_m"] = logs[4]["range_m"] / 1e3
    files = [write(tmp_path / f"{number}.csv", log) for number, log in enumerate(logs)]
    assert [text for text in load(*files).warnings if "4.csv: " in text and "in km" in text]


def test_a_trailing_minus_is_not_dropped_as_a_unit(tmp_path):
    (tmp_path / "a.csv").write_text("time_s,x_m,y_m\n0,5.5-,1\n1,6.5-,2\n2,7.5-,3\n")
    with pytest.raises(InputError, match=r"line 2, column 'x_m': '5\.5-' is not a number"):
        load(tmp_path / "a.csv")
