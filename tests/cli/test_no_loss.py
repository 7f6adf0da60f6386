"""Closed pipes, full disks, narrow locales and scarce memory cost no file and give no traceback."""

import os
import subprocess
import sys

import pytest

from clique_actors import audit, run

posix_only = pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full and rlimits")
CLIQUE = [sys.executable, "-m", "clique_actors"]
PRINTING = """
from clique_actors.protocols import lotker_phases
async def go(node):
    print("x" * 9999, flush=True)
    return (await lotker_phases(node)).edges
"""


@pytest.fixture
def shell(tmp_path):
    def call(command, **choices):
        choices.setdefault("stdout", subprocess.PIPE)
        return subprocess.run(
            [*CLIQUE, *command.split()],
            cwd=tmp_path,
            stderr=subprocess.PIPE,
            timeout=300,
            **choices,
        )

    return call


@pytest.mark.medium
@posix_only
@pytest.mark.parametrize(("target", "status"), [("pipe", 0), ("/dev/full", 2)])
def test_the_forest_is_written_although_standard_output_fails(
    shell, write, tmp_path, target, status
):
    write("p.py", PRINTING)
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe, open("/dev/full", "wb") as full:
        command = "run --protocol p.py:go --problem mst --graph karate --output f.csv"
        done = shell(command, stdout=pipe if target == "pipe" else full)
    assert len((tmp_path / "f.csv").read_bytes().splitlines()) == 34
    complaint = b"error: cannot write to standard output: No space left on device\n"
    assert (done.returncode, done.stderr) == (status, complaint if status else b"")


@posix_only
@pytest.mark.medium
def test_names_that_the_locale_cannot_spell(shell, write, tmp_path):
    write("café.txt", "Zoë Bo 1\n")
    write("né.py", "async def go(node):\n    return []")
    write("s.toml", 'protocol = "né.py:go"\ngraph = "café.txt"')
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    for command in ("run s.toml --trace é.jsonl", "view é.jsonl -o é.html", "sweep s.toml --out é"):
        done = shell(command, env=ascii_only)
        assert done.returncode == 0, done.stderr
    assert audit(tmp_path / "é.jsonl")


def test_a_failed_run_keeps_the_good_trace_and_says_where_its_own_is(clique, write, tmp_path):
    run("lotker-mst", "karate", trace="t.jsonl")
    good = (tmp_path / "t.jsonl").read_bytes()
    write("p.py", "async def go(node):\n    node.sned(0, 1)")
    typo = ["run", "--protocol", "p.py:go", "--graph", "karate", "--trace"]
    assert "The failed run's trace is in t.jsonl.failed" in clique(*typo, "t.jsonl").err
    assert (tmp_path / "t.jsonl").read_bytes() == good
    assert "sned" in audit("t.jsonl.failed").notes[0]
    for _ in range(2):  # the trace of one failure may replace that of another
        assert "is kept" not in clique(*typo, "u.jsonl").err
    assert sorted(path.name for path in tmp_path.glob("*.jsonl*")) == [
        "t.jsonl",
        "t.jsonl.failed",
        "u.jsonl",
    ]


def test_the_first_memory_error_ends_the_run_with_one_line(clique, write):
    write(
        "p.py",
        "async def go(node):\n    await node.next_round()\n    print('x')\n    raise MemoryError",
    )
    outcome = clique("run", "--protocol", "p.py:go", "--graph", "karate")
    assert (outcome.status, outcome.out.count("x"), outcome.err.count("\n")) == (1, 1, 1)
    assert "out of memory; try a smaller" in outcome.err


@posix_only
@pytest.mark.slow
@pytest.mark.parametrize("trace", ["", "--trace t.jsonl"])
@pytest.mark.parametrize("n", [3000, 3500, 4000])
def test_a_run_past_a_cap_on_memory(shell, n, trace):
    def cap():
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (1_500_000 * 1024,) * 2)

    done = shell(f"run --protocol lotker-mst --graph complete:n={n} {trace}", preexec_fn=cap)
    assert (done.returncode, done.stderr.count(b"\n")) == (1, 1)
    assert done.stderr.startswith(b"error: out of memory")
