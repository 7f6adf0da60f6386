"""Code that never ends is stopped, and the error says where it was."""

import asyncio
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing

import attrs
import pytest
import trio

from clique_actors import ProtocolError, audit, run, run_async
from clique_actors.cli import _waiting
from tests.sweeps.test_local import table, wait_until

SPINS = """async def go(node):
    await node.next_round()
    if node.id == 1:
        while True: pass
"""
SPINS_AT_THE_TOP = "import os\nwhile True: pass"
SLEEPS = SPINS.replace("while True: pass", "import time; time.sleep(600)")
CLIQUE = [sys.executable, "-m", "clique_actors"]


@pytest.mark.parametrize(
    "command", [["run", "--graph", "path:n=3"], ["check"]], ids=["run", "check"]
)
@pytest.mark.parametrize(
    ("source", "place"),
    [
        (SPINS, ["node 1, round 2", "p.py:4: while True"]),
        (SPINS_AT_THE_TOP, ["p.py:2: while True"]),
    ],
    ids=["in a node", "at the top"],
)
def test_the_limit_names_the_node_and_the_line(clique, write, command, source, place):
    write("p.py", source)
    outcome = clique(*command, "--protocol", "p.py:go", "--time-limit", 1)
    assert outcome.status == 1
    for text in ("passed the time limit of 1 s", *place):
        assert text in outcome.out + outcome.err


def test_a_run_of_endless_rounds_is_stopped_and_keeps_its_trace(tmp_path):
    async def forever(node):
        while True:
            node.broadcast(1)
            await node.next_round()

    with pytest.raises(ProtocolError, match=r"time limit of 0\.3 s") as caught:
        run(forever, "empty:n=2", time_limit=0.3, trace=tmp_path / "t.jsonl")
    assert (caught.value.kind, caught.value.file) == ("time_limit", __file__)
    assert not audit(tmp_path / "t.jsonl").complete


def test_a_scenario_may_set_the_limit(clique, write):
    write("p.py", SPINS)
    scenario = 'protocol = "p.py:go"\ngraph = "path:n=2"\ntime_limit = '
    assert "time limit of 0.5 s" in clique("run", write("s.toml", scenario + "0.5")).err
    assert clique("run", write("s.toml", scenario + "0")).status == 2


@pytest.mark.medium
@pytest.mark.parametrize(
    "command", [["run", "--graph", "path:n=3"], ["check"]], ids=["run", "check"]
)
def test_a_node_that_cannot_be_interrupted_is_ended_with_its_process(write, tmp_path, command):
    flags = ["--protocol", f"{write('p.py', SLEEPS)}:go", "--time-limit", "2"]
    done = subprocess.run([*CLIQUE, *command, *flags], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 1
    assert "node 1, round 2: passed the time limit of 2 s" in done.stdout + done.stderr


@pytest.mark.medium
@pytest.mark.skipif(sys.platform == "win32", reason="MPICH has no wheel for Windows")
def test_the_limit_names_a_node_on_another_worker(write):
    with pytest.raises(ProtocolError, match="node 1, round 2: passed the time limit"):
        run(f"{write('p.py', SPINS)}:go", "path:n=2", workers=2, time_limit=10)


def test_a_file_that_never_loads_costs_a_sweep_only_its_own_rows(clique, write, monkeypatch):
    monkeypatch.setattr("clique_actors.sweeps._page.can_plot", lambda: False)
    write("p.py", SPINS_AT_THE_TOP)
    write("s.toml", 'protocol = ["p.py:go", "bfs"]\ngraph = "path:n=2"\ntime_limit = 1.5')
    assert clique("sweep", "s.toml", "--out", "out").status == 1
    assert [row["error"] for row in table()] == ["p.py:2: passed the time limit of 1.5 s", ""]


def test_without_a_limit_a_check_says_where_a_long_round_is(clique, write, monkeypatch):
    monkeypatch.setattr(_waiting, "_LONG_SECONDS", 0)
    monkeypatch.setattr(_waiting, "_TOLD_SECONDS", 0)
    write("p.py", SLEEPS.replace("600)", "0.8); 1 / 0").replace("id == 1", "n == 1"))
    assert (
        "complete:n=1: node 0 is at p.py:4 in round 2"
        in clique("check", "--protocol", "p.py:go").err
    )


def spinner():
    has_started = threading.Event()

    async def spin(node):
        has_started.set()
        while True:
            pass

    return spin, has_started


async def test_cancelling_stops_a_spinning_node():
    spin, has_started = spinner()
    async with trio.open_nursery() as nursery:
        nursery.start_soon(run_async, spin, "empty:n=3")
        await trio.to_thread.run_sync(has_started.wait)
        nursery.cancel_scope.cancel()
    wait_until(lambda: "clique" not in [thread.name for thread in threading.enumerate()])


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
@pytest.mark.parametrize("place", ["shell", "notebook"])
def test_one_interrupt_stops_a_spinning_node(place):
    spin, has_started = spinner()

    def interrupt():
        has_started.wait()
        time.sleep(0.05)
        os.kill(os.getpid(), signal.SIGINT)

    async def notebook_cell():
        with pytest.raises(KeyboardInterrupt):
            run(spin, "empty:n=3")

    threading.Thread(target=interrupt).start()
    if place == "shell":
        with pytest.raises(KeyboardInterrupt):
            run(spin, "empty:n=3")
    else:
        with closing(asyncio.new_event_loop()) as loop:
            loop.run_until_complete(notebook_cell())
    wait_until(lambda: "clique" not in [thread.name for thread in threading.enumerate()])


def test_a_limit_waits_for_code_that_trios_loop_has_called():
    def dawdle():
        end = time.monotonic() + 0.4
        while time.monotonic() < end:
            pass

    async def go(node):
        trio.lowlevel.current_trio_token().run_sync_soon(dawdle)
        while True:
            await node.next_round()

    with pytest.raises(ProtocolError, match="passed the time limit"):
        run(go, "empty:n=1", time_limit=0.2)


def test_an_error_in_a_method_that_attrs_wrote_names_the_users_line():
    @attrs.frozen
    class Count:
        value: int = attrs.field(converter=int)

    async def go(node):
        Count("many")

    with pytest.raises(ProtocolError, match=r'test_time_limits.py:\d+: Count\("many"\)'):
        run(go, "empty:n=1")
