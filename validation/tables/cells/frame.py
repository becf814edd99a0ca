"""The columns of a pandas data frame, and of the Parquet file that holds one."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import InputError, damage_named
from validation.files.limits import check_bytes, check_count, check_values
from validation.files.text import opened
from validation.tables.cells.levels import Names, joined

PARQUET = b"PAR1"


def parquet_frame(path: Path) -> Any:
    """A Parquet file as a data frame, with any index but a row counter among its columns."""
    try:
        import pandas  # noqa: F401 - pyarrow needs it to restore an index
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise InputError(
            f"{path}: is a Parquet file; save it as CSV, or read it after: "
            "pip install 'radar-scorecard[parquet]'"
        ) from None
    with damage_named(path, "Parquet"), opened(path) as file:
        parquet = ParquetFile(file)
        stated = parquet.metadata
        check_count(stated.num_columns, "columns", str(path))
        check_values((stated.num_rows, stated.num_columns), str(path))
        groups = map(stated.row_group, range(stated.num_row_groups))
        check_bytes(sum(group.total_byte_size for group in groups), f"{path}, unpacked")
        frame = parquet.read(use_pandas_metadata=True).to_pandas()
    if frame.empty:
        raise InputError(f"{path}: has no rows of data")
    counts_rows = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    return frame if counts_rows else frame.reset_index(allow_duplicates=True)


def names_of(frame: Any) -> Names:
    """The names of a frame's columns, whose levels are joined as the rows of a header are."""
    columns = frame.columns
    levels = {
        n: [str(name or ""), *map(str, columns.get_level_values(n))] for n, name in enumerate(columns.names)
    }
    wordiest = max(levels, key=lambda n: sum(not cell.isdigit() for cell in levels[n][1:] if cell))
    names, runs, rows = joined(levels, wordiest)
    return Names(names[1:], runs and runs[1:], rows)


def cells_of(header: str, values: Any) -> tuple[str, NDArray[Any]]:
    """The header and cells of a pandas column or index."""
    if values.dtype.kind in "fiub":
        return header, values.to_numpy(dtype=np.float64, na_value=np.nan)
    if values.dtype.kind == "m":
        return f"{header} [s]", values.to_numpy() / np.timedelta64(1, "s")
    return header, np.array([str(value).strip() for value in values], dtype=object)
