"""Arrays that are really the columns of a table."""

from collections.abc import Mapping

import numpy as np

from validation.reading.options import RUN_AXES, ReadOptions
from validation.reading.variables.variable import Variable, leaf
from validation.series.reading import LeftOut
from validation.series.series import UNNAMED
from validation.series.units import with_unit
from validation.tables import naming
from validation.tables.column import Column, Origin
from validation.tables.table import Table


def as_table(variables: Mapping[str, Variable], place: str, options: ReadOptions) -> Table | None:
    """A matrix with a column of times, or vectors of which one numbers the runs; None for other arrays."""
    numeric = {name: one for name, one in variables.items() if one.is_numeric and one.long_axes}
    shapes, by_position = {one.long_axes for one in numeric.values()}, (options.time_column or "").isdecimal()
    keys = [naming.bare(leaf(name)) for name in numeric]
    has_runs = options.run_column in numeric or any(map(naming.names_run, keys))
    if list(variables) == [UNNAMED] and by_position and [len(shape) for shape in shapes] == [2]:
        matrix = np.squeeze(variables[UNNAMED].read())
        columns = matrix if RUN_AXES.get(str(options.run_axis)) == 0 else matrix.T
        cells = {f"column {number}": column for number, column in enumerate(columns, 1)}
    elif has_runs and len(keys) > 2 and [len(shape) for shape in shapes] == [1]:
        cells = {
            with_unit(leaf(n), v.unit) if v.unit else leaf(n): np.ravel(v.read()) for n, v in numeric.items()
        }
    else:
        return None
    if len(cells) < len(numeric):  # one name in several groups
        return None
    origin = Origin(
        place, np.arange(len(next(iter(cells.values())))), line_word="index", missing=options.codes
    )
    others = LeftOut.named(
        "variable", (n for n in variables if n not in numeric), "not being vectors of numbers"
    )
    return Table(
        origin,
        tuple(Column(header, values.astype(np.float64), origin) for header, values in cells.items()),
        has_header=UNNAMED not in variables or len(variables) > 1,
        left_out=(others,),
        obeyed=frozenset(["run_axis"] * by_position),
    )
