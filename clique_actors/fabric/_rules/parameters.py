"""A protocol's parameters: what they are, and checking those that a user gives."""

import inspect
import math
import operator
import types
import typing
from collections.abc import Awaitable, Callable, Mapping
from numbers import Integral, Real
from typing import Annotated, Any, Literal, NamedTuple

import attrs

from clique_actors.errors import InputError, brief, unknown
from clique_actors.fabric._rules.declaration import Parameter

_BOUNDS = {"above": operator.gt, "at_least": operator.ge, "at_most": operator.le}
_TYPE_NAMES = {int: "an integer", float: "a number", bool: "true or false", str: "text"}


@attrs.frozen
class NamedProtocol:
    """A coroutine, and what errors call it."""

    name: str
    coroutine: Callable[..., Awaitable[Any]]


class Accepted(NamedTuple):
    """One parameter of a protocol."""

    default: Any  # `inspect.Parameter.empty` if it has none
    hint: Any
    declared: Parameter
    sets: str | None = None  # the parameter that gets the id, if this one takes a label

    @property
    def values(self) -> str:
        """What it may be, in words."""
        if self.sets:
            return "a node's label"
        return " ".join(filter(None, [_in_words(self.hint), _bounds_in_words(self.declared)]))


def parameters(entry: NamedProtocol) -> dict[str, Accepted]:
    try:
        hints = typing.get_type_hints(entry.coroutine, include_extras=True)
    except (NameError, TypeError):
        hints = {}
    accepted = {}
    for given in list(inspect.signature(entry.coroutine).parameters.values())[1:]:
        if given.kind in (given.KEYWORD_ONLY, given.POSITIONAL_OR_KEYWORD):
            hint, extras = _unwrapped(hints.get(given.name))
            declared = next((e for e in extras if isinstance(e, Parameter)), Parameter(""))
            accepted[given.name] = Accepted(given.default, hint, declared)
            if declared.label:
                by_label = Parameter(f"The same node as {given.name}, by its label.")
                accepted[declared.label] = Accepted(None, None, by_label, sets=given.name)
    return accepted


def text_parameters(entry: NamedProtocol) -> set[str]:
    """Those whose value on the command line is taken as it is written."""
    return {name for name, own in parameters(entry).items() if own.hint is str or own.sets}


def takes(entry: NamedProtocol, name: str) -> bool:
    kinds = (own.kind for own in inspect.signature(entry.coroutine).parameters.values())
    return name in parameters(entry) or inspect.Parameter.VAR_KEYWORD in kinds


def check_params(entry: NamedProtocol, params: Mapping[str, Any]) -> None:
    """All that can be checked without the graph."""
    signature = inspect.signature(entry.coroutine)
    if not signature.parameters:
        raise InputError(f"{entry.name} must take the node as its first argument")
    known = parameters(entry)
    for name, value in params.items():
        if name in known:
            _check_value(f"{entry.name}: parameter {name}", value, known[name])
            if known[name].sets in params:
                raise InputError(
                    f"{entry.name}: give the parameter {name} or {known[name].sets}, not both"
                )
        elif not takes(entry, name):
            raise InputError(f"{entry.name}: {unknown('parameter', name, known)}")
    try:
        signature.bind(None, **{(k in known and known[k].sets) or k: v for k, v in params.items()})
    except TypeError as error:
        raise InputError(f"{entry.name}: {error}; pass it as a parameter") from None


def as_nodes_get_them(
    entry: NamedProtocol, params: Mapping[str, Any], n: int, id_of: Callable[[object, str], int]
) -> tuple[dict[str, Any], list[str]]:
    """With ids for labels, and lowered to their caps. Also returns a warning for each lowered.

    `id_of` takes a label, and the words with which an error about it should start.
    """
    check_params(entry, params)
    known, resolved, warnings = parameters(entry), dict(params), []
    for name in (name for name in params if name in known):
        value, (_, _, declared, sets) = params[name], known[name]
        place = f"{entry.name}: parameter {name}"
        if sets:
            resolved[sets] = id_of(resolved.pop(name), place)
        elif declared.label and value is not None and value not in range(n):
            raise InputError(
                f"{place} is an id from 0 to {n - 1}, not {brief(value)}; to name a node by "
                f"its label, use {declared.label}"
            )
        elif declared.capped_at is not None and _is_number(value) and value > declared.capped_at:
            resolved[name] = declared.capped_at
            warnings.append(
                f"parameter {name} is at most {declared.capped_at:g}, so {value} counts as that"
            )
    return resolved, warnings


def with_defaults(entry: NamedProtocol, params: Mapping[str, Any]) -> dict[str, Any]:
    own = {name: p.default for name, p in parameters(entry).items() if not p.sets}
    return own | dict(params)


def _check_value(place: str, value: Any, accepted: Accepted) -> None:
    if not _fits(value, accepted.hint):
        wanted = inspect.formatannotation(accepted.hint)
        raise InputError(f"{place} must be {wanted}, not {brief(value)}")
    for name, holds in _BOUNDS.items():
        bound = getattr(accepted.declared, name)
        if (
            bound is not None
            and _is_number(value)
            and not (holds(value, bound) and abs(value) < math.inf)
        ):
            raise InputError(f"{place} must be {accepted.values}, not {brief(value)}")


def _is_number(value: object) -> bool:
    return isinstance(value, Real)


def _unwrapped(hint: Any) -> tuple[Any, list[Any]]:
    if typing.get_origin(hint) is Annotated:
        inner, *extras = typing.get_args(hint)
        return inner, extras
    return hint, []


def _fits(value: object, hint: Any) -> bool:
    """False only where a plain type is plainly not met."""
    hint, _ = _unwrapped(hint)
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Literal:
        return value in arguments
    if origin in (typing.Union, types.UnionType):
        return any(_fits(value, option) for option in arguments)
    if hint in (int, float):
        return isinstance(value, Integral if hint is int else Real) and not isinstance(value, bool)
    return hint not in (bool, str, types.NoneType) or isinstance(value, hint)


def _in_words(hint: Any) -> str:
    hint, _ = _unwrapped(hint)
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Literal:
        return " or ".join(map(str, arguments))
    if origin in (typing.Union, types.UnionType):
        # Numbers come last, since their bounds follow.
        options = sorted(arguments, key=lambda option: option in (int, float))
        return " or ".join(_in_words(option) for option in options if option is not types.NoneType)
    return "" if hint is None else _TYPE_NAMES.get(hint, inspect.formatannotation(hint))


def _bounds_in_words(declared: Parameter) -> str:
    most = declared.at_most if declared.at_most is not None else declared.capped_at
    bounds = {"above": declared.above, "at least": declared.at_least, "at most": most}
    words = " and ".join(f"{name} {bound:g}" for name, bound in bounds.items() if bound is not None)
    return words and f"that is {words}"
