"""Makes one run in a process of its own, which can be timed out, and can crash alone."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from clique_actors.errors import CliqueError, TimeLimitError, in_one_line
from clique_actors.files import as_file_name
from clique_actors.sweeps._child import make_run
from clique_actors.sweeps._jobs import Job
from clique_actors.usercode import Supervision, call_apart, environment


def perform(job: Job, contents: list[bytes], should_stop: Callable[[], bool]) -> dict[str, Any]:
    """`contents` are those of `job.files`, in order.

    The outcome has `result` and `error`. It is `transient` if another try may well succeed.
    """
    if job.failure:
        return {"error": job.failure, "transient": True, "seconds": job.time_limit}
    started, limit = time.monotonic(), job.time_limit
    try:
        outcome = call_apart(
            partial(make_run, job.scenario, job.revision, limit),
            limit,
            Supervision(should_stop=should_stop, furnish=partial(_furnish, job, contents)),
            path=job.import_path,
        )
    except KeyboardInterrupt:
        outcome = {"error": "the sweep was interrupted", "transient": True}
    except TimeLimitError as error:
        outcome = {"error": in_one_line(error), "time_limit": limit, "environment": environment()}
    except CliqueError as error:
        outcome = {"error": str(error), "transient": True}
    return outcome | {"seconds": round(time.monotonic() - started, 2)}


def _furnish(job: Job, contents: list[bytes], folder: Path) -> None:
    for name, content in zip(job.files, contents, strict=True):
        path = folder / as_file_name(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
