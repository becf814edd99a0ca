"""Simulate a radar tracking a satellite, a ballistic body or an aircraft.

Only the names that this package itself exports are public. Its modules are internal.
"""

import lazy_loader

import validation

__version__ = validation.__version__

# The names are listed in __init__.pyi and imported at their first use, which keeps `--help` quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
