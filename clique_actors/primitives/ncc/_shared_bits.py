"""Shared randomness (Corollary 3.16)."""

from __future__ import annotations

from clique_actors.arrays import Ints, ceil_div
from clique_actors.fabric import Node
from clique_actors.primitives.internal import share_bits_by
from clique_actors.primitives.ncc._tree_schedule import schedule_for
from clique_actors.primitives.ncc._tree_traffic import multicast_words
from clique_actors.primitives.ncc._trees import whole_tree


async def shared_bits(node: Node, bits: int) -> bytes:
    """At least `bits` random bits, the same on all nodes. Node 0 draws them.

    It takes O(d + bits/log² n) rounds, which are those of one `multicast`.
    """

    async def tell_all(drawn: Ints | None, words: int) -> Ints:
        shared = await multicast_words(node, whole_tree(node), drawn, (words,), None, "RandomBits")
        assert shared is not None
        return shared

    with node.together("ncc.shared_bits"):
        return await share_bits_by(node, bits, tell_all)


def sharing_rounds(node: Node, bits: int) -> int:
    """The rounds that `shared_bits` takes. Node 0 draws whole bytes, and sends whole words."""
    words = ceil_div(bits + 7, node.model.word_bits)
    return schedule_for(node, (words,), packed=True, layout=None).rounds(node)
