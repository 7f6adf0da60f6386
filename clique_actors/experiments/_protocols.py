"""Finds the protocol that a user names, and checks its parameters."""

import hashlib
import inspect
import sys
import traceback
import types
import typing
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, TypeAlias

from clique_actors._errors import InputError, brief, unknown
from clique_actors._files import read_text
from clique_actors.protocols._catalogue import CATALOGUE, Entry

ProtocolSource: TypeAlias = str | Callable[..., Awaitable[Any]]

_MAX_SOURCE_BYTES = 16 * 2**20


def find_protocol(source: ProtocolSource) -> Entry:
    """A catalogue name, `file.py:coroutine`, or the coroutine function itself."""
    if not isinstance(source, str):
        return _users_entry(source)
    if source in CATALOGUE:
        return CATALOGUE[source]
    file, _, name = source.rpartition(":")
    if source.endswith(".py"):
        raise InputError(f"{source}: name the coroutine too, as in {source}:my_protocol")
    if not file:
        raise InputError(f"{unknown('protocol', source, CATALOGUE)}, or file.py:coroutine")
    module = _run_file(Path(file))
    if not hasattr(module, name):
        defined = [key for key, item in vars(module).items() if inspect.iscoroutinefunction(item)]
        raise InputError(f"{file}: {unknown('coroutine', name, defined)}")
    return _users_entry(getattr(module, name))


def _run_file(path: Path) -> types.ModuleType:
    """Runs the source each time, so that neither stale bytecode nor old state is met."""
    text, _ = read_text(path, _MAX_SOURCE_BYTES)
    module = types.ModuleType(f"_clique_protocol_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    folder = str(path.resolve().parent)
    sys.path.insert(0, folder)  # as for a script, it may import the files beside it
    try:
        exec(compile(text, str(path), "exec"), vars(module))
    except SyntaxError as error:
        raise InputError(f"{error.filename}, line {error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        line = next((f.lineno for f in reversed(frames) if f.filename == str(path)), 1)
        raise InputError(f"{path}, line {line}: {type(error).__name__}: {error}") from error
    finally:
        sys.path.remove(folder)
    return module


def _users_entry(coroutine: Callable[..., Awaitable[Any]]) -> Entry:
    if inspect.iscoroutine(coroutine):
        coroutine.close()
        raise InputError("pass the protocol itself, without calling it: run(protocol, graph)")
    function = coroutine
    while isinstance(function, partial):
        function = function.func
    if not inspect.iscoroutinefunction(function):
        name = getattr(function, "__name__", brief(function))
        raise InputError(f"{name} is no protocol: define one with `async def name(node)`")
    file = Path(inspect.unwrap(function).__code__.co_filename)
    source = ""
    with suppress(OSError, TypeError):
        source = inspect.getsource(function)
    with suppress(InputError):
        source, _ = read_text(file, _MAX_SOURCE_BYTES)
    # A notebook cell's file name changes from one kernel to the next.
    home = file.name if file.is_file() else "<interactive>"
    revision = hashlib.sha256(source.encode()).hexdigest()[:12]
    return Entry(f"{home}:{function.__name__}", coroutine, revision=revision)


def parameters(entry: Entry) -> dict[str, inspect.Parameter]:
    _, *rest = inspect.signature(entry.coroutine).parameters.values()
    return {p.name: p for p in rest if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD)}


def check_params(entry: Entry, params: Mapping[str, Any]) -> None:
    signature = inspect.signature(entry.coroutine)
    if not signature.parameters:
        raise InputError(f"{entry.name} must take the node as its first argument")
    known = parameters(entry)
    takes_any = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
    hints = _type_hints(entry)
    for name, value in params.items():
        if name not in known and not takes_any:
            raise InputError(f"{entry.name}: {unknown('parameter', name, known)}")
        if name in hints and not _fits(value, hints[name]):
            wanted = inspect.formatannotation(hints[name])
            raise InputError(f"{entry.name}: parameter {name} must be {wanted}, not {brief(value)}")
    try:
        signature.bind(None, **params)
    except TypeError as error:
        raise InputError(f"{entry.name}: {error}; pass it as a parameter") from None


def wants_text(entry: Entry, name: str) -> bool:
    return _type_hints(entry).get(name) is str


def _type_hints(entry: Entry) -> dict[str, Any]:
    try:
        return typing.get_type_hints(entry.coroutine)
    except (NameError, TypeError):
        return {}


def _fits(value: object, hint: Any) -> bool:
    """False only where a plain type is plainly not met."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Literal:
        return value in arguments
    if origin in (typing.Union, types.UnionType):
        return any(_fits(value, option) for option in arguments)
    if hint in (int, float):
        return isinstance(value, Integral if hint is int else Real) and not isinstance(value, bool)
    return hint not in (bool, str, types.NoneType) or isinstance(value, hint)
