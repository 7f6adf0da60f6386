"""Users' functions and values as bytes, for another process."""

import hashlib
import io
import marshal
import pickle
from types import CodeType
from typing import Any

import cloudpickle

from clique_actors.errors import InputError


class CannotTravel(InputError):
    """A value cannot be pickled, or not be loaded again. The text is the cause."""


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    keeps_file_names = True

    def reducer_override(self, item: object) -> object:
        # cloudpickle would leave out the name of the code's file, which errors give.
        if isinstance(item, CodeType) and self.keeps_file_names:
            return marshal.loads, (marshal.dumps(item),)
        return super().reducer_override(item)


def pickled(value: object) -> bytes:
    """A function from a notebook or a script takes along all that it uses from there."""
    return _dump(value, keeps_file_names=True)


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
