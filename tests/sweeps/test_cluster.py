"""Sweeps on a real Dask scheduler with two worker processes, all on loopback."""

import json
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack

import psutil
import pytest

from tests.sweeps.test_local import marking_sweep, started, table, wait_until


@pytest.fixture
def start(tmp_path):
    """Starts a Dask process in a folder of its own, which holds none of the sweep's files."""
    with ExitStack() as stack:

        def start_process(name, *arguments):
            (tmp_path / name).mkdir()
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", "dask", *map(str, arguments), *common]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path / name, **quiet))
            stack.callback(process.kill)
            return process

        yield start_process


def scheduler_address(start, tmp_path, *flags):
    card = tmp_path / "scheduler.json"
    start("scheduler", "scheduler", "--port", 0, "--scheduler-file", card, *flags)
    wait_until(lambda: card.exists() and card.read_text().endswith("}"))
    return json.loads(card.read_text())["address"]


@pytest.fixture
def cluster(start, tmp_path):
    """The scheduler's address, and the workers."""
    address = scheduler_address(start, tmp_path)
    flags = ["--nthreads", 1, "--no-nanny"]
    return address, [start(f"worker{i}", "worker", address, *flags) for i in (1, 2)]


@pytest.mark.medium
def test_a_cluster_gives_the_same_table(clique, write, cluster):
    write("lab/helper.py", "WORD = 5")
    write("lab/p.py", "async def go(node):\n import helper\n return node.input + helper.WORD")
    write("lab/in.json", "[1, 2, 3]")
    write(
        "lab/judge.py",
        "def judge(graph, outputs, *_):\n return None if outputs == [6, 7, 8] else 'no'",
    )
    write("lab/g.csv", "a,b,1\nb,c,2\na,c,3")
    text = """
    graph = "g.csv"
    group = [
        {protocol = "logstar-mst"},
        {protocol = "p.py:go", problem = "judge.py:judge", inputs = "in.json"},
    ]
    """
    scenario = write("lab/s.toml", text)
    assert clique("sweep", scenario, "--out", "here").status == 0
    assert clique("sweep", scenario, "--out", "there", "--scheduler", cluster[0]).status == 0
    assert table("there") == table("here")
    assert [row["verified"] for row in table("there")] == ["true", "true"]


@pytest.mark.medium
def test_a_sweep_finishes_when_a_worker_is_killed_in_a_run(clique, write, tmp_path, cluster):
    address, workers = cluster
    scenario = marking_sweep(write, tmp_path)

    def kill_the_waiting_worker():
        wait_until(lambda: 3 in started(tmp_path))
        marks = dict(line.split() for line in (tmp_path / "started").read_text().splitlines())
        above = [process.pid for process in psutil.Process(int(marks["3"])).parents()]
        (worker,) = (worker for worker in workers if worker.pid in above)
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


@pytest.mark.skipif(sys.platform == "win32", reason="it needs SIGINT")
@pytest.mark.medium
def test_an_interrupt_ends_the_run_on_its_worker(write, tmp_path, cluster):
    address, workers = cluster
    command = [sys.executable, "-m", "clique_actors", "sweep", marking_sweep(write, tmp_path)]
    with subprocess.Popen([*command, "--out", tmp_path / "out", "--scheduler", address]) as sweep:
        wait_until(lambda: 3 in started(tmp_path))
        sweep.send_signal(signal.SIGINT)
    assert sweep.returncode == 130
    marks = dict(line.split() for line in (tmp_path / "started").read_text().splitlines())
    wait_until(lambda: not psutil.pid_exists(int(marks["3"])))
    assert [worker.poll() for worker in workers] == [None, None]


@pytest.mark.medium
def test_a_scheduler_of_another_version_gives_one_line(start, write, tmp_path):
    # Version 2024.8 fails in just this way when a later client asks it for its identity.
    older = "def dask_setup(scheduler):\n    scheduler.handlers['identity'] = lambda: None\n"
    address = scheduler_address(start, tmp_path, "--preload", write("older.py", older))
    command = [sys.executable, "-m", "clique_actors", "sweep", marking_sweep(write, tmp_path)]
    flags = ["--out", tmp_path / "out", "--scheduler", address]
    done = subprocess.run([*command, *flags], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "install the same version on all machines" in done.stderr
