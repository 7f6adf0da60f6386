"""RouteLabels (Algorithm 7): find the edges between components, in all instances at once.

Comparing the ends' label vectors at the ends themselves would swamp a vertex of high degree, so
each vertex deals its edges out to supporters, who compare for it.
"""

import attrs
import numpy as np

from clique_actors import NodeId
from clique_actors.arrays import Ints, ceil_div
from clique_actors.primitives import Records, clique, exchange
from clique_actors.primitives.clique import Courier

_LABELS_A_CHUNK = 7


@attrs.frozen
class Pair:
    a: NodeId
    b: NodeId


Pairs = Records[Pair]


@attrs.frozen
class _Duty:
    """An edge, as the supporter of its end `near` holds it."""

    near: NodeId
    far: NodeId
    block: NodeId
    far_supporter: NodeId


_Duties = Records[_Duty]


@attrs.frozen
class _Chunk:
    """The labels of a vertex in seven instances, from 7 · `number` on."""

    vertex: NodeId
    number: NodeId
    label_0: NodeId
    label_1: NodeId
    label_2: NodeId
    label_3: NodeId
    label_4: NodeId
    label_5: NodeId
    label_6: NodeId


async def route_labels(courier: Courier, neighbors: Ints, blocks: Ints, vector: Ints) -> Pairs:
    """At each guardian, the edges of its instance whose ends have different labels there."""
    node, n, count = courier.node, courier.node.n, len(vector)
    with node.span("to-supporters", _TO_SUPPORTERS):
        supporters = await _choose_supporters(courier, len(neighbors))
        order = neighbors.argsort()
        neighbors, blocks = neighbors[order], blocks[order]
        theirs = (await exchange(node, neighbors, supporters)).records
        own = _Duties.of(near=node.id, far=neighbors, block=blocks, far_supporter=theirs)
        duties = await courier.deliver(supporters, own)
        helpers = np.unique(supporters)
        copies = np.tile(vector, (len(helpers), 1))
        vertices, vectors = await _send_vectors(
            courier, helpers, np.full(len(helpers), node.id), copies
        )
    with node.span("compare", _COMPARE):
        # Each edge is judged once, by the supporter of its lower end.
        upper, lower = duties[duties.near > duties.far], duties[duties.near < duties.far]
        wanted = np.unique(upper.far_supporter * n + upper.near)
        to, named = np.divmod(wanted, n)
        far_vertices, far_vectors = await _send_vectors(
            courier, to, named, vectors[vertices.searchsorted(named)]
        )
        differ = (
            vectors[vertices.searchsorted(lower.near)]
            != far_vectors[far_vertices.searchsorted(lower.far)]
        )
        rows, guardians = np.nonzero(differ & (lower.block[:, None] < np.arange(count)))
    with node.span("to-guardians", _TO_GUARDIANS):
        return await courier.deliver(guardians, Pairs.of(a=lower.near[rows], b=lower.far[rows]))


async def _choose_supporters(courier: Courier, degree: int) -> Ints:
    """One for each of this vertex's edges. There are at most 2n in all, hosted modulo n."""
    node = courier.node
    degrees = await clique.all_counts(node, degree)
    share = max(1, ceil_div(int(degrees.sum()), node.n))
    supporters = (degrees + share - 1) // share  # by vertex
    first = int(supporters[: node.id].sum())
    return (first + np.arange(degree) // share) % node.n


async def _send_vectors(
    courier: Courier, to: Ints, vertices: Ints, vectors: Ints
) -> tuple[Ints, Ints]:
    """Route each vertex's vector in chunks of O(1) words. Returns those that came, by vertex."""
    count = vectors.shape[1]
    chunks = ceil_div(count, _LABELS_A_CHUNK)
    padded = np.zeros((len(to), chunks * _LABELS_A_CHUNK), dtype=np.int64)
    padded[:, :count] = vectors
    names = [vertices.repeat(chunks), np.tile(np.arange(chunks), len(to))]
    rows = np.column_stack([*names, padded.reshape(-1, _LABELS_A_CHUNK)])
    heard = await courier.deliver(to.repeat(chunks), Records[_Chunk](rows))
    vertices, places = np.unique(heard.vertex, return_inverse=True)
    table = np.zeros((len(vertices), chunks, _LABELS_A_CHUNK), dtype=np.int64)
    table[places, heard.number] = heard.array[:, -_LABELS_A_CHUNK:]
    return vertices, table.reshape(len(vertices), chunks * _LABELS_A_CHUNK)[:, :count]


# The captions of the steps above.
_TO_SUPPORTERS = (
    "Each vertex hands its edges and its labels to supporters, so that no node has too many "
    "(Algorithm 7)."
)
_COMPARE = (
    "The supporters of an edge's two ends compare their labels in every instance (Algorithm 7)."
)
_TO_GUARDIANS = (
    "An edge goes to the guardian of each instance in which its ends have different labels "
    "(Algorithm 7)."
)
