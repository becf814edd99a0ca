"""Simulate a radar tracking a satellite, a ballistic body or an aircraft.

Only the names in `__all__` are public.
"""

import lazy_loader

import validation

__version__ = validation.__version__

# The names are listed in __init__.pyi and imported at their first use, which keeps `--help` quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
