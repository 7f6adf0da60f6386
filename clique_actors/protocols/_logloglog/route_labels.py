"""RouteLabels (Algorithm 7): find the edges between components, in all instances at once.

Comparing the ends' label vectors at the ends themselves would swamp a vertex of high degree, so
each vertex deals its edges out to supporters, who compare for it.
"""

import numpy as np

from clique_actors._arrays import Ints, ceil_div
from clique_actors.primitives._records import Id, Records
from clique_actors.primitives._rounds import exchange
from clique_actors.primitives.clique._courier import Courier

_LABELS_A_CHUNK = 7


class Pairs(Records):
    a = Id()
    b = Id()


class _Duties(Records):
    """An edge, as the supporter of its end `near` holds it."""

    near = Id()
    far = Id()
    block = Id()
    far_supporter = Id()


async def route_labels(courier: Courier, neighbors: Ints, blocks: Ints, vector: Ints) -> Pairs:
    """At each guardian, the edges of its instance whose ends have different labels there."""
    node, n, count = courier.node, courier.node.n, len(vector)
    with node.span("to-supporters"):
        supporters = await _choose_supporters(courier, len(neighbors))
        order = neighbors.argsort()
        neighbors, blocks = neighbors[order], blocks[order]
        theirs = (await exchange(node, neighbors, supporters[:, None])).words[:, 0]
        own = _Duties.of(near=node.id, far=neighbors, block=blocks, far_supporter=theirs)
        _, duties = await courier.send(supporters, own)
        helpers = np.unique(supporters)
        copies = np.tile(vector, (len(helpers), 1))
        vertices, vectors = await _send_vectors(
            courier, helpers, np.full(len(helpers), node.id), copies
        )
    with node.span("compare"):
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
    with node.span("to-guardians"):
        return (await courier.send(guardians, Pairs.of(a=lower.near[rows], b=lower.far[rows])))[1]


async def _choose_supporters(courier: Courier, degree: int) -> Ints:
    """One for each of this vertex's edges. There are at most 2n in all, hosted modulo n."""
    node = courier.node
    degrees = (await courier.team.tell_counts(degree))[:, 0]
    share = max(1, ceil_div(int(degrees.sum()), node.n))
    first = int((-(-degrees[: node.id] // share)).sum())
    return (first + np.arange(degree) // share) % node.n


async def _send_vectors(
    courier: Courier, to: Ints, vertices: Ints, vectors: Ints
) -> tuple[Ints, Ints]:
    """Route each vertex's vector in chunks of O(1) words. Returns those that came, by vertex."""
    n, count = courier.node.n, vectors.shape[1]
    chunks = ceil_div(count, _LABELS_A_CHUNK)
    padded = np.zeros((len(to), chunks * _LABELS_A_CHUNK), dtype=np.int64)
    padded[:, :count] = vectors
    names = [vertices.repeat(chunks), np.tile(np.arange(chunks), len(to))]
    rows = np.column_stack([*names, padded.reshape(-1, _LABELS_A_CHUNK)])
    _, heard = await courier.send_columns(to.repeat(chunks), rows, (n,) * rows.shape[1])
    vertices, places = np.unique(heard[:, 0], return_inverse=True)
    table = np.zeros((len(vertices), chunks, _LABELS_A_CHUNK), dtype=np.int64)
    table[places, heard[:, 1]] = heard[:, 2:]
    return vertices, table.reshape(len(vertices), chunks * _LABELS_A_CHUNK)[:, :count]
