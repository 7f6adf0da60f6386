"""What it costs to run nodes alone, and to grade a class.

python -m tests.benchmarks.checking [alone] [grading]
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.measure import row, table
from tests.support import ROOT

SUBMISSIONS = 100
TOKEN = """
async def token(node):
    if node.id:
        await node.receive()
    if node.id + 1 < node.n:
        node.send(node.id + 1, 1)
"""


def seconds_of(folder, *arguments):
    """Of a whole command, by the clock."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "clique_actors", *map(str, arguments)]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def alone(folder):
    table("Command", "Time")
    checked = seconds_of(folder, "check", "--protocol", "boruvka-mst")
    row("`clique check --protocol boruvka-mst`", f"{checked:.1f} s")
    (folder / "token_path.py").write_text(TOKEN)
    protocol = ["--protocol", "token_path.py:token"]
    for n in (100, 800):
        seconds_of(folder, "run", *protocol, "--graph", f"path:n={n}", "--trace", "t.jsonl")
        replayed = seconds_of(folder, "replay", "t.jsonl", *protocol, "--node", "all")
        row(f"`clique replay --node all`, a token along {n} nodes", f"{replayed:.1f} s")


def grading(folder):
    ring = shutil.copytree(ROOT / "scenarios/ring", folder / "ring")
    text = (ring / "assignment.toml").read_text()
    text = text.replace("[3, 8, 13, 30, 64]", "30").replace("[0, 1]", str(list(range(10))))
    (ring / "assignment.toml").write_text(text)
    (folder / "class").mkdir()
    for student in range(SUBMISSIONS):
        shutil.copy(ring / "cole_vishkin.py", folder / f"class/{student}.py")
    table("Command", "Time")
    for what in (f"{SUBMISSIONS} right files on ten rings of 30 nodes", "the same again"):
        graded = seconds_of(folder, "grade", "ring/assignment.toml", "class", "--out", "out")
        assert (folder / "out/marks.csv").read_text().count(",true,10,10,") == SUBMISSIONS
        row(f"`clique grade`, {what}", f"{graded:.1f} s")


if __name__ == "__main__":
    for part in (alone, grading):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
