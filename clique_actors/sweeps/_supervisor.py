"""Makes one run in a process of its own, which can be timed out, and can crash alone."""

import json
import math
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs

from clique_actors.files import as_file_name
from clique_actors.sweeps._environment import environment
from clique_actors.sweeps._jobs import Job
from clique_actors.sweeps._processes import OUTPUT, run_process

ORDER = "order.json"
OUTCOME = "outcome.json"


def perform(job: Job, contents: list[bytes], should_stop: Callable[[], bool]) -> dict[str, Any]:
    """`contents` are those of `job.files`, in order.

    The outcome has `result` and `error`. It is `transient` if another try may well succeed.
    """
    started = time.monotonic()
    try:
        with tempfile.TemporaryDirectory(prefix="clique-run-", ignore_cleanup_errors=True) as name:
            _furnish(Path(name), job, contents)
            outcome = _supervise(Path(name), job.time_limit, should_stop)
    except OSError as error:
        cause = f"cannot use the temporary folder: {error.strerror or error}; TMPDIR names another"
        outcome = {"error": cause, "transient": True}
    return outcome | {"seconds": round(time.monotonic() - started, 2)}


def _furnish(folder: Path, job: Job, contents: list[bytes]) -> None:
    for name, content in zip(job.files, contents, strict=True):
        path = folder / as_file_name(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    order = {
        "scenario": attrs.asdict(job.scenario),
        "revision": job.revision,
        "path": job.import_path,
    }
    (folder / ORDER).write_text(json.dumps(order))


def _supervise(
    folder: Path, time_limit: float | None, should_stop: Callable[[], bool]
) -> dict[str, Any]:
    status = run_process(folder, time_limit or math.inf, should_stop)
    if status is None and should_stop():
        return {"error": "the sweep was interrupted", "transient": True}
    if status is None:
        cause = f"passed the time limit of {time_limit:g} s"
        return {"error": cause, "time_limit": time_limit, "environment": environment()}
    if not status and (folder / OUTCOME).exists():
        return dict(json.loads((folder / OUTCOME).read_bytes()))
    ending = f"by signal {-status}" if status < 0 else f"with status {status}"
    cause = ": ".join([f"the process ended {ending}", *_last_line(folder / OUTPUT)])
    return {"error": cause, "transient": True}


def _last_line(path: Path) -> list[str]:
    if not path.exists():
        return []
    with path.open("rb") as output:
        output.seek(max(0, path.stat().st_size - 500))
        return output.read().decode(errors="replace").strip().splitlines()[-1:]
