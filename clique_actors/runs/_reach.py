"""Finds all the state that a protocol's code can reach, by following the names that it uses."""

import abc
import builtins
import contextvars
import datetime
import decimal
import enum
import functools
import io
import logging
import operator
import os
import re
import struct
import sys
import threading
import types
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import PurePath
from typing import Any

import numpy as np

from clique_actors.fabric import Node
from clique_actors.runs import _holders as holders
from clique_actors.runs._holders import Holder, Snapshot
from clique_actors.usercode import is_library_file

_MOST_OBJECTS = 200_000
_MOST_ARRAY_BYTES = 2**26
_PLAIN = frozenset({type(None), bool, int, float, complex, str, bytes, range, slice, object})
_STATELESS = (
    *(enum.Enum, PurePath, re.Pattern, decimal.Decimal, struct.Struct),
    *(np.generic, np.dtype, np.ufunc, datetime.date, datetime.timedelta),
    *(types.CodeType, types.GenericAlias, types.UnionType, types.EllipsisType),
    *(types.MemberDescriptorType, types.GetSetDescriptorType, types.MethodDescriptorType),
    *(types.WrapperDescriptorType, type(threading.Lock()), type(threading.RLock())),
    *(operator.itemgetter, operator.attrgetter, type(vars(abc.ABC)["_abc_impl"])),
    type(Snapshot.items),  # a field of a named tuple
)
_INNER_ATTRIBUTES = (
    "__self__",
    "__func__",
    "__wrapped__",
    "func",
    "args",
    "keywords",
    "fget",
    "fset",
)
_WRAPPERS = (
    types.MethodType,
    types.BuiltinMethodType,
    types.MethodWrapperType,
    staticmethod,
    classmethod,
    property,
    functools.partial,
)
_FILE_CALLS = frozenset(
    {"open", "write_text", "write_bytes", "touch", "mkdir", "makedirs", "save", "savetxt", "tofile"}
)
_LOGGERS_OWN = frozenset({*vars(logging.Logger("")), "manager"})
_ANY_NAME = frozenset({"globals", "vars", "__dict__", "eval", "exec"})


class Reach:
    """`on_sight` may change a holder before its content is followed.

    Users' code is followed all the way. Of a library's modules and classes, only the attributes
    that users' code names are held, since that is where it could hide something.
    """

    def __init__(self, coroutine: Callable[..., Any], on_sight: Callable[[Holder], None]) -> None:
        self.holders: list[Holder] = []
        self.caches: list[Any] = []
        self.doubts: dict[Any, str] = {}  # by id: what cannot be made fresh
        self._on_sight = on_sight
        self._seen: dict[int, Any] = {}
        self._names: set[str] = set()
        self._namespaces: list[tuple[Holder, bool]] = []  # each with whether it is the user's
        function = coroutine
        while isinstance(function, functools.partial):
            function = function.func
        # The protocol's own package is the user's, even where it is installed as a library.
        home = str(function.__module__).split(".")
        self._home = ".".join(home[: 2 if home[0] == "clique_actors" else 1]) + "."
        self._hold_namespace(holders.of_mapping(sys.modules, self._is_named_module), is_own=True)
        self._seen[id(sys.modules)] = sys.modules
        self._follow([coroutine, builtins, Node, *Node.__subclasses__()])
        if used := self._names & _FILE_CALLS:
            self.doubts["files"] = f"files, since it uses {min(used)}"

    def _follow(self, waiting: list[Any]) -> None:
        """A function that is found late may name more of a namespace that was found early."""
        while waiting:
            while waiting:
                item = waiting.pop()
                if type(item) not in _PLAIN and id(item) not in self._seen:
                    self._seen[id(item)] = item
                    waiting += self._inside(item)
                if len(self._seen) > _MOST_OBJECTS:
                    self.doubts["size"] = f"its state, which has over {_MOST_OBJECTS:,} objects"
                    return
            waiting = [
                value
                for holder, is_own in self._namespaces
                for value in holder.read().values()
                if type(value) not in _PLAIN and id(value) not in self._seen
                if is_own or type(value) in (dict, list, set) or value is os.environ
            ]

    def _inside(self, item: Any) -> Iterable[Any]:
        if isinstance(item, _STATELESS) or type(item).__module__ == "typing":
            return ()
        if isinstance(item, logging.Logger):
            return self._hold_namespace(
                holders.of_mapping(vars(item), lambda name, _: name not in _LOGGERS_OWN),
                is_own=True,
            )
        if isinstance(item, contextvars.ContextVar):  # what is set stays in one node
            with suppress(LookupError):
                return [item.get()]
            return ()
        if isinstance(item, types.ModuleType):
            if self._is_own(vars(item)):
                return self._globals(vars(item))
            return self._hold_namespace(holders.of_namespace(item, self._names), is_own=False)
        if isinstance(item, type):
            module = sys.modules.get(item.__module__)
            if module is None or self._is_own(vars(module)):
                self._hold_namespace(holders.of_namespace(item, None), is_own=True)
                return [
                    type(item),
                    *item.__bases__,
                    *(v for v in vars(item).values() if callable(v)),
                ]
            return self._hold_namespace(holders.of_namespace(item, self._names), is_own=False)
        if isinstance(item, types.FunctionType):
            return self._inside_function(item)
        if hasattr(type(item), "cache_clear"):
            self.caches.append(item)
        elif not isinstance(item, _WRAPPERS):
            return self._inside_instance(item)
        return [getattr(item, name, None) for name in _INNER_ATTRIBUTES]

    def _inside_function(self, function: types.FunctionType) -> Iterable[Any]:
        if not self._is_own(function.__globals__):
            # A library's decorator may hold a user's function, and a cache for it.
            is_decorated = hasattr(function, "__wrapped__") and not self._is_library(function)
            return [*(function.__closure__ or ()), vars(function)] if is_decorated else ()
        self._names.update(_names_in(function.__code__))
        self._globals(function.__globals__)
        defaults = (function.__defaults__, function.__kwdefaults__)
        return [*(function.__closure__ or ()), *defaults, vars(function)]

    def _inside_instance(self, item: Any) -> Iterable[Any]:
        if isinstance(item, np.ndarray) and item.nbytes > _MOST_ARRAY_BYTES:
            if item.flags.writeable:
                self.doubts[id(item)] = f"an array of {item.nbytes:,} bytes"
            return ()
        inside: list[Any] = [type(item), getattr(item, "__dict__", None)]
        if isinstance(item, tuple | frozenset):
            return [*inside, *item]
        if isinstance(item, types.MappingProxyType):
            return item.values()
        holder = holders.of_container(item)
        is_python = hasattr(item, "__dict__") or hasattr(item, "__slots__")
        if holder is None and (not is_python or isinstance(item, io.IOBase)):
            self.doubts[id(item)] = f"an object of type {type(item).__name__}"
            return ()
        holder = holder or holders.of_slots(item)
        self._hold(holder)
        if isinstance(item, dict):
            inside += [*item, getattr(item, "default_factory", None)]
        for value in holder.read().values():
            inside += value.items if isinstance(value, Snapshot) else [value]
        return () if item is os.environ else inside

    def _globals(self, table: dict[str, Any]) -> Iterable[Any]:
        if id(table) not in self._seen:
            self._seen[id(table)] = table
            self._hold_namespace(holders.of_mapping(table, self._is_named), is_own=True)
        return ()

    def _hold(self, holder: Holder) -> None:
        self.holders.append(holder)
        self._on_sight(holder)

    def _hold_namespace(self, holder: Holder, *, is_own: bool) -> Iterable[Any]:
        self._namespaces.append((holder, is_own))
        self._hold(holder)
        return ()

    def _is_named(self, name: str, _: object) -> bool:
        is_open = not self._names.isdisjoint(_ANY_NAME)
        return (is_open or name in self._names) and not holders.is_special(name)

    def _is_named_module(self, name: str, module: object) -> bool:
        """One that the protocol imports as it runs is missing here at first."""
        return name in self._names and self._is_own(getattr(module, "__dict__", {}))

    def _is_own(self, table: dict[str, Any]) -> bool:
        name = table.get("__name__")
        if name is None or name == "__main__" or f"{name}.".startswith(self._home):
            return True
        if "__file__" not in table:
            return table.get("__spec__") is None and name not in sys.builtin_module_names
        return not is_library_file(table["__file__"])

    def _is_library(self, function: Any) -> bool:
        while hasattr(function, "__wrapped__"):
            function = function.__wrapped__
        return not self._is_own(getattr(function, "__globals__", {"__name__": "builtins"}))


def _names_in(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names_in(constant)
        elif isinstance(constant, str) and constant.isidentifier():
            yield constant
