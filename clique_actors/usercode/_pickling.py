"""Users' functions and values as bytes, for another process."""

import hashlib
import importlib
import io
import marshal
import pickle
import sys
import threading
from contextlib import ExitStack
from functools import lru_cache
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from clique_actors.errors import InputError
from clique_actors.usercode._sources import users_modules

_CACHED: Any = type(lru_cache(len))
_registry_lock = threading.Lock()


class CannotTravel(InputError):
    """A value cannot be pickled, or not be loaded again. The text is the cause."""


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    keeps_file_names = True

    def reducer_override(self, item: object) -> object:
        # cloudpickle would leave out the name of the code's file, which errors give.
        if isinstance(item, CodeType) and self.keeps_file_names:
            return marshal.loads, (marshal.dumps(item),)
        # It would also take a cached function for one that can be imported, even from a notebook.
        if isinstance(item, _CACHED) and not self._can_import(item.__wrapped__):
            return _cached, (item.__wrapped__, item.cache_parameters())
        # It knows no subclass of a module, which our own package is, and so was trio.
        is_subclass = isinstance(item, ModuleType) and type(item) is not ModuleType
        if is_subclass and sys.modules.get(name := getattr(item, "__name__", "")) is item:
            return importlib.import_module, (name,)
        return super().reducer_override(item)

    def _can_import(self, function: Any) -> bool:
        name = getattr(function, "__module__", None)
        is_copied = name == "__main__" or name in cloudpickle.list_registry_pickle_by_value()
        return name in sys.modules and not is_copied and "<" not in function.__qualname__


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def pickled(value: object) -> bytes:
    """A function from a notebook or a script takes along all that it uses from there."""
    return _dump(value, keeps_file_names=True)


def pickled_with_modules(value: object) -> bytes:
    """The same, and also with what it uses from the user's modules, as they now are in memory."""
    with _registry_lock, ExitStack() as stack:
        registered = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
        for name, module in users_modules().items():
            if name not in registered and module.__name__ == name:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return pickled(value)


def pickle_digest(value: object) -> str:
    """Any edit changes it. File names do not, since a cell's differs from kernel to kernel."""
    return hashlib.sha256(_dump(value, keeps_file_names=False)).hexdigest()


def unpickled(content: bytes) -> Any:
    try:
        return pickle.loads(content)
    except (MemoryError, InputError):
        raise
    except Exception as error:
        raise CannotTravel(f"{type(error).__name__}: {error}") from error


def _dump(value: object, *, keeps_file_names: bool) -> bytes:
    pickler = _Pickler(stream := io.BytesIO())
    pickler.keeps_file_names = keeps_file_names
    try:
        pickler.dump(value)
    except MemoryError:
        raise
    except Exception as error:
        raise CannotTravel(f"{type(error).__name__}: {error}") from None
    return stream.getvalue()
