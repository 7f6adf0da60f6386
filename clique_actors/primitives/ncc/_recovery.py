"""k-edge recovery (Theorem 4.6): each leader learns the edges that leave its set."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Literal, NamedTuple, Self, TypeAlias

import attrs
import numpy as np

from clique_actors.arrays import Ints
from clique_actors.fabric import Node, NodeId
from clique_actors.primitives import Edge, Edges, own_edges, sum_modulo
from clique_actors.primitives.ncc._scan import Census, census, log_n
from clique_actors.primitives.ncc._shared_bits import shared_bits
from clique_actors.primitives.ncc._telling import Notices
from clique_actors.primitives.ncc._tree_values import aggregate, multicast
from clique_actors.primitives.ncc._trees import Trees
from clique_actors.sketches import Design, PeelingTable, Samplers, Sketcher, incidence_signs

Structure: TypeAlias = Literal["table", "samplers"]
_STRUCTURES: Mapping[str, Callable[[int, int], PeelingTable | Samplers]] = {
    "table": PeelingTable.for_recovery,
    "samplers": Samplers.for_recovery,
}


@attrs.frozen
class _Recovered(Edge):
    outer_end: NodeId  # the end that is not in the set


Recovered = Edges[_Recovered]


@attrs.frozen
class SharedSketch:
    """A design, and the random bits for it that all nodes have.

    The bits may serve any number of sketches, as long as no sketched edges depend on them.
    """

    design: Design
    seed: bytes

    @classmethod
    async def draw(
        cls, node: Node, structure: PeelingTable | Samplers, *, weighted: bool = True
    ) -> Self:
        """Share the bits for such a sketch among all nodes, in the rounds of `shared_bits`."""
        design = Design(structure, node.n, node.model.word_bits, weighted)
        return cls(design, await shared_bits(node, design.seed_bits))

    async def redraw(self, node: Node, structure: PeelingTable | Samplers | None = None) -> Self:
        """Share fresh hashes, in the rounds of `shared_bits`.

        The bits of the fingerprints never steer a run, so they stay.
        """
        design = attrs.evolve(self.design, structure=structure or self.design.structure)
        fresh = await shared_bits(node, design.seed_bits - design.fingerprint_bits)
        return type(self)(design, self.seed[: design.fingerprint_bits // 8] + fresh)

    @property
    def sketcher(self) -> Sketcher:
        return self.design.seeded(self.seed)


class Known(NamedTuple):
    """Edges that are known already, but that their `end` sketches. They are subtracted."""

    trees: Trees  # in which each deputy is under the leader of that end
    edges: Notices


async def sum_sketches(
    node: Node, trees: Trees, edges: Edges, shared: SharedSketch, known: Known | None = None
) -> Ints | None:
    """At each leader, a sketch of those of its members' `edges` that leave its set.

    It takes the rounds of one `aggregate` of the sketch, or of two if edges are `known`.
    """

    async def summed(trees: Trees, edges: Edges, ends: int | Ints) -> Ints | None:
        own = None
        if len(edges):
            own = shared.sketcher.encode(edges.array, incidence_signs(ends, edges.array))  # type: ignore[arg-type]
        add = sum_modulo(shared.design.modulus)
        total: Ints | None = await aggregate(node, trees, own, add, shared.design.shape)
        return total

    sketch = await summed(trees, edges, node.id)
    if known is not None:
        excess = await summed(known.trees, Edges(known.edges), known.edges.end)
        if sketch is not None and excess is not None:
            sketch = (sketch - excess) % shared.design.modulus
    return sketch


def _decode(shared: SharedSketch, sketch: Ints, found: Recovered) -> tuple[Recovered, bool]:
    """All that was `found` before or decodes now, and whether that is everything."""
    sketcher = shared.sketcher
    if len(found):
        rows = Edges(found).array
        signs = incidence_signs(found.other_end(found.outer_end), rows)  # type: ignore[arg-type]
        sketch = (sketch - sketcher.encode(rows, signs)) % shared.design.modulus
    status, rows, signs = sketcher.decode(sketch)
    edges = Edges(rows)
    new = Recovered.of(edges, outer_end=np.where(signs > 0, edges.v, edges.u))
    return Recovered.join([found, new]), status != "failed"


def _further_structures(
    node: Node, first: PeelingTable | Samplers
) -> Iterator[PeelingTable | Samplers]:
    """What to try after `first` has failed somewhere.

    A table of polylogarithmic size fails with a chance of 1/polylog n, and so for some of n sets.
    But if it was large enough, it leaves only O(log n) edges, which the samplers of Lemma 4.3
    recover with high probability. If they fail too, the room was too small, and is doubled.
    """
    while True:
        if isinstance(first, PeelingTable):
            yield Samplers.for_recovery(node.n, log_n(node))
            first = attrs.evolve(first, cells_per_part=2 * first.cells_per_part)
        else:
            first = attrs.evolve(first, parts=2 * first.parts, levels=first.levels + 1)
        yield first


async def recover(
    node: Node, trees: Trees, edges: Edges, shared: SharedSketch, known: Known | None = None
) -> Recovered:
    """At each leader, those of its members' `edges` that leave the set, less the `known`.

    An edge within a set must be given by both its ends or by neither. Sets that fail to decode
    go again with fresh bits, for the edges that they still miss.

    An attempt takes the rounds of `sum_sketches` and a scan. If the sketch has room for each set,
    O(1) attempts are enough w.h.p.
    """
    return (await _recover(node, trees, edges, shared, known, counts=False))[0]


async def recover_and_count(
    node: Node, trees: Trees, edges: Edges, shared: SharedSketch, known: Known | None = None
) -> tuple[Recovered, Census]:
    """`recover`, which also numbers all recovered edges for `tell_ends`, in no more rounds."""
    return await _recover(node, trees, edges, shared, known, counts=True)


async def _recover(
    node: Node,
    trees: Trees,
    edges: Edges,
    shared: SharedSketch,
    known: Known | None,
    *,
    counts: bool,
) -> tuple[Recovered, Census]:
    found, is_open = Recovered.none(), trees.leads
    with node.together("ncc.recover"), node.span("recover", _RECOVER):
        for structure in _further_structures(node, shared.design.structure):
            sketch = await sum_sketches(node, trees, edges, shared, known)
            if is_open and sketch is not None:
                found, is_complete = _decode(shared, sketch, found)
                is_open = not is_complete
            amount = len(found) if counts else 0
            counted = await census(node, amount, amount, is_open)
            _, is_any_open = counted.peaks
            if not is_any_open:
                break
            if is_open:
                node.retried("a set of edges did not decode")
            if await multicast(node, trees, [1] if is_open else None, 1) is None:
                edges = Edges.none()
            shared = await shared.redraw(node, structure)
    return found, counted


async def recover_edges(node: Node, trees: Trees, k: int, structure: Structure = "table") -> Ints:
    """At each leader, the graph's edges that leave its set, as rows (weight, u, v) by weight.

    `k` is the room to start with. A set with more edges costs retries, and is still recovered.

    If k is a true bound, it takes O(log n + k/log n) rounds w.h.p. with a table, and O(d + (k + log
    n) log k/log n) with samplers.
    """
    if structure not in _STRUCTURES or k < 1:
        raise ValueError(f"k must be at least 1, and structure one of {', '.join(_STRUCTURES)}")
    shared = await SharedSketch.draw(node, _STRUCTURES[structure](node.n, k))
    return Edges(await recover(node, trees, own_edges(node), shared)).by_key().array


# The caption of the step above.
_RECOVER = (
    "Members' sketches are summed at their leader. Inner edges cancel, so it can decode the "
    "outgoing ones (Nowicki, Theorem 4.6)."
)
