"""What decides a run, and the share of that which one process needs."""

from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from clique_actors.arrays import Ints
from clique_actors.fabric._adversary.faults import Adversary
from clique_actors.fabric._rules.model import Model
from clique_actors.graphs import Graph


class Endowment(NamedTuple):
    """What one node knows at the start."""

    node: int
    neighbors: Ints
    weights: Ints
    input: Any


@attrs.frozen(eq=False)
class Rules:
    """What is the same for all nodes."""

    coroutine: Callable[..., Awaitable[Any]]
    params: Mapping[str, Any]
    n: int
    model: Model
    seed: int
    max_rounds: int | None
    adversary: Adversary


@attrs.frozen(eq=False)
class Setup:
    """All that decides a run."""

    coroutine: Callable[..., Awaitable[Any]]
    params: Mapping[str, Any]
    graph: Graph
    inputs: Sequence[Any] | None
    model: Model
    seed: int
    max_rounds: int | None
    adversary: Adversary

    @property
    def rules(self) -> Rules:
        shared = attrs.asdict(self, recurse=False)
        del shared["graph"], shared["inputs"]
        return Rules(n=self.graph.n, **shared)

    def endowments(self, nodes: Iterable[int]) -> list[Endowment]:
        graph, inputs = self.graph, self.inputs
        return [Endowment(v, *graph.edges_of(v), inputs[v] if inputs else None) for v in nodes]
