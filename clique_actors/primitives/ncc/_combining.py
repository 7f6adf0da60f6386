"""Aggregation in many groups at once, after Augustine et al.

Trees allow each node one group, and a connection takes a trip to open. Here the rows themselves
climb the shallow butterfly, each with its group's name, and those of one group become one wherever
they meet. No hop can overflow a node. Only its time depends on the rows, so before each hop a scan
tells all nodes how many rows the busiest link has.

Rows of different groups share a link if their targets are the same or lie close together. If a hop
would be too slow for that reason, the rows take a *detour*: they first climb to a node that a
shared hash function picks for their group, and from there to their target.
"""

from __future__ import annotations

from typing import Any, Generic, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from clique_actors.arrays import Ints, ceil_div, rank_among_equals, starts_run
from clique_actors.fabric import Node, field_types
from clique_actors.primitives import (
    COORDINATOR,
    MAX,
    Batch,
    Distributive,
    Records,
    batch_of,
    exchange,
    records_per_message,
    rounds_per_turn,
)
from clique_actors.primitives.internal import Blocks, Cargo, as_ids, integers, record_class
from clique_actors.primitives.ncc._butterfly import Butterfly, Stage, butterflies
from clique_actors.primitives.ncc._hops import most_on_one_link
from clique_actors.primitives.ncc._scan import agree, capacity, log_n, scan_rounds
from clique_actors.primitives.ncc._shared_bits import shared_bits, sharing_rounds
from clique_actors.sketches import PolynomialHashes

# The columns of the rows that a node holds. The caller's words follow them.
_TARGET, _KEY, _WORDS = 0, 1, 2
# How a key travels: not at all if all keys are zero, or as an id, or as a whole word.
_KEY_FIELDS = ((), (("group_key", "id"),), (("group_key", "int"),))
# Chance leaves about so many rows more on the busiest link than on the average one.
_UNEVENNESS = 3


class Combined(NamedTuple, Generic[Batch]):
    keys: Ints  # ascending
    words: Batch  # a row for each


async def combine(
    node: Node,
    to: ArrayLike,
    words: Batch | ArrayLike,
    function: Distributive,
    keys: ArrayLike | None = None,
) -> Combined[Batch]:
    """Row i goes to the group `keys[i]`, by default 0, of node `to[i]`.

    Returns one combined row for each of this node's groups that any node has named. `words` is a
    batch of records, or rows of words that are equally wide on all nodes.

    It takes d hops, each of a scan and a round per message on its busiest link. A crowded hop is
    replaced by `shared_bits` and 2d hops whose links are evenly loaded.
    """
    cargo = Cargo(node, words, "words")
    given = words.array if isinstance(words, Records) else cargo.words
    targets = as_ids(to, "to", node.n, len(given), one_for_all=True)
    own_keys = integers(0 if keys is None else keys, "keys")
    if own_keys.shape not in ((), targets.shape):
        raise ValueError(f"keys must have shape {targets.shape}, not {own_keys.shape}")
    rows = np.column_stack([targets, np.broadcast_to(own_keys, targets.shape), given])

    climb = _Climb(node, function, *_describe(words, given.shape[1]))
    step = cargo.step(f"ncc.combine with {given.shape[1]} columns")
    with node.together(step), node.span("combine", _COMBINE):
        rows = await climb.to_targets(climb.merged(rows))
    combined = rows[:, _WORDS:]
    result: Any = type(words)(combined) if isinstance(words, Records) else cargo.unpack(combined)
    return Combined(rows[:, _KEY], result)


def _describe(words: object, width: int) -> tuple[str, tuple[tuple[str, str], ...]]:
    """The name of the caller's rows, and the name and kind of each column."""
    if isinstance(words, Records):
        return words.record_type.__name__, tuple(field_types(words.record_type).items())
    return "Contribution", tuple((f"word_{at}", "int") for at in range(width))


class _Hop(NamedTuple):
    """What the nodes have agreed on for one hop, and where this node's rows go."""

    to: Ints
    record_type: type
    has_keys: bool
    busiest_link: int
    most_held: int

    def turns(self, node: Node, rows_on_a_link: int) -> int:
        return ceil_div(rows_on_a_link, records_per_message(node, self.record_type))

    def rounds(self, node: Node, rows_on_a_link: int) -> int:
        return self.turns(node, rows_on_a_link) * rounds_per_turn(node, self.record_type)


class _Climb:
    def __init__(
        self, node: Node, function: Distributive, name: str, fields: tuple[tuple[str, str], ...]
    ) -> None:
        self._node, self._function, self._name, self._fields = node, function, name, fields
        self._stages = _butterfly_without_shifts(node)

    async def to_targets(self, rows: Ints) -> Ints:
        for height, stage in enumerate(self._stages):
            hop = await self._plan(stage, rows, rows[:, _TARGET])
            if not hop.most_held:
                break
            if self._detour_pays(hop, hops_left=len(self._stages) - height):
                return await self._detour(rows)
            rows = await self._cross(hop, rows)
        return rows

    def merged(self, rows: Ints) -> Ints:
        """One row per group, by target and then by key."""
        if len(rows) < 2:
            return rows
        rows = rows[np.lexsort((rows[:, _KEY], rows[:, _TARGET]))]
        firsts = np.flatnonzero(starts_run(rows[:, _TARGET]) | starts_run(rows[:, _KEY]))
        combined = self._function.reduce(rows[:, _WORDS:], firsts)
        return np.column_stack([rows[firsts, :_WORDS], combined])

    async def _plan(self, stage: Stage, rows: Ints, destinations: Ints) -> _Hop:
        node, keys = self._node, rows[:, _KEY]
        to = stage.keepers(node.id, destinations)
        own_kind = 2 if ((keys < 0) | (keys >= node.n)).any() else int(keys.any())
        own = own_kind, most_on_one_link(to[to != node.id]), len(rows)
        key_kind, busiest_link, most_held = await agree(node, MAX, *own)
        fields = (("group_node", "id"), *_KEY_FIELDS[key_kind], *self._fields)
        return _Hop(to, record_class(self._name, fields), key_kind > 0, busiest_link, most_held)

    async def _cross(self, hop: _Hop, rows: Ints) -> Ints:
        node, leaves = self._node, hop.to != self._node.id
        if not hop.busiest_link:
            return rows
        sent = rows[leaves] if hop.has_keys else np.delete(rows[leaves], _KEY, axis=1)
        when = rank_among_equals(hop.to[leaves]) // records_per_message(node, hop.record_type)
        batch, turns = batch_of(hop.record_type, sent), hop.turns(node, hop.busiest_link)
        heard = (await exchange(node, hop.to[leaves], batch, when, turns)).records.array
        heard = heard if hop.has_keys else np.insert(heard, _KEY, 0, axis=1)
        return self.merged(np.concatenate([rows[~leaves], heard]))

    def _detour_pays(self, hop: _Hop, hops_left: int) -> bool:
        """We reckon that the later hops would be as crowded as this one."""
        node = self._node
        fan_out = max(1, self._stages[0].stretches - 1)
        even_hop = scan_rounds(node) + hop.rounds(node, hop.most_held // fan_out + _UNEVENNESS)
        detour = sharing_rounds(node, _seed_bits(node)) + 2 * len(self._stages) * even_hop
        return detour < hops_left * (scan_rounds(node) + hop.rounds(node, hop.busiest_link))

    async def _detour(self, rows: Ints) -> Ints:
        node = self._node
        if node.id == COORDINATOR:
            node.tally("detours of combine")
        hashes = PolynomialHashes(await shared_bits(node, _seed_bits(node)), _independence(node))
        for stage in self._stages:
            groups = (rows[:, _KEY] * node.n + rows[:, _TARGET]) % 2**60
            meeting_points = hashes(groups)[:, 0] % node.n
            rows = await self._cross(await self._plan(stage, rows, meeting_points), rows)
        for stage in self._stages:
            rows = await self._cross(await self._plan(stage, rows, rows[:, _TARGET]), rows)
        return rows


def _butterfly_without_shifts(node: Node) -> Butterfly:
    n = node.n
    if n - 1 <= capacity(node):
        return (Stage(Blocks(n, n), Blocks(n, 1), stretches=n, sharing=1, shifts=1),)
    *_, deepest = butterflies(n, capacity(node), load=1)
    return deepest


def _independence(node: Node) -> int:
    return max(4, log_n(node))


def _seed_bits(node: Node) -> int:
    return PolynomialHashes.seed_bits(_independence(node))


# The caption of the step above.
_COMBINE = (
    "Values travel towards the nodes that own their groups, and those of one group are combined "
    "wherever they meet (Augustine et al.)."
)
