"""The coordinator finds each component's lightest edge out by a search on XOR sketches."""

import numpy as np

from clique_actors import Node
from clique_actors.arrays import Bools, Ints
from clique_actors.primitives import edges_between, log_edges
from clique_actors.protocols._thrifty.forest import Forest, log_choices
from clique_actors.protocols._thrifty.queries import (
    Keys,
    Kind,
    Member,
    Question,
    edges_of,
    keys_of,
    largest_word,
    xor_by_label,
)


async def grow_by_sketches(member: Member, forest: Forest) -> Forest:
    """Borůvka's phases. A component whose search fails its check tries again in the next."""
    node = member.node
    low, high = await _keys_in_use(member, forest)
    while (is_active := forest.active()).any():
        nodes, labels = np.flatnonzero(is_active), forest.labels
        keys, is_found = await _search(member, nodes, labels, low, high)
        if node.is_traced:
            log_choices(node, np.flatnonzero(is_found), edges_of(keys[is_found], node.n))
        is_sound = await _check(member, nodes, labels, np.where(is_found, keys - 1, high))
        if not is_sound.all():
            node.retried("a sketch hid an outgoing edge")
        found = edges_of(np.unique(keys[is_found & is_sound]), node.n)
        log_edges(node, "forest-edges", found)
        has_no_edge_out = is_sound & ~is_found
        forest = forest.grown(found, is_finished=is_active & has_no_edge_out[labels])
    return forest


async def _keys_in_use(member: Member, forest: Forest) -> tuple[int, int]:
    """Step 3: the lowest and the highest key. The forest has the lightest edge already."""
    n, nodes = member.node.n, np.flatnonzero(forest.active())
    low = keys_of(forest.edges, n).min()
    any_keys = np.full(len(nodes), low, dtype=object)  # this question does not depend on them
    senders, _, heard = await member.ask(nodes, Question(Kind.HEAVIEST), any_keys)
    return low, keys_of(edges_between(senders, heard.neighbor, heard.weight), n).max()


async def _search(
    member: Member, nodes: Ints, labels: Ints, low: int, high: int
) -> tuple[Keys, Bools]:
    """Step 4. By label: the key of an outgoing edge, if one is found, and most likely the lightest.

    An inner edge cancels in the XOR of a component's sketches, so what remains proves an edge out.
    """
    n, seed, ways = member.node.n, _fresh_seed(member.node), member.packing.ways
    starts = np.full(n, low, dtype=object)
    for level in range(_top_level(high - low, ways), -1, -1):
        question = Question(Kind.SKETCHES, level)
        senders, _, words = await member.ask(nodes, question, starts[labels[nodes]], seed)
        sums, has_edges = member.packing.unpack(words)
        components = labels[senders]
        has_edge_out = xor_by_label(sums, components, n) != 0  # by label and range
        chosen, is_found = has_edge_out.argmax(axis=1), has_edge_out.any(axis=1)
        starts += chosen.astype(object) * ways**level
        # Only the nodes with an edge in their component's chosen range are asked again.
        is_needed = has_edges[np.arange(len(senders)), chosen[components]]
        nodes = senders[is_needed & is_found[components]]
        if not len(nodes):
            break
    return starts, is_found


def _top_level(distance: int, ways: int) -> int:
    """The lowest level whose ranges together reach a key at this distance from their start."""
    level = 0
    while ways ** (level + 1) <= distance:
        level += 1
    return level


async def _check(member: Member, nodes: Ints, labels: Ints, limits: Keys) -> Bools:
    """Step 5. By label: whether a fresh, wide hash shows no edge out up to its limit."""
    n, seed = member.node.n, _fresh_seed(member.node)
    senders, _, words = await member.ask(nodes, Question(Kind.CHECK), limits[labels[nodes]], seed)
    return np.asarray(~xor_by_label(words, labels[senders], n).any(axis=1))


def _fresh_seed(node: Node) -> int:
    return int(node.rng.integers(largest_word(node), endpoint=True))
