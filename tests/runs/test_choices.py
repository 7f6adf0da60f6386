"""A choice is declared once, and every function and command that makes a run offers it."""

import inspect

import attrs
import pytest

from clique_actors import ProtocolError, run, run_async
from clique_actors.runs import Choices
from clique_actors.testing import assert_conforms


@pytest.mark.parametrize("function", [run, run_async, assert_conforms])
def test_every_function_names_every_choice(function):
    assert attrs.fields_dict(Choices).keys() <= inspect.signature(function).parameters.keys()


@pytest.mark.parametrize("command", ["run", "check"])
def test_every_command_has_a_flag_for_every_choice(clique, command):
    flags = {"params": "--param", "faults": "--loss"}
    shown = clique(command, "--help").out
    for name in attrs.fields_dict(Choices):
        assert flags.get(name, f"--{name.replace('_', '-')}") in shown


def test_assert_conforms_stops_at_max_rounds():
    with pytest.raises(ProtocolError, match="max_rounds is 5"):
        assert_conforms("bfs", "path:n=9", max_rounds=5)
