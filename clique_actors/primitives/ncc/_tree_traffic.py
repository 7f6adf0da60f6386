"""Multicast and aggregate over built trees (Theorems 3.14 and 3.20).

Row i of a value takes stripe i mod c in wave i div c, where c = Θ(log n) is the number of
stripes. The waves cross the lowest hop, then the heaps in a pipeline, then the top hop.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from clique_actors._arrays import Ints, ceil_div
from clique_actors.fabric import Node
from clique_actors.primitives._arguments import integers
from clique_actors.primitives._bits import random_words, words_to_bytes
from clique_actors.primitives._functions import Distributive
from clique_actors.primitives._rounds import (
    NOBODY,
    Arrivals,
    exchange,
    no_rows,
    rest,
    rounds_per_turn,
)
from clique_actors.primitives.ncc._trees import AT_TOP, Host, Layout, Trees, whole_tree

Shape: TypeAlias = int | tuple[int, ...]


class _Schedule(NamedTuple):
    layout: Layout
    rows: int
    width: int

    @property
    def waves(self) -> int:
        return ceil_div(self.rows, self.layout.stripes)

    @property
    def bunch(self) -> int:
        """The waves that cross a level of the heaps together. One level needs no pipeline."""
        return self.waves if self.layout.height == 1 else 1

    @property
    def heap_steps(self) -> int:
        return self.layout.height and self.waves // self.bunch + self.layout.height - 1

    async def stripe_out(self, node: Node, block: int | None, rows: Ints, which: Ints) -> Arrivals:
        """Send the chosen rows to the nodes that play `block`."""
        if block is None or not len(which):
            return await exchange(node, NOBODY, no_rows(self.width), turns=self.waves)
        waves, stripes = np.divmod(which, self.layout.stripes)
        to = self.layout.blocks.start(block) + stripes
        return await exchange(node, to, rows[which], waves, self.waves)

    def put_together(self, arrivals: Arrivals) -> Ints:
        senders, waves, words = arrivals
        rows = np.zeros((self.rows, self.width), dtype=np.int64)
        if len(senders):
            first = self.layout.blocks.start(self.layout.blocks.of(int(senders[0])))
            rows[waves * self.layout.stripes + senders - first] = words
        return rows

    async def skip_heaps(self, node: Node) -> None:
        await rest(node, self.heap_steps * self.bunch * rounds_per_turn(node, self.width))


def _checked(value: ArrayLike | None, shape: Shape | None) -> tuple[Ints | None, tuple[int, ...]]:
    array = None if value is None else integers(value, "a value")
    if shape is None:
        if array is None:
            raise ValueError("a node without a value must give the shape of the others' values")
        return array, array.shape
    shape = tuple(shape) if isinstance(shape, tuple | list) else (shape,)
    if array is not None and array.shape != shape:
        raise ValueError(f"the value has shape {array.shape}, but the declared shape is {shape}")
    return array, shape


def _schedule(node: Node, layout: Layout, shape: tuple[int, ...], packed: bool) -> _Schedule:
    words = math.prod(shape)
    width = min(words, node.model.message_words) if packed else shape[-1] if len(shape) > 1 else 1
    return _Schedule(layout, ceil_div(words, width), width)


def _as_rows(value: Ints | None, schedule: _Schedule) -> Ints:
    if value is None:
        return no_rows(schedule.width)
    rows = np.zeros(schedule.rows * schedule.width, dtype=np.int64)
    rows[: value.size] = value.ravel()
    return rows.reshape(schedule.rows, schedule.width)


def _as_value(rows: Ints, shape: tuple[int, ...]) -> Ints:
    return rows.ravel()[: math.prod(shape)].reshape(shape)


async def multicast(node: Node, trees: Trees, value: ArrayLike | None, shape: Shape) -> Ints | None:
    """Send each leader's value to the members of its set. All nodes give the same `shape`.

    The value of a node that leads no set is ignored. Returns None where the leader gave None.
    """
    own, shape = _checked(value if trees.leads else None, shape)
    layout, host = trees._layout, trees._host
    if not math.prod(shape):
        return np.zeros(shape, dtype=np.int64)
    if layout is None:
        return own
    schedule = _schedule(node, layout, shape, packed=True)
    with node.span("multicast"):
        rows = _as_rows(own, schedule)
        from_leaders = await schedule.stripe_out(node, trees._top_block, rows, np.arange(len(rows)))
        if host is None or host.stripe >= schedule.rows:
            await schedule.skip_heaps(node)
            arrivals = await exchange(node, NOBODY, rows[:0], turns=schedule.waves)
        else:
            arrivals = await _pass_down(node, schedule, host, from_leaders)
    if trees._own_block is None:
        return own if trees.leader == node.id else None
    return _as_value(schedule.put_together(arrivals), shape) if len(arrivals.senders) else None


async def _pass_down(
    node: Node, schedule: _Schedule, host: Host, from_leaders: Arrivals
) -> Arrivals:
    held = np.zeros((len(host.leaders), schedule.waves, schedule.width), dtype=np.int64)
    present = np.zeros(held.shape[:2], dtype=np.bool_)
    cells = (host.leaders.searchsorted(from_leaders.senders), from_leaders.turns)
    held[cells], present[cells] = from_leaders.words, True

    bunch, children = schedule.bunch, host.children
    for step in range(schedule.heap_steps * host.is_in_a_heap):
        waves = present[0].nonzero()[0]
        waves = waves[waves // bunch == step - host.depths[0]].repeat(len(children))
        to = np.tile(children, len(waves) // max(1, len(children)))
        senders, turns, words = await exchange(node, to, held[0, waves], waves % bunch, bunch)
        # Only the last set can have its parent in a later block.
        sets = np.where(senders > node.id, len(held) - 1, 0)
        cells = (sets, (step + 1 - host.depths[sets]) * bunch + turns)
        held[cells], present[cells] = words, True
    if not host.is_in_a_heap:
        await schedule.skip_heaps(node)

    members, waves = present[host.set_of_member].nonzero()
    words = held[host.set_of_member[members], waves]
    return await exchange(node, host.members[members], words, waves, schedule.waves)


async def aggregate(
    node: Node,
    trees: Trees,
    value: ArrayLike | None,
    function: Distributive,
    shape: Shape | None = None,
) -> Ints | None:
    """Combine the members' values at their leader, each row by itself.

    A value has shape (x,) or (x, w) on all nodes. A node may abstain by giving None and that
    `shape`. Returns None at nodes that lead no set. If all members abstain, so does the leader's
    result, unless the function is linear: then it is zero.
    """
    own, shape = _checked(value, shape)
    layout, host = trees._layout, trees._host
    nothing = np.zeros(shape, dtype=np.int64) if function.linear and trees.leads else None
    if layout is None or not math.prod(shape):
        return own if own is not None and trees.leads else nothing
    schedule = _schedule(node, layout, shape, packed=function.linear)
    with node.span("aggregate"):
        rows = _as_rows(own, schedule)
        which = np.flatnonzero(rows.any(axis=1)) if function.linear else np.arange(len(rows))
        from_members = await schedule.stripe_out(node, trees._own_block, rows, which)
        if host is None or host.stripe >= schedule.rows:
            await schedule.skip_heaps(node)
            arrivals = await exchange(node, NOBODY, rows[:0], turns=schedule.waves)
        else:
            arrivals = await _pass_up(node, schedule, host, from_members, function)
    if trees.leads and trees._top_block is None:
        return nothing if own is None else own
    return _as_value(schedule.put_together(arrivals), shape) if len(arrivals.senders) else nothing


async def _pass_up(
    node: Node, schedule: _Schedule, host: Host, from_members: Arrivals, function: Distributive
) -> Arrivals:
    senders, waves, words = from_members
    count, bunch, height = schedule.waves, schedule.bunch, schedule.layout.height
    sets = host.set_of_member[host.members.searchsorted(senders)]
    cells, held = function._by_group(sets * count + waves, words)

    for step in range(schedule.heap_steps * host.is_in_a_heap):
        sets, waves = np.divmod(cells, count)
        due = (host.parents[sets] != AT_TOP) & (waves // bunch + height - host.depths[sets] == step)
        to = host.parents[sets[due]]
        _, turns, words = await exchange(node, to, held[due], waves[due] % bunch, bunch)
        if len(words):  # from children, and so for the first set
            waves = (step + 1 + host.depths[0] - height) * bunch + turns
            cells, held = function._by_group(np.append(cells, waves), np.concatenate([held, words]))
    if not host.is_in_a_heap:
        await schedule.skip_heaps(node)

    sets, waves = np.divmod(cells, count)
    due = host.parents[sets] == AT_TOP
    if function.linear:
        due &= held.any(axis=1)
    return await exchange(node, host.leaders[sets[due]], held[due], waves[due], count)


async def shared_bits(node: Node, bits: int) -> bytes:
    """At least `bits` random bits, the same on all nodes (Corollary 3.16). Node 0 draws them."""
    word_bits = node.model.word_bits
    count = ceil_div(bits + 7, word_bits)
    drawn = random_words(node.rng, count, word_bits) if node.id == 0 else None
    with node.span("share-bits"):
        shared = await multicast(node, whole_tree(node), drawn, count)
    assert shared is not None
    return words_to_bytes(shared, word_bits, bits)
