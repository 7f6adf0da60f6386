"""The same sweep of equal runs on one core and on two, from the command's start to its end.

python -m tests.benchmarks.sweep
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.measure import row, table

SCENARIO = f'protocol = "constant-mst"\ngraph = "complete:n=256"\nseed = {list(range(8))}\n'


def seconds(cores):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "s.toml").write_text(SCENARIO)
        command = [
            "-m",
            "clique_actors",
            "sweep",
            f"{folder}/s.toml",
            "--out",
            folder,
            "--jobs",
            str(cores),
        ]
        started = time.perf_counter()
        subprocess.run([sys.executable, *command], check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - started


if __name__ == "__main__":
    one, two = seconds(1), seconds(2)
    table("Sweep", "One core", "Two cores", "Ratio", "Target")
    row(
        "8 runs of `constant-mst`, n = 256",
        f"{one:.1f} s",
        f"{two:.1f} s",
        f"{one / two:.2f}×",
        "1.6×",
    )
