"""The versions of the software behind a result."""

import platform
from functools import cache


def versions(*more_packages: str) -> dict[str, str]:
    """Python, this package, its numerical libraries, and any others named."""
    packages = ("radar-scorecard", "numpy", "scipy", *more_packages)
    return {"python": platform.python_version(), **{name: _installed(name) for name in packages}}


@cache
def _installed(package: str) -> str:
    from importlib import metadata

    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"
