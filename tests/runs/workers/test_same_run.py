"""Any number of workers gives the result, the trace and the error of one process."""

import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from clique_actors import InputError, ProtocolError, run
from tests.runs.workers.cases import CASES, faulty, outcome
from tests.support import ROOT

MPIEXEC = Path(sysconfig.get_path("scripts"), "mpiexec")
# Without shared memory, the ranks talk by TCP, and only on the loopback interface.
OVER_LOOPBACK = {
    "MPIR_CVAR_NOLOCAL": "1",
    "MPIR_CVAR_CH4_NETMOD": "ofi",
    "FI_PROVIDER": "tcp",
    "FI_TCP_IFACE": "lo",
}

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="MPICH has no wheel for Windows")


def launch(ranks, *arguments, **choices):
    command = [MPIEXEC, "-n", str(ranks), sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, **choices)


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone")
    return folder, {name: outcome(name, folder, workers=1) for name in CASES}


def test_the_cases_meet_every_kind_of_ending(alone):
    outcomes = {name: json.loads(text) for name, text in alone[1].items()}
    assert {own.get("kind") for own in outcomes.values()} >= {
        *(None, "exception", "destination", "link_capacity", "receive_capacity"),
        *("deadlock", "channel", "lockstep", "max_rounds", "total_capacity"),
    }
    assert outcomes["ncc drop"]["dropped"] > outcomes["clique drop"]["dropped"] > 0
    assert outcomes["mpc drop"]["max_total_load"] == outcomes["mpc queue"]["max_total_load"] == 19
    assert outcomes["ncc queue"]["rounds"] > outcomes["chatter"]["rounds"]


@pytest.mark.parametrize(
    ("ranks", "settings"), [(2, OVER_LOOPBACK), (3, {})], ids=["2 over loopback", "3"]
)
@pytest.mark.medium
def test_a_launchers_ranks_end_every_case_alike(alone, tmp_path, ranks, settings):
    variables = os.environ | settings | {"PYTHONHASHSEED": "0"}
    done = launch(ranks, "-m", "tests.runs.workers.cases", tmp_path, cwd=ROOT, env=variables)
    assert (done.returncode, done.stderr) == (0, "")
    folder, outcomes = alone
    for rank in range(ranks):
        assert json.loads((tmp_path / f"rank {rank}.json").read_text()) == outcomes
    for name in CASES:
        trace = f"{name}.jsonl"
        assert (tmp_path / trace).read_bytes() == (folder / trace).read_bytes(), name


@pytest.mark.parametrize(("name", "workers"), [("channels", 2), ("floods", 3)])
def test_so_do_the_ranks_that_a_run_starts(alone, tmp_path, name, workers):
    folder, outcomes = alone
    assert outcome(name, tmp_path, workers) == outcomes[name]
    assert (tmp_path / f"{name}.jsonl").read_bytes() == (folder / f"{name}.jsonl").read_bytes()


def test_the_command_prints_once_with_either_kind_of_ranks(clique, write, tmp_path):
    write("helper.py", "STEP = 3")
    write("p.py", "print('loaded')\nasync def go(node):\n    import helper\n    return helper.STEP")
    arguments = ["run", "--protocol", "p.py:go", "--graph", "karate"]
    expected = clique(*arguments)
    assert clique(*arguments, "--workers", 2) == expected
    done = launch(2, "-m", "clique_actors", *arguments, "--workers", "2", cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == expected


def test_under_a_launcher_bad_input_is_said_once(clique, tmp_path):
    arguments = ["run", "--protocol", "lotker-mst", "--graph", "nothing.csv", "--workers", "2"]
    done = launch(2, "-m", "clique_actors", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == clique(*arguments)


def test_an_output_that_cannot_travel_is_explained():
    async def lazy(node):
        return (v for v in node.neighbors)

    with pytest.raises(InputError, match=r"outputs cannot travel between workers .*generator"):
        run(lazy, "karate", workers=2)


@pytest.mark.parametrize("workers", [0, -1, 1.5, True, "2", 10**9])
def test_a_bad_count_is_refused(workers):
    with pytest.raises(InputError, match="workers must be an integer from 1 to"):
        run("lotker-mst", "karate", workers=workers)


def test_without_the_extra_the_flag_says_how_to_install_it(clique, monkeypatch):
    monkeypatch.setitem(sys.modules, "mpi4py", None)
    arguments = ["run", "--protocol", "lotker-mst", "--graph", "karate", "--workers"]
    refused = clique(*arguments, 2)
    assert (refused.status, "pip install '.[mpi]'" in refused.err) == (2, True)
    assert clique(*arguments, 1).status == 0


def test_the_lowest_node_whose_channel_does_not_fit_is_blamed():
    with pytest.raises(ProtocolError, match="node 7, round 2, span trouble: opened channel"):
        run(faulty, "empty:n=11", params={"fault": "channel"})
