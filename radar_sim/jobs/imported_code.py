"""A digest of the code that a tracker brings with it: its own package, and whatever that imports."""

import hashlib
import re
import sys
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from radar_sim.jobs.shipping import OWN_PACKAGES, is_library_file

_CODE_SUFFIXES = {".py", ".pyc", ".so", ".pyd", ".dll", ".dylib"}
# A pattern, unlike a parser, takes any file; a false match costs only a look-up.
_IMPORT = re.compile(rb"\bfrom +(\w+)[\w.]* +import\b|(?:^|[;:])[ \t]*import +([\w., ]+)", re.MULTILINE)


def code_digest(*, package: str = "", distribution: str = "", sources: Iterable[bytes] = ()) -> str:
    """A digest of `package`, of `distribution`, and of all that is imported there or in `sources`.

    Installed libraries, and those that they require, count by their release. All other code is read, since
    an edit leaves its version number as it was. Nothing is imported.
    """
    own = {distribution, *_distributions().get(package, ())}
    pending = {package}.union(*map(_imports, sources))
    seen = {"", *OWN_PACKAGES, *sys.stdlib_module_names}
    libraries, digests = set(own), []
    while pending := pending - seen:
        seen.add(name := pending.pop())
        places, owners = _places(name), _distributions().get(name, [])
        libraries.update(owners or [name])
        if owners and own.isdisjoint(owners) and all(is_library_file(str(place)) for place in places):
            continue
        for place in places:
            for file in _code_files(place):
                code = file.read_bytes()
                digests.append(f"{name} {file.name} {hashlib.sha256(code).hexdigest()}")
                pending |= _imports(code) if file.suffix == ".py" else set()
    return hashlib.sha256(ascii(sorted(digests + _releases(libraries))).encode()).hexdigest()


def _imports(code: bytes) -> set[str]:
    """The top-level names that a module imports, inside functions too."""
    clauses = b",".join(first + second for first, second in _IMPORT.findall(code))
    return set(re.findall(r"(?:^|,) *(\w+)", clauses.decode()))


def _places(name: str) -> list[Path]:
    """The folders of a package, or the file of a module."""
    try:
        spec = find_spec(name)
    except ValueError:  # it was made in memory
        return []
    if spec is None:
        return []
    return [Path(place) for place in spec.submodule_search_locations or [spec.origin or ""] if place]


def _code_files(place: Path) -> list[Path]:
    if not place.is_dir():  # a single module, or one in an archive, which then stands for it
        return [file for file in (place, *place.parents) if file.is_file()]
    files = (file for file in place.rglob("*") if file.suffix in _CODE_SUFFIXES)
    return [file for file in files if file.parent.name != "__pycache__" and file.is_file()]


def _releases(names: set[str]) -> list[str]:
    """The name and version of each of these distributions that is installed, and of all that they require."""
    releases, seen = set(), {"", "radar-scorecard"}  # the job's fingerprint covers this project
    while names := names - seen:
        seen.add(name := names.pop())
        for found in list(metadata.distributions(name=name))[:1]:
            releases.add(f"{found.name} {found.version}")
            needed = (line for line in found.requires or () if not re.search(r"\bextra *==", line))
            names |= {re.split(r"[^\w.-]", line)[0] for line in needed}
    return list(releases)


@cache
def _distributions() -> Mapping[str, list[str]]:
    return metadata.packages_distributions()
