"""Orbit files, frames and time systems, against ERFA, pymap3d, Skyfield and closed forms."""

import json
import pickle
import re
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import erfa
import numpy as np
import pymap3d
import pytest
from scipy.interpolate import KroghInterpolator
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_omm, export_tle
from sgp4.io import fix_checksum
from skyfield.api import EarthSatellite, load, wgs84

from radar_sim.orbits import time_systems
from radar_sim.orbits.ephemeris.reading import read_orbit
from radar_sim.orbits.frames import to_earth_fixed
from radar_sim.orbits.geometry import Geometry
from radar_sim.orbits.time_systems import seconds_since, tai_of, to_tai, utc_of
from radar_sim.orbits.visibility import find_passes, point_face
from validation.errors import InputError
from validation.tracks.coordinates import measure

EPOCH = datetime(2016, 9, 6, tzinfo=UTC)
SITE = (48.0, 11.0, 600.0)
SCALE = load.timescale(builtin=True)
UT1_MINUS_UTC_S = float(SCALE.from_datetime(EPOCH).dut1)
MU = 3.986004418e14


def made_up_tle(number=90001, days=0.0, revolutions=14.2, bstar=2e-5, inclination_deg=71.0):
    model = Satrec()
    since_1950 = (EPOCH - datetime(1949, 12, 31, tzinfo=UTC)).days + days
    angles = np.radians([40.0, inclination_deg, 200.0])
    model.sgp4init(
        WGS72,
        "i",
        number,
        since_1950,
        bstar,
        0,
        0,
        0.002,
        *angles,
        revolutions * np.pi / 720,
        np.radians(130),
    )
    model.intldesg = f"15{number % 1000:03}A"
    return export_tle(model)


@pytest.fixture
def saved(tmp_path):
    def save(*lines, name="orbit.txt", encoding="utf-8"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding=encoding)
        return tmp_path / name

    return save


def circle(time_s):
    """A circular orbit 700 km high, in m and m/s."""
    radius = 7.078e6
    rate, tilt = np.sqrt(MU / radius**3), np.radians(60)
    plane = np.array([[1, 0, 0], [0, np.cos(tilt), np.sin(tilt)]])
    cos, sin = np.cos(rate * time_s), np.sin(rate * time_s)
    return radius * np.hstack([np.c_[cos, sin] @ plane, rate * np.c_[-sin, cos] @ plane])


def stamp(seconds):
    return f"{EPOCH + timedelta(seconds=float(seconds)):%Y-%m-%dT%H:%M:%S.%f}"


def oem_lines(time_s, states=None, digits=9, **keywords):
    states = circle(time_s) if states is None else states
    meta = {"OBJECT_NAME": "TESTSAT", "CENTER_NAME": "Earth", "REF_FRAME": "ITRF2014", "TIME_SYSTEM": "UTC"}
    return [
        "CCSDS_OEM_VERS = 2.0",
        "ORIGINATOR = TEST",
        "META_START",
        *(f"{key} = {value}" for key, value in (meta | keywords).items()),
        "META_STOP",
        *(
            " ".join([stamp(t), *(f"{x:.{digits}f}" for x in row[:3]), *(f"{x:.9f}" for x in row[3:])])
            for t, row in zip(time_s, states / 1e3, strict=True)
        ),
    ]


def erfa_times(time_s):
    day, fraction = erfa.dtf2d("UTC", 2016, 9, 6, 0, 0, 0)
    utc = day, fraction + time_s / 86_400
    return erfa.taitt(*erfa.utctai(*utc)), erfa.utcut1(*utc, UT1_MINUS_UTC_S)


def test_look_angles_match_erfa_with_pymap3d_and_skyfield(saved):
    lines = made_up_tle()
    orbit = read_orbit(saved(*lines))
    overpass = find_passes(orbit, SITE)[0]
    time_s = (overpass.rise - EPOCH).total_seconds() + np.linspace(0, overpass.duration_s, 30)
    ours = measure(Geometry.dish(*SITE).from_ecef(orbit.states_ecef(EPOCH, time_s))[:, :3], "dish")

    _, teme_km, _ = Satrec.twoline2rv(*lines).sgp4_array(np.full(30, 2457637.5), time_s / 86_400)
    ecef = erfa.rxp(erfa.rz(erfa.gmst82(*erfa_times(time_s)[1]), np.eye(3)), teme_km * 1e3)
    by_erfa = pymap3d.ecef2aer(*ecef.T, *SITE)
    up, around, distance = (
        (EarthSatellite(*lines) - wgs84.latlon(*SITE)).at(SCALE.utc(2016, 9, 6, 0, 0, time_s)).altaz()
    )
    one_metre, two_microradians = 1.0, 2e-6
    for azimuth_deg, elevation_deg, range_m in (by_erfa, (around.degrees, up.degrees, distance.m)):
        assert ours[:, 0] == pytest.approx(range_m, abs=one_metre)
        assert ours[:, 1:] == pytest.approx(
            np.radians(np.c_[azimuth_deg, elevation_deg]), abs=two_microradians
        )


@pytest.mark.parametrize("frame", ["GCRF", "EME2000", "TOD"])
def test_inertial_frames_match_erfa(frame):
    def by_erfa(time_s):
        tt, ut1 = erfa_times(time_s)
        into_gcrf = {"GCRF": np.eye(3), "EME2000": erfa.bp06(*tt)[0], "TOD": erfa.pnm06a(*tt)}[frame]
        return erfa.rxp(erfa.c2t06a(*tt, *ut1, 0, 0), erfa.trxp(into_gcrf, circle(time_s)[:, :3]))

    time_s = np.linspace(1, 3000, 7)
    ours = to_earth_fixed(circle(time_s), frame, EPOCH, time_s)
    ten_centimetres = 0.1  # the frame bias alone is 0.7 m
    assert ours[:, :3] == pytest.approx(by_erfa(time_s), abs=ten_centimetres)
    assert ours[:, 3:] == pytest.approx((by_erfa(time_s + 0.1) - by_erfa(time_s - 0.1)) / 0.2, abs=1e-3)


def test_time_systems_match_their_definitions():
    reading = np.array(["2016-09-06T00:00:00"], "datetime64[ns]")
    tdb_minus_tt = erfa.dtdb(2457637.5, 0, 0, 0, 0, 0)
    expected = {"TAI": 0, "UTC": 36, "GPS": 19, "TT": -32.184, "TDB": -32.184 - tdb_minus_tt}
    for system, ahead_s in (expected | {"UT1": 36 - UT1_MINUS_UTC_S}).items():
        assert seconds_since(to_tai(reading, system), reading) == pytest.approx(ahead_s, abs=2e-5), system


def test_leap_seconds_match_erfa():
    for year in range(1973, 2020):
        for moment in (datetime(year, 1, 1), datetime(year, 6, 30, 23, 59, 59), datetime(year, 7, 1)):
            tai = tai_of(moment)
            assert seconds_since(tai, np.datetime64(moment)) == erfa.dat(year, moment.month, moment.day, 0.0)
            assert utc_of(tai[0]) == moment.replace(tzinfo=UTC)


def test_every_form_of_omm_gives_the_orbit_of_the_tle(saved):
    lines = made_up_tle()
    fields = export_omm(Satrec.twoline2rv(*lines), "TESTSAT")
    tags = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
    kvn = fields | {"MEAN_MOTION": f"{fields['MEAN_MOTION']} [rev/day]", "EPOCH": "2016-250T00:00:00Z"}
    forms = [
        [json.dumps([fields])],
        [json.dumps({key: str(value) for key, value in fields.items()})],
        [",".join(fields), ",".join(map(str, fields.values()))],
        [";".join(fields), ";".join(str(value).replace(".", ",") for value in fields.values())],
        ["CCSDS_OMM_VERS = 2.0", "COMMENT a = b", *(f"{key} = {value}" for key, value in kvn.items())],
        [f'<ndm xmlns="urn:x"><omm><header/><body><segment><data>{tags}</data></segment></body></omm></ndm>'],
    ]
    time_s = np.linspace(0, 86_400, 5)
    expected = read_orbit(saved(*lines)).states_ecef(EPOCH, time_s)
    for form in forms:
        orbit = pickle.loads(pickle.dumps(read_orbit(saved(*form, encoding="utf-16"))))
        assert orbit.name == "TESTSAT (90001)"
        assert orbit.states_ecef(EPOCH, time_s) == pytest.approx(expected, abs=0.01)


def test_an_object_is_chosen_by_name_number_or_designator(saved):
    broken = made_up_tle(90003)
    path = saved(
        "0 ALPHA (ONE)",
        *made_up_tle(90001),
        "",
        "BETA",
        *made_up_tle(100_002),
        "GAMMA",
        broken[0],
        broken[1][:-1],
    )
    for wanted in ("alpha (one)", "Alpha", "90001", "2015-001A"):
        assert read_orbit(path, target=wanted).name == "ALPHA (ONE) (90001)"
    assert read_orbit(path, target="100002").name == "BETA (100002)"
    with pytest.raises(InputError, match=r"holds 3 objects: ALPHA.*--object"):
        read_orbit(path)
    with pytest.raises(InputError, match="nearest is BETA"):
        read_orbit(path, target="BETA 100")


def test_the_nearest_element_set_is_used(saved):
    sets = [made_up_tle(days=day) for day in (0, 1, 2)]
    time_s = np.array([1.2, 1.3]) * 86_400
    from_all = read_orbit(saved(*sets[2], *sets[0], *sets[1])).states_ecef(EPOCH, time_s)
    assert np.array_equal(from_all, read_orbit(saved(*sets[1])).states_ecef(EPOCH, time_s))


FIRST, SECOND = made_up_tle()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([FIRST, SECOND.replace("71.0", "72.0")], "line 2: bad checksum"),
        ([FIRST], "line 2 of this TLE is missing"),
        ([" ".join(FIRST.split()), SECOND], "line 1: a TLE line has 69 characters"),
        ([FIRST, made_up_tle(90002)[1]], "different objects"),
        ([fix_checksum(FIRST[:62] + "4" + FIRST[63:]), SECOND], "SGP4-XP"),
        (['{"EPOCH": "2016-09-06T00:00:00", "MEAN_MOTION": 15}'], "record 1: ECCENTRICITY is missing"),
        (['[{"MEAN_ELEMENT_THEORY": "DSST"}]'], "unsupported theory"),
        (["[{", "oops"], "line 2: broken JSON"),
        (oem_lines(np.arange(5.0), CENTER_NAME="MOON"), "line 5: unsupported centre"),
        (oem_lines(np.arange(5.0), REF_FRAME="RTN"), "line 6: unsupported frame 'RTN'"),
        (oem_lines(np.arange(5.0), TIME_SYSTEM="MET"), "line 7: unsupported time system"),
        (oem_lines(np.arange(5.0), circle(np.arange(5.0)) / 1e3), "inside the Earth"),
        ([*oem_lines(np.arange(5.0)), "2016-09-06T00:00:05 1 2 3"], "line 14: a state is a time and 6"),
        ([*oem_lines(np.arange(5.0)), "2016-09-31T00:00:05 7e3 0 0 0 0 0"], "line 14: .* is not a time"),
        (oem_lines(np.array([0.0, 1, 1]), circle(np.arange(3.0))), "lines 10 and 11: two states"),
        (["CCSDS_OPM_VERS = 2.0", "X = 1"], "is a CCSDS OPM"),
        (["a,b", "1,2"], "is not a TLE, an OMM, an OEM or a table of states"),
    ],
)
def test_a_faulty_file_is_named_with_its_fault(saved, lines, message):
    with pytest.raises(InputError, match=f"orbit.txt.*{message}"):
        read_orbit(saved(*lines))


def test_old_elements_draw_a_warning_and_then_an_error(saved):
    orbit = read_orbit(saved(FIRST, SECOND))
    assert orbit.warnings(EPOCH, np.array([86_400.0])) == []
    assert "10 days from the pass" in orbit.warnings(EPOCH, np.array([-864_000.0]))[0]
    with pytest.raises(InputError, match=r"epoch of the elements, 2016-09-06, is far from the pass"):
        orbit.states_ecef(EPOCH + timedelta(days=45), np.zeros(1))


def test_a_decayed_orbit_stays_decayed(saved):
    lines = made_up_tle(revolutions=16.2, bstar=0.02)
    days = np.arange(1.0, 30)
    codes = Satrec.twoline2rv(*lines).sgp4_array(np.full(days.size, 2457637.5), days)[0]
    assert codes.any()
    for day in days[(codes != 0).argmax() :]:
        with pytest.raises(InputError, match="has decayed by 2016-09"):
            read_orbit(saved(*lines)).states_ecef(EPOCH, np.array([day * 86_400]))


@pytest.mark.parametrize(
    ("nodes_s", "digits", "metres", "metres_a_second"),
    [
        (np.arange(0.0, 3001, 60), 9, 1e-3, 1e-4),
        (np.arange(0.0, 3001, 300), 9, 0.05, 1e-3),
        (np.sort(np.r_[np.arange(0.0, 3001, 200), 600.001, 1402]), 6, 0.05, 1e-2),  # near-coincident states
        (np.arange(0.0, 3001, 1), 3, 1.0, 1e-4),  # positions rounded to a metre
    ],
)
def test_interpolation_recovers_a_circle(saved, nodes_s, digits, metres, metres_a_second):
    time_s = np.linspace(0, 3000, 977)
    error = read_orbit(saved(*oem_lines(nodes_s, digits=digits))).states_ecef(EPOCH, time_s) - circle(time_s)
    assert np.abs(error[:, :3]).max() < metres
    assert np.abs(error[:, 3:]).max() < metres_a_second


def test_xml_oem_and_tables_give_the_same_orbit(saved):
    nodes_s, time_s = np.arange(0.0, 600, 60), np.linspace(0, 540, 11)
    rows = [line.split() for line in oem_lines(nodes_s)[8:]]
    names = ["EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"]
    vectors = ["".join(f"<{n}>{x}</{n}>" for n, x in zip(names, row, strict=True)) for row in rows]
    xml = [
        "<oem><body><segment><metadata><CENTER_NAME>EARTH</CENTER_NAME><REF_FRAME>J2000</REF_FRAME>",
        "<TIME_SYSTEM>GPS</TIME_SYSTEM></metadata><data>",
        *(f"<stateVector>{vector}</stateVector>" for vector in vectors),
        "<covarianceMatrix><EPOCH>x</EPOCH></covarianceMatrix></data></segment></body></oem>",
    ]
    table = [
        "Time (GPS),x_km,y_km,z_km,vx_km_s,vy (km/s),vz_km_s",
        *(",".join(row) for row in reversed(rows)),
    ]
    gps_minus_utc_s = 17
    expected = to_earth_fixed(circle(time_s), "EME2000", EPOCH, time_s - gps_minus_utc_s)
    for lines, frame in (
        (xml, None),
        (table, "eme2000"),
        (oem_lines(nodes_s, REF_FRAME="EME2000", TIME_SYSTEM="GPS"), None),
    ):
        orbit = read_orbit(saved(*lines), frame=frame)
        assert orbit.states_ecef(EPOCH, time_s - gps_minus_utc_s) == pytest.approx(expected, abs=1e-3)
    with pytest.raises(InputError, match="does not say which frame"):
        read_orbit(saved(*table))


def test_a_table_in_seconds_serves_only_a_pass_in_seconds(saved):
    nodes_s = np.arange(100.0, 200, 10)
    rows = (
        ",".join(map(str, [t, *state, "ECEF"])) for t, state in zip(nodes_s, circle(nodes_s), strict=True)
    )
    orbit = read_orbit(saved("time_s,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s,frame", *rows))
    assert orbit.states_ecef(None, np.array([123.4])) == pytest.approx(circle(np.array([123.4])), abs=1e-3)
    with pytest.raises(InputError, match="in seconds, but the pass has dates"):
        orbit.states_ecef(EPOCH, np.array([123.4]))


def test_segments_are_not_interpolated_across(saved):
    early, late = np.arange(0.0, 301, 60), np.arange(300.0, 601, 60)
    jump = np.array([500.0, 0, 0, 0, 0, 0])
    orbit = read_orbit(saved(*oem_lines(early), *oem_lines(late, circle(late) + jump)[2:]))
    time_s = np.array([299.0, 301.0])
    assert orbit.states_ecef(EPOCH, time_s) == pytest.approx(
        circle(time_s) + np.outer([0, 1], jump), abs=1e-3
    )
    assert orbit.known_spans(EPOCH, 1000) == [(0, 600)]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (oem_lines(np.arange(0.0, 9000, 900)), "too sparse to interpolate: the next is 900 s later"),
        (oem_lines(np.array([0.0, 60, 120])), "too sparse to interpolate: at least 4"),
        (oem_lines(np.arange(200.0, 500, 60)), "no state for 2016-09-06T00:01:40Z; it covers .*00:03:20Z"),
        (oem_lines(np.arange(0.0, 500, 60), USEABLE_START_TIME=stamp(120)), "no state for"),
        (
            oem_lines(np.arange(0.0, 500, 60), circle(np.arange(0.0, 500, 60)) * [1, 1, 1, 1.05, 1.05, 1.05]),
            "same frame",
        ),
    ],
)
def test_states_are_never_made_up(saved, lines, message):
    with pytest.raises(InputError, match=message):
        read_orbit(saved(*lines)).states_ecef(EPOCH, np.array([100.0]))


def omm_lines(tle, name="TESTSAT", **keywords):
    fields = export_omm(Satrec.twoline2rv(*tle), name) | keywords
    return ["CCSDS_OMM_VERS = 2.0", *(f"{key} = {value}" for key, value in fields.items())]


def said(orbit, time_s=(100.0,)):
    return " ".join(orbit.warnings(EPOCH, np.array(time_s)))


@pytest.mark.parametrize(("number", "days"), [(99999, 0), (99999, 0.01), (0, 0), (12345, 0), (12345, 0.01)])
@pytest.mark.parametrize("form", [lambda tle, name: [name, *tle], omm_lines])
def test_a_name_never_gives_another_object_that_shares_its_number(saved, form, number, days):
    sets = {"ONE": made_up_tle(number), "TWO": made_up_tle(number, days, inclination_deg=30.0)}
    both = saved(*(line for name, tle in sets.items() for line in form(tle, name)), name="both.txt")
    time_s = np.array([900.0])
    for name, tle in sets.items():
        orbit = read_orbit(both, target=name)
        assert orbit.name.startswith(name)
        assert orbit.states_ecef(EPOCH, time_s) == pytest.approx(
            read_orbit(saved(*tle)).states_ecef(EPOCH, time_s), abs=0.01
        )
        assert "is left out" in said(orbit)
    if (number, days) == (12345, 0.01):  # a catalogued object's history, in which its name changes
        assert len(read_orbit(both).sets) == 2
        assert "one object that was renamed" in said(read_orbit(both, target="12345"))
    else:
        with pytest.raises(InputError, match=r"ONE.*TWO.*choose one by name"):
            read_orbit(both).states_ecef(EPOCH, time_s)


@pytest.mark.parametrize("designator", ["2000-000A", "UNKNOWN", "TBD"])
def test_ephemerides_that_share_a_designator_are_told_apart(saved, designator):
    nodes_s, time_s = np.arange(0.0, 500, 60), np.array([100.0])
    one = oem_lines(nodes_s, OBJECT_NAME="ONE", OBJECT_ID=designator)
    path = saved(*one, *oem_lines(nodes_s, -circle(nodes_s), OBJECT_NAME="TWO", OBJECT_ID=designator))
    assert read_orbit(path, target="ONE").states_ecef(EPOCH, time_s) == pytest.approx(
        circle(time_s), abs=1e-3
    )
    with pytest.raises(InputError, match="holds 2 objects"):
        read_orbit(path)


def test_rivals_that_no_name_tells_apart_draw_a_warning(saved):
    nodes_s = np.arange(0.0, 500, 60)
    assert "last of 2 different" in said(read_orbit(saved(FIRST, SECOND, *made_up_tle(inclination_deg=30.0))))
    assert not said(read_orbit(saved(FIRST, SECOND, FIRST, SECOND)))
    assert "overlap" in said(read_orbit(saved(*oem_lines(nodes_s), *oem_lines(nodes_s, -circle(nodes_s)))))


@pytest.mark.parametrize(
    ("name", "degree", "count"),
    [("LAGRANGE", 7, 8), ("Lagrange", 3, 4), ("LINEAR", 1, 2), ("HERMITE", 3, 2), ("HERMITE", 11, 6)],
)
def test_the_advised_interpolation_matches_scipys(saved, name, degree, count):
    nodes_s = np.arange(0.0, 3001, 200)
    states = circle(nodes_s) + np.random.default_rng(0).normal(size=(16, 6)) * [5, 5, 5, 0.02, 0.02, 0.02]
    orbit = read_orbit(saved(*oem_lines(nodes_s, states, INTERPOLATION=name, INTERPOLATION_DEGREE=degree)))
    for time_s, first in ((50.0, 0), (1530.0, 8 - count // 2), (2990.0, 16 - count)):
        near_s, near = nodes_s[first : first + count] - time_s, states[first : first + count]
        if name == "HERMITE":
            expected = KroghInterpolator(near_s.repeat(2), near.reshape(-1, 3)).derivatives(0.0, 2).ravel()
        else:
            expected = KroghInterpolator(near_s, near)(0.0)
        assert orbit.states_ecef(EPOCH, np.array([time_s]))[0] == pytest.approx(expected, abs=1e-3)


def test_lagrange_is_not_misled_by_velocities_that_disagree_with_the_positions(saved):
    nodes_s, time_s = np.arange(0.0, 901, 60), np.linspace(0, 900, 99)
    states = circle(nodes_s) + np.array([0, 0, 0, 0.02, 0, 0])
    orbit = read_orbit(saved(*oem_lines(nodes_s, states, INTERPOLATION="LAGRANGE", INTERPOLATION_DEGREE=7)))
    assert orbit.states_ecef(EPOCH, time_s)[:, :3] == pytest.approx(circle(time_s)[:, :3], abs=1e-3)
    assert not said(orbit, time_s)


NODES_S = np.arange(0.0, 600, 60)
COVARIANCE = ["COVARIANCE_START", f"EPOCH = {stamp(0)}", "1.0", "COVARIANCE_STOP"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (oem_lines(NODES_S, INTERPOLATION="LINEAR"), r"degree 1, which is used, but lies up to 3,1\d\d"),
        (oem_lines(NODES_S, INTERPOLATION="LAGRANGE"), "no INTERPOLATION_DEGREE; Lagrange .* 7 is used"),
        (oem_lines(NODES_S, INTERPOLATION="SPLINE"), "SPLINE, but only .* Hermite .* 7 is used"),
        (oem_lines(NODES_S, INTERPOLATION="HERMITE", INTERPOLATION_DEGREE=2.5), "HERMITE 2.5, but only"),
        (oem_lines(NODES_S, INTERPOLATION="LAGRANGE", INTERPOLATION_DEGREE=10), "too few .*11 are needed"),
        (oem_lines(NODES_S, USABLE_STOP_TIME=stamp(0)), "USABLE_STOP_TIME in .* not used"),
        ([*oem_lines(NODES_S), *COVARIANCE], "COVARIANCE in .* not used"),
        ([*oem_lines(NODES_S)[:-1], oem_lines(NODES_S)[-1] + " 0 0 0"], "accelerations in .* not used"),
        ([*oem_lines(NODES_S), *omm_lines((FIRST, SECOND))], "OMMs in .* are not used"),
        (omm_lines((FIRST, SECOND), CX_X=1, REF_FRAME_EPOCH=stamp(0)), "COVARIANCE, REF_FRAME_EPOCH in"),
        (omm_lines((FIRST, SECOND), EPHEMERIS_TYPE=3), "taken as SDP4"),
        (
            [
                "time_utc,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s,frame,mass_kg",
                *(",".join(map(str, [stamp(t), *circle(t)[0], "ITRF", 9])) for t in NODES_S),
            ],
            "columns are not used: 'mass_kg'.$",
        ),
    ],
)
def test_what_is_left_out_of_an_orbit_or_assumed_is_said(saved, lines, message):
    assert re.search(message, said(read_orbit(saved(*lines))))


@pytest.mark.parametrize("theory", ["TLE", "SGP/SGP4", "sgp4/sdp4"])
def test_other_names_of_sgp4(saved, theory):
    orbit = read_orbit(saved(*omm_lines((FIRST, SECOND), MEAN_ELEMENT_THEORY=theory)))
    expected = read_orbit(saved(FIRST, SECOND)).states_ecef(EPOCH, NODES_S)
    assert orbit.states_ecef(EPOCH, NODES_S) == pytest.approx(expected, abs=0.01)
    assert not said(orbit)


def test_a_unit_or_a_frame_that_contradicts_the_format_is_refused(saved):
    with pytest.raises(InputError, match="INCLINATION must be in deg, not 'rad'"):
        read_orbit(saved(*omm_lines((FIRST, SECOND), INCLINATION="1.24 [rad]")))
    assert read_orbit(saved(FIRST, SECOND), frame="teme")
    with pytest.raises(InputError, match="is in TEME, not ITRF"):
        read_orbit(saved(FIRST, SECOND), frame="ITRF")


@pytest.mark.parametrize(
    "lines",
    [["Полёт", FIRST, SECOND], omm_lines((FIRST, SECOND), "Полёт"), oem_lines(NODES_S, OBJECT_NAME="Полёт")],
)
def test_a_guessed_code_page_draws_a_warning(saved, lines):
    assert "read as cp1252" in said(read_orbit(saved(*lines, encoding="cp1251")))
    assert not said(read_orbit(saved(*lines, encoding="utf-16")))


def test_a_leap_second_since_the_epoch_is_counted_and_said(saved):
    lines = made_up_tle(days=116.5)  # noon before the leap second that ended 2016
    orbit, later = read_orbit(saved(*lines)), datetime(2017, 1, 1, 1, tzinfo=UTC)
    _, teme_km, _ = Satrec.twoline2rv(*lines).sgp4_tsince(13 * 60 + 1 / 60)
    assert orbit.states_ecef(later, np.zeros(1))[0, 2] == pytest.approx(1e3 * teme_km[2], abs=0.01)
    assert "leap second" in orbit.warnings(later, np.zeros(1))[0]
    assert not orbit.warnings(later - timedelta(hours=2), np.zeros(1))


@pytest.mark.parametrize(("days_left", "forecast"), [(-10, True), (60, True), (360, True), (380, False)])
def test_the_last_year_of_the_rotation_table_is_a_forecast(saved, monkeypatch, days_left, forecast):
    turned = [read_orbit(saved(FIRST, SECOND)), read_orbit(saved(*oem_lines(NODES_S, REF_FRAME="GCRF")))]
    fixed = read_orbit(saved(*oem_lines(NODES_S)))
    table = SimpleNamespace(delta_t_table=[[2457637.5 + days_left]], tai_jd=SCALE.tai_jd)
    monkeypatch.setattr(time_systems, "_timescale", lambda: table)
    assert ["is a forecast" in said(orbit) for orbit in turned] == [forecast] * 2
    assert not said(fixed)


def test_passes_match_skyfields(saved):
    passes = find_passes(read_orbit(saved(FIRST, SECOND)), SITE, search_s=86_400)
    satellite, place = EarthSatellite(FIRST, SECOND), wgs84.latlon(*SITE)
    times, events = satellite.find_events(place, SCALE.utc(2016, 9, 6), SCALE.utc(2016, 9, 7), 10.0)
    assert list(events) == [0, 1, 2] * len(passes)
    for number, overpass in enumerate(passes):
        rise, peak, end = times[3 * number : 3 * number + 3]
        assert (overpass.rise - rise.utc_datetime()).total_seconds() == pytest.approx(0.5, abs=1)
        assert overpass.duration_s == pytest.approx((end - rise) * 86_400 - 1, abs=1.5)
        assert overpass.peak_elevation_deg == pytest.approx(
            (satellite - place).at(peak).altaz()[0].degrees, abs=0.05
        )
        assert overpass.whole


def test_a_target_never_in_view_is_named(saved):
    with pytest.raises(InputError, match="never in view from latitude 48"):
        find_passes(read_orbit(saved(*made_up_tle(inclination_deg=5.0))), SITE)


def test_the_face_is_pointed_at_the_centre_of_the_smallest_cone():
    # Two ends at azimuths 350 and 50 on the horizon, and a crowd near one of them that a mean would follow.
    azimuth_deg = np.r_[350.0, 50.0, np.linspace(40, 45, 50)]
    elevation_deg = np.r_[0.0, 0.0, np.full(50, 3.0)]
    positions = np.transpose(pymap3d.aer2ecef(azimuth_deg, elevation_deg, 1e6, *SITE))
    assert point_face(SITE, positions) == pytest.approx((20.0, 0.0), abs=1e-6)


def test_the_reference_files_are_read_or_refused_for_their_reason(reference_data):
    folder = reference_data / "formats"
    orbits = [
        read_orbit(folder / name, target="25544")
        for name in ("tle/stations.tle", "omm/stations.csv", "omm/stations.json")
    ]
    first, *others = (orbit.states_ecef(orbits[0].start, np.array([0.0, 3600.0])) for orbit in orbits)
    for states in others:
        assert states == pytest.approx(first, abs=0.1)
    for path in sorted((folder / "omm").glob("sample*")):
        assert find_passes(read_orbit(path), SITE)
    for path in sorted((folder / "oem").iterdir()):
        with pytest.raises(InputError) as raised:
            find_passes(read_orbit(path), SITE)
        assert re.search("unsupported centre" if "Example3" in path.name else "too sparse", str(raised.value))
