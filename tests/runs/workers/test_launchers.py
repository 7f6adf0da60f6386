"""What workers need of their launcher and of MPI."""

import json
import os
import subprocess
import sys

import pytest

from clique_actors import InputError, WorkerError, run
from clique_actors.runs._workers import given, launched
from tests.runs.workers.test_same_run import MPIEXEC

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="MPICH has no wheel for Windows")

HASHES = "async def go(node):\n    return hash('text')"
IN_PIECES = """
from clique_actors.runs._workers import mpi
mpi._MOST_BYTES_AT_ONCE = 100
ranks, swap_pieces, sizes = mpi.Ranks(), mpi.Ranks._swap_pieces, []
mpi.Ranks._swap_pieces = lambda self, own, theirs: (
    sizes.append(max(sum(map(len, own)), theirs.sum())) or swap_pieces(self, own, theirs)
)
def part(sender, receiver):
    return bytes(range(sender, 250)) * receiver * sender
got = ranks.swap([part(ranks.rank, other) for other in range(3)])
assert got == [part(other, ranks.rank) for other in range(3)]
assert max(sizes) <= 100 and len(sizes) > 10
"""


@pytest.fixture
def no_hash_seed(monkeypatch):
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)


def test_workers_agree_on_the_hash_of_a_text(write, no_hash_seed):
    assert len(set(run(f"{write('p.py', HASHES)}:go", "empty:n=2", workers=2).outputs)) == 1


@pytest.mark.medium
def test_a_launchers_ranks_agree_too_or_else_warn(write, no_hash_seed):
    protocol, launch = f"{write('p.py', HASHES)}:go", [MPIEXEC, "-n", "2", sys.executable]
    flags = ["run", "--protocol", protocol, "--graph", "empty:n=2", "--workers", "2", "--json"]
    printed = subprocess.check_output([*launch, "-m", "clique_actors", *flags])
    assert len(set(json.loads(printed)["outputs"])) == 1
    program = f"from clique_actors import run; run({protocol!r}, 'empty:n=2', workers=2)"
    done = subprocess.run([*launch, "-c", program], capture_output=True, text=True, check=True)
    assert done.stderr.count("start them with PYTHONHASHSEED=0") == 1


@pytest.mark.medium
def test_large_parts_travel_in_pieces():
    subprocess.run([MPIEXEC, "-n", "3", sys.executable, "-c", IN_PIECES], check=True, timeout=100)


def test_a_launcher_that_fails_is_quoted_without_its_dashes(write, monkeypatch):
    lines = ["-" * 70, "There are not enough slots", "for the 2 that were requested.", "-" * 70]
    script = write("mpiexec", "#!/bin/sh\n" + "".join(f"echo '{line}'\n" for line in lines))
    script.chmod(0o755)
    monkeypatch.setattr(launched, "_find_launcher", lambda: os.fspath(script))
    with pytest.raises(WorkerError, match=r"start: There are not enough slots for .* requested\.$"):
        run("bfs", "path:n=2", workers=2)


def test_under_slurm_without_mpi_one_worker_runs_and_two_get_advice(monkeypatch):
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "4")
    monkeypatch.setattr(given, "Ranks", type("Unjoined", (), {"size": 1}))
    assert run("bfs", "path:n=2", workers=1).verified
    with pytest.raises(InputError, match="srun --mpi="):
        run("bfs", "path:n=2", workers=2)
