"""Runs share their imports, and nothing else."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from clique_actors.usercode import _environment, _templates
from tests.support import ROOT
from tests.sweeps.test_local import table, wait_until

forking = pytest.mark.skipif(not _templates.CAN_FORK, reason="this system starts each run anew")

NOTING = """
import json, os, random, sys, time
import numpy as np
async def go(node, *, notes, how=""):
    seen = {"pid": os.getpid(), "parent": os.getppid(), "is_used": hasattr(np, "is_used")}
    seen |= {"draws": [random.random(), np.random.random()], "word": os.environ.get("WORD")}
    np.is_used = True
    print("template: 7", flush=True)
    with open(notes, "a") as file:
        file.write(json.dumps(seen) + "\\n")
    if how == "crash":
        print("last words", file=sys.stderr, flush=True)
        os._exit(9)
    if how == "orphan":
        os.kill(os.getppid(), 9)
    if how:
        time.sleep(600)
"""


@pytest.fixture(autouse=True)
def without_plots(monkeypatch):
    monkeypatch.setattr("clique_actors.sweeps._page.can_plot", lambda: False)


@pytest.fixture
def noting(write, tmp_path):
    write("p.py", NOTING)
    common = f'protocol = "p.py:go"\ngraph = "empty:n=1"\nparams.notes = \'{tmp_path / "notes"}\'\n'
    return lambda text: ["sweep", write("s.toml", common + text), "--out", "out", "--jobs", "1"]


def notes():
    path = Path("notes")
    return list(map(json.loads, path.read_text().splitlines())) if path.exists() else []


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@forking
def test_runs_come_from_one_template_with_fresh_state(clique, noting):
    assert clique(*noting("seed = [0, 1, 2]")).status == 0
    (template,) = {run["parent"] for run in notes()}
    assert template != os.getpid()
    assert len({run["pid"] for run in notes()}) == 3
    assert len({draw for run in notes() for draw in run["draws"]}) == 6
    assert not any(run["is_used"] for run in notes())
    assert psutil.Process(template).num_threads() == 1


def test_runs_of_one_file_record_the_same_code_and_so_share_a_curve(clique, noting):
    clique(*noting("seed = [0, 1]"))
    assert len({row["libraries"] for row in table()}) == 1
    assert "code=" not in Path("out/report.html").read_text("utf-8")


def test_without_fork_each_run_starts_anew(clique, noting, monkeypatch):
    clique(*noting(""))
    usual = table()[0]
    shutil.rmtree("out")
    monkeypatch.setattr(_templates, "CAN_FORK", False)
    clique(*noting('group = [{}, {params.how = "spin", time_limit = 1}]'))
    assert table()[0] == usual | {"params.how": ""}
    assert table()[1]["error"].endswith("passed the time limit of 1 s")


@forking
@pytest.mark.medium
def test_a_run_that_ends_badly_leaves_no_process_and_harms_no_other(clique, noting):
    groups = '{params.how = "spin", time_limit = 1}, {params.how = ["orphan", "crash", ""]}'
    clique(*noting(f"group = [{groups}]"))
    assert [row["error"] for row in table()] == [
        "node 0, round 1, p.py:17: passed the time limit of 1 s",
        "the process ended by signal 9",
        "the process ended with status 9: last words",
        "",
    ]
    wait_until(lambda: all(has_ended(run["pid"]) for run in notes()))


@pytest.mark.medium
def test_a_killed_sweep_leaves_no_process(clique, noting):
    command = [sys.executable, "-m", "clique_actors", *noting('params.how = "spin"')]
    with subprocess.Popen(command) as sweep:
        wait_until(notes)
        sweep.kill()
    wait_until(lambda: has_ended(notes()[0]["pid"]) and has_ended(notes()[0]["parent"]))


@forking
@pytest.mark.medium
def test_a_template_ends_when_idle_and_a_run_gets_the_variables_of_its_time(
    clique, noting, monkeypatch
):
    monkeypatch.setattr(_templates, "_IDLE_SECONDS", 3)
    monkeypatch.setenv("PYTHON_UNUSED", "so that this test has a template of its own")
    clique(*noting("seed = 0"))
    monkeypatch.setenv("WORD", "new")
    clique(*noting("seed = 1"))
    assert [run["word"] for run in notes()] == [None, "new"]
    wait_until(lambda: has_ended(notes()[1]["parent"]))


@forking
@pytest.mark.medium
def test_a_warm_template_never_runs_code_that_was_edited(clique, write, tmp_path, monkeypatch):
    copy = shutil.copytree(ROOT / "clique_actors", tmp_path / "lib/clique_actors")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "lib"))
    write("s.toml", 'protocol = "lotker-mst"\ngraph = "path:n=2"\nseed = [0, 1]')
    clique("sweep", "s.toml", "--out", "before", "--jobs", 1)
    source, call = copy / "protocols/_lotker.py", "    clusters = await lotker_phases(node)"
    text = source.read_text("utf-8")
    source.write_text(text.replace(call, f"    await node.next_round()\n{call}"), "utf-8")
    clique("sweep", "s.toml", "--out", "after", "--jobs", 1)
    before, after = table("before")[0], table("after")[0]
    assert int(after["rounds"]) == int(before["rounds"]) + 1
    assert after["clique_actors"] != before["clique_actors"]


def test_a_process_that_cannot_start_says_why(clique, noting, write, tmp_path, monkeypatch):
    write("lib/clique_actors/__init__.py", "raise ImportError('broken')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "lib"))
    clique(*noting(""))
    assert table()[0]["error"] == "the process ended with status 1: ImportError: broken"


def test_the_watch_sees_a_library_installed_after_a_quiet_time(write, tmp_path, monkeypatch):
    monkeypatch.setattr(_environment, "_CLOCK_STEP_SECONDS", 0)
    monkeypatch.syspath_prepend(write("lib/other.txt", "").parent)
    watch = _environment.Watch(time.time())
    assert watch.is_current()
    write("lib/trio-99.0.dist-info/METADATA", "Name: trio\nVersion: 99.0\n")
    assert not watch.is_current()


def test_a_watch_trusts_no_change_once_it_has_a_library_whose_source_it_does_not_read(
    write, monkeypatch
):
    monkeypatch.setattr(_environment, "_CLOCK_STEP_SECONDS", 0)
    monkeypatch.syspath_prepend(write("lib/other.txt", "").parent)
    plain, warm = _environment.Watch(time.time()), _environment.Watch(time.time())
    plain.note_imports(["json", "numpy"])
    warm.note_imports(["pytest"])
    assert (plain.is_current(), warm.is_current()) == (True, True)
    write("lib/installed.py", "")
    assert (plain.is_current(), warm.is_current()) == (True, False)


@pytest.mark.filterwarnings("ignore:Implicit None:DeprecationWarning")
def test_a_library_without_a_version_is_known_by_its_source(write, monkeypatch):
    monkeypatch.syspath_prepend(write("lib/remnant.py", "size = 1").parent)
    write("lib/remnant-1.dist-info/METADATA", "Name: remnant\n")
    monkeypatch.setattr(_environment, "_distributions", lambda: {"remnant": ["remnant"]})
    before = _environment.environment(["remnant"])["remnant"]
    write("lib/remnant.py", "size = 2")
    assert _environment.environment(["remnant"])["remnant"] != before
