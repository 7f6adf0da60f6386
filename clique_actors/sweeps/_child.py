"""One run of a sweep, in a process apart whose folder holds the run's files."""

from typing import Any

import attrs
import networkx  # noqa: F401  Most runs need it, so the template loads it for all.

from clique_actors.errors import CliqueError, in_one_line, lacks_memory
from clique_actors.runs import Experiment, Scenario, find_problem, find_protocol
from clique_actors.sweeps._functions import DRAWN, is_pickle, unpack
from clique_actors.usercode import environment_of_call, supervised


def make_run(scenario: Scenario, revision: str, time_limit: float | None) -> dict[str, Any]:
    with supervised(time_limit):
        outcome = _outcome(scenario, revision)
    return outcome | {"environment": environment_of_call()}


def try_loading(protocol: str, problem: str | None, time_limit: float) -> None:
    with supervised(time_limit):
        find_problem(problem, find_protocol(protocol))


def _outcome(scenario: Scenario, revision: str) -> dict[str, Any]:
    size: dict[str, int] = {}
    try:
        source = scenario.protocol or ""
        entry = find_protocol(unpack(source) if is_pickle(source) else source)
        if is_pickle(scenario.problem):
            scenario = attrs.evolve(scenario, problem=unpack(scenario.problem or ""))
        if scenario.inputs and scenario.inputs.startswith(f"{DRAWN}/"):
            scenario = attrs.evolve(scenario, inputs=unpack(scenario.inputs))
        if entry.revision != revision and not is_pickle(source):
            reason = f"a worker has revision {entry.revision} of {entry.name}, not {revision}"
            return {"error": reason, "transient": True}
        experiment = Experiment.of(entry, scenario)
        size = {"n": experiment.graph.n, "m": experiment.graph.m}
        result = experiment.run()
    except MemoryError:
        return {"result": size, "error": "the run ran out of memory", "transient": True}
    except CliqueError as error:
        reason = in_one_line(error).removeprefix("graph/")
        is_transient = isinstance(error.__cause__, ImportError | OSError) or lacks_memory(error)
        return {"result": size, "error": reason, "transient": is_transient}
    mistake = result.mistake and f"the answer is wrong: {result.mistake}"
    result = attrs.evolve(result, labels=None)  # they belong with the outputs, which are not saved
    return {"result": result.as_dict(answer=False), "error": mistake}
