"""Sweeps on a real Dask scheduler with two worker processes, all on loopback."""

import json
import subprocess
import sys
import threading
from contextlib import ExitStack

import pytest

from tests.sweeps.test_local import marking_sweep, started, table, wait_until


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the workers, whose folders hold none of the sweep's files."""
    with ExitStack() as stack:

        def start(name, *arguments):
            (tmp_path / name).mkdir()
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", "dask", *map(str, arguments), *common]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path / name, **quiet))
            stack.callback(process.kill)
            return process

        card = tmp_path / "scheduler.json"
        start("scheduler", "scheduler", "--port", 0, "--scheduler-file", card)
        wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        yield (
            address,
            [start(f"worker{i}", "worker", address, "--nthreads", 1, "--no-nanny") for i in (1, 2)],
        )


def test_a_cluster_gives_the_same_table(clique, write, cluster):
    write("lab/helper.py", "WORD = 5")
    write("lab/p.py", "import helper\nasync def go(node):\n node.send(0, helper.WORD)")
    write("lab/g.csv", "a,b,1\nb,c,2\na,c,3")
    text = 'protocol = ["p.py:go", "logstar-mst"]\ngraph = "g.csv"\nseed = [1, 2]'
    scenario = write("lab/s.toml", text)
    assert clique("sweep", scenario, "--out", "here").status == 0
    assert clique("sweep", scenario, "--out", "there", "--scheduler", cluster[0]).status == 0
    assert table("there") == table("here")
    assert len(table("there")) == 4


def test_a_sweep_finishes_when_a_worker_is_killed_in_a_run(clique, write, tmp_path, cluster):
    address, workers = cluster
    scenario = marking_sweep(write, tmp_path)

    def kill_the_waiting_worker():
        wait_until(lambda: 3 in started(tmp_path))
        marks = dict(line.split() for line in (tmp_path / "started").read_text().splitlines())
        (worker,) = (worker for worker in workers if worker.pid == int(marks["3"]))
        worker.kill()
        worker.wait()
        write("go", "")

    killer = threading.Thread(target=kill_the_waiting_worker)
    killer.start()
    outcome = clique("sweep", scenario, "--out", "out", "--scheduler", address)
    killer.join()
    assert (outcome.status, [row["rounds"] for row in table()]) == (0, ["1", "2", "3", "4"])
    assert started(tmp_path).count(3) == 2
    assert sorted(worker.poll() is None for worker in workers) == [False, True]
