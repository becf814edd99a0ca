"""`fit` and `replay` against a truth. The passes are made here, without the simulator."""

import numpy as np
import pymap3d
import pytest
from scipy.stats import kstest

from radar_sim import fit_noise, load_scenario, replay
from radar_sim.orbits.geometry import Geometry, converted
from radar_sim.radar.measurements import draw_measurements
from radar_sim.real_passes.following.basis import checked_basis
from radar_sim.real_passes.following.lost_lock import found_in
from radar_sim.real_passes.following.path import follow
from radar_sim.real_passes.recorded.reading import read_pass
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.real_passes.replay.preparation.choices import set_up
from radar_sim.real_passes.replay.preparation.steps import prepare_rerun
from radar_sim.scenario.loading import scenario_from
from radar_sim.trackers import Track, locate
from radar_sim.truth.passes import pass_of
from validation import InputError, series_of

SITE, TIME = (35.0, -117.0, 700.0), np.arange(60.0)
RADAR = {"kind": "dish", "latitude_deg": SITE[0], "longitude_deg": SITE[1], "height_m": SITE[2]}
NOISE = {"range": {"b_m": 10.0}, "azimuth": {"b_mrad": 1.0}, "elevation": {"b_mrad": 1.0}}
SCENARIO = scenario_from({"radar": RADAR, "noise": NOISE})


def flown(time, number=0):
    """East, north and up of an aircraft in a turn, on a heading of its own."""
    angle = 0.02 * time + number
    return np.c_[8e3 * np.sin(angle), 2e4 + 8e3 * np.cos(angle), 5e3 + 0 * time]


def write_pass(path, number=0, *, bias=(0, 0, 0), late_s=0.0, missed=(), channels=3, truth=True, marks=None):
    azimuth, elevation, range_m = pymap3d.enu2aer(*flown(TIME - late_s, number).T, deg=False)
    measured = (
        np.c_[range_m, azimuth, elevation]
        + np.random.default_rng(number).normal(size=(60, 3)) * [10, 1e-3, 1e-3]
        + bias
    )
    measured[list(missed)] = np.nan
    columns = {
        "time_s": TIME,
        **dict(zip(["range_m", "az_rad", "el_rad"][:channels], measured.T, strict=False)),
    }
    if truth:
        columns |= dict(zip(["true_east_m", "true_north_m", "true_up_m"], flown(TIME, number).T, strict=True))
    columns |= {} if marks is None else {"lost_lock": marks}
    np.savetxt(
        path, np.column_stack(list(columns.values())), "%.12g", ",", header=",".join(columns), comments=""
    )
    return path


def sides(file, scenario=None, runs=200, **choices):
    defaults = {"site": SITE, "boresight": None, "reference": None, "tracker": None, "runs": runs, "seed": 0}
    rerun = prepare_rerun(read_pass(file), set_up(scenario=scenario, **defaults | choices))
    return [
        series_of(one, unavailable=rerun.unavailable)
        for one in (rerun.simulated(range(runs)), rerun.observed())
    ]


@pytest.mark.parametrize("form", ["lat_deg,lon_deg,alt_m", "x_m,y_m,z_m", "east_m,north_m,up_m"])
def test_an_aircraft_is_simulated_at_the_level_of_its_errors_from_the_reference(tmp_path, form):
    time = np.arange(-2, 50.3, 0.5)
    convert = {"l": pymap3d.enu2geodetic, "x": pymap3d.enu2ecef}.get(form[0])
    places = np.column_stack(convert(*flown(time).T, *SITE)) if convert else flown(time)
    np.savetxt(tmp_path / "gps.csv", np.c_[time, places], "%.13g", ",", header=f"time_s,{form}", comments="")
    runs, seen = sides(write_pass(tmp_path / "a.csv", truth=False), reference=tmp_path / "gps.csv", runs=5)
    noise_m = 10 * np.random.default_rng(0).normal(size=(60, 3))[:51, 0]
    assert list(seen.metrics) == ["dz1", "dz2", "dz3"]
    np.testing.assert_allclose(seen.metrics["dz1"][0], noise_m, atol=1e-3)
    np.testing.assert_allclose(runs.metrics["dz1"].std(axis=1), noise_m.std(), rtol=1e-4)


@pytest.mark.parametrize("scenario", [None, SCENARIO])
def test_the_truths_own_error_is_drawn_into_the_runs(tmp_path, scenario):
    runs, _ = sides(write_pass(tmp_path / "a.csv"), scenario, reference_sigma_m=50.0)
    assert runs.metrics["dz1"].mean(axis=1).std() == pytest.approx(50, rel=0.15)


def test_a_radar_of_range_and_azimuth_has_its_bias_diagnosed(tmp_path):
    card = replay(write_pass(tmp_path / "a.csv", bias=(0, 2e-3, 0), channels=2), scenario=SCENARIO, runs=99)
    assert list(card.metrics) == ["dz1", "dz2"]
    assert [(one.cause, one.channel) for one in card.diagnosis] == [("bias", "azimuth")]
    with pytest.raises(InputError, match="only range and azimuth, so no orbit"):
        replay(write_pass(tmp_path / "b.csv", channels=2, truth=False), SITE)


def test_a_bias_that_the_scenario_has_is_not_taken_for_a_wrong_clock(tmp_path):
    north_m = 2e4 + 100 * TIME  # straight away from the radar, so 25 m of bias looks like 0.25 s
    range_m = north_m + 25 + np.random.default_rng(0).normal(0, 10, TIME.size)
    table, header = np.c_[TIME, range_m, 0 * TIME, north_m], "time_s,range_m,true_east_m,true_north_m"
    np.savetxt(file := tmp_path / "a.csv", table, delimiter=",", header=header, comments="")
    for bias_m, doubted in ((0, True), (25, False)):
        card = replay(file, scenario=SCENARIO.changed({"noise.range.bias_m": bias_m}), runs=9)
        assert any("as if the time tags" in warning for warning in card.warnings) == doubted


def test_a_satellites_tracker_on_an_aircraft_is_warned_of(tmp_path):
    file = write_pass(tmp_path / "a.csv")
    for tracker, warned in (("ekf", True), ("ekf,motion=constant-velocity", False)):
        card = replay(file, scenario=SCENARIO, tracker=tracker, runs=3)
        assert any("expects a satellite" in warning for warning in card.warnings) == warned


class GivesUp:
    """Drops every track whose first range is beyond a limit."""

    def __init__(self, limit_m):
        self.limit_m = limit_m

    def track(self, time, measurement, sigma, geometry):
        state = np.pad(locate(measurement, geometry.sensor), [(0, 0), (0, 3)])
        return Track(state, lost_at=50 if measurement[0, 0] > self.limit_m else None)


def test_lost_tracks_are_warned_of_for_the_side_that_lost_them(tmp_path):
    file = write_pass(tmp_path / "a.csv", bias=(1e3, 0, 0))
    true_range_m = np.linalg.norm(flown(TIME)[0])
    for beyond_m, recorded, simulated in ((2e3, False, False), (500, True, False), (-500, True, True)):
        card = replay(file, scenario=SCENARIO, tracker=GivesUp(true_range_m + beyond_m), runs=3, workers=1)
        text = " ".join(card.warnings)
        assert ("lost the recorded target" in text) == recorded
        assert ("lost the target in 3 of the 3 simulated runs" in text) == simulated


def test_blank_rows_test_the_probability_of_detection(tmp_path):
    file = write_pass(tmp_path / "a.csv", missed=np.flatnonzero(np.random.default_rng(0).random(60) < 0.4))
    causes = [
        [
            one.cause
            for one in replay(
                file, scenario=SCENARIO.changed({"radar.detection_probability": p}), runs=199
            ).diagnosis
        ]
        for p in (0.6, 0.97)
    ]
    assert causes == [[], ["detection"]]


@pytest.mark.slow
def test_a_fit_finds_the_biases_the_late_tags_and_the_misses(tmp_path):
    rng = np.random.default_rng(5)
    biases_m, missed = rng.normal(30, 15, 12), rng.random((12, 60)) < 0.15
    for number, (bias_m, misses) in enumerate(zip(biases_m, missed, strict=True)):
        write_pass(
            tmp_path / f"{number}.csv",
            number,
            bias=(bias_m, -1e-3, 0),
            late_s=0.3,
            missed=np.flatnonzero(misses),
            channels=2,
        )
    world = fit_noise(tmp_path, SITE).scenario.simulated
    noise = world.noise
    assert (noise.range.bias, noise.range.pass_bias) == pytest.approx(
        (biases_m.mean(), biases_m.std(ddof=1)), abs=2
    )
    assert (noise.range.b, noise.azimuth.b, noise.azimuth.bias) == pytest.approx((10, 1, -1), rel=0.12)
    assert noise.time_offset_s == pytest.approx(0.3, abs=0.02)
    assert world.radar.detection_probability == pytest.approx(1 - missed.mean(), abs=1e-4)
    assert (world.radar.channels, world.radar.miss_tau_s) == (("range", "azimuth"), None)


def test_lost_lock_is_left_out_however_it_is_marked(tmp_path):
    lost = (TIME >= 20) & (TIME <= 29)
    bias = np.outer(lost, [5e3, 0, 0])
    (tmp_path / "marks.csv").write_text("pass,start_s,stop_s\na,20,29\nother.csv,0,50\n")
    plain, marked = (
        write_pass(tmp_path / "a.csv", bias=bias),
        write_pass(tmp_path / "b.csv", bias=bias, marks=lost),
    )
    for file, marks in ((plain, "auto"), (plain, tmp_path / "marks.csv"), (marked, None)):
        followed = follow(read_pass(file), checked_basis(SITE, lost_lock=marks))
        assert followed.record.time.tolist() == TIME[~lost].tolist()
        assert any("10 of the 60 detections" in text for text in followed.warnings.values())
    unmarked = follow(read_pass(plain), checked_basis(SITE))
    assert unmarked.record.time.size == 60
    assert "from 20 s to 29 s" in unmarked.warnings["lost lock"]


def test_neither_a_bias_nor_heavy_tails_nor_one_outlier_is_lost_lock():
    rng = np.random.default_rng(0)
    for errors in rng.standard_t(3, size=(100, 60, 3)):
        errors[30, 0] = 1e3
        assert found_in(errors + 1e4, TIME) == []


def satellite_pass(changes, number=0):
    world = load_scenario("matched", {"pass.duration_s": 200.0, "pass.revisit_s": 4.0} | changes).simulated
    pass_, dish = pass_of(world), Geometry.dish(*world.radar.site)
    measured = converted(
        draw_measurements(world, pass_, [number], observed=True).measurement[0], pass_.geometry, dish
    )
    return RecordedPass("a", "dish", pass_.epoch, pass_.time, measured), world.radar.site


def test_refraction_is_named_until_it_is_declared_and_then_taken_out():
    quiet = {f"noise.{c}.{k}_msin": 0.003 for c in "uv" for k in "ab"}
    (vacuum, site), (air, _) = (satellite_pass(quiet | {"radar.refractivity": n}) for n in (0.0, 340.0))
    assert "refraction" not in follow(vacuum, checked_basis(site)).warnings
    said = follow(air, checked_basis(site)).warnings["refraction"]
    assert float(said.partition("about ")[2].partition(".")[0]) == pytest.approx(340, rel=0.1)
    declared = follow(air, checked_basis(site, refractivity=340.0))
    assert "refraction" not in declared.warnings
    np.testing.assert_allclose(declared.record.measurement[:, 2], vacuum.measurement[:, 2], atol=5e-7)


@pytest.mark.slow
def test_without_a_truth_range_rate_joins_the_orbit_fit_and_its_residual_ranks_uniformly():
    changes, ranks = {"noise.range_rate.b_m_s": 0.05}, []
    scenario = load_scenario("matched", changes | {"target.rcs_spread_db": 0.0})
    for number in range(5):
        record, _ = satellite_pass(changes | {"target.rcs_spread_db": 0.0}, number)
        setup = set_up(
            site=None, boresight=None, scenario=scenario, reference=None, tracker=None, runs=20, seed=0
        )
        rerun = prepare_rerun(record, setup)
        seen, runs = (
            tracks.fit_residual[..., 3] for tracks in (rerun.observed(), rerun.simulated(range(20)))
        )
        ranks.append((np.sum(runs.std(axis=1) < seen.std()) + 0.5) / 21)
        assert runs.std() == pytest.approx(0.05, rel=0.1)
    assert kstest(ranks, "uniform").pvalue > 0.01


def test_holes_count_as_misses_but_a_schedule_does_not(tmp_path):
    record = read_pass(write_pass(tmp_path / "a.csv"))
    holes = np.isin(TIME, [7, 8, 20, *range(30, 45)])
    assert record.rows(~holes).with_holes_as_misses().missed_s.tolist() == [7, 8, 20]
    assert record.rows(TIME % 3 < 2).with_holes_as_misses() is None
    assert (
        replay(record, scenario=SCENARIO.changed({"radar.detection_probability": 0.5}), runs=299).p_value
        <= 0.01
    )


def test_late_tags_are_named_unless_the_scenario_has_them(tmp_path):
    record = read_pass(write_pass(tmp_path / "a.csv", late_s=0.4))
    defaults = {"site": None, "boresight": None, "reference": None, "tracker": None, "runs": 1, "seed": 0}
    plain, late = (
        prepare_rerun(record, set_up(scenario=one, **defaults)).warnings
        for one in (SCENARIO, SCENARIO.changed({"noise.time_offset_s": 0.4}))
    )
    assert float(plain["clock"].partition(" were ")[2].partition(" s late")[0]) == pytest.approx(
        0.4, abs=0.05
    )
    assert "clock" not in late


def test_a_range_rate_is_not_held_against_velocities_from_rough_positions(tmp_path):
    place = flown(TIME)
    range_m = np.linalg.norm(place, axis=1)
    rate = np.gradient(range_m, edge_order=2) + np.random.default_rng(0).normal(0, 0.1, 60)
    for decimals, channels in ((6, ["range", "range_rate"]), (0, ["range"])):
        header = "time_s,range_m,range_rate_m_s,true_east_m,true_north_m,true_up_m"
        np.savetxt(
            tmp_path / "a.csv",
            np.c_[TIME, range_m, rate, place.round(decimals)],
            "%.12g",
            ",",
            header=header,
            comments="",
        )
        assert follow(read_pass(tmp_path / "a.csv"), checked_basis(SITE)).record.channel_names == channels
