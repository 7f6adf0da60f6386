"""Multicast and aggregate over built trees (Theorems 3.14 and 3.20).

A value of one message goes over the connection that built the trees, if that is quicker. Any other
takes the stripes, on the timetable of `_tree_schedule`. Trees that are not wide have no stripes, so
there a value goes over the connection row by row.
"""

import math

import numpy as np

from clique_actors.arrays import Ints, frozen
from clique_actors.fabric import Layout, Node
from clique_actors.primitives import Distributive
from clique_actors.primitives.internal import NOBODY, Rows, exchange_words, no_rows
from clique_actors.primitives.ncc._connection import Connection
from clique_actors.primitives.ncc._hops import Some, none_of
from clique_actors.primitives.ncc._tree_events import log_way_down, log_way_up, logging_links
from clique_actors.primitives.ncc._tree_schedule import Dimensions, Schedule, schedule_for
from clique_actors.primitives.ncc._trees import AT_TOP, Host, Stripes, Trees

_ITS_LEADER = frozen(np.zeros(1, np.int64))  # a member's only target


def _as_rows(value: Ints | None, schedule: Schedule) -> Ints:
    if value is None:
        return none_of(schedule.width).rows
    if value.size == schedule.rows * schedule.width:
        return value.reshape(schedule.rows, schedule.width).copy()
    rows = np.zeros(schedule.rows * schedule.width, dtype=np.int64)
    rows[: value.size] = value.ravel()
    return rows.reshape(schedule.rows, schedule.width)


def _as_value(rows: Ints, dimensions: tuple[int, ...]) -> Ints:
    return rows.ravel()[: math.prod(dimensions)].reshape(dimensions)


def _quickest_way(node: Node, trees: Trees, schedule: Schedule) -> Connection | Stripes:
    connection, stripes = trees._connection, trees._stripes
    if stripes is None:
        assert connection is not None
        return connection
    if connection is None or schedule.rows > 1:
        return stripes
    is_quicker = connection.rounds(node, schedule.width) < schedule.rounds(node)
    return connection if is_quicker else stripes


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
    schedule = schedule_for(node, dimensions, packed=True, layout=layout, name=name)
    rows = _as_rows(own, schedule)
    with node.span("multicast", _MULTICAST):
        way = _quickest_way(node, trees, schedule)
        if isinstance(way, Connection):
            heard = await _fetch_row_by_row(node, way, schedule, rows)
        else:
            heard = await _multicast_striped(node, way, schedule, rows)
            if way.own_block is None and trees.leader == node.id:
                heard = rows
    return _as_value(heard, dimensions) if len(heard) else None


async def _fetch_row_by_row(
    node: Node, connection: Connection, schedule: Schedule, rows: Ints
) -> Ints:
    heard = []
    for row in range(schedule.rows):
        way = connection if row else logging_links(node, connection, schedule)
        heard.append((await way.fetch(node, rows[row : row + 1], schedule.layout)).rows)
    return np.concatenate(heard) if len(heard) > 1 else heard[0]


async def _multicast_striped(node: Node, stripes: Stripes, schedule: Schedule, rows: Ints) -> Ints:
    host, last_hop = stripes.host_for(schedule.rows), schedule.after_heaps(node)
    which = np.arange(len(rows))
    from_leaders = await schedule.stripe_out(node, stripes.top_block, rows, which, bool(host))
    if host is None:
        return schedule.put_together(await schedule.only_listen(node, last_hop))
    return schedule.put_together(await _pass_down(node, schedule, host, from_leaders, last_hop))


async def _pass_down(
    node: Node, schedule: Schedule, host: Host, from_leaders: Rows, last_hop: int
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
    log_way_down(node, schedule, host, held, present)
    return heard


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
    schedule = schedule_for(node, dimensions, packed=function.linear, layout=layout)
    which, rows = none_of(schedule.width)
    if own is not None and trees.leader is not None:
        rows = _as_rows(own, schedule)
        which = _nonzero_rows(rows) if function.linear else np.arange(len(rows))
    with node.span("aggregate", _AGGREGATE):
        way = _quickest_way(node, trees, schedule)
        if isinstance(way, Connection):
            heard = await _gather_row_by_row(node, way, schedule, Some(which, rows), function)
        else:
            heard = await _aggregate_striped(node, way, schedule, Some(which, rows), function)
            if way.top_block is None and trees.leads:
                heard = rows
    return _as_value(heard, dimensions) if len(heard) else nothing


def _nonzero_rows(rows: Ints) -> Ints:
    if len(rows) > 1:
        return np.flatnonzero(rows.any(axis=1))
    return np.zeros(1, np.int64) if len(rows) and any(rows.tolist()[0]) else NOBODY


async def _gather_row_by_row(
    node: Node, connection: Connection, schedule: Schedule, own: Some, function: Distributive
) -> Ints:
    """`own.rows` is the whole value, of which the rows `own.which` travel."""
    rows, has_heard = np.zeros((schedule.rows, schedule.width), dtype=np.int64), False
    due, nothing = set(own.which.tolist()), none_of(schedule.width)
    for row in range(schedule.rows):
        to_leader = Some(_ITS_LEADER, own.rows[row : row + 1]) if row in due else nothing
        way = connection if row else logging_links(node, connection, schedule)
        heard = await way.gather(node, to_leader, function, schedule.layout)
        if len(heard):
            rows[row], has_heard = heard[0], True
    return rows if has_heard else nothing.rows


async def _aggregate_striped(
    node: Node, stripes: Stripes, schedule: Schedule, own: Some, function: Distributive
) -> Ints:
    host, last_hop = stripes.host_for(schedule.rows), schedule.after_heaps(node)
    heard = await schedule.stripe_out(node, stripes.own_block, own.rows, own.which, bool(host))
    if host and (len(heard.senders) or len(host.children)):
        return schedule.put_together(
            await _pass_up(node, schedule, host, heard, function, last_hop)
        )
    arrivals = await schedule.only_listen(node, last_hop)
    if host:
        log_way_up(node, schedule, host, heard, NOBODY, heard.words, NOBODY > 0)
    return schedule.put_together(arrivals)


async def _pass_up(
    node: Node,
    schedule: Schedule,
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
    log_way_up(node, schedule, host, from_members, cells, held, due)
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
