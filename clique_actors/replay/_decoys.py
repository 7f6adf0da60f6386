"""Throw-away runs on other graphs, which spoil what an earlier run has left in shared objects.

A function arrives with the objects that it uses, as its caller has them. If they still hold what
all nodes wrote in a run on this very graph, a lone node would read the right facts there. After
these runs it reads those of another graph. A cache of a pure function comes to no harm.
"""

import io
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout, suppress

import attrs
import numpy as np

from clique_actors.errors import CliqueError
from clique_actors.fabric import derived_rng, time_limit
from clique_actors.graphs import Graph, Weights, load_graph, with_ids
from clique_actors.runs import Experiment, Plan
from clique_actors.usercode import finish_step

# On a graph that it was not made for, a protocol may never end. The first rounds do the spoiling.
_MOST_SECONDS = 2


def run_decoys(plan: Plan) -> None:
    setup = plan.setup
    for graph in _decoys(setup.graph):
        inputs = setup.inputs and [setup.inputs[(v + 1) % setup.n] for v in range(graph.n)]
        other = attrs.evolve(setup, graph=graph, n=graph.n, inputs=inputs, seed=setup.seed + 1)
        finish_step()
        quiet = io.StringIO()
        with (
            suppress(CliqueError),
            time_limit(_MOST_SECONDS),
            redirect_stdout(quiet),
            redirect_stderr(quiet),
        ):
            Experiment(attrs.evolve(plan, setup=other, problem=None)).run()


def _decoys(graph: Graph) -> Iterator[Graph]:
    """A larger graph, and then one of the same size, for what is kept by the number of nodes."""
    larger = load_graph(f"gnp:n={graph.n + 3},p={min(0.5, 8 / graph.n)}")
    for shape in (larger, with_ids(graph, np.roll(np.arange(graph.n), 1))):
        least, most = int(graph.weights.min(initial=1)), int(graph.weights.max(initial=1))
        # Just beyond the real ones, so that even a lightest or a heaviest weight changes.
        ends = [max(least - 1, 1 - 2**63), min(most + 1, 2**63 - 1)]
        weights = derived_rng(0, "decoys").integers(ends[0], ends[1], size=shape.m)
        weights[:2] = ends[: shape.m]
        yield attrs.evolve(shape, weights=Weights(weights))
