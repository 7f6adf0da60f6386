"""A spanning forest by Borůvka's algorithm on summed ℓ₀ samplers (Theorem 5.2)."""

from itertools import count
from typing import Annotated

import numpy as np

from clique_actors import Need, Node, Parameter, protocol
from clique_actors.arrays import Ints
from clique_actors.primitives import Edges, log_edges, ncc, own_edges
from clique_actors.sketches import Decoded, Samplers


@protocol(
    problem="forest",
    model="ncc",
    rounds="O(log² n), as in the paper",
    summary="Nowicki: Borůvka on summed ℓ₀ samplers, whatever the degrees",
    revision=3,
    needs=[Need("node_capacity", 4), Need("word_bits", 10)],
)
async def ncc_forest(
    node: Node,
    *,
    samplers: Annotated[int, Parameter("The ℓ₀ samplers in a sketch.", at_least=1)] = 3,
) -> list[tuple[int, int]]:
    """Each node returns some of its own forest edges."""
    trees, choice, found = ncc.singleton_trees(node), None, [Edges.none()]
    with node.span("count-edges", _COUNT_EDGES):
        m = await ncc.total(node, len(node.neighbors)) // 2
    structure = Samplers.for_sampling(node.n, samplers, most_edges=min(m, node.n**2 // 4))
    shared = await ncc.SharedSketch.draw(node, structure, weighted=False)
    with node.span("boruvka", _BORUVKA):
        for phase in count(1):
            with node.span("phase", _PHASE):
                with node.span("sample-edges", _SAMPLE_EDGES):
                    # The components depend on the earlier hashes, so each phase needs its own.
                    shared = await shared.redraw(node) if phase > 1 else shared
                    sampled = await sample_outgoing(node, trees, own_edges(node), shared)
                log_edges(node, "chosen-edges", Edges(sampled.edges))
                # A sampler that fails is not empty, so its component tries again in the next phase.
                is_growing = sampled.status != "empty"
                if not (growing := await ncc.count_growing(node, is_growing, choice)):
                    break
                if sampled.status == "failed":
                    node.retried("a sampler found no edge")
                far_labels = await ask_far_end(node, sampled, np.array([trees.leader]), growing)
                parent = far_labels.item() if len(far_labels) else None
                choice = await ncc.choose_root(
                    node, parent, growing, is_growing=is_growing, lightest=False
                )
                used = Edges.none() if choice.root == node.id else Edges(sampled.edges)
                merger, trees = await ncc.merge_components(
                    node, trees, used, choice.root, phase, wide=True
                )
                found.append(merger)
    return Edges.join(found).at(node.id).pairs()


async def sample_outgoing(
    node: Node, trees: ncc.Trees, edges: Edges, shared: ncc.SharedSketch
) -> Decoded:
    """At each leader, one of `edges` that leaves its component. Empty at the other nodes."""
    sketch = await ncc.sum_sketches(node, trees, edges, shared)
    return shared.sketcher.sample(
        np.zeros(shared.design.shape, np.int64) if sketch is None else sketch
    )


async def ask_far_end(node: Node, sampled: Decoded, answer: Ints, askers: int) -> Ints:
    """The `answer` of the outer end of the sampled edge: one row, or none without an edge."""
    edge = Edges(sampled.edges)
    far_end = np.where(sampled.signs > 0, edge.v, edge.u)
    answers: Ints = await ncc.lookup(node, far_end, answer, load=1, askers=askers)
    return answers


# The captions of the steps above.
_COUNT_EDGES = "The nodes count the edges, which decides the size of a sketch."
_BORUVKA = (
    "Borůvka's algorithm grows a spanning forest, with a random outgoing edge in place of the "
    "lightest (Theorem 5.2)."
)
_PHASE = (
    "Each component draws one of its outgoing edges, and the components merge along those edges."
)
_SAMPLE_EDGES = (
    "Members' sketches are summed at their leader. Inner edges cancel, so the sum yields a random "
    "outgoing edge."
)
