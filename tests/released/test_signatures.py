"""Every public name, command and flag of a release still takes the calls that it took."""

import json
from pathlib import Path

import pytest

from tests.tools.signatures import breaks, describe, describe_class, describe_function

RELEASES = sorted(Path(__file__).parent.glob("stored/*/signatures.json"))


def stored(path):
    return json.loads(path.read_text("utf-8"))


@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.parent.name)
def test_every_stored_signature_is_still_served(path):
    assert list(breaks(stored(path), describe())) == []


def released(a, b=1, *, c=2):
    pass


@pytest.mark.parametrize(
    ("later", "complaint"),
    [
        (lambda a, b=1, *, d=0, c=2: 0, None),
        (lambda a=0, b=1, c=2, *more, **others: 0, None),
        (lambda a, d=0, b=1, *, c=2: 0, "b can no longer be passed"),
        (lambda x, b=1, *, c=2: 0, "a can no longer be passed"),
        (lambda a, /, b=1, *, c=2: 0, "a can no longer be passed"),
        (lambda a, *, b=1, c=2: 0, "b can no longer be passed"),
        (lambda a, b=1: 0, "c can no longer be passed"),
        (lambda a, b=3, *, c=2: 0, "b had the default 1, and has 3"),
        (lambda a, b=1, *, c: 0, "c had the default 2, and has none"),
        (lambda a, b=1, *, c=2, d: 0, "d is new and has no default"),
    ],
)
def test_only_a_change_that_breaks_a_call_is_reported(later, complaint):
    found = list(breaks({"f": describe_function(released)}, {"f": describe_function(later)}))
    assert complaint in found[0] if complaint else found == []


def test_a_lost_base_or_attribute_is_reported_but_a_field_may_become_a_property():
    class Released(ValueError):
        __module__ = "clique_actors"
        size: int

        def __init__(self):
            self.line = 0

    class Later(Exception):
        __module__ = "clique_actors"
        size = property(len)

    assert list(breaks(describe_class("E", Released, {}), describe_class("E", Later, {}))) == [
        "E: it no longer derives from ValueError",
        "E.line: it is gone",
    ]


@pytest.mark.parametrize(
    ("name", "change", "complaint"),
    [
        ("clique run --seed", {"kind": "switch"}, "its kind was option, and is switch"),
        ("clique run --crash", {"repeats": False}, "`repeats` no longer holds"),
        ("clique run --json", {"default": "True"}, "it had the default False, and has True"),
        ("clique run", {"required": ["--graph"]}, "--graph has become required"),
        ("clique_actors.Node", {"abstract": ["fly"]}, "fly has become abstract"),
        ("clique_actors.run_async", {"async": False}, "`async` no longer holds"),
    ],
)
def test_other_breaks_are_reported(name, change, complaint):
    old = stored(RELEASES[0])
    assert list(breaks(old, old | {name: old[name] | change})) == [f"{name}: {complaint}"]
