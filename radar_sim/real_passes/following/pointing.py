"""The radar that a replay simulates: a dish, or a face that can see the pass."""

import numpy as np

from radar_sim.orbits.geometry import Geometry, position_in
from radar_sim.orbits.visibility import point_face
from radar_sim.real_passes.following.basis import Basis
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.scenario.world import Radar
from validation import InputError
from validation.arrays import Floats
from validation.logs.earth import Boresight
from validation.tracks.coordinates import scan_angle_deg

FACE_SCAN_DEG = 60.0
EDGE_OF_FACE_DEG = 85.0  # beyond this u and v no longer tell where the target is


def pointed(
    record: RecordedPass, own: Geometry, states_ecef: Floats, radar: Radar | None, basis: Basis
) -> tuple[Geometry, Boresight | None, dict[str, str]]:
    """The radar that tracks the pass, its boresight if it is a face, and any warning about it."""
    site, given = basis.site, basis.boresight
    dish = Geometry.dish(*site)
    if len(angles := {1, 2} & set(record.columns)) == 1:
        if radar and radar.kind != record.sensor:
            raise InputError(f'{record.source}: has one angle, so it needs radar.kind = "{record.sensor}"')
        return own, given if record.sensor != "dish" else None, {}
    if (radar and radar.kind == "dish") or (not radar and not angles):
        return dish, None, {}
    best = point_face(site, states_ecef)
    boresight, warnings = given or best, {}
    if not angles:
        return Geometry.face(*site, *boresight), boresight, {}

    def scan_deg(pointing: Boresight) -> float:
        position = position_in(
            np.nan_to_num(record.measurement, nan=1.0), own, Geometry.face(*site, *pointing)
        )
        return float(scan_angle_deg(position).max())

    limit_deg = radar.max_scan_deg if radar else FACE_SCAN_DEG
    if record.sensor == "dish" and given and scan_deg(boresight) > limit_deg:
        warnings["face turned"] = (
            f"A face at azimuth {boresight[0]:g} and elevation {boresight[1]:g} degrees cannot see all of "
            f"this pass, so it is turned to {best[0]:.0f} and {best[1]:.0f}."
        )
        boresight = best
    if (widest_deg := scan_deg(boresight)) > limit_deg and record.sensor == "dish":
        reach = f"reaches {widest_deg:.0f} degrees from the boresight of the best face"
        if not radar:
            return dish, None, {"as a dish": f"The pass {reach}, so it is tracked as a dish sees it."}
        if widest_deg > EDGE_OF_FACE_DEG:
            raise InputError(f'{record.source}: {reach}; use a scenario with radar.kind = "dish"')
        warnings["wide scan"] = f"The pass {reach}, beyond radar.max_scan_deg. All its samples are simulated."
    return Geometry.face(*site, *boresight), boresight, warnings
