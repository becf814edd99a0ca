"""How a log was read, for the terminal."""

from validation.documents.document import Table
from validation.documents.terminal import table_text, wrapped
from validation.logs.map.fields import FIELDS, LogMap

_AXES = {"enu": "east, north, up", "ned": "north, east, down", "ecef": "Earth-fixed"}


def map_summary(log_map: LogMap, told: list[str]) -> str:
    """A row for each field of the map and for each matrix; then what the values had to settle."""
    rows = [["time", *log_map.time], *[["run", log_map.run, ""]] * bool(log_map.run)]
    for section in FIELDS:
        name = section.replace("_", " ")
        if given := log_map.matrices.get(section):
            span = f"{given.columns[0][0]} to {given.columns[-1][-1]}"
            rows.append(
                [f"{name} of {', '.join(f or '-' for f in given.order)}", span, ", ".join(given.units)]
            )
        rows += [["truth time", *log_map.truth_time]] if section == "truth" and log_map.truth_time else []
        rows += [[f"{name} {field}", *source] for field, source in log_map.vectors.get(section, {}).items()]
    own = "the dish's: east, north, up" if log_map.sensor == "dish" else "the face's"
    axes = [
        f"The {name}'s axes are {(_AXES | {'radar': own}).get(a, 'not known')}."
        for name, a in log_map.axes.items()
    ]
    table = table_text(Table(["Read as", "Column", "Unit"], [list(row) for row in rows], align="lll"))
    return "\n".join([table, "", *map(wrapped, [*axes, *told])]).rstrip()
