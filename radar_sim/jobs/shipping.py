"""Packing a function so that a worker can run it without the user's files."""

import os
import pickle
import site
import sys
import sysconfig
import threading
from functools import cache
from types import ModuleType

import cloudpickle

from validation import InputError

OWN_PACKAGES = ("radar_sim", "validation")

_registry_lock = threading.Lock()  # cloudpickle keeps its by-value modules in one global set


@cache
def _library_folders() -> tuple[str, ...]:
    standard = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders = [*standard, *site.getsitepackages(), site.getusersitepackages()]
    return tuple(folder + os.sep for folder in folders)


def is_users_code(module_name: str) -> bool:
    """Whether a module is a script, a notebook or a loose file, rather than something installed."""
    if module_name.partition(".")[0] in OWN_PACKAGES:
        return False
    module = sys.modules.get(module_name)
    if module is None or module_name == "__main__":
        return True
    file = getattr(module, "__dict__", {}).get("__file__")  # getattr would wake lazy modules
    if not isinstance(file, str) or not file.endswith(".py"):
        return False
    return not is_library_file(file)


def is_library_file(file: str) -> bool:
    """Whether a file lies where packages are installed."""
    return file.startswith(_library_folders()) or "site-packages" in file


def users_modules() -> list[ModuleType]:
    """The imported modules that a worker cannot be expected to have."""
    loaded = [(name, module) for name, module in list(sys.modules.items()) if type(module) is ModuleType]
    return [module for name, module in loaded if module.__name__ == name and is_users_code(name)]


def pack(value: object, by_value: list[ModuleType]) -> bytes:
    """Pickle `value`, with the code of whatever it uses from the modules `by_value`."""
    with _registry_lock:
        registered = cloudpickle.list_registry_pickle_by_value()
        added = [m for m in by_value if m.__name__ not in registered and m.__name__ in sys.modules]
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            return bytes(cloudpickle.dumps(value))
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(
                f"the job cannot be sent to other processes ({error}); let the tracker open files and "
                "connections inside track(), or run locally with --workers 1"
            ) from error
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)


def call_packed(function: bytes, piece: bytes) -> object:
    """Run one piece. The function is unpacked afresh, so no state passes from one piece to the next."""
    return pickle.loads(function)(pickle.loads(piece))
