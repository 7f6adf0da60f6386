"""Sweeps on this machine."""

import csv
import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

from clique_actors import run
from clique_actors.sweeps._jobs import plan_sweep
from tests.support import ROOT

# Leaves a mark for each run that starts, and waits in the run with k = 3 until it is let go.
MARKING = """
import os, pathlib, time
async def go(node, *, k: int, folder: str):
    if node.id == 0:
        with open(os.path.join(folder, "started"), "a") as marks:
            marks.write(f"{k} {os.getpid()}\\n")
        while k == 3 and not pathlib.Path(folder, "go").exists():
            time.sleep(0.02)
    await node.receive(until=k)
"""


def table(folder="out"):
    with open(Path(folder, "results.csv"), newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def marking_sweep(write, tmp_path):
    write("p.py", MARKING)
    choices = f"[params]\nk = [1, 2, 3, 4]\nfolder = {json.dumps(str(tmp_path))}"
    return write("s.toml", f'protocol = "p.py:go"\ngraph = "empty:n=2"\n{choices}')


def started(tmp_path):
    path = tmp_path / "started"
    return [int(line.split()[0]) for line in path.read_text().splitlines()] if path.exists() else []


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_every_combination_in_a_fixed_order_with_a_report(clique, write):
    text = """
    protocol = ["lotker-mst", "logstar-forest"]
    graph = "path:n={n}"
    n = [16, 8]
    [params]
    first_x = [2, 4]
    """
    assert clique("sweep", write("s.toml", text), "--out", "out").status == 0
    rows = table()
    assert [(row["protocol"], row["n"], row["params.first_x"]) for row in rows] == [
        *(("lotker-mst", n, "") for n in ("16", "8")),
        *(("logstar-forest", n, x) for n in ("16", "8") for x in ("2", "4")),
    ]
    alone = run("logstar-forest", "path:n=8", params={"first_x": 4})
    last = [
        rows[-1][key] for key in ("graph", "seed", "m", "rounds", "messages", "verified", "error")
    ]
    assert last == ["path:n=8", "0", "7", str(alone.rounds), str(alone.messages), "true", ""]

    report = Path("out/report.html").read_text("utf-8")
    assert report.count("data:image/svg+xml") == 2
    for shown in (
        "logstar-forest, first_x=4",
        "fitted growth",
        "reduce-cc/sketch",
        "cells at a leader",
    ):
        assert shown in report
    plots = sorted(path.name for path in Path("out/plots").iterdir())
    assert plots == [f"path-{m}.{kind}" for m in ("messages", "rounds") for kind in ("pdf", "svg")]
    assert "0 made now, 6 found saved" in clique("sweep", "s.toml", "--out", "out").out


def test_failures_become_rows_and_users_text_stays_text(clique, write):
    source = """
import os, time
async def go(node, *, how):
    if how == "crash":
        os._exit(9)
    while how == "spin":
        time.sleep(0.1)
    assert how == "fine", "<script>"
"""
    write("=p.py", source)
    text = """
    protocol = "=p.py:go"
    graph = "empty:n=1"
    [[group]]
    params.how = ["=1+1", "crash", "fine"]
    [[group]]
    params.how = "spin"
    time_limit = 1
    """
    write("s.toml", text)
    assert clique("sweep", "s.toml", "--out", "out").status == 1
    errors = [row["error"] for row in table()]
    assert errors[0].endswith("AssertionError: <script>")
    assert errors[1:] == [
        "the process ended with status 9",
        "",
        "node 0, round 1, =p.py:7: passed the time limit of 1 s",
    ]
    assert not any(cell.startswith("=") for row in table() for cell in row.values())
    assert "<script>" not in Path("out/report.html").read_text("utf-8")
    assert "1 made now, 3 found saved, 3 failed" in clique("sweep", "s.toml", "--out", "out").out


@pytest.mark.medium
def test_a_changed_protocol_helper_or_graph_is_run_again(clique, write):
    write("lab/sweep_helper.py", "ROUNDS = 1")
    write(
        "lab/p.py",
        "from sweep_helper import ROUNDS\nasync def go(node):\n await node.receive(ROUNDS)",
    )
    write("lab/g.txt", "a b 1")
    scenario = write("lab/s.toml", 'protocol = ["p.py:go", "gather-mst"]\ngraph = "g.txt"')

    def made():
        outcome = clique("sweep", scenario, "--out", "out")
        return outcome.out.split()[2], (table()[0]["rounds"], table()[0]["m"])

    assert made() == ("2", ("1", "1"))
    write("lab/sweep_helper.py", "ROUNDS = 22")
    assert made() == ("1", ("22", "1"))
    write("lab/g.txt", "a b 1\nb c 1")
    assert made() == ("2", ("22", "2"))
    assert (table()[0]["protocol"], table()[0]["graph"]) == ("p.py:go", "g.txt")


@pytest.mark.medium
def test_a_killed_sweep_resumes_with_no_row_lost_doubled_or_run_again(clique, write, tmp_path):
    scenario = marking_sweep(write, tmp_path)
    command = [
        sys.executable,
        "-m",
        "clique_actors",
        "sweep",
        scenario,
        "--out",
        "out",
        "--jobs",
        "1",
    ]
    with subprocess.Popen(command) as sweep:
        wait_until(
            lambda: 3 in started(tmp_path) and len(list(Path("out/runs").glob("*.json"))) == 2
        )
        sweep.kill()
    write("go", "")
    assert "2 made now, 2 found saved" in clique("sweep", scenario, "--out", "out").out
    assert [row["rounds"] for row in table()] == ["1", "2", "3", "4"]
    assert sorted(started(tmp_path)) == [1, 2, 3, 3, 4]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("seeds = [1]", "did you mean 'seed'"),
        ("seed = []", "the list seed is empty"),
        ('seed = [1, "2"]', "seed must be an integer"),
        ("n = [1]", "unknown key 'n'"),
        ('[[group]]\ngraph = "path:n={n}"', "needs a value for n"),
        ('[[group]]\ngraph = "missing.csv"', "missing.csv: cannot read it"),
        ('[[group]]\nprotocol = ["lotker"]', "did you mean 'lotker-mst'"),
        ("[params]\nepsilon = [1]", "unknown parameter 'epsilon'"),
        ("[model]\nlink_capacity = [1, 0]", "link_capacity must be"),
        ("time_limit = -1", "time_limit must be"),
        (f"seed = {list(range(400))}\nmax_rounds = {list(range(400))}", "160,000 runs"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_sweeps_are_refused_before_any_run(clique, write, text, complaint):
    scenario = write("s.toml", f'protocol = "lotker-mst"\ngraph = "karate"\n{text}')
    outcome = clique("sweep", scenario, "--out", "out")
    assert (outcome.status, complaint in outcome.err, Path("out").exists()) == (2, True, False)


@pytest.mark.parametrize("path", sorted(ROOT.glob("scenarios/sweeps/*.toml")), ids=lambda p: p.name)
def test_the_shipped_sweeps_can_be_planned(path):
    assert len(plan_sweep(path).jobs) > 1


def test_faults_are_swept_like_any_key_and_checked_before_the_first_run(clique, write):
    scenario = 'protocol = "flood-consensus"\ngraph = "empty:n=6"\n[faults]\nloss = [0.0, 1.0]\n'
    swept = clique("sweep", write("s.toml", scenario + 'crash = [["1@1", "2@1"]]'), "--out", "out")
    assert "flood-consensus on empty:n=6, seed 0, faults.loss 1.0: " in swept.err
    with open("out/results.csv", encoding="utf-8-sig") as table:
        rows = [(row["faults.loss"], row["lost"], row["verified"]) for row in csv.DictReader(table)]
    assert [(float(loss), lost, verified.lower()) for loss, lost, verified in rows] == [
        (0, "0", "true"),
        (1, "20", "false"),
    ]
    refused = clique("sweep", write("s.toml", scenario + 'crash = "1"'), "--out", "other")
    assert (refused.status, "a crash is written" in refused.err) == (2, True)
