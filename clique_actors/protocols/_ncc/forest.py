"""A spanning forest by Borůvka's algorithm on summed ℓ₀ samplers (Theorem 5.2)."""

from itertools import count

import numpy as np

from clique_actors._arrays import Ints, ceil_div
from clique_actors.fabric import Node
from clique_actors.primitives._edges import Edges, own_edges
from clique_actors.primitives.ncc._boruvka import announce_merge, count_growing
from clique_actors.primitives.ncc._contraction import break_cycles, find_root
from clique_actors.primitives.ncc._lookup import connect
from clique_actors.primitives.ncc._recovery import sum_sketches
from clique_actors.primitives.ncc._scan import total
from clique_actors.primitives.ncc._trees import Trees, singleton_trees
from clique_actors.sketches import Decoded, Design, Samplers


async def ncc_forest(node: Node, *, samplers: int = 3) -> list[tuple[int, int]]:
    """Each node returns some of its own forest edges."""
    if samplers < 1:
        raise ValueError("samplers must be at least 1")
    trees, found, promised = singleton_trees(node), [Edges.none()], node.n
    with node.span("boruvka"):
        for phase in count(1):
            with node.span("sample-edges"):
                sampled = await sample_outgoing(
                    node, trees, own_edges(node), Samplers.for_sampling(node.n, samplers)
                )
            # A sampler that fails is not empty, so its component tries again in the next phase.
            growing = await count_growing(node, sampled.status != "empty", promised)
            if not growing:
                break
            if sampled.status == "failed":
                node.retried("a sampler found no edge")
            with node.span("count-components"):
                pointers = await total(node, len(sampled.edges))
            promised = growing - ceil_div(pointers, 2)
            far_labels = await ask_far_end(node, sampled, np.array([trees.leader]), pointers)
            parent = await break_cycles(
                node, far_labels.item() if len(far_labels) else None, pointers
            )
            root = await find_root(node, parent, pointers)
            used = Edges.none() if parent is None else Edges(sampled.edges)
            merger, trees = await announce_merge(node, trees, used, root, phase)
            found.append(merger)
    return Edges.join(found).at(node.id).pairs()


async def sample_outgoing(
    node: Node, trees: Trees, edges: Edges, samplers: Samplers, *, weighted: bool = False
) -> Decoded:
    """At each leader, one of `edges` that leaves its component. Empty at the other nodes."""
    design = Design(samplers, node.n, node.model.word_bits, weighted)
    sketch, sketcher = await sum_sketches(node, trees, edges, design)
    return sketcher.sample(np.zeros(design.shape, np.int64) if sketch is None else sketch)


async def ask_far_end(node: Node, sampled: Decoded, answer: Ints, askers: int) -> Ints:
    """The `answer` of the outer end of the sampled edge: one row, or none without an edge."""
    edge = Edges(sampled.edges)
    with node.span("lookup"):
        far_end = await connect(node, np.where(sampled.signs > 0, edge.v, edge.u), 1, askers=askers)
        return await far_end.fetch(node, answer)
