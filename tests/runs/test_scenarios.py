"""A scenario is read as it was meant, or gets a message, and never a traceback."""

import pytest
from hypothesis import given, settings

from tests.damage import damaged, damages, efforts

SCENARIO = b'protocol = "boruvka-mst"\ngraph = "path:n=3"\nseed = 1\n[model]\nlink_capacity = 2\n'


@efforts
def test_damaged_scenarios(clique, write, examples):
    @settings(max_examples=examples)
    @given(damages)
    def check(changes):
        outcome = clique("run", write("s.toml", damaged(SCENARIO, changes)))
        assert outcome.status == 0 or (outcome.status == 2 and "s.toml" in outcome.err)

    check()


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("a" + ".a" * 100_000 + " = 1", "nesting"),
        ("a = " + "[" * 100_000, "nesting"),
        ("#" * 2**21, "past the limit"),
        ("Protocol = 'x'", "did you mean 'protocol'"),
        ("header = 'yes'", "header must be true or false"),
        ("protocol = “lotker-mst”", "straight quotes"),
        ('graph = "C:\\Users\\g.csv"', "single quotes"),
        ('graph = "data\\new.csv"', "single quotes"),
        ("protocol = 'lotker-mst'\ngraph = 'karat'", "did you mean 'karate'"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_scenario_mistakes_are_named(clique, write, text, complaint):
    outcome = clique("run", write("lab/s.toml", text))
    assert (outcome.status, complaint in outcome.err) == (2, True)


def test_a_scenario_as_windows_saves_it(clique, write):
    write("lab/data/g.csv", "x,y\na,b\n")
    text = "protocol = 'lotker-mst'\r\ngraph = 'data\\g.csv'\r\nheader = true\r\n"
    assert clique("run", write("lab/s.toml", text.encode("utf-16")), "--json").json["n"] == 2
