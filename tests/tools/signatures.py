"""Describes the public names and the commands, and says where a later description breaks with it.

At a release, store its description with: python -m tests.tools.signatures > FILE.json
"""

import dis
import inspect
import json
import re
from importlib import import_module
from itertools import pairwise

import typer

from clique_actors.cli import _app
from tests.tools.api_page import GIVEN, PACKAGES

SPECIAL_METHODS = {
    f"__{name}__"
    for name in ("call", "bool", "len", "iter", "getitem", "contains", "aiter", "anext", "await")
} | {"__enter__", "__exit__", "__aenter__", "__aexit__", "_repr_html_"}
POSITIONAL = ("positional_only", "positional_or_keyword")
BY_NAME = ("positional_or_keyword", "keyword_only")
VARIADIC = ("var_positional", "var_keyword")


def describe():
    """Each public name, member of a class, command and flag, with what a caller relies on."""
    public = {
        f"{package}.{name}": getattr(import_module(package), name)
        for package in PACKAGES
        for name in import_module(package).__all__
    }
    described = {}
    for name, value in public.items():
        if inspect.isclass(value) and is_ours(value):
            described |= describe_class(name, value, public)
        elif inspect.isroutine(value):
            described[name] = describe_function(value)
        else:
            described[name] = {"kind": "value"}
    return described | describe_command("clique", typer.main.get_command(_app))


def is_ours(cls):
    return cls.__module__.startswith("clique_actors")


def describe_function(function, kind="function"):
    parameters = list(inspect.signature(function).parameters.values())
    return {
        "kind": kind,
        "async": inspect.iscoroutinefunction(function),
        "parameters": list(map(describe_parameter, parameters[kind == "method" :])),
    }


def describe_parameter(parameter):
    described = {"name": parameter.name, "kind": parameter.kind.name.lower()}
    if parameter.default is not parameter.empty:
        # An address differs in each process.
        described["default"] = re.sub(r" at 0x\w+", "", repr(parameter.default))
    return described


def describe_class(name, cls, public):
    bases = [key for key, value in public.items() if any(value is own for own in cls.__mro__[1:])]
    bases += [own.__name__ for own in cls.__mro__[:-1] if own.__module__ == "builtins"]
    abstract = sorted(getattr(cls, "__abstractmethods__", ()))
    described = {name: {"kind": "class", "bases": bases, "abstract": abstract}}
    constructor = cls.__init__ if inspect.isfunction(cls.__init__) else cls.__new__
    if cls.__name__ not in GIVEN:
        has_own = inspect.isfunction(constructor)
        described[f"{name}()"] = describe_function(
            constructor if has_own else lambda _: 0, "method"
        )
    for member in sorted(members(cls)):
        value = inspect.getattr_static(cls, member, None)
        if isinstance(value, classmethod | staticmethod):
            described[f"{name}.{member}"] = describe_function(getattr(cls, member))
        elif inspect.isfunction(value):
            described[f"{name}.{member}"] = describe_function(value, "method")
        else:
            described[f"{name}.{member}"] = {"kind": "attribute"}
    return described


def members(cls):
    """A property, a field and what a method assigns to `self` are all the same to a caller."""
    names = set()
    for own in filter(is_ours, cls.__mro__):
        names |= {*vars(own), *inspect.get_annotations(own), *assigned_to_self(own)}
    return {name for name in names if not name.startswith("_") or name in SPECIAL_METHODS}


def assigned_to_self(cls):
    for method in filter(inspect.isfunction, vars(cls).values()):
        steps = list(dis.get_instructions(method))
        for before, step in pairwise(steps):
            # Since Python 3.13, one step may load two variables.
            loaded = before.argval[-1:] if isinstance(before.argval, tuple) else (before.argval,)
            if step.opname == "STORE_ATTR" and loaded == ("self",):
                yield step.argval


def describe_command(name, command):
    parameters = command.get_params(typer.Context(command, **_app.info.context_settings))
    arguments = [own for own in parameters if own.param_type_name == "argument"]
    options = [own for own in parameters if own.param_type_name == "option"]
    described = {
        name: {
            "kind": "command",
            "parameters": list(map(describe_argument, arguments)),
            "required": [own.opts[0] for own in options if own.required],
        }
    }
    for option in options:
        for flag in (*option.opts, *option.secondary_opts):
            described[f"{name} {flag}"] = describe_option(option)
    for word, inner in getattr(command, "commands", {}).items():
        described |= describe_command(f"{name} {word}", inner)
    return described


def describe_argument(argument):
    kind = "var_positional" if argument.nargs < 0 else "positional_only"
    default = {} if argument.required else {"default": repr(argument.default)}
    return {"name": argument.name, "kind": kind, **default}


def describe_option(option):
    described = {"kind": "switch" if option.is_flag else "option", "repeats": option.multiple}
    return described if option.required else described | {"default": repr(option.default)}


def breaks(old, new):
    """Why a program that was written against the description `old` may fail with `new`."""
    for name, was in old.items():
        reasons = changes(was, new[name]) if name in new else ["it is gone"]
        yield from (f"{name}: {reason}" for reason in reasons)


def changes(was, now):
    if was["kind"] != now["kind"]:
        yield f"its kind was {was['kind']}, and is {now['kind']}"
        return
    for quality in ("async", "repeats"):
        if was.get(quality) and not now[quality]:
            yield f"`{quality}` no longer holds"
    for base in sorted(set(was.get("bases", ())) - set(now.get("bases", ()))):
        yield f"it no longer derives from {base}"
    for duty in ("abstract", "required"):
        for name in sorted(set(now.get(duty, ())) - set(was.get(duty, ()))):
            yield f"{name} has become {duty}"
    yield from changed_default("it", was, now)
    yield from changed_parameters(was.get("parameters", []), now.get("parameters", []))


def changed_parameters(old, new):
    unmatched = list(new)
    for place, was in enumerate(old):
        now = successor(was, place, new)
        if now is None:
            yield f"{was['name']} can no longer be passed as it was"
        else:
            unmatched = [own for own in unmatched if own is not now]
            yield from changed_default(was["name"], was, now)
    for now in unmatched:
        if "default" not in now and now["kind"] not in VARIADIC:
            yield f"{now['name']} is new and has no default"


def successor(was, place, new):
    """The parameter that takes what `was` took, in each way in which it could be passed."""
    if was["kind"] == "keyword_only":
        found = [now for now in new if now["name"] == was["name"] and now["kind"] in BY_NAME]
    elif was["kind"] == "var_keyword":
        found = [now for now in new if now["kind"] == "var_keyword"]
    elif was["kind"] == "positional_only":
        found = [now for now in new[place : place + 1] if now["kind"] in POSITIONAL]
    elif was["kind"] == "var_positional":
        found = [now for now in new[place : place + 1] if now["kind"] == "var_positional"]
    else:
        same = (was["name"], was["kind"])
        found = [now for now in new[place : place + 1] if (now["name"], now["kind"]) == same]
    return found[0] if found else None


def changed_default(name, was, now):
    if "default" in was and was["default"] != now.get("default"):
        yield f"{name} had the default {was['default']}, and has {now.get('default', 'none')}"


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in describe().items())
    print("{\n" + ",\n".join(lines) + "\n}")
