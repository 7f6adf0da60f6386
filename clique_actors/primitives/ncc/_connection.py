"""Standing connections from nodes to targets, however many nodes name the same target.

Requests climb the butterfly, and those for one target become one where they meet. That leaves a
tree under each target, which can carry rows up and down any number of times. In every vertex
the children ascend by id, so the tree also numbers a target's askers in the order of their ids.
"""

from collections.abc import Awaitable, Callable
from typing import NamedTuple, Self

import attrs
import numpy as np

from clique_actors.arrays import Ints, ceil_div, frozen, rank_among_equals, starts_run
from clique_actors.fabric import Layout, Node
from clique_actors.primitives import MAX, Distributive
from clique_actors.primitives.internal import NOBODY, check_load, named_words, no_rows, rest_until
from clique_actors.primitives.ncc._butterfly import (
    BINARY_IN_DEGREE,
    binary_levels,
    keepers,
    link_bounds,
    shallow_levels,
)
from clique_actors.primitives.ncc._hops import Form, Links, OnHop, Relays, Requests, Some, none_of
from clique_actors.primitives.ncc._scan import agree, capacity, everyone, log_n, scan_rounds
from clique_actors.primitives.ncc._shared_bits import shared_bits
from clique_actors.sketches import PolynomialHashes

_ONLY_ONE = frozen(np.zeros(1, dtype=np.int64))
_NO_REQUESTS = Requests(frozen(no_rows(2)))
_FEW = 16  # up to here, plain Python merges requests sooner than NumPy
_LEAST_CAPACITY_FOR_HASHING = 32
_ROUNDS_OF_A_RELAYED_HOP = 6
_SLACK = 8  # a node has room for this many times the hashed targets that it expects


class _Level(NamedTuple):
    hop: Links | Relays
    vertex_of: Ints  # for each request that arrived, an index into the distinct targets
    items: Ints  # of each request that arrived
    vertices: int
    named: Ints  # the target of each request that arrived


class _Strand(NamedTuple):
    """The trees of some of the targets. The last level's only vertex is the target itself."""

    chosen: Ints  # indices into this node's targets
    levels: list[_Level]


@attrs.frozen(eq=False)
class Connection:
    """One node's part in the trees between all items and the targets that they name."""

    targets: Ints  # distinct and ascending
    target_of_item: Ints  # an index into `targets`
    _strands: list[_Strand]
    is_hashed: bool = False
    _rounds: dict[int, int] = attrs.field(factory=dict, init=False)  # by width

    @property
    def named_by(self) -> int:
        """How many items name this node."""
        return sum([sum(strand.levels[-1].items.tolist()) for strand in self._strands])

    @property
    def is_unused(self) -> bool:
        """Whether no row can ever leave or reach this node, so that it may sleep through trips."""
        if self.is_hashed or len(self.targets):
            return False
        return not any(level.vertices for strand in self._strands for level in strand.levels)

    @property
    def depth(self) -> int:
        return len(self._strands[0].levels) if self._strands else 0

    async def gather(
        self,
        node: Node,
        some: Some,
        function: Distributive,
        layout: Layout | None = None,
        on_hop: OnHop | None = None,
    ) -> Ints:
        """Send rows to some of `targets`. Returns those for this node as one row, or none."""
        form, width, start = Form(layout), some.rows.shape[1], node.round
        result = none_of(width).rows
        for strand in self._strands:
            held = _within(some, strand.chosen) if self.is_hashed else some
            for height, level in enumerate(strand.levels):
                hop, first = level.hop, start + 1
                held = arrived = await hop.up(node, held, form, start)
                start = hop.end(node, width, form, start)
                if on_hop and isinstance(hop, Links):
                    await rest_until(node, start)
                    on_hop(first, self.depth - height, level.named, hop.senders, arrived)
                if len(arrived.which):
                    held = Some(*function.by_group(level.vertex_of[arrived.which], arrived.rows))
            result = held.rows if len(held.rows) else result
        if node.round < start:
            await rest_until(node, start)
        return result

    def fetch(
        self, node: Node, answer: Ints, layout: Layout | None = None, on_hop: OnHop | None = None
    ) -> Awaitable[Some]:
        """Give one row, or none, to all who name this node. Returns the rows of `targets`."""
        return self._descend(node, answer, Form(layout), numbered=False, on_hop=on_hop)

    async def fetch_all(self, node: Node, answer: Ints, layout: Layout | None = None) -> Ints:
        """Every node gives one row. Returns the row of each item's target."""
        which, rows = await self._descend(node, answer, Form(layout, True), numbered=False)
        return rows[which.argsort()][self.target_of_item]

    async def number(self, node: Node, first: int, *notes: int) -> Ints:
        """Each target numbers its items from `first`, by node and then in the order given.

        Returns a row for each item: its number, and its target's `notes`.
        """
        answer = np.array([[first, *notes]])
        layout = named_words("Numbering", "number", *(f"note{i}" for i in range(len(notes))))
        which, rows = await self._descend(node, answer, Form(layout, True), numbered=True)
        if len(self.target_of_item) < 2:
            return rows
        rows = rows[which.argsort()][self.target_of_item]
        rows[:, 0] += rank_among_equals(self.target_of_item)
        return rows

    async def _descend(
        self, node: Node, answer: Ints, form: Form, *, numbered: bool, on_hop: OnHop | None = None
    ) -> Some:
        width, start = answer.shape[1], node.round
        found = [none_of(width)]
        for strand in self._strands:
            held = Some(_ONLY_ONE, answer) if len(answer) else found[0]
            for depth, level in enumerate(reversed(strand.levels), 1):
                hop, first = level.hop, start + 1
                copies = _copies_for_children(held, level) if level.vertices else found[0]
                if numbered and len(copies.which) > 1:
                    copies.rows[:, 0] += _sums_before(level.vertex_of, level.items)
                held = await hop.down(node, copies, form, start)
                start = hop.end(node, width, form, start)
                if on_hop and isinstance(hop, Links):
                    await rest_until(node, start)
                    on_hop(first, depth, level.named, hop.senders, copies)
            found.append(Some(strand.chosen[held.which], held.rows) if self.is_hashed else held)
        if node.round < start:
            await rest_until(node, start)
        return Some(*map(np.concatenate, zip(*found, strict=True))) if len(found) > 2 else found[-1]

    def rounds(self, node: Node, width: int) -> int:
        """Of one trip with rows of `width` words, on a connection that is not hashed."""
        if width not in self._rounds:
            self._rounds[width] = sum([h.end(node, width, Form(), 0) for h in self._direct_hops()])
        return self._rounds[width]

    def _direct_hops(self) -> list[Links]:
        return [
            level.hop
            for strand in self._strands
            for level in strand.levels
            if isinstance(level.hop, Links)
        ]

    @property
    def busiest_link(self) -> int:
        """The most requests on a link from this node, or 0 if all nodes know that it is 1."""
        return max((hop.busiest for hop in self._direct_hops() if hop.most > 1), default=0)

    def limited_to(self, busiest_link: int) -> Self:
        """Without the turns that no link needs, given the largest `busiest_link` of all nodes."""
        if all(hop.most <= 1 for hop in self._direct_hops()):
            return self

        def limited(level: _Level) -> _Level:
            is_shared = isinstance(level.hop, Links) and level.hop.most > 1
            return level._replace(hop=level.hop.limited_to(busiest_link)) if is_shared else level  # type: ignore[union-attr]

        strands = [_Strand(chosen, list(map(limited, levels))) for chosen, levels in self._strands]
        return attrs.evolve(self, strands=strands)


def _within(some: Some, chosen: Ints) -> Some:
    is_chosen = np.isin(some.which, chosen)
    return Some(chosen.searchsorted(some.which[is_chosen]), some.rows[is_chosen])


def _copies_for_children(held: Some, level: _Level) -> Some:
    """The row of its vertex for each request that arrived, where the vertex has one."""
    if not len(held.which):
        return none_of(held.rows.shape[1])
    if level.vertices == 1:
        count = len(level.vertex_of)
        return Some(np.arange(count), held.rows.repeat(count, axis=0))
    if len(held.which) == level.vertices:
        # Rows that came in several turns are not in the order of their vertices.
        rows = held.rows.take(held.which.argsort()[level.vertex_of], axis=0)
        return Some(np.arange(len(rows)), rows)
    row_of_vertex = np.zeros(level.vertices, np.int64)  # from 1, with 0 for none
    row_of_vertex[held.which] = np.arange(1, len(held.which) + 1)
    rows = row_of_vertex[level.vertex_of]
    which = rows.nonzero()[0]
    return Some(which, held.rows.take(rows[which] - 1, 0))


def _sums_before(groups: Ints, amounts: Ints) -> Ints:
    """For each amount, the sum of the earlier ones in its group."""
    if len(groups) <= 2 * _FEW:
        so_far: dict[int, int] = {}
        before = []
        for group, amount in zip(groups.tolist(), amounts.tolist(), strict=True):
            before.append(so_far.get(group, 0))
            so_far[group] = before[-1] + amount
        return np.array(before)
    order = groups.argsort(kind="stable")
    running = amounts[order].cumsum() - amounts[order]
    sums: Ints = np.empty_like(running)
    sums[order] = running - running[groups[order].searchsorted(groups[order])]
    return sums


async def connect(
    node: Node, named: Ints, load: int, *, askers: int | None = None, uses: int = 1
) -> Connection:
    """Connect each item to the target that it names, for about `uses` trips.

    No node names more than `load` distinct targets. If it is known that at most `askers` other
    nodes name any one target, and both numbers fit the capacity, they simply ask.
    """
    requests, target_of_item = _requests_for(named)
    targets, everything = requests.target, np.arange(len(requests))
    check_load("asks about", len(targets), load)
    if not load:
        return Connection(targets, target_of_item, [])
    if min(node.n - 1, node.n if askers is None else max(askers, load)) <= capacity(node):
        level, _ = _combined(*await Links.open(node, targets, requests, 1))
        return Connection(targets, target_of_item, [_Strand(everything, [level])])
    load = min(load, node.n)
    if _hashing_pays(node, load):
        return Connection(targets, target_of_item, await _climb_hashed(node, requests, load), True)
    strand = _Strand(everything, await _climb(node, requests, load))
    connection = Connection(targets, target_of_item, [strand])
    # Links are seldom as busy as they might be, but finding that out takes a scan.
    if uses and uses * (connection.rounds(node, 2) - len(strand.levels)) > 2 * scan_rounds(node):
        return connection.limited_to(*await agree(node, MAX, connection.busiest_link))
    return connection


def _requests_for(named: Ints) -> tuple[Requests, Ints]:
    if len(named) < 2:
        own = Requests(np.array([[named.item(), 1]])) if len(named) else _NO_REQUESTS
        return own, _ONLY_ONE[: len(named)]
    return _distinct(Requests.of(target=named, items=1))


def _distinct(requests: Requests) -> tuple[Requests, Ints]:
    """One request per target, ascending, and the index of each given one among those."""
    if len(requests) <= _FEW:
        sums: dict[int, int] = {}
        for target, items in requests.array.tolist():
            sums[target] = sums.get(target, 0) + items
        merged = np.array(sorted(sums.items()))
        return Requests(merged), merged[:, 0].searchsorted(requests.target)
    order = requests.target.argsort()
    firsts = starts_run(ascending := requests.target[order]).nonzero()[0]
    distinct, items = ascending[firsts], np.add.reduceat(requests.items[order], firsts)
    return Requests.of(target=distinct, items=items), distinct.searchsorted(requests.target)


def _combined(hop: Links | Relays, heard: Requests) -> tuple[_Level, Requests]:
    if not (count := len(heard)):
        return _Level(hop, NOBODY, NOBODY, 0, NOBODY), heard
    merged, vertex_of = _distinct(heard) if count > 1 else (heard, _ONLY_ONE)
    return _Level(hop, vertex_of, heard.items, len(merged), heard.target), merged


async def _climb(node: Node, requests: Requests, load: int) -> list[_Level]:
    """Each target is its own point, and each hop has the turns that the worst case needs."""
    levels, shape = [], shallow_levels(node.n, capacity(node))
    for blocks, most in zip(shape, link_bounds(shape, load), strict=True):
        to = keepers(blocks, node.id, requests.target)
        level, requests = _combined(*await Links.open(node, to, requests, most))
        levels.append(level)
    return levels


def _room(node: Node) -> int:
    """The hashed targets that a node may pass on, so that no node hears more than it can."""
    return capacity(node) // BINARY_IN_DEGREE


def _strands_for(node: Node, load: int) -> int:
    return ceil_div(_SLACK * load, _room(node))


def _hashing_pays(node: Node, load: int) -> bool:
    """Without hashing, a link may be shared by about √n targets. That is little until n is huge."""
    if (most := capacity(node)) < _LEAST_CAPACITY_FOR_HASHING:
        return False
    plain = sum(link_bounds(shallow_levels(node.n, most), load))
    return _strands_for(node, load) * log_n(node) * _ROUNDS_OF_A_RELAYED_HOP < plain


async def _climb_hashed(node: Node, requests: Requests, load: int) -> list[_Strand]:
    """A shared hash gives each target a point and a strand, and the strands climb in turn.

    A node expects `load` / `count` targets per strand and level. If any gets more than it has
    room for, all start again with a new hash and twice the strands.
    """
    count, independence = _strands_for(node, load), min(_room(node) + 1, 4 * log_n(node))
    while True:
        seed = await shared_bits(node, PolynomialHashes.seed_bits(independence, 2))
        hashes = PolynomialHashes(seed, independence, 2)
        strand_of, strands, fitted = hashes(requests.target)[:, 1] % count, [], True
        for number in range(count):
            chosen = (strand_of == number).nonzero()[0]
            levels, fits = await _climb_by_relays(node, requests[chosen], hashes)
            strands.append(_Strand(chosen, levels))
            fitted &= fits
        if await everyone(node, fitted):
            return strands
        if not fitted:
            node.retried("too many hashed targets met at one node")
        count *= 2


async def _climb_by_relays(
    node: Node, requests: Requests, hashes: Callable[[Ints], Ints]
) -> tuple[list[_Level], bool]:
    """Also says whether this node always had room. If not, it has dropped requests."""
    levels, fits, room = [], True, _room(node)
    for blocks in binary_levels(node.n):
        fits &= len(requests) <= room
        requests = requests[:room]
        to = keepers(blocks, node.id, hashes(requests.target)[:, 0] % node.n)
        level, requests = _combined(*await Relays.open(node, to, requests, room))
        levels.append(level)
    # The node at a target's point is now the only one that asks for it.
    level, _ = _combined(*await Links.open(node, requests.target, requests, 1))
    return [*levels, level], fits
