"""What the user says of the radar and of the truth, which `fit` and `replay` both go by."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from radar_sim.orbits.ccsds.reading import is_message
from radar_sim.orbits.ephemeris.reading import read_orbit
from radar_sim.orbits.ephemeris.tle import is_tle
from radar_sim.orbits.orbit import Orbit
from radar_sim.real_passes.following.lost_lock import AUTO, Marks, read_marks
from radar_sim.scenario.world import LEAST_REFRACTIVITY, MAX_REFRACTIVITY
from radar_sim.truth.flights.true_positions import TruePositions, is_earth_fixed
from validation import InputError
from validation.files.text import text_and_warnings
from validation.logs.earth import Boresight, Site, checked_boresight, checked_site
from validation.tables.table import TableOptions, is_workbook, read_table

Reference = Orbit | TruePositions
GivenReference = Reference | str | os.PathLike[str]
GivenMarks = Marks | str | os.PathLike[str]


@dataclass(frozen=True)
class Basis:
    """The choices that hold for every pass."""

    site: Site
    boresight: Boresight | None = None
    reference: Reference | None = None
    reference_sigma_m: float = 0.0
    refractivity: float | None = None  # None if the user has not said; 0 if the passes have none
    marks: Marks | None = None
    finds_lost_lock: bool = False

    @property
    def files(self) -> list[Path]:
        """The files that these choices were read from."""
        return [
            Path(source) for one in (self.reference, self.marks) if (source := getattr(one, "source", ""))
        ]


def checked_basis(
    site: Sequence[float],
    boresight: Sequence[float] | None = None,
    reference: GivenReference | None = None,
    reference_sigma_m: float = 0.0,
    refractivity: float | None = None,
    lost_lock: GivenMarks | None = None,
) -> Basis:
    """The choices as a caller gives them, checked and with their files read."""
    if not (math.isfinite(reference_sigma_m) and reference_sigma_m >= 0):
        raise InputError(f"the reference's sigma is {reference_sigma_m:g}; give 0 or more, in metres")
    if refractivity and not LEAST_REFRACTIVITY <= refractivity <= MAX_REFRACTIVITY:
        raise InputError(
            f"the refractivity is {refractivity:g}; give that at the antenna in N-units, about 313, or 0 if "
            "the passes have been corrected"
        )
    return Basis(
        checked_site(site),
        None if boresight is None else checked_boresight(boresight),
        read_reference(Path(reference)) if isinstance(reference, str | os.PathLike) else reference,
        float(reference_sigma_m),
        refractivity,
        None if lost_lock == AUTO else _marks(lost_lock),
        lost_lock == AUTO,
    )


def _marks(given: GivenMarks | None) -> Marks | None:
    return read_marks(Path(given)) if isinstance(given, str | os.PathLike) else given


def read_reference(
    path: Path, target: str | None = None, frame: str | None = None, options: TableOptions | None = None
) -> Reference:
    """An orbit file, or a table of the positions of a target that need not be in orbit."""
    text = "" if is_workbook(path) else text_and_warnings(path, options.encoding if options else None)[0]
    if not (text.lstrip().startswith(("{", "[")) or is_message(text) or is_tle(text)):
        table = read_table(path, options)
        may_be = is_earth_fixed(table, frame) and not table.find("MEAN_MOTION") and not target
        positions = TruePositions.in_table(table) if may_be else None
        if positions and not positions.is_orbit:
            return positions
    return read_orbit(path, target=target, frame=frame, table=options)
