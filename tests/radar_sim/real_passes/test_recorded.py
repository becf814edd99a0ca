"""Recorded passes, from tables and tracking data messages."""

import re
from datetime import UTC, datetime

import numpy as np
import pytest
from scipy.constants import c

from radar_sim.orbits.ephemeris.reading import read_orbit
from radar_sim.orbits.geometry import Geometry
from radar_sim.real_passes.recorded.reading import pass_files, read_pass
from validation.errors import InputError
from validation.tracks.coordinates import locate

CLEAN = """time_utc,range_km,az_deg,el_deg
2021-03-14T10:00:00.250,1500.5,359.5,20.25
2021-03-14T10:00:01.250,1495.25,0.5,20.5
2021-03-14T10:00:03.500,1490.125,1.5,21.75
"""
TIME_S = np.array([0.25, 1.25, 3.5])
MEASURED = np.c_[[1500.5e3, 1495.25e3, 1490.125e3], np.radians([[359.5, 20.25], [0.5, 20.5], [1.5, 21.75]])]
EPOCH = datetime(2021, 3, 14, 10, tzinfo=UTC)
METADATA = {
    "TIME_SYSTEM": "UTC",
    "PARTICIPANT_1": "RADAR",
    "PARTICIPANT_2": "TESTSAT",
    "MODE": "SEQUENTIAL",
    "PATH": "1,2,1",
    "ANGLE_TYPE": "AZEL",
}
ROWS = [line.split(",") for line in CLEAN.splitlines()[1:]]
RANGES = [("RANGE", row[0], row[1]) for row in ROWS]
ANGLES = [(f"ANGLE_{n}", row[0], row[n + 1]) for row in ROWS for n in (1, 2)]


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8", **options):
        (tmp_path / "pass.txt").write_text(text, encoding=encoding)
        return read_pass(tmp_path / "pass.txt", **options)

    return from_text


def kvn_segment(data, **keywords):
    meta = "".join(f"{key} = {value}\n" for key, value in (METADATA | keywords).items())
    lines = "".join(f"{key} = {tag} {value}\n" for key, tag, value in data)
    return f"META_START\n{meta}META_STOP\nDATA_START\nCOMMENT made up\n{lines}DATA_STOP\n"


def kvn(data=(*RANGES, *ANGLES), **keywords):
    return "CCSDS_TDM_VERS = 2.0\nORIGINATOR = TEST\n" + kvn_segment(data, **keywords)


def xml(data=(*RANGES, *ANGLES), **keywords):
    meta = "".join(f"<{key}>{value}</{key}>\n" for key, value in (METADATA | keywords).items())
    lines = "".join(f"<observation><EPOCH>{t}</EPOCH><{k}>{v}</{k}></observation>\n" for k, t, v in data)
    return f"<tdm><body><segment><metadata>{meta}</metadata><data>{lines}</data></segment></body></tdm>"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN.replace(",", ";").replace(".", ","), "utf-16"),
        (
            "Pass 7\n\n" + CLEAN.replace("range_km,az_deg,el_deg", "Range (km),Azimuth [°],ELEV deg"),
            "utf-8-sig",
        ),
        ("\n".join(CLEAN.splitlines()[n] for n in (0, 3, 1, 2, 1)), "utf-8"),
        (CLEAN.replace("time_utc", "Date,Time").replace("14T", "14,"), "utf-8"),
        (CLEAN.replace("359.5", "-0.5").replace("T10", "T11").replace("0,1", "0+01:00,1"), "utf-8"),
        (
            CLEAN.replace("utc", "gps")
            .replace(":00.", ":18.")
            .replace(":01.", ":19.")
            .replace(":03.", ":21."),
            "utf-8",
        ),
    ],
)
def test_a_table_as_people_save_it_gives_the_clean_pass(read, text, encoding):
    recorded = read(text, encoding)
    assert (recorded.sensor, recorded.epoch, recorded.columns) == ("dish", EPOCH, [0, 1, 2])
    assert recorded.time == pytest.approx(TIME_S, abs=1e-9)
    assert recorded.measurement == pytest.approx(MEASURED, rel=1e-12)


def test_direction_cosines_snr_and_rcs_take_their_units_from_the_header(read):
    recorded = read("t (ms),r_m,u,v_msin,SNR (dB),rcs_m2\n500,1e6,0.1,-200,20,10\n1500,2e6,0.2,-300,,0.01\n")
    assert (recorded.sensor, recorded.epoch, recorded.time.tolist()) == ("phased_array", None, [0.5, 1.5])
    assert recorded.measurement == pytest.approx(np.array([[1e6, 0.1, -0.2], [2e6, 0.2, -0.3]]))
    assert recorded.snr_db == pytest.approx([20, np.nan], nan_ok=True)
    assert recorded.rcs_dbsm == pytest.approx([10, -20])


def test_modified_julian_dates_and_ranges_alone(read):
    recorded = read("mjd,range_km,bearing_deg\n59287.5,1000,3\n59287.75,1001,4\n")
    assert (recorded.epoch, recorded.time.tolist()) == (datetime(2021, 3, 14, 12, tzinfo=UTC), [0, 21_600])
    assert recorded.columns == [0]
    assert "read as ranges alone" in recorded.warnings[0]


def test_an_incomplete_row_is_a_missed_detection(read):
    recorded = read(CLEAN.replace(",0.5,", ",,"))
    assert recorded.time.tolist() == [0.25, 3.5]
    assert "1 of 3 rows" in recorded.warnings[0]
    assert "line 3" in recorded.warnings[0]


@pytest.mark.parametrize(
    ("header", "start"),
    [
        ("date_tai,time", "2021-03-14,10:00:37"),  # TAI was 37 s ahead
        ("GPST", "2021-03-14 10:00:18"),
        ("time,time_system", "2021-03-14 10:00:18,GPS"),
        ("time,tz", "2021-03-14 03:00:00,MST"),
        ("year,month,day,hour,minute,seconds", "2021,3,14,10,0,0"),
    ],
)
def test_a_date_keeps_its_parts_its_time_system_and_its_zone(read, header, start):
    assert read(f"{header},range_km\n{start},1500\n{start.replace('14', '15')},1400\n").epoch == EPOCH


def test_a_leap_second_is_counted(read):
    table = read("time_utc,range_km\n2016-12-31T23:59:59,1000\n2017-01-01T00:00:00,1000\n")
    tags = ["2016-366T23:59:59", "2016-12-31T23:59:60.5", "2017-001T00:00:00Z"]
    assert np.diff(table.time) == pytest.approx([2])
    assert np.diff(read(kvn([("RANGE", tag, 1000) for tag in tags])).time) == pytest.approx([1.5, 0.5])


@pytest.mark.parametrize("form", [kvn, xml])
def test_a_tdm_is_tagged_at_reception_unless_it_says_otherwise(read, form):
    received, sent = read(form()), read(form(TIMETAG_REF="TRANSMIT"))
    assert (received.epoch, received.target) == (EPOCH, "TESTSAT")
    assert received.measurement == pytest.approx(MEASURED)
    assert received.time == pytest.approx(TIME_S - MEASURED[:, 0] / c, abs=1e-9)
    assert sent.time == pytest.approx(TIME_S + MEASURED[:, 0] / c, abs=1e-9)


def test_seconds_are_a_round_trip_and_kilometres_one_way_unless_told(read):
    in_seconds = kvn([("RANGE", ROWS[0][0], 0.01)], RANGE_UNITS="s", RANGE_MODULUS=2.5)
    assert read(in_seconds).measurement[0, 0] == pytest.approx(c * 0.005)
    assert "taken as round-trip" in read(in_seconds).warnings[0]
    assert read(in_seconds, tdm_range="one-way").measurement[0, 0] == pytest.approx(c * 0.01)
    assert read(kvn(), tdm_range="round-trip").measurement[:, 0] == pytest.approx(MEASURED[:, 0] / 2)


def test_corrections_are_added_only_if_they_have_not_been(read):
    data = [*RANGES, *ANGLES, ("RCS", ROWS[1][0], 9)]
    corrections = {"CORRECTION_RANGE": 0.25, "CORRECTION_ANGLE_2": -0.5, "CORRECTION_RCS": 1}
    pending = read(kvn(data, **corrections, CORRECTIONS_APPLIED="NO"))
    assert pending.measurement == pytest.approx(MEASURED + np.array([250, 0, np.radians(-0.5)]))
    assert pending.rcs_dbsm == pytest.approx([np.nan, 10, np.nan], nan_ok=True)
    assert read(kvn(data, **corrections, CORRECTIONS_APPLIED="YES")).measurement == pytest.approx(MEASURED)


def test_delays_come_off_the_round_trip(read):
    # The pulse leaves the electronics at 0, the antenna at 1 ms, meets the target at 6 ms and is timed at 13.
    delays = {"RANGE_UNITS": "s", "TRANSMIT_DELAY_1": 0.001, "RECEIVE_DELAY_1": 0.002}
    for reference, tag in (("TRANSMIT", "00.000"), ("RECEIVE", "00.013")):
        recorded = read(kvn([("RANGE", f"2021-03-14T10:00:{tag}", 0.013)], TIMETAG_REF=reference, **delays))
        assert (recorded.time[0], recorded.measurement[0, 0]) == pytest.approx((0.006, 0.005 * c))


def test_an_integrated_range_belongs_to_the_middle_of_its_interval(read):
    interval = {"INTEGRATION_INTERVAL": 1.0, "INTEGRATION_REF": "END"}
    assert read(kvn(**interval)).time == pytest.approx(read(kvn()).time - 0.5)
    beside_doppler = read(kvn([*RANGES, ("DOPPLER_INTEGRATED", ROWS[0][0], 1)], **interval))
    assert beside_doppler.time == pytest.approx(read(kvn()).time)


@pytest.mark.parametrize("key", ["DOPPLER_COUNT", "RECEIVE_FREQ_1", "RECEIVE_PHASE_CT_1"])
def test_the_interval_belongs_to_any_kind_of_doppler_count(read, key):
    counted = kvn([*RANGES, (key, ROWS[0][0], 1)], INTEGRATION_INTERVAL=1.0, INTEGRATION_REF="END")
    assert read(counted).time == pytest.approx(read(kvn()).time, abs=1e-9)


@pytest.mark.parametrize(
    ("given", "meant"),
    [((10, 135), (190, 45)), ((200, 182), (20, -2)), ((-10, 359), (350, -1)), ((0, -179), (180, -1))],
)
def test_every_elevation_that_the_standard_allows_is_read(read, given, meant):
    angles = [(f"ANGLE_{n}", ROWS[0][0], value) for n, value in enumerate(given, start=1)]
    assert np.degrees(read(kvn([RANGES[0], *angles])).measurement[0, 1:]) == pytest.approx(meant)


def overhead(time_s):
    """Range in km and angles in degrees of a straight path that crosses north near the zenith."""
    east, north, up = 7.0 * (time_s - 15), 5.0, 700.0
    level = np.hypot(east, north)
    return np.hypot(level, up), np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arctan2(up, level))


def sampled(key, late_s):
    """That path each second, tagged `late_s` after the pulse for the range was at the target."""
    column = ("RANGE", "ANGLE_1", "ANGLE_2").index(key)
    return [
        (
            key,
            f"2021-03-14T10:00:{t + late_s + overhead(t)[0] * 1e3 / c:012.9f}",
            overhead(t + late_s)[column],
        )
        for t in range(1, 30)
    ]


@pytest.mark.parametrize("late_s", [0.001, -0.08])
def test_angles_near_a_range_are_moved_to_its_time(read, late_s):
    recorded = read(kvn([*sampled("RANGE", 0), *sampled("ANGLE_1", late_s), *sampled("ANGLE_2", late_s)]))
    range_km, *angles_deg = overhead(np.arange(1.0, 30))
    expected = locate(np.c_[1e3 * range_km, np.radians(angles_deg).T], "dish")
    assert locate(recorded.measurement, "dish") == pytest.approx(expected, abs=0.5)  # it moves 7 m a ms
    assert f"up to {abs(late_s):g} s from their ranges" in recorded.warnings[-1]


def test_angles_far_from_every_range_leave_ranges_alone(read):
    recorded = read(kvn([*sampled("RANGE", 0), *sampled("ANGLE_1", 0.5), *sampled("ANGLE_2", 0.5)]))
    assert (recorded.columns, recorded.time.size) == ([0], 29)
    assert "read as ranges alone" in recorded.warnings[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (kvn(CORRECTION_ABERRATION_YEARLY=0.1, CORRECTIONS_APPLIED="NO"), "ABERRATION_YEARLY not used"),
        (xml(CORRECTION_ABERRATION_DIURNAL=0.1), "ABERRATION_DIURNAL not used"),
        (kvn(FREQ_OFFSET=1, TIMETAGREF="TRANSMIT"), "FREQ_OFFSET, TIMETAGREF not used"),
        (kvn() + kvn_segment([("CLOCK_BIAS", ROWS[0][0], 1)]), "CLOCK_BIAS not used: the time tags"),
        (kvn([*RANGES, ("RCS", "2021-03-14T11:00:00", 1)]), "1 values of RCS have no RANGE"),
        (kvn(RANGES[:2]) + kvn_segment(RANGES[2:], DATA_QUALITY="DEGRADED"), "1 of the 3 .* DEGRADED"),
        (kvn(RANGES) + kvn_segment(ANGLES, DATA_QUALITY="degraded"), "3 of the 3 .* DEGRADED"),
        (kvn(DATA_QUALITY="BAD"), "BAD is not a value of the standard"),
        (kvn(RANGES, TIMETAG_REF="TRANSMIT") + kvn_segment(ANGLES), "ANGLE_1 has the tags of RANGE.* 0.01 s"),
        (kvn(RANGES[:2], TRACK_ID="A") + kvn_segment(RANGES[2:], TRACK_ID="B"), "tracks A, B are joined"),
        (kvn(INTEGRATION_INTERVAL=1), "taken as the middle"),
        (kvn(PARTICIPANT_2="Спутник"), "read as cp1252"),
        (CLEAN.replace("\n", ",7\n").replace("deg,7", "deg,beam"), "columns are not used: 'beam'"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_what_is_left_out_or_assumed_is_said(read, text, message):
    assert any(re.search(message, warning) for warning in read(text, "cp1251").warnings)


def test_xml_is_read_in_the_encoding_that_it_declares(read):
    text = '<?xml version="1.0" encoding="windows-1251"?>' + xml(PARTICIPANT_2="Спутник")
    recorded = read(text, "cp1251", tdm_range="one-way")
    assert (recorded.target, recorded.warnings) == ("Спутник", ())


def test_labels_and_applied_corrections_draw_no_warning(read):
    labels = {"TRACK_ID": "A", "RECEIVE_BAND": "X", "DATA_QUALITY": "VALIDATED", "START_TIME": ROWS[0][0]}
    text = kvn(**labels, CORRECTION_ABERRATION_DIURNAL=0.1, CORRECTIONS_APPLIED="YES")
    assert read(text, tdm_range="one-way").warnings == ()


def test_ranges_and_angles_may_stand_in_separate_segments(read):
    recorded = read(kvn(RANGES) + kvn_segment(ANGLES, PATH="2,1"))
    assert recorded.measurement == pytest.approx(MEASURED)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("range_km", "range"), "'range' does not say its unit"),
        (CLEAN.replace("az_deg", "az (grad)"), "has the unit 'grad'"),
        (CLEAN.replace("el_deg", "el_rad"), "line 2: the elevation is beyond 90 degrees"),
        (CLEAN.replace("time_utc", "time_local"), "unsupported time system LOCAL"),
        (CLEAN.replace("1495.25", "-1"), "line 3: the range is not positive"),
        (CLEAN.replace("1495.25", "14x5"), "line 3, column 'range_km': '14x5' is not a number"),
        (CLEAN.replace(":01.", ":00."), "lines 2 and 3: different detections at the same time"),
        (CLEAN.split("\n", 1)[1], "has no header"),
        ("time,range_km\n1,1000\n", "'time' does not say its unit"),
        ("time_s,range_km,u,v\n1,1000,0.8,0.8\n", "not direction cosines"),
        (kvn(ANGLES), "has no RANGE.*it holds ANGLE_1, ANGLE_2"),
        (kvn(RANGE_UNITS="RU"), "line 10: unsupported range unit"),
        (xml(ANGLE_TYPE="RADEC"), "line 6: unsupported kind of angle"),
        (kvn(TIME_SYSTEM="SCLK"), "line 4: unsupported time system"),
        (kvn(PATH="2,1"), "line 8: PATH = 2,1 is one-way"),
        (kvn(PATH="1,2,3"), "bistatic"),
        (kvn(MODE="SINGLE_DIFF"), "unsupported mode"),
        (kvn(RANGE_MODULUS=2000), "ambiguous: they wrap every 2000 km"),
        (kvn(CORRECTION_RANGE=1), "CORRECTIONS_APPLIED is missing"),
        (kvn() + kvn_segment(RANGES, PARTICIPANT_1="OTHER"), "several tracks"),
        (kvn([*RANGES, *ANGLES[:1], ("ANGLE_2", ROWS[0][0], 360)]), "elevation is beyond 90"),
        (kvn(CORRECTION_RANGE="5 [m]", CORRECTIONS_APPLIED="NO"), "CORRECTION_RANGE must be in km, not 'm'"),
        (xml().replace("<ANGLE_1>", '<ANGLE_1 units="rad">'), "ANGLE_1 must be in deg, not 'rad'"),
        (kvn([*RANGES, ("RANGE", ROWS[0][0], 1)]), "lines 13 and 16: two values of RANGE"),
        (kvn([("RANGE", ROWS[0][0], "nan")]), "line 13: RANGE must be a number"),
        (kvn()[:-20], "cut short"),
        (xml()[:-20], "broken XML"),
        ('<!DOCTYPE tdm [<!ENTITY name "RADAR">]>' + xml(PARTICIPANT_1="&name;"), "line 1: has a DOCTYPE"),
        ('<!DOCTYPE tdm SYSTEM "beside.dtd">' + xml(), "has a DOCTYPE"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_what_a_tracker_cannot_use_is_refused_with_its_cause(read, text, message):
    with pytest.raises(InputError, match=f"pass.txt.*{message}"):
        read(text)


def test_a_folder_gives_its_passes_once_each(tmp_path):
    for name in ("b.csv", "a.TDM", "README.txt", "LICENSE", ".hidden.csv", "orbit.tle"):
        (tmp_path / name).touch()
    assert [path.name for path in pass_files([tmp_path, tmp_path / "*.csv"])] == ["a.TDM", "b.csv"]
    with pytest.raises(InputError, match="no such file"):
        pass_files([tmp_path / "c.csv"])


def test_the_eiscat_track_leaves_the_published_residuals(reference_data):
    recorded = read_pass(next((reference_data / "eiscat").glob("*.tdm")))
    orbit = read_orbit(next((reference_data / "eiscat").glob("*.tle")))
    states = Geometry.dish(69.58649229, 19.22592538, 85.554).from_ecef(
        orbit.states_ecef(recorded.epoch, recorded.time)
    )
    residual_m = recorded.measurement[:, 0] - np.linalg.norm(states[:, :3], axis=1)
    bursts = np.split(residual_m, np.flatnonzero(np.diff(recorded.time) > 5) + 1)
    assert (recorded.time.size, recorded.columns) == (913, [0, 3])
    assert [burst.mean() for burst in bursts] == pytest.approx([-240, -205, -111, 26, 145, 223], abs=1)
    assert all(8.5 < burst.std() < 23.5 for burst in bursts)


def test_the_reference_passes_are_read_and_the_standards_examples_refused(reference_data):
    passes = [read_pass(path) for path in pass_files([reference_data / "radar_passes" / "*"])]
    assert len(passes) == 46
    assert not any(recorded.warnings or not recorded.locates for recorded in passes)
    reasons = {"2": "has no RANGE", "4": "range unit", "8": "several tracks", "l": "one-way"}
    for path in (reference_data / "formats" / "tdm").iterdir():
        with pytest.raises(InputError, match=reasons[path.stem[-1]]):
            read_pass(path)


@pytest.mark.parametrize("name", ["elapsed_s", "jd", "sample"])
def test_a_name_that_only_suggests_a_time_is_not_taken_for_one(read, name):
    with pytest.raises(InputError, match="has no time column"):
        read(f"{name},range_km\n1,900\n2,901\n3,902\n")


def test_any_subset_of_the_channels_is_read(read):
    for text in (CLEAN.replace("el_deg", "height_m"), kvn([*RANGES, *ANGLES[::2]])):
        recorded = read(text)
        assert recorded.channel_names == ["range", "azimuth"]
        assert recorded.measurement[:, :2] == pytest.approx(MEASURED[:, :2])
    assert read(CLEAN.replace("range_km", "note")).channel_names == ["azimuth", "elevation"]


@pytest.mark.parametrize(
    ("written", "remark"), [(1, None), (-1, "range falls"), (2, "round trip"), (5, "check")]
)
def test_a_range_rate_takes_the_sign_and_scale_that_the_ranges_show(read, written, remark):
    rows = [f"{t},{1e6 - 900 * t + t * t},{written * (2 * t - 900)}" for t in range(20)]
    recorded = read("\n".join(["time_s,range_m,doppler_m_s", *rows]))
    assert recorded.measurement[:, 3] == pytest.approx((2 * np.arange(20) - 900) * (5 if written == 5 else 1))
    assert [remark in text for text in recorded.warnings] == [True] * bool(remark)


def test_integrated_doppler_is_the_rate_at_the_middle_of_its_interval(read):
    tags = [f"2021-03-14T10:00:{second:02d}" for second in range(20)]
    ranges = [("RANGE", tag, 1000 - 0.9 * t + 0.001 * t * t) for t, tag in enumerate(tags)]
    rates = [("DOPPLER_INTEGRATED", tag, -0.9 + 0.002 * (t - 1)) for t, tag in enumerate(tags)]
    recorded = read(kvn([*ranges, *rates], INTEGRATION_INTERVAL=2, INTEGRATION_REF="END"))
    assert recorded.measurement[:-1, 3] == pytest.approx(2 * np.arange(19) - 900, abs=1e-3)
    one_way = read(kvn(ranges) + kvn_segment(rates, PATH="2,1"))
    assert one_way.columns == [0]
    assert "DOPPLER_INTEGRATED not used" in " ".join(one_way.warnings)


def test_eiscats_doppler_is_the_rate_that_skyfield_gives(reference_data):
    from skyfield.api import EarthSatellite, load, wgs84

    recorded, scale = read_pass(next((reference_data / "eiscat").glob("*.tdm"))), load.timescale()
    lines = (reference_data / "eiscat/envisat_2016-09.tle").read_text().splitlines()
    first = next(number for number, line in enumerate(lines) if "16250.12384028" in line)
    site = wgs84.latlon(69.58649229, 19.22592538, 85.554)
    times = scale.utc(*recorded.epoch.timetuple()[:5], recorded.epoch.second + recorded.time)
    rate = (
        (EarthSatellite(*lines[first : first + 2]) - site).at(times).frame_latlon_and_rates(site)[5].m_per_s
    )
    # The rates span 11 km/s, and scatter by about 22 m/s.
    assert abs(np.mean(recorded.measurement[:, 3] - rate)) < 5
