"""A run that outgrows the machine is stopped before the system kills it."""

import subprocess
import sys

import pytest

from clique_actors import audit, run
from clique_actors.fabric._rounds import ceiling

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has this guard")

GROWS = """
import numpy as np
async def go(node):
    kept = []
    for _ in range(8):
        kept.append(np.ones(2**23))  # 64 MiB
        node.broadcast(1)
        await node.next_round()
"""
ON_A_SMALL_MACHINE = """
from clique_actors.cli import main
from clique_actors.fabric._rounds import ceiling
at_first = ceiling._address_space()
ceiling.free_bytes = lambda: 700 * 2**20 - (ceiling._address_space() - at_first)
main("run --protocol p.py:go --graph empty:n=2 --trace t.jsonl".split())
"""


def test_it_ends_with_one_line_that_gives_the_round_and_keeps_the_trace(write, tmp_path):
    write("p.py", GROWS)
    command = [sys.executable, "-c", ON_A_SMALL_MACHINE]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    verdict = audit(tmp_path / "t.jsonl")
    ended = int(verdict.summary.split()[0])
    assert (done.returncode, done.stderr.count("\n"), verdict.findings) == (1, 1, [])
    assert done.stderr.startswith("error: out of memory; try")
    assert f"The run was in round {ended + 1}. The trace so far is in t.jsonl." in done.stderr
    assert 0 < ended < 8


def test_the_limit_holds_only_during_a_run():
    async def look(node):
        return ceiling._limit()

    before = ceiling._limit()
    assert run(look, "empty:n=1").outputs[0] < before == ceiling._limit()


def test_a_containers_limit_counts_and_its_cache_is_free(write, tmp_path, monkeypatch):
    write("proc/meminfo", "MemAvailable: 900 kB\nSwapFree: 100 kB\n")
    write("proc/self/cgroup", "0::/job/step\n")
    write("groups/job/step/memory.max", "max\n")
    monkeypatch.setattr(ceiling, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(ceiling, "_CGROUPS", tmp_path / "groups")
    assert ceiling.free_bytes() == 1_024_000
    for name, text in (("max", "5000"), ("current", "4000"), ("stat", "anon 3700\nfile 300")):
        write(f"groups/job/memory.{name}", text)
    assert ceiling.free_bytes() == 1300
