"""Multicast and aggregate over built trees (Theorems 3.14 and 3.20).

A value of one message goes over the connection that built the trees, if that is quicker. Otherwise
row i takes stripe i mod s, where s = Θ(log n) is the number of stripes. The rows that set out side
by side, one per stripe, are a volley. The volleys cross the lowest hop, then the heaps in a
pipeline, then the top hop. A bunch is the volleys that cross a level of the heaps in one step.

The pipelines keep these invariants, for a vertex at depth k in a heap of height at most h:

- Down: it holds bunch b after step b + k - 1, and passes it to its children in step b + k.
- Up: it has heard bunch b from all its children before step b + h - k, and passes it on in that.

So the step and the turn say which volley a row belongs to, and no row carries a tag. In any round,
a link carries one row, and a node talks to one vertex's children and at most two parents.
"""

import math
from collections.abc import Awaitable
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from clique_actors.arrays import Ints, ceil_div
from clique_actors.fabric import Layout, Node
from clique_actors.primitives import Distributive
from clique_actors.primitives.internal import (
    NOBODY,
    Rows,
    exchange_words,
    no_rows,
    numbered_words,
    rounds_per_row,
)
from clique_actors.primitives.ncc._hops import OnHop, Some, none_of
from clique_actors.primitives.ncc._tree_events import Timing, Witness
from clique_actors.primitives.ncc._trees import AT_TOP, Host, Shape, Stripes, Trees, shape_for

Dimensions: TypeAlias = tuple[int, ...]


class _Schedule(NamedTuple):
    shape: Shape
    rows: int
    width: int
    layout: Layout | None
    volleys: int
    bunch: int  # the volleys that cross a level of the heaps together
    heap_steps: int

    def stripe_out(
        self, node: Node, block: int | None, rows: Ints, which: Ints, hears: bool
    ) -> Awaitable[Rows]:
        """Send the chosen rows to the nodes that play `block`."""
        if block is None or not len(which):
            to, rows, volleys = NOBODY, none_of(self.width).rows, NOBODY
        else:
            volleys, stripes = np.divmod(which, self.shape.stripes)
            to, rows = self.shape.blocks.start(block) + stripes, rows.take(which, axis=0)
        return exchange_words(node, to, rows, volleys, self.volleys, self.layout, 0, hears)

    def put_together(self, arrivals: Rows) -> Ints:
        """All the rows, with zeros for those that did not come; or none, if none came."""
        senders, volleys, words = arrivals
        if not len(senders):
            return words
        rows = np.zeros((self.rows, self.width), dtype=np.int64)
        first = self.shape.blocks.start(self.shape.blocks.of(int(senders[0])))
        rows[volleys * self.shape.stripes + senders - first] = words
        return rows

    def after_heaps(self, node: Node) -> int:
        """Asked as a trip begins: the round after which its last hop does."""
        turns = self.volleys + self.heap_steps * self.bunch
        return node.round + turns * rounds_per_row(node, self.width)

    def only_listen(self, node: Node, start: int) -> Awaitable[Rows]:
        """The last hop, for a node that plays no vertex."""
        return exchange_words(node, NOBODY, no_rows(self.width), None, self.volleys, None, start)

    def on_hop(self, node: Node, going: Literal["down", "up"], row: int) -> OnHop | None:
        is_seen = row == 0 and Witness.is_wanted(node)
        return Witness(node, going, self.rows, self.layout).saw_hop if is_seen else None

    def log_trip(
        self, node: Node, going: Literal["down", "up"], host: Host, of_sets: Some, of_members: Some
    ) -> None:
        """Once it is over. The first row takes the first turn of each hop."""
        turn = rounds_per_row(node, self.width)
        last_hop = node.round - self.volleys * turn + 1
        heaps = last_hop - self.heap_steps * self.bunch * turn
        first_hop = heaps - self.volleys * turn
        if going == "down":
            at_leader, at_members, steps = first_hop, last_hop, host.depths - 1
        else:
            at_leader, at_members, steps = last_hop, first_hop, self.shape.height - host.depths
        timing = Timing(at_leader, at_members, heaps + steps * self.bunch * turn, turn)
        Witness(node, going, self.rows, self.layout).saw_stripe(host, timing, of_sets, of_members)


def _schedule(
    node: Node, dimensions: Dimensions, packed: bool, layout: Layout | None, name: str = ""
) -> _Schedule:
    """A record keeps its row. Plain words fill the messages, if they may be `packed`."""
    words = node.model.message_words if packed and layout is None else None
    return _schedule_of(shape_for(node), dimensions, words, layout, name)


@lru_cache(maxsize=256)
def _schedule_of(
    shape: Shape, dimensions: Dimensions, most_words: int | None, layout: Layout | None, name: str
) -> _Schedule:
    words, width = math.prod(dimensions), dimensions[-1] if len(dimensions) > 1 else 1
    width = width if most_words is None else min(words, most_words)
    rows = ceil_div(words, width)
    volleys = ceil_div(rows, shape.stripes)
    bunch = volleys if shape.height == 1 else 1  # one level needs no pipeline
    steps = shape.height and volleys // bunch + shape.height - 1
    layout = numbered_words(name, "word", width) if name else layout
    return _Schedule(shape, rows, width, layout, volleys, bunch, steps)


def _as_rows(value: Ints | None, schedule: _Schedule) -> Ints:
    if value is None:
        return none_of(schedule.width).rows
    if value.size == schedule.rows * schedule.width:
        return value.reshape(schedule.rows, schedule.width).copy()
    rows = np.zeros(schedule.rows * schedule.width, dtype=np.int64)
    rows[: value.size] = value.ravel()
    return rows.reshape(schedule.rows, schedule.width)


def _as_value(rows: Ints, dimensions: tuple[int, ...]) -> Ints:
    return rows.ravel()[: math.prod(dimensions)].reshape(dimensions)


def _stripes_to_use(node: Node, trees: Trees, schedule: _Schedule) -> Stripes | None:
    """None if the value goes over the trees' connection."""
    if trees._connection is not None and schedule.rows == 1:
        striped = trees.depth * rounds_per_row(node, schedule.width)
        if trees._connection.rounds(node, schedule.width) <= striped:
            return None
    return trees._stripes


async def multicast_words(
    node: Node,
    trees: Trees,
    own: Ints | None,
    dimensions: Dimensions,
    layout: Layout | None,
    name: str = "",
) -> Ints | None:
    """`name` says what plain words are."""
    if not math.prod(dimensions):
        return np.zeros(dimensions, dtype=np.int64)
    if not trees.depth:
        return own
    schedule = _schedule(node, dimensions, True, layout, name)
    rows = _as_rows(own, schedule)
    with node.span("multicast", _MULTICAST):
        if (stripes := _stripes_to_use(node, trees, schedule)) is None:
            heard = await _fetch_row_by_row(node, trees, schedule, rows)
        else:
            heard = await _multicast_striped(node, stripes, schedule, rows)
            if stripes.own_block is None and trees.leader == node.id:
                heard = rows
    return _as_value(heard, dimensions) if len(heard) else None


async def _fetch_row_by_row(node: Node, trees: Trees, schedule: _Schedule, rows: Ints) -> Ints:
    assert trees._connection is not None
    heard = []
    for row in range(schedule.rows):
        own, on_hop = rows[row : row + 1], schedule.on_hop(node, "down", row)
        heard.append((await trees._connection.fetch(node, own, schedule.layout, on_hop)).rows)
    return np.concatenate(heard) if len(heard) > 1 else heard[0]


async def _multicast_striped(node: Node, stripes: Stripes, schedule: _Schedule, rows: Ints) -> Ints:
    host, last_hop = stripes.host_for(schedule.rows), schedule.after_heaps(node)
    which = np.arange(len(rows))
    from_leaders = await schedule.stripe_out(node, stripes.top_block, rows, which, bool(host))
    if host is None:
        return schedule.put_together(await schedule.only_listen(node, last_hop))
    return schedule.put_together(await _pass_down(node, schedule, host, from_leaders, last_hop))


async def _pass_down(
    node: Node, schedule: _Schedule, host: Host, from_leaders: Rows, last_hop: int
) -> Rows:
    """`held[set, volley]` is this stripe's row of that volley, once it is `present`."""
    held = np.zeros((len(host.leaders), schedule.volleys, schedule.width), dtype=np.int64)
    present = np.zeros(held.shape[:2], dtype=np.bool_)
    if len(from_leaders.senders):
        cells = (host.leaders.searchsorted(from_leaders.senders), from_leaders.turns)
        held[cells], present[cells] = from_leaders.words, True

    bunch, children = schedule.bunch, host.children
    for step in range(schedule.heap_steps * host.is_in_a_heap):
        to, words, turns = NOBODY, no_rows(schedule.width), NOBODY
        if len(children):
            volleys = present[0].nonzero()[0]
            volleys = volleys[volleys // bunch == step - host.depths[0]]
            to, volleys = np.tile(children, len(volleys)), volleys.repeat(len(children))
            words, turns = held[0, volleys], volleys % bunch
        senders, turns, words = await exchange_words(node, to, words, turns, bunch, schedule.layout)
        if not len(senders):
            continue
        # Only the last set can have its parent in a later block.
        sets = np.where(senders > node.id, len(held) - 1, 0)
        cells = (sets, (step + 1 - host.depths[sets]) * bunch + turns)
        held[cells], present[cells] = words, True

    members, volleys = present[host.set_of_member].nonzero()
    words = held[host.set_of_member[members], volleys]
    heard = await exchange_words(
        node, host.members[members], words, volleys, schedule.volleys, schedule.layout, last_hop
    )
    if host.stripe == 0 and Witness.is_wanted(node):
        of_sets = Some(present[:, 0].nonzero()[0], held[present[:, 0], 0])
        schedule.log_trip(node, "down", host, of_sets, _first_volley(members, volleys, words))
    return heard


def _first_volley(owners: Ints, volleys: Ints, rows: Ints) -> Some:
    return Some(owners[volleys == 0], rows[volleys == 0])


async def aggregate_words(
    node: Node,
    trees: Trees,
    own: Ints | None,
    function: Distributive,
    dimensions: Dimensions,
    layout: Layout | None,
) -> Ints | None:
    nothing = np.zeros(dimensions, dtype=np.int64) if function.linear and trees.leads else None
    if not trees.depth or not math.prod(dimensions):
        return own if own is not None and trees.leads else nothing
    schedule = _schedule(node, dimensions, function.linear, layout)
    which, rows = none_of(schedule.width)
    if own is not None and trees.leader is not None:
        rows = _as_rows(own, schedule)
        which = _nonzero_rows(rows) if function.linear else np.arange(len(rows))
    with node.span("aggregate", _AGGREGATE):
        if (stripes := _stripes_to_use(node, trees, schedule)) is None:
            heard = await _gather_row_by_row(node, trees, schedule, Some(which, rows), function)
        else:
            heard = await _aggregate_striped(node, stripes, schedule, Some(which, rows), function)
            if stripes.top_block is None and trees.leads:
                heard = rows
    return _as_value(heard, dimensions) if len(heard) else nothing


def _nonzero_rows(rows: Ints) -> Ints:
    if len(rows) > 1:
        return np.flatnonzero(rows.any(axis=1))
    return np.zeros(1, np.int64) if len(rows) and any(rows.tolist()[0]) else NOBODY


async def _gather_row_by_row(
    node: Node, trees: Trees, schedule: _Schedule, own: Some, function: Distributive
) -> Ints:
    """`own.rows` is the whole value, of which the rows `own.which` travel."""
    assert trees._connection is not None
    if schedule.rows == 1:  # then row 0 goes to target 0, which is the leader
        on_hop = schedule.on_hop(node, "up", 0)
        to_leader = own if len(own.which) else none_of(schedule.width)
        return await trees._connection.gather(node, to_leader, function, schedule.layout, on_hop)
    rows, has_heard = np.zeros((schedule.rows, schedule.width), dtype=np.int64), False
    due, its_leader = set(own.which.tolist()), np.zeros(1, np.int64)
    for row in range(schedule.rows):
        is_due = row in due
        to_leader = Some(its_leader, own.rows[row : row + 1]) if is_due else none_of(schedule.width)
        on_hop = schedule.on_hop(node, "up", row)
        heard = await trees._connection.gather(node, to_leader, function, schedule.layout, on_hop)
        if len(heard):
            rows[row], has_heard = heard[0], True
    return rows if has_heard else no_rows(schedule.width)


async def _aggregate_striped(
    node: Node, stripes: Stripes, schedule: _Schedule, own: Some, function: Distributive
) -> Ints:
    host, last_hop = stripes.host_for(schedule.rows), schedule.after_heaps(node)
    heard = await schedule.stripe_out(node, stripes.own_block, own.rows, own.which, bool(host))
    if host is None or not (len(heard.senders) or len(host.children) or Witness.is_wanted(node)):
        return schedule.put_together(await schedule.only_listen(node, last_hop))
    return schedule.put_together(await _pass_up(node, schedule, host, heard, function, last_hop))


async def _pass_up(
    node: Node,
    schedule: _Schedule,
    host: Host,
    from_members: Rows,
    function: Distributive,
    last_hop: int,
) -> Rows:
    """`held[i]` combines all that this stripe has heard for `cells[i]`, a set and a volley."""
    senders, volleys, words = from_members
    count, bunch, height = schedule.volleys, schedule.bunch, schedule.shape.height
    sets = host.set_of_member[host.members.searchsorted(senders)]
    cells, held = function.by_group(sets * count + volleys, words)

    for step in range(schedule.heap_steps * host.is_in_a_heap):
        to, words, turns = NOBODY, held[:0], NOBODY
        if len(cells):
            sets, volleys = np.divmod(cells, count)
            is_due = volleys // bunch + (height - step) == host.depths[sets]
            due = (is_due & (host.parents[sets] != AT_TOP)).nonzero()[0]
            to, words, turns = host.parents[sets[due]], held.take(due, 0), volleys[due] % bunch
        _, turns, words = await exchange_words(node, to, words, turns, bunch, schedule.layout)
        if len(words):  # from children, and so for the first set
            volleys = (step + 1 + host.depths[0] - height) * bunch + turns
            cells, held = function.by_group(*map(np.concatenate, ((cells, volleys), (held, words))))

    sets, volleys = np.divmod(cells, count)
    due = host.parents[sets] == AT_TOP
    if function.linear and np.count_nonzero(due):
        due &= held.any(axis=1)
    heard = await exchange_words(
        node, host.leaders[sets[due]], held[due], volleys[due], count, schedule.layout, last_hop
    )
    if host.stripe == 0 and Witness.is_wanted(node):
        sent = due | (host.parents[sets] != AT_TOP)
        of_sets = _first_volley(sets[sent], volleys[sent], held[sent])
        of_members = _first_volley(host.members.searchsorted(senders), *from_members[1:])
        schedule.log_trip(node, "up", host, of_sets, of_members)
    return heard


# The captions of the steps above.
_MULTICAST = (
    "Each leader's value travels down its set's tree to all members, and is copied at each level "
    "(Nowicki, Theorem 3.14)."
)
_AGGREGATE = (
    "The members' values travel up their set's tree to the leader, and are combined at each level "
    "(Nowicki, Theorem 3.20)."
)
