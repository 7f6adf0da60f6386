"""The API page and `help()` show every public signature, as the source writes it."""

import builtins
import inspect
import pydoc
import re
import typing
from importlib import import_module

import pytest

from tests.tools.api_page import BLOCK, PACKAGES, PAGE, names_in, signatures, with_signatures

# What Python prints for a type that it has evaluated, such as NumPy's `ArrayLike`.
EXPANDED = re.compile(r"\b(numpy|clique_actors|collections\.abc|typing)\.|<class ")


def public_callables(package):
    """Each public function, class and method, by name."""
    module = import_module(package)
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.isroutine(value):
            yield name, value
        elif inspect.isclass(value) and value.__module__.startswith("clique_actors"):
            for member, method in inspect.getmembers(value, inspect.isroutine):
                is_public = member in ("__init__", "__new__") or not member.startswith("_")
                if is_public and inspect.isfunction(getattr(method, "__func__", method)):
                    yield f"{name}.{member}", method


def test_the_page_has_the_signatures_of_the_source():
    page = PAGE.read_text("utf-8")
    shown = [(block[2], block[3]) for block in BLOCK.finditer(page)]
    blocks = [(tier, package) for tier in ("signatures", "parts") for package in PACKAGES]
    assert sorted(shown) == sorted(block for block in blocks if names_in(*block))
    assert shown == sorted(shown, key=lambda block: block[0] == "parts")
    assert page == with_signatures(page), "run `python -m tests.tools.api_page`"


@pytest.mark.parametrize("package", PACKAGES)
def test_the_page_has_every_name_with_the_parameters_that_python_sees(package):
    shown = signatures(package)
    for name in import_module(package).__all__:
        assert re.search(rf"(?m)^(class |def |async def )?{name}\b", shown), name
    for name, function in public_callables(package):
        if "." not in name:
            written = re.search(rf"(?ms)^(?:async )?def {name}\((.*?)\) -> ", shown)[1]
            assert re.findall(r"(\w+): ", written) == list(inspect.signature(function).parameters)


@pytest.mark.parametrize("package", PACKAGES)
def test_each_type_in_a_signature_can_be_imported_or_is_an_alias_that_the_page_explains(package):
    public = {name for own in PACKAGES for name in import_module(own).__all__}
    of_libraries = {"ABC", "AbstractContextManager", "FilteringBoundLogger", "NDArray", "Path"}
    aliases = re.findall(
        r"`(\w+)`", " ".join(re.findall(r"(?m)^\| (.*?) \|", PAGE.read_text("utf-8")))
    )
    used = set(re.findall(r"(?<![\w.])_?[A-Z]\w+", re.sub(r"'.*?'", "", signatures(package))))
    assert used - public - of_libraries - {*dir(builtins), *dir(typing), *aliases} == set()


@pytest.mark.parametrize("package", PACKAGES)
def test_help_shows_types_by_their_short_names(package):
    shown = {name: str(inspect.signature(value)) for name, value in public_callables(package)}
    assert shown
    expanded = [name for name, signature in shown.items() if EXPANDED.search(signature)]
    assert expanded == [], "start their modules with `from __future__ import annotations`"


@pytest.mark.parametrize("package", PACKAGES[1:])
def test_each_public_step_states_its_rounds(package):
    steps = {
        name: own for name, own in public_callables(package) if inspect.iscoroutinefunction(own)
    }
    assert [name for name, own in steps.items() if "round" not in (own.__doc__ or "")] == []


def test_help_on_route_starts_with_a_short_signature():
    route = import_module("clique_actors.primitives.clique").route
    signature = pydoc.plaintext.document(route).partition(" -> ")[0]
    assert "to: 'ArrayLike'" in signature
    assert len(signature) < 200
