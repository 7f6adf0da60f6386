"""The process that makes one run of a sweep, in a folder that holds the run's files."""

import json
import os
import shutil
import sys
import threading
import time
from pathlib import Path
from typing import Any

import attrs
import structlog  # noqa: F401  It changes no figure, and so must not count as the run's own import.

from clique_actors.errors import CliqueError, ProtocolError, lacks_memory
from clique_actors.runs import Experiment, Scenario, find_protocol
from clique_actors.sweeps._environment import Environment, environment, identities, libraries_among
from clique_actors.sweeps._functions import is_pickle, unpack
from clique_actors.sweeps._supervisor import ORDER, OUTCOME

IMPORTS = "imports.json"  # the modules that a template may load ahead of later runs

_POLL_SECONDS = 0.2


def _outcome(scenario: Scenario, revision: str) -> dict[str, Any]:
    size: dict[str, int] = {}
    try:
        source = scenario.protocol or ""
        entry = find_protocol(unpack(source) if is_pickle(source) else source)
        if is_pickle(scenario.problem):
            scenario = attrs.evolve(scenario, problem=unpack(scenario.problem or ""))
        if entry.revision != revision and not is_pickle(source):
            reason = f"a worker has revision {entry.revision} of {entry.name}, not {revision}"
            return {"error": reason, "transient": True}
        experiment = Experiment.of(entry, scenario)
        size = {"n": experiment.graph.n, "m": experiment.graph.m}
        result = experiment.run()
    except MemoryError:
        return {"result": size, "error": "the run ran out of memory", "transient": True}
    except CliqueError as error:
        is_transient = isinstance(error.__cause__, ImportError | OSError) or lacks_memory(error)
        return {"result": size, "error": _in_one_line(error), "transient": is_transient}
    mistake = result.mistake and f"the answer is wrong: {result.mistake}"
    return {"result": result.as_dict(answer=False), "error": mistake}


def _in_one_line(error: CliqueError) -> str:
    if isinstance(error, ProtocolError) and error.round:
        where = f"node {error.node}, round {error.round}, {Path(error.file).name}:{error.line}"
        return f"{where}: {error.reason}"
    return str(error).removeprefix("graph/")


def _wait_for_end_of(parent: int) -> None:
    """Not by reading standard input: on Windows, that can hang the import of a compiled module."""
    if sys.platform == "win32":
        import _winapi

        _winapi.WaitForSingleObject(
            _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE
        )
    else:
        while os.getppid() == parent:
            time.sleep(_POLL_SECONDS)


def _die_with(parent: int, folder: Path) -> None:
    _wait_for_end_of(parent)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def make_run(ours: Environment, parent: int) -> None:
    """`ours` is read beforehand, so that an edit during a long run is not taken for its code."""
    folder = Path.cwd()
    order = json.loads((folder / ORDER).read_bytes())
    threading.Thread(target=_die_with, args=[parent, folder], daemon=True).start()
    sys.path[:0] = order["path"]
    known, started = set(sys.modules), time.time()
    outcome = _outcome(Scenario(**order["scenario"]), order["revision"])
    late = [name for name in list(sys.modules) if name not in known]
    further = libraries_among(late) - known - ours.keys()
    outcome["environment"] = ours | identities(sorted(further), started)
    (folder / OUTCOME).write_text(json.dumps(outcome))
    # A further library must never get into a template, where later runs would not record it.
    shared = [name for name in late if name.partition(".")[0] in ours]
    (folder / IMPORTS).write_text(json.dumps([] if further else shared))


if __name__ == "__main__":
    make_run(environment(), int(sys.argv[1]))
