"""What a check is to run: the suite, named graphs, or the cases of a scenario or an assignment."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from clique_actors.errors import InputError, brief
from clique_actors.fabric import resolve_faults
from clique_actors.graphs import Graph
from clique_actors.runs import Scenario, Submission, read_table
from clique_actors.sweeps import expand
from clique_actors.testing._graphs import awkward_graphs

# The limits of an assignment, per case.
DEFAULT_SECONDS = 20
MOST_PRINTED = 1_000_000


class Trial(NamedTuple):
    """One case of a check."""

    graph: Graph
    choices: Scenario
    is_named: bool  # by the user, and so not of the suite

    def __str__(self) -> str:
        shuffled = ", with shuffled ids" if self.choices.ids == "shuffled" else ""
        return f"{self.graph.name}, seed {self.choices.seed}{shuffled}"


@attrs.frozen
class Cases:
    """A scenario without a graph stands for all graphs of the suite."""

    scenarios: list[Scenario]
    coroutine: str | None = None  # if this is an assignment: the name of what is handed in

    @classmethod
    def read(
        cls, path: Path | None, flags: Mapping[str, Any], graphs: Sequence[str] = ()
    ) -> "Cases":
        """`flags` and `graphs` take the place of what the file says."""
        table = read_table(path) if path else {}
        coroutine = table.pop("coroutine", None)
        table.pop("x_axis", None)  # so that a sweep's scenario can be checked
        written = [point.scenario for point in expand(table, path or Path())]
        if coroutine is not None:
            _check_assignment(path, coroutine, written)
            limits = (own.time_limit or DEFAULT_SECONDS for own in written)
            written = [
                attrs.evolve(own, time_limit=t) for own, t in zip(written, limits, strict=True)
            ]
        changes = [{**flags, "graph": graph} for graph in graphs] or [{**flags}]
        chosen = (own.overridden_by(change) for change in changes for own in written)
        return cls(list({repr(own): own for own in chosen}.values()), coroutine)

    def protocol(self) -> str:
        named = {scenario.protocol for scenario in self.scenarios}
        if len(named) > 1 or not (protocol := named.pop()):
            how = "your_file.py" if self.coroutine else "file.py:coroutine"
            raise InputError(f"name one protocol to check, as in --protocol {how}")
        if self.coroutine is None:
            return protocol
        return Submission(f"{protocol}:{self.coroutine}" if protocol.endswith(".py") else protocol)

    def with_params(self, params: Mapping[str, Any]) -> "Cases":
        changed = [scenario.overridden_by({"params": params}) for scenario in self.scenarios]
        return attrs.evolve(self, scenarios=changed)

    def trials(
        self, in_domain: Callable[[list[Graph], Scenario], list[bool]]
    ) -> tuple[list[Trial], list[str]]:
        """Also gives the names of the suite's graphs that are skipped. A named graph never is."""
        trials, skipped, loaded = [], dict[str, None](), dict[str, Graph]()
        for scenario in self.scenarios:
            if scenario.graph is not None:
                reading = repr(attrs.evolve(scenario, seed=0))
                if reading not in loaded:
                    loaded[reading] = scenario.load_graph()
                trials.append(Trial(loaded[reading], scenario, is_named=True))
                continue
            suite = _suite_for(scenario)
            for graph, is_accepted in zip(suite, in_domain(suite, scenario), strict=True):
                if is_accepted:
                    trials.append(Trial(graph, scenario, is_named=False))
                else:
                    skipped[graph.name] = None
        if not trials:
            raise InputError("the protocol accepts no graph of the suite; name some with --graph")
        if not any(trial.is_named for trial in trials):
            trials.sort(key=lambda trial: (trial.graph.n, trial.graph.m))
        return trials, list(skipped)


def _check_assignment(path: Path | None, coroutine: object, scenarios: list[Scenario]) -> None:
    if not (isinstance(coroutine, str) and coroutine.isidentifier()):
        raise InputError(
            f"{path}: coroutine is a function's name in quotes, not {brief(coroutine)}"
        )
    for scenario in scenarios:
        if scenario.protocol is not None:
            raise InputError(f"{path}: an assignment has the key coroutine in place of protocol")
        for key, value in (("problem", scenario.problem), ("model", scenario.model.get("name"))):
            if not value:
                cause = "or each file could declare an easier one"
                raise InputError(f"{path}: an assignment must name its {key}, {cause}")


def _suite_for(scenario: Scenario) -> list[Graph]:
    """Those that have all the nodes which the faults name. The largest must."""
    graphs = sorted(awkward_graphs().values(), key=lambda graph: (graph.n, graph.m))

    def fits(graph: Graph) -> bool:
        try:
            resolve_faults(scenario.faults, graph.n, scenario.seed)
        except InputError:
            if graph is graphs[-1]:
                raise
            return False
        return True

    return list(filter(fits, graphs))
