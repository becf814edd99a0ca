"""Formats that are not read, each with its name and a way to convert it."""

from pathlib import Path

from validation.errors import InputError
from validation.files.text import GZIP, opened, unpacked

_UNPACK = "unpack it first"
_FROM_R = "an R data file; save it in R with write.csv(x, 'x.csv', row.names = FALSE)"
_BY_START = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or has a password; save it as plain .xlsx or CSV",
    b"BZh": f"compressed with bzip2; {_UNPACK}, or use gzip",
    b"\xfd7zXZ": f"compressed with xz; {_UNPACK}, or use gzip",
    b"\x28\xb5\x2f\xfd": f"compressed with Zstandard; {_UNPACK}, or use gzip",
    b"7z\xbc\xaf": f"a 7-Zip archive; {_UNPACK}",
    b"Rar!\x1a": f"a RAR archive; {_UNPACK}",
    b"\x0e\x03\x13\x01": "an HDF4 file; convert it with h4toh5",
    b"ARROW1": "a Feather (Arrow) file; convert it with pandas.read_feather(path).to_csv('x.csv')",
    b"SQLite format 3": "an SQLite database; export a table with sqlite3 -header -csv",
    b"TDSm": "a LabVIEW TDMS file; convert it with nptdms.TdmsFile(path).as_dataframe().to_csv('x.csv')",
    b"MDF     ": "an ASAM MDF file; convert it with asammdf.MDF(path).export('csv')",
    b"SIMPLE  =": "a FITS file; convert it with astropy.table.Table.read(path).write('x.csv')",
    b"%PDF": "a PDF document; ask for its table as CSV",
    b"\x89PNG": "a picture; ask for its data as CSV",
    b"\xff\xd8\xff": "a picture; ask for its data as CSV",
    b"RDX2\n": _FROM_R,
    b"RDX3\n": _FROM_R,
    b"X\n\0\0": _FROM_R,
    b"# Created by Octave": "in Octave's text format and gzipped; save it in Octave with save -v7",
    b"Octave-1-": "in Octave's binary format; save it in Octave with save -v7",
    b"version https://git-lfs": "a Git LFS pointer, not the data; fetch them with git lfs pull",
    b"\x80": "a pickle, which can run code and is never loaded; save it as .npz or CSV",
}
_JSON = "JSON; convert it with pandas.read_json(path).to_csv('x.csv')"
_BY_SUFFIX = {
    ".json": _JSON,
    ".jsonl": _JSON.replace("(path)", "(path, lines=True)"),
    ".xml": "XML; convert it with pandas.read_xml(path).to_csv('x.csv')",
    ".html": "a web page; convert its table with pandas.read_html(path)[0].to_csv('x.csv')",
    ".ods": "an OpenDocument spreadsheet; save it as .xlsx or CSV",
    ".xlsb": "a binary Excel workbook; save it as .xlsx or CSV",
    ".numbers": "a Numbers spreadsheet; export it as .xlsx or CSV",
    ".zip": f"a zip archive; {_UNPACK}",
    ".sav": "an SPSS file; convert it with pandas.read_spss(path).to_csv('x.csv')",
    ".dta": "a Stata file; convert it with pandas.read_stata(path).to_csv('x.csv')",
    ".sas7bdat": "a SAS file; convert it with pandas.read_sas(path).to_csv('x.csv')",
    ".zarr": "a Zarr store; convert it with xarray.open_zarr(path).to_netcdf('x.nc')",
}


def refuse_foreign(path: Path) -> None:
    """Stop at a file or folder in a format that is known but not read."""
    name = _BY_SUFFIX.get(path.suffix.lower())
    if not path.is_dir():
        with opened(path) as file:
            packed = file.read(len(GZIP)) == GZIP
        with unpacked(path) as file:
            start = file.read(512)
        name = next((text for mark, text in _BY_START.items() if start.startswith(mark)), name)
        if start.startswith(b"GRIB") and start[7:8] in (b"\1", b"\2"):
            name = "a GRIB file; convert it to netCDF with grib_to_netcdf or cdo -f nc copy"
        elif start[257:262] == b"ustar":
            name = f"a tar archive; {_UNPACK}"
        elif packed and start.startswith((b"\x89HDF", b"CDF", b"\x93NUMPY", b"MATLAB", b"PK\3\4", b"PAR1")):
            name = f"a gzipped binary file; {_UNPACK}"
    if name:
        raise InputError(f"{path}: is {name}")
