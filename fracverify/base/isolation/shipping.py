"""Sending a function to a fresh interpreter, which cannot import it by name as a rule."""

import importlib.machinery
import importlib.util
import pickle
import site
import sys
import sysconfig
from collections.abc import Callable
from pathlib import Path
from types import FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle


def _own_modules() -> dict[str, ModuleType]:
    """The user's modules: those with Python source that is not installed, and not ours."""
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    installed = (*folders, str(Path(__file__).parents[2]))
    found = {}
    for name, module in list(sys.modules.items()):
        file = vars(module).get("__file__") if type(module) is ModuleType else None
        is_own = isinstance(file, str) and file.endswith(".py") and not file.startswith(installed)
        if is_own and name == module.__name__ != "__main__":
            found[name] = module
    return found


def _starts_processes(module: ModuleType) -> bool:
    """Then it pickles its own functions by name, which fails for copies of them."""
    homes = (
        item.__name__ if isinstance(item, ModuleType) else item.__module__
        for item in list(vars(module).values())
        if isinstance(item, ModuleType | FunctionType | MethodType | type)
    )
    return any(str(home).startswith(("multiprocessing", "concurrent")) for home in homes)


def pack(function: Callable[..., object], *, by_value: bool) -> bytes:
    """By value, the user's globals arrive as they are now; otherwise their files are run anew."""
    modules = _own_modules()
    registered = cloudpickle.list_registry_pickle_by_value()
    added = [
        module
        for name, module in modules.items()
        if by_value and name not in registered and not _starts_processes(module)
    ]
    # pickle imports the top package, which a module loaded by its path need not have.
    absent = {name.partition(".")[0] for name in modules} - sys.modules.keys()
    sys.modules.update({name: ModuleType(name) for name in absent})
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        files = {name: module.__file__ for name, module in modules.items()}
        return pickle.dumps((files, cloudpickle.dumps(function)))
    finally:
        for name in absent:
            del sys.modules[name]
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


class _ByPath:
    """Finds the modules that the parent loaded by their path, such as pytest's."""

    def __init__(self, files: dict[str, str]) -> None:
        self._files = files

    def find_spec(self, name: str, *unused: Any) -> importlib.machinery.ModuleSpec | None:
        if name in self._files:
            return importlib.util.spec_from_file_location(name, self._files[name])
        if any(known.startswith(f"{name}.") for known in self._files):
            return importlib.machinery.ModuleSpec(name, None, is_package=True)
        return None


def unpack(packed: bytes) -> Callable[..., object]:
    files, function = pickle.loads(packed)
    sys.meta_path.append(_ByPath(files))
    return pickle.loads(function)
