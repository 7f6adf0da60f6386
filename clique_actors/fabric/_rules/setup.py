"""What decides a run, and the share of that which one process needs."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from clique_actors.arrays import Ints
from clique_actors.fabric._adversary.faults import Adversary
from clique_actors.fabric._rules.model import Model
from clique_actors.graphs import Graph

# How the ids were dealt to the labels. A setup's graph has the ids that came of it.
ID_ORDERS = ("sorted", "shuffled")


class Endowment(NamedTuple):
    """What one node knows at the start."""

    node: int
    neighbors: Ints
    weights: Ints
    input: Any


@attrs.frozen(eq=False, kw_only=True)
class Rules:
    """What is the same for all nodes. Every default is filled in, and every draw is made."""

    params: Mapping[str, Any]
    n: int
    model: Model
    seed: int
    max_rounds: int | None
    adversary: Adversary


@attrs.frozen(eq=False, kw_only=True)
class Setup(Rules):
    """All that decides a run, but for the protocol's code."""

    graph: Graph
    inputs: Sequence[Any] | None
    ids: str = attrs.field(default="sorted", validator=attrs.validators.in_(ID_ORDERS))

    @property
    def rules(self) -> Rules:
        """Without the graph and the inputs, of which a worker gets only its nodes' share."""
        return Rules(**{name: getattr(self, name) for name in attrs.fields_dict(Rules)})

    def endowments(self, nodes: Iterable[int]) -> list[Endowment]:
        graph, inputs = self.graph, self.inputs
        return [Endowment(v, *graph.edges_of(v), inputs[v] if inputs else None) for v in nodes]
