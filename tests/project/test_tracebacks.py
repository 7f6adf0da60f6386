"""An error from any public function shows the user's frames, and none of the package's."""

import inspect
import pickle
import re
import subprocess
import sys
import traceback

import pytest

import clique_actors
from clique_actors import (
    CliqueError,
    ProtocolError,
    audit,
    load_graph,
    replay,
    run,
    run_async,
    sweep,
    view,
)

EAGER = """\
from clique_actors import run

async def eager(node):
    node.send(1, 10)
    node.send(1, 20)

run(eager, "empty:n=2")
"""


def test_a_script_prints_its_own_line_and_the_error(write):
    script = write("eager.py", EAGER)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert re.findall(r'File "(.*)", line (\d+)', done.stderr) == [(str(script), "7")]
    assert len(done.stderr.splitlines()) <= 7
    assert "node.send(1, 20)" in done.stderr


def frames_of(error):
    return [frame.name for frame in traceback.extract_tb(error.__traceback__)]


def share_out(node):
    return 1 / node.id


async def divide(node):
    with node.span("dividing"):
        return share_out(node)


@pytest.mark.parametrize(
    "call",
    [
        lambda: run("no-such-protocol", "karate"),
        lambda: run("gather-mst", "karate", max_rounds=1),
        lambda: load_graph("missing.csv"),
        lambda: replay("missing.jsonl"),
        lambda: audit("missing.jsonl"),
        lambda: view("missing.jsonl"),
        lambda: sweep("missing.toml", "out"),
    ],
)
def test_no_public_function_shows_its_frames(call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(CliqueError) as caught:
        call()
    printed = "".join(traceback.format_exception(caught.value))
    assert re.findall(r'File "(.*)"', printed) == [__file__, __file__]


async def test_the_users_exception_keeps_the_users_frames():
    with pytest.raises(ProtocolError) as caught:
        await run_async(divide, "empty:n=2")
    assert frames_of(caught.value) == ["test_the_users_exception_keeps_the_users_frames"]
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert frames_of(caught.value.__cause__) == ["divide", "share_out"]


def test_a_users_file_keeps_its_frames_even_under_a_name_of_pythons(write):
    write("sched.py", "def fail():\n    raise KeyError(1)")
    with pytest.raises(CliqueError) as caught:
        run(f"{write('main.py', 'from sched import fail; fail()')}:go", "karate")
    assert frames_of(caught.value.__cause__) == ["<module>", "fail"]


def test_an_exception_that_the_caller_was_handling_is_left_alone():
    try:
        re.compile("(")
    except re.error as earlier:
        before = frames_of(earlier)
        with pytest.raises(CliqueError):
            load_graph("no-such-graph")
        assert frames_of(earlier) == before  # noqa: PT017


def test_a_setting_brings_every_frame_back(monkeypatch):
    monkeypatch.setenv("CLIQUE_FULL_TRACEBACKS", "1")
    with pytest.raises(ProtocolError) as caught:
        run(divide, "empty:n=2")
    assert "run_in_trio" in frames_of(caught.value)


def test_public_functions_are_still_plain_functions():
    assert pickle.loads(pickle.dumps(run)) is run is clique_actors.run
    assert list(inspect.signature(run).parameters)[:2] == ["protocol", "graph"]
    assert inspect.iscoroutinefunction(run_async)
    assert run.__doc__.startswith("Run `protocol`")
