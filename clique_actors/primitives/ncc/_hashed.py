"""The hashed butterfly, on which a trip takes O(log n) rounds w.h.p., whatever the requests.

On the shallow butterfly, an adversary can make about √n targets share a link. This network is the
classic one, as in Augustine et al.: log n levels, each of which joins two blocks, and a shared hash
function that gives each target a random point. The node that lies as far into a block as the point
lies into all nodes is the target's keeper there. A node then expects as many targets on each level
as it names itself. The hash also splits the targets into *strands* of which a node has room for
one, and each hop of a strand is a routing step of O(1) rounds (Theorem 3.2).
"""

from collections.abc import Callable
from typing import Self

import attrs
import numpy as np

from clique_actors.arrays import Ints, ceil_div
from clique_actors.fabric import Layout, Node
from clique_actors.primitives import COORDINATOR, Distributive
from clique_actors.primitives.internal import NOBODY, Blocks, no_rows, rest_until, rounds_per_row
from clique_actors.primitives.ncc._connection import Connection, Level
from clique_actors.primitives.ncc._hops import Form, OwnLinks, Requests, Some
from clique_actors.primitives.ncc._paths import Path, plan_route, route_within
from clique_actors.primitives.ncc._scan import capacity, everyone, log_n, scan_rounds
from clique_actors.primitives.ncc._shared_bits import shared_bits, sharing_rounds
from clique_actors.sketches import PolynomialHashes

# Below this, a node has too little room for the hash to spread the targets.
LEAST_CAPACITY = 32
# A node hears from at most two nodes in each half of its block.
IN_DEGREE = 4

_SLACK = 8  # a node has room for this many times the targets that it expects
_USES_OF_A_PATH = 4
_REQUEST_WORDS = 2


def binary_levels(n: int) -> list[Blocks]:
    return [Blocks(n, 2**power) for power in reversed(range(n.bit_length()))]


def keepers(blocks: Blocks, node: int, points: Ints) -> Ints:
    """Who looks after each of `points` in the block of `node`."""
    block = blocks.of(node)
    size = blocks.start(block + 1) - blocks.start(block)
    return blocks.start(block) + points * size // blocks.n


def _room(node: Node) -> int:
    """The requests that a node may pass on, so that no node hears more than it can."""
    return capacity(node) // IN_DEGREE


def _strands_for(node: Node, load: int) -> int:
    return ceil_div(_SLACK * load, _room(node))


def _independence(node: Node) -> int:
    return min(_room(node) + 1, 4 * log_n(node))


def hashed_rounds(node: Node, load: int, trips: int, width: int) -> int:
    """Of opening a hashed connection at the first attempt, and of `trips` over it."""
    plan = plan_route(node, capacity(node), _room(node), _REQUEST_WORDS, _USES_OF_A_PATH)
    hops = node.n.bit_length()
    opening = hops * plan.rounds + rounds_per_row(node, _REQUEST_WORDS)
    trip = hops * plan.turns * rounds_per_row(node, width + 1) + rounds_per_row(node, width)
    seed = sharing_rounds(node, PolynomialHashes.seed_bits(_independence(node), 2))
    return seed + _strands_for(node, load) * (opening + trips * trip) + scan_rounds(node)


async def connect_by_hashing(
    node: Node, requests: Requests, target_of_item: Ints, load: int
) -> Connection:
    """If any node runs out of room, all start again with a new hash and twice the strands."""
    if node.id == COORDINATOR:
        node.tally("connections on the hashed butterfly")
    count, independence = _strands_for(node, load), _independence(node)
    while True:
        seed = await shared_bits(node, PolynomialHashes.seed_bits(independence, 2))
        hashes = PolynomialHashes(seed, independence, 2)
        strand_of, strands, had_room = hashes(requests.target)[:, 1] % count, [], True
        for number in range(count):
            own = requests[strand_of == number]
            levels, fits = await _climb(node, own, hashes)
            strands.append(Connection(own.target, NOBODY, levels))
            had_room &= fits
        if await everyone(node, had_room):
            return HashedConnection(requests.target, target_of_item, [], strands=strands)
        if not had_room:
            node.retried("too many hashed targets met at one node")
        count *= 2


async def _climb(
    node: Node, requests: Requests, hashes: Callable[[Ints], Ints]
) -> tuple[list[Level], bool]:
    """Also says whether this node always had room. If not, it has dropped requests."""
    levels, fits, room = [], True, _room(node)
    for blocks in binary_levels(node.n):
        fits &= len(requests) <= room
        requests = requests[:room]
        to = keepers(blocks, node.id, hashes(requests.target)[:, 0] % node.n)
        level, requests = Level.above(*await _Relays.open(node, to, requests))
        levels.append(level)
    # The node at a target's point is now the only one that asks for it.
    level, _ = Level.above(*await OwnLinks.open(node, requests.target, requests))
    return [*levels, level], fits


@attrs.frozen(eq=False)
class HashedConnection(Connection):
    """It has no levels of its own. A trip takes its strands one after the other."""

    strands: list[Connection] = attrs.field(kw_only=True)

    @property
    def named_by(self) -> int:
        return sum(strand.named_by for strand in self.strands)

    @property
    def is_unused(self) -> bool:
        return False  # any node may be a relay

    def rounds(self, node: Node, width: int) -> int:
        return sum(strand.rounds(node, width) for strand in self.strands)

    async def gather(
        self, node: Node, some: Some, function: Distributive, layout: Layout | None = None
    ) -> Ints:
        targets, heard = self.targets[some.which], []
        for strand in self.strands:
            is_its = np.isin(targets, strand.targets)
            its = Some(strand.targets.searchsorted(targets[is_its]), some.rows[is_its])
            heard.append(await strand.gather(node, its, function, layout))
        return np.concatenate(heard)  # this node is a target in one strand at most

    async def descend(
        self, node: Node, answer: Ints, form: Form, *, numbered: bool = False
    ) -> Some:
        targets, rows = [NOBODY], [no_rows(form.width)]
        for strand in self.strands:
            heard = await strand.descend(node, answer, form, numbered=numbered)
            targets.append(strand.targets[heard.which])
            rows.append(heard.rows)
        return Some(self.targets.searchsorted(np.concatenate(targets)), np.concatenate(rows))


@attrs.frozen(eq=False)
class _Relays:
    """A hop by way of relays. It takes O(1) rounds, however many requests share a link."""

    path: Path
    sent: int
    heard: int

    @classmethod
    async def open(cls, node: Node, to: Ints, requests: Requests) -> tuple[Self, Requests]:
        _, heard, path = await route_within(
            node, to, requests.array, capacity(node), per_link=_room(node), uses=_USES_OF_A_PATH
        )
        return cls(path, len(to), len(heard)), Requests(heard)

    def rounds(self, node: Node, form: Form) -> int:
        return self.path.turns * rounds_per_row(node, form.width + 1)

    async def up(self, node: Node, some: Some, form: Form, start: int) -> Some:
        await rest_until(node, start)
        return _marked(await self.path.forward(node, _with_marks(some, self.sent)))

    async def down(self, node: Node, some: Some, form: Form, start: int) -> Some:
        await rest_until(node, start)
        return _marked(await self.path.backward(node, _with_marks(some, self.heard)))


def _with_marks(some: Some, count: int) -> Ints:
    """A path needs a row for every request, so a first word says which of them count."""
    rows = np.zeros((count, 1 + some.rows.shape[1]), dtype=np.int64)
    rows[some.which, 0], rows[some.which, 1:] = 1, some.rows
    return rows


def _marked(rows: Ints) -> Some:
    which = rows[:, 0].nonzero()[0]
    return Some(which, rows[which, 1:])
