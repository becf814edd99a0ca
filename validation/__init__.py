"""Judge an ensemble of simulated runs against one observed run.

Only the names that this package itself exports are public. Its modules are internal.
"""

import lazy_loader

__version__ = "0.2.0"

# The names are listed in __init__.pyi and imported at their first use, which keeps `--help` quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
