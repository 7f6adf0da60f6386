"""However a run on workers is cut off, no process is left and its trace can be read."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

from clique_actors import run
from tests.support import records

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it looks for processes in /proc")

STUCK = """
import os, pathlib

async def stuck(node):
    for _ in range(5):
        node.send(1 - node.id, 7)
        await node.next_round()
    pathlib.Path(f"pid {node.id}").write_text(f"{os.getpid()} {os.getppid()}")
    while node.id:
        pass
"""


def eventually(condition):
    deadline = time.monotonic() + 100
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except OSError:
        return True


@pytest.mark.parametrize(
    ("victim", "cause", "status", "said"),
    [
        ("worker", signal.SIGKILL, 1, "error: a worker died"),
        ("command", signal.SIGINT, 130, "note: Interrupted."),
        ("command", signal.SIGKILL, -signal.SIGKILL, None),
    ],
)
@pytest.mark.medium
def test_a_death_or_ctrl_c_ends_all(clique, write, tmp_path, victim, cause, status, said):
    write("p.py", STUCK)
    arguments = "run --protocol p.py:stuck --graph empty:n=2 --workers 2 --trace t.jsonl"
    files, trace = [tmp_path / f"pid {node}" for node in (0, 1)], tmp_path / "t.jsonl"
    with subprocess.Popen(
        [sys.executable, "-m", "clique_actors", *arguments.split()],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        eventually(lambda: all(file.exists() and file.read_text() for file in files))
        eventually(lambda: '"round":5' in trace.read_text())
        pids = [int(pid) for file in files for pid in file.read_text().split()]
        os.kill(pids[0] if victim == "worker" else command.pid, cause)
        _, error = command.communicate(timeout=100)
    assert command.returncode == status
    if said:
        assert error.startswith(said)
        assert error.endswith("The trace so far is in t.jsonl.\n")
        assert error.count("\n") == 1
    eventually(lambda: all(map(is_gone, pids)))
    assert [line["round"] for line in records(trace)[1:]] == [1, 2, 3, 4, 5]
    assert "5 rounds" in clique("replay", trace, "--audit").out


def test_a_worker_that_runs_out_of_memory_costs_the_trace_no_round(tmp_path, monkeypatch):
    async def greedy(node):
        node.send(1 - node.id, 7)
        for _ in range(100):  # so that the first worker has much to tell before the round
            node.log.info("filler")
        await node.next_round()
        if node.id:
            raise MemoryError

    # The same launch shows that a temporary folder may be too long for a socket's path.
    (deep := tmp_path / ("deep" * 30)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(deep))
    with pytest.raises(MemoryError):
        run(greedy, "empty:n=2", workers=2, trace=tmp_path / "t.jsonl")
    last = records(tmp_path / "t.jsonl")[-1]
    assert (last["type"], last["round"]) == ("round", 1)
