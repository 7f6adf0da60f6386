"""A sweep never serves a stale figure, and never loses a saved run."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT
from tests.sweeps.test_local import marking_sweep, started, table, wait_until

STORED = ROOT / "tests/released/stored/sweep"
USER = 'protocol = "p.py:go"\ngraph = "empty:n=2"'


@pytest.fixture(autouse=True)
def without_plots(monkeypatch, request):
    if "plots" not in request.node.name:
        monkeypatch.setattr("clique_actors.sweeps._page.can_plot", lambda: False)


@pytest.mark.medium
def test_an_edit_to_a_library_makes_the_run_again(clique, write, tmp_path, monkeypatch):
    write("p.py", "async def go(node):\n    import lab\n    await node.receive(until=lab.ROUNDS)")
    scenario = write("s.toml", USER)
    monkeypatch.syspath_prepend(tmp_path / "lib")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "lib"), prepend=os.pathsep)
    assert "ModuleNotFoundError" in clique("sweep", scenario, "--out", "out").err
    for rounds, said in ((1, "1 made now"), (22, "1 made now"), (1, "1 found saved")):
        write("lib/lab.py", f"ROUNDS = {rounds}")
        monkeypatch.syspath_prepend(tmp_path / "lib")  # which makes Python look again
        assert said in clique("sweep", scenario, "--out", "out").out
        assert (table()[0]["rounds"], "; lab " in table()[0]["libraries"]) == (str(rounds), True)
    assert clique("report", "out").status == 0
    assert sorted(row["rounds"] for row in table()) == ["1", "22"]


def test_so_does_an_edit_during_the_run(clique, write, tmp_path, monkeypatch):
    edit = "pathlib.Path(lab.__file__).write_text('ROUNDS = 22')"
    write("lib/lab.py", "ROUNDS = 1")
    write(
        "p.py",
        f"import lab, pathlib\nasync def go(node):\n    if lab.ROUNDS == 1: {edit}\n"
        "    await node.receive(until=lab.ROUNDS)",
    )
    monkeypatch.syspath_prepend(tmp_path / "lib")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "lib"), prepend=os.pathsep)
    for rounds in ("1", "22"):
        assert "1 made now" in clique("sweep", write("s.toml", USER), "--out", "out").out
        assert table()[0]["rounds"] == rounds
    del sys.modules["lab"]


@pytest.mark.medium
def test_so_does_an_edit_to_a_shipped_protocol_or_another_numpy(write, tmp_path):
    copy = shutil.copytree(ROOT / "clique_actors", tmp_path / "lib/clique_actors")
    write("s.toml", 'protocol = "lotker-mst"\ngraph = "path:n=2"')
    program = "from clique_actors import cli, sweeps\nsweeps._page.can_plot = bool\ncli.main()"

    def sweep():
        command = [sys.executable, "-c", program, "sweep", "s.toml", "--out", "out"]
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "lib")}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert "1 made now" in done.stdout, done.stderr
        return table(tmp_path / "out")[0]

    first = sweep()
    source = copy / "protocols/_lotker.py"
    call = "    clusters = await lotker_phases(node)"
    source.write_text(
        source.read_text("utf-8").replace(call, f"    await node.next_round()\n{call}"), "utf-8"
    )
    second = sweep()
    assert int(second["rounds"]) == int(first["rounds"]) + 1
    assert second["clique_actors"] != first["clique_actors"]
    write("lib/numpy-99.0.dist-info/METADATA", "Name: numpy\nVersion: 99.0\n")
    assert "99.0" in sweep()["libraries"]
    assert "99.0" in (tmp_path / "out/report.html").read_text("utf-8")
    assert len(list(tmp_path.glob("out/runs/*"))) == 3


def test_a_run_that_lacked_memory_is_made_again(clique, write, tmp_path):
    flag = tmp_path / "enough"
    write(
        "p.py",
        f"import os\nasync def go(node):\n if not os.path.exists({str(flag)!r}): raise MemoryError",
    )
    assert "out of memory" in clique("sweep", write("s.toml", USER), "--out", "out").err
    flag.touch()
    assert "1 made now, 0 found saved, 0 failed" in clique("sweep", "s.toml", "--out", "out").out


def test_report_reads_a_folder_of_the_first_release_and_runs_nothing(clique, write, monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", None)
    folder = shutil.copytree(STORED, "old")
    write("old/runs/broken.json", "{")
    outcome = clique("report", folder)
    assert (outcome.status, "9 runs: 1 failed, 4 not judged" in outcome.out) == (0, True)
    assert "broken.json: left out" in outcome.err
    old = table(STORED)
    new = [{key: row[key] for key in old[0]} for row in table(folder)]
    assert sorted(map(json.dumps, new)) == sorted(map(json.dumps, old))
    assert "complete:n=…" in Path(folder, "report.html").read_text("utf-8")
    assert clique("report", "nowhere").status == 2


def test_another_sweep_in_a_used_folder_says_so_and_leaves_no_stale_plots(clique, write, tmp_path):
    shutil.copytree(STORED, "out")
    write("out/plots/complete-rounds.svg", "old")
    write("out/plots/mine.svg", "not ours")
    outcome = clique(
        "sweep", write("s.toml", 'protocol = "lotker-mst"\ngraph = "path:n=2"'), "--out", "out"
    )
    assert "out holds 9 runs of another sweep" in outcome.err
    assert {path.stem for path in tmp_path.glob("out/plots/*")} == {
        "mine",
        "path-rounds",
        "path-messages",
    }


@pytest.mark.medium
@pytest.mark.skipif(sys.platform == "win32", reason="it needs SIGINT")
def test_an_interrupted_sweep_has_a_table(write, tmp_path):
    command = [sys.executable, "-m", "clique_actors", "sweep", marking_sweep(write, tmp_path)]
    with subprocess.Popen([*command, "--out", tmp_path / "out", "--jobs", "1"]) as sweep:
        wait_until(lambda: 3 in started(tmp_path))
        sweep.send_signal(signal.SIGINT)
    assert (sweep.returncode, [row["rounds"] for row in table(tmp_path / "out")]) == (
        130,
        ["1", "2"],
    )


def test_a_failed_write_in_the_temporary_folder_is_a_row_to_make_again(clique, write, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    scenario = write("s.toml", 'protocol = "lotker-mst"\ngraph = "path:n=2"')
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", full)
        outcome = clique("sweep", scenario, "--out", "out")
    assert (outcome.status, "temporary folder: No space left" in outcome.err) == (1, True)
    assert clique("sweep", scenario, "--out", "out").status == 0


def test_no_thread_of_a_run_waits_on_standard_input(clique, write):
    source = (
        "import os, stat\nasync def go(node):\n    assert not stat.S_ISFIFO(os.fstat(0).st_mode)"
    )
    write("p.py", source)
    assert clique("sweep", write("s.toml", USER), "--out", "out").status == 0
